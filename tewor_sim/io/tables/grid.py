"""The rows below the headings, column by column."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim.io.packed import END, Indices, Packed
from tewor_sim.io.tables.cells import Cell, Row, cell_text, check_size, take


class Batch(NamedTuple):
    """Some rows: their line or row numbers, and their cells."""

    numbers: Sequence[int]
    rows: Sequence[Sequence[Cell]]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Batch":
        return cls([row.number for row in rows], [row.cells for row in rows])


@dataclass(frozen=True)
class Grid:
    """A short row is filled up with blanks, and a long one is cut off."""

    columns: list[Sequence[Cell]]
    # For each row: its line or row number, the cells it had, and whether a filled one is cut off.
    numbers: Indices
    lengths: Indices
    is_cut: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, index: int) -> Row:
        return Row(int(self.numbers[index]), [cells[index] for cells in self.columns])

    def first(self, count: int) -> list[Row]:
        return [self.row(index) for index in range(min(count, len(self)))]

    def without(self, rows: Sequence[int]) -> "Grid":
        if not rows:
            return self
        kept = np.delete(np.arange(len(self)), rows)
        columns = [take(cells, kept) for cells in self.columns]
        return Grid(columns, self.numbers[kept], self.lengths[kept], self.is_cut[kept])


def grid_of(batches: Iterable[Batch], width: int, *, packed: bool = False) -> Grid:
    """Only cells that are all text can be `packed`."""
    parts: list[list[Any]] = [[] for _ in range(width)]
    numbers, lengths, cut = [np.zeros(0, np.intp)], [np.zeros(0, np.intp)], []
    count = 0
    for line_numbers, rows in batches:
        if not rows:
            continue
        check_size(count + len(rows), (count + len(rows)) * width)
        numbers.append(np.array(line_numbers))
        lengths.append(np.fromiter(map(len, rows), np.intp, len(rows)))
        long_rows = np.flatnonzero(lengths[-1] > width).tolist()
        cut += [count + k for k in long_rows if any(map(cell_text, rows[k][width:]))]
        columns: list[Any] = list(islice(zip_longest(*rows, fillvalue=""), width))
        columns += [("",) * len(rows)] * (width - len(columns))
        for part, cells in zip(parts, columns, strict=True):
            part.extend([END.join(cells).encode()] if packed else cells)
        count += len(rows)
    is_cut = np.zeros(count, dtype=np.bool_)
    is_cut[cut] = True
    whole: list[Sequence[Cell]] = []
    while parts:
        whole.append(Packed.of(parts.pop(0)) if packed and count else parts.pop(0))
    return Grid(whole, np.concatenate(numbers), np.concatenate(lengths), is_cut)
