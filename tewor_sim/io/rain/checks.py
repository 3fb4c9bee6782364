"""From a record to rain that can be trusted: no overlap, no gap, no impossible depth."""

from datetime import timedelta, timezone

import numpy as np

from tewor_sim.constants import HOUR, MINUTE
from tewor_sim.io.observations.observations import Flags, Floats
from tewor_sim.io.period import gap_count
from tewor_sim.io.rain.record import Rain, Record
from tewor_sim.io.units import TIME_UNITS, spoken_duration
from tewor_sim.language import say, with_numbers

# Times the root of the minutes: 56 mm in 5 minutes, 194 mm in an hour. It catches 999 and such.
_MOST_MM = 25.0
_USUAL_MM_A_YEAR = 300, 1600
_AIR_BOUNDS = -60, 60


def refuse_overlap(record: Record) -> None:
    overlaps = np.append(False, record.begins[1:] < record.ends[:-1])
    _refuse(record, overlaps, "this time comes twice: give each interval once, for one station")


def refuse_coarse(record: Record, begin: float, end: float) -> None:
    """Judges the whole intervals that reach into the period. A dry one may have any length."""
    lengths = record.ends - record.begins
    coarse = (lengths > HOUR + 1) & (record.mm > 0) & (record.ends > begin) & (record.begins < end)
    _refuse(
        record,
        coarse,
        f"the rain is a total over {spoken_duration(lengths[coarse.argmax()])}, which is too "
        "coarse for a sewer that fills within an hour: give steps of an hour or less",
    )


def as_rain(record: Record, dry_gaps: bool) -> Rain:
    _refuse_impossible(record)
    notes = [*record.notes, *_gap_notes(record, dry_gaps)]
    edges, mm, air = np.append(record.begins, record.ends[-1]), record.mm, record.air_temperature
    holes = np.flatnonzero(record.begins[1:] > record.ends[:-1]) + 1
    edges = np.insert(edges, holes, record.ends[holes - 1])
    mm = np.nan_to_num(np.insert(mm, holes, 0.0), copy=False)
    if air is not None:
        air = np.insert(air, holes, np.nan)
        if (wrong := (air < _AIR_BOUNDS[0]) | (air > _AIR_BOUNDS[1])).any():
            notes.append(
                say(
                    "{count} × an impossible air temperature is taken as missing", count=wrong.sum()
                )
            )
            air[wrong] = np.nan
        air = None if np.isnan(air).all() else air
    notes += _total_notes(float(mm.sum()), edges[-1] - edges[0])
    start = record.clock.date(float(edges[0]))
    if (offset := start.utcoffset()) is not None:
        # Winter time: adding seconds to a date in a zone with summer time goes wrong by an hour.
        start = start.astimezone(timezone(offset - (start.dst() or timedelta())))
    return Rain(record.file, start, edges - edges[0], mm, air, tuple(notes))


def gaps(record: Record) -> tuple[Floats, Floats]:
    """Where each stretch without known rain begins and ends."""
    known = ~np.isnan(record.mm)
    begins = np.append(record.begins[0], record.ends[known])
    ends = np.append(record.begins[known], record.ends[-1])
    return begins[ends > begins], ends[ends > begins]


def _refuse_impossible(record: Record) -> None:
    lengths = record.ends - record.begins
    wrong = (record.mm < 0) | (record.mm > _MOST_MM * np.sqrt(np.maximum(lengths / MINUTE, 1)))
    first = wrong.argmax()
    _refuse(
        record,
        wrong,
        f"{record.mm[first]:g} mm in {spoken_duration(lengths[first])} cannot be rain: "
        "correct it, check the unit, or leave a missing value blank",
    )


def _gap_notes(record: Record, dry_gaps: bool) -> list[str]:
    begins, ends = gaps(record)
    if not len(begins):
        return []
    first = record.span(begins[0], ends[0])
    if np.isnan(record.mm).all():
        raise record.error("all of the rain is missing: choose another period or file", first)
    missing = float((ends - begins).sum())
    share = 100 * missing / (record.ends[-1] - record.begins[0])
    size = say(
        "{missing} in {gaps}, {share:.3g} % of the period",
        missing=with_numbers(spoken_duration(missing)),
        gaps=gap_count(len(begins)),
        share=share,
    )
    if dry_gaps:
        return [
            say(
                "missing rain is counted as dry: {size}, first from {first}", size=size, first=first
            )
        ]
    about = f" ({record.about_gaps})" if record.about_gaps else ""
    raise record.error(
        f"there is a gap in the rain{about}; missing are {size}: fill it in, "
        "choose a period without gaps with --from and --to, or count gaps as dry with --dry-gaps",
        first,
    )


def _total_notes(mm: float, seconds: float) -> list[str]:
    years, (least, most) = seconds / TIME_UNITS["y"], _USUAL_MM_A_YEAR
    if mm == 0:
        return [say("no rain falls in the whole period: check the station and the column")]
    # A part of a year may be dry, or hold little but a storm.
    if mm > most * max(years, 1) or (years > 0.9 and mm < least * years):
        return [
            say(
                "the rain comes to {yearly:,.0f} mm a year, where some 850 is usual in the "
                "Netherlands: check its unit and whether it is complete",
                yearly=mm / years,
            )
        ]
    return []


def _refuse(record: Record, wrong: Flags, message: str) -> None:
    if count := int(wrong.sum()):
        first = wrong.argmax()
        more = f" (and {count - 1:,} more like it)" * (count > 1)
        raise record.error(message, record.span(record.begins[first], record.ends[first]) + more)
