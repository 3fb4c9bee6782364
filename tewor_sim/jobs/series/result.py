"""A finished series."""

import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from tewor_sim.constants import DAY, SUBSTANCES
from tewor_sim.io import notebook
from tewor_sim.jobs.assess.result import Assessment
from tewor_sim.jobs.series.accumulators import NOT_SEEN
from tewor_sim.jobs.series.basis import Basis
from tewor_sim.jobs.series.continuous_run import Passage
from tewor_sim.model.result.collect import dates, start_in_utc
from tewor_sim.model.result.score import oxygen_and_score
from tewor_sim.model.result.variables import ALWAYS, Values, Variable
from tewor_sim.scenario.scenario import Scenario, tables_of

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_PLACES = (
    *("reach", "distance", "segment_start", "segment_end"),
    *("station", "station_reach", "station_distance"),
)
SERIES_VARIABLES = {
    **{name: ALWAYS[name] for name in (*_PLACES, "time", "date")},
    **{f"station_{name}": ALWAYS[f"station_{name}"] for name in SUBSTANCES},
    "return_period": Variable(("return_period",), "year", "return period", True),
    "day": Variable(("day",), "d", "start of the day, since the start of the run", True),
    "min_o2": Variable(("return_period", "segment"), "g m-3", "lowest oxygen that returns"),
    "score": Variable(("return_period", "segment"), "1", "TEWOR score that returns"),
    "daily_min_o2": Variable(("day",), "g m-3", "lowest oxygen of any segment"),
    "station_daily_min_o2": Variable(("day", "station"), "g m-3", "lowest oxygen"),
}


class Series:
    """What `series` returns."""

    def __init__(
        self,
        basis: Basis,
        passage: Passage,
        ranks: dict[int, int],
        design_storms: Assessment | None,
        summary: dict[str, Any],
    ) -> None:
        self._basis, self._storms, self._summary = basis, design_storms, summary
        gathered, stations = passage.gathered, passage.watch.stations
        count, rows = len(passage.values["reach"]), [rank - 1 for rank in ranks.values()]
        lowest, days = (
            np.where(own < NOT_SEEN, own, np.nan) for own in (gathered.lowest, gathered.days)
        )
        self._values: Values = {
            **{name: passage.values[name] for name in _PLACES},
            "return_period": np.array(list(ranks), dtype=np.int64),
            "day": np.arange(len(days), dtype=np.float64),
            "min_o2": lowest[rows, :count],
            "score": gathered.scores[rows, :count].astype(np.int32),
            "daily_min_o2": days[:, 0],
            "station_daily_min_o2": days[:, 1:],
        }
        if len(stations.times):
            self._values["time"] = stations.times / DAY
            self._values |= {
                f"station_{s}": stations.at_stations[k] for k, s in enumerate(SUBSTANCES)
            }
            if start := tables_of(basis.scenario).time.start:
                self._values["date"] = dates(start_in_utc(start), self._values["time"])

    @property
    def scenario(self) -> Scenario:
        """With the period of the rain."""
        return self._basis.scenario

    @property
    def design_storms(self) -> Assessment | None:
        return self._storms

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._summary["warnings"])

    @cached_property
    def events(self) -> "pd.DataFrame":
        import pandas as pd

        from tewor_sim.jobs.series.sheets import event_sheet

        return pd.DataFrame(event_sheet(self._summary))

    @cached_property
    def dataset(self) -> "xr.Dataset":
        """What returns in each segment, each day's lowest oxygen, and the stations' series."""
        from tewor_sim.model.result.netcdf import to_dataset

        return to_dataset(self._values, {"title": self.scenario.name}, SERIES_VARIABLES)

    def summary(self) -> dict[str, Any]:
        """What `tewor series --json` prints."""
        return copy.deepcopy(self._summary)

    def __repr__(self) -> str:
        own = self._summary
        return f"<Series {own['name']!r}: {len(own['events'])} events in {own['years']:.3g} years>"

    def _repr_html_(self) -> str:
        from tewor_sim.jobs.series.sheets import VERDICTS

        own = self._summary
        places = [("whole water", own), *own["stations"].items()]
        rows = [
            (name, *map(oxygen_and_score, (*place["return_periods"].values(), place)))
            for name, place in places
        ]
        periods = (f"T={period}" for period in own["return_periods"])
        judged = [
            (
                f"{rule['substance']} {'under' if rule['substance'] == 'O2' else 'over'} "
                f"{rule['concentration']:g} mg/l for {rule['hours']:g} h",
                VERDICTS[rule["passes"]],
                *(f"{rule[key]:.3g}" for key in ("allowed_per_year", "per_year")),
            )
            for rule in own["criteria"]
        ]
        return notebook.view(
            f"{own['name']}: {len(own['events'])} events in {own['years']:.3g} years",
            notebook.Table((f"{notebook.LOWEST_OXYGEN} (score)", *periods, "worst of all"), rows),
            notebook.Table(
                ("criterion", "verdict", "allowed a year", "found a year"), judged, worded=2
            ),
            warnings=self.warnings,
        )


def basis_of(series: Series) -> Basis:
    return series._basis
