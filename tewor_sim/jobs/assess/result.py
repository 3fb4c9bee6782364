"""The design storms beside a baseline, and what this folder's jobs print and save."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim.constants import SUBSTANCES
from tewor_sim.io import notebook
from tewor_sim.jobs.assess import nearby
from tewor_sim.language import beyond_tewor, each_once, joined, kind_of, number, phrase, say
from tewor_sim.model.cores import side_by_side, using_cores
from tewor_sim.model.doubts import DRIFT, GUESSED_START
from tewor_sim.model.moments import Timing
from tewor_sim.model.result.result import (
    Result,
    SteadyState,
    remark_on_score,
    station_table,
    steady_row,
    summarise,
    values_of,
    worst_anywhere,
)
from tewor_sim.model.result.score import shown_oxygen
from tewor_sim.model.result.tables import coefficients_used, run_tables, steady_tables
from tewor_sim.model.result.variables import Values
from tewor_sim.report import digits
from tewor_sim.report.budgets import (
    Summaries,
    bed_balance,
    oxygen_budget,
    water_balance,
    worst_of,
    worst_stations,
)
from tewor_sim.report.words import storm_heading
from tewor_sim.scenario.scenario import Scenario, series_read, tables_of
from tewor_sim.table import MOST_PRINTED, MOST_ROWS, NOTHING, Cell, Column, Parts, Table, stacked

Summary = Mapping[str, Any]

# A network from a table can have hundreds; the files list them all.
_MOST_STRUCTURES = 15
_MOST_ORIGINS = 4
_LEVELS_AND_FLOWS = "Levels and flows, positive from `from` to `to`"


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
    (7.8, 0.8)
    """

    events: Mapping[int, Result]
    baseline: Result
    _timing: Timing | None = None
    _cores: int | None = None
    # With further processes: the same runs without them, by return period.
    _by_tewor: Mapping[int | None, Values] = field(default_factory=dict)

    @property
    def scenario(self) -> Scenario:
        """What was simulated."""
        return self.baseline.scenario

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each warning once, with the runs that it is about."""
        with using_cores(self._cores):
            by_run = warnings_of(labelled_runs(self))
        told = each_once(by_run, lambda labels: joined(", ", labels))
        if GUESSED_START in map(kind_of, told):
            told = [warning for warning in told if kind_of(warning) != DRIFT]
        told += rarer_scores_better({t: result.score for t, result in self.events.items()})
        told += timing_warnings(self._timing) if self._timing else ()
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
            Its "timing" has the lowest and the highest "min_o2" and "score" of the "moments" that
            were tried in the water's "cycles". All three are None with `timing=False`. With further
            processes, "by_tewor" has each run's "min_o2" and "score" without them.

        Examples
        --------
        >>> storms = tewor_sim.assess("scenarios/loenen_design_storms.toml")
        >>> round(storms.summary()["events"]["5"]["o2_drop"], 1)
        6.7
        """
        warnings, timing = self.warnings, self._timing
        return {
            "name": self.scenario.name,
            **tables_of(self.scenario).processes.in_summary,
            **({"by_tewor": scores_by_tewor(self)} if self._by_tewor else {}),
            "events": {
                str(period): {
                    **result.summary(),
                    "o2_drop": self._oxygen_drop(result),
                    "timing": timing and timing.range_of(period),
                    "moments": timing and timing.listed(period),
                }
                for period, result in self.events.items()
            },
            "cycles": timing and timing.listed_cycles(),
            "baseline": self.baseline.summary(),
            "series_read": series_read(self.scenario),
            "warnings": list(warnings),
        }

    def _oxygen_drop(self, storm: Result) -> float:
        drop = values_of(self.baseline)["min_o2"] - values_of(storm)["min_o2"]
        return float(np.fmax.reduce(drop, initial=0.0))

    def __repr__(self) -> str:
        scores = ", ".join(f"{label}: {r.score}" for label, r in labelled_runs(self).items())
        return (
            f"<Assessment {self.scenario.name!r}, scores{remark_on_score(self.scenario)} {scores}>"
        )

    def _repr_html_(self) -> str:
        runs = storm_columns(self.summary())
        title = f"{self.scenario.name}: design storms"
        with beyond_tewor(bool(tables_of(self.scenario).processes.in_use)):
            tables = whole_water(runs), beside_tewor(self), ranges(self), stations(runs)
            return notebook.view(title, *tables, warnings=self.warnings)


