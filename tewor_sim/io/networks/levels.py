"""Finds the levels in a register that cannot be true, such as 0 or 99 for "unknown"."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from tewor_sim.io.networks.geometry import middle
from tewor_sim.io.networks.network import Network, Placed, Weir
from tewor_sim.io.networks.shapes import bed_of
from tewor_sim.language import say

_LEVELS = ("crest", "invert_from", "invert_to", "invert", "underside")
_NEIGHBOURS = 8
# How far a level may lie from those around it, m; and more for each m that they lie away.
_MOST_OFF, _ZERO_OFF, _STEEPEST = 5.0, 3.0, 0.01


def _levels(network: Network) -> Iterator[tuple[Placed, str, float]]:
    for section in network.sections:
        yield section, "", bed_of(section.shape)
    for boundary in network.boundaries:
        if isinstance(boundary.level, float):
            yield boundary, "level", boundary.level
    for structure in network.structures:
        for key in _LEVELS:
            if isinstance(level := getattr(structure, key, None), float):
                yield structure, key, level


def drop_absurd_levels(network: Network) -> None:
    """Each is compared with the median of the nearest, and must differ from nearly all of those."""
    found = list(_levels(network))
    if len(found) < 5:
        return
    points = np.array([middle(one.place.points) for one, _, _ in found])
    levels = np.array([level for _, _, level in found])
    # Codes come in crowds, and must not vouch for each other.
    witnesses = np.flatnonzero(levels != 0)
    if len(witnesses) < 4:
        return
    far, near = KDTree(points[witnesses]).query(points, min(_NEIGHBOURS, len(witnesses)))
    around = levels[witnesses][near]
    room = np.where(levels == 0, _ZERO_OFF, _MOST_OFF)[:, None] + _STEEPEST * far
    agree = (np.abs(around - levels[:, None]) <= room).mean(axis=1)
    gone = set()
    for k in np.flatnonzero(agree < 0.4).tolist():
        one, key, level = found[k]
        values = {"level": level, "usual": float(np.median(around[k]))}
        reason = say("a level of {level:g} m is not believed, amid levels of {usual:.1f}", **values)
        network.tell("repair" if key else "left out", "absurd_level", one, reason)
        if key:
            setattr(one, key, None)
            if isinstance(one, Weir):
                one.limits = one.control = None
        else:
            gone.add(one)
    network.sections[:] = [section for section in network.sections if section not in gone]
