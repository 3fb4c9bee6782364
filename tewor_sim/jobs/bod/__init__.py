"""Ultimate BOD and a decay rate from a laboratory series."""
