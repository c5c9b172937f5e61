"""How a result looks: reports, tables, LaTeX, figures and sliders."""
