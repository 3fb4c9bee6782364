"""A name that now stands in `io.units`."""

from tewor_sim.io.units import read_arguments

__all__ = ["read_arguments"]
