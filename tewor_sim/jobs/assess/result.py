"""The four design storms beside a baseline, and the tables that people see of runs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tewor_sim.io import notebook
from tewor_sim.language import joined, number, phrase, prefixed, say
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.report import digits
from tewor_sim.report.budgets import Summaries
from tewor_sim.report.words import storm_heading
from tewor_sim.scenario.scenario import Scenario
from tewor_sim.table import NOTHING, Cell, Column, Table

Summary = Mapping[str, Any]


@dataclass(frozen=True, repr=False)
class Assessment:
    """What `assess` returns: a result for each return period, and one with no overflow.

    STOWA 2004-01 has no rule that joins the four into one verdict, and so there is none here.

    Attributes
    ----------
    events : mapping of int to Result
        Each storm, by its return period in years: 1, 2, 5 and 10.
    baseline : Result
        The same water with the overflows dry.
    scenario : Scenario
        What was simulated.
    warnings : tuple of str
        Each warning once, with the runs that it is about.

    Examples
    --------
    >>> storms = tewor_sim.assess("scenarios/loenen_design_storms.toml")
    >>> round(storms.baseline.min_o2, 1), round(storms.events[10].min_o2, 1)
    (7.2, 0.8)
    """

    events: Mapping[int, Result]
    baseline: Result

    @property
    def scenario(self) -> Scenario:
        """What was simulated."""
        return self.baseline.scenario

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each warning once, with the runs that it is about."""
        runs = labelled_runs(self)
        about: dict[str, list[str]] = {}
        for label, result in runs.items():
            for warning in result.warnings:
                about.setdefault(warning, []).append(label)
        told: list[str] = [
            warning if len(labels) == len(runs) else prefixed(joined(", ", labels), warning)
            for warning, labels in about.items()
        ]
        volumes = [values_of(result)["overflow_volume"] for result in self.events.values()]
        if not len(volumes[0]):
            told.append(say("there is no [[overflow]], so every storm equals the baseline"))
        elif all(np.array_equal(volume, volumes[0]) for volume in volumes):
            told.append(
                say(
                    "the overflows are the same in every storm: give `paved_ha`, or a `volume` "
                    "for each return period, to tell the storms apart"
                )
            )
        return tuple(told)

    def summary(self) -> dict[str, Any]:
        """Give the storms in a few numbers, as `tewor assess --json` prints them.

        Returns
        -------
        dict
            `Result.summary` of the "baseline" and of the "events". An event also has "o2_drop":
            the most by which a segment's lowest oxygen lies under that of the baseline, in g/m³.

        Examples
        --------
        >>> storms = tewor_sim.assess("scenarios/loenen_design_storms.toml")
        >>> round(storms.summary()["events"]["5"]["o2_drop"], 1)
        6.0
        """
        return {
            "name": self.scenario.name,
            "events": {
                str(period): {**result.summary(), "o2_drop": self._oxygen_drop(result)}
                for period, result in self.events.items()
            },
            "baseline": self.baseline.summary(),
            "warnings": list(self.warnings),
        }

    def _oxygen_drop(self, storm: Result) -> float:
        drop = values_of(self.baseline)["min_o2"] - values_of(storm)["min_o2"]
        return max(float(drop.max()), 0.0)

    def __repr__(self) -> str:
        scores = ", ".join(f"{label}: {r.score}" for label, r in labelled_runs(self).items())
        return f"<Assessment {self.scenario.name!r}, scores {scores}>"

    def _repr_html_(self) -> str:
        runs = storm_columns(self.summary())
        title = f"{self.scenario.name}: design storms"
        return notebook.view(title, whole_water(runs), stations(runs), warnings=self.warnings)


def labelled_runs(assessment: Assessment) -> dict[str, Result]:
    storms = {f"T={period}": result for period, result in assessment.events.items()}
    return {phrase("baseline"): assessment.baseline, **storms}


def storm_columns(summary: Summary) -> Summaries:
    """The runs in the summary of an assessment."""
    storms = {storm_heading(period): run for period, run in summary["events"].items()}
    return {Column(storm_heading(None), brief="none"): summary["baseline"], **storms}


