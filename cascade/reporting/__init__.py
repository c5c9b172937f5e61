"""Reporting: published tables, verdicts, display, plots and users' files."""

# Here, so that the command line can gather verdicts without loading pandas.
VERDICT_COLUMNS = ["paper", "table", "row", "column", "printed", "recomputed", "verdict", "erratum", "model_value"]
