"""Old names."""

from tewor_sim.solver.flow.levels import solve_steady_flow

__all__ = ["solve_steady_flow"]
