"""Measures in the water: flushing, dredging and the removal of duckweed."""

from itertools import pairwise
from typing import Any

import numpy as np

from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.units import LENGTH
from tewor_sim.jobs.measures.kinds import Measure
from tewor_sim.jobs.measures.scenario_editor import Draft, as_profile, names_at, put
from tewor_sim.language import joined, say
from tewor_sim.scenario.coefficients import INITIAL_STATE
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.strict_table import lookup, rows_of
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

# SODref of a sandy bed in table 2.2, g/m²/d.
CLEAN_BED = 0.5


def reaches_at(tables: Tables, measure: Measure) -> list[Reach]:
    names = set(names_at(measure, "reach", [own.name for own in tables.reaches]))
    return [own for own in tables.reaches if own.name in names]


def flushing(draft: Draft, measure: Measure) -> None:
    if draft.tables.is_dynamic and not draft.tables.outlets:
        raise InputError(say("the flushing water has no way out: add an [[outlet]]"))
    reach, at, inflow = _inlet(draft.original, measure.place)
    if draft.choices.flush_quality is not None:
        quality, source = draft.choices.flush_quality, say("the quality that you gave")
    elif inflow:
        rows = rows_of(draft.content, "inflow")
        names = [own.name for own in draft.tables.inflows]
        quality = lookup(rows[names.index(inflow)], "quality") or {}
        source = say(
            "the quality of inflow `{inflow}` (--flush-quality gives another)", inflow=inflow
        )
    else:
        quality = {name: value for name, value in INITIAL_STATE.items() if value}
        listed = joined(
            ", ",
            (say("{name} {value:g}", name=name, value=value) for name, value in quality.items()),
        )
        source = say("table 4.1's {listed} mg/l (--flush-quality gives your own)", listed=listed)
    row = {"reach": reach, "at": "along" if at is None else at, "quality": quality}
    draft.add("inflow", "added flushing", row | {"flow": f"{measure.amount!r} l/s"})
    where = (
        say("along `{reach}`", reach=reach)
        if at is None
        else say("`{reach}` at {at:g} m", reach=reach, at=at)
    )
    draft.assumptions.append(
        say(
            "Flushing comes on top of the inflows, runs all the time and enters {where}, with "
            "{source}. What it carries out of the modelled water is not judged.",
            where=where,
            source=source,
        )
    )


def _inlet(tables: Tables, place: str | None) -> tuple[str, float | None, str | None]:
    """The reach, the distance, and the inflow that enters there if the place is one."""
    derived = {f"{what} of {r.name}" for r in tables.reaches for what in ("sources", "seepage")}
    typed = [own for own in tables.inflows if own.name not in derived]
    means = {own.name: own.hydrograph.integral(0, tables.time.duration) for own in typed}
    inflows = {own.name: own for own in typed if means[own.name] > 0}
    reaches = [own.name for own in tables.reaches]
    if place is None:
        points = [name for name, own in inflows.items() if own.at is not None]
        if not points and len(reaches) > 1:
            raise InputError(
                say(
                    "there is no inflow to show where flushing water enters: name a reach and the "
                    "metres along it, as in flushing=20l/s@{reach}:0",
                    reach=reaches[0],
                )
            )
        if not points:
            return reaches[0], 0.0, None
        place = max(points, key=means.__getitem__)
    if place in inflows:
        return inflows[place].reach, inflows[place].at, place
    if place in reaches:
        return place, 0.0, None
    reach, _, metres = (part.strip() for part in place.rpartition(":"))
    if reach not in reaches:
        mend = suggestion(reach or place, [*inflows, *reaches])
        raise InputError(f"there is no inflow or reach `{reach or place}`: {mend}")
    try:
        length = tables.reaches[reaches.index(reach)].length
        return reach, LENGTH.between(0, length).read(metres), None
    except ValueError as error:
        raise InputError(f"the place in `{reach}`: {error}") from None


def room_to_dredge(reaches: list[Reach]) -> float:
    """The cm at which the banks of some reach meet, rounded down."""
    room = np.inf
    for reach in reaches:
        curves = reach.width, reach.depth, reach.side_slope
        knots = np.unique([0, reach.length, *(x for curve in curves for x in curve.places)])
        places = np.linspace(knots[:-1], knots[1:], 33).ravel()
        for side in ("left", "right"):
            width, depth, slope = (curve.at(places, side) for curve in curves)
            room = min(room, float((width / np.maximum(2 * slope, 1e-9) - depth).min()))
    return max(float(np.floor(100 * room + 1e-10)), 0.0)


def dredging(draft: Draft, measure: Measure) -> None:
    bed = CLEAN_BED if draft.choices.bed is None else draft.choices.bed
    for reach in reaches_at(draft.tables, measure):
        if measure.amount > (room := room_to_dredge([reach])):
            raise InputError(f"the banks of `{reach.name}` meet {room:g} cm down: dredge no more")
        deeper = tuple(depth + measure.amount / 100 for depth in reach.depth.values)
        put(draft.row(reach), "depth", as_profile(Curve(reach.depth.places, deeper)))
        _set(draft, reach, "SODref", _at_most(draft.tables.coefficients_in(reach)["SODref"], bed))
    source = (
        say("table 2.2's sand; --bed gives another")
        if draft.choices.bed is None
        else say("as given")
    )
    draft.assumptions.append(
        say(
            "Dredging lowers the bed between the same banks, under the same water level. At any "
            "depth it leaves a bed with SODref at most {bed:g} g/m²/d ({source}). The bed stays "
            "that clean, though overflows will foul it again.",
            bed=bed,
            source=source,
        )
    )


def _at_most(curve: Curve, highest: float) -> Curve:
    points = list(zip(curve.places, curve.values, strict=True))
    kept = points[:1]
    for (begin, first), (end, last) in pairwise(points):
        if begin < end and (first - highest) * (last - highest) < 0:
            kept.append((begin + (end - begin) * (highest - first) / (last - first), highest))
        kept.append((end, last))
    return Curve(tuple(x for x, _ in kept), tuple(min(value, highest) for _, value in kept))


def has_duckweed(tables: Tables, reach: Reach) -> bool:
    return any(tables.coefficients_in(reach)["fkroos"].values)


def duckweed(draft: Draft, measure: Measure) -> None:
    covered = [own for own in reaches_at(draft.tables, measure) if has_duckweed(draft.tables, own)]
    if not covered:
        raise InputError(say("there is no duckweed to remove: give today's cover as `fkroos`"))
    for reach in covered:
        cover = draft.tables.coefficients_in(reach)["fkroos"]
        _set(draft, reach, "fkroos", cover.times(1 - measure.amount / 100))
    draft.assumptions.append(
        say(
            "Removed duckweed stays away. Only the reaeration gains: the production of oxygen "
            "under the added light stays as it is."
        )
    )


def _set(draft: Draft, reach: Reach, name: str, curve: Curve) -> None:
    row = draft.row(reach)
    own: Any = lookup(row, "coefficients")
    put(own or {}, name, None)
    put(row, name, as_profile(curve))
