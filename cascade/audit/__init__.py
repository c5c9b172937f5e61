"""Published tables, errata, verdicts, checks and claims."""

# Here, so that the command line can gather verdicts without loading pandas.
VERDICT_COLUMNS = ["paper", "table", "row", "column", "printed", "recomputed", "verdict", "erratum", "model_value"]
