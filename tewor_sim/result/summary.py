"""A result in a few numbers, as plain data."""

from typing import Any

import numpy as np

from tewor_sim.constants import SUBSTANCES
from tewor_sim.result.collect import Values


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
            "final": {s: float(values[f"station_{s}"][-1, k]) for s in SUBSTANCES},
        }
        for k, name in enumerate(values["station"].tolist())
    }
    lengths = values["segment_end"] - values["segment_start"]
    by_score = np.bincount(values["score"], weights=lengths)
    return {
        "min_o2": float(values["min_o2"][worst]),
        "min_o2_place": place,
        "score": int(values["score"].max()),
        "minutes_below": _named(limits, values["minutes_below"].max(axis=1)),
        "metres_by_score": {str(k): metres for k, metres in enumerate(by_score.tolist()) if metres},
        "overflow_volume": _named(values["overflow"].tolist(), values["overflow_volume"]),
        "oxygen_budget": _named(values["process"].tolist(), values["oxygen_budget"]),
        "mass_balance_error": float(values["mass_balance_error"].max()),
        "stations": stations,
    }


def _named(names: list[str], numbers: Any) -> dict[str, float]:
    return dict(zip(names, numbers.tolist(), strict=True))