def scores_by_tewor(assessment: Assessment) -> dict[str, dict[str, Any]]:
    """For the baseline and each return period, at the stated moment. Empty for TEWOR's own."""
    summaries = {t: summarise(values) for t, values in assessment._by_tewor.items()}
    return {
        str(t or "baseline"): {key: summaries[t][key] for key in ("min_o2", "score")}
        for t in sorted(summaries, key=lambda t: t or 0)
    }


def beside_tewor(assessment: Assessment) -> Table:
    """It has rows only with further processes."""
    runs, by_tewor = labelled_runs(assessment).values(), scores_by_tewor(assessment).values()
    further = [{"min_o2": run.min_o2, "score": run.score} for run in runs]
    rows = [
        [say("by TEWOR's equations"), *map(digits.scored, by_tewor)],
        [say("with further processes"), *map(digits.scored, further)],
    ]
    storms = [storm_heading(run.return_period) for run in runs]
    headings: list[Column | str] = ["", Column(storms[0], brief="none"), *storms[1:]]
    title = say("Lowest oxygen (mg/l) and score, without and with the further processes")
    note = say(
        "Both hold for the stated moment, with the same coefficients. The first row is TEWOR's; "
        "for its maps and warnings, assess the scenario without [processes]."
    )
    return Table(title, headings, rows if by_tewor else [], note)


def warnings_of(runs: Mapping[str, Result]) -> dict[str, tuple[str, ...]]:
    """They take further runs."""
    found = side_by_side(lambda run, _: run.warnings, list(runs.values()))
    return dict(zip(runs, found, strict=True))


def timing_warnings(timing: Timing) -> Iterator[str]:
    worse = [
        str(period)
        for period, (stated, *others) in timing.moments.items()
        if any(moment.score[0] > stated.score[0] for moment in others)
    ]
    if worse:
        yield say(
            "T={periods} scores worse at another moment in the cycle of {names}: a storm can fall "
            "at any, so count on the worst of the range",
            periods=", ".join(worse),
            names=timing.names,
        ).of_kind("worse at another moment", doubts_score=True)
    yield from timing.warnings


def timing_of(assessment: Assessment) -> Timing | None:
    """None unless other moments were tried."""
    return assessment._timing if assessment._timing and assessment._timing.cycles else None


def rarer_scores_better(scores: Mapping[int, int]) -> Iterator[str]:
    """From the scores by rising return period."""
    better = [(t, rarer) for t, rarer in combinations(scores, 2) if scores[rarer] < scores[t]]
    if better:
        common = max((t for t, _ in better), key=scores.__getitem__)
        yield say(
            "T={rarer} scores better than T={common}, as when a larger spill pushes its foul water "
            "out of the model: check the outlets and the volumes, and count on the worse score",
            rarer=", ".join(str(rarer) for t, rarer in better if t == common),
            common=common,
        ).of_kind("rarer scores better", doubts_score=True)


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
        for limit, minutes in run["minutes_below"].items():
            yield say("hours under {limit} mg/l", limit=limit), number(minutes / 60, ".1f")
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


