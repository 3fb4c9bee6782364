"""Many runs of one scenario with drawn values: bands, chances and Sobol indices."""
