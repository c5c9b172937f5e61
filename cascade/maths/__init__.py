"""Mathematics: laws, the system, design questions and estimation. Needs only NumPy and SciPy."""
