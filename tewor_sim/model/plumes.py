"""Where the oxygen of a network with moving levels can change, by how much, and how sharply.

It follows the spills, the inflows and the differences between reaches through the `Pilot`, in each
state that the flow can be in.
"""

import math
from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY, HOUR, MINUTE, SUBSTANCES
from tewor_sim.model.pilot import Pilot
from tewor_sim.processes.kinetics import OXYGEN_PER_NITROGEN, ultimate_per_bod5
from tewor_sim.scenario.coefficients import PRODUCTION_TERMS
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.sources import Overflow
from tewor_sim.scenario.structures import Weir
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import along

# Our assumption: the oxygen that a gram of each takes at the deepest of a sag. Fast BOD settles.
_TAKES = {"O2": 1.0, "NH4": 0.7, "BZVovl": 0.3, "BZVovs": 0.03, "BZVa": 0.3}
# In g/m³: the least by which any water that enters differs, as it may carry further substances,
# and what a weir adds.
_LEAST_CONTRAST, _AT_WEIR = 1.0, 2.0
# A further substance that varies in time travels in pulses, which count as an overflow's water.
_OF_PULSE = 25.0
# In 1/s. A sag fades no slower than the first; the others give a plume's age and duration.
_DECAY = np.array([0.2, 0.7, 1.2]) / DAY
# How long a state of the flow lasts, and half a tide, s.
_STATE, _TIDE = DAY, 6 * HOUR
# So many of the largest pumps also run alone.
_PUMPS_ALONE = 3
_STEPS_IN_SPILL = 3
# The part of a plume by which the two ends of a piece can differ while it passes.
_IN_PASSING = 0.5
# A plume that a second state takes over is a mean over the moments at which that can be. One real
# plume is so many times higher.
_SMEARED = 2.5
_NOTHING = 1e-30
SPILLS = slice(-2)


class Plumes(NamedTuple):
    """By state of the flow, and by piece. The last state is that during the spills."""

    # In m/s and m²/s.
    speed: Floats
    dispersion: Floats
    # With a first axis for each cause: the change in oxygen in g/m³, and its age in seconds. All
    # causes but the last two are `SPILLS`.
    change: Floats
    age: Floats
    # By how much the largest of those differs between the two ends of the piece.
    difference: Floats
    # The most that the level falls along the piece in any state, m.
    fall: Floats
    # Whether the quality of an inflow varies in time, so that it too sends out pulses.
    has_pulses: bool


def _largest_spill(overflow: Overflow) -> tuple[float, float]:
    """Its highest flow in any storm, and the most m³ that it spills within two days."""
    peak = volume = 0.0
    for storm in {overflow.hydrograph(period) for period in overflow.return_periods}:
        times = np.array(storm.places)
        spilled = storm.integrals(times)
        volume = max(volume, (np.interp(times + 2 * DAY, times, spilled) - spilled).max())
        peak = max(peak, *storm.values)
    return peak, volume


def _contrasts(tables: Tables, qualities: list[list[Curve]]) -> Floats:
    """How much oxygen each water can take or bring, beside that of the start, in g/m³."""
    start, takes = tables.initial.in_order(), [_TAKES.get(name, 0.0) for name in SUBSTANCES]
    found = [
        sum(
            part * max(max(curve.values) - value, value - min(curve.values))
            for curve, value, part in zip(quality, start, takes, strict=True)
        )
        for quality in qualities
    ]
    return np.maximum(found, _LEAST_CONTRAST)


class _State(NamedTuple):
    # Each inflow at its lowest (0) or its highest (1), and each outlet's level likewise.
    inflows: int = 0
    outside: int | None = None
    # The pumps that are switched on.
    running: tuple[str, ...] = ()
    # The time in which the spills enter, and the time that the state lasts, s.
    spilling: float = math.inf
    seconds: float = _STATE


def _states(tables: Tables, spilling: float) -> list[_State]:
    switched = sorted((p for p in tables.pumps if p.watched_node), key=lambda p: -p.forced_flow)
    names = tuple(pump.name for pump in switched)
    states = [_State(), _State(1, spilling=max(spilling, _STATE))]
    if names:
        states += [_State(1, running=on) for on in (names, *zip(names[:_PUMPS_ALONE]))]
    if any(outlet.level and outlet.level.varies for outlet in tables.outlets):
        states += [_State(1 - side, side, seconds=_TIDE) for side in (0, 1)]
    return [*dict.fromkeys(states), _State(spilling=spilling, seconds=spilling)]


