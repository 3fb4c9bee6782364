"""The blocks that a file holds: in a long table, in one column, or in another model's file."""

import numpy as np

from tewor_sim.io.exchange.series import SeriesFile, usual_unit
from tewor_sim.io.timeseries.columns import Block, Roles
from tewor_sim.io.timeseries.series import groups, split_by
from tewor_sim.io.timeseries.vocabulary import key, unit_of
from tewor_sim.io.units import CONCENTRATION, FLOW, TEMPERATURE


def long_blocks(roles: Roles, value: str) -> list[Block]:
    """One for each parameter, unit, hoedanigheid and compartiment beside the column `value`."""
    more = roles.beside("unit", value, True), roles.first("basis"), roles.first("compartment")
    columns = [roles.categories(heading) for heading in (*roles.all("parameter"), *more)]
    blocks = []
    for rows in split_by(groups(*(column.codes for column in columns))):
        *aliases, unit, basis, compartment = (c.names[c.codes[rows[0]]] for c in columns)
        names = tuple(name for name in aliases if key(name) not in ("", "nvt")) or ("(blank)",)
        unit = _one_unit(roles, value, unit)
        label = f"{names[0]} {unit}".strip()
        blocks.append(Block(names, unit, label, rows, value, "", basis, compartment))
    return blocks


def column_blocks(roles: Roles, heading: str, is_alone: bool) -> list[Block]:
    """One for each unit and hoedanigheid that stands beside the column."""
    units = roles.categories(roles.beside("unit", heading, is_alone))
    bases = roles.categories(roles.first("basis") if is_alone else None)
    blocks = []
    for rows in split_by(groups(units.codes, bases.codes)):
        unit, basis = (column.names[column.codes[rows[0]]] for column in (units, bases))
        label = f"{roles.labels[heading]} {unit}".strip()
        unit = _one_unit(roles, heading, unit)
        blocks.append(Block((heading,), unit, label, rows, heading, basis=basis, is_alone=is_alone))
    return blocks


def _one_unit(roles: Roles, heading: str, in_row: str) -> str:
    """The row's unit, or else the heading's. The two must not contradict each other."""
    in_heading = roles.table.unit(heading) or ""
    if in_row and in_heading and not is_same_unit(in_row, in_heading):
        raise roles.error(
            f"the heading of `{heading}` says {in_heading}, and the column of units says {in_row}: "
            "remove the one that is wrong"
        )
    return in_row or in_heading


def is_same_unit(one: str, other: str) -> bool:
    for quantity in (FLOW, CONCENTRATION, TEMPERATURE):
        if quantity.knows(one) and quantity.knows(other):
            return quantity.factor(one) == quantity.factor(other)
    first, second = (unit_of(unit, "O2") for unit in (one, other))
    if first.is_stated and second.is_stated:
        return first == second
    return key(one) == key(other)


def model_blocks(file: SeriesFile) -> list[Block]:
    blocks = []
    for number, name in enumerate(file.names):
        unit = usual_unit(name.unit)[0]
        label = f"{name.parameter} {unit}".strip()
        blocks.append(
            Block((name.parameter,), name.unit, label, np.array([number]), station=name.location)
        )
    return blocks
