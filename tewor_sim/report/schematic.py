"""Places for the nodes of a network that has no coordinates, the same at every call.

Nodes lie about as far apart on paper as they do along the water: classical scaling from a few
pivots gives a start, and stress majorization improves it.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tewor_sim._jit import Floats
from tewor_sim.scenario.drainage import Meeting, Waterway, meeting_at_nodes
from tewor_sim.scenario.mesh import waters
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

# In lengths of a middling reach.
_STRUCTURE, _SHORTEST, _LONGEST, _BETWEEN_WATERS = 0.35, 0.6, 1.6, 0.6
_PIVOTS, _ROUNDS = 40, 150
# Majorization takes the square of the nodes in time and memory.
_MOST_REFINED = 600
_GOLDEN_ANGLE = 2.399963


def ways_of(tables: Tables) -> list[Waterway]:
    return [*tables.reaches, *tables.weirs, *tables.culverts, *tables.pumps]


def schematic_places(tables: Tables) -> dict[str, complex]:
    """As x + iy. Each water has its outlet on the right; separate waters lie in rows."""
    meeting = meeting_at_nodes(ways_of(tables))
    middling = float(np.median([reach.length for reach in tables.reaches]))
    ends = {branch.node for branch in tables.drainage if branch.way is None}
    shapes = []
    for nodes in waters(meeting):
        shape = _spread(_graph(nodes, meeting, middling))
        shapes.append((nodes, _turned(shape, [node in ends for node in nodes])))

    gap = _BETWEEN_WATERS
    page = np.sqrt(sum((np.ptp(z.real) + gap) * (np.ptp(z.imag) + gap) for _, z in shapes))
    places: dict[str, complex] = {}
    left = top = lowest = 0.0
    for nodes, shape in shapes:
        if left > page:
            left, top = 0.0, lowest - gap
        moved = shape + complex(left - shape.real.min(), top - shape.imag.max())
        places |= zip(nodes, moved.tolist(), strict=True)
        left, lowest = moved.real.max() + gap, min(lowest, moved.imag.min())
    return places


def _graph(nodes: list[str], meeting: Meeting, middling: float) -> csr_array:
    number = {node: k for k, node in enumerate(nodes)}
    lengths: dict[tuple[int, int], float] = {}
    for node in nodes:
        for way, other in meeting[node]:
            length = _STRUCTURE
            if isinstance(way, Reach):
                length = min(max((way.length / middling) ** 0.5, _SHORTEST), _LONGEST)
            pair = number[node], number[other]
            lengths[pair] = max(length, lengths.get(pair, 0.0))
    return csr_array((list(lengths.values()), np.array(list(lengths)).T), (len(nodes),) * 2)


def _spread(graph: csr_array) -> Floats:
    """A row with x and y for each node."""
    count = graph.shape[0]
    if count == 1:
        return np.zeros((1, 2))
    rows = [dijkstra(graph, indices=0)]
    while len(rows) < min(count, _PIVOTS):
        rows.append(dijkstra(graph, indices=int(np.min(rows, axis=0).argmax())))
    squares = np.square(rows).T
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    directions, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    points = directions[:, :2] * np.sqrt(sizes[:2])
    points *= np.max(rows) / np.ptp(points[:, 0])
    # Twin branches start on one spot, and would never part.
    angles = _GOLDEN_ANGLE * np.arange(count)
    points += 0.002 * np.column_stack([np.cos(angles), np.sin(angles)])
    return _majorized(points, dijkstra(graph)) if count <= _MOST_REFINED else np.asarray(points)


def _majorized(points: Floats, wanted: Floats) -> Floats:
    np.fill_diagonal(wanted, np.inf)
    weights = wanted**-2.0
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / len(points))
    for _ in range(_ROUNDS):
        flat = points @ [1, 1j]
        pull = 1 / (wanted * np.maximum(abs(flat[:, None] - flat), 1e-9))
        points = inverse @ (pull.sum(axis=1, keepdims=True) * points - pull @ points)
    return points


def _turned(points: Floats, is_end: list[bool]) -> np.ndarray:
    """With its long side level. Mirrored by rule, as the signs of a decomposition are arbitrary."""
    flat = (points - points.mean(axis=0)) @ [1, 1j]
    flat *= np.exp(-0.5j * np.angle(np.sum(flat**2)))
    flat = -flat if flat[is_end].real.sum() < 0 else flat
    return np.asarray(flat.conj() if flat.imag[np.argmax(abs(flat.imag) > 0.1)] < 0 else flat)
