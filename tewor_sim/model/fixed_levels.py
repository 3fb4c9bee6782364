"""Old names."""

from tewor_sim.model.hydraulics import build_tree, tail_depth

__all__ = ["build_tree", "tail_depth"]
