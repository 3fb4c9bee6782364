"""A scenario's document while a measure changes it.

Measures in the sewers: storage, a settling basin and disconnected paving.

Measures in the water: flushing, dredging and the removal of duckweed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from tewor_sim.constants import SUBSTANCES
from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.units import LENGTH
from tewor_sim.jobs.measures.kinds import Measure
from tewor_sim.language import joined, say
from tewor_sim.scenario.coefficients import INITIAL_STATE
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.loads import CUBIC_METRES_PER_MM_HA, SEWERS
from tewor_sim.scenario.sources import Overflow
from tewor_sim.scenario.strict_table import lookup, rows_of
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

Row = dict[str, Any]


@dataclass(frozen=True)
class Choices:
    """What the user says beside the measures."""

    # SODref after dredging, g/m²/d.
    bed: float | None = None
    flush_quality: dict[str, Any] | None = None
    # Whether a rain series is the judge.
    is_long_term: bool = False


@dataclass
class Draft:
    content: Row
    # As `content` was before this measure, and before any.
    tables: Tables
    original: Tables
    choices: Choices
    assumptions: list[str] = field(default_factory=list)

    def row(self, own: Overflow | Reach) -> Row:
        key = "reach" if isinstance(own, Reach) else "overflow"
        listed = self.tables.reaches if key == "reach" else self.tables.overflows
        row: Row = rows_of(self.content, key)[[o.name for o in listed].index(own.name)]
        return row

    def add(self, key: str, name: str, row: Row) -> None:
        """A new [[key]], under a name that no source has yet."""
        taken = {own.name for own in (*self.tables.inflows, *self.tables.overflows)}
        rows = rows_of(self.content, key)
        taken |= {lookup(own, "name") for own in rows}
        names = (name[:190] + (f" {k}" if k > 1 else "") for k in range(1, len(taken) + 2))
        free = next(own for own in names if own not in taken)
        put(self.content, key, [*rows, {"name": free, **row}])


def put(table: Row, key: str, value: object) -> None:
    """Under the user's own spelling of the key. None removes it."""
    spelt = next((own for own in table if own.strip().casefold() == key.casefold()), key)
    if value is None:
        table.pop(spelt, None)
    else:
        table[spelt] = value


def as_profile(curve: Curve) -> float | list[list[float]]:
    if not curve.varies:
        return round(curve.values[0], 12)
    return [[x, round(value, 12)] for x, value in zip(curve.places, curve.values, strict=True)]


def as_series(curve: Curve, origin: float = 0.0) -> Row:
    times = [float(moment - origin) for moment in curve.places]
    return {"times": times, "values": list(map(float, curve.values)), "time_unit": "s"}


def names_at(measure: Measure, what: str, known: Sequence[str]) -> list[str]:
    """The overflows or reaches that the measure works on."""
    if not known:
        raise InputError(say("there is no [[{what}]] to work on: add one", what=what))
    if measure.place and measure.place not in known:
        mend = suggestion(measure.place, known)
        raise InputError(f"there is no {what} `{measure.place}`: {mend}")
    return [measure.place] if measure.place else list(known)


# The most that a scenario takes, at which no rain spills.
_MOST_STORAGE, _MOST_PUMP = 1000.0, 100.0


def overflows_at(tables: Tables, measure: Measure) -> list[Overflow]:
    names = names_at(measure, "overflow", [own.name for own in tables.overflows])
    return [own for own in tables.overflows if own.name in names]


def largest_spill(overflow: Overflow) -> float:
    """In m³, over the design storms."""
    flows = map(overflow.hydrograph, overflow.return_periods)
    return max(flow.integral(flow.places[0], flow.places[-1]) for flow in flows)


def _need_paving(overflows: list[Overflow], mend: str) -> None:
    if unknown := [f"`{own.name}`" for own in overflows if not own.paved_ha]:
        paved = [own.name for own in overflows if own.paved_ha]
        other = (
            say(", or name an overflow that has one, as in @{name}", name=paved[0]) if paved else ""
        )
        raise InputError(
            say(
                "there is no `paved_ha` for overflow {names}: {mend}{other}",
                names=", ".join(unknown),
                mend=mend,
                other=other,
            )
        )


def storage(draft: Draft, measure: Measure) -> None:
    overflows = overflows_at(draft.original, measure)
    if measure.unit == "mm":
        _need_paving(overflows, say("give the size in m3"))
        added = [measure.amount * CUBIC_METRES_PER_MM_HA * own.paved_ha for own in overflows]
    else:
        spills = [largest_spill(own) or 1e-12 for own in overflows]
        added = [measure.amount * (spill / sum(spills)) for spill in spills]
        if len(overflows) > 1:
            draft.assumptions.append(
                say(
                    "A size in m3 without an @overflow is the total, shared among the overflows "
                    "in proportion to their largest design spill."
                )
            )
    draft.assumptions.append(
        say("Added storage fills and empties with the sewer's own, by the pump as it is.")
        if draft.choices.is_long_term
        else say(
            "Added storage is empty when the rain starts, and what it holds goes to the treatment "
            "plant. The pump stays as it is."
        )
    )
    now = {own.name: own for own in draft.tables.overflows}
    for own, volume in zip(overflows, added, strict=True):
        _store(draft, now[own.name], volume)


