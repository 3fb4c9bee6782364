"""Many substances from a CSV or .xlsx table, a row each."""

import math
from pathlib import Path
from typing import Any

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.tables.table import DecimalMark, Table, read_table
from tewor_sim.io.text import file_error, printable
from tewor_sim.jobs.immission.discharge import CONCENTRATION, STANDARD, Substance
from tewor_sim.language import say
from tewor_sim.scenario.fields import read_name
from tewor_sim.wording import labelled

MOST_SUBSTANCES = 10_000
_HEADINGS = {
    "name": ("name", "substance", "stof", "stofnaam", "naam", "parameter"),
    "concentration": ("concentration", "effluent", "concentratie", "effluentconcentratie"),
    "background": ("background", "achtergrond", "achtergrondconcentratie"),
    "standard": ("standard", "aa-eqs", "jg-mkn", "jg-mke", "norm"),
    "mac": ("mac", "mac-eqs", "mac-mkn", "mac-mke"),
    "unit": ("unit", "eenheid"),
}
_OPTIONAL = ("mac", "unit")
_MOST_PROBLEMS = 50


def read_substances(
    path: Path, sheet: str | None, decimal: DecimalMark | None
) -> tuple[list[Substance], set[str], list[str]]:
    """The substances, the names of those whose background is a detection limit, and warnings."""
    expected = [name for names in _HEADINGS.values() for name in names]
    table = read_table(path, expect=expected, sheet=sheet, decimal=decimal)
    if not 0 < len(table) <= MOST_SUBSTANCES:
        raise file_error(path, f"there are {len(table)} substances: give 1 to {MOST_SUBSTANCES}")
    problems: list[Problem] = []
    warnings: list[str] = []
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    used = set()
    for key, names in _HEADINGS.items():
        try:
            heading = table.find(*names) if key in _OPTIONAL else table.require(*names)
            used.add(heading)
            if heading and key != "unit":
                _read_column(table, key, heading, rows, warnings)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*list(dict.fromkeys(problems))[:_MOST_PROBLEMS]).in_file(path)
    warnings += [
        say("column `{name}` is not used", name=name) for name in table.headings if name not in used
    ]
    _, is_limit = table.limited_numbers(table.require(*_HEADINGS["background"]))
    undetected = {row["name"] for row, limit in zip(rows, is_limit, strict=True) if limit}
    return [Substance.model_construct(**row) for row in rows], undetected, warnings


def _read_column(
    table: Table, key: str, heading: str, rows: list[dict[str, Any]], warnings: list[str]
) -> None:
    problems = []
    if key == "name":
        cells: list[Any] = table.texts(heading)
    else:
        numbers, is_limit = table.limited_numbers(heading, allow_blank=key == "mac")
        cells, units = numbers.tolist(), _units(table, heading)
    for row, cell in enumerate(cells):
        try:
            if key == "name":
                rows[row][key] = read_name(cell)
            elif not math.isnan(cell):
                is_standard = key in ("standard", "mac")
                rows[row][key] = (STANDARD if is_standard else CONCENTRATION).read(cell, units[row])
                if is_limit[row] and is_standard:
                    raise ValueError("a standard is no detection limit: leave out the <")
                if is_limit[row]:
                    warnings.append(
                        say(
                            "{row}, column {column}: <{cell:g} is taken as {cell:g}",
                            row=labelled(table.place(row)),
                            column=f"`{printable(heading)}`",
                            cell=cell,
                        )
                    )
        except ValueError as error:
            problems.append(Problem(str(error), table.place(row, heading)))
    if problems:
        raise InputError(*problems)


def _units(table: Table, heading: str) -> list[str]:
    """Each row's unit, from the heading or from the column of units."""
    own, column = table.unit(heading), table.find(*_HEADINGS["unit"])
    if not own and not column:
        message = f"there is no unit: write `{heading} (µg/l)`, or add a column `unit`"
        raise InputError(Problem(message, f"column `{heading}`"))
    units = table.texts(column) if column else [""] * len(table)
    problems = []
    for row, unit in enumerate(units):
        try:
            if not (unit or own):
                raise ValueError("the unit is missing: write µg/l, mg/l or ng/l")
            if len({CONCENTRATION.factor(given) for given in (unit, own) if given}) > 1:
                raise ValueError(f"{unit} differs from the {own} of `{heading}`: keep one of them")
        except ValueError as error:
            place = table.place(row, column) if column else f"column `{heading}`"
            problems.append(Problem(str(error), place))
    if problems:
        raise InputError(*problems)
    return [unit or own or "" for unit in units]
