"""Reading the values that are given as options."""

from collections.abc import Mapping
from numbers import Real

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.units import Quantity
from tewor_sim.scenario.thousands import doubtful_digits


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
    if digits := doubtful_digits(value):
        whole = digits.replace(".", "")
        raise ValueError(f"the point in {digits} may mark thousands: write {whole} or {digits}0")
    # A cell of a pandas table is a numpy number.
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return quantity.read(float(str(value)) if is_number else value)
