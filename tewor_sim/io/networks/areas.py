"""Which level area a place lies in."""

import numpy as np
from scipy.spatial import KDTree

from tewor_sim.io.networks.geometry import at_parts, inside
from tewor_sim.io.networks.network import LevelArea, Line, Network

# Outlines are drawn through the weirs only roughly, so nothing finer is of use, m.
_STEP = 20.0


class AreaLevels:
    """Where outlines overlap, the smallest counts."""

    def __init__(self, network: Network) -> None:
        self._named = {area.id: area for area in network.level_areas}
        self._along: dict[str, list[LevelArea | None]] = {}
        if not (outlined := [area for area in network.level_areas if area.rings]):
            return
        counts = [max(round(line.span / _STEP), 1) for line in network.lines]
        points = np.vstack(
            [
                at_parts(line.points, (np.arange(count) + 0.5) / count)
                for line, count in zip(network.lines, counts, strict=True)
            ]
        )
        tree, found = KDTree(points), np.full(len(points), None, dtype=object)
        for area in sorted(outlined, key=lambda area: -np.ptp(np.vstack(area.rings), 0).prod()):
            low, high = np.vstack(area.rings).min(axis=0), np.vstack(area.rings).max(axis=0)
            near = tree.query_ball_point((low + high) / 2, (high - low).max() / 2, p=np.inf)
            near = np.array(near, dtype=int)
            found[near[inside(area.rings, points[near])]] = area
        for line, part in zip(network.lines, np.split(found, np.cumsum(counts)), strict=False):
            self._along[line.id] = part.tolist()

    def at(self, line: Line, at: float) -> LevelArea | None:
        if line.level_area in self._named:
            return self._named[line.level_area]
        along = self._along.get(line.id, [None])
        return along[min(max(int(at / line.span * len(along)), 0), len(along) - 1)]
