"""What each kind of measure changes in a scenario's document, and what it assumes in doing so.

Storage, a settling basin and less paving work in the sewers; flushing, dredging and the removal of
duckweed work in the water. The tables that are named here are those of STOWA 2004-01.
Each function in `EDITS` yields its assumptions as it makes its changes.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from tewor_sim.constants import SUBSTANCES
from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.units import LENGTH
from tewor_sim.jobs.measures.kinds import Measure
from tewor_sim.language import joined, say
from tewor_sim.scenario.coefficients import COEFFICIENTS, INITIAL_STATE
from tewor_sim.scenario.cross_sections import as_keys
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import read_name
from tewor_sim.scenario.loads import CUBIC_METRES_PER_MM_HA, SEWERS, design_volume
from tewor_sim.scenario.network import undivided
from tewor_sim.scenario.series import MISSING, as_table
from tewor_sim.scenario.sources import Overflow
from tewor_sim.scenario.strict_table import lookup, rows_of
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

Row = dict[str, Any]
Item = TypeVar("Item", Overflow, Reach)

# The most storage (mm) and pump (mm/h) that a scenario takes, at which no rain spills.
_MOST_STORAGE, _MOST_PUMP = 1000.0, 100.0
# SODref of a sandy bed in table 2.2, g/m²/d.
_CLEAN_BED = 0.5
# Our assumptions: the mm of basin that give table 4.3's quality, and the cm that give a clean bed.
USUAL_BASIN, USUAL_DREDGING = 2.0, 30.0


@dataclass(frozen=True)
class Options:
    """What the user says beside the measures."""

    # SODref after dredging, g/m²/d.
    bed: float | None = None
    flush_quality: dict[str, Any] | None = None
    has_rain_series: bool = False


@dataclass
class ScenarioEditor:
    """The document of a scenario, while one measure changes it."""

    content: Row
    # As `content` was before this measure, and before any.
    tables: Tables
    original: Tables
    options: Options

    def row(self, item: Overflow | Reach) -> Row:
        key = "reach" if isinstance(item, Reach) else "overflow"
        listed = self.tables.reaches if key == "reach" else self.tables.overflows
        row: Row = rows_of(self.content, key)[[other.name for other in listed].index(item.name)]
        return row

    def as_edited(self, overflow: Overflow) -> Overflow:
        """An overflow of the `original`, after the earlier measures."""
        return next(other for other in self.tables.overflows if other.name == overflow.name)

    def add(self, key: str, name: str, row: Row) -> None:
        """A new [[key]], under a name that no source has yet."""
        taken = {source.name for source in (*self.tables.inflows, *self.tables.overflows)}
        rows = rows_of(self.content, key)
        taken |= {lookup(other, "name") for other in rows}
        names = (name[:190] + (f" {k}" if k > 1 else "") for k in range(1, len(taken) + 2))
        free = next(candidate for candidate in names if candidate not in taken)
        put(self.content, key, [*rows, {"name": free, **row}])


def put(table: Row, key: str, value: object) -> None:
    """Under the user's spelling of the key. None removes it."""
    spelt = next((typed for typed in table if typed.strip().casefold() == key.casefold()), key)
    if value is None:
        table.pop(spelt, None)
    else:
        table[spelt] = value


def _as_profile(curve: Curve) -> float | list[list[float]]:
    if not curve.varies:
        return round(curve.values[0], 12)
    return [[x, round(value, 12)] for x, value in zip(curve.places, curve.values, strict=True)]


def _as_series(curve: Curve, origin: float = 0.0) -> Row:
    times = [float(time - origin) for time in curve.places]
    return {"times": times, "values": list(map(float, curve.values)), "time_unit": "s"}


def _at_place(measure: Measure, what: str, items: Sequence[Item]) -> list[Item]:
    """The overflows or reaches that the measure works on."""
    if not (names := [item.name for item in items]):
        raise InputError(say("there is no [[{what}]] to work on: add one", what=what))
    if measure.place and measure.place not in names:
        mend = suggestion(measure.place, names)
        raise InputError(f"there is no {what} `{measure.place}`: {mend}")
    return [item for item in items if measure.place in (None, item.name)]


def overflows_at(tables: Tables, measure: Measure) -> list[Overflow]:
    return _at_place(measure, "overflow", tables.overflows)


def reaches_at(tables: Tables, measure: Measure) -> list[Reach]:
    return _at_place(measure, "reach", tables.reaches)


