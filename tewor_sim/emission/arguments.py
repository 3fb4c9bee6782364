"""Reading the values that are given as options."""

import re
from collections.abc import Mapping
from numbers import Real

from tewor_sim.errors import InputError, Problem
from tewor_sim.scenario.units import Quantity

_POINT_OR_THOUSANDS = re.compile(r"\s*([1-9]\d{0,2}\.\d{3})(?![\d.,]|[eE][-+\d])")


def read_arguments(given: Mapping[str, tuple[object, Quantity]]) -> dict[str, float]:
    """The values that are not None, in their quantities' units. Tells all mistakes at once."""
    values, problems = {}, []
    for name, (value, quantity) in given.items():
        try:
            if value is not None:
                values[name] = _read(value, quantity)
        except ValueError as error:
            problems.append(Problem(str(error), f"option `{name.replace('_', '-')}`"))
    if problems:
        raise InputError(*problems)
    return values


def _read(value: object, quantity: Quantity) -> float:
    if isinstance(value, str) and (match := _POINT_OR_THOUSANDS.match(value)):
        whole = match[1].replace(".", "")
        raise ValueError(
            f"the point in {match[1]} may mark thousands: write {whole} or {match[1]}0"
        )
    # A cell of a pandas table is a numpy number.
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return quantity.read(float(str(value)) if is_number else value)
