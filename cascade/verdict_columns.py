"""Published tables, errata, verdicts, checks and claims."""

# Here, so that the command line can gather verdicts without loading pandas.
VERDICT_COLUMNS = ["paper", "table", "row", "column", "printed", "recomputed", "verdict", "erratum", "model_value"]


def counted(count: int, verdict: object) -> str:
    """Of the verdicts only "misprint" is a noun, and takes a plural."""
    return f"{count} {verdict}{'s' if verdict == 'misprint' and count != 1 else ''}"