def largest_spill(overflow: Overflow) -> float:
    """In m³, over the design storms."""
    flows = map(overflow.hydrograph, overflow.return_periods)
    return max(flow.integral(flow.places[0], flow.places[-1]) for flow in flows)


def _need_paving(overflows: list[Overflow], mend: str) -> None:
    if unknown := ", ".join(f"`{o.name}`" for o in overflows if not o.paved_ha):
        paved = next((o.name for o in overflows if o.paved_ha), None)
        other = (
            say(", or name an overflow that has one, as in @{name}", name=paved) if paved else ""
        )
        parts = {"names": unknown, "mend": mend, "other": other}
        raise InputError(say("there is no `paved_ha` for overflow {names}: {mend}{other}", **parts))


def _added(editor: ScenarioEditor, measure: Measure) -> list[tuple[Overflow, float]]:
    """The m³ that each overflow of the `original` gets."""
    overflows = overflows_at(editor.original, measure)
    if measure.unit == "mm":
        _need_paving(overflows, say("give the size in m3"))
        return [(o, measure.amount * CUBIC_METRES_PER_MM_HA * o.paved_ha) for o in overflows]
    spills = [largest_spill(overflow) or 1e-12 for overflow in overflows]
    return [
        (o, measure.amount * (m3 / sum(spills))) for o, m3 in zip(overflows, spills, strict=True)
    ]


def storage(editor: ScenarioEditor, measure: Measure) -> Iterator[str]:
    added = _added(editor, measure)
    if measure.unit == "m3" and len(added) > 1:
        yield say(
            "A size in m3 without an @overflow is the total, shared among the overflows "
            "in proportion to their largest design spill."
        )
    if editor.options.has_rain_series:
        yield say("Added storage fills and empties with the sewer's own, by the pump as it is.")
    else:
        yield say(
            "Added storage is empty when the rain starts, and what it holds goes to the treatment "
            "plant. The pump stays as it is."
        )
    for overflow, volume in added:
        yield from _store(editor, editor.as_edited(overflow), volume)


def _store(editor: ScenarioEditor, overflow: Overflow, volume: float) -> Iterator[str]:
    row = editor.row(overflow)
    if overflow.volume:
        left = {f"T{t}": round(max(m3 - volume, 0.0), 9) for t, m3 in overflow.volume.items()}
        put(row, "volume", left)
        yield say("Storage takes its own m3 off each `volume` that is given.")
    elif overflow.flow:
        if editor.options.has_rain_series:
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
        put(row, "flow", _as_series(_without_first(flow, volume)) | {"unit": "m3/s"})
        yield say(
            "Storage holds the first m3 of a given `flow`, and does not empty during the run."
        )
    elif overflow.paved_ha:
        depth = overflow.storage_and_pump[0] + volume / (CUBIC_METRES_PER_MM_HA * overflow.paved_ha)
        put(row, "storage_mm", round(min(depth, _MOST_STORAGE), 12))


def _without_first(flow: Curve, volume: float) -> Curve:
    """What is left of a spill when its first `volume` m³ are held back."""
    if volume <= 0:
        return flow
    points = list(zip(flow.places, flow.values, strict=True))
    for k, ((begin, first), (end, last)) in enumerate(pairwise(points)):
        part = (end - begin) * (first + last) / 2
        if part > volume:
            # Under a straight line the square of the flow grows in step with the volume.
            level = math.sqrt(first**2 + (last**2 - first**2) * volume / part)
            full_at = begin + (2 * volume / (first + level) if volume else 0.0)
            rest = [(full_at, level)] * (full_at < end) + points[k + 1 :]
            if len(rest) > 1:
                places, values = zip(*rest, strict=True)
                return Curve(places, values)
        volume = max(volume - part, 0.0)
    return Curve((flow.places[0], flow.places[-1]), (0.0, 0.0))


