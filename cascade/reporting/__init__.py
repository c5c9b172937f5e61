"""Reporting: published tables, verdicts, display, plots and users' files."""
