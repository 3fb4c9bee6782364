"""The flows of the structures, each of which is one link between two nodes.

A kind gives its flow and the derivatives to both levels, for Newton's method in `levels`. `weirs`
has the law of weirs and gates, and `culverts` that of culverts and bridges. Pumps are on or off
within a step, and `pumps` switches them between two steps.
"""

from typing import Any, NamedTuple

from tewor_sim._jit import Floats, inlined
from tewor_sim.solver.flow.controls import move_settings
from tewor_sim.solver.flow.culverts import CULVERT, linearise_culvert
from tewor_sim.solver.flow.network import (
    STRUCTURE_INDICES,
    TRICKLE,
    Flow,
    Linearised,
    Network,
    linearise_link,
    wetness,
)
from tewor_sim.solver.flow.weirs import WEIR, linearise_weir
from tewor_sim.solver.transport.model import Records, record_type

# Newton's method can circle about a flap that is just shutting. From this iteration on, one that
# let water back in the last is held shut.
_HELD_FROM = 3

# The record for each `family` in the scenario's register.
RECORD_TYPES = {
    "weir": WEIR,
    "culvert": CULVERT,
    # One for each stage, whose `capacity` is what it adds to the stage `before`, or -1. With equal
    # levels it always runs. `set_pumps` fills the last three from those at `channel`.
    "pump": record_type(
        (*STRUCTURE_INDICES, "channel", "before"), ("sign", "capacity", "start_level", "stop_level")
    ),
}


class Structures(NamedTuple):
    """The records of each family, in the order of `RECORD_TYPES`, and what they refer to."""

    weirs: Records
    culverts: Records
    pumps: Records
    controls: Records
    # The pieces of the crests, and the tables of the openings.
    pieces: Records
    rows: Records
    # The `place` of each one-way structure, and the `sign` of the flow that it passes.
    flaps: Records


FLAP = record_type(("place",), ("sign",))


def for_one_run(network: Network) -> Network:
    """With a copy of what `set_pumps` writes in, as runs share a network across threads."""
    structures = network.structures
    return network._replace(structures=structures._replace(pumps=structures.pumps.copy()))


@inlined
def set_pumps(pumps: Records, values: Floats, duty: Floats) -> None:
    """Give the stages their capacities and levels under the forcing `values`."""
    for pump in pumps:
        taken = values[pumps[pump.before].channel] if pump.before >= 0 else 0.0
        pump.capacity = values[pump.channel] - taken
        pump.start_level, pump.stop_level = values[pump.channel + 1], values[pump.channel + 2]
    # A stage goes on for as long as a later one does.
    for k in range(len(pumps) - 1, -1, -1):
        if pumps[k].before >= 0 and duty[k] > 0.0:
            later, earlier = pumps[k], pumps[pumps[k].before]
            if (later.stop_level - earlier.stop_level) * (later.start_level - later.stop_level) < 0:
                earlier.stop_level = later.stop_level


@inlined
def _leaks(flap: Any, state: Flow) -> bool:
    return bool(flap.sign * state.discharge[flap.place] < -TRICKLE)


@inlined
def linearise_structures(
    network: Network,
    state: Flow,
    base: Flow,
    span: float,
    values: Floats,
    iteration: int,
    is_sudden: bool,
    duty: Floats,
    linear: Linearised,
) -> None:
    """Linearise each structure's flow, `span` seconds of implicit Euler after `base`."""
    for weir in network.structures.weirs:
        linearise_weir(network, weir, state, base, span, values, iteration, linear)
    for culvert in network.structures.culverts:
        linearise_culvert(network, culvert, state, base.discharge, span, values, is_sudden, linear)
    for flap in network.structures.flaps:
        if iteration >= _HELD_FROM and _leaks(flap, state):
            linearise_link(linear, flap.place, 1.0, 0.0, 0.0, 0.0)
    if iteration == 0:
        set_pumps(network.structures.pumps, values, duty)
    for k in range(len(duty)):
        _linearise_pump(network.structures.pumps[k], network.cells, state, duty[k], linear)


@inlined
def settle_structures(
    network: Network, state: Flow, base: Flow, span: float, iteration: int, linear: Linearised
) -> bool:
    """Once an iteration's changes have been taken. False if it must not be the last."""
    is_settled = move_settings(network, state, base, span, iteration, linear)
    for flap in network.structures.flaps:
        is_settled &= not _leaks(flap, state)
    return is_settled


@inlined
def suction_and_watched(pump: Any) -> tuple[int, int]:
    """The cell from which a pump draws, and that whose level switches it."""
    suction, delivery = (pump.low, pump.high) if pump.sign > 0.0 else (pump.high, pump.low)
    return suction, suction if pump.start_level >= pump.stop_level else delivery


@inlined
def _linearise_pump(
    pump: Any, cells: Records, state: Flow, duty: float, linear: Linearised
) -> None:
    """A negative `duty` asks for a mean flow: that part at the start level, 1 less at the stop."""
    suction, watched = suction_and_watched(pump)
    running, by_level, band = duty, 0.0, pump.start_level - pump.stop_level
    if running < 0.0:
        part = (state.level[watched] - pump.start_level) / band - duty if band != 0.0 else 1.0
        running = min(max(part, 0.0), 1.0)
        by_level = 1.0 / band if 0.0 <= part < 1.0 else 0.0
    wet, by_depth = wetness(state.level[suction] - cells[suction].bed)
    by_suction = pump.capacity * (running * by_depth + wet * max(by_level, 0.0))
    by_delivery = pump.capacity * wet * max(-by_level, 0.0)
    flow, setting = pump.capacity * running * wet, pump.capacity * running
    if pump.before >= 0:
        forward, backward = linear.forward[pump.place], linear.backward[pump.place]
        by_suction += forward if pump.sign > 0.0 else backward
        by_delivery += backward if pump.sign > 0.0 else forward
        flow += pump.sign * linear.flow[pump.place]
        setting += state.setting[pump.number]
    state.setting[pump.number] = setting
    linearise_link(linear, pump.place, pump.sign, flow, by_suction, by_delivery)
