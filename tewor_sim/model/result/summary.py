"""A result in a few numbers, as plain data."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from tewor_sim.constants import SUBSTANCES
from tewor_sim.io import notebook
from tewor_sim.model.result.score import shown_oxygen
from tewor_sim.model.result.tracers import further_of, summary_at_station, summary_of_water
from tewor_sim.model.result.variables import Values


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
