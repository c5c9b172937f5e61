"""From measurements to a verdict, as plain data. cascade/runner/assessment draws it."""
