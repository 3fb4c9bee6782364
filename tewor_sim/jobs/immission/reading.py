"""From the tables of a discharge file to a checked case."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import ValidationError

from tewor_sim.errors import InputError, Problem
from tewor_sim.jobs.immission.discharge import Case, Discharge, Harbour, Method, Substance, Water
from tewor_sim.jobs.immission.water_types import size_problems, type_problems
from tewor_sim.scenario.document import format_problems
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
