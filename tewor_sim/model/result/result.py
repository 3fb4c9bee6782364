"""The results of one run and of a steady state, and their summaries as plain data."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, Self

import numpy as np

from tewor_sim.constants import OXYGEN_LIMITS, SUBSTANCES
from tewor_sim.io import notebook
from tewor_sim.io.files import staged_file
from tewor_sim.io.inputs import noting_reads
from tewor_sim.io.text import in_file
from tewor_sim.language import is_doubt, joined, kind_of, say, speaking, with_numbers
from tewor_sim.model.result.score import NO_SCORE, plain_oxygen, plain_score, shown_oxygen
from tewor_sim.model.result.variables import (
    DRY,
    RESULT_FORMAT,
    Values,
    further_in,
    holds,
    register_of,
    when_steady,
    why_unscored,
    worst_segment,
)
from tewor_sim.scenario import document
from tewor_sim.scenario.scenario import Scenario, series_read, tables_of
from tewor_sim.table import Cell, Column, Table
from tewor_sim.version import __version__

if TYPE_CHECKING:
    import xarray as xr


def summarise(values: Values) -> dict[str, Any]:
    worst = worst_segment(values)
    limits = [f"{limit:g}" for limit in values["limit"]]
    place = {
        "reach": str(values["reach"][worst]),
        "at": float(values["distance"][worst]),
        "day": float(values["min_o2_time"][worst]),
    }
    stations = {
        name: {
            "min_o2": plain_oxygen(values["station_min_o2"][k]),
            "min_o2_day": plain_oxygen(values["station_min_o2_time"][k]),
            "score": plain_score(values["station_score"][k]),
            "minutes_below": _named(limits, values["station_minutes_below"][:, k]),
            "final": {s: float(values[f"station_{s}"][-1, k]) for s in SUBSTANCES}
            | _further(values, "station_", (-1, k)),
            **_tracers_at_station(values, k),
            **_extremes(values, "station_", k),
            **_highest_ammonia(values, "station_", k),
        }
        for k, name in enumerate(values["station"].tolist())
    }
    lengths = values["segment_end"] - values["segment_start"]
    errors = [*values["mass_balance_error"], *values.get("further_balance_error", ())]
    is_scored = values["score"] != NO_SCORE
    by_score = np.bincount(values["score"][is_scored], weights=lengths[is_scored])
    return {
        "min_o2": float(values["min_o2"][worst]),
        "min_o2_place": place,
        "score": int(values["score"].max()),
        "minutes_below": _named(limits, values["minutes_below"].max(axis=1)),
        "metres_by_score": {str(k): metres for k, metres in enumerate(by_score.tolist()) if metres},
        **_unscored(values),
        "overflow_volume": _named(values["overflow"], values["overflow_volume"]),
        "oxygen_budget": _named(values["process"], values["oxygen_budget"]),
        "mass_balance_error": float(max(errors)),
        "stations": stations,
        **_tracers_in_water(values, lengths),
        **_highest_ammonia(values, "", is_scored),
        **_settled(values),
        **(_of_moving_levels(values) if "level" in values else {}),
    }


def _highest_ammonia(values: Values, prefix: str, places: Any) -> dict[str, float]:
    if not holds(values, "unionised_ammonia"):
        return {}
    return {"max_nh3": float(values[f"{prefix}unionised_ammonia"][..., places].max())}


def _settled(values: Values) -> dict[str, Any]:
    """The balance of the bed, in kg of BOD5."""
    if not holds(values, "settled_bod_final"):
        return {}
    terms = "initial", "added", "oxidised", "final"
    return {"settled_bod": {term: float(values[f"settled_bod_{term}"]) for term in terms}}


def _unscored(values: Values) -> dict[str, Any]:
    """The metres that are never wet, and what the reaches that are left out would have had."""
    why, summary = why_unscored(values), dict[str, Any]()
    if (is_dry := why == DRY).any():
        summary["metres_dry"] = float(
            (values["segment_end"] - values["segment_start"])[is_dry].sum()
        )
    for name in dict.fromkeys(values["reach"][(why != "") & ~is_dry].tolist()):
        here = values["reach"] == name
        found = {"min_o2": float(np.nanmin(values["left_out_min_o2"][here]))}
        if "left_out_score" in values:
            found["score"] = int(values["left_out_score"][here].max())
        summary.setdefault("left_out", {})[name] = found
    return summary


def station_table(title: str, stations: Iterable[tuple[str, Mapping[str, Any]]]) -> Table:
    """The sag at each station, from a run's summary."""
    headings: list[Column | str] = [
        say("station"),
        Column(say("lowest oxygen"), brief="lowest O2,\nmg/l (score)"),
        Column(say("on day"), ".1f"),
        *(Column(say("hours under {limit} mg/l", limit=f"{x:g}"), ".1f") for x in OXYGEN_LIMITS),
    ]
    rows = [
        [
            name,
            Cell(with_numbers(shown_oxygen(station["min_o2"])), station["score"]),
            station["min_o2_day"],
            *(minutes / 60 for minutes in station["minutes_below"].values()),
        ]
        if station["min_o2"] is not None
        else [name, say("dry"), *[None] * (len(headings) - 2)]
        for name, station in stations
    ]
    return Table(title, headings, rows)


