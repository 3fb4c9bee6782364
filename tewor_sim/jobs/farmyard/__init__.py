"""The yearly run-off from farmyards."""
