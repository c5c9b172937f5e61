"""Running and sweeping notebooks: parameters, kernels, records and the pages of results."""
