"""Tables, plots, sliders, and a notebook's saved output."""
