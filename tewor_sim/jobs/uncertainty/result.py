"""A finished ensemble.

An ensemble's tables, as columns under headings with their units.
"""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.io import notebook
from tewor_sim.jobs.uncertainty.factors import Factor, parameters_of
from tewor_sim.jobs.uncertainty.members import NO_SCORE, Harvest
from tewor_sim.jobs.uncertainty.statistics import PERCENTILES, bands, score_chances
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.model.result.score import shown_oxygen
from tewor_sim.model.result.tables import Columns
from tewor_sim.model.result.variables import Values
from tewor_sim.scenario.scenario import Scenario
from tewor_sim.scenario.waterways import Station

if TYPE_CHECKING:
    import xarray as xr


_OF_OWN_RUN = ("time", "date", "reach", "distance", "segment_start", "segment_end")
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
    """What `uncertainty` returns. Its last station lies where `own_run` has its lowest oxygen."""

    def __init__(
        self,
        own_run: Result,
        stations: Sequence[Station],
        factors: list[Factor],
        design: Floats,
        harvest: Harvest,
        facts: dict[str, Any],
        cores: int,
    ) -> None:
        self._own_run, self._factors, self._facts = own_run, factors, facts
        self._failures, self._runs = harvest.failures, len(design)
        members, own = harvest.score.shape[1], values_of(own_run)
        self._finished = int((harvest.score[0] != NO_SCORE).sum())
        self._values: Values = {
            **{name: own[name] for name in _OF_OWN_RUN if name in own},
            "member": np.arange(1, members + 1),
            "parameter": np.array([parameter.label for parameter in parameters_of(factors)]),
            "percentile": np.array(PERCENTILES),
            "station": np.array([station.name for station in stations]),
            "station_reach": np.array([station.reach for station in stations]),
            "station_distance": np.array([station.at for station in stations]),
            "value": design[:members].copy(),
            "min_o2": harvest.lowest[0, :members],
            "score": harvest.score[0],
            "failure": np.array(
                [harvest.failures.get(k, "") for k in range(members)], dtype=object
            ),
            "station_min_o2": harvest.lowest[1:, :members],
            "station_score": harvest.score[1:],
            "O2_band": bands(harvest.curves, self._finished, cores),
            "min_o2_band": bands(harvest.along, self._finished),
        }

    @property
    def scenario(self) -> Scenario:
        return self._own_run.scenario

    @property
    def own_run(self) -> Result:
        """The run with the scenario's own values."""
        return self._own_run

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._facts["warnings"])

    @cached_property
    def dataset(self) -> "xr.Dataset":
        """The members and the bands. A failed member has NaN for oxygen and -1 for a score."""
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
        """What `tewor uncertainty --json` prints."""
        values, own = self._values, self._own_run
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
            "return_period": own.return_period,
            "members": len(values["member"]),
            "failed": len(values["member"]) - self._finished,
            "runs": self._runs,
            "varied": self._varied(),
            "own_run": {"min_o2": own.min_o2, "score": own.score},
            **self._spread(values["min_o2"], values["score"]),
            "stations": dict(zip(values["station"][:-1].tolist(), stations, strict=True)),
            "lowest_place": lowest_place,
            "failures": [{"run": row + 1, "cause": why} for row, why in self._failures.items()],
            **copy.deepcopy(self._facts),
        }

    def _spread(self, lowest: Floats, scores: Any) -> dict[str, Any]:
        band = bands(lowest.copy(), self._finished).tolist()
        percentiles = dict(zip(map(str, PERCENTILES), band, strict=True))
        return {"min_o2": percentiles, "scores": score_chances(scores)}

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
        places = [("whole water", summary), *summary["stations"].items()]
        spreads = [(name, *map(shown_oxygen, own["min_o2"].values())) for name, own in places]
        chances = {key: own["chance"] for key, own in summary["scores"].items() if own["chance"]}
        storm = f"T = {summary['return_period']}" if summary["return_period"] else "baseline"
        return notebook.view(
            f"{summary['name']}: {storm}, {summary['members']} members",
            notebook.Table(
                ("TEWOR score", *chances),
                [("chance, %", *(f"{100 * chance:.3g}" for chance in chances.values()))],
            ),
            notebook.Table((notebook.LOWEST_OXYGEN, *(f"{p} %" for p in PERCENTILES)), spreads),
            f"Varied: {', '.join(factor.label for factor in self._factors)}.",
            warnings=self.warnings,
        )


def arrays_of(ensemble: Ensemble) -> Values:
    """The variables as plain arrays, which spares the import of xarray."""
    return ensemble._values


# In the place column, where a station's name would stand.
WHOLE_WATER = "whole water"


def ensemble_tables(outcome: Ensemble) -> dict[str, Columns]:
    values, summary = arrays_of(outcome), outcome.summary()
    along = {
        "reach": values["reach"],
        "from (m)": values["segment_start"],
        "to (m)": values["segment_end"],
        **_band("lowest O2", values["min_o2_band"]),
    }
    sheets = {
        "members": _members(values),
        "varied": _columns([{"parameter": k, **own} for k, own in summary["varied"].items()]),
        "score_chances": _chances(summary),
        "oxygen_bands": _in_time(values),
        "lowest_oxygen_bands": along,
    }
    if sobol := summary["sobol"]:
        places = [(WHOLE_WATER, sobol["water"]), *sobol["stations"].items()]
        rows = [
            {"place": place, "varied": label, **own}
            for place, indices in places
            for label, own in (indices or {}).items()
        ]
        sheets |= {"sobol": _columns(rows)} if rows else {}
    return sheets


def _columns(rows: list[dict[str, Any]]) -> Columns:
    keys = dict.fromkeys(key for row in rows for key in row)
    return {key.replace("_", " "): [row.get(key) for row in rows] for key in keys}


def _band(what: str, band: Floats) -> Columns:
    # Further digits are the noise of single precision.
    return {f"{what} {p} % (g/m3)": own.round(5) for p, own in zip(PERCENTILES, band, strict=True)}


def _members(values: Values) -> Columns:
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


def _chances(summary: dict[str, Any]) -> Columns:
    rows = [
        {
            "place": place,
            "score": score,
            "chance": own["chance"],
            "standard error": own["stderr"],
            **dict(zip(("95 % from", "95 % to"), own["interval"], strict=True)),
        }
        for place, spread in [(WHOLE_WATER, summary), *summary["stations"].items()]
        for score, own in spread["scores"].items()
    ]
    return _columns(rows)


def _in_time(values: Values) -> Columns:
    band, count = values["O2_band"], len(values["station"])
    times = {"time (d)": values["time"], **({"date": values["date"]} if "date" in values else {})}
    return {
        "station": np.repeat(values["station"], band.shape[1]),
        **{heading: np.tile(own, count) for heading, own in times.items()},
        **_band("O2", band.transpose(0, 2, 1).reshape(len(band), -1)),
    }