def ranges(assessment: Assessment) -> Table:
    """It has rows only where something cycles."""
    is_further = bool(tables_of(assessment.scenario).processes.in_use)
    headings: list[Column | str] = [
        say("storm"),
        Column(say("stated moment"), digits.scored, brief="stated\nmoment"),
        Column(say("lowest oxygen (mg/l)"), brief="lowest O2,\nmg/l"),
        Column(say("TEWOR score"), brief="score" if is_further else "TEWOR\nscore"),
        Column(say("worst start (day)"), ".2f", brief="worst start,\nday"),
        Column(say("moments tried"), brief="moments\ntried"),
    ]
    if not (timing := timing_of(assessment)):
        return Table("", headings, [])
    rows = []
    for period in timing.moments:
        moments, spanned = timing.listed(period), timing.range_of(period) or {}
        worst = max(moments, key=lambda moment: (moment["score"], -moment["min_o2"]))
        spans = digits.span(map(digits.oxygen, spanned["min_o2"])), digits.span(spanned["score"])
        rows.append([storm_heading(period), moments[0], *spans, worst["day"], len(moments)])
    title = say("The range over the moments of the storm")
    note = say("All other tables and plots show the stated moment. moments.csv lists each moment.")
    return Table(title, headings, rows, note)


def stations(runs: Summaries) -> Table:
    rows = [[name, *map(digits.scored, by_run)] for name, by_run in _each(runs, "stations")]
    title = say("Lowest oxygen (mg/l) and score at the stations")
    return Table(title, [say("station"), *runs], rows)


def left_out(runs: Summaries) -> Table:
    """What the reaches with `scored = false` would have had. One that is not listed was dry."""
    by_run = [run.get("left_out", {}) for run in runs.values()]
    rows = [
        [name, *(digits.scored(found.get(name, {"min_o2": None})) for found in by_run)]
        for name in dict.fromkeys(name for found in by_run for name in found)
    ]
    title = say("Left out of the score: lowest oxygen (mg/l), and the score that would count")
    return Table(title, [say("reach"), *runs], rows)


def highest_levels(runs: Summaries) -> Table:
    """Of runs with moving levels."""
    rises = (number(run["max_rise"], "z.2f") for run in runs.values())
    rows = [[say("largest rise anywhere"), *rises]]
    for name, by_run in _each(runs, "stations"):
        rows.append([name, *(number(station["max_level"], "z.2f") for station in by_run)])
    return Table(say("Highest water level, in m"), [say("station"), *runs], rows)


def strongest_flows(runs: Summaries) -> Table:
    """If there are many, the strongest come first."""
    flows = [
        (name, [max(s["max_flow"], s["min_flow"], key=abs) for s in by_run])
        for name, by_run in _each(runs, "structures")
    ]
    if len(flows) > MOST_PRINTED:
        flows.sort(key=lambda structure: -max(map(abs, structure[1])))
    rows = [[name, *map(_litres, by_run)] for name, by_run in flows]
    return Table(say("Strongest flow in l/s, positive as drawn"), [say("structure"), *runs], rows)


def tracer_tables(runs: Summaries) -> Iterator[Table]:
    """One for un-ionised ammonia, one for each further substance, and one for the blame."""
    if all("max_nh3" in run for run in runs.values()):
        places = [(say("highest anywhere"), list(runs.values())), *_each(runs, "stations")]
        rows = [[name, *(number(p["max_nh3"], ".3f") for p in by_run)] for name, by_run in places]
        yield Table(say("Highest un-ionised ammonia, in mg N/l"), [say("station"), *runs], rows)
    for substance, peaks in _each(runs, "substances"):
        rows = [[say("highest anywhere"), *(digits.amount(peak["max"]) for peak in peaks)]]
        for name, by_run in _each(runs, "stations"):
            rows.append([name, *(digits.amount(station["max"][substance]) for station in by_run)])
        title = say("Highest {name}, in {unit}", name=substance, unit=peaks[-1]["unit"])
        yield Table(title, [say("station"), *runs], rows)
    blamed = _each(runs, "metres_to_blame")
    if len(blamed) > MOST_PRINTED:
        blamed.sort(key=lambda overflow: -max(overflow[1]))
    rows = [[name, *(number(metres, ".0f") for metres in by_run)] for name, by_run in blamed]
    title = say("Metres of water for whose score each overflow is to blame")
    yield Table(title, [say("overflow"), *runs], rows)


