"""Where a series and the design storms disagree, and which figures of the run account for it.

The sag that gives a return period its result is laid beside that period's design storm.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

import numpy as np

from tewor_sim.constants import DAY, HOUR
from tewor_sim.jobs.assess.job import run as run_storm
from tewor_sim.jobs.assess.result import Assessment
from tewor_sim.jobs.series.continuous_run import ContinuousRun
from tewor_sim.jobs.series.statistics import Summary, day_and_date, events_in_sag
from tewor_sim.language import is_doubt, joined, say, with_numbers
from tewor_sim.model.result.result import Result, summarise, values_of
from tewor_sim.model.result.score import CLASS_LIMITS, LONG_SAG_MINUTES, shown_oxygen
from tewor_sim.model.scoring import NOT_SEEN
from tewor_sim.report.words import date
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.tables import Tables

# Smaller differences are not worth a word: in g/m³ of oxygen, as a part of the volume, and in °C.
_OXYGEN, _VOLUME, _DEGREES = 0.5, 0.1, 2.0
# Nor is a smaller effect on the oxygen, g/m³.
_EFFECT = 0.1
# What rests on one of so few worst sags is much a matter of chance.
_FEW = 2

# A kind, whether it makes the series worse than the design storm (None: either), and the words.
Finding = tuple[str, bool | None, str]


@dataclass(frozen=True)
class _Pair:
    """One return period at one place."""

    period: int
    station: str | None
    sag: np.void
    # The events that feed the sag, and the water's temperature at its lowest.
    events: Sequence[Summary]
    temperature: float
    # The summary of the design storm's run, and its temperature and hours of spilling.
    design: Summary
    design_temperature: float
    design_hours: float

    def here(self, summary: Summary) -> Summary:
        place: Summary = summary["stations"][self.station] if self.station else summary
        return place


def disagreements(
    summary: Summary,
    tables: Tables,
    run: ContinuousRun,
    by_window: dict[int, Summary],
    ranks: dict[int, int],
    storms: Assessment,
) -> Iterator[Summary]:
    """For the whole water and then each station, where the score or the oxygen differs."""
    design_tables, sags = tables_of(storms.scenario), run.accumulated.sags

    @cache
    def design(period: int | None, degrees: int | None = None) -> Summary:
        result: Result = storms.events[period] if period else storms.baseline
        if degrees is not None:
            result = run_storm(storms.scenario.replace(water={"temperature": degrees}), period)
        return summarise(values_of(result))

    columns = enumerate(summary["stations"], len(run.values["reach"]))
    for column, station in [(len(sags.begins) - 1, None), *columns]:
        place = summary["stations"][station] if station else summary
        for period, rank in ranks.items():
            found, storm = (place[key][str(period)] for key in ("return_periods", "design_storms"))
            if found["min_o2"] is None or storm["min_o2"] is None:
                continue
            gap = storm["min_o2"] - found["min_o2"]
            if found["score"] == storm["score"] and abs(gap) <= _OXYGEN:
                continue
            is_worse = (found["score"], gap) > (storm["score"], 0)
            sag, by_score = sags.returning(column, rank)
            if found["score"] not in (sag["score"], storm["score"]):
                sag = by_score
            spills = [overflow.hydrograph(period) for overflow in design_tables.overflows]
            pair = _Pair(
                *(period, station, sag, events_in_sag(by_window, sag)),
                float(tables.water.temperature.at(sag["when"])),
                design(period),
                float(
                    design_tables.water.temperature.at(design(period)["min_o2_place"]["day"] * DAY)
                ),
                max((flow.places[-1] - flow.places[0] for flow in spills), default=0.0) / HOUR,
            )
            following = sags.returning(column, rank + 1)[0]["lowest"]
            findings = [
                *_of_spills(pair),
                *_of_water(pair, design),
                *_of_scoring(pair),
                *(() if station else _of_design_storm(storms.events[period])),
                *_of_record(pair, summary["years"], rank, following),
            ]
            time = day_and_date(tables.time.start, sag["when"])
            yield _entry(pair, found, storm, is_worse, time, findings)


def _shown(oxygen: float) -> str:
    return with_numbers(shown_oxygen(oxygen))


def _day(time: Summary) -> str:
    """Rain always has dates."""
    return date(datetime.fromisoformat(time["date"]))


def _of_spills(pair: _Pair) -> Iterator[Finding]:
    if not pair.events:
        yield "dry_weather", True, say("no spill feeds this sag: it comes in dry weather")
        return
    # What spills after the lowest oxygen can only lengthen the sag.
    so_far = [event for event in pair.events if event["day"] * DAY <= pair.sag["when"]]
    largest = max(so_far or pair.events, key=lambda event: event["volume"])
    volume, design = largest["volume"], sum(pair.design["overflow_volume"].values())
    if abs(volume - design) > _VOLUME * design:
        words = say(
            "the event of {start} spills {volume:.0f} m³, against {design:.0f} m³ in the design "
            "storm",
            start=_day(largest),
            volume=volume,
            design=design,
        )
        yield "volume", volume > design, words
    if design and not 0.5 <= largest["hours"] / pair.design_hours <= 2:
        words = say(
            "the spill takes {hours:.1f} h from first to last, against {design:.3g} h in the "
            "design storm",
            hours=largest["hours"],
            design=pair.design_hours,
        )
        # Longer may be milder, as the water mends meanwhile, or worse, as less is washed out.
        yield "spill_duration", None, words
    if len(pair.events) > 1:
        words = say(
            "{count} events feed this one sag, with {volume:.0f} m³ in all",
            count=len(pair.events),
            volume=sum(event["volume"] for event in pair.events),
        )
        yield "several_spills", True, words


def _of_water(pair: _Pair, design: Callable[..., Summary]) -> Iterator[Finding]:
    before, dry = pair.sag["before"], pair.sag["dry"]
    if pair.events and before + _OXYGEN < dry < NOT_SEEN:
        words = say(
            "the water had not fully recovered from an earlier spill: it had {before} mg/l, "
            "against {dry} mg/l in dry weather",
            before=_shown(before),
            dry=_shown(dry),
        )
        yield "not_recovered", True, words
    if abs(pair.temperature - pair.design_temperature) >= _DEGREES:
        # Warmth lowers the saturation but speeds the reaeration, so only a run tells which wins.
        degrees = round(pair.temperature)
        then, now = (pair.here(s)["min_o2"] for s in (design(pair.period, degrees), pair.design))
        if abs(then - now) >= _EFFECT:
            words = say(
                "the water is {degrees} °C, not {design:.3g} °C, and at that the design storm "
                "gives {oxygen} mg/l",
                degrees=degrees,
                design=pair.design_temperature,
                oxygen=_shown(then),
            )
            yield "temperature", then < now, words
    elif pair.station and dry < NOT_SEEN:
        baseline = pair.here(design(None))["min_o2"]
        if abs(dry - baseline) > _OXYGEN:
            words = say(
                "with no overflow the water has {dry} mg/l at that time, against {baseline} mg/l "
                "beside the design storms",
                dry=_shown(dry),
                baseline=_shown(baseline),
            )
            yield "baseline", dry < baseline, words


def _of_scoring(pair: _Pair) -> Iterator[Finding]:
    storm, lowest = pair.here(pair.design), pair.sag["lowest"]
    minutes, design = pair.sag["minutes"][0], storm["minutes_below"]["3"]
    if minutes and design and (minutes > LONG_SAG_MINUTES) != (design > LONG_SAG_MINUTES):
        words = say(
            "the oxygen is under 3 mg/l for {hours:.1f} h, against {design:.1f} h in the design "
            "storm, and over 24 h adds a point",
            hours=minutes / 60,
            design=design / 60,
        )
        yield "time_below", minutes > design, words
    low, high = sorted((lowest, storm["min_o2"]))
    for limit in CLASS_LIMITS:
        if high - low <= _OXYGEN and low < limit <= high:
            words = say(
                "the two are only {gap:.2f} mg/l apart, but on either side of the score's limit of "
                "{limit:g} mg/l",
                gap=high - low,
                limit=limit,
            )
            yield "class_limit", lowest < limit, words


def _of_design_storm(storm: Result) -> Iterator[Finding]:
    """Its warnings are about the score of the whole water."""
    for warning in filter(is_doubt, storm.warnings):
        yield "design_storm", None, say("the design storm is in doubt: {warning}", warning=warning)


def _of_record(pair: _Pair, years: float, rank: int, following: float) -> Iterator[Finding]:
    if rank <= _FEW and following < NOT_SEEN:
        words = say(
            "the record is short: this is sag number {rank} from the worst in {years:.3g} yr, and "
            "the next has {oxygen} mg/l",
            rank=rank,
            years=years,
            oxygen=_shown(following),
        )
        yield "short_record", None, words


def _entry(
    pair: _Pair,
    found: Summary,
    storm: Summary,
    is_worse: bool,
    time: Summary,
    findings: Sequence[Finding],
) -> Summary:
    causes: list[dict[str, Any]] = [
        {"kind": kind, "explains": None if worse is None else bool(worse) == is_worse, "text": text}
        for kind, worse, text in findings
    ]

    def listed(explains: bool | None) -> str:
        return joined("; ", (cause["text"] for cause in causes if cause["explains"] is explains))

    sentences = [
        say(
            "T={period}, {place}: the series is {verdict}, with {oxygen} mg/l and score {score} "
            "({time}), against {design} mg/l and score {design_score} in the design storm.",
            period=pair.period,
            place=pair.station or say("worst anywhere"),
            verdict=say("worse") if is_worse else say("milder"),
            oxygen=_shown(found["min_o2"]),
            score=found["score"],
            time=_day(time),
            design=_shown(storm["min_o2"]),
            design_score=storm["score"],
        ),
        say("Why: {causes}.", causes=listed(True))
        if listed(True)
        else say("Neither the volume nor the state of the water accounts for that."),
    ]
    if listed(False):
        sentences.append(say("Working the other way: {causes}.", causes=listed(False)))
    if listed(None):
        sentences.append(say("Also: {causes}.", causes=listed(None)))
    return {
        "return_period": pair.period,
        "station": pair.station,
        "series_is_worse": bool(is_worse),
        **time,
        "events": len(pair.events),
        "volume": float(sum(event["volume"] for event in pair.events)),
        "design_volume": float(sum(pair.design["overflow_volume"].values())),
        "temperature": pair.temperature,
        "design_temperature": pair.design_temperature,
        "causes": causes,
        "text": joined(" ", sentences),
    }