def _store(draft: Draft, overflow: Overflow, volume: float) -> None:
    row = draft.row(overflow)
    if overflow.volume:
        left = {f"T{t}": round(max(m3 - volume, 0.0), 9) for t, m3 in overflow.volume.items()}
        put(row, "volume", left)
        draft.assumptions.append(say("Storage takes its own m3 off each `volume` that is given."))
    elif overflow.flow:
        if draft.choices.is_long_term:
            raise InputError(
                say(
                    "how storage at `{name}` empties between spills does not follow from its "
                    "`flow`: give it `paved_ha`, or let your sewer model compute the new flow",
                    name=overflow.name,
                )
            )
        flow = overflow.flow
        if overflow.duration:
            flow = Curve((0.0, overflow.duration), flow.values[:1] * 2)
        put(row, "duration", None)
        put(row, "flow", as_series(without_first(flow, volume)) | {"unit": "m3/s"})
        draft.assumptions.append(
            say("Storage holds the first m3 of a given `flow`, and does not empty during the run.")
        )
    elif overflow.paved_ha:
        depth = overflow.storage_and_pump[0] + volume / (CUBIC_METRES_PER_MM_HA * overflow.paved_ha)
        put(row, "storage_mm", round(min(depth, _MOST_STORAGE), 12))


def without_first(flow: Curve, volume: float) -> Curve:
    """What is left of a spill when its first `volume` m³ are held back."""
    if volume <= 0:
        return flow
    points = list(zip(flow.places, flow.values, strict=True))
    for k, ((begin, first), (end, last)) in enumerate(pairwise(points)):
        part = (end - begin) * (first + last) / 2
        if part > volume:
            # Under a straight line the square of the flow grows in step with the volume.
            level = math.sqrt(first**2 + (last**2 - first**2) * volume / part)
            moment = begin + (2 * volume / (first + level) if volume else 0.0)
            rest = [(moment, level)] * (moment < end) + points[k + 1 :]
            if len(rest) > 1:
                places, values = zip(*rest, strict=True)
                return Curve(places, values)
        volume = max(volume - part, 0.0)
    return Curve((flow.places[0], flow.places[-1]), (0.0, 0.0))


def basin(draft: Draft, measure: Measure) -> None:
    storage(draft, measure)
    names = [own.name for own in overflows_at(draft.original, measure)]
    for overflow in (own for own in draft.tables.overflows if own.name in names):
        if overflow.sewer != "combined":
            draft.assumptions.append(
                say(
                    "A basin at `{name}` ({sewer}) only stores: table 4.3 has no cleaner water "
                    "for it.",
                    name=overflow.name,
                    sewer=overflow.sewer,
                )
            )
            continue
        put(draft.row(overflow), "sewer", "combined-with-basin")
        draft.assumptions.append(
            say(
                "A basin stores, and what still spills has table 4.3's quality with a basin: 45 % "
                "less BOD and ammonium. The report ties that to no size, so it holds here for any "
                "size and storm, which flatters a small basin. Further substances, such as E. "
                "coli, stay."
            )
        )
        _settle_own_quality(draft, overflow, lookup(draft.row(overflow), "quality"))


def _settle_own_quality(draft: Draft, overflow: Overflow, quality: Row) -> None:
    without, with_basin = SEWERS["combined"], SEWERS["combined-with-basin"]
    for name, curve in zip(SUBSTANCES, overflow.quality.in_order(), strict=True):
        if curve and getattr(without, name) != getattr(with_basin, name):
            left = curve.times(getattr(with_basin, name) / getattr(without, name))
            if left.places[-1] < (end := draft.tables.time.duration):
                # A last block holds on, which a series of straight lines has to say.
                left = Curve((*left.places, end), (*left.values, left.values[-1]))
            put(quality, name, as_series(left, overflow.start) if left.varies else left.values[0])
            draft.assumptions.append(say("A basin takes the same part out of your own `quality`."))


def disconnect(draft: Draft, measure: Measure) -> None:
    overflows = overflows_at(draft.original, measure)
    _need_paving(overflows, say("give it one, or let your sewer model compute the new spill"))
    whole = 100.0 if measure.unit == "%" else sum(own.paved_ha for own in overflows)
    now = {own.name: own for own in draft.tables.overflows}
    for own in overflows:
        gone, before = own.paved_ha * measure.amount / whole, now[own.name].paved_ha
        if gone > before * (1 + 1e-9):
            raise InputError(
                f"this takes {gone:.4g} ha from `{own.name}`, which has {before:.4g}: give less"
            )
        left, row = max(round(before - gone, 12), 0.0), draft.row(own)
        put(row, "paved_ha", left)
        if left:
            # The pipes and the pump stay, and now serve fewer hectares.
            stored, pumped = (value * before / left for value in now[own.name].storage_and_pump)
            put(row, "storage_mm", round(min(stored, _MOST_STORAGE), 12))
            put(row, "pump_mm_h", round(min(pumped, _MOST_PUMP), 12))
        if measure.kind == "separate" and gone:
            place = {"reach": own.reach, "at": "along" if own.at is None else own.at}
            sewer = {"start": f"{own.start!r} s", "sewer": "separate", "paved_ha": round(gone, 12)}
            draft.add("overflow", f"rain from {own.name}", place | sewer)
    draft.assumptions += [
        say(
            "With less paving the sewer keeps its storage in m3 and its pump in m3/h, so both "
            "grow in mm. Each overflow loses the same part of its paving."
        ),
        say(
            "Rain on separated paving enters beside the overflow, as from the report's separate "
            "sewer, with the improved-separate quality and no further substances."
        )
        if measure.kind == "separate"
        else say(
            "Rain on disconnected paving soaks away in every storm, and never reaches the water."
        ),
    ]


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
