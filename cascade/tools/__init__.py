"""Tools: the command line, batch runs, the book and the classroom."""
