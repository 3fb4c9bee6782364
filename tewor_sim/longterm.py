"""Keeps `tewor_sim.longterm.criteria` importable: the first release's manual named that path."""

import sys

from tewor_sim.jobs.series import criteria

__all__ = ["criteria"]

sys.modules[f"{__name__}.criteria"] = criteria