def worst_anywhere(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The whole water, as one more row of `station_table`."""
    return {**summary, "min_o2_day": summary["min_o2_place"]["day"]}


def _further(values: Values, prefix: str, place: Any) -> dict[str, float]:
    """Each further substance by its name, from this place in the variable with this prefix."""
    return {name: float(values[prefix + key][place]) for name, key, _ in further_in(values)}


def _tracers_at_station(values: Values, k: int) -> dict[str, Any]:
    summary = {"max": _further(values, "station_max_", k)} if "further" in values else {}
    if "origin" in values:
        summary["shares_at_min_o2"] = _named(values["origin"], values["station_share_at_min_o2"][k])
    return summary


def _tracers_in_water(values: Values, lengths: Any) -> dict[str, Any]:
    summary: dict[str, Any] = {}
    if further := further_in(values):
        summary["substances"] = {
            name: {"unit": unit, "max": float(values[f"max_{key}"].max())}
            for name, key, unit in further
        }
    if "to_blame" in values:
        summary["metres_to_blame"] = {
            name: float(lengths[values["to_blame"] == name].sum())
            for name in values["overflow"].tolist()
        }
    return summary


def _extremes(values: Values, prefix: str, k: int) -> dict[str, float]:
    keys = ("max_level", "min_level", "max_flow", "min_flow")
    return {key: float(values[prefix + key][k]) for key in keys if prefix + key in values}


def _of_moving_levels(values: Values) -> dict[str, Any]:
    starts, is_pump = values.get("structure_starts"), values["structure_kind"] == "pump"
    return {
        "max_rise": float((values["max_level"] - values["level"][0]).max()),
        "structures": {
            name: {
                "kind": str(values["structure_kind"][k]),
                "volume": float(values["structure_volume"][k]),
                **_extremes(values, "structure_", k),
                # Results of earlier versions lack the count.
                **({"starts": int(starts[k])} if starts is not None and is_pump[k] else {}),
            }
            for k, name in enumerate(values["structure"].tolist())
        },
        "water_balance": _named(values["water_term"], values["water_balance"]),
        "water_balance_error": float(values["water_balance_error"]),
    }


def _named(names: Iterable[str], numbers: Any) -> dict[str, float]:
    return dict(zip(map(str, names), numbers.tolist(), strict=True))


class Result:
    """What `run` returns: the water under one storm.

    Concentrations are in g/m³ (mg/l), and times in days since the start.

    Attributes
    ----------
    scenario : Scenario
        What was simulated.
    return_period : int or None
        The design storm's T in years; None for a baseline, in which no overflow runs.
    min_o2 : float
        The lowest oxygen of any segment that is scored, in g/m³.
    score : int
        The highest TEWOR score of any segment, from 0 (no sag) to 10.
    warnings : tuple of str
        What to know before using the result.
    dataset : xarray.Dataset
        All variables by segment, station and time, each with its unit.

    Examples
    --------
    >>> result = tewor_sim.run("scenarios/loenen_design_storms.toml", 5)
    >>> result.score, round(result.min_o2, 1)
    (7, 1.3)
    >>> round(float(result.dataset.station_O2.sel(station="near").min()), 1)
    1.6
    """

    def __init__(
        self,
        scenario: Scenario,
        values: Values,
        facts: dict[str, Any],
        doubts: Callable[[], Iterable[str]] = tuple,
    ) -> None:
        self._doubts = doubts
        self._scenario = scenario
        self._values = values
        self._facts = {"source": f"tewor-sim {__version__}", **facts}

    @property
    def scenario(self) -> Scenario:
        """What was simulated."""
        return self._scenario

    @property
    def return_period(self) -> int | None:
        """The design storm's T in years; None for a baseline, in which no overflow runs."""
        return int(self._facts["return_period"]) or None

    @property
    def min_o2(self) -> float:
        """The lowest oxygen of any segment that is scored, in g/m³."""
        return float(np.nanmin(self._values["min_o2"]))

    @property
    def score(self) -> int:
        """The highest TEWOR score of any segment."""
        return int(self._values["score"].max())

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know before using the result."""
        # Some take further runs, which a loop that reads the score alone does not pay for.
        with speaking("en"):
            self._facts["warnings"] = (*self._facts["warnings"], *self._doubts())
            self._doubts = tuple
        return tuple(self._facts["warnings"])

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_facts": self._facts | {"warnings": self.warnings}, "_doubts": tuple}

    @cached_property
    def dataset(self) -> "xr.Dataset":
        """All variables, with their units."""
        from tewor_sim.model.result.netcdf import to_dataset

        return to_dataset(self._values, self._attributes())

    def summary(self) -> dict[str, Any]:
        """Give the result in a few numbers, as `tewor run --json` prints it.

        Returns
        -------
        dict
            Plain data. Oxygen is in g/m³, places in m, volumes in m³ and the budget in kg.

        Examples
        --------
        >>> result = tewor_sim.run("scenarios/loenen_design_storms.toml", 5)
        >>> round(result.summary()["stations"]["far"]["min_o2"], 1)
        1.3
        """
        return {
            "name": self._scenario.name,
            **tables_of(self._scenario).processes.in_summary,
            "return_period": self.return_period,
            **summarise(self._values),
            "segments": len(self._values["reach"]),
            "steps": int(self._facts["steps"]),
            "series_read": series_read(self._scenario),
            "warnings": list(self.warnings),
        }

    def to_netcdf(self, path: str | os.PathLike[str]) -> None:
        """Save the result with its scenario, as CF NetCDF.

        Parameters
        ----------
        path : str or path
            The file to write. One that exists is replaced, unless the run has read it.

        Examples
        --------
        >>> result = tewor_sim.run("scenarios/loenen_design_storms.toml", 5)
        >>> result.to_netcdf("T5.nc")
        """
        from tewor_sim.model.result.netcdf import write_netcdf

        with noting_reads(self), staged_file(Path(path)) as staged:
            write_netcdf(staged, self._values, self._attributes())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Open a result that was saved as NetCDF.

        Parameters
        ----------
        path : str or path
            A file from `to_netcdf`, `save` or `--out`.

        Returns
        -------
        Result
            With the scenario that the file holds.

        Examples
        --------
        >>> tewor_sim.run("scenarios/loenen_design_storms.toml", 5).to_netcdf("T5.nc")
        >>> tewor_sim.Result.load("T5.nc").score
        7
        """
        from tewor_sim.model.result.netcdf import read_netcdf

        with in_file(Path(path)):
            values, facts = read_netcdf(Path(path))
            scenario = Scenario(**document.parse(facts.pop("scenario", "")))
        lines = facts.get("warnings", "").splitlines()
        # Older files have no kinds.
        kinds = json.loads(facts.pop("warning_kinds", "[]"))
        lines[: len(kinds)] = (
            joined("", [line]).of_kind(kind, doubts_score=doubts)
            for line, (kind, doubts) in zip(lines, kinds, strict=False)
        )
        return cls(scenario, values, facts | {"warnings": lines})

    def _attributes(self) -> dict[str, Any]:
        further = tables_of(self._scenario).processes.in_use
        return {
            **self._facts,
            **({"further_processes": " ".join(further)} if further else {}),
            "warnings": "\n".join(self.warnings),
            "warning_kinds": json.dumps([[kind_of(w), is_doubt(w)] for w in self.warnings]),
            "title": self._scenario.name,
            "result_format": RESULT_FORMAT,
            "scenario": self._scenario.to_toml(),
        }

    @property
    def _storm(self) -> str:
        return f"T = {self.return_period}" if self.return_period else "baseline"

    def __repr__(self) -> str:
        lowest = f"lowest O2 {shown_oxygen(self.min_o2)} g/m³"
        score = f"score {self.score}{remark_on_score(self._scenario)}"
        return f"<Result {self._scenario.name!r}, {self._storm}: {lowest}, {score}>"

    def _repr_html_(self) -> str:
        summary = self.summary()
        place, spilled = summary["min_o2_place"], sum(summary["overflow_volume"].values())
        return notebook.view(
            f"{self._scenario.name}: {self._storm}, {spilled:.0f} m³ spilled",
            station_table(
                "", [("whole water", worst_anywhere(summary)), *summary["stations"].items()]
            ),
            f"The oxygen is lowest in {place['reach']} at {place['at']:.0f} m, "
            f"on day {place['day']:.1f}.",
            warnings=self.warnings,
        )


def remark_on_score(scenario: Scenario) -> str:
    return " with further processes" if tables_of(scenario).processes.in_use else ""


class _HasValues(Protocol):
    @property
    def _values(self) -> Values: ...


def values_of(result: _HasValues) -> Values:
    """The variables as plain arrays, which spares the import of xarray."""
    return result._values


class SteadyState:
    """What `steady` returns: the water in dry weather, once nothing changes any more.

    Attributes
    ----------
    scenario : Scenario
        The scenario that was solved.
    mean : dict of str to float
        Each substance over the whole water, weighted by volume, in g/m³ (mg/l). A further
        substance is in its own unit.
    dataset : xarray.Dataset
        The substances in each segment and at each station in g/m³, and the mass balance in kg/d.
    warnings : tuple of str
        What to know before relying on the result.

    Examples
    --------
    >>> state = tewor_sim.steady("scenarios/synthetic_brook_with_weir.toml")
    >>> round(state.mean["O2"], 1)
    7.2
    """

    def __init__(self, scenario: Scenario, values: Values, warnings: tuple[str, ...]) -> None:
        self._scenario = scenario
        self._values = values
        self._warnings = warnings

    @property
    def scenario(self) -> Scenario:
        """The scenario that was solved."""
        return self._scenario

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know before relying on the result."""
        return self._warnings

    @property
    def mean(self) -> dict[str, float]:
        """Each substance over the whole water, weighted by volume, in g/m³."""
        weights = self._values["volume"] / self._values["volume"].sum()
        keys = {name: name for name in SUBSTANCES}
        keys |= {name: key for name, key, _ in further_in(self._values)}
        return {name: float(weights @ self._values[key]) for name, key in keys.items()}

    @cached_property
    def dataset(self) -> "xr.Dataset":
        """The substances in each segment and at each station in g/m³, and the balance in kg/d."""
        from tewor_sim.model.result.netcdf import to_dataset

        register = when_steady(register_of(further_in(self._values)))
        return to_dataset(self._values, {"title": self._scenario.name}, register)

    def summary(self) -> dict[str, Any]:
        """The main figures, as `tewor steady --json` prints them.

        Returns
        -------
        dict
            The means, the stations and the lowest oxygen in g/m³, that one's place in m, and the
            oxygen budget in kg/d. With moving levels also the levels in m and the flows in m³/s.

        Examples
        --------
        >>> state = tewor_sim.steady("scenarios/synthetic_brook_with_weir.toml")
        >>> round(state.summary()["min_o2"], 1)
        4.4
        """
        values = self._values
        worst = worst_segment(values)
        at_stations = [*SUBSTANCES, *(name for name in ("level", "flow") if name in values)]
        return {
            "name": self._scenario.name,
            **tables_of(self._scenario).processes.in_summary,
            "mean": self.mean,
            "stations": {
                station: {name: float(values[f"station_{name}"][k]) for name in at_stations}
                | _further(values, "station_", k)
                | _highest_ammonia(values, "station_", k)
                | ({"dry": True} if np.isnan(values["station_min_o2"][k]) else {})
                for k, station in enumerate(values["station"].tolist())
            },
            **({"shares": self._shares()} if "origin" in values else {}),
            "min_o2": float(values["O2"][worst]),
            "min_o2_place": {
                "reach": str(values["reach"][worst]),
                "at": float(values["distance"][worst]),
            },
            **_unscored(values),
            **_highest_ammonia(values, "", ~np.isnan(values["min_o2"])),
            "oxygen_budget": _named(values["process"], values["oxygen_budget"]),
            **({"structures": _structures(values)} if "structure" in values else {}),
            "segments": len(values["reach"]),
            "series_read": series_read(self._scenario),
            "warnings": list(self._warnings),
        }

    def _shares(self) -> dict[str, dict[str, float]]:
        stations = zip(self._values["station"].tolist(), self._values["station_share"], strict=True)
        return {name: _named(self._values["origin"], shares) for name, shares in stations}

    def __repr__(self) -> str:
        return f"<SteadyState {self._scenario.name!r}: mean O2 {self.mean['O2']:.2f} g/m³>"

    def _repr_html_(self) -> str:
        summary = self.summary()
        places = [("mean of the water", summary["mean"]), *summary["stations"].items()]
        rows = [steady_row(name, means) for name, means in places]
        place, lowest = summary["min_o2_place"], shown_oxygen(summary["min_o2"])
        return notebook.view(
            f"{self._scenario.name}: steady state in mg/l",
            Table("", ("place", *SUBSTANCES), rows),
            f"The lowest oxygen is {lowest} mg/l, in {place['reach']} at {place['at']:.0f} m.",
            warnings=self.warnings,
        )


def steady_row(name: str, place: Mapping[str, Any]) -> tuple[str, ...]:
    return name, *(DRY if "dry" in place else f"{place[key]:.2f}" for key in SUBSTANCES)


def _structures(values: Values) -> dict[str, dict[str, Any]]:
    rows = zip(*(values[f"structure{key}"].tolist() for key in ("", "_kind", "_flow")), strict=True)
    return {name: {"kind": kind, "flow": flow} for name, kind, flow in rows}
