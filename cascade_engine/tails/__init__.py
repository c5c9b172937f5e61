"""Any law as two accurate tails and their quantiles."""
