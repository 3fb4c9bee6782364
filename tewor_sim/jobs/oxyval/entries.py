"""Keeping Python's garbage collector out of work that makes millions of objects.

What the user entered, by key: the form that TOML and tables share.
"""

import gc
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.errors import Problem
from tewor_sim.jobs.oxyval.keys import Key, read_supply, read_supply_type
from tewor_sim.scenario.loads import SOURCES
from tewor_sim.scenario.strict_table import MOST_MISTAKES


@contextmanager
def collector_paused() -> Iterator[None]:
    """Rows hold no cycles, and searching them anyway makes each cost more as a table grows."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


# Stands for a value whose mistake has been told, so that it is not also reported as missing.
WRONG = math.inf
_NO_ROWS = np.empty(0, dtype=np.int64)


class Filled(NamedTuple):
    """The waters that give a key, in rising order, and their values."""

    rows: Indices
    values: Floats


class Caution(NamedTuple):
    """What can be computed for these waters, but may not be meant."""

    rows: Indices
    text: Callable[[int], str]


@dataclass
class Entries:
    # An empty name is one in error.
    names: list[str]
    # Where a water stands in the file.
    place: Callable[[int], str]
    numbers: dict[str, Filled] = field(default_factory=dict)
    upstream: dict[int, list[str]] = field(default_factory=dict)
    # The figures for all waters.
    general: dict[str, float] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)

    def rows(self, keys: Iterable[str]) -> Indices:
        """The waters that give any of the keys."""
        given = [self.numbers[key].rows for key in keys if key in self.numbers]
        return np.unique(np.concatenate([_NO_ROWS, *given]))

    def values(self, key: str, default: float | None, rows: Indices | None = None) -> Floats:
        """For `rows`, or for all waters; NaN where there is neither a value nor a default."""
        fallback = self.general.get(key, math.nan if default is None else default)
        values = np.full(len(self.names) if rows is None else len(rows), fallback)
        if (filled := self.numbers.get(key)) is None:
            return values
        if rows is None:
            values[filled.rows] = filled.values
            return values
        at = np.searchsorted(filled.rows, rows).clip(max=len(filled.rows) - 1)
        return np.where(filled.rows[at] == rows, filled.values[at], values)

    def refuse(self, rows: Iterable[int], message: Callable[[int], str] | str) -> None:
        """One kind of mistake in many waters: the first few, and a count of the rest."""
        rows = list(rows)
        for row in rows[:MOST_MISTAKES]:
            text = message if isinstance(message, str) else message(row)
            self.problems.append(Problem(text, self.place(row)))
        if len(rows) > MOST_MISTAKES:
            self.problems.append(Problem(f"and {len(rows) - MOST_MISTAKES} more like the last"))

    @cached_property
    def users(self) -> dict[str, Indices]:
        """For each built-in source, the waters that have some of it."""
        return {
            name: np.flatnonzero(sum(self.values(key, 0.0) for key in source.amounts))
            for name, source in SOURCES.items()
        }

    @cached_property
    def own_sources(self) -> list[str]:
        own = (key for key in self.numbers if key.startswith("own."))
        return list(dict.fromkeys(key.removeprefix("own.").rpartition(".")[0] for key in own))


def read_value(key: Key, value: object) -> tuple[str, float]:
    """The key under which one value is kept, and its number."""
    if key.name == "supply":
        return read_supply(value)
    if key.name == "supply_type":
        return key.name, read_supply_type(value)
    return key.name, key.choice(value) if key.choices else key.quantity.read(value)