def _litres(flow: float) -> str:
    """A flow in m³/s, as l/s."""
    return number(1000 * flow, "z.1f")


def _each(runs: Summaries, group: str) -> list[tuple[str, list[Any]]]:
    """The names in a group of the summary, such as "stations", with what each run has for it."""
    names = list(runs.values())[-1].get(group, ())
    return [(name, [run[group][name] for run in runs.values()]) for name in names]


def _at_worst_stations(runs: Summaries) -> tuple[Summaries, list[str]]:
    """With as many stations as the terminal shows, and a remark if there are more."""
    names = list(next(iter(runs.values()))["stations"])
    if len(names) <= MOST_PRINTED:
        return runs, []
    lowest = [[run["stations"][name]["min_o2"] for name in names] for run in runs.values()]
    kept = [names[k] for k in worst_stations(lowest, MOST_PRINTED)[0]]
    cut = {k: {**run, "stations": {n: run["stations"][n] for n in kept}} for k, run in runs.items()}
    return cut, [f"{worst_of(len(names), MOST_PRINTED)} --json has all."]


def _near_overflows(columns: Summaries, runs: Sequence[Result]) -> Iterator[Table]:
    if nearby.is_large(tables := tables_of(runs[0].scenario)):
        values = dict(zip(columns, map(values_of, runs), strict=True))
        yield nearby.overflow_table(tables, values, MOST_PRINTED).shortened()


def _tracers_in_short(runs: Summaries) -> Iterator[Table]:
    *substances, blame = tracer_tables(runs)
    yield from (*substances, blame.shortened())


def assessment_parts(assessment: Assessment) -> Parts:
    summary = assessment.summary()
    runs, heaviest = storm_columns(summary), list(summary["events"].values())[-1]
    runs, remark = _at_worst_stations(runs)
    yield replace(whole_water(runs), title=summary["name"])
    yield beside_tewor(assessment)
    yield ranges(assessment)
    yield from _near_overflows(runs, list(labelled_runs(assessment).values()))
    yield stations(runs)
    yield left_out(runs).shortened()
    if "water_balance" in heaviest:
        yield highest_levels(runs)
        yield _busiest(strongest_flows(runs), heaviest["structures"])
        yield water_balance(runs)
    yield from _tracers_in_short(runs)
    yield bed_balance(runs)
    yield from remark
    yield "Scores run from 0 (no sag) to 10. Drop and hours are the worst of any segment;"
    yield "the drop is from its lowest O2 with no overflow."


def run_parts(result: Result) -> Parts:
    summary, storm = result.summary(), f"T={result.return_period}"
    runs, remark = _at_worst_stations({storm: summary})
    at_stations, place = runs[storm]["stations"], summary["min_o2_place"]
    title = f"{summary['name']}: {storm}, {sum(summary['overflow_volume'].values()):.0f} m³ spilled"
    yield station_table(title, [*at_stations.items(), ("worst anywhere", worst_anywhere(summary))])
    yield from _near_overflows(runs, [result])
    yield left_out(runs).shortened()
    if levels_move := "water_balance" in summary:
        flows = {
            "min_flow": Column("lowest\nflow l/s", _litres),
            "max_flow": Column("highest\nflow l/s", _litres),
        }
        levels = {
            "min_level": Column("lowest\nlevel m", "z.2f"),
            "max_level": Column("highest\nlevel m", "z.2f"),
        }
        yield _listed(_LEVELS_AND_FLOWS, "station", at_stations, levels | flows)
        columns = {"kind": "kind", **flows, "volume": Column("net\nm³", "z.0f")}
        structures = summary["structures"]
        yield _busiest(_listed("Structures", "name", structures, columns, 2), structures)
        yield water_balance(runs)
    yield from _tracers_in_short(runs)
    shares = {k: s["shares_at_min_o2"] for k, s in at_stations.items() if "shares_at_min_o2" in s}
    yield _origins("Where the water came from, at the lowest oxygen", shares)
    yield oxygen_budget(runs)
    yield bed_balance(runs)
    yield from remark
    yield f"The oxygen is lowest in {place['reach']}, at {place['at']:.0f} m."
    if levels_move:
        rise, error = summary["max_rise"], summary["water_balance_error"]
        yield f"The level rises by at most {rise:z.2f} m; water balance error {error:.0e}."
    yield (
        f"{summary['segments']} segments, {summary['steps']} steps, "
        f"mass balance error {summary['mass_balance_error']:.0e}."
    )