def whole_water(runs: Summaries) -> Table:
    def cells(run: Summary) -> Iterator[tuple[Cell | str, Cell | str]]:
        place, spilled = run["min_o2_place"], sum(run["overflow_volume"].values())
        lowest = digits.oxygen(run["min_o2"])
        yield Cell(say("spilled (m³)"), brief="spilled, m³"), number(spilled, ".0f")
        yield Cell(say("lowest oxygen (mg/l)"), brief="lowest O2, mg/l"), lowest
        yield Cell(say("… in reach"), brief="  in reach"), place["reach"]
        yield Cell(say("… at (m)"), brief="  at m"), number(place["at"], ".0f")
        yield Cell(say("… on day"), brief="  on day"), number(place["day"], ".1f")
        if len(runs) > 1:
            drop = number(run["o2_drop"], ".2f") if "o2_drop" in run else Cell(NOTHING, brief="")
            yield Cell(say("largest drop (mg/l)"), brief="largest drop, mg/l"), drop
        for limit, hours in zip(run["minutes_below"], digits.hours_below(run), strict=True):
            yield say("hours under {limit} mg/l", limit=limit), hours
        yield say("TEWOR score"), Cell(score=run["score"])

    by_run = [dict(cells(run)) for run in runs.values()]
    rows = [[label, *(column[label] for column in by_run)] for label in by_run[0]]
    note = say("The score and the hours are the worst of any segment.")
    if len(runs) > 1:
        note = say(
            "The score, the drop and the hours are the worst of any segment. The drop is from its "
            "lowest oxygen with no overflow. T is the return period in years."
        )
    return Table(say("The whole water"), [Column("", brief="overflow"), *runs], rows, note)


def stations(runs: Summaries) -> Table:
    rows = [[name, *map(digits.scored, by_run)] for name, by_run in _each(runs, "stations")]
    title = say("Lowest oxygen (mg/l) and score at the stations")
    return Table(title, [say("station"), *runs], rows)


def highest_levels(runs: Summaries) -> Table:
    """Of runs with moving levels."""
    rises = (number(run["max_rise"], "z.2f") for run in runs.values())
    rows = [[say("largest rise anywhere"), *rises]]
    for name, by_run in _each(runs, "stations"):
        rows.append([name, *(number(station["max_level"], "z.2f") for station in by_run)])
    return Table(say("Highest water level, in m"), [say("station"), *runs], rows)


def strongest_flows(runs: Summaries) -> Table:
    rows = [
        [name, *(litres(max(s["max_flow"], s["min_flow"], key=abs)) for s in by_run)]
        for name, by_run in _each(runs, "structures")
    ]
    return Table(say("Strongest flow in l/s, positive as drawn"), [say("structure"), *runs], rows)


def tracer_tables(runs: Summaries) -> Iterator[Table]:
    """One for each further substance, and one for the blame."""
    for substance, peaks in _each(runs, "substances"):
        rows = [[say("highest anywhere"), *(digits.amount(peak["max"]) for peak in peaks)]]
        for name, by_run in _each(runs, "stations"):
            rows.append([name, *(digits.amount(station["max"][substance]) for station in by_run)])
        title = say("Highest {name}, in {unit}", name=substance, unit=peaks[-1]["unit"])
        yield Table(title, [say("station"), *runs], rows)
    rows = [
        [name, *(number(metres, ".0f") for metres in by_run)]
        for name, by_run in _each(runs, "metres_to_blame")
    ]
    title = say("Metres of water for whose score each overflow is to blame")
    yield Table(title, [say("overflow"), *runs], rows)


def litres(flow: float) -> str:
    """A flow in m³/s, as l/s."""
    return number(1000 * flow, "z.1f")


def _each(runs: Summaries, group: str) -> list[tuple[str, list[Any]]]:
    """The names in a group of the summary, such as "stations", with what each run has for it."""
    names = list(runs.values())[-1].get(group, ())
    return [(name, [run[group][name] for run in runs.values()]) for name in names]
