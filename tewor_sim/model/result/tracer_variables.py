"""The variables that further substances and origins add to a result."""

from collections.abc import Iterable

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.units import CONCENTRATION
from tewor_sim.model.result.variables import VARIABLES, Values, Variable
from tewor_sim.scenario.tables import Tables


def _label(dim: str, meaning: str) -> Variable:
    return Variable((dim,), None, meaning, is_coordinate=True)


def _amount(meaning: str, *dims: str) -> Variable:
    return Variable((*dims, "further"), "m3", f"{meaning}, as concentration times volume")


WITH_FURTHER = {
    "further": _label("further", "further substance"),
    "further_key": _label("further", "name of its variable"),
    "further_unit": _label("further", "unit of its concentration"),
    "further_process": _label("further_process", "process"),
    "further_initial": _amount("amount in the water at the start"),
    "further_final": _amount("amount in the water at the end"),
    "further_balance": _amount("amount added; a loss is negative", "further_process"),
    "further_balance_error": Variable(("further",), "1", "relative error of the mass balance"),
}
WITH_ORIGINS = {
    "origin": _label("origin", "where water came from"),
    "origin_kind": _label("origin", "kind of origin"),
    "share": Variable(("time", "segment", "origin"), "1", "share of the water"),
    "station_share": Variable(("time", "station", "origin"), "1", "share of the water"),
    "station_share_at_min_o2": Variable(("station", "origin"), "1", "share at the lowest oxygen"),
    "oxygen_drop": Variable(
        ("segment", "overflow"), "g m-3", "drop in the lowest oxygen that is due to the overflow"
    ),
    "to_blame": Variable(("segment",), None, "overflow that is to blame for the score, if any"),
}
_FIXED = VARIABLES | WITH_FURTHER | WITH_ORIGINS
# CF wants numbers in a variable that is named after its dimension, so names are stored beside it.
STORED_NAMES = {
    name: f"{name}_name" for name, own in _FIXED.items() if own.dims == (name,) and not own.units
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


def register_of(further: Iterable[tuple[str, str, str]]) -> dict[str, Variable]:
    """All that a result with these further substances can hold."""
    return _FIXED | {name: v for own in further for name, v in of_substance(*own).items()}


def check_names(tables: Tables) -> None:
    """Refuse a substance whose variables would overwrite others."""
    taken = {*_FIXED, *STORED_NAMES.values()}
    problems = []
    for own in tables.substances:
        names = of_substance(own.name, own.key, own.unit).keys()
        if clash := sorted(taken & names):
            message = f"the results already have a `{clash[0]}`: give the substance another name"
            problems.append(Problem(message, f"substance `{own.name}`"))
        taken |= names
    if problems:
        raise InputError(*problems)
