"""What can be varied, by the names that users give it: `Klmin`, `SODref@pond`, `volume@north`."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from tewor_sim.constants import SUBSTANCES
from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.units import CONCENTRATION, NUMBER, Quantity, shown
from tewor_sim.scenario.coefficients import COEFFICIENTS
from tewor_sim.scenario.curve import Curve

NUMERIC_COEFFICIENTS = tuple(name for name, own in COEFFICIENTS.items() if not own.choices)
_FACTOR = Quantity("", {"%": 0.01}, 0, 100, hint="this is a factor on the scenario's value")
# `volume` and `quality` are factors; `quality` works on BOD and ammonium.
OF_OVERFLOWS = {"volume": _FACTOR, "quality": _FACTOR, **dict.fromkeys(SUBSTANCES, CONCENTRATION)}

# "Knit=0:5" or several such texts, or {"Knit": (0, 5)}.
RangesLike = str | Iterable[str] | Mapping[str, object]

# A comma before a digit is a decimal comma.
_BETWEEN_ENTRIES = re.compile(r"\s*(?:;|,(?!\d))\s*")


@dataclass(frozen=True)
class Parameter:
    name: str
    # A reach or an overflow. None stands for all that have no value of their own.
    place: str | None = None

    @property
    def label(self) -> str:
        return f"{self.name}@{self.place}" if self.place else self.name

    @property
    def is_coefficient(self) -> bool:
        return self.name in COEFFICIENTS

    @property
    def quantity(self) -> Quantity:
        return COEFFICIENTS[self.name].quantity if self.is_coefficient else OF_OVERFLOWS[self.name]

    @property
    def usual(self) -> tuple[float, float] | None:
        """The report's range, if it gives one."""
        return COEFFICIENTS[self.name].usual if self.is_coefficient else None


def entries(given: str | Iterable[str] | None) -> list[str]:
    """The parts of a text such as "Klmin,Knit=0,1:5", or of several such texts."""
    texts = [given] if isinstance(given, str) else given or ()
    return [part for text in texts for part in _BETWEEN_ENTRIES.split(str(text).strip()) if part]


def assignments(given: RangesLike | None, example: str) -> dict[str, object]:
    """Names and their values, from a mapping or from texts such as the `example`."""
    if isinstance(given, Mapping):
        return dict(given)
    found: dict[str, object] = {}
    for entry in entries(given):
        name, sign, value = (part.strip() for part in entry.rpartition("="))
        if not sign:
            raise InputError(f"{shown(entry)} has no value: write it as {example}")
        if name in found:
            raise InputError(f"`{name}` is given twice: keep one")
        found[name] = value
    return found


def read_parameter(text: str, *, of_overflows: bool = False) -> Parameter:
    """A name in any letter case. Whether its place exists is for `check_parameters` to say."""
    name, _, place = (part.strip() for part in str(text).partition("@"))
    known = [*NUMERIC_COEFFICIENTS, *(OF_OVERFLOWS if of_overflows else ())]
    by_folded = {own.casefold(): own for own in (*COEFFICIENTS, *known)}
    if name.casefold() not in by_folded:
        raise InputError(f"there is no coefficient `{name}`: {suggestion(name, known)}")
    if by_folded[name.casefold()] not in known:
        raise InputError(f"`{name}` is a choice, not a number: run each choice on its own")
    return Parameter(by_folded[name.casefold()], " ".join(place.split()) or None)


def read_range(parameter: Parameter, given: object) -> tuple[float, float]:
    """From "0:5" or (0, 5)."""
    ends = given.split(":") if isinstance(given, str) else given
    try:
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise ValueError(f"{shown(given)} is no range: write {parameter.label}=LOW:HIGH")
        low, high = (parameter.quantity.read(_plain_number(end)) for end in ends)
        if low >= high:
            raise ValueError(f"{low:g} to {high:g} is no range: give the lower end first")
    except ValueError as error:
        raise InputError(f"the range of `{parameter.label}`: {error}") from None
    return low, high


def _plain_number(value: object) -> object:
    return value.item() if hasattr(value, "item") else value


def as_number(value: float | Curve) -> float | None:
    """None for a value that varies along a reach or in time."""
    if isinstance(value, Curve):
        return None if value.varies else value.values[0]
    return NUMBER.read(value)
