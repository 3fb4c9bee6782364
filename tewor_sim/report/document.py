"""What a report is made of. All text is plain, and already in the report's language."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from tewor_sim.report.charts import Chart
from tewor_sim.table import MOST_ROWS as MOST_ROWS
from tewor_sim.table import Cell as Cell
from tewor_sim.table import Row as Row
from tewor_sim.table import Table as Table
from tewor_sim.table import rest_in as rest_in
from tewor_sim.table import sentences as sentences

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Picture:
    """A plot of `figures`, by its name. Left out of the page if the outcome has none such."""

    name: str
    description: str


@dataclass(frozen=True)
class Remarks:
    title: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Heading:
    """Of the tables that follow."""

    text: str


@dataclass(frozen=True)
class ScoreKey:
    """What each TEWOR score means."""


@dataclass(frozen=True)
class Control:
    """Its first option is the one chosen at the start, and so the one in print."""

    name: str
    label: str
    options: Sequence[str]


@dataclass(frozen=True)
class View:
    # By the name of a control, the number of the option that shows this view.
    when: dict[str, int]
    blocks: Sequence[Chart | Table]


@dataclass(frozen=True)
class Chooser:
    controls: Sequence[Control]
    views: Sequence[View]
    note: str = ""


Block = Table | Picture | Remarks | Heading | ScoreKey | Chooser | str


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    subject: str
    name: str
    # The first sentence is the answer.
    conclusion: Sequence[str]
    scores: Section
    profile: Section
    curves: Section
    inputs: Sequence[Block]
    budget: Section = field(default_factory=lambda: Section("", ()))


def capped(items: Iterable[_Item], file: str, most: int = MOST_ROWS) -> tuple[list[_Item], str]:
    """The first of them, and a note on where the rest is."""
    every = list(items)
    return every[:most], rest_in(file, most, len(every))
