"""Oxy-val's balances, compiled, for any number of waters. Flows are in m³/d and loads in g/d."""

import math
from typing import Any, NamedTuple

from tewor_sim._jit import Floats, Indices, inlined, kernel
from tewor_sim.constants import DAY
from tewor_sim.processes.kinetics import OXYGEN_PER_NITROGEN
from tewor_sim.processes.oxyval import corrected_rate, oxyval_transfer, retention
from tewor_sim.processes.reaeration import flow_transfer, owens_threshold, oxygen_saturation
from tewor_sim.scenario.loads import Load
from tewor_sim.solver.transport.model import Records, record_type

# The three answers: no duckweed and no event, duckweed, and duckweed with the overflow.
CASES = ("steady", "duckweed", "overflow")
STEADY, DUCKWEED, OVERFLOW = range(3)
# Oxygen limitation is taken at the norm, or at the computed oxygen.
AT_THE_NORM, SELF_CONSISTENT = range(2)

RATE_NAMES = ("kBZV", "Koxov", "Knit", "Kmox", "Kmnit", "TkBZV", "TkNit", "Tkl")
# A water has the loads `first_load` up to `end_load`, and `feeds` another water, or -1 for none.
WATER = record_type(
    ("first_load", "end_load", "feeds"),
    (
        *("length", "width", "depth", "area", "temperature", "chloride", "norm", "fkroos", "Klmin"),
        *("supply", "supply_o2", "supply_bod", "supply_nh4", *RATE_NAMES),
    ),
)
LOAD = record_type((), Load._fields)

LARGEST_FACTOR = 1e9
_ALL_SOURCES = -1
_SEARCH_STEP = 1.5


class Answer(NamedTuple):
    """m³/d, m/s, m/d, g/m²/d, and concentrations in g/m³; `oxygen` can be negative."""

    flow: float
    speed: float
    transfer: float
    sod: float
    bod: float
    overflow_bod: float
    nh4: float
    oxygen: float


ANSWER_SIZE = len(Answer._fields)
_FLOW = Answer._fields.index("flow")
# What the waters above bring: m³/d, and g/d of each substance.
FEED_FLOW, FEED_BOD, FEED_OVERFLOW_BOD, FEED_NH4, FEED_OXYGEN, FEED_SIZE = range(6)


@inlined
def _answer(
    w: Any, loads: Records, feed: Floats, case: int, limiting: float, scaled: int, factor: float
) -> Answer:
    """With oxygen limitation at `limiting`, and load `scaled` (or all) multiplied by `factor`."""
    event = 1.0 if case == OVERFLOW else 0.0
    lasting = passing = bod = overflow_bod = nh4 = 0.0
    for k in range(w.first_load, w.end_load):
        load, times = loads[k], factor if scaled in (k, _ALL_SOURCES) else 1.0
        lasting += times * load.water
        passing += times * event * load.event_water
        bod += times * load.bod
        overflow_bod += times * event * load.event_bod
        nh4 += times * (load.nh4 + event * load.event_nh4)
    # Sludge builds up over the years, so the flow of one event does not count for it.
    usual_flow = w.supply + lasting + feed[STEADY, FEED_FLOW]
    sod = 0.0
    for k in range(w.first_load, w.end_load):
        load, times = loads[k], factor if scaled in (k, _ALL_SOURCES) else 1.0
        sod += (
            times * load.coarse * retention(w.length * w.width, load.settling, usual_flow) / w.area
        )

    local_flow, volume, t = w.supply + lasting + passing, w.area * w.depth, w.temperature
    flow = local_flow + feed[case, FEED_FLOW]
    speed = flow / (DAY * w.width * w.depth)
    transfer = max(flow_transfer(speed, w.depth, speed < owens_threshold(w.depth)), w.Klmin)
    cover = 0.0 if case == STEADY else w.fkroos
    transfer = oxyval_transfer(transfer, math.pow(w.Tkl, t - 20.0), cover)

    oxidising = volume * corrected_rate(1.0, w.TkBZV, t, limiting, w.Kmox)
    nitrifying = volume * corrected_rate(w.Knit, w.TkNit, t, limiting, w.Kmnit)
    bod, bod_used = _split(
        bod + w.supply * w.supply_bod + feed[case, FEED_BOD], w.kBZV * oxidising, flow
    )
    overflow_bod, overflow_used = _split(
        overflow_bod + feed[case, FEED_OVERFLOW_BOD], w.Koxov * oxidising, flow
    )
    nh4, nh4_used = _split(nh4 + w.supply * w.supply_nh4 + feed[case, FEED_NH4], nitrifying, flow)
    brought = local_flow * w.supply_o2 + feed[case, FEED_OXYGEN]
    brought += transfer * w.area * oxygen_saturation(t, w.chloride, 1.0)
    demand = bod_used + overflow_used + OXYGEN_PER_NITROGEN * nh4_used + sod * w.area
    oxygen = (brought - demand) / (transfer * w.area + flow)
    return Answer(flow, speed, transfer, sod, bod, overflow_bod, nh4, oxygen)


