"""Tables as text: read as a person saved them, and written with their digits."""
