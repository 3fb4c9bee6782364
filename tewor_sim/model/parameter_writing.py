"""A scenario as its user would have written it with other values, in the user's own units."""

import copy
from typing import Any

from tewor_sim.constants import SUBSTANCES
from tewor_sim.errors import InputError
from tewor_sim.io.units import NUMBER, split_number
from tewor_sim.model.parameters import (
    PROFILES,
    Values,
    concentration_in,
    factor_in_reach,
    rates_of,
    values_for_source,
)
from tewor_sim.scenario.coefficients import COEFFICIENTS
from tewor_sim.scenario.fields import is_sediment_series, read_name, read_sediment_demand
from tewor_sim.scenario.scenario import Scenario, tables_of
from tewor_sim.scenario.series import MISSING
from tewor_sim.scenario.sources import Inflow, Overflow
from tewor_sim.scenario.strict_table import lookup, rows_of, spelt
from tewor_sim.scenario.tables import Tables

_Table = dict[str, Any]
_SIZES = ("volume", "paved_ha", "unpaved_ha", "flow")


def with_coefficients(scenario: Scenario, values: Values) -> Scenario:
    content, tables = scenario.to_dict(), tables_of(scenario)
    # The reaches first, as they may take a copy of the general value.
    for reach in tables.reaches:
        row = _row(content, "reach", reach.name)
        for parameter, value in values.items():
            if (
                parameter.is_coefficient
                and parameter.place == reach.name
                and not parameter.is_scaled
            ):
                _set(_holder(row, parameter.name), parameter.name, float(value))
        for name in dict.fromkeys(p.name for p in values if p.is_coefficient and p.is_scaled):
            if (factor := factor_in_reach(values, name, reach)) is not None:
                written = lookup(table := _holder(row, name), name)
                written = _general(content, name) if written is None else written
                _set(table, name, _scaled(written, factor))
    for parameter, value in values.items():
        name = parameter.name
        if parameter.is_coefficient and parameter.place is None:
            new = _scaled(_general(content, name), value) if parameter.is_scaled else float(value)
            _set(_part(content, "coefficients"), name, new)
        elif parameter.kind == "water":
            _scale(_part(content, "water"), name, value)
    for substance in tables.substances:
        for name, rate in rates_of(substance, values).items():
            if row := _row(content, "substance", substance.name):
                _set(row, name, float(rate))
    for inflow in tables.inflows:
        _write_source(content, tables, inflow, values)
    for overflow in tables.overflows:
        _write_source(content, tables, overflow, values)
    return scenario.replace(**content)


def _write_source(
    content: _Table, tables: Tables, source: Inflow | Overflow, values: Values
) -> None:
    if not (chosen := values_for_source(tables, values, source)):
        return
    row = _row(content, "overflow" if isinstance(source, Overflow) else "inflow", source.name)
    sizes, key = list(_SIZES), "quality"
    if not row and source.name == f"seepage of {source.reach}":
        row, sizes, key = _row(content, "reach", source.reach), ["seepage"], "seepage_quality"
    if not row:
        raise InputError(
            f"`{source.name}` is no [[inflow]] of the scenario, and cannot be varied: name another"
        )

    def scale_quality(name: str, factor: float) -> None:
        if lookup(lookup(row, key), name) is not None:
            _scale(_part(row, key), name, factor)
        elif default := concentration_in(source, name).values[0]:
            _set(_part(row, key), name, _scaled(default, factor))

    # `quality` first, as a value that is named replaces what it gives.
    for name, (parameter, value) in sorted(chosen.items(), key=lambda item: item[0] != "quality"):
        if name in ("volume", "flow"):
            for size in sizes:
                _scale(row, size, value)
        elif name == "quality":
            for substance in SUBSTANCES:
                if substance != "O2":
                    scale_quality(substance, value)
        elif parameter.is_scaled:
            scale_quality(name, value)
        else:
            _set(_part(row, key), name, float(value))


def _row(content: _Table, kind: str, name: str) -> _Table:
    """Empty if there is none."""
    return next((r for r in rows_of(content, kind) if read_name(lookup(r, "name")) == name), {})


def _part(table: _Table, key: str) -> _Table:
    part: _Table = table.setdefault(spelt(table, key), {})
    return part


def _set(table: _Table, key: str, value: object) -> None:
    table[spelt(table, key)] = value


def _holder(reach: _Table, name: str) -> _Table:
    """The table in which a reach has this coefficient, or is to have it."""
    is_profile = name in PROFILES and lookup(reach, name) is not None
    return reach if is_profile else _part(reach, "coefficients")


def _general(content: _Table, name: str) -> object:
    written = lookup(lookup(content, "coefficients"), name)
    return COEFFICIENTS[name].default if written is None else copy.deepcopy(written)


def _scale(table: _Table, key: str, factor: float) -> None:
    if (written := lookup(table, key)) is not None:
        _set(table, key, _scaled(written, factor))


def _scaled(written: Any, factor: float) -> Any:
    """A number with or without a unit, a bed type, a series, a profile, or a volume by storm."""
    if isinstance(written, list):
        return [[place, _scaled(value, factor)] for place, value in written]
    if isinstance(written, dict) and is_sediment_series(written):
        values = [_scaled(value, factor) for value in lookup(written, "values")]
        scaled = written | {spelt(written, "values"): values}
        if source := lookup(written, "source"):
            _set(scaled, "source", f"{source}, × {factor:.7g}")
        return scaled
    if isinstance(written, dict) and lookup(written, "sludge_cm") is None:
        return {key: _scaled(value, factor) for key, value in written.items()}
    if written == MISSING:
        return written
    digits, unit = split_number(written.replace("−", "-")) if isinstance(written, str) else ("", "")
    if digits:
        number = f"{NUMBER.read(digits) * factor:.12g}"
        return f"{number} {unit}" if unit else float(number)
    plain = read_sediment_demand(written) if isinstance(written, str | dict) else written
    return float(f"{plain * factor:.12g}")
