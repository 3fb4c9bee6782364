"""From the tables of a discharge file to a checked case.

Many substances from a CSV or .xlsx table, a row each.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.tables.table import DecimalMark, Table, read_table
from tewor_sim.io.text import file_error, printable
from tewor_sim.jobs.immission.discharge import (
    CONCENTRATION,
    STANDARD,
    Case,
    Discharge,
    Harbour,
    Method,
    Substance,
    Water,
)
from tewor_sim.jobs.immission.water_types import size_problems, type_problems
from tewor_sim.language import labelled, say
from tewor_sim.scenario.document import format_problems
from tewor_sim.scenario.fields import read_name
from tewor_sim.scenario.strict_table import StrictTable, lookup, problems_of
from tewor_sim.scenario.thousands import doubtful_digits, key_in, thousands_warning

_TABLES: dict[str, type[StrictTable]] = {
    "[water]": Water,
    "[harbour]": Harbour,
    "[discharge]": Discharge,
    "[method]": Method,
    "[[substance]]": Substance,
}
# Where thousands are no likely size.
_SMALL = {"name", "depth", "velocity", "temperature", "salinity", "tidal_range", "diameter"}
# In thousands of m³/s.
_NO_RIVER = 100


def read_case(document: dict[str, Any]) -> Case:
    if lookup(document, "reach"):
        raise InputError("this is a scenario, for `tewor run`: give a file with a [discharge]")
    problems = format_problems(document)
    try:
        case = Case.model_validate(document)
    except ValidationError as error:
        problems += problems_of(error, document, (), _homes())
        raise InputError(*problems, *_site_problems(document)) from None
    if problems := [*problems, *type_problems(case), *size_problems(case)]:
        raise InputError(*problems)
    return case


def _site_problems(document: dict[str, Any]) -> list[Problem]:
    """A mistake in a substance must not hide those between the other tables."""
    tables = {key: lookup(document, key) for key in ("water", "harbour", "discharge", "method")}
    try:
        case = Case.model_validate({key: own for key, own in tables.items() if own is not None})
    except ValidationError:
        return []
    return [*type_problems(case), *size_problems(case)]


def _homes() -> dict[str, str]:
    tables: dict[str, list[str]] = {}
    for name, table in _TABLES.items():
        for key in table.known_keys():
            tables.setdefault(key, []).append(name)
    return {key: f"in {' or '.join(names)}" for key, names in tables.items()}


def check_names(substances: Sequence[Substance]) -> None:
    if not substances:
        raise InputError("there is no substance: add a [[substance]], or a table with --substances")
    counts = Counter(substance.name for substance in substances)
    if twice := [name for name, count in counts.items() if count > 1]:
        raise InputError(*(f"substance `{n}` is given twice: rename or remove one" for n in twice))


def doubtful_numbers(document: dict[str, Any]) -> Iterator[str]:
    """In a valid file: 1.500 is one and a half to TOML, and fifteen hundred to a Dutch reader."""
    for section, content in document.items():
        for row, table in enumerate(content if isinstance(content, list) else [content]):
            within = (section, row) if isinstance(content, list) else (section,)
            for key, value in table.items() if isinstance(table, dict) else ():
                digits = None if key.casefold() in _SMALL else doubtful_digits(value)
                if digits and not ("m3/s" in str(value) and float(digits) >= _NO_RIVER):
                    yield thousands_warning(key_in(within, key, document), digits)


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
