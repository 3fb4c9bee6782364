"""The table of processes: each one's name, rate and stoichiometry.

The rates of change, the rows of the mass balance and their labels all follow from it, in a run and
in the steady state alike. The reactions are those of appendix IV of STOWA 2004-01.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from tewor_sim._jit import Floats, inlined
from tewor_sim._jit.simd import Simd
from tewor_sim.processes.kinetics import (
    OXYGEN_PER_NITROGEN,
    TRACE,
    oxygen_limitation,
    sediment_demand,
)
from tewor_sim.processes.oxyval import corrected_rate

# No reaction takes more of a substance in one minute than there is, 1/d. This acts only where
# TEWOR's equations would go below zero: a half-saturation near 0, or a negative production.
FASTEST_RATE = 1440.0
# The oxygen from which Oxy-val's bed takes its full demand, g/m³.
_FIRST_TRACE = 1e-20


class Kinetics(NamedTuple):
    """The coefficients of one reach at one time, in g/m³ and days."""

    overflow_rate: float
    background_rate: float
    nitrification_rate: float
    overflow_ultimate: float
    background_ultimate: float
    oxidation_half_saturation: float
    nitrification_half_saturation: float
    sediment_reference: float
    sediment_ceiling: float
    bod_production: float
    ammonium_production: float
    oxygen_production: float


@inlined
def kinetics_of(reach: Any, temperature: float, production: Floats) -> Kinetics:
    """`reach` has the register's coefficients by name. `production` has its PRODUCTION_TERMS, and
    then the factor on its cells' SODref. That divides O2ref, so that it costs a step nothing.
    """
    bed_factor = max(production[3], TRACE)
    if reach.is_oxyval:
        # The limitation at the norm goes into the rates. What is left of it, like the sediment
        # demand, is at full strength from the first trace of oxygen.
        oxidising = corrected_rate(1.0, reach.TkBZV, temperature, reach.norm, reach.Kmox)
        nitrifying = corrected_rate(reach.Knit, reach.TkNit, temperature, reach.norm, reach.Kmnit)
        rates = reach.Koxov * oxidising, reach.kBZV * oxidising, nitrifying
        ultimate, limits = (1.0, 1.0), (0.0, 0.0, _FIRST_TRACE / bed_factor, _FIRST_TRACE)
    else:
        rates = reach.Koxov, reach.Koxa, reach.Knit
        ultimate = reach.overflow_ultimate, reach.background_ultimate
        limits = reach.Kmox, reach.Kmnit, reach.O2ref / bed_factor, reach.sediment_ceiling
    return Kinetics(*rates, *ultimate, *limits, production[0], production[1], production[2])


class Cell(NamedTuple):
    """Where a reaction runs: in so many m³, on so many m² of bed, whose SODref makes so many g/d.

    The solver divides all three by a day, and so gets its rates in g/s.
    """

    volume: Simd
    bed_area: Simd
    reference_demand: Simd


class Reaction(NamedTuple):
    # Its row in the mass balance, and that row's English label. Reactions may share one.
    process: str
    # The g/d in the cell, without branches. The last argument has the states by name, as in `c.O2`.
    rate: Callable[[Kinetics, Cell, Any], Simd]
    # The grams of each state for a gram of the rate: a number, or a field of `Kinetics`.
    takes: Mapping[str, float | str] = {}
    gives: Mapping[str, float | str] = {}
    # The field of `Kinetics` with its first-order rate, if any. No step outlasts its inverse.
    first_order: str = ""
    # Whether the rate can be negative. It then stops as the substance that it `gives` runs out.
    is_signed: bool = False


class Settling(NamedTuple):
    # The coefficient of the register that gives its speed, m/d.
    speed: str
    # The state on the bed that receives it, if any.
    into: str = ""


@inlined
def _oxidising(k: Kinetics, cell: Cell, c: Any) -> Simd:
    return cell.volume * oxygen_limitation(c.O2, k.oxidation_half_saturation)


@inlined
def _nitrification(k: Kinetics, cell: Cell, c: Any) -> Simd:
    nitrifying = cell.volume * oxygen_limitation(c.O2, k.nitrification_half_saturation)
    return k.nitrification_rate * nitrifying * c.NH4


@inlined
def _sediment_demand(k: Kinetics, cell: Cell, c: Any) -> Simd:
    return sediment_demand(cell.reference_demand, c.O2, k.sediment_reference, k.sediment_ceiling)


# These are explicit in time. All that take oxygen slow down together where it would run out.
REACTIONS = {
    "bod_production": Reaction(
        "production",
        lambda k, cell, c: cell.volume * k.bod_production,
        gives={"BZVa": 1.0},
        is_signed=True,
    ),
    "ammonium_production": Reaction(
        "production",
        lambda k, cell, c: cell.volume * k.ammonium_production,
        gives={"NH4": 1.0},
        is_signed=True,
    ),
    "oxygen_production": Reaction(
        "production",
        lambda k, cell, c: cell.volume * max(k.oxygen_production, 0.0),
        gives={"O2": 1.0},
    ),
    "respiration": Reaction(
        "production",
        lambda k, cell, c: cell.volume * max(-k.oxygen_production, 0.0),
        takes={"O2": 1.0},
    ),
    "slow_oxidation": Reaction(
        "overflow BOD oxidation",
        lambda k, cell, c: k.overflow_rate * _oxidising(k, cell, c) * c.BZVovl,
        takes={"BZVovl": 1.0, "O2": "overflow_ultimate"},
        first_order="overflow_rate",
    ),
    "fast_oxidation": Reaction(
        "overflow BOD oxidation",
        lambda k, cell, c: k.overflow_rate * _oxidising(k, cell, c) * c.BZVovs,
        takes={"BZVovs": 1.0, "O2": "overflow_ultimate"},
        first_order="overflow_rate",
    ),
    "background_oxidation": Reaction(
        "background BOD oxidation",
        lambda k, cell, c: k.background_rate * _oxidising(k, cell, c) * c.BZVa,
        takes={"BZVa": 1.0, "O2": "background_ultimate"},
        first_order="background_rate",
    ),
    "nitrification": Reaction(
        "nitrification",
        _nitrification,
        takes={"NH4": 1.0, "O2": OXYGEN_PER_NITROGEN},
        first_order="nitrification_rate",
    ),
    "sediment_demand": Reaction("sediment demand", _sediment_demand, takes={"O2": 1.0}),
}

# Settling is linear, and implicit in time like reaeration, so that no speed limits the step.
SETTLES = {
    "BZVovl": Settling("Vlangzaam"),
    "BZVovs": Settling("Vsnel"),
}

# The rows of the mass balance.
_EXCHANGES = ("inflows", "overflows", "outflow", "reaeration", "weirs")
_REACTING = (reaction.process for reaction in REACTIONS.values())
TEWOR_PROCESSES = tuple(dict.fromkeys([*_EXCHANGES, *_REACTING, "settling", "mineralisation"]))
# Those of `further` come last, as a result without them leaves them out.
PROCESSES = (*TEWOR_PROCESSES, "photosynthesis", "respiration", "settled BOD oxidation")
PROCESS_COUNT = len(PROCESSES)
PHOTOSYNTHESIS, RESPIRATION, SLUDGE_OXIDATION = range(len(TEWOR_PROCESSES), PROCESS_COUNT)
INFLOWS, OVERFLOWS, OUTFLOW, REAERATION, WEIRS = range(len(_EXCHANGES))
PRODUCTION, NITRIFICATION, SETTLING, MINERALISATION = map(
    PROCESSES.index, ("production", "nitrification", "settling", "mineralisation")
)
