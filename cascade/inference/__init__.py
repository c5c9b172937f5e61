"""From measurements to fits, intervals and assessments."""
