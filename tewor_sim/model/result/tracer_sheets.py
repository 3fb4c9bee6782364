"""The columns that further substances and origins add to a result's tables."""

from typing import Any

import numpy as np

from tewor_sim.model.result.tracer_variables import further_in
from tewor_sim.model.result.variables import Values


def _further(values: Values) -> list[tuple[str, str, str]]:
    """With units spelt as in the other headings."""
    return [(name, key, unit.replace("³", "3")) for name, key, unit in further_in(values)]


def contents(values: Values, prefix: str) -> dict[str, Any]:
    """Concentrations and shares; series come out place after place."""
    columns = {
        f"{name} ({unit})": values[prefix + key].T.ravel() for name, key, unit in _further(values)
    }
    for k, origin in enumerate(values.get("origin", ())):
        columns[f"share of {origin} (-)"] = values[f"{prefix}share"][..., k].T.ravel()
    return columns


def of_segments(values: Values) -> dict[str, Any]:
    columns = {
        f"highest {name} ({unit})": values[f"max_{key}"] for name, key, unit in _further(values)
    }
    if "to_blame" in values:
        columns["to blame"] = values["to_blame"]
        for name, drop in zip(values["overflow"], values["oxygen_drop"].T, strict=True):
            columns[f"O2 drop by {name} (g/m3)"] = drop
    return columns


def balance(values: Values) -> dict[str, Any]:
    terms, amounts, per = list(values["further_process"]), values["further_balance"], "m3/d"
    if "further_initial" in values:
        terms = ["in the water at the start", *terms, "in the water at the end"]
        amounts = np.vstack([values["further_initial"], amounts, values["further_final"]])
        per = "m3"
    headings = [f"{name} ({unit} x {per})" for name, _, unit in _further(values)]
    return {"term": terms, **dict(zip(headings, amounts.T, strict=True))}
