"""One value of the input as a cell, marked if it is not the default."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from tewor_sim.constants import DAY
from tewor_sim.io.units import spoken_duration
from tewor_sim.language import Text, joined, number, say, with_numbers
from tewor_sim.report.digits import NOTHING, significant
from tewor_sim.report.document import Cell, Row
from tewor_sim.report.labels import label_of
from tewor_sim.report.terms import source_name
from tewor_sim.report.words import answer, date_and_time, storm_heading, term
from tewor_sim.scenario.coefficients import COEFFICIENTS
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.source_figures import OWN_FIGURES, SOURCE_OF_AMOUNT, SOURCES

_DURATIONS = ("duration", "start", "step", "output")
_CHOICES = ("sewer", "mode", "shape")


def setting(key: str, value: Any, default: Any = None) -> Cell:
    """A value of None stands for the default, and a default of None for there being none."""
    value = default if value is None else value
    is_changed = default is not None and _plain(key, value) != _plain(key, default)
    return Cell(_shown(key, value), default=_shown(key, default) if is_changed else None)


def setting_row(key: str, value: Any, default: Any = None) -> Row:
    return described(key), setting(key, value, default)


def described(key: str) -> Cell:
    label = label_of(key)
    return Cell(label.heading, key=key if isinstance(label.words, Text) else "")


def source_rows(tables: Mapping[str, Any]) -> list[Row]:
    """For the tables `sources`, `figures` and `own` of a reach or a screened water."""
    rows: list[Row] = [
        (
            Cell(say("source: {name}", name=source_name(SOURCE_OF_AMOUNT[key].name)), key=key),
            setting("", amount),
        )
        for key, amount in tables.get("sources", {}).items()
    ]
    for table in ("figures", "own"):
        for name, given in tables.get(table, {}).items():
            known = SOURCES[name].figures if table == "figures" else OWN_FIGURES
            for key, value in given.items():
                unit = f" ({known[key].unit})" if known[key].unit else ""
                words = say("figure of a source") if table == "figures" else say("own source")
                default = known[key].default if table == "figures" else known[key].default or None
                rows.append((Cell(words + unit, key=f"{name}.{key}"), setting("", value, default)))
    return rows


def _plain(key: str, value: Any) -> Any:
    if isinstance(value, Curve) and not value.varies:
        return value.values[0]
    choices = COEFFICIENTS[key].choices if key in COEFFICIENTS else {}
    return next((name for name, code in choices.items() if code == value), value)


def _shown(key: str, value: Any) -> str:
    factor = label_of(key).factor
    match value := _plain(key, value):
        case None:
            return NOTHING
        case str():
            return term(value) if key in _CHOICES else value
        case bool():
            return answer(value)
        case datetime():
            return f"{date_and_time(value)} {value:%Z}".rstrip()
        case Curve():
            low, high = (significant(factor * end(value.values)) for end in (min, max))
            count = len(set(value.places))
            return say("{low} to {high} ({count} points)", low=low, high=high, count=count)
        case dict() if len(set(value.values())) > 1 or len(value) == 1:
            return joined("; ", (f"{storm_heading(t)}: {_shown(key, v)}" for t, v in value.items()))
        case dict():
            return _shown(key, next(iter(value.values())))
    if key in _DURATIONS:
        is_short = 0 < value < DAY
        return (
            with_numbers(spoken_duration(value))
            if is_short
            else f"{number(value / DAY)}\N{NO-BREAK SPACE}d"
        )
    return significant(factor * value, 6)
