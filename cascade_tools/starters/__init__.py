"""Files to start from: a copy of the collection, or a new paper."""
