"""The reaction terms dc/dt = Nᵀ r(c), from the rates r and the stoichiometry N of the table.

Each loop over the table is written out by `unrolled`, so that the compiler sees straight code
without a zero of N. A rate is limited where it would empty a cell faster than FASTEST_RATE.
"""

from collections import namedtuple
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any

from tewor_sim._jit import Floats, each, inlined, unrolled
from tewor_sim._jit.simd import (
    WIDTH,
    Simd,
    StateVector,
    any_of,
    broadcast,
    choose,
    components,
    largest,
    load,
    load_states,
    state_vector,
    store,
    store_states,
    total,
)
from tewor_sim.constants import DAY, STATES
from tewor_sim.processes.further import temperature_coefficients, warmed, warming
from tewor_sim.processes.kinetics import TRACE
from tewor_sim.processes.table import (
    FASTEST_RATE,
    PROCESSES,
    REACTIONS,
    Cell,
    Kinetics,
    kinetics_of,
)
from tewor_sim.solver.transport.forcing import TEMPERATURE
from tewor_sim.solver.transport.model import Model, Water

Concentrations = namedtuple("Concentrations", STATES)  # type: ignore[misc]
# Each reaction's rate, and the largest part of a substance that they take in a day, or 0 if calm.
Rates = namedtuple("Rates", [*REACTIONS, "turnover"])  # type: ignore[misc]

_TAKES = {name: reaction.takes for name, reaction in REACTIONS.items()}
_GIVES = {name: reaction.gives for name, reaction in REACTIONS.items()}
_SIGNED = {name: next(iter(_GIVES[name])) for name in REACTIONS if REACTIONS[name].is_signed}


def _sum(side: Mapping[str, Any], state: str, process: str = "") -> str:
    """Source for the grams of `state` on one side of all reactions `r`, or of one process's."""
    factors = {
        name: grams[state]
        for name, grams in side.items()
        if state in grams and process in ("", REACTIONS[name].process)
    }
    terms = [f"{'k.' * isinstance(by, str)}{by} * r.{name}" for name, by in factors.items()]
    return f"({' + '.join(terms)})" if terms else "0.0"


def _extreme(function: str, terms: Iterable[str]) -> str:
    return reduce(lambda so_far, term: f"{function}({so_far}, {term})", terms)


def _changed(changes: Mapping[str, str], turnover: str) -> str:
    rates = ", ".join(changes.get(name, f"r.{name}") for name in REACTIONS)
    return f"return Rates({rates}, {turnover})"


def _statement(process: str, state: str) -> str:
    gives, takes = _sum(_GIVES, state, process), _sum(_TAKES, state, process)
    entry = f"balance[{PROCESSES.index(process)}, {STATES.index(state)}]"
    return "" if gives == takes == "0.0" else f"{entry} += seconds * total({gives} - {takes})"


_NAMES = {
    **{f.__name__: f for f in (Rates, broadcast, choose, largest, state_vector, total)},
    **{name: inlined(reaction.rate) for name, reaction in REACTIONS.items()},
}
_rates = unrolled(
    "rates(k, cell, c)",
    f"return Rates({each('{0}(k, cell, c)', REACTIONS)}, broadcast(0.0))",
    **_NAMES,
)
_oxygen_demand = unrolled("oxygen_demand(k, r)", f"return {_sum(_TAKES, 'O2')}")
_slowed = unrolled(
    "slowed(r, share, turnover)",
    _changed({name: f"share * r.{name}" for name in REACTIONS if "O2" in _TAKES[name]}, "turnover"),
    **_NAMES,
)
# Negative where a signed rate would take more of its substance than `most` times what there is.
_lowest_margin = unrolled(
    "lowest_margin(r, most, c)",
    f"return {_extreme('min', (f'r.{name} + most * c.{s}' for name, s in _SIGNED.items()))}",
)
_within_stock = unrolled(
    "within_stock(r, most, c, turnover)",
    _changed({name: f"max(r.{name}, -most * c.{s})" for name, s in _SIGNED.items()}, "turnover"),
    **_NAMES,
)
_GAINS = (f"{_sum(_GIVES, s)} - {'demand' if s == 'O2' else _sum(_TAKES, s)}" for s in STATES)
_gains = unrolled("gains(k, r, demand)", f"return state_vector({', '.join(_GAINS)})", **_NAMES)