def basin(editor: ScenarioEditor, measure: Measure) -> Iterator[str]:
    yield from storage(editor, measure)
    for overflow, volume in _added(editor, measure):
        if overflow.sewer != "combined":
            yield say(
                "A basin at `{name}` ({sewer}) only stores: table 4.3 has no cleaner water for it.",
                name=overflow.name,
                sewer=overflow.sewer,
            )
            continue
        yield say(
            "A basin stores, and cleans what still spills. Table 4.3 of STOWA 2004-01 has 45 % "
            "less BOD and ammonium with a basin, and names no size. Our assumption is that this "
            "grows in proportion to the size, up to the usual {usual:g} mm, in any storm. Further "
            "substances, such as E. coli, stay.",
            usual=USUAL_BASIN,
        )
        usual = USUAL_BASIN * CUBIC_METRES_PER_MM_HA * _paving(overflow)
        if not overflow.paved_ha:
            yield say(
                "`{name}` has no `paved_ha`, so we take the {area:.3g} ha that give its largest "
                "spill by table 4.2. A basin of {usual:g} mm is then {volume:.0f} m³.",
                name=overflow.name,
                area=_paving(overflow),
                usual=USUAL_BASIN,
                volume=usual,
            )
        if volume and usual:
            part = min(round(volume / usual, 12), 1.0)
            yield from _clean_spill(editor, editor.as_edited(overflow), part)


def _paving(overflow: Overflow) -> float:
    """In ha: as given, or else what gives the largest spill in the rarest storm, by table 4.2."""
    sewer = SEWERS["combined"]
    a_hectare = design_volume(1.0, sewer.storage_mm, sewer.pump_mm_h, max(overflow.return_periods))
    return overflow.paved_ha or largest_spill(overflow) / a_hectare


def _clean_spill(editor: ScenarioEditor, overflow: Overflow, part: float) -> Iterator[str]:
    """Go that `part` of the way from table 4.3's quality without a basin to that with one."""
    row = editor.row(overflow)
    # Also for a small one, or a basin that is added to the saved variant would clean it twice.
    put(row, "sewer", "combined-with-basin")
    quality = lookup(row, "quality") or {}
    without, with_basin = SEWERS["combined"], SEWERS["combined-with-basin"]
    for name, curve in zip(SUBSTANCES, overflow.quality.in_order(), strict=True):
        before, after = without.concentration(name), with_basin.concentration(name)
        if before == after:
            continue
        if curve:
            left = curve.times(_lowered(before, after, part) / before)
            if left.places[-1] < (end := editor.tables.time.duration):
                # A last block holds on, which a series of straight lines has to say.
                left = Curve((*left.places, end), (*left.values, left.values[-1]))
            put(quality, name, _as_series(left, overflow.start) if left.varies else left.values[0])
            yield say("A basin takes the same part out of your own `quality`.")
        elif part < 1:
            put(quality, name, round(_lowered(before, after, part), 12))
    put(row, "quality", quality or None)


def disconnect(editor: ScenarioEditor, measure: Measure) -> Iterator[str]:
    overflows = overflows_at(editor.original, measure)
    _need_paving(overflows, say("give it one, or let your sewer model compute the new spill"))
    whole = 100.0 if measure.unit == "%" else sum(overflow.paved_ha for overflow in overflows)
    for overflow in overflows:
        now = editor.as_edited(overflow)
        gone, before = overflow.paved_ha * measure.amount / whole, now.paved_ha
        if gone > before * (1 + 1e-9):
            taken = f"this takes {gone:.4g} ha from `{overflow.name}`"
            raise InputError(f"{taken}, which has {before:.4g}: give less")
        left, row = max(round(before - gone, 12), 0.0), editor.row(overflow)
        put(row, "paved_ha", left)
        if left:
            # The pipes and the pump stay, and now serve fewer hectares.
            stored, pumped = (value * before / left for value in now.storage_and_pump)
            put(row, "storage_mm", round(min(stored, _MOST_STORAGE), 12))
            put(row, "pump_mm_h", round(min(pumped, _MOST_PUMP), 12))
        if measure.kind == "separate" and gone:
            sewer = {"start": f"{overflow.start!r} s", "sewer": "separate"}
            paving = {"paved_ha": round(gone, 12)}
            editor.add("overflow", f"rain from {overflow.name}", overflow.place | sewer | paving)
    yield say(
        "With less paving the sewer keeps its storage in m3 and its pump in m3/h, so both "
        "grow in mm. Each overflow loses the same part of its paving."
    )
    if measure.kind == "separate":
        yield say(
            "Rain on separated paving enters beside the overflow, as from the separate sewer of "
            "STOWA 2004-01, with the improved-separate quality and no further substances."
        )
    else:
        yield say(
            "Rain on disconnected paving soaks away in every storm, and never reaches the water."
        )


