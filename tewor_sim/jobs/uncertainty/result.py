"""A finished ensemble: `Ensemble`, its summary and its tables."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.io import notebook
from tewor_sim.jobs.uncertainty.factors import Factor, factor_name, parameters_of
from tewor_sim.jobs.uncertainty.statistics import PERCENTILES, bands, score_chances
from tewor_sim.jobs.uncertainty.workers import MemberResults
from tewor_sim.language import number, say, translated
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.model.result.score import NO_SCORE, plain_oxygen, shown_oxygen
from tewor_sim.model.result.variables import Values
from tewor_sim.report import digits
from tewor_sim.report.words import term
from tewor_sim.scenario.scenario import Scenario, tables_of
from tewor_sim.scenario.waterways import Station
from tewor_sim.table import NOTHING, Column, Parts, Table, sentences, wrapped

if TYPE_CHECKING:
    import xarray as xr

Summary = dict[str, Any]
# Names with their part of the summary.
Places = Sequence[tuple[str, Summary]]

_FROM_REFERENCE = ("time", "date", "reach", "distance", "segment_start", "segment_end")
# The dimensions and the unit of each variable; the coordinates come first.
_COORDINATES = {
    **{name: (name, "") for name in ("member", "parameter", "station")},
    "percentile": ("percentile", "%"),
    "time": ("time", "d"),
    "date": ("time", ""),
    "reach": ("segment", ""),
    **dict.fromkeys(("distance", "segment_start", "segment_end"), ("segment", "m")),
    "station_reach": ("station", ""),
    "station_distance": ("station", "m"),
}
_VARIABLES = {
    "value": ("member parameter", ""),
    "min_o2": ("member", "g m-3"),
    "score": ("member", ""),
    "failure": ("member", ""),
    "station_min_o2": ("station member", "g m-3"),
    "station_score": ("station member", ""),
    "O2_band": ("percentile time station", "g m-3"),
    "min_o2_band": ("percentile segment", "g m-3"),
}


class Ensemble:
    """Many runs of one storm with drawn values, as `uncertainty` returns them.

    Attributes
    ----------
    dataset : xarray.Dataset
        For each member its drawn `value`, its `min_o2` in g/m³ and its `score`, for the water and
        at each station; and the percentiles `O2_band` in time and `min_o2_band` along the water, in
        g/m³. The last station lies where `own_run` has its lowest oxygen.
    own_run : Result
        The run with the scenario's own values.
    scenario : Scenario
        The scenario that was varied.
    warnings : tuple of str
        What to know before trusting the spread.

    Examples
    --------
    >>> ensemble = tewor_sim.uncertainty("scenarios/loenen_ov1.toml", vary="Klmin", members=20)
    >>> ensemble.dataset["value"].shape
    (20, 1)
    """

    def __init__(
        self,
        reference: Result,
        stations: Sequence[Station],
        factors: list[Factor],
        design: Floats,
        results: MemberResults,
        facts: dict[str, Any],
        cores: int,
    ) -> None:
        self._reference, self._factors, self._facts = reference, factors, facts
        self._failures, self._runs = results.failures, len(design)
        members, of_reference = results.score.shape[1], values_of(reference)
        self._finished = int((results.score[0] != NO_SCORE).sum())
        self._values: Values = {
            **{name: of_reference[name] for name in _FROM_REFERENCE if name in of_reference},
            "member": np.arange(1, members + 1),
            "parameter": np.array([parameter.label for parameter in parameters_of(factors)]),
            "percentile": np.array(PERCENTILES),
            "station": np.array([station.name for station in stations]),
            "station_reach": np.array([station.reach for station in stations]),
            "station_distance": np.array([station.at for station in stations]),
            "value": design[:members].copy(),
            "min_o2": results.lowest[0, :members],
            "score": results.score[0],
            "failure": np.array(
                [results.failures.get(k, "") for k in range(members)], dtype=object
            ),
            "station_min_o2": results.lowest[1:, :members],
            "station_score": results.score[1:],
            "O2_band": bands(results.curves, self._finished, cores),
            "min_o2_band": bands(results.along, self._finished),
        }

    @property
    def scenario(self) -> Scenario:
        """The scenario that was varied."""
        return self._reference.scenario

    @property
    def own_run(self) -> Result:
        """The run with the scenario's own values."""
        return self._reference

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know before trusting the spread."""
        return (*self._reference.warnings, *self._facts["warnings"])

    @cached_property
    def dataset(self) -> "xr.Dataset":
        """The members and the bands, in g/m³. A failed member has NaN, and -1 for a score."""
        import xarray as xr

        def variables(wanted: dict[str, tuple[str, str]]) -> dict[str, Any]:
            return {
                name: (dimensions.split(), self._values[name], {"units": unit} if unit else {})
                for name, (dimensions, unit) in wanted.items()
                if name in self._values
            }

        attributes = {"title": self.scenario.name, "seed": self._facts["seed"]}
        return xr.Dataset(variables(_VARIABLES), variables(_COORDINATES), attributes)

    def summary(self) -> dict[str, Any]:
        """Give what `tewor uncertainty --json` prints; docs/uncertainty.md explains the keys.

        Returns
        -------
        dict
            Among them are `min_o2` in g/m³ by percentile, and the chance of each of the `scores`.

        Examples
        --------
        >>> ensemble = tewor_sim.uncertainty("scenarios/loenen_ov1.toml", vary="Klmin", members=20)
        >>> list(ensemble.summary()["min_o2"])
        ['5', '25', '50', '75', '95']
        """
        values, reference = self._values, self._reference
        *stations, lowest_place = (
            {
                "reach": str(values["station_reach"][k]),
                "at": float(values["station_distance"][k]),
                **self._spread(values["station_min_o2"][k], values["station_score"][k]),
            }
            for k in range(len(values["station"]))
        )
        return {
            "name": self.scenario.name,
            **tables_of(self.scenario).processes.in_summary,
            "return_period": reference.return_period,
            "members": len(values["member"]),
            "failed": len(values["member"]) - self._finished,
            "runs": self._runs,
            "varied": self._varied(),
            "own_run": {"min_o2": reference.min_o2, "score": reference.score},
            **self._spread(values["min_o2"], values["score"]),
            "stations": dict(zip(values["station"][:-1].tolist(), stations, strict=True)),
            "lowest_place": lowest_place,
            "failures": [{"run": row + 1, "cause": why} for row, why in self._failures.items()],
            **copy.deepcopy(self._facts),
            "warnings": list(self.warnings),
        }

    def _spread(self, lowest: Floats, scores: Any) -> dict[str, Any]:
        band = map(plain_oxygen, bands(lowest.copy(), self._finished))
        percentiles = dict(zip(map(str, PERCENTILES), band, strict=True))
        return {
            "min_o2": percentiles,
            "scores": score_chances(scores, len(scores) - self._finished),
        }

    def _varied(self) -> dict[str, Any]:
        return {
            parameter.label: {
                **factor.shape(k),
                "low": float(factor.low[k]),
                "high": float(factor.high[k]),
                "unit": parameter.quantity.unit,
                "range_from": factor.source,
                "group": factor.label,
            }
            for factor in self._factors
            for k, parameter in enumerate(factor.parameters)
        }

    def __repr__(self) -> str:
        return f"<Ensemble {self.scenario.name!r}: {len(self._values['member'])} members>"

    def _repr_html_(self) -> str:
        summary = self.summary()
        places = places_of(summary)
        storm = f"T = {summary['return_period']}" if summary["return_period"] else "baseline"
        return notebook.view(
            f"{summary['name']}: {storm}, {summary['members']} members",
            chance_table(places),
            percentile_table(places),
            f"Varied: {', '.join(factor.label for factor in self._factors)}.",
            warnings=self.warnings,
        )


def arrays_of(ensemble: Ensemble) -> Values:
    """The variables as plain arrays, which spares the import of xarray."""
    return ensemble._values


def places_of(summary: Summary, stations: Sequence[int] | None = None) -> Places:
    """The whole water, and then the stations with these numbers, or all."""
    every = list(summary["stations"].items())
    chosen = every if stations is None else [every[k] for k in stations]
    return [(say("whole water"), summary), *chosen]


def terminal_parts(ensemble: Ensemble) -> Parts:
    summary = ensemble.summary()
    title = "{name}: T={return_period}, {members} members, seed {seed}".format_map(summary)
    yield varied_table(summary, title)
    for line in assumed(summary):
        yield from wrapped(line)
    yield ""
    yield percentile_table(places_of(summary))
    chances = chance_table(places_of(summary))
    yield replace(chances, title=f"{chances.title}, ± the standard error of sampling")
    yield sobol_table(summary)
    lowest, score = summary["own_run"].values()
    yield f"The scenario's own values give {shown_oxygen(lowest)} mg/l and score {score}."


def assumed(summary: Summary) -> list[str]:
    held = [
        say("{name} is not varied: {reason}.", name=factor_name(name), reason=reason)
        for name, reason in summary["held"].items()
    ]
    return [*held, *map(translated, summary["assumptions"])]


def varied_table(summary: Summary, title: str) -> Table:
    rows = [
        [
            factor_name(label),
            "× scenario" if label.partition("@")[0] in ("volume", "quality") else row["unit"],
            term(row["distribution"])
            + (f" ±{number(row['stderr'], '.2g')}" if "stderr" in row else ""),
            translated(row["range_from"]),
            *(row["low"], row["centre"], row["high"]),
        ]
        for label, row in summary["varied"].items()
    ]
    headings = (
        *(say("varied"), say("unit"), Column(say("distribution"), brief="drawn")),
        *(say("range from"), Column(say("lowest"), ".4g", brief="low")),
        *(Column(say("centre"), ".4g"), Column(say("highest"), ".4g", brief="high")),
    )
    return Table(title, headings, rows, text_columns=4)


def classes_of(places: Places) -> dict[str, str]:
    """The keys of their `scores`, each with its label."""
    words = {"failed": say("failed"), "dry": say("dry")}
    return {key: words.get(key, key) for _, place in places for key in place["scores"]}


def chance_table(places: Places, left_out: str = "") -> Table:
    every = [place["scores"] for _, place in places]
    keys = [key for key in classes_of(places) if any(s.get(key, {}).get("chance") for s in every)]
    rows = [[name, *(place["scores"].get(key, "") for key in keys)] for name, place in places]
    names = [say("score {score}", score=k) if k.isdigit() else classes_of(places)[k] for k in keys]
    headings = [
        Column(say("place")),
        *(Column(name, lambda c: digits.chance(c) if c else NOTHING) for name in names),
    ]
    note = say(
        "After ± stands the standard error of sampling. With < or >, no run or every run has this "
        "score, and the figure is the end of the 95 % interval."
    )
    return Table(say("Chance of each TEWOR score, in %"), headings, rows, sentences(note, left_out))


def percentile_table(places: Places, left_out: str = "") -> Table:
    rows = [[name, *place["min_o2"].values()] for name, place in places]
    headings = [Column(say("place")), *(Column(f"{p} %", digits.oxygen) for p in PERCENTILES)]
    return Table(say("Lowest oxygen (mg/l), by percentile"), headings, rows, left_out)


def sobol_table(summary: Summary) -> Table:
    def shown(row: Summary, key: str) -> str:
        return say("{index:z.2f} ±{margin:.2f}", index=row[key], margin=row[f"{key}_margin"])

    indices = (summary["sobol"] or {}).get("water") or {}
    rows = [
        (factor_name(k), shown(row, "first"), shown(row, "total")) for k, row in indices.items()
    ]
    headings = say("varied"), say("on its own"), say("with interactions")
    return Table(say("Sobol indices of the lowest oxygen, ± the 95 % margin"), headings, rows)


def saved_tables(ensemble: Ensemble) -> dict[str, Table]:
    """They hold every member, place and time, with one figure in a cell."""
    values, summary = arrays_of(ensemble), ensemble.summary()
    along = {
        "reach": values["reach"],
        "from (m)": values["segment_start"],
        "to (m)": values["segment_end"],
        **_band("lowest O2", values["min_o2_band"]),
    }
    tables = {
        "members": Table.of_columns(_members(values)),
        "varied": _of_rows([{"parameter": k, **row} for k, row in summary["varied"].items()]),
        "score_chances": _chances(summary),
        "oxygen_bands": Table.of_columns(_in_time(values)),
        "lowest_oxygen_bands": Table.of_columns(along),
    }
    if sobol := summary["sobol"]:
        places = [("whole water", sobol["water"]), *sobol["stations"].items()]
        rows = [
            {"place": place, "varied": label, **index}
            for place, indices in places
            for label, index in (indices or {}).items()
        ]
        if rows:
            tables["sobol"] = _of_rows(rows)
    return tables


def _of_rows(rows: list[dict[str, Any]]) -> Table:
    keys = dict.fromkeys(key for row in rows for key in row)
    return Table.of_columns({key.replace("_", " "): [r.get(key) for r in rows] for key in keys})


def _band(what: str, band: Floats) -> dict[str, Any]:
    # Further digits are the noise of single precision.
    return {f"{what} {p} % (g/m3)": row.round(5) for p, row in zip(PERCENTILES, band, strict=True)}


def _members(values: Values) -> dict[str, Any]:
    def shown(scores: Any) -> list[int | None]:
        return [None if score == NO_SCORE else score for score in scores.tolist()]

    columns = {
        "member": values["member"],
        **dict(zip(values["parameter"].tolist(), values["value"].T, strict=True)),
        "lowest O2 (g/m3)": values["min_o2"],
        "score": shown(values["score"]),
    }
    for k, name in enumerate(values["station"].tolist()):
        columns[f"lowest O2 at {name} (g/m3)"] = values["station_min_o2"][k]
        columns[f"score at {name}"] = shown(values["station_score"][k])
    return columns | {"cause of failure": values["failure"].tolist()}


def _chances(summary: Summary) -> Table:
    rows = [
        (place, score, row["chance"], row["stderr"], *row["interval"])
        for place, spread in places_of(summary)
        for score, row in spread["scores"].items()
    ]
    return Table("", ("place", "score", "chance", "standard error", "95 % from", "95 % to"), rows)


def _in_time(values: Values) -> dict[str, Any]:
    band, count = values["O2_band"], len(values["station"])
    times = {"time (d)": values["time"], **({"date": values["date"]} if "date" in values else {})}
    return {
        "station": np.repeat(values["station"], band.shape[1]),
        **{heading: np.tile(column, count) for heading, column in times.items()},
        **_band("O2", band.transpose(0, 2, 1).reshape(len(band), -1)),
    }
