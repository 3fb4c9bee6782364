"""The reactions in packs of cells, and their part of the mass balance."""

from typing import Any

from tewor_sim._jit import Floats, inlined
from tewor_sim._jit.simd import (
    WIDTH,
    Five,
    Pack,
    apart,
    choose,
    five,
    largest,
    load,
    load_five,
    packed,
    store_five,
    total,
)
from tewor_sim.constants import (
    AMMONIUM,
    BACKGROUND_BOD,
    DAY,
    FAST_BOD,
    OXYGEN,
    SLOW_BOD,
)
from tewor_sim.processes.kinetics import (
    FASTEST_RATE,
    OXYGEN_PER_NITROGEN,
    Kinetics,
    Reactions,
    reactions,
)
from tewor_sim.processes.oxyval import corrected_rate
from tewor_sim.solver.transport.forcing import TEMPERATURE
from tewor_sim.solver.transport.mass_balance import (
    BACKGROUND_OXIDATION,
    NITRIFICATION,
    OVERFLOW_OXIDATION,
    PRODUCTION,
    SEDIMENT_DEMAND,
)
from tewor_sim.solver.transport.model import Model, Water
from tewor_sim.solver.transport.scheme import NOTHING


@inlined
def kinetics_at(zone: Any, values: Floats) -> Kinetics:
    channel = zone.production_channel
    production = values[channel], values[channel + 1], values[channel + 2]
    if zone.is_oxyval:
        # The limitation at the norm goes into the rates. What is left of it, like the sediment
        # demand, is at full strength from the first trace of oxygen.
        temperature = values[TEMPERATURE]
        oxidising = corrected_rate(1.0, zone.TkBZV, temperature, zone.norm, zone.Kmox)
        nitrifying = corrected_rate(zone.Knit, zone.TkNit, temperature, zone.norm, zone.Kmnit)
        rates = zone.Koxov * oxidising, zone.kBZV * oxidising, nitrifying
        return Kinetics(*rates, 1.0, 1.0, 0.0, 0.0, NOTHING, NOTHING, *production)
    return Kinetics(
        zone.Koxov,
        zone.Koxa,
        zone.Knit,
        zone.overflow_ultimate,
        zone.background_ultimate,
        zone.Kmox,
        zone.Kmnit,
        zone.O2ref,
        zone.sediment_ceiling,
        *production,
    )


@inlined
def react_at(k: Kinetics, demand: Pack, c: Five, size: Pack, calm: float) -> tuple[Reactions, Five]:
    """The `reactions` at the concentrations `c`, and what they add to each substance."""
    slow, fast, background, ammonium, oxygen = apart(c)
    r = reactions(k, demand, slow, fast, background, ammonium, oxygen, size, calm)
    return r, five(
        -r.slow_oxidation,
        -r.fast_oxidation,
        r.bod_production - r.background_oxidation,
        r.ammonium_production - r.nitrification,
        r.oxygen_gain,
    )


@inlined
def no_reactions() -> Reactions:
    none = packed(0.0)
    return Reactions(none, none, none, none, none, none, none, none, none, none)


@inlined
def add_up(sums: Reactions, r: Reactions) -> Reactions:
    """Of the turnover, the fastest."""
    return Reactions(
        sums.slow_oxidation + r.slow_oxidation,
        sums.fast_oxidation + r.fast_oxidation,
        sums.background_oxidation + r.background_oxidation,
        sums.nitrification + r.nitrification,
        sums.sediment_demand + r.sediment_demand,
        sums.bod_production + r.bod_production,
        sums.ammonium_production + r.ammonium_production,
        sums.oxygen_production + r.oxygen_production,
        sums.oxygen_gain + r.oxygen_gain,
        max(sums.turnover, r.turnover),
    )


@inlined
def book_reactions(k: Kinetics, sums: Reactions, seconds: float, ledger: Floats) -> float:
    """Book the g/s of `add_up` for `seconds`; return the fastest turnover, per day."""
    slow, fast, background = sums.slow_oxidation, sums.fast_oxidation, sums.background_oxidation
    nitrified = seconds * total(sums.nitrification)
    ledger[OVERFLOW_OXIDATION, SLOW_BOD] -= seconds * total(slow)
    ledger[OVERFLOW_OXIDATION, FAST_BOD] -= seconds * total(fast)
    ledger[OVERFLOW_OXIDATION, OXYGEN] -= seconds * total(k.overflow_ultimate * (slow + fast))
    ledger[BACKGROUND_OXIDATION, BACKGROUND_BOD] -= seconds * total(background)
    ledger[BACKGROUND_OXIDATION, OXYGEN] -= seconds * total(k.background_ultimate * background)
    ledger[NITRIFICATION, AMMONIUM] -= nitrified
    ledger[NITRIFICATION, OXYGEN] -= OXYGEN_PER_NITROGEN * nitrified
    ledger[SEDIMENT_DEMAND, OXYGEN] -= seconds * total(sums.sediment_demand)
    ledger[PRODUCTION, BACKGROUND_BOD] += seconds * total(sums.bod_production)
    ledger[PRODUCTION, AMMONIUM] += seconds * total(sums.ammonium_production)
    ledger[PRODUCTION, OXYGEN] += seconds * total(sums.oxygen_production)
    first_order = max(max(k.overflow_rate, k.background_rate), k.nitrification_rate)
    return largest(max(sums.turnover, first_order))


@inlined
def react(
    model: Model,
    water: Water,
    values: Floats,
    c: Floats,
    rate: Floats,
    seconds: float,
    ledger: Floats,
) -> None:
    """Write the g/s of the reactions at `c` (substance, cell) into `rate`, and book `seconds`."""
    for zone in model.zones:
        k, sums = kinetics_at(zone, values), no_reactions()
        for first in range(zone.start, zone.stop, WIDTH):
            at = first, zone.stop
            reacting = load(water.volume, at) / DAY
            depth = choose(reacting > 0.0, load(water.mean_depth, at), 1.0)
            demand = reacting * load(model.sediment_demand, at) / depth
            r, gains = react_at(k, demand, load_five(c, at), reacting, FASTEST_RATE)
            sums = add_up(sums, r)
            store_five(rate, gains, at)
        book_reactions(k, sums, seconds, ledger)