def flushing(editor: ScenarioEditor, measure: Measure) -> Iterator[str]:
    if editor.tables.is_dynamic and not editor.tables.outlets:
        raise InputError(say("the flushing water has no way out: add an [[outlet]]"))
    inlet, inflow = _inlet(editor.original, measure.place)
    if editor.options.flush_quality is not None:
        quality, source = editor.options.flush_quality, say("the quality that you gave")
    elif inflow:
        rows = rows_of(editor.content, "inflow")
        names = [other.name for other in editor.tables.inflows]
        quality = lookup(rows[names.index(inflow)], "quality") or {}
        source = say(
            "the quality of inflow `{inflow}` (--flush-quality gives another)", inflow=inflow
        )
    else:
        quality = {name: value for name, value in INITIAL_STATE.items() if value}
        parts = (say("{name} {value:g}", name=name, value=value) for name, value in quality.items())
        listed = joined(", ", parts)
        source = say("table 4.1's {listed} mg/l (--flush-quality gives your own)", listed=listed)
    row = inlet | {"quality": quality}
    editor.add("inflow", "added flushing", row | {"flow": f"{measure.amount!r} l/s"})
    if "node" in inlet:
        where = say("at node `{node}`", **inlet)
    elif inlet["at"] == "along":
        where = say("along `{reach}`", reach=inlet["reach"])
    else:
        where = say("`{reach}` at {at:g} m", **inlet)
    yield say(
        "Flushing comes on top of the inflows, runs all the time and enters {where}, with "
        "{source}. What it carries out of the modelled water is not judged.",
        where=where,
        source=source,
    )


def _inlet(tables: Tables, place: str | None) -> tuple[dict[str, Any], str | None]:
    """The keys that give the place, and the inflow that enters there if the place is one."""
    derived = {f"{what} of {r.name}" for r in tables.reaches for what in ("sources", "seepage")}
    typed = [inflow for inflow in tables.inflows if inflow.name not in derived]
    means = {inflow.name: inflow.hydrograph.integral(0, tables.time.duration) for inflow in typed}
    inflows = {inflow.name: inflow for inflow in typed if means[inflow.name] > 0}
    reaches = [reach.name for reach in tables.reaches]
    if place is None:
        points = [name for name, inflow in inflows.items() if inflow.at is not None]
        if not points and len(reaches) > 1:
            raise InputError(
                say(
                    "there is no inflow to show where flushing water enters: name a reach and the "
                    "metres along it, as in flushing=20l/s@{reach}:0",
                    reach=reaches[0],
                )
            )
        if not points:
            return {"reach": reaches[0], "at": 0.0}, None
        place = max(points, key=means.__getitem__)
    if place in inflows:
        return inflows[place].place, place
    if place in reaches:
        return {"reach": place, "at": 0.0}, None
    if any(place in way.ends for way in undivided([*tables.parts, *tables.structures])):
        return {"node": place}, None
    reach, _, metres = (part.strip() for part in place.rpartition(":"))
    if reach not in reaches:
        mend = suggestion(reach or place, [*inflows, *reaches])
        raise InputError(f"there is no inflow or reach `{reach or place}`: {mend}")
    try:
        length = tables.reaches[reaches.index(reach)].length
        return {"reach": reach, "at": LENGTH.between(0, length).read(metres)}, None
    except ValueError as error:
        raise InputError(f"the place in `{reach}`: {error}") from None


def room_to_dredge(reaches: Sequence[Reach]) -> float:
    """The cm at which the banks of some reach meet, rounded down."""
    room = min((reach.room_to_deepen for reach in reaches), default=np.inf)
    return max(float(np.floor(100 * room + 1e-10)), 0.0)


def _deepen(editor: ScenarioEditor, reach: Reach, metres: float) -> None:
    if not reach.section:
        deeper = tuple(depth + metres for depth in reach.depth.values)
        put(editor.row(reach), "depth", _as_profile(Curve(reach.depth.places, deeper)))
        return
    sections = [
        {"at": at} | as_keys(section.deepened(metres, level))
        for at, section, level in reach.levels_at_sections()
    ]
    put(editor.row(reach), "section", sections)
    rows = rows_of(editor.content, "section")
    rows[:] = [row for row in rows if read_name(lookup(row, "reach")) != reach.name]


