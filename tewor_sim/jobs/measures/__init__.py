"""Measures against the oxygen sag: variants of a scenario, and the size that is enough."""
