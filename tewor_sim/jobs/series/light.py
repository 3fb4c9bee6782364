"""The light through years of rain: KNMI's radiation where there is some, and else the sun's."""

from dataclasses import replace

import numpy as np

from tewor_sim.constants import HOUR
from tewor_sim.io.rain.record import Rain
from tewor_sim.language import say
from tewor_sim.model.light import light_of
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.further_processes import SUMMER_LIGHT
from tewor_sim.scenario.tables import Tables

# No hour has more on average, W/m².
_BRIGHTEST = 1400.0


def with_light(tables: Tables, rain: Rain | None, warnings: list[str]) -> tuple[Tables, str]:
    """Days make more or less than GPP as their light does, so that there is a winter.

    Also says where the light comes from.
    """
    given = tables.processes
    reference = given.reference_light or SUMMER_LIGHT
    given = given.model_copy(update={"reference_light": reference})
    if rain and rain.start.tzinfo:
        # The run may have dropped the zone, to match a scenario whose dates have none.
        given = given.model_copy(update={"time_zone": f"{rain.start:%z}"})
    tables = replace(tables, processes=given)
    if given.light:
        return tables, say("as given")
    if rain is None or rain.radiation is None:
        return tables, say("by the sun's height")

    # Straight lines between the middles of the hours keep each day's sum.
    times, measured = (rain.edges[:-1] + rain.edges[1:]) / 2, rain.radiation
    # A gap in the rain is one long interval, and a short rain is followed by dry weather.
    hours = np.arange(times[0] % HOUR, tables.time.duration + HOUR, HOUR)
    nearest = np.searchsorted(rain.edges, hours, side="right").clip(1, len(times)) - 1
    is_known = (measured[nearest] >= 0) & (measured[nearest] <= _BRIGHTEST)
    is_known &= hours <= rain.edges[-1]
    light = np.where(is_known, measured[nearest], reference * light_of(tables).at(hours))
    if missing := int((~is_known & (hours < rain.edges[-1])).sum()):
        warnings.append(
            say(
                "the radiation is missing in {hours} of the hours: the sun's height gives it there",
                hours=missing,
            )
        )
    # Steps end at each point, and the night needs none.
    is_needed = np.convolve(light > 0, np.ones(3))[1:-1] > 0
    is_needed[0] = True
    curve = Curve(tuple(hours[is_needed].tolist()), tuple(light[is_needed].tolist()))
    given = given.model_copy(update={"light": curve})
    return replace(tables, processes=given), say("KNMI's radiation")
