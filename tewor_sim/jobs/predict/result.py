"""`Prediction`, and its tables."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.io import notebook
from tewor_sim.language import say
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.scenario.scenario import Scenario, series_read
from tewor_sim.table import Column, Parts, Table, stacked

if TYPE_CHECKING:
    import pandas as pd


class Predicted(NamedTuple):
    """At the output times, with NaN where the station is dry."""

    station: str
    substance: str
    unit: str
    model: Floats
    # The lower and the upper edge of the band.
    edges: Floats


class Prediction:
    """An event as a fit predicts it, which `predict` returns.

    Attributes
    ----------
    series : pandas.DataFrame
        For each station, substance and output time: the prediction and its 90 % band, in g/m³.
    scenario : Scenario
        The scenario with the fitted values.
    warnings : tuple of str
        What to know before trusting the prediction.

    Examples
    --------
    >>> files = "scenarios/boulder_creek.toml", "scenarios/boulder_creek_measured.csv"
    >>> fit = tewor_sim.calibrate(*files, "Knit", bounds={"Knit": (0, 10)}, steady=True, starts=1)
    >>> round(tewor_sim.predict(files[0], fit).scenario.to_dict()["coefficients"]["Knit"], 1)
    4.1
    """

    def __init__(
        self,
        result: Result,
        curves: Sequence[Predicted],
        values: dict[str, float],
        warnings: Sequence[str],
    ) -> None:
        self._result, self._curves, self._values = result, curves, values
        self._warnings = tuple(dict.fromkeys(warnings))

    @property
    def scenario(self) -> Scenario:
        """The scenario with the fitted values, ready to run."""
        return self._result.scenario

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know before trusting the prediction."""
        return self._warnings

    @cached_property
    def series(self) -> "pd.DataFrame":
        """The prediction and its band at each station and output time."""
        import pandas as pd

        return pd.DataFrame(saved_tables(self)["prediction"].saved())

    def summary(self) -> dict[str, Any]:
        """Give what `tewor predict --json` prints; docs/prediction.md explains the keys.

        Returns
        -------
        dict
            Among them is each station's lowest oxygen with its band, in g/m³.

        Examples
        --------
        >>> files = "scenarios/boulder_creek.toml", "scenarios/boulder_creek_measured.csv"
        >>> fit = tewor_sim.calibrate(*files, "Knit", steady=True, starts=1)
        >>> list(tewor_sim.predict(files[0], fit).summary()["values"])
        ['Knit']
        """
        days = values_of(self._result)["time"]
        return {
            "name": self.scenario.name,
            "values": dict(self._values),
            "stations": {c.station: _lowest(c, days) for c in self._curves if c.substance == "O2"},
            "series_read": series_read(self.scenario),
            "warnings": list(self._warnings),
        }

    def __repr__(self) -> str:
        return f"<Prediction {self.scenario.name!r}>"

    def _repr_html_(self) -> str:
        title = f"{self.scenario.name}: prediction"
        return notebook.view(title, lowest_table(self), warnings=self.warnings)


def _lowest(curve: Predicted, days: Floats) -> dict[str, float | None]:
    k = int(np.nan_to_num(curve.model, nan=np.inf).argmin())
    day = days[k] if np.isfinite(curve.model[k]) else np.nan
    found = {"min_o2": curve.model[k], "min_o2_time": day}
    found |= {"band_from": curve.edges[0, k], "band_to": curve.edges[1, k]}
    return {key: float(value) if np.isfinite(value) else None for key, value in found.items()}


def parts_of(prediction: Prediction) -> tuple[Result, Sequence[Predicted]]:
    return prediction._result, prediction._curves


def lowest_table(prediction: Prediction) -> Table:
    headings: list[Column | str] = [
        say("station"),
        Column(say("lowest oxygen"), ".2f"),
        Column(say("after (days)"), ".2f"),
        Column(say("band from"), ".2f"),
        Column(say("band to"), ".2f"),
    ]
    rows = [(name, *row.values()) for name, row in prediction.summary()["stations"].items()]
    return Table(say("The lowest oxygen and the 90 % band at that time, in mg/l"), headings, rows)


def terminal_parts(prediction: Prediction) -> Parts:
    yield lowest_table(prediction)


def saved_tables(prediction: Prediction) -> dict[str, Table]:
    values = values_of(prediction._result)
    dates = {"date": values["date"]} if "date" in values else {}
    count, by_station = len(values["time"]), dict[str, list[dict[str, Any]]]()
    for curve in prediction._curves:
        columns = {"substance": [curve.substance] * count, "unit": [curve.unit] * count}
        numbers = {"predicted": curve.model, "band from": curve.edges[0], "band to": curve.edges[1]}
        by_station.setdefault(curve.station, []).append(
            {"time (d)": values["time"], **dates, **columns, **numbers}
        )
    tables = {
        station: Table.of_columns(
            {key: np.concatenate([p[key] for p in parts]) for key in parts[0]}
        )
        for station, parts in by_station.items()
    }
    return {"prediction": stacked("station", tables)}


def write_scenario(prediction: Prediction, folder: Path) -> None:
    (folder / "predicted.toml").write_text(prediction.scenario.to_toml(), encoding="utf-8")
