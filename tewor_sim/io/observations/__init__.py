"""Measurements for `score` and `calibrate`: time series of substances, in g/m³."""
