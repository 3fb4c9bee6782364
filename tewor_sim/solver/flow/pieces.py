"""The piece of its section's table in which each cell or face stands.

Within a piece a section is a trapezoid with an offset, which the lanes evaluate without branches.
Levels move slowly, so a run keeps the pieces at hand, and looks one up only when a depth leaves it.
A plain trapezoid is one piece without an end.
"""

from typing import Any, NamedTuple

from tewor_sim._jit import Floats, inlined
from tewor_sim._jit.simd import WIDTH, Simd, any_of, load, store
from tewor_sim.processes.sections import SECTION_FIELDS
from tewor_sim.solver.transport.model import record_type

# In m: where the first piece of a table starts, downwards, and where its last one ends.
ENDLESS = 1e30
# It holds from the depth `low` to `high`. It is the sum of two rows of the tables, `first` and
# `second`, each times its weight. `depth` is for passing a depth to the search.
PIECE = record_type(
    ("first", "second"),
    ("low", "high", *SECTION_FIELDS, "first_weight", "second_weight", "depth"),
)
# A row of the tables has the depths at which it starts and ends, and then the SECTION_FIELDS.
_LOW, _HIGH, _FIELDS = range(3)


class Section(NamedTuple):
    """What `area_at`, `width_at` and `perimeter_at` need, for a row of cells or faces."""

    area_offset: Simd
    bottom_width: Simd
    side_slope: Simd
    bottom_perimeter: Simd
    bank_length: Simd


@inlined
def _row_at(tables: Floats, row: int, depth: float) -> int:
    # The ends are tested apart, so that not even a NaN can lead out of a table.
    while tables[row, _HIGH] < ENDLESS and depth >= tables[row, _HIGH]:
        row += 1
    while tables[row, _LOW] > -ENDLESS and depth < tables[row, _LOW]:
        row -= 1
    return row


@inlined
def _look_up(tables: Floats, piece: Any) -> None:
    for lane in range(WIDTH):
        depth = piece.depth[lane]
        if piece.first_weight[lane] > 0.0 and not piece.low[lane] <= depth < piece.high[lane]:
            piece.first[lane] = first = _row_at(tables, piece.first[lane], depth)
            piece.second[lane] = second = _row_at(tables, piece.second[lane], depth)
            piece.low[lane] = max(tables[first, _LOW], tables[second, _LOW])
            piece.high[lane] = min(tables[first, _HIGH], tables[second, _HIGH])
            a, b, k = piece.first_weight[lane], piece.second_weight[lane], _FIELDS
            piece.area_offset[lane] = a * tables[first, k] + b * tables[second, k]
            piece.bottom_width[lane] = a * tables[first, k + 1] + b * tables[second, k + 1]
            piece.side_slope[lane] = a * tables[first, k + 2] + b * tables[second, k + 2]
            piece.bottom_perimeter[lane] = a * tables[first, k + 3] + b * tables[second, k + 3]
            piece.bank_length[lane] = a * tables[first, k + 4] + b * tables[second, k + 4]
            piece.widest[lane] = a * tables[first, k + 5] + b * tables[second, k + 5]


@inlined
def section_at(tables: Floats, piece: Any, depth: Simd) -> Section:
    """Move a row of pieces to these depths."""
    if len(tables) and any_of((depth < load(piece.low)) | (depth > load(piece.high))):
        store(piece.depth, depth)
        _look_up(tables, piece)
    return Section(
        load(piece.area_offset),
        load(piece.bottom_width),
        load(piece.side_slope),
        load(piece.bottom_perimeter),
        load(piece.bank_length),
    )
