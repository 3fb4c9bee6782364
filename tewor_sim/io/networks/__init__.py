"""Water boards' networks: a reader for each format, and the repairs that all of them share."""
