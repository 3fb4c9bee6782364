"""The register of a result's variables. The dataset, its file and the manual all read it."""

from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

from tewor_sim.constants import SUBSTANCES

RESULT_FORMAT = 1

Values = dict[str, NDArray[Any]]

SUBSTANCE_MEANINGS = {
    "BZVovl": "slowly settling BOD5 from overflows",
    "BZVovs": "fast settling BOD5 from overflows",
    "BZVa": "background BOD5",
    "NH4": "ammonium nitrogen",
    "O2": "dissolved oxygen",
}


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
        "min_o2": Variable((dim,), "g m-3", "lowest oxygen"),
        "min_o2_time": Variable((dim,), "d", "time of the lowest oxygen"),
        "minutes_below": Variable(("limit", dim), "min", "time with oxygen under the limit"),
        "score": Variable((dim,), "1", "TEWOR score"),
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
    "structure": _coordinate("structure", None, "weir, culvert or pump"),
    "structure_kind": _coordinate("structure", None, "kind of structure"),
    "water_term": _coordinate("water_term", None, "term of the water balance"),
    "bed_level": Variable(("segment",), "m", "level of the bed"),
    **_gauged("segment", "", "level", "flow"),
    **_gauged("station", "station_", "level", "flow"),
    **_gauged("structure", "structure_", "flow"),
    "structure_volume": Variable(("structure",), "m3", "net volume passed, positive as drawn"),
    "initial_volume": Variable((), "m3", "water at the start"),
    "final_volume": Variable((), "m3", "water at the end"),
    "water_balance": Variable(("water_term",), "m3", "water added; a loss is negative"),
    "water_balance_error": Variable((), "1", "relative error of the water balance"),
}

VARIABLES = ALWAYS | WITH_MOVING_LEVELS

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
