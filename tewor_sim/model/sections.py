"""Old names."""

from tewor_sim.model.grid import segments_between

__all__ = ["segments_between"]
