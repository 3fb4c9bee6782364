"""The register of a result's variables. The dataset, its file and the manual all read it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tewor_sim.constants import BED_STATE_MEANINGS, SUBSTANCE_MEANINGS, SUBSTANCES
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.units import CONCENTRATION
from tewor_sim.scenario.tables import Tables

RESULT_FORMAT = 1
# Why a segment has no score.
DRY, LEFT_OUT = "dry", "left out"

Values = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Variable:
    dims: tuple[str, ...]
    # In UDUNITS; None for names and dates.
    units: str | None
    meaning: str
    is_coordinate: bool = False


def _coordinate(dim: str, units: str | None, meaning: str) -> Variable:
    return Variable((dim,), units, meaning, is_coordinate=True)


def _of_places(dim: str, prefix: str) -> dict[str, Variable]:
    """What segments and stations both have."""
    variables = {
        "reach": _coordinate(dim, None, "reach"),
        "distance": _coordinate(dim, "m", "distance from the start of the reach"),
        **{s: Variable(("time", dim), "g m-3", SUBSTANCE_MEANINGS[s]) for s in SUBSTANCES},
        "min_o2": Variable((dim,), "g m-3", "lowest oxygen; NaN where it is not scored"),
        "min_o2_time": Variable((dim,), "d", "time of the lowest oxygen"),
        "minutes_below": Variable(("limit", dim), "min", "time with oxygen under the limit"),
        "score": Variable((dim,), "1", "TEWOR score; -1 where it is not scored"),
    }
    return {prefix + name: variable for name, variable in variables.items()}


ALWAYS = {
    "time": _coordinate("time", "d", "time since the start of the run"),
    "date": _coordinate("time", None, "date and time, if the scenario has a start"),
    "station": _coordinate("station", None, "station"),
    "overflow": _coordinate("overflow", None, "overflow"),
    "substance": _coordinate("substance", None, "substance"),
    "process": _coordinate("process", None, "process"),
    "limit": _coordinate("limit", "g m-3", "oxygen limit"),
    **_of_places("segment", ""),
    **{s: Variable(("time", "segment"), "g m-2", text) for s, text in BED_STATE_MEANINGS.items()},
    "segment_start": _coordinate("segment", "m", "where along the reach the segment starts"),
    "segment_end": _coordinate("segment", "m", "where along the reach the segment ends"),
    "to_outlet": _coordinate("segment", "m", "distance to the outlet"),
    "volume": Variable(("segment",), "m3", "volume"),
    "surface": Variable(("segment",), "m2", "water surface"),
    **_of_places("station", "station_"),
    "saturation": Variable(("time",), "g m-3", "oxygen at saturation"),
    "overflow_flow": Variable(("time", "overflow"), "m3 s-1", "flow of the overflow"),
    "overflow_volume": Variable(("overflow",), "m3", "volume spilled within the run"),
    "initial_mass": Variable(("substance",), "kg", "mass in the water at the start"),
    "final_mass": Variable(("substance",), "kg", "mass in the water at the end"),
    "mass_balance": Variable(("process", "substance"), "kg", "mass added; a loss is negative"),
    "oxygen_budget": Variable(("process",), "kg", "oxygen added; a loss is negative"),
    "mass_balance_error": Variable(("substance",), "1", "relative error of the mass balance"),
}


def _gauged(dim: str, prefix: str, *names: str) -> dict[str, Variable]:
    described = {"level": ("m", "water level"), "flow": ("m3 s-1", "flow, positive as drawn")}
    variables = {}
    for name in names:
        units, meaning = described[name]
        variables[f"{prefix}{name}"] = Variable(("time", dim), units, meaning)
        variables[f"{prefix}max_{name}"] = Variable((dim,), units, f"highest {meaning}")
        variables[f"{prefix}min_{name}"] = Variable((dim,), units, f"lowest {meaning}")
    return variables


WITH_MOVING_LEVELS = {
    "structure": _coordinate("structure", None, "weir, gate, culvert, bridge or pump"),
    "structure_kind": _coordinate("structure", None, "kind of structure"),
    "water_term": _coordinate("water_term", None, "term of the water balance"),
    "bed_level": Variable(("segment",), "m", "level of the bed"),
    "bank_level": Variable(("segment",), "m", "level of the lower bank; NaN if not known"),
    **_gauged("segment", "", "level", "flow"),
    **_gauged("station", "station_", "level", "flow"),
    **_gauged("structure", "structure_", "flow"),
    "structure_volume": Variable(("structure",), "m3", "net volume passed, positive as drawn"),
    "structure_starts": Variable(("structure",), "1", "times that a pump started by its level"),
    "structure_averaged": Variable(("structure",), "d", "time in which a pump gave its mean flow"),
    "structure_setting": Variable(
        ("time", "structure"), None, "crest or opening in m, or the capacity that runs in m3 s-1"
    ),
    "structure_travel": Variable(("structure",), "m", "way that a control moved it, up and down"),
    "structure_off_target": Variable(
        ("structure",), "1", "part of the time that a control is at a limit and off its target"
    ),
    "initial_volume": Variable((), "m3", "water at the start"),
    "final_volume": Variable((), "m3", "water at the end"),
    "water_balance": Variable(("water_term",), "m3", "water added; a loss is negative"),
    "water_balance_error": Variable((), "1", "relative error of the water balance"),
}

VARIABLES = ALWAYS | WITH_MOVING_LEVELS
# The first release's files lack these.
ADDED_LATER = (
    "structure_starts",
    "structure_averaged",
    "structure_setting",
    "structure_off_target",
    "structure_travel",
    "bank_level",
)

_STEADY_UNITS = {"mass_balance": "kg d-1", "oxygen_budget": "kg d-1", "further_balance": "m3 d-1"}


def when_steady(register: dict[str, Variable]) -> dict[str, Variable]:
    """A steady state has no time, and its budgets are rates."""
    return {
        name: replace(
            variable,
            dims=tuple(dim for dim in variable.dims if dim != "time"),
            units=_STEADY_UNITS.get(name, variable.units),
        )
        for name, variable in register.items()
    }


def _amount(meaning: str, *dims: str) -> Variable:
    return Variable((*dims, "further"), "m3", f"{meaning}, as concentration times volume")


WITH_FURTHER = {
    "further": _coordinate("further", None, "further substance"),
    "further_key": _coordinate("further", None, "name of its variable"),
    "further_unit": _coordinate("further", None, "unit of its concentration"),
    "further_process": _coordinate("further_process", None, "process"),
    "further_initial": _amount("amount in the water at the start"),
    "further_final": _amount("amount in the water at the end"),
    "further_balance": _amount("amount added; a loss is negative", "further_process"),
    "further_balance_error": Variable(("further",), "1", "relative error of the mass balance"),
}
WITH_ORIGINS = {
    "origin": _coordinate("origin", None, "where water came from"),
    "origin_kind": _coordinate("origin", None, "kind of origin"),
    "share": Variable(("time", "segment", "origin"), "1", "share of the water"),
    "station_share": Variable(("time", "station", "origin"), "1", "share of the water"),
    "station_share_at_min_o2": Variable(("station", "origin"), "1", "share at the lowest oxygen"),
    "oxygen_drop": Variable(
        ("segment", "overflow"), "g m-3", "drop in the lowest oxygen that is due to the overflow"
    ),
    "to_blame": Variable(("segment",), None, "overflow that is to blame for the score, if any"),
}
WITH_LEFT_OUT = {
    "left_out_min_o2": Variable(("segment",), "g m-3", "lowest oxygen where `scored` is false"),
    "left_out_score": Variable(("segment",), "1", "TEWOR score that would count there; else -1"),
}
# These two are not fixed: where they are absent, a further substance may have their names.
WITH_BED = {
    "settled_bod": Variable(("time", "segment"), "g m-2", "settled BOD5 on the bed"),
    "settled_bod_area": Variable(("time", "segment"), "m2", "bed that the water has covered"),
    "settled_bod_initial": Variable((), "kg", "settled BOD5 at the start"),
    "settled_bod_added": Variable((), "kg", "BOD5 that settled"),
    "settled_bod_oxidised": Variable((), "kg", "settled BOD5 that was oxidised"),
    "settled_bod_final": Variable((), "kg", "settled BOD5 at the end"),
}
WITH_PH = {
    f"{prefix}unionised_ammonia": Variable(("time", dim), "g m-3", "un-ionised ammonia nitrogen")
    for dim, prefix in (("segment", ""), ("station", "station_"))
}
_FIXED = VARIABLES | WITH_FURTHER | WITH_ORIGINS | WITH_LEFT_OUT
# CF wants numbers in a variable that is named after its dimension, so names are stored beside it.
STORED_NAMES = {
    name: f"{name}_name" for name, v in _FIXED.items() if v.dims == (name,) and not v.units
}


def of_substance(name: str, key: str, unit: str) -> dict[str, Variable]:
    units = "g m-3" if unit == CONCENTRATION.unit else unit
    variables = {}
    for dim, prefix in (("segment", ""), ("station", "station_")):
        variables[f"{prefix}{key}"] = Variable(("time", dim), units, name)
        variables[f"{prefix}max_{key}"] = Variable((dim,), units, f"highest {name}")
    return variables


def further_in(values: Values) -> list[tuple[str, str, str]]:
    """The name, the key and the unit of each further substance."""
    if "further" not in values:
        return []
    columns = (values[name].tolist() for name in ("further", "further_key", "further_unit"))
    return list(zip(*columns, strict=True))


def holds(values: Values, name: str) -> bool:
    """Whether it has this one of WITH_BED or WITH_PH, and no further substance by that name."""
    return name in values and name.removeprefix("station_") not in values.get("further_key", ())


def shown_lowest(values: Values) -> NDArray[Any]:
    """The lowest oxygen of each segment, also where it is left out of the score. NaN is dry."""
    return np.asarray(np.fmin(values["min_o2"], values.get("left_out_min_o2", np.nan)))


def why_unscored(values: Values) -> NDArray[np.str_]:
    """For each segment: DRY, LEFT_OUT, or "" if it is scored."""
    reason = np.where(np.isnan(shown_lowest(values)), DRY, LEFT_OUT)
    return np.where(np.isnan(values["min_o2"]), reason, "")


def worst_segment(values: Values) -> int:
    """The scored one with the lowest oxygen."""
    return int(np.nanargmin(values["min_o2"]))


def register_of(further: Iterable[tuple[str, str, str]]) -> dict[str, Variable]:
    """All that a result with these further substances can hold."""
    named = {name: v for substance in further for name, v in of_substance(*substance).items()}
    return _FIXED | {k: v for k, v in (WITH_BED | WITH_PH).items() if k not in named} | named


def check_names(tables: Tables) -> None:
    """Refuse a substance whose variables would overwrite others."""
    taken = {*_FIXED, *STORED_NAMES.values()}
    taken |= {*(WITH_BED if tables.processes.bed else ()), *(WITH_PH if tables.water.pH else ())}
    problems = []
    for substance in tables.substances:
        names = of_substance(substance.name, substance.key, substance.unit).keys()
        if clash := sorted(taken & names):
            message = f"the results already have a `{clash[0]}`: give the substance another name"
            problems.append(Problem(message, f"substance `{substance.name}`"))
        taken |= names
    if problems:
        raise InputError(*problems)
