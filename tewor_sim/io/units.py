"""Numbers and their units, as people type them, and the marks that may mean thousands."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from numbers import Real
from typing import Self

from tewor_sim.constants import DAY, HOUR, MINUTE
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.choices import advice, chosen
from tewor_sim.io.text import printable
from tewor_sim.language import say

# In 1.234 and 1,234 the mark may stand for decimals or for thousands.
AMBIGUOUS_NUMBER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_NUMBER_AND_UNIT = re.compile(r"([+-]?(?:\d[\d.,]*|[.,]\d+)(?:e[+-]?\d+)?)\s*(.*)", re.I | re.S)
_GROUP_AFTER_SPACE = re.compile(r"\d{3}(?!\d)")
_PLAIN = str.maketrans({"−": "-", "μ": "u", "^": None, "°": None, "º": None})
_PER = re.compile(r"\bper\b")
_PER_DAY = re.compile(r"/(dag|day|etm|etmaal)$")

TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "second", "seconds", "seconde", "seconden"), 1.0),
    **dict.fromkeys(("min", "minute", "minutes", "minuut", "minuten"), MINUTE),
    **dict.fromkeys(("h", "hr", "hour", "hours", "u", "uur", "uren"), HOUR),
    **dict.fromkeys(("d", "day", "days", "dag", "dagen", "etm", "etmaal"), DAY),
    **dict.fromkeys(("week", "weeks", "weken"), 7 * DAY),
    **dict.fromkeys(("y", "yr", "year", "years", "j", "jaar"), 365.25 * DAY),
}
_VOLUME_UNITS = {"m3": 1.0, "l": 1e-3}
_FLOW_UNITS = {
    f"{volume}/{time}": cubic_metres / seconds
    for volume, cubic_metres in _VOLUME_UNITS.items()
    for time, seconds in TIME_UNITS.items()
}


def shown(value: object) -> str:
    """A value as it would stand in the file, cut short if it is long."""
    text = f'"{value}"' if isinstance(value, str) else str(value)
    text = text.lower() if isinstance(value, bool) else text
    return printable(text if len(text) <= 60 else f"{text[:57]}...")


@dataclass(frozen=True)
class Quantity:
    """A kind of value: its base unit, the other units that it may be given in, and its bounds."""

    unit: str
    other_units: Mapping[str, float] = field(default_factory=dict)
    lowest: float = -math.inf
    highest: float = math.inf
    # Set where a bare number is refused: the units to offer, the likeliest first.
    usual_units: tuple[str, ...] = ()
    # The mix-up that most often puts a value out of bounds.
    hint: str = ""

    def between(self, lowest: float, highest: float, hint: str = "") -> Self:
        return replace(self, lowest=lowest, highest=highest, hint=hint)

    def knows(self, unit: str) -> bool:
        return _plain_unit(unit) in self.other_units or _plain_unit(unit) == _plain_unit(self.unit)

    def factor(self, unit: str) -> float:
        """What one `unit` is in the quantity's base unit."""
        if self.knows(unit):
            return self.other_units.get(_plain_unit(unit), 1.0)
        if unit.startswith(":"):
            raise ValueError("a ratio is not read: give one number, such as 3 for banks of 1:3")
        if not self.unit:
            raise ValueError(f"this value has no unit: leave `{unit}` out")
        offered = self.usual_units or (self.unit, *self.other_units)
        raise ValueError(f"unknown unit `{unit}`: use {', '.join(offered)}")

    def read(self, value: object, unit: str | None = None) -> float:
        """The value of a number or of a text such as "40 l/s"; a bare number is in `unit`."""
        number, written_unit = _number_and_unit(value)
        unit = written_unit or unit
        # Zero is the same in every unit.
        if not unit and self.usual_units and number != 0:
            first, *others = self.usual_units
            raise ValueError(
                f'{shown(value)} has no unit: write "{number:.15g} {first}", '
                f"or use {', '.join(others)}"
            )
        converted = number * self.factor(unit) if unit else number
        if converted < self.lowest:
            raise ValueError(f"{shown(value)} is too small: give at least {self._say(self.lowest)}")
        if converted > self.highest:
            raise ValueError(f"{shown(value)} is too large: give at most {self._say(self.highest)}")
        return converted

    def _say(self, bound: float) -> str:
        said = spoken_duration(bound) if self.unit == "s" else f"{bound:.10g} {self.unit}".rstrip()
        return f"{said} ({self.hint})" if self.hint else said


def spoken_duration(seconds: float) -> str:
    for unit, size, least in (("y", TIME_UNITS["y"], 2), ("d", DAY, 1), ("h", HOUR, 1)):
        if abs(seconds) >= least * size:
            return f"{seconds / size:.6g} {unit}"
    return f"{seconds / MINUTE:.6g} min" if abs(seconds) >= MINUTE else f"{seconds:.6g} s"


@lru_cache(maxsize=256)
def _plain_unit(unit: str) -> str:
    # Before normalising too, which would turn the º of a Dutch keyboard into an o.
    text = unicodedata.normalize("NFKC", unit.translate(_PLAIN)).translate(_PLAIN).lower()
    return _PER_DAY.sub("/d", "".join(_PER.sub("/", text).split()))