def steady_parts(state: SteadyState) -> Parts:
    return _in_short(_steady_parts(state))


def _steady_parts(state: SteadyState) -> Parts:
    summary = state.summary()
    places = [*summary["stations"].items(), ("mean of the water", summary["mean"])]
    rows = [steady_row(name, place) for name, place in places]
    yield Table(f"{summary['name']}: steady state in mg/l", ("station", *SUBSTANCES), rows)
    rows = [
        (name, "station", f"{station['level']:z.3f}", _litres(station["flow"]))
        for name, station in summary["stations"].items()
        if "level" in station
    ]
    for name, structure in summary.get("structures", {}).items():
        rows.append((name, structure["kind"], "", _litres(structure["flow"])))
    yield Table(_LEVELS_AND_FLOWS, ("name", "kind", "level m", "flow l/s"), rows, text_columns=2)
    if further := [name for name in summary["mean"] if name not in SUBSTANCES]:
        rows = [(name, *(digits.amount(place[key]) for key in further)) for name, place in places]
        yield Table("Further substances, each in its own unit", ("station", *further), rows)
    if "max_nh3" in summary:
        yield f"The highest un-ionised ammonia is {summary['max_nh3']:.3f} mg N/l."
    yield _origins("Where the water came from", summary.get("shares", {}))
    yield oxygen_budget({"kg a day": summary}, is_steady=True)
    place, lowest = summary["min_o2_place"], shown_oxygen(summary["min_o2"])
    yield f"The lowest oxygen is {lowest}, in {place['reach']} at {place['at']:.0f} m."


def check_parts(summary: Summary) -> Parts:
    return _in_short(_check_parts(summary))


def _check_parts(summary: Summary) -> Parts:
    units = {"length": " m", "volume": " m³", "surface": " m²", "segments": ""}
    sizes = {key: Column(key + unit, ".0f") for key, unit in units.items()}
    title = f"{summary['name']}: {summary['days']:g} day{'s' * (summary['days'] != 1)}"
    yield _listed(title, "reach", summary["reaches"], sizes)
    structures = summary["structures"].items()
    ends = {key: key for key in ("kind", "from", "to")}
    yield _listed("Structures", "name", {n: s for n, s in structures if "from" in s}, ends, 4)
    places = {"kind": "kind", "reach": "reach", "at": Column("at m", ".7g")}
    along = {name: structure for name, structure in structures if "reach" in structure}
    yield _listed("Structures along a reach", "name", along, places, 3)
    mean = {"mean_flow": Column("mean l/s", lambda flow: f"{1000 * flow:.2f}")}
    yield _listed("Inflows and withdrawals", "inflow", summary["inflows"], mean)
    volumes = {name: overflow["volume"] for name, overflow in summary["overflows"].items()}
    storms = {t: Column(f"T={t}", ".0f") for by_storm in volumes.values() for t in by_storm}
    yield _listed("Overflow volumes in m³", "overflow", volumes, storms)
    for name, source in (*summary["inflows"].items(), *summary["overflows"].items()):
        if "node" in source:
            yield f"{name} lies at node {source['node']}."
    exits = f"Water leaves at: {', '.join(summary['outlets'])}."
    if not summary["outlets"]:
        exits = "There is no outlet: what comes in raises the level."
    yield f"{exits} No mistakes found."


