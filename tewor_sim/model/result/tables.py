"""The tables that `save` writes of a run and of a steady state, with units in their headings."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tewor_sim.constants import SUBSTANCES
from tewor_sim.model.result.score import NO_SCORE
from tewor_sim.model.result.variables import Values, further_in, holds, why_unscored
from tewor_sim.scenario.coefficients import COEFFICIENTS, Coefficient
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.tables import Tables
from tewor_sim.table import Table

_GAUGED = {"level": "level (m)", "flow": "flow (m3/s)"}
_OF_STRUCTURES = _GAUGED | {"setting": "setting (m or m3/s)"}
_EXTREMES = {
    f"{end}_{name}": f"{word} {heading}"
    for name, heading in _GAUGED.items()
    for end, word in (("min", "lowest"), ("max", "highest"))
}


def run_tables(values: Values) -> dict[str, Table]:
    masses = np.vstack([values["initial_mass"], values["mass_balance"], values["final_mass"]])
    found = {
        "stations": station_series(values),
        "scores": _segment_scores(values),
        "balance": {"term": _with_ends(values["process"]), **_by_substance(values, masses, "kg")},
    }
    if "level" in values:
        volumes = [values["initial_volume"], *values["water_balance"], values["final_volume"]]
        terms = _with_ends(values["water_term"])
        found["water_balance"] = {"term": terms, "volume (m3)": np.array(volumes)}
    if len(values.get("structure", ())):
        found["structures"] = _structure_series(values)
    if holds(values, "settled_bod_final"):
        signs = {"initial": 1, "added": 1, "oxidised": -1, "final": 1}
        found["bed_balance"] = {
            "term": ["on the bed at the start", "settling", "oxidation", "on the bed at the end"],
            "BOD5 (kg)": [sign * float(values[f"settled_bod_{k}"]) for k, sign in signs.items()],
        }
    if "further" in values:
        found["substance_balance"] = _further_balance(values)
    return {name: Table.of_columns(columns) for name, columns in found.items()}


def steady_tables(values: Values) -> dict[str, Table]:
    found = {
        "profile": {
            **_segments(values),
            **{f"{name} (g/m3)": values[name] for name in SUBSTANCES},
            **_present(values, "", _GAUGED),
            **_further_and_shares(values, ""),
            **(
                {"settled BOD5 (g/m2)": values["settled_bod"]}
                if holds(values, "settled_bod")
                else {}
            ),
            **_unscored(values),
        },
        "balance": {
            "term": values["process"],
            **_by_substance(values, values["mass_balance"], "kg/d"),
        },
    }
    if len(values.get("structure", ())):
        names = {"structure": values["structure"], "kind": values["structure_kind"]}
        found["structures"] = names | _present(values, "structure_", _OF_STRUCTURES)
    if "further" in values:
        found["substance_balance"] = _further_balance(values)
    return {f"steady_{name}": Table.of_columns(columns) for name, columns in found.items()}


def station_series(values: Values) -> dict[str, Any]:
    """A row for each station and time."""
    return {
        "station": np.repeat(values["station"], len(values["time"])),
        **_times(values, len(values["station"])),
        **{f"{name} (g/m3)": values[f"station_{name}"].T.ravel() for name in SUBSTANCES},
        **_present(values, "station_", _GAUGED),
        **_further_and_shares(values, "station_"),
    }


def _structure_series(values: Values) -> dict[str, Any]:
    return {
        "structure": np.repeat(values["structure"], len(values["time"])),
        "kind": np.repeat(values["structure_kind"], len(values["time"])),
        **_times(values, len(values["structure"])),
        **_present(values, "structure_", _OF_STRUCTURES),
    }


def _segment_scores(values: Values) -> dict[str, Any]:
    minutes_below = np.where(values["score"] == NO_SCORE, np.nan, values["minutes_below"])
    below = zip(values["limit"], minutes_below, strict=True)
    columns = {
        **_segments(values),
        "lowest O2 (g/m3)": values["min_o2"],
        "time of lowest O2 (d)": values["min_o2_time"],
        **{f"under {limit:g} g/m3 (min)": minutes for limit, minutes in below},
        "score": score_column(values["score"]),
        **_present(values, "", {"bed_level": "bed level (m)", **_EXTREMES}),
    }
    for name, key, unit in _further(values):
        columns[f"highest {name} ({unit})"] = values[f"max_{key}"]
    if holds(values, "settled_bod"):
        columns["settled BOD5 at the end (g/m2)"] = values["settled_bod"][-1]
    if holds(values, "unionised_ammonia"):
        columns["highest NH3-N (g/m3)"] = values["unionised_ammonia"].max(axis=0)
    if "to_blame" in values:
        columns["to blame"] = values["to_blame"]
        for name, drop in zip(values["overflow"], values["oxygen_drop"].T, strict=True):
            columns[f"O2 drop by {name} (g/m3)"] = drop
    return columns | _unscored(values)


def score_column(scores: Any) -> Any:
    """Blank where there is no score."""
    return np.where(scores == NO_SCORE, None, scores) if NO_SCORE in scores else scores


def _unscored(values: Values) -> dict[str, Any]:
    """With moving levels always, so that the storms of an assessment have the same columns."""
    if "level" not in values and "left_out_min_o2" not in values:
        return {}
    left_out = _present(values, "left_out_", {"min_o2": "lowest O2 if left out (g/m3)"})
    return {"not scored": why_unscored(values), **left_out}


def _further_balance(values: Values) -> dict[str, Any]:
    terms, amounts, per = list(values["further_process"]), values["further_balance"], "m3/d"
    if "further_initial" in values:
        terms = _with_ends(terms)
        amounts = np.vstack([values["further_initial"], amounts, values["further_final"]])
        per = "m3"
    headings = [f"{name} ({unit} x {per})" for name, _, unit in _further(values)]
    return {"term": terms, **dict(zip(headings, amounts.T, strict=True))}


def _with_ends(terms: Any) -> list[str]:
    return ["in the water at the start", *terms, "in the water at the end"]


def _segments(values: Values) -> dict[str, Any]:
    return _present(
        values, "", {"reach": "reach", "segment_start": "from (m)", "segment_end": "to (m)"}
    )


def _by_substance(values: Values, masses: Any, unit: str) -> dict[str, Any]:
    return {f"{name} ({unit})": masses[:, s] for s, name in enumerate(values["substance"])}


def _present(values: Values, prefix: str, headings: Mapping[str, str]) -> dict[str, Any]:
    """Series come out place after place."""
    return {
        heading: values[prefix + name].T.ravel()
        for name, heading in headings.items()
        if prefix + name in values
    }


def _times(values: Values, places: int) -> dict[str, Any]:
    dates = {"date": np.tile(values["date"], places)} if "date" in values else {}
    return {"time (d)": np.tile(values["time"], places), **dates}


def _further(values: Values) -> list[tuple[str, str, str]]:
    """With units spelt as in the other headings."""
    return [(name, key, unit.replace("³", "3")) for name, key, unit in further_in(values)]


def _further_and_shares(values: Values, prefix: str) -> dict[str, Any]:
    """Concentrations and shares; series come out place after place."""
    columns = {
        f"{name} ({unit})": values[prefix + key].T.ravel() for name, key, unit in _further(values)
    }
    if holds(values, f"{prefix}unionised_ammonia"):
        columns["NH3-N (g/m3)"] = values[f"{prefix}unionised_ammonia"].T.ravel()
    for k, origin in enumerate(values.get("origin", ())):
        columns[f"share of {origin} (-)"] = values[f"{prefix}share"][..., k].T.ravel()
    return columns


def coefficients_used(tables: Tables) -> Table:
    """A row for each reach and coefficient; one that varies has its lowest and highest value."""
    idle = tables.processes.idle_coefficients
    rows = [
        (reach.name, name, *_described(COEFFICIENTS[name], value))
        for reach in tables.reaches
        for name, value in tables.coefficients_in(reach).items()
        if name not in idle
    ]
    headings = ("reach", "coefficient", "value", "highest, if it varies", "default", "unit")
    return Table("", headings, rows)


def _described(coefficient: Coefficient, value: Any) -> tuple[Any, ...]:
    highest: float | str = ""
    if coefficient.choices:
        value = next(name for name, code in coefficient.choices.items() if code == value)
    elif isinstance(value, Curve):
        value, highest = min(value.values), max(value.values) if value.varies else ""
    return value, highest, coefficient.default, coefficient.quantity.unit
