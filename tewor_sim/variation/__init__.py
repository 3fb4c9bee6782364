"""One scenario run again and again with other values: what fits and ensembles share."""