def _listed(
    title: str, heading: str, named: Summary, columns: Mapping[str, Any], text_columns: int = 1
) -> Table:
    """A row for each name in a part of a summary, and a column for each of these keys."""
    rows = [(name, *(values[key] for key in columns)) for name, values in named.items()]
    return Table(title, [heading, *columns.values()], rows, text_columns=text_columns)


def _in_short(parts: Parts) -> Parts:
    """A table that is too long to have been typed is cut down. The JSON has all."""
    for part in parts:
        yield part.shortened() if isinstance(part, Table) and len(part.rows) > MOST_ROWS else part


def _busiest(table: Table, structures: Summary) -> Table:
    """The rows of the structures with the strongest flows, in the scenario's order."""
    if len(structures) <= _MOST_STRUCTURES:
        return table
    peaks = {name: max(s["max_flow"], -s["min_flow"]) for name, s in structures.items()}
    kept = sorted(peaks, key=peaks.__getitem__)[-_MOST_STRUCTURES:]
    title = f"{table.title} (the busiest of {len(structures)})"
    return replace(table, title=title, rows=[row for row in table.rows if row[0] in kept])


def _origins(title: str, shares: Mapping[str, Mapping[str, float]]) -> Table:
    rows = []
    for station, by_origin in shares.items():
        largest = sorted(by_origin.items(), key=lambda item: -item[1])[:_MOST_ORIGINS]
        told = (f"{name} {100 * part:.0f} %" for name, part in largest if part > 0.005)
        rows.append((station, ", ".join(told)))
    return Table(title, ("station", "largest shares"), rows, text_columns=2)


def runs_by_file(result: Result | Assessment) -> dict[str, Result]:
    if isinstance(result, Result):
        return {"result": result}
    return {label.replace("=", ""): run for label, run in labelled_runs(result).items()}


def _moments(timing: Timing) -> Table:
    headings = "storm", "start (d)", "lowest O2 (g/m3)", "score"
    rows = [(f"T{t}", *moment.values()) for t in timing.moments for moment in timing.listed(t)]
    return Table("", headings, rows)


def _run_tables(run: Result) -> dict[str, Table]:
    tables, found = tables_of(run.scenario), run_tables(values_of(run))
    if nearby.is_large(tables) and tables.overflows:
        found["overflow_scores"] = nearby.saved_overflows(tables, values_of(run))
    return found


def saved_tables(result: Result | Assessment | SteadyState) -> dict[str, Table]:
    if isinstance(result, Assessment):
        storms = {name: _run_tables(run) for name, run in runs_by_file(result).items()}
        tables = {
            name: stacked("storm", {label: storm[name] for label, storm in storms.items()})
            for name in storms["baseline"]
        }
        if timing := timing_of(result):
            tables["moments"] = _moments(timing)
        if by_tewor := scores_by_tewor(result):
            rows = [(f"T{t}" if t.isdigit() else t, *at.values()) for t, at in by_tewor.items()]
            tables["by_tewor"] = Table("", ["storm", "lowest O2 (g/m3)", "TEWOR score"], rows)
    elif isinstance(result, Result):
        tables = _run_tables(result)
    else:
        tables = steady_tables(values_of(result))
    return tables | {"coefficients": coefficients_used(tables_of(result.scenario))}


def write_files(result: Result | Assessment | SteadyState, folder: Path) -> None:
    """NetCDF for each run, and layers for a GIS if the scenario has coordinates."""
    if isinstance(result, SteadyState):
        prefix, layers = "steady_", {"": values_of(result)}
    else:
        prefix, layers = "", {}
        for name, run in runs_by_file(result).items():
            run.to_netcdf(folder / f"{name}.nc")
            layers["" if run is result else f"_{name}"] = values_of(run)
    if tables_of(result.scenario).coordinates:
        from tewor_sim.jobs.assess.layers import write_layers

        write_layers(folder, prefix, tables_of(result.scenario), layers)
