"""An assessment as figures, as the cells of a notebook, and as a page to forward."""
