"""What a user gives us: files from CSV or xlsx to cells and numbers, and a notebook's parameters."""
