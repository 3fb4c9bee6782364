"""The terms that a step takes explicitly: reactions and the limited slopes, in g/s."""

from typing import Any

import numpy as np

from tewor_sim.compiled import Floats, inlined, running_max
from tewor_sim.constants import (
    AMMONIUM,
    BACKGROUND_BOD,
    DAY,
    FAST_BOD,
    OXYGEN,
    SLOW_BOD,
)
from tewor_sim.processes.kinetics import OXYGEN_PER_NITROGEN, Kinetics, oxygen_demand, reactions
from tewor_sim.processes.oxyval import corrected_rate
from tewor_sim.solver.forcing import TEMPERATURE
from tewor_sim.solver.ledger import (
    BACKGROUND_OXIDATION,
    NITRIFICATION,
    OVERFLOW_OXIDATION,
    PRODUCTION,
    SEDIMENT_DEMAND,
)
from tewor_sim.solver.model import Model, Water
from tewor_sim.solver.scheme import NOTHING
from tewor_sim.solver.stage import Stage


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
def react(
    model: Model,
    water: Water,
    values: Floats,
    c: Floats,
    rate: Floats,
    seconds: float,
    ledger: Floats,
) -> float:
    """Write the reactions at `c` into `rate`, and book them for `seconds`.

    Returns the fastest turnover of any substance, per second.
    """
    turnover = 0.0
    for zone in model.zones:
        k = kinetics_at(zone, values)
        slow = fast = background = nitrified = sediment = 0.0
        bod_made = ammonium_made = oxygen_made = 0.0
        for i in range(np.uint64(zone.start), np.uint64(zone.stop)):
            r = reactions(
                k,
                model.sediment_demand[i] / water.mean_depth[i],
                max(c[SLOW_BOD, i], 0.0),
                max(c[FAST_BOD, i], 0.0),
                max(c[BACKGROUND_BOD, i], 0.0),
                max(c[AMMONIUM, i], 0.0),
                max(c[OXYGEN, i], 0.0),
            )
            demand = oxygen_demand(
                k, r.slow_oxidation + r.fast_oxidation, r.background_oxidation, r.nitrification
            )
            scale = water.volume[i] / DAY
            rate[SLOW_BOD, i] = -scale * r.slow_oxidation
            rate[FAST_BOD, i] = -scale * r.fast_oxidation
            rate[BACKGROUND_BOD, i] = scale * (r.bod_production - r.background_oxidation)
            rate[AMMONIUM, i] = scale * (r.ammonium_production - r.nitrification)
            rate[OXYGEN, i] = scale * (r.oxygen_production - demand - r.sediment_demand)
            slow += scale * r.slow_oxidation
            fast += scale * r.fast_oxidation
            background += scale * r.background_oxidation
            nitrified += scale * r.nitrification
            sediment += scale * r.sediment_demand
            bod_made += scale * r.bod_production
            ammonium_made += scale * r.ammonium_production
            oxygen_made += scale * r.oxygen_production
            turnover = running_max(turnover, r.turnover)

        ledger[OVERFLOW_OXIDATION, SLOW_BOD] -= seconds * slow
        ledger[OVERFLOW_OXIDATION, FAST_BOD] -= seconds * fast
        ledger[OVERFLOW_OXIDATION, OXYGEN] -= seconds * k.overflow_ultimate * (slow + fast)
        ledger[BACKGROUND_OXIDATION, BACKGROUND_BOD] -= seconds * background
        ledger[BACKGROUND_OXIDATION, OXYGEN] -= seconds * k.background_ultimate * background
        ledger[NITRIFICATION, AMMONIUM] -= seconds * nitrified
        ledger[NITRIFICATION, OXYGEN] -= seconds * OXYGEN_PER_NITROGEN * nitrified
        ledger[SEDIMENT_DEMAND, OXYGEN] -= seconds * sediment
        ledger[PRODUCTION, BACKGROUND_BOD] += seconds * bod_made
        ledger[PRODUCTION, AMMONIUM] += seconds * ammonium_made
        ledger[PRODUCTION, OXYGEN] += seconds * oxygen_made
    return turnover / DAY


@inlined
def limited_slope(behind: float, ahead: float) -> float:
    """Van Albada's mean of two slopes: 0 at a peak, and near the smaller one at a front."""
    return max(behind * ahead, 0.0) * (behind + ahead) / (behind * behind + ahead * ahead + 1e-100)


@inlined
def steepen(model: Model, stage: Stage, c: Floats, slope: Floats, flux: Floats) -> None:
    """Write into flux[s, i + 1] what link i carries beyond its linear part."""
    cells = c.shape[1]
    inverse_spacing = model.inverse_spacing
    steepest = 0.0
    for i in range(cells):
        steepest = running_max(steepest, stage.forward_steepening[i] + stage.backward_steepening[i])
    for s in range(len(c)):
        if steepest == 0.0:
            for i in range(cells):
                flux[s, i] = 0.0
            continue
        for i in range(cells - 2):
            behind = (c[s, i + 1] - c[s, i]) * inverse_spacing[i]
            ahead = (c[s, i + 2] - c[s, i + 1]) * inverse_spacing[i + 1]
            slope[i + 1] = limited_slope(behind, ahead)
        for i in range(cells - 1):
            forward = stage.forward_steepening[i] * slope[i]
            flux[s, i + 1] = forward + stage.backward_steepening[i] * slope[i + 1]