no_rates = unrolled(
    "no_rates()", f"return Rates({each('broadcast(0.0)', Rates._fields)})", **_NAMES
)
add_rates = unrolled(
    "add_rates(sums, r)",
    _changed(
        {name: f"sums.{name} + r.{name}" for name in REACTIONS}, "max(sums.turnover, r.turnover)"
    ),
    **_NAMES,
)
# Adds the g/s of `add_rates` for `seconds` to the balance; returns the fastest turnover, per day.
_FIRST_ORDER = (f"k.{r.first_order}" for r in REACTIONS.values() if r.first_order)
add_reaction_fluxes = unrolled(
    "add_reaction_fluxes(k, r, seconds, balance)",
    *(_statement(process, state) for process in PROCESSES for state in STATES),
    f"return largest({_extreme('max', [*dict.fromkeys(_FIRST_ORDER), 'r.turnover'])})",
    **_NAMES,
)


@inlined
def zone_kinetics(zone: Any, values: Floats) -> Kinetics:
    return kinetics_of(zone, values[TEMPERATURE], values[zone.production_channel :])


@inlined
def react(k: Kinetics, cell: Cell, states: StateVector, calm: float) -> tuple[Any, StateVector]:
    """The `Rates` at states that are not negative, and what they add to each state.

    A turnover of the oxygen under `calm` is not worth its division.
    """
    c: Any = Concentrations(*components(states))
    r, size = _rates(k, cell, c), cell.volume
    demand: Simd = _oxygen_demand(k, r)
    if any_of(demand > min(calm, FASTEST_RATE) * size * c.O2):
        turnover, share = demand / (max(size, TRACE) * max(c.O2, TRACE)), broadcast(1.0)
        if any_of(turnover > FASTEST_RATE):
            share = choose(turnover > FASTEST_RATE, FASTEST_RATE / turnover, 1.0)
        r, demand = _slowed(r, share, share * turnover), share * demand
    if any_of(_lowest_margin(r, broadcast(0.0), c) < 0.0):
        most = FASTEST_RATE * size
        turnover = choose(_lowest_margin(r, most, c) < 0.0, FASTEST_RATE, r.turnover)
        r = _within_stock(r, most, c, turnover)
    return r, _gains(k, r, demand)


@inlined
def react_in_cells(
    model: Model,
    water: Water,
    values: Floats,
    c: Floats,
    rate: Floats,
    nitrified: Floats,
    seconds: float,
    balance: Floats,
) -> None:
    """Write the g/s of the reactions at `c` (state, cell) into `rate`, and add `seconds` of them
    to the balance.
    """
    for zone in model.zones:
        k, sums = zone_kinetics(zone, values), no_rates()
        if zone.follows_temperature:
            k = warmed(k, warming(temperature_coefficients(zone), values[TEMPERATURE]))
        for first in range(zone.start, zone.stop, WIDTH):
            at = first, zone.stop
            reacting = load(water.volume, at) / DAY
            depth = choose(reacting > 0.0, load(water.mean_depth, at), 1.0)
            demand = reacting * load(model.sediment_demand, at) / depth
            cell = Cell(reacting, load(model.bed_area, at) / DAY, demand)
            r, gains = react(k, cell, load_states(c, at), FASTEST_RATE)
            sums = add_rates(sums, r)
            store_states(rate, gains, at)
            store(nitrified, r.nitrification, at)
        add_reaction_fluxes(k, sums, seconds, balance)
