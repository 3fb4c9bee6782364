"""Variants of one scenario beside each other, with their tables and scenario files."""

import copy
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tewor_sim.io import notebook
from tewor_sim.jobs.measures.kinds import measure_name, unit_name
from tewor_sim.jobs.series.result import Series
from tewor_sim.language import first_few, say
from tewor_sim.model.cycles import cycle_names
from tewor_sim.report.digits import scored
from tewor_sim.report.words import answer, storm_heading
from tewor_sim.scenario.scenario import Scenario
from tewor_sim.table import Column, Parts, Table, wrapped

Summary = dict[str, Any]


class Comparison:
    """Variants of one scenario beside each other, as `measures` returns them.

    Attributes
    ----------
    scenarios : dict of str to Scenario
        Each variant by its label, ready to run. The first is the scenario as it is.
    size : float or None
        The smallest size that meets the target, if one was sought and found. Its unit is
        `summary()["sizing"]["unit"]`: mm, m3, %, ha, l/s or cm.
    warnings : tuple of str
        Those of the runs, and where a measure may not do what its row suggests.

    Examples
    --------
    >>> comparison = tewor_sim.measures("scenarios/loenen_design_storms.toml", "storage=4mm")
    >>> list(comparison.scenarios)
    ['as it is', 'storage=4mm']
    """

    def __init__(
        self, scenarios: Mapping[str, Scenario], summary: dict[str, Any], series: Series | None
    ) -> None:
        self._scenarios, self._summary, self._series = scenarios, summary, series

    @property
    def scenarios(self) -> dict[str, Scenario]:
        """Each variant, ready to run. The first is the scenario as it is."""
        return dict(self._scenarios)

    @property
    def size(self) -> float | None:
        """The smallest size that meets the target, in the unit of the search; else None."""
        return self._summary["sizing"]["size"] if self._summary["sizing"] else None

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the runs, and where a measure may not do what its row suggests."""
        return tuple(self._summary["warnings"])

    def summary(self) -> dict[str, Any]:
        """What `tewor measures --json` prints.

        Returns
        -------
        dict
            Plain values, with oxygen in g/m³ and volumes in m³: `variants`, `target`, `sizing`,
            `left_out`, `assumptions` and `warnings`.

        Examples
        --------
        >>> comparison = tewor_sim.measures("scenarios/loenen_design_storms.toml", "storage=4mm")
        >>> comparison.summary()["variants"]["storage=4mm"]["return_periods"]["1"]["score"]
        0
        """
        return copy.deepcopy(self._summary)

    def __repr__(self) -> str:
        return f"<Comparison {self._summary['name']!r}: {first_few(list(self._scenarios), 4)}>"

    def _repr_html_(self) -> str:
        summary = self._summary
        title = f"{summary['name']}: measures, judged by {summary['judged_by']}"
        parts: Parts = [*variant_tables(summary), *moment_lines(summary), *_target_lines(summary)]
        return notebook.view(title, *parts, warnings=self.warnings)


def rain_series_of(comparison: Comparison) -> Series | None:
    """Of the scenario as it is, if the variants were evaluated by a rain series."""
    return comparison._series


def by_storm(variant: Summary, station: str | None = None) -> dict[int | None, Summary]:
    """The oxygen and the score of a variant by return period, where None is no overflow."""
    place = variant["stations"][station] if station else variant
    dry: dict[int | None, Summary] = {None: place["baseline"]} if place["baseline"] else {}
    return dry | {int(period): storm for period, storm in place["return_periods"].items()}


def target_station(summary: Summary) -> str | None:
    return summary["target"]["station"] if summary["target"] else None


def left_out_lines(summary: Summary) -> list[str]:
    return [
        say("Not tried, {kind}: {reason}.", kind=measure_name(kind), reason=reason)
        for kind, reason in summary["left_out"].items()
    ]


def moment_lines(summary: Summary) -> list[str]:
    cycles = (cycle for v in summary["variants"].values() for cycle in v.get("cycles") or ())
    if not (names := [cycle["name"] for cycle in cycles]):
        return []
    names_said = cycle_names(names)
    return [say("Each storm counts at its worst moment in the cycle of {names}.", names=names_said)]


def _target_lines(summary: Summary) -> list[str]:
    lines = [f"Target: {summary['target']['text']}."] if summary["target"] else []
    return [*lines, summary["sizing"]["answer"]] if summary["sizing"] else lines


def terminal_parts(comparison: Comparison) -> Parts:
    summary = comparison._summary
    for table in variant_tables(summary):
        yield replace(table, title=f"{summary['name']}. {table.title}")
    yield spill_table(summary).shortened()
    for line in [*moment_lines(summary), *_target_lines(summary), *left_out_lines(summary)]:
        yield from wrapped(line)
    if summary["assumptions"]:
        yield from ("", "Assumed, beyond the TEWOR report:")
    for line in summary["assumptions"]:
        yield from wrapped(f"- {line}")
    yield ""


def variant_tables(summary: Summary) -> list[Table]:
    """For the whole water, and for the station of the target."""
    stations = dict.fromkeys([None, target_station(summary)])
    return [_variants_at(summary, station) for station in stations]


def _variants_at(summary: Summary, station: str | None) -> Table:
    variants = summary["variants"]
    has_target = bool(summary["target"]) and target_station(summary) == station
    periods = list(by_storm(next(iter(variants.values())), station))
    rows = [
        [
            measure_name(label),
            *(scored(by_storm(variant, station).get(period)) for period in periods),
            *[answer(variant["meets"])] * has_target,
        ]
        for label, variant in variants.items()
    ]
    title = say("Lowest oxygen (mg/l) and score: {place}", place=station or say("worst anywhere"))
    headings = [say("variant"), *map(storm_heading, periods)]
    key = say("A variant reads measure=size, with @place if it applies there alone.")
    meets = [Column(say("meets the target"), brief="meets\ntarget")] * has_target
    return Table(title, [*headings, *meets], rows, "" if station else key)


def spill_table(summary: Summary) -> Table:
    """It has rows only with a rain series."""
    rows = [
        (measure_name(label), name, spills["events"], spills["volume"])
        for label, variant in summary["variants"].items()
        for name, spills in variant.get("overflows", {}).items()
    ]
    headings = say("variant"), say("overflow"), say("events"), Column(say("spilled (m³)"), ".0f")
    return Table(say("Spills in the whole series"), headings, rows, text_columns=2)


def size_table(summary: Summary) -> Table:
    if not (sizing := summary["sizing"]):
        return Table("", [], [])
    size = say("size ({unit})", unit=unit_name(sizing["unit"]))
    headings = [
        Column(size, "g", f"{sizing['measure']} ({sizing['unit']})"),
        *(Column(None, saved_as="lowest O2 (g/m3)"), Column(None, saved_as="score")),
        Column(say("lowest oxygen (mg/l) and score"), scored, saved_as=None),
        Column(say("meets the target"), saved_as=summary["target"]["text"]),
    ]
    rows = [
        (tried["size"], tried["min_o2"], tried["score"], tried, answer(tried["meets"]))
        for tried in sizing["tried"]
    ]
    return Table(say("The sizes tried, at the target's storm and place"), headings, rows)


def _best_moment(storm: Summary) -> Summary:
    spanned = storm.get("timing") or {key: [storm[key]] * 2 for key in ("min_o2", "score")}
    return {
        "lowest O2 at the best moment (g/m3)": spanned["min_o2"][1],
        "score at the best moment": spanned["score"][0],
    }


def saved_tables(comparison: Comparison) -> dict[str, Table]:
    summary = comparison._summary
    has_cycles = bool(moment_lines(summary))
    compared = [
        {
            "variant": label,
            "place": station or "whole water",
            "storm": f"T={period}" if period else "none",
            "spilled (m3)": storm.get("spilled"),
            "lowest O2 (g/m3)": storm["min_o2"],
            "score": storm["score"],
            **(_best_moment(storm) if has_cycles else {}),
        }
        for label, variant in summary["variants"].items()
        for station in [None, *variant["stations"]]
        for period, storm in by_storm(variant, station).items()
    ]
    tables = {
        "measures_compared": Table.of_records(compared),
        "sizes_tried": size_table(summary),
        "measures_assumed": Table.of_columns({"assumption": summary["assumptions"]}),
    }
    return {name: table for name, table in tables.items() if len(table.rows)}


def write_scenarios(comparison: Comparison, folder: Path) -> None:
    """A file for each variant, named after its label. A number keeps the names apart."""
    for number, (label, scenario) in enumerate(comparison.scenarios.items()):
        words = label.replace("%", "pct").replace("l/s", "lps")
        safe = re.sub(r"[^A-Za-z0-9.]+", "_", words)[:60].strip("_.")
        (folder / f"variant_{number}_{safe}.toml").write_text(scenario.to_toml(), encoding="utf-8")
