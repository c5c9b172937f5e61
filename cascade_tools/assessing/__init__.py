"""From measurements to a verdict on a design, and its report."""
