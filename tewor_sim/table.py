"""One description of a table, for the terminal, a notebook, `report.html` and a spreadsheet.

Rows hold plain values, and a `Column` says how people see them. The four renderers are
`cli/output.py`, `io/notebook.py`, `report/templates/blocks.jinja` and `io/tables/writing.py`.
Words go through `say`, so a table is in the language that is spoken while it is built.
"""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Self

from tewor_sim.language import number, say

NOTHING = "–"
# On `report.html`.
MOST_ROWS = 60
# In the terminal, of a table that grows with the network.
MOST_PRINTED = 20


@dataclass(frozen=True)
class Cell:
    """Text with more to it. Only `report.html` shows all of that."""

    text: str = ""
    score: int | None = None
    # Set where the text differs from it.
    default: str | None = None
    # From -1 to 1.
    bar: float | None = None
    is_adverse: bool = False
    # The name in the input file, where the text describes it.
    key: str = ""
    # What the terminal and a notebook show in place of the text.
    brief: str | None = None

    def __str__(self) -> str:
        text = self.text if self.brief is None else self.brief
        if self.score is None:
            return text
        return f"{text} ({self.score})" if text else str(self.score)


@dataclass(frozen=True)
class Column:
    """A heading with more to it. A plain string stands for `Column(string)`."""

    # None for a column that only a spreadsheet has.
    heading: str | None
    # A format such as ".2f", or a function of the value. A spreadsheet gets the value itself.
    show: str | Callable[[Any], Cell | str] = ""
    # The heading in a spreadsheet, if that differs. None for a column that only people see.
    saved_as: str | None = ""
    # The heading in the terminal and a notebook, if that differs.
    brief: str | None = None

    def shown(self, value: Any) -> Cell | str:
        if callable(self.show):
            return self.show(value)
        if isinstance(value, Cell | str):
            return value
        return NOTHING if value is None else number(value, self.show)


Row = Sequence[Any]


@dataclass(frozen=True)
class _ByColumn:
    """Rows that are kept as columns, so that long arrays are never taken apart."""

    columns: Sequence[Any]

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def __iter__(self) -> Iterator[Row]:
        return zip(*self.columns, strict=True)


@dataclass(frozen=True)
class Table:
    """People are not shown one without rows."""

    title: str
    headings: Sequence[Column | str]
    rows: Sequence[Row] | _ByColumn
    # Only on `report.html`.
    note: str = ""
    # The first columns that people see hold words, and the others numbers.
    text_columns: int = 1
    # How many rows there are in all, if `rows` are only the first.
    total: int | None = None

    @classmethod
    def of_columns(cls, columns: Mapping[Any, Any], title: str = "", text_columns: int = 1) -> Self:
        """From equally long arrays or lists, each under its heading or `Column`."""
        return cls(
            title, list(columns), _ByColumn(list(columns.values())), text_columns=text_columns
        )

    @classmethod
    def of_records(cls, rows: Sequence[Mapping[Any, Any]]) -> Self:
        """From rows that each hold their values by heading or `Column`."""
        headings = list(rows[0]) if rows else []
        return cls("", headings, [[row[heading] for heading in headings] for row in rows])

    @property
    def columns(self) -> list[Column]:
        return [Column(h) if isinstance(h, str) else h for h in self.headings]

    def capped(self, file: str, most: int = MOST_ROWS) -> Self:
        """The first rows, with a note on the file that has the rest."""
        rows, total = list(islice(self.rows, most)), self.total or len(self.rows)
        note = sentences(self.note, rest_in(file, len(rows), total))
        return replace(self, rows=rows, note=note, total=total)

    def shortened(self) -> Self:
        """For the terminal, which shows no note."""
        if (total := self.total or len(self.rows)) <= MOST_PRINTED:
            return self
        title = f"{self.title} ({MOST_PRINTED} of {total})"
        return replace(self, title=title, rows=list(islice(self.rows, MOST_PRINTED)))

    def shown(self, most: int | None = None) -> tuple[list[str], list[list[Cell | str]]]:
        """The headings and the rows for `report.html`, rounded in the language now spoken."""
        seen = [(k, column) for k, column in enumerate(self.columns) if column.heading is not None]
        rows = [[column.shown(row[k]) for k, column in seen] for row in islice(self.rows, most)]
        return [column.heading or "" for _, column in seen], rows

    def as_text(self, most: int | None = None) -> tuple[list[str], list[list[str]]]:
        """The same as plain text, for the terminal and a notebook."""
        headings = [
            column.heading if column.brief is None else column.brief
            for column in self.columns
            if column.heading is not None
        ]
        return headings, [[str(cell) for cell in row] for row in self.shown(most)[1]]

    def saved(self) -> dict[str, Any]:
        """The unrounded columns by their headings, for a spreadsheet."""
        if isinstance(self.rows, _ByColumn):
            values = self.rows.columns
        else:
            values = list(zip(*self.rows, strict=True)) or [()] * len(self.headings)
        return {
            column.saved_as or column.heading or "": cells
            for column, cells in zip(self.columns, values, strict=True)
            if column.saved_as is not None
        }


# What the terminal and a notebook show: tables, and lines of text between them.
Parts = Iterable[Table | str]


def stacked(heading: str, tables: Mapping[str, Table]) -> Table:
    """Tables with the same columns below each other, told apart by a first column."""
    import numpy as np

    saved = [table.saved() for table in tables.values()]
    labels = np.repeat(list(tables), [len(table.rows) for table in tables.values()])
    columns = {key: np.concatenate([columns[key] for columns in saved]) for key in saved[0]}
    return Table.of_columns({heading: labels, **columns})


def one_row(summary: Mapping[str, Any]) -> Table:
    """A summary's single values and its warnings; lists are left out."""
    flat = {key: value for key, value in summary.items() if not isinstance(value, dict)}
    for group in (value for value in summary.values() if isinstance(value, dict)):
        flat |= group
    flat["warnings"] = ". ".join(flat["warnings"])
    return Table.of_records([{k: v for k, v in flat.items() if not isinstance(v, list | tuple)}])


def rest_in(file: str, shown: int, count: int) -> str:
    if count <= shown:
        return ""
    return say("Shown: {shown} of {count}. All are in {file}.", shown=shown, count=count, file=file)


def sentences(*parts: str) -> str:
    return " ".join(part for part in parts if part)


def wrapped(text: str) -> list[str]:
    """A long sentence as lines for the terminal."""
    return textwrap.wrap(text, 79, subsequent_indent="  ", break_on_hyphens=False)
