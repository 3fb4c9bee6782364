"""The sections of the reaches as the flow solver's tables, and as the pieces that point in them."""

from typing import Any

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.processes.survey import SectionTables
from tewor_sim.solver.flow.network import in_lanes
from tewor_sim.solver.flow.pieces import ENDLESS, PIECE
from tewor_sim.solver.transport.model import Records


class TableStack:
    """Gathers the tables, and for the cells and the faces where they lie among them."""

    def __init__(self, cells: int, faces: int) -> None:
        # The number of a table, with the part of the way to the next; -1 for a plain trapezoid.
        self.of_cells, self.of_faces = np.full(cells, -1.0), np.full(faces, -1.0)
        self._firsts: dict[Any, int] = {}
        self._counts: list[int] = []

    def numbers(self, tables: SectionTables, places: Floats) -> Floats:
        if tables not in self._firsts:
            self._firsts[tables] = len(self._counts)
            self._counts += tables.counts
        return np.asarray(self._firsts[tables] + tables.number_at(places))

    def arrays(self, cells: Records, faces: Records) -> tuple[Floats, Records, Records]:
        """The tables, and the pieces of the cells and of the faces, `in_lanes`."""
        pieces = np.concatenate([np.empty((0, 7)), *(tables.pieces for tables in self._firsts)])
        bounds: Indices = np.cumsum([0, *self._counts])
        rows = np.column_stack([pieces[:, 0], np.roll(pieces[:, 0], -1), pieces[:, 1:]])
        rows[bounds[:-1], 0], rows[bounds[1:] - 1, 1] = -ENDLESS, ENDLESS
        return (
            np.ascontiguousarray(rows),
            _pieces(cells, self.of_cells, bounds, cells["length"]),
            _pieces(faces, self.of_faces, bounds, np.ones(len(faces))),
        )


def _pieces(records: Records, numbers: Floats, firsts: Indices, scale: Floats) -> Records:
    pieces = np.zeros(len(records), dtype=PIECE)
    for name in ("bottom_width", "side_slope", "bank_length"):
        pieces[name] = records[name]
    pieces["bottom_perimeter"] = records["bottom_width"]
    # A piece that holds nowhere is looked up at once.
    at = np.flatnonzero(numbers >= 0)
    pieces["low"], pieces["high"] = -ENDLESS, np.where(numbers < 0, ENDLESS, -ENDLESS)
    part, before = np.modf(numbers[at])
    pieces["first"][at] = firsts[before.astype(np.int64)]
    pieces["second"][at] = firsts[before.astype(np.int64) + (part > 0)]
    pieces["first_weight"][at], pieces["second_weight"][at] = (1 - part, part) * scale[at]
    return in_lanes(pieces)