def _flows(pilot: Pilot, states: list[_State], spills: Floats) -> tuple[Floats, Floats, Floats]:
    """In each state: the links' flows, the points' levels, and the water that enters there."""
    tables = pilot.tables
    ranges = [
        (min(values), max(values)) for values in (i.hydrograph.values for i in tables.inflows)
    ]
    inflows = np.reshape(ranges, (-1, 2)).T
    net, fresh = np.split(pilot.entering(tables.inflows, np.vstack([inflows, inflows.clip(0)])), 2)
    which = [state.inflows for state in states]
    spilled = spills / np.array([[state.spilling] for state in states])

    def forced(state: _State) -> list[float]:
        off = {p.name for p in tables.pumps if p.watched_node and p.name not in state.running}
        return [s.forced_flow * (s.name not in off) for s in tables.structures]

    def outside(state: _State) -> list[float]:
        levels = (o.level.values if o.level else (pilot.lowest,) for o in tables.outlets)
        return [v[0] if state.outside is None else (min, max)[state.outside](v) for v in levels]

    flow, level = pilot.flows(
        net[which] + spilled,
        np.array(list(map(forced, states))),
        np.array(list(map(outside, states))),
        np.array([state.seconds for state in states]),
    )
    return flow, level, fresh[which] + spilled


def _lasting_loads(pilot: Pilot, flow: Floats) -> Floats:
    """In each state: the g/s of oxygen by which point inflows, outlets and weirs change it."""
    tables = pilot.tables
    inflows = [inflow for inflow in tables.inflows if inflow.at is not None]
    brought = np.array([[max(0.0, *inflow.hydrograph.values) for inflow in inflows]])
    brought *= _contrasts(tables, [inflow.concentrations for inflow in inflows])
    for k, inflow in enumerate(inflows):
        if any(curve.varies for curve in inflow.quality.further.values()):
            brought[0, k] = max(brought[0, k], _OF_PULSE * max(inflow.hydrograph.values))
    loads = pilot.entering(inflows, brought).repeat(len(flow), axis=0)
    outside = _contrasts(tables, [outlet.quality.or_zero() for outlet in tables.outlets])
    loads[:, pilot.outlets] += pilot.let_in(flow) * outside
    for link, structure in enumerate(tables.structures, pilot.of_structures.start):
        if isinstance(structure, Weir):
            below = pilot.ends[(flow[:, link] > 0).astype(int), link]
            loads[np.arange(len(flow)), below] += _AT_WEIR * np.abs(flow[:, link])
    return loads


def _local_deficits(pilot: Pilot, speed: Floats) -> Floats:
    """The oxygen deficit that each piece would have on its own, roughly, in g/m³."""
    tables, pieces = pilot.tables, pilot.pieces
    start, depth = tables.initial, pieces.area / pieces.width
    spread = [inflow for inflow in tables.inflows if inflow.at is None]
    # In g/d. The demands that follow are a day's too, for each m³, metre and m².
    loads = np.zeros(len(tables.parts))
    contrasts = _contrasts(tables, [inflow.concentrations for inflow in spread])
    for inflow, contrast in zip(spread, contrasts.tolist(), strict=True):
        for part, share in tables.places.shares(inflow):
            brought = share * max(0.0, *inflow.hydrograph.values)
            loads[pilot.numbers[part.key]] += brought * DAY * contrast
    rows, varying = [], []
    for number, part in enumerate(tables.parts):
        k = tables.coefficients_in(reach := part.reach)
        for load in reach.loads().values():
            demand = load.bod + load.coarse + OXYGEN_PER_NITROGEN * load.nh4
            loads[number] += tables.places.share_of(part) * demand
        bod, ammonium, oxygen = (max(k[term].values, key=abs) for term in PRODUCTION_TERMS)
        bod += k["Koxa"] * ultimate_per_bod5(k["Koxa"]) * start.BZVa
        in_water = bod + OXYGEN_PER_NITROGEN * (ammonium + k["Knit"] * start.NH4) - oxygen
        bed, cover = max(k["SODref"].values), k["fkroos"].values[0]
        rows.append((in_water, loads[number] / part.length, bed, cover, k["Klmin"]))
        varying += [(number, reach)] * bool(reach.SODref or reach.fkroos)
    in_water, per_metre, bed, cover, least = np.array(rows)[pieces.part].T
    for number, reach in varying:
        span = pilot.pieces_of(number)
        for values, curve in ((bed, reach.SODref), (cover, reach.fkroos)):
            if curve:
                values[span] = along(curve, pieces.places[:, span].mean(axis=0))
    # O'Connor and Dobbins; and the demand falls with the oxygen, to nothing at a deficit of 10.
    transfer = np.maximum(least, 3.93 * np.sqrt(speed / depth)) * (1 - cover)
    per_m2 = in_water * depth + per_metre / pieces.width + bed
    return np.asarray(per_m2 / (transfer + np.abs(per_m2) / 10 + 1e-3))


