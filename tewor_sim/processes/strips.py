"""The conveyance of a section as the sum of its vertical strips, as D-Flow FM has it for y-z.

    K = ∫ C d^(3/2) (1 + s²)^(-1/4) dy

Here d is the local depth, which also stands for R in Chézy's C, and s the bed's slope across.
Upright walls have no friction. The solver gets the perimeter that gives the whole section that K.
"""

import math
from functools import partial

import numpy as np

from tewor_sim.processes.cross_section import CrossSection, Piece, Pieces, rows_at
from tewor_sim.processes.roughness import chezy_of
from tewor_sim.processes.sections import Real, width_at

# The depths in m at which K is matched, beside the corners. Between two, more are added as long as
# a straight line misses the perimeter by over this part.
_LADDER, _MISS, _MOST_HALVINGS = np.geomspace(0.005, 60.0, 28), 0.004, 6
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)


def _conveyance(section: CrossSection, law: str, value: float, depths: Real) -> Real:
    y, z = np.array(section.outline(section.bed + depths.max()))
    has_width = y[1:] > y[:-1]
    across, rise = (y[1:] - y[:-1])[has_width], np.abs(z[1:] - z[:-1])[has_width]
    lowest = np.minimum(z[:-1], z[1:])[has_width] - section.bed
    deepest = np.maximum(depths[:, None] - lowest, 0.0)
    wet_rise = np.minimum(deepest, rise)
    wet_width = across * np.where(rise > 0, wet_rise / np.maximum(rise, 1e-300), 1.0)
    local = deepest - wet_rise * (_POINTS[:, None, None] + 1) / 2
    per_metre = (chezy_of(law, value, local, local) * local * np.sqrt(local)).T @ _WEIGHTS / 2
    return (per_metre.T * wet_width) @ (1 + (rise / across) ** 2) ** -0.25


def _perimeter(section: CrossSection, law: str, value: float, depths: Real) -> Real:
    """By Newton's rule in the logarithms, which is exact at once but for White-Colebrook."""
    area, radius = section.at(section.bed + depths).area, depths
    wanted = _conveyance(section, law, value, depths) / area
    for _ in range(6 if law == "white_colebrook" else 1):
        chezy, higher = (chezy_of(law, value, times * radius, depths) for times in (1, 1.01))
        power = 0.5 + np.log(higher / chezy) / math.log(1.01)
        radius = radius * (wanted / (chezy * np.sqrt(radius))) ** (1 / power)
    return area / radius


def by_strips(section: CrossSection, law: str, value: float) -> Pieces:
    """The section's table. One with an overhang has no strips, and keeps its true perimeter."""
    pieces, perimeter_at = section.pieces, partial(_perimeter, section, law, value)
    if Piece(*pieces.T).widest.any():
        return pieces
    depths = np.union1d(pieces[1:, 0], _LADDER)
    perimeters = perimeter_at(depths)
    # Down at the bed it stays in proportion to the width.
    lowest = Piece(*pieces[0])
    at_bed = perimeters[0] * lowest.bottom_width / width_at(lowest, depths[0])
    found = [np.array([[0.0], [at_bed]]), points := np.array([depths, perimeters])]
    below, above = points[:, :-1], points[:, 1:]
    for _ in range(_MOST_HALVINGS):
        depths, on_the_line = (below + above) / 2
        points = np.array([depths, perimeter_at(depths)])
        is_off = np.abs(on_the_line / points[1] - 1) > _MISS
        if not is_off.any():
            break
        found.append(points := points[:, is_off])
        below, above = np.hstack([below[:, is_off], points]), np.hstack([points, above[:, is_off]])
    points = np.hstack(found)
    depths, perimeters = points[:, np.unique(points[0], return_index=True)[1]]
    growth = np.append(np.diff(perimeters) / np.diff(depths), 0.0)
    matched = {"bottom_perimeter": perimeters - growth * depths, "bank_length": growth}
    return np.column_stack(Piece(*rows_at(pieces, depths).T)._replace(start=depths, **matched))
