"""Measures in the sewers: storage, a settling basin and disconnected paving."""

import math
from itertools import pairwise

from tewor_sim.constants import SUBSTANCES
from tewor_sim.errors import InputError
from tewor_sim.jobs.measures.kinds import Measure
from tewor_sim.jobs.measures.scenario_editor import Draft, Row, as_series, names_at, put
from tewor_sim.language import say
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.loads import CUBIC_METRES_PER_MM_HA, SEWERS
from tewor_sim.scenario.sources import Overflow
from tewor_sim.scenario.strict_table import lookup
from tewor_sim.scenario.tables import Tables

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
