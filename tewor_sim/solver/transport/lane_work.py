"""The work space of a step in lanes."""

from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim._jit.simd import WIDTH, aligned_zeros, pack_type
from tewor_sim.constants import SUBSTANCE_COUNT
from tewor_sim.processes.kinetics import Kinetics
from tewor_sim.solver.transport.interface_nodes import ENDS
from tewor_sim.solver.transport.lanes import PARTS, Lanes
from tewor_sim.solver.transport.model import Model, Records
from tewor_sim.solver.transport.scheme import Work, new_work

# `inner` ends as the concentrations at the inner stage. `inflow` is what the limited slopes carry
# over the link before a slot, and `nitrified` the ammonium at the start and the inner stage, g/s.
_ROW = pack_type(real={"inner": SUBSTANCE_COUNT, "inflow": SUBSTANCE_COUNT, "nitrified": 2})
_KINETICS = pack_type(real={"values": len(Kinetics._fields)})


class LaneWork(NamedTuple):
    rows: Records
    ends: Records
    # (substance, slot)
    end: Floats
    ledger: Floats
    # For the start and the inner stage: each group's, and the forcing values that they follow,
    # with (last) whether they have been set at all.
    kinetics: Records
    kinetics_for: Floats
    # (stage, knot, substance), with spare substances to fill the packs.
    at_knots: Floats
    # For each weir: how fast the oxygen's jump changed in the last step, g/m³/s.
    weir_trend: Floats
    # For what is done cell by cell. It shares the ledger.
    plain: Work
    notes_nitrified: bool


def new_concentrations(lanes: Lanes) -> Floats:
    return aligned_zeros((SUBSTANCE_COUNT, len(lanes.rows) * WIDTH))


def new_lane_work(model: Model, lanes: Lanes, channels: int, notes_nitrified: bool) -> LaneWork:
    plain, groups = new_work(model), len(lanes.groups)
    return LaneWork(
        aligned_zeros((len(lanes.rows),), _ROW),
        aligned_zeros((groups,), ENDS),
        new_concentrations(lanes),
        plain.ledger,
        aligned_zeros((2, groups), _KINETICS),
        np.zeros((2, channels + 1)),
        aligned_zeros((2, len(lanes.place), PARTS * WIDTH)),
        np.zeros(len(model.weirs)),
        plain,
        notes_nitrified,
    )
