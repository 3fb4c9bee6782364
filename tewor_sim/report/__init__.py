"""Plots, and the files that `--out` writes."""
