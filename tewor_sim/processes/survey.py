"""The cross-sections along a reach, and what lies between them. Lengths are in m.

Between two sections the bed is a straight line, and so is the width at each depth above that bed.
Two equal shapes on a slope thus give that shape. Beyond the outer sections nothing changes.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tewor_sim.processes.cross_section import (
    CrossSection,
    Piece,
    Pieces,
    Wet,
    mean_pieces,
    wet_part,
)
from tewor_sim.processes.sections import Real, width_at

# No water is so deep. One search then finds a depth in any of the tables.
_APART = 1e4


class SectionTables:
    """The tables of the sections at rising `places`, one after the other."""

    def __init__(self, places: Real, beds: Real, tables: list[Pieces]) -> None:
        self.places, self.beds, self.tables = np.array(places), np.array(beds), tables
        self.pieces = np.concatenate(tables)
        self.counts = [len(table) for table in tables]
        self._numbers = np.arange(float(len(tables)))
        self._keys = (self.pieces[:, 0] + (_APART * self._numbers).repeat(self.counts))[1:]
        self._columns = self.pieces.T

    def bed_at(self, places: Real) -> Real:
        return np.interp(places, self.places, self.beds)

    def number_at(self, places: Real) -> Real:
        """The number of the section before each place, and the part of the way to the next."""
        return np.interp(places, self.places, self._numbers)

    def at(self, places: Real, depth: Real) -> Wet:
        number = self.number_at(places)
        before = np.floor(number)
        key = before * _APART + depth
        # A weight of 0 hides that the last section has no next.
        first = self._columns.take(self._keys.searchsorted(key, "right"), axis=1)
        second = self._columns.take(self._keys.searchsorted(key + _APART, "right"), axis=1)
        return wet_part(Piece(*first + (number - before) * (second - first)), depth)

    def averaged(self, edges: NDArray[np.float64]) -> "SectionTables":
        """With one section midway between each two `edges`: the mean of all that lies there."""
        beds, tables = [], []
        for start, stop in pairwise(edges):
            bounds = np.union1d([start, stop], self.places.clip(start, stop))
            number = self.number_at((bounds[:-1] + bounds[1:]) / 2)
            shares = np.maximum(1 - np.abs(number - self._numbers[:, None]), 0.0)
            weights = shares @ np.diff(bounds) / (stop - start)
            used = np.flatnonzero(weights)
            beds.append(weights @ self.beds)
            tables.append(mean_pieces([self.tables[k] for k in used], weights[used].tolist()))
        return SectionTables((edges[:-1] + edges[1:]) / 2, beds, tables)


@dataclass(frozen=True)
class Survey:
    """`places` rise. Two sections at one place make a step."""

    places: tuple[float, ...]
    sections: tuple[CrossSection, ...]

    @cached_property
    def tables(self) -> SectionTables:
        return self.with_tables([section.pieces for section in self.sections])

    def with_tables(self, tables: list[Pieces]) -> SectionTables:
        return SectionTables(self.places, [section.bed for section in self.sections], tables)

    def bed_at(self, places: Real) -> Real:
        return self.tables.bed_at(places)

    def bank_at(self, places: Real) -> Real:
        """NaN where the nearest section has no bank."""
        banks = np.array([section.bank for section in self.sections])
        between = np.interp(places, self.places, banks)
        if not np.isnan(between).any():
            return between
        nearest = np.rint(self.tables.number_at(places)).astype(int)
        above_bed = (banks - self.tables.beds)[nearest]
        return np.where(np.isnan(between), self.bed_at(places) + above_bed, between)

    def section_at(self, place: float) -> CrossSection:
        """Between two that differ it is symmetric, as only its widths are known."""
        number = float(self.tables.number_at(place))
        first, part = self.sections[int(number)], number % 1
        if not part:
            return first
        second, bed, bank = self.sections[int(number) + 1], self.bed_at(place), self.bank_at(place)
        stated: dict[str, Any] = {"name": "", "bank_level": None if np.isnan(bank) else float(bank)}
        if (first.y, first.slopes) == (second.y, second.slopes) and np.allclose(
            np.subtract(first.z, first.bed), np.subtract(second.z, second.bed), 0, 1e-9
        ):
            return replace(first, z=tuple(float(z + bed - first.bed) for z in first.z), **stated)
        piece = Piece(*mean_pieces([first.pieces, second.pieces], [1 - part, part]).T)
        depths = np.array([piece.start, np.append(piece.start[1:], piece.start[-1])])
        levels, widths = (bed + depths).T.ravel(), width_at(piece, depths).T.ravel()
        table = CrossSection.of_table(levels.tolist(), widths.tolist())
        return replace(table, slopes=(float(piece.side_slope[-1]),) * 2, **stated)
