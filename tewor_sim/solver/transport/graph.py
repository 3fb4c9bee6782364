"""Cells and the links between them, with the symbolic factorisation of their sparse systems.

The fill-in of Gaussian elimination in the order of the cells is found once, as further links.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tewor_sim._jit import Indices


class Graph(NamedTuple):
    """Any graph of n cells. Flow along a link is positive from its lower cell to its higher.

    Link i < n joins cell i to cell i + 1, and carries nothing where those are no neighbours.
    The others, the far links, follow in the order of their lower cell. They include the links
    that elimination adds, which carry no water either.
    """

    lower: Indices
    higher: Indices
    # The far links that leave cell i are far_start[i] up to far_start[i + 1].
    far_start: Indices
    # Between two hubs, cells have no far link, or all have one to the same cell: a spike, which
    # is what elimination drags along a reach in a loop. The last cell is a hub.
    hubs: Indices
    # Eliminating cell i joins pairs of its neighbours: the rows fill_start[i] up to
    # fill_start[i + 1] hold the link to the lower one, to the higher one, and between them.
    fill_start: Indices
    fill: NDArray[np.int32]
    # The links with water at cell i are touching[touching_start[i]] up to the next start.
    touching_start: Indices
    touching: Indices


def build_graph(cell_count: int, first: Indices, second: Indices) -> tuple[Graph, Indices]:
    """The graph with a link between each `first` and `second` cell, and each one's index in it.

    Cells are eliminated in the order of their numbers. Any order is right; it is fastest if
    neighbours follow each other and, in a tree, each cell comes before its parent.
    """
    lower, higher = np.minimum(first, second), np.maximum(first, second)
    index = lower.copy()
    if len(lower) == cell_count - 1 and _is_one_chain(lower, higher):
        return _chain(cell_count), index
    consecutive = np.flatnonzero(higher == lower + 1)
    is_far = np.ones(len(lower), dtype=bool)
    is_far[consecutive[np.unique(lower[consecutive], return_index=True)[1]]] = False
    has_next = np.zeros(cell_count, dtype=bool)
    has_next[lower[~is_far]] = True

    far = list(zip(lower[is_far].tolist(), higher[is_far].tolist(), strict=True))
    given = len(far)
    fill = _add_fill(far, has_next.tolist())

    far_cells = np.array(far, dtype=np.int64).reshape(-1, 2)
    order = np.argsort(far_cells[:, 0], kind="stable")
    cells = np.arange(cell_count)
    renumbered = np.concatenate([cells, cell_count + np.argsort(order)])
    index[is_far] = renumbered[cell_count : cell_count + given]
    far_lower = far_cells[order, 0]
    far_start = cell_count + _starts(far_lower, cell_count)
    fill_links = np.ascontiguousarray(renumbered[fill[:, 1:]], dtype=np.int32)

    ends, links = np.concatenate([lower, higher]), np.concatenate([index, index])
    by_cell = np.argsort(ends * (len(far) + cell_count) + links, kind="stable")
    graph = Graph(
        lower=np.concatenate([cells, far_lower]),
        higher=np.concatenate([np.minimum(cells + 1, cell_count - 1), far_cells[order, 1]]),
        far_start=far_start,
        hubs=_hubs(far_start, fill[:, 0], fill_links),
        fill_start=_starts(fill[:, 0], cell_count),
        fill=fill_links,
        touching_start=_starts(ends, cell_count),
        touching=links[by_cell],
    )
    return graph, index


def _is_one_chain(lower: Indices, higher: Indices) -> bool:
    return bool((higher == lower + 1).all() and (np.bincount(lower) == 1).all())


def _chain(cell_count: int) -> Graph:
    """The graph of most waters, spelt out as it is found in a fifth of the time."""
    cells, ends = np.arange(cell_count), np.arange(-1, 2 * cell_count, 2)
    ends[0], ends[-1] = 0, 2 * cell_count - 2
    return Graph(
        lower=cells,
        higher=np.minimum(cells + 1, cell_count - 1),
        far_start=np.full(cell_count + 1, cell_count),
        hubs=cells[-1:],
        fill_start=np.zeros(cell_count + 1, dtype=np.int64),
        fill=np.zeros((0, 3), dtype=np.int32),
        touching_start=ends,
        touching=cells[:-1].repeat(2),
    )


def _hubs(far_start: Indices, fill_cells: Indices, fill: NDArray[np.int32]) -> Indices:
    is_hub = far_start[1:] > far_start[:-1]
    if len(fill):
        is_alone = far_start[fill_cells + 1] - far_start[fill_cells] == 1
        spiked = fill_cells[is_alone & (fill[:, 0] == fill_cells) & (fill[:, 2] == fill[:, 1] + 1)]
        is_hub[spiked[spiked > 0] - 1] = True
        is_hub[spiked] = False
    is_hub[-1] = True
    return np.flatnonzero(is_hub)


def _starts(cells: Indices, cell_count: int) -> Indices:
    """Where each cell's entries start once `cells` is sorted, and where the last one's end."""
    return np.bincount(cells + 1, minlength=cell_count + 1).cumsum()


def _add_fill(far: list[tuple[int, int]], has_next: list[bool]) -> Indices:
    """Append to `far` the links that elimination adds; return rows of a cell and three links."""
    cell_count = len(has_next)
    link_between = {pair: cell_count + k for k, pair in enumerate(far)}
    leaving = defaultdict(list)
    for k, (lower, higher) in enumerate(far):
        leaving[lower].append((higher, cell_count + k))

    rows = []
    for cell in range(min(leaving, default=cell_count), cell_count):
        if cell not in leaving:
            continue
        neighbours = leaving[cell]
        if has_next[cell] and len(neighbours) == 1 and neighbours[0][0] > cell + 1:
            # Along a reach, spelt out as it is most of the work.
            pairs: Iterable[Any] = [((cell + 1, cell), neighbours[0])]
        else:
            pairs = combinations(sorted(neighbours + [(cell + 1, cell)] * has_next[cell]), 2)
        for (near, to_near), (other, to_other) in pairs:
            if near == other:
                continue
            if (near, other) not in link_between:
                link_between[near, other] = cell_count + len(far)
                leaving[near].append((other, cell_count + len(far)))
                far.append((near, other))
            rows.append((cell, to_near, to_other, link_between[near, other]))
    return np.array(rows, dtype=np.int64).reshape(-1, 4)
