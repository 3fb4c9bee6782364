"""Old names."""

from tewor_sim.solver.flow.levels import set_water

__all__ = ["set_water"]
