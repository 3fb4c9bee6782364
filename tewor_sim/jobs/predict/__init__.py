"""Another event with a stored fit, in a band that holds the misfit."""
