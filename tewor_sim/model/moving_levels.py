"""Old names."""

from tewor_sim.model.hydraulics import Gauging, build_network, gauging_of

__all__ = ["Gauging", "build_network", "gauging_of"]
