"""A result in a few numbers, as plain data.

The result of one run.
"""

import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, Self

import numpy as np

from tewor_sim.constants import SUBSTANCES
from tewor_sim.errors import InputError
from tewor_sim.io import notebook
from tewor_sim.io.files import staged_file
from tewor_sim.model.result.collect import further_of, summary_at_station, summary_of_water
from tewor_sim.model.result.score import shown_oxygen
from tewor_sim.model.result.variables import RESULT_FORMAT, Values
from tewor_sim.scenario import document
from tewor_sim.scenario.scenario import Scenario
from tewor_sim.version import __version__

if TYPE_CHECKING:
    import xarray as xr


def summarise(values: Values) -> dict[str, Any]:
    worst = int(np.argmin(values["min_o2"]))
    limits = [f"{limit:g}" for limit in values["limit"]]
    place = {
        "reach": str(values["reach"][worst]),
        "at": float(values["distance"][worst]),
        "day": float(values["min_o2_time"][worst]),
    }
    stations = {
        name: {
            "min_o2": float(values["station_min_o2"][k]),
            "min_o2_day": float(values["station_min_o2_time"][k]),
            "score": int(values["station_score"][k]),
            "minutes_below": _named(limits, values["station_minutes_below"][:, k]),
            "final": {s: float(values[f"station_{s}"][-1, k]) for s in SUBSTANCES}
            | further_of(values, "station_", (-1, k)),
            **summary_at_station(values, k),
            **_extremes(values, "station_", k),
        }
        for k, name in enumerate(values["station"].tolist())
    }
    lengths = values["segment_end"] - values["segment_start"]
    errors = [*values["mass_balance_error"], *values.get("further_balance_error", ())]
    by_score = np.bincount(values["score"], weights=lengths)
    return {
        "min_o2": float(values["min_o2"][worst]),
        "min_o2_place": place,
        "score": int(values["score"].max()),
        "minutes_below": _named(limits, values["minutes_below"].max(axis=1)),
        "metres_by_score": {str(k): metres for k, metres in enumerate(by_score.tolist()) if metres},
        "overflow_volume": _named(values["overflow"].tolist(), values["overflow_volume"]),
        "oxygen_budget": _named(values["process"].tolist(), values["oxygen_budget"]),
        "mass_balance_error": float(max(errors)),
        "stations": stations,
        **summary_of_water(values),
        **(_of_moving_levels(values) if "level" in values else {}),
    }


def sag_table(summaries: Iterable[tuple[str, dict[str, Any]]]) -> notebook.Table:
    """For a notebook, from the summary of each place."""
    rows = [
        (name, shown_oxygen(own["min_o2"]), f"{own['minutes_below']['3'] / 60:.1f}", own["score"])
        for name, own in summaries
    ]
    return notebook.Table(
        ("place", notebook.LOWEST_OXYGEN, "hours under 3 mg/l", "TEWOR score"), rows
    )


def _extremes(values: Values, prefix: str, k: int) -> dict[str, float]:
    keys = ("max_level", "min_level", "max_flow", "min_flow")
    return {key: float(values[prefix + key][k]) for key in keys if prefix + key in values}


def _of_moving_levels(values: Values) -> dict[str, Any]:
    return {
        "max_rise": float((values["max_level"] - values["level"][0]).max()),
        "structures": {
            name: {
                "kind": str(values["structure_kind"][k]),
                "volume": float(values["structure_volume"][k]),
                **_extremes(values, "structure_", k),
            }
            for k, name in enumerate(values["structure"].tolist())
        },
        "water_balance": _named(values["water_term"].tolist(), values["water_balance"]),
        "water_balance_error": float(values["water_balance_error"]),
    }


def _named(names: list[str], numbers: Any) -> dict[str, float]:
    return dict(zip(names, numbers.tolist(), strict=True))


class Result:
    """What `run` returns. Concentrations are in g/m³ (mg/l), times in days since the start."""

    def __init__(self, scenario: Scenario, values: Values, facts: dict[str, Any]) -> None:
        self._scenario = scenario
        self._values = values
        self._facts = {"source": f"tewor-sim {__version__}", **facts}

    @property
    def scenario(self) -> Scenario:
        return self._scenario

    @property
    def return_period(self) -> int | None:
        """The design storm's T in years; None for a baseline, in which no overflow runs."""
        return int(self._facts["return_period"]) or None

    @property
    def min_o2(self) -> float:
        """The lowest oxygen of any segment."""
        return float(self._values["min_o2"].min())

    @property
    def score(self) -> int:
        """The highest TEWOR score of any segment."""
        return int(self._values["score"].max())

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._facts["warnings"])

    @cached_property
    def dataset(self) -> "xr.Dataset":
        """All variables, with their units."""
        from tewor_sim.model.result.netcdf import to_dataset

        return to_dataset(self._values, self._attributes())

    def summary(self) -> dict[str, Any]:
        """What `tewor run --json` prints."""
        return {
            "name": self._scenario.name,
            "return_period": self.return_period,
            **summarise(self._values),
            "segments": len(self._values["reach"]),
            "steps": int(self._facts["steps"]),
            "warnings": list(self.warnings),
        }

    def to_netcdf(self, path: str | os.PathLike[str]) -> None:
        """Save the result with its scenario, as CF NetCDF."""
        from tewor_sim.model.result.netcdf import write_netcdf

        with staged_file(Path(path)) as staged:
            write_netcdf(staged, self._values, self._attributes())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Open a result that was saved as NetCDF."""
        from tewor_sim.model.result.netcdf import read_netcdf

        values, attributes = read_netcdf(Path(path))
        try:
            scenario = Scenario(**document.parse(attributes.pop("scenario", "")))
        except InputError as error:
            raise error.in_file(path) from None
        return cls(
            scenario, values, attributes | {"warnings": attributes.get("warnings", "").splitlines()}
        )

    def _attributes(self) -> dict[str, Any]:
        return {
            **self._facts,
            "warnings": "\n".join(self.warnings),
            "title": self._scenario.name,
            "result_format": RESULT_FORMAT,
            "scenario": self._scenario.to_toml(),
        }

    @property
    def _storm(self) -> str:
        return f"T = {self.return_period}" if self.return_period else "baseline"

    def __repr__(self) -> str:
        lowest = f"lowest O2 {shown_oxygen(self.min_o2)} g/m³"
        return f"<Result {self._scenario.name!r}, {self._storm}: {lowest}, score {self.score}>"

    def _repr_html_(self) -> str:
        summary = self.summary()
        place, spilled = summary["min_o2_place"], sum(summary["overflow_volume"].values())
        return notebook.view(
            f"{self._scenario.name}: {self._storm}, {spilled:.0f} m³ spilled",
            sag_table([("whole water", summary), *summary["stations"].items()]),
            f"The oxygen is lowest in {place['reach']} at {place['at']:.0f} m, "
            f"on day {place['day']:.1f}.",
            warnings=self.warnings,
        )


class _HasValues(Protocol):
    @property
    def _values(self) -> Values: ...


def values_of(result: _HasValues) -> Values:
    """The variables as plain arrays, which spares the import of xarray."""
    return result._values
