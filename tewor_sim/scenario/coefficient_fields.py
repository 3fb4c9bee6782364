"""How a coefficient of the register is read."""

from typing import Annotated, Any

from tewor_sim.io.units import NUMBER, choose, shown
from tewor_sim.scenario import shapes
from tewor_sim.scenario.coefficients import Coefficient
from tewor_sim.scenario.fields import SEDIMENT_DEMAND, context_of, read_sediment_demand
from tewor_sim.scenario.metadata import About, Reader
from tewor_sim.scenario.series import Period, read_series
from tewor_sim.scenario.shapes import Shape


def _read(coefficient: Coefficient, value: object, period: Period) -> Any:
    """A number, a Curve if the coefficient can vary in time, or the code of a choice."""
    if coefficient.choices:
        if coefficient.name == "SWRear" and (not isinstance(value, str) or value.isdecimal()):
            value = int(value) if isinstance(value, str) else value
            numbers = [code for code in coefficient.choices.values() if code >= 0]
            if value not in numbers or isinstance(value, bool):
                known = ", ".join(map(str, numbers))
                raise ValueError(f'there is no option {shown(value)}: give {known} or "tsivoglou"')
            return int(NUMBER.read(value))
        return coefficient.choices[choose(value, coefficient.choices, "option")]
    if coefficient.name == "SODref":
        return read_sediment_demand(value)
    if coefficient.varies_in_time:
        return read_series(value, coefficient.quantity, period)
    return coefficient.quantity.read(value)


def _shape(coefficient: Coefficient) -> Shape:
    if coefficient.name == "SODref":
        return SEDIMENT_DEMAND.shape()
    if coefficient.name == "SWRear":
        codes = [code for code in coefficient.choices.values() if code >= 0]
        numbered = shapes.amount(NUMBER) | {"if": {"type": "number"}, "then": {"enum": codes}}
        return shapes.either(shapes.words(coefficient.choices), numbered)
    if coefficient.choices:
        return shapes.words(coefficient.choices)
    return (shapes.series if coefficient.varies_in_time else shapes.amount)(coefficient.quantity)


def field_of(coefficient: Coefficient) -> Any:
    reader = Reader(
        lambda value, info: _read(coefficient, value, context_of(info).period),
        lambda: _shape(coefficient),
        coefficient.quantity,
        "series" if coefficient.varies_in_time else "",
    )
    default = _read(coefficient, coefficient.default, Period(None, None))
    return Annotated[Any, reader, About(coefficient.meaning)], default
