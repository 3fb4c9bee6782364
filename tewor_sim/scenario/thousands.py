"""Numbers such as 1.990, which TOML reads as 1.99 and a Dutch reader as 1990."""

import re
from collections.abc import Iterator
from typing import Any

from tewor_sim.io.units import shown
from tewor_sim.language import labelled, prefixed, say
from tewor_sim.scenario.strict_table import Location, lookup, place_of

_DOUBTFUL = re.compile(r"\s*(-?[1-9]\d{0,2}\.\d{3})(?![\d.,]|[eE][-+\d])")
# Those worth a warning in a scenario. Not 456.789: that is how a GIS gives a length.
_LIKELY = re.compile(r"-?(?:[1-9]\d?\.\d\d0|(?:1\d|[1-9])\.\d{3}|[1-9]\d\d\.000)")
# Where thousands are a likely size, unless the unit is a large one.
_KEYS = (
    *("length", "at", "volume", "flow", "segments"),
    *("chloride", "duration", "paved_ha", "sources"),
)
_LARGE_UNITS = re.compile(r"\s*(km|m\^?[3³]\s*/\s*s\w*|ha)\s*", re.I)


class _Dotted(float):
    """Keeps its three decimals when written, so that the warning survives `to_toml`."""

    def __repr__(self) -> str:
        return f"{self:.3f}"


def read_float(text: str) -> float:
    return _Dotted(text) if _DOUBTFUL.fullmatch(text) else float(text)


def doubtful_digits(value: object) -> str | None:
    """The digits of a value such as "1.500 m3/d", whose point may mark thousands."""
    found = _DOUBTFUL.match(str(value)) if isinstance(value, str | _Dotted) else None
    return found[1] if found else None


def thousands_warning(subject: str, digits: str) -> str:
    return say(
        "{subject} is read as {read:g}; write {whole} if the point marks thousands",
        subject=subject,
        read=float(digits),
        whole=digits.replace(".", ""),
    )


def key_in(table: Location, key: str, document: dict[str, Any]) -> str:
    return say("`{key}` in {table}", key=key, table=labelled(place_of(table, document)))


def doubtful_numbers(document: dict[str, Any]) -> Iterator[str]:
    """A warning for each key of a valid scenario in which a point may mark thousands."""
    for location, table in _tables(document):
        for key in _KEYS:
            unit = "ha" if key == "paved_ha" else ""
            if doubt := next(_doubts(lookup(table, key), unit), None):
                value, digits = doubt
                yield prefixed(
                    key_in(location, key, document), thousands_warning(shown(value), digits)
                )


def _tables(document: dict[str, Any]) -> Iterator[tuple[Location, object]]:
    for section, content in document.items():
        if isinstance(content, list):
            yield from (((section, row), table) for row, table in enumerate(content))
        else:
            yield (section,), content


def _doubts(value: object, unit: str) -> Iterator[tuple[object, str]]:
    if isinstance(value, dict):
        # The table reader has settled the numbers of a series file.
        if lookup(value, "source") is None:
            yield from _doubts(list(value.values()), lookup(value, "unit") or unit)
    elif isinstance(value, list):
        for item in value:
            yield from _doubts(item, unit)
    elif (digits := doubtful_digits(value)) and _LIKELY.fullmatch(digits):
        own_unit = str(value).partition(digits)[2].strip()
        if not _LARGE_UNITS.fullmatch(own_unit or unit):
            yield value, digits
