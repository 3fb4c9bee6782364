"""An overflow with the flow and quality that the rain gives it."""

from typing import Any

import numpy as np

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.rain.rain import Rain
from tewor_sim.jobs.series.sewer_bucket import Spills, spills_of
from tewor_sim.jobs.series.windows import Span
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.design_storms import CUBIC_METRES_PER_MM_HA
from tewor_sim.scenario.series import is_dated
from tewor_sim.scenario.sources import Overflow
from tewor_sim.scenario.strict_table import lookup


def spilled(overflow: Overflow, rain: Rain) -> Curve:
    spills: Spills = spills_of(rain.edges, rain.mm, *overflow.storage_and_pump)
    flows = spills.mm * CUBIC_METRES_PER_MM_HA * overflow.paved_ha / (spills.stop - spills.start)
    times = np.column_stack([spills.start, spills.start, spills.stop, spills.stop]).ravel()
    values = np.outer(flows, [0, 1, 1, 0]).ravel()
    # From one block straight to the next.
    kept = np.ones(len(times), dtype=bool)
    kept[3:-1:4] = kept[4::4] = spills.stop[:-1] < spills.start[1:]
    return Curve((-1.0, *times[kept].tolist()), (0.0, *values[kept].tolist()))


def with_flow(overflow: Overflow, row: dict[str, Any], flow: Curve, events: list[Span]) -> Overflow:
    """A quality that changes during a spill starts anew in each event, unless it has dates."""

    def repeated(name: str, curve: Curve) -> Curve:
        given = lookup(lookup(row, "quality"), name.casefold())
        if events and is_dated(given):
            # The last of blocks that were typed in holds on.
            holds_on = lookup(given, "interpolation") == "block" and not lookup(given, "source")
            if curve.places[0] > events[0][0] or (
                curve.places[-1] < events[-1][1] and not holds_on
            ):
                message = "its dates must cover every spill of the rain: add points, or `repeat`"
                raise InputError(
                    Problem(message, f"`quality.{name}` in overflow `{overflow.name}`")
                )
            return curve
        if not curve.varies or not events:
            return curve
        times, values = [], []
        for start, stop in events:
            within = [at for at in curve.places if 0 < at < stop - start]
            inner = [v for at, v in zip(curve.places, curve.values, strict=True) if at in within]
            times += [start, *(start + at for at in within), stop]
            values += [float(curve.at(0.0)), *inner, float(curve.at(stop - start, "left"))]
        return Curve(tuple(times), tuple(values))

    quality = overflow.quality
    changed: dict[str, Any] = {
        k: repeated(k, v) for k, v in vars(quality).items() if isinstance(v, Curve)
    }
    return overflow.model_copy(
        update={"flow": flow, "duration": None, "quality": quality.model_copy(update=changed)}
    )