def dredging(editor: ScenarioEditor, measure: Measure) -> Iterator[str]:
    bed, source = editor.options.bed, say("as given")
    if bed is None:
        bed, source = _CLEAN_BED, say("table 2.2's sand; --bed gives another")
    part, further = min(measure.amount / USUAL_DREDGING, 1.0), editor.tables.processes
    has_sludge = False
    for reach in reaches_at(editor.tables, measure):
        if measure.amount > (room := room_to_dredge([reach])):
            raise InputError(f"the banks of `{reach.name}` meet {room:g} cm down: dredge no more")
        _deepen(editor, reach, measure.amount / 100)
        if editor.tables.sediment_series(reach):
            _clean_sediment_series(editor, reach, bed, part)
        else:
            demand = editor.tables.coefficients_in(reach)["SODref"]
            _set_coefficient(editor, reach, "SODref", _cleaned_bed(demand, bed, part))
        sludge = further.initial_sludge if reach.initial_sludge is None else reach.initial_sludge
        if further.bed and sludge:
            put(editor.row(reach), "initial_sludge", round((1 - part) * sludge, 12))
            has_sludge = True
    if has_sludge:
        yield say(
            "Dredging takes away the `initial_sludge` in proportion to the depth, and all of it "
            "from {usual:g} cm on.",
            usual=USUAL_DREDGING,
        )
    surveys = [reach.section for reach in reaches_at(editor.tables, measure) if reach.section]
    if any(section.form != "trapezoid" for survey in surveys for section in survey.sections):
        yield say(
            "A surveyed or tabulated section is stretched downwards under the water line, until "
            "its lowest point lies that much deeper. A closed one stays as it is."
        )
    yield say(
        "Dredging lowers the bed between the same banks, under the same water level. We assume "
        "that SODref falls in proportion to the depth, to at most {bed:g} g/m²/d ({source}) from "
        "{usual:g} cm on. The bed stays that clean, though overflows will foul it again.",
        usual=USUAL_DREDGING,
        bed=bed,
        source=source,
    )


def _lowered(value: float, lowest: float, part: float) -> float:
    """That `part` of the way down to `lowest`; what lies under it stays."""
    return lowest + (1 - part) * (value - lowest) if value > lowest else value


def _clean_sediment_series(editor: ScenarioEditor, reach: Reach, bed: float, part: float) -> None:
    """Point by point as it was written, so that it keeps its dates and still repeats."""
    row, read = editor.row(reach), COEFFICIENTS["SODref"].quantity.read
    local = lookup(row, "coefficients") or {}
    given = lookup(local, "sodref") or lookup(lookup(editor.content, "coefficients"), "sodref")
    series = as_table(given)
    values = [v if v == MISSING else _lowered(read(v), bed, part) for v in series["values"]]
    put(local, "SODref", series | {"values": values})
    put(row, "coefficients", local)


def _cleaned_bed(curve: Curve, bed: float, part: float) -> Curve:
    points = list(zip(curve.places, curve.values, strict=True))
    kept = points[:1]
    for (begin, first), (end, last) in pairwise(points):
        if begin < end and (first - bed) * (last - bed) < 0:
            kept.append((begin + (end - begin) * (bed - first) / (last - first), bed))
        kept.append((end, last))
    return Curve(tuple(x for x, _ in kept), tuple(_lowered(v, bed, part) for _, v in kept))


def duckweed(editor: ScenarioEditor, measure: Measure) -> Iterator[str]:
    reaches = reaches_at(editor.tables, measure)
    covers = [(reach, editor.tables.coefficients_in(reach)["fkroos"]) for reach in reaches]
    covered = [(reach, cover) for reach, cover in covers if any(cover.values)]
    if not covered:
        raise InputError(say("there is no duckweed to remove: give today's cover as `fkroos`"))
    for reach, cover in covered:
        _set_coefficient(editor, reach, "fkroos", cover.times(1 - measure.amount / 100))
    if editor.tables.processes.day_and_night:
        yield say(
            "Removed duckweed stays away. The water under it now takes up air and makes `GPP`, "
            "while `Resp` stays as it is. That flatters the measure if few plants grew in the "
            "shade."
        )
        return
    yield say(
        "Removed duckweed stays away. Only the reaeration gains: the production of oxygen "
        "under the added light stays as it is."
    )


def _set_coefficient(editor: ScenarioEditor, reach: Reach, name: str, curve: Curve) -> None:
    row = editor.row(reach)
    put(lookup(row, "coefficients") or {}, name, None)
    put(row, name, _as_profile(curve))


EDITS = {
    "storage": storage,
    "basin": basin,
    "disconnect": disconnect,
    "separate": disconnect,
    "flushing": flushing,
    "dredging": dredging,
    "duckweed": duckweed,
}