def _age(logs: Floats) -> Floats:
    """The mean age in s, from the logarithms of a steady concentration at each of `_DECAY`."""
    return np.asarray(np.maximum(logs[0] - logs[1], 0.0) / (_DECAY[1] - _DECAY[0]))


def _peaks(doses: Floats, spilling: float) -> tuple[Floats, Floats]:
    """The height and the age of a pulse as it passes, from its `doses` at each of `_DECAY`.

    At a decay s, the steady answer to a load is the Laplace transform of the answer to a pulse.
    The derivatives of its logarithm to s are the mean and the variance of the time of passing.
    """
    logs = np.log(np.maximum(doses, _NOTHING))
    variance = np.maximum(logs[0] - 2 * logs[1] + logs[2], 0.0) / (_DECAY[1] - _DECAY[0]) ** 2
    return doses[0] / np.sqrt(2 * np.pi * variance + spilling**2), _age(logs) + spilling / 2


def _pushed(pilot: Pilot, flow: Floats, fresh: Floats, demand: Floats, spilling: float) -> Floats:
    """The g/m³ at each point as the spills end, which have brought this `demand` in g."""
    rate, found = _STEPS_IN_SPILL / spilling, np.zeros(pilot.count)
    step = pilot.transport(flow[None], fresh[None], np.array([rate]))
    for _ in range(_STEPS_IN_SPILL):
        found = step(demand / spilling + rate * pilot.volume * found)
    return found


def find_plumes(pilot: Pilot) -> Plumes:
    tables, pieces = pilot.tables, pilot.pieces
    peaks, volumes = np.reshape([_largest_spill(o) for o in tables.overflows], (-1, 2)).T
    contrasts = _contrasts(tables, [overflow.concentrations for overflow in tables.overflows])
    spills, demand = pilot.entering(tables.overflows, np.array([volumes, volumes * contrasts]))
    spilling = max(volumes.sum() / peaks.sum(), MINUTE) if peaks.any() else _STATE
    flow, level, fresh = _flows(pilot, _states(tables, spilling), spills)
    speed = flow[:, pilot.of_pieces] / pieces.area
    pushed = _pushed(pilot, flow[-1], fresh[-1], demand, spilling)

    # The other states are solved together: by cause, decay, state and point.
    count, repeats = len(flow) - 1, (len(_DECAY), 1)
    shape, volume = (len(_DECAY), count, pilot.count), pilot.volume
    solve = pilot.transport(
        np.tile(flow[:-1], repeats), np.tile(fresh[:-1], repeats), _DECAY.repeat(count)
    )
    deficits = _local_deficits(pilot, np.abs(speed[:-1]))
    lacking = pilot.at_points(deficits * pieces.area * pieces.length)
    loads = pushed * volume, _lasting_loads(pilot, flow[:-1]), lacking, volume
    dose, lasting, mixed, whole = solve(np.stack([np.broadcast_to(load, shape) for load in loads]))
    # The flow may turn while a plume is on its way, so each state also takes over from each other.
    moved = np.broadcast_to((dose[-1] * _DECAY[-1] * volume)[:, None, None], (count, *shape))
    peak, age = _peaks(np.vstack([dose[None], solve(moved)]).swapaxes(0, 1), spilling)
    peak[1:], age[1:] = _SMEARED * peak[1:], age[1:] + 1 / _DECAY[-1]

    # From here on by cause, state, end and piece. The last cause is the deficit of the water.
    fields, ages = np.zeros((2, count + 3, count + 1, pilot.count))
    fields[:-2, :-1], ages[:-2, :-1] = np.minimum(peak, pushed.max()), age
    fields[0, -1], ages[0, -1] = pushed, spilling / 2
    fields[-2, :-1], ages[-2, :-1] = lasting[0], _age(np.log(np.maximum(lasting, _NOTHING)))
    fields[-1, :-1], ages[-1] = mixed[1] / np.maximum(whole[1], _NOTHING), _STATE
    fields, levels = fields[..., pieces.points], level[:, pieces.points]
    # Water that is not at the deficit of the piece that it is in is on its way there.
    fields[-1, :-1] -= deficits[:, None]
    # A plume passes two places at different times, however alike its peaks are there.
    difference = np.abs(fields[:, :, 0] - fields[:, :, 1]).max(axis=0)
    difference = np.maximum(difference, _IN_PASSING * fields[SPILLS].max(axis=(0, 2)))
    qualities = (
        c for i in tables.inflows for c in (*i.concentrations, *i.quality.further.values())
    )
    return Plumes(
        speed,
        pilot.dispersion(flow)[:, pilot.of_pieces],
        np.abs(fields).max(axis=2),
        ages[..., pieces.points].min(axis=2),
        difference,
        np.abs(levels[:, 0] - levels[:, 1]).max(axis=0),
        any(curve.varies for curve in qualities),
    )
