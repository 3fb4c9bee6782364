"""The reader of SOBEK 2 cases."""
