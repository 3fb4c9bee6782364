"""An ensemble's tables, as columns under headings with their units."""

from typing import Any

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.jobs.uncertainty.members import NO_SCORE
from tewor_sim.jobs.uncertainty.result import Ensemble, arrays_of
from tewor_sim.jobs.uncertainty.statistics import PERCENTILES
from tewor_sim.model.result.tables import Columns
from tewor_sim.model.result.variables import Values

# In the place column, where a station's name would stand.
WHOLE_WATER = "whole water"


def ensemble_sheets(outcome: Ensemble) -> dict[str, Columns]:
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
