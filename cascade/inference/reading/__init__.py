"""The steps from a saved table to measurements: its header, its layout, its values, and what else it holds."""
