"""A scenario's document while a measure changes it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from tewor_sim.errors import InputError, suggestion
from tewor_sim.jobs.measures.kinds import Measure
from tewor_sim.language import say
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.sources import Overflow
from tewor_sim.scenario.strict_table import lookup, rows_of
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

Row = dict[str, Any]


@dataclass(frozen=True)
class Choices:
    """What the user says beside the measures."""

    # SODref after dredging, g/m²/d.
    bed: float | None = None
    flush_quality: dict[str, Any] | None = None
    # Whether a rain series is the judge.
    is_long_term: bool = False


@dataclass
class Draft:
    content: Row
    # As `content` was before this measure, and before any.
    tables: Tables
    original: Tables
    choices: Choices
    assumptions: list[str] = field(default_factory=list)

    def row(self, own: Overflow | Reach) -> Row:
        key = "reach" if isinstance(own, Reach) else "overflow"
        listed = self.tables.reaches if key == "reach" else self.tables.overflows
        row: Row = rows_of(self.content, key)[[o.name for o in listed].index(own.name)]
        return row

    def add(self, key: str, name: str, row: Row) -> None:
        """A new [[key]], under a name that no source has yet."""
        taken = {own.name for own in (*self.tables.inflows, *self.tables.overflows)}
        rows = rows_of(self.content, key)
        taken |= {lookup(own, "name") for own in rows}
        names = (name[:190] + (f" {k}" if k > 1 else "") for k in range(1, len(taken) + 2))
        free = next(own for own in names if own not in taken)
        put(self.content, key, [*rows, {"name": free, **row}])


def put(table: Row, key: str, value: object) -> None:
    """Under the user's own spelling of the key. None removes it."""
    spelt = next((own for own in table if own.strip().casefold() == key.casefold()), key)
    if value is None:
        table.pop(spelt, None)
    else:
        table[spelt] = value


def as_profile(curve: Curve) -> float | list[list[float]]:
    if not curve.varies:
        return round(curve.values[0], 12)
    return [[x, round(value, 12)] for x, value in zip(curve.places, curve.values, strict=True)]


def as_series(curve: Curve, origin: float = 0.0) -> Row:
    times = [float(moment - origin) for moment in curve.places]
    return {"times": times, "values": list(map(float, curve.values)), "time_unit": "s"}


def names_at(measure: Measure, what: str, known: Sequence[str]) -> list[str]:
    """The overflows or reaches that the measure works on."""
    if not known:
        raise InputError(say("there is no [[{what}]] to work on: add one", what=what))
    if measure.place and measure.place not in known:
        mend = suggestion(measure.place, known)
        raise InputError(f"there is no {what} `{measure.place}`: {mend}")
    return [measure.place] if measure.place else list(known)
