"""Parameters, kernels, runs, sweeps, pages and the book."""
