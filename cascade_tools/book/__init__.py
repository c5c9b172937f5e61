"""The book, and the other files that are made from runs of the notebooks."""