def split_number(text: str) -> tuple[str, str]:
    """The digits and the unit of a text such as "20 l/s", as written. Either may be empty."""
    match = _NUMBER_AND_UNIT.fullmatch(text.strip())
    return (match[1], match[2]) if match else ("", text.strip())


def _number_and_unit(value: object) -> tuple[float, str]:
    digits, unit = split_number(value.replace("−", "-")) if isinstance(value, str) else ("", "")
    if digits:
        number = _read_digits(digits)
        if _GROUP_AFTER_SPACE.match(unit):
            raise ValueError(f"{shown(value)} has a thousands separator: leave it out")
    elif isinstance(value, int | float) and not isinstance(value, bool):
        number = float(value)
    else:
        raise ValueError(f"{shown(value)} is not a number: give one, such as 1.5")
    if not math.isfinite(number):
        raise ValueError(f"{shown(value)} is not a finite number: give the real value")
    return number, unit


def _read_digits(digits: str) -> float:
    if "," in digits and AMBIGUOUS_NUMBER.fullmatch(digits):
        whole, decimal = digits.replace(",", ""), digits.replace(",", ".")
        raise ValueError(f"{digits} could be {whole} or {decimal}: write one of those")
    if digits.count(",") + digits.count(".") > 1:
        raise ValueError(f"{digits} has a thousands separator: leave it out")
    return float(digits.replace(",", "."))


class _ThreeDecimals(float):
    """Keeps its three decimals when written, so that the warning survives `to_toml`."""

    def __repr__(self) -> str:
        return f"{self:.3f}"


def read_float(text: str) -> float:
    """A number in TOML, which remembers if it was written as 1.990: 1990 to a Dutch reader."""
    is_doubtful = text[-4:-3] == "." and AMBIGUOUS_NUMBER.fullmatch(text)
    return _ThreeDecimals(text) if is_doubtful else float(text)


def doubtful_digits(value: object) -> str | None:
    """The digits of a value such as "1.500 m3/d", whose point may mark thousands."""
    digits = split_number(str(value))[0] if isinstance(value, str | _ThreeDecimals) else ""
    is_doubtful = "." in digits and AMBIGUOUS_NUMBER.fullmatch(digits)
    return digits if is_doubtful else None


def thousands_warning(subject: str, digits: str) -> str:
    return say(
        "{subject} is read as {read:g}; write {whole} if the point marks thousands",
        subject=subject,
        read=float(digits),
        whole=digits.replace(".", ""),
    )


def without_doubt(number: str) -> str:
    """A written number, with a fourth decimal if its three could be taken for thousands."""
    return re.sub(r"\.\d{3}$", r"\g<0>0", number)


def read_option(name: str, value: object, quantity: Quantity) -> float:
    """The value of the option `name`, which may be a NumPy number."""
    plain = value.item() if isinstance(value, Real) and hasattr(value, "item") else value
    try:
        return quantity.read(plain)
    except ValueError as error:
        raise InputError(Problem(str(error), f"option `{name}`")) from None


def read_arguments(given: Mapping[str, tuple[object, Quantity]]) -> dict[str, float]:
    """The options that are not None, in their quantities' units. Tells all mistakes at once."""
    values, problems = {}, []
    for name, (value, quantity) in given.items():
        try:
            if value is not None:
                values[name] = _read_argument(value, quantity)
        except ValueError as error:
            problems.append(Problem(str(error), f"option `{name.replace('_', '-')}`"))
    if problems:
        raise InputError(*problems)
    return values


def _read_argument(value: object, quantity: Quantity) -> float:
    if digits := doubtful_digits(value):
        whole = digits.replace(".", "")
        raise ValueError(f"the point in {digits} may mark thousands: write {whole} or {digits}0")
    # A cell of a pandas table is a numpy number.
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return quantity.read(float(str(value)) if is_number else value)


def choose(value: object, choices: Collection[str], what: str) -> str:
    """The name among `choices` that `value` spells, in English or Dutch."""
    if isinstance(value, str) and (name := chosen(value, choices)):
        return name
    raise ValueError(f"unknown {what} {shown(value)}: {advice(str(value), choices)}")


def concentration_of(element: str) -> Quantity:
    """A concentration that may name what it is counted in, as laboratories do: mg N/l."""
    named = dict.fromkeys((f"mg{element.lower()}/l", f"g{element.lower()}/m3"), 1.0)
    return replace(CONCENTRATION, other_units={**CONCENTRATION.other_units, **named})


NUMBER = Quantity("")
LENGTH = Quantity("m", {"km": 1e3, "cm": 1e-2, "mm": 1e-3})
LEVEL = Quantity("m", {**LENGTH.other_units, "mnap": 1.0, "m+nap": 1.0}, -500.0, 6000.0)
VOLUME = Quantity("m³", {"l": 1e-3}, 0.0, 1e9)
CONCENTRATION = Quantity("g/m³", {"mg/l": 1.0, "ug/l": 1e-3}, 0.0, 1e5)
TEMPERATURE = Quantity("°C", dict.fromkeys(("oc", "degc", "graden", "celsius"), 1.0), -2.0, 40.0)
DURATION = Quantity("s", TIME_UNITS, usual_units=("h", "s", "min", "d"))
FLOW = Quantity("m³/s", _FLOW_UNITS, -1e5, 1e5, usual_units=("m3/s", "l/s", "m3/h", "m3/d"))