@inlined
def _split(load: float, oxidised_volume: float, flow: float) -> tuple[float, float]:
    """The concentration M / (k V + Q), and the g/d that are oxidised."""
    concentration = load / max(oxidised_volume + flow, 1e-30)
    return concentration, oxidised_volume * concentration


@inlined
def _consistent_oxygen(w: Any, loads: Records, feed: Floats, case: int) -> float:
    """The oxygen that, used in the limitation, gives itself back. Less oxygen means less demand."""
    low, high = 0.0, 128.0
    for _ in range(50):
        middle = (low + high) / 2
        if _answer(w, loads, feed, case, middle, _ALL_SOURCES, 1.0).oxygen > middle:
            low = middle
        else:
            high = middle
    return (low + high) / 2


@inlined
def _critical_factor(w: Any, loads: Records, feed: Floats, scaled: int) -> float:
    """The factor nearest to 1 that brings the lower of the last two answers to the norm.

    It is above LARGEST_FACTOR if no load is too much, and -1 if none is little enough. A
    source's water dilutes, so the oxygen need not fall steadily: the search walks out from 1.
    """
    meets, misses, factor = -1.0, -1.0, 1.0
    for _ in range(200):
        # The water of an overflow can lift a poor water for some days, but no longer.
        if (
            _answer(w, loads, feed, OVERFLOW, w.norm, scaled, factor).oxygen >= w.norm
            and _answer(w, loads, feed, DUCKWEED, w.norm, scaled, factor).oxygen >= w.norm
        ):
            meets = factor
        else:
            misses = factor
        if misses < 0.0:
            factor *= _SEARCH_STEP
            if factor > LARGEST_FACTOR:
                return factor
        elif meets < 0.0:
            if factor == 0.0:
                return -1.0
            factor = factor / _SEARCH_STEP if factor > 1e-3 else 0.0
        elif misses - meets <= 1e-12 * misses:
            break
        else:
            factor = (meets + misses) / 2
    return meets


@kernel
def solve_waters(
    waters: Records,
    loads: Records,
    order: Indices,
    feeds: Floats,
    answers: Floats,
    critical: Floats,
    critical_by_load: Floats,
    retained: Floats,
) -> None:
    """Fill answers[water, limitation, case], taking the waters in a downstream `order`."""
    for i in order:
        w = waters[i]
        for limitation in (AT_THE_NORM, SELF_CONSISTENT):
            feed = feeds[i, limitation]
            for case in (STEADY, DUCKWEED, OVERFLOW):
                limiting = _consistent_oxygen(w, loads, feed, case) if limitation else w.norm
                answer = _answer(w, loads, feed, case, limiting, _ALL_SOURCES, 1.0)
                for k, value in enumerate(answer):
                    answers[i, limitation, case, k] = value
                if w.feeds >= 0:
                    passed = (
                        1.0,
                        answer.bod,
                        answer.overflow_bod,
                        answer.nh4,
                        max(answer.oxygen, 0.0),
                    )
                    for k, value in enumerate(passed):
                        feeds[w.feeds, limitation, case, k] += answer.flow * value
        usual_flow = answers[i, AT_THE_NORM, STEADY, _FLOW]
        for k in range(w.first_load, w.end_load):
            retained[k] = retention(w.length * w.width, loads[k].settling, usual_flow)
        for k in range(w.first_load, w.end_load + 1):
            is_all = k == w.end_load
            factor = _critical_factor(
                w, loads, feeds[i, AT_THE_NORM], _ALL_SOURCES if is_all else k
            )
            if is_all:
                critical[i] = factor
            else:
                critical_by_load[k] = factor
