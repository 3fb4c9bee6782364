"""Numbers such as 1.990, which TOML reads as 1.99 and a Dutch reader as 1990."""

import re
from collections.abc import Iterator
from typing import Any

from tewor_sim.scenario.strict_table import Location, lookup, place_of
from tewor_sim.scenario.units import shown

# Not 456.789: that is how a GIS gives a length.
_DIGITS = r"-?(?:[1-9]\d?\.\d\d0|(?:1\d|[1-9])\.\d{3}|[1-9]\d\d\.000)"
_IN_TEXT = re.compile(rf"\s*({_DIGITS})(?![\d.,]|[eE][-+\d])\s*(.*)", re.S)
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
    return _Dotted(text) if re.fullmatch(_DIGITS, text) else float(text)


def doubtful_numbers(document: dict[str, Any]) -> Iterator[str]:
    """A warning for each key of a valid scenario in which a point may mark thousands."""
    for location, table in _tables(document):
        for key in _KEYS:
            unit = "ha" if key == "paved_ha" else ""
            if doubt := next(_doubts(lookup(table, key), unit), None):
                value, digits = doubt
                yield (
                    f"{place_of((*location, key), document)}: {shown(value)} is read as "
                    f"{float(digits):g}; write {digits.replace('.', '')} "
                    "if the point marks thousands"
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
    elif isinstance(value, str | _Dotted):
        found = _IN_TEXT.fullmatch(str(value))
        if found and not _LARGE_UNITS.fullmatch(found[2] or unit):
            yield value, found[1]
