"""The work space of a step in lanes."""

from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim._jit.simd import WIDTH, aligned_zeros, simd_record
from tewor_sim.constants import STATE_COUNT
from tewor_sim.processes.table import Kinetics
from tewor_sim.solver.transport.lanes import PARTS, Lanes
from tewor_sim.solver.transport.model import Model, Records
from tewor_sim.solver.transport.scheme import Work, new_work

# `inner` ends as the concentrations at the inner stage. `inflow` is what the limited slopes carry
# over the link before a slot, and `nitrified` the ammonium at the start and the inner stage, g/s.
_WORK_ROW = simd_record(real={"inner": STATE_COUNT, "inflow": STATE_COUNT, "nitrified": 2})
# For each group: what its partitions hand to their head and tail, and the link between those two.
# For the back substitution, `head` holds the head's concentrations.
_ENDS = simd_record(real=dict.fromkeys(("head", "tail", "away", "returning"), STATE_COUNT))
_KINETICS = simd_record(real={"values": len(Kinetics._fields)})


class LaneWork(NamedTuple):
    rows: Records
    ends: Records
    # (state, slot)
    end: Floats
    balance: Floats
    # For the start and the inner stage: each group's, and the forcing values that they follow,
    # with (last) whether they have been set at all.
    kinetics: Records
    kinetics_for: Floats
    # (stage, interface node, state), with spare states to fill the lanes.
    at_interface: Floats
    # For each weir: how fast the oxygen's jump changed in the last step, g/m³/s.
    weir_trend: Floats
    # For what is done cell by cell. It shares the balance.
    plain: Work
    notes_nitrified: bool


def new_concentrations(lanes: Lanes) -> Floats:
    return aligned_zeros((STATE_COUNT, len(lanes.rows) * WIDTH))


def new_lane_work(model: Model, lanes: Lanes, channels: int, notes_nitrified: bool) -> LaneWork:
    plain, groups = new_work(model), len(lanes.groups)
    return LaneWork(
        aligned_zeros((len(lanes.rows),), _WORK_ROW),
        aligned_zeros((groups,), _ENDS),
        new_concentrations(lanes),
        plain.balance,
        aligned_zeros((2, groups), _KINETICS),
        np.zeros((2, channels + 1)),
        aligned_zeros((2, len(lanes.place), PARTS * WIDTH)),
        np.zeros(len(model.weirs)),
        plain,
        notes_nitrified,
    )
