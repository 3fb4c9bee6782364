"""What the repairs need to know of a cross-section, whatever way it is given."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tewor_sim.io.networks.network import Section, Shape, Surveyed, Tabulated, Trapezoid

# The height of the banks of a trapezoid that states none, m.
BANK_HEIGHT = 2.0


def bed_of(shape: Shape) -> float:
    if isinstance(shape, Trapezoid):
        return shape.bed_level
    return min(shape.z if isinstance(shape, Surveyed) else shape.level)


def bank_of(section: Section) -> float:
    """The level of the lower bank."""
    shape = section.shape
    if section.bank_level is not None:
        return section.bank_level
    if isinstance(shape, Surveyed):
        lowest = shape.z.index(min(shape.z))
        return min(max(shape.z[: lowest + 1]), max(shape.z[lowest:]))
    return max(shape.level) if isinstance(shape, Tabulated) else shape.bed_level + BANK_HEIGHT


def widths(shape: Shape, depths: ArrayLike) -> NDArray[np.float64]:
    """At these heights above the bed."""
    depths = np.atleast_1d(np.asarray(depths, dtype=float))
    if isinstance(shape, Trapezoid):
        return np.asarray(shape.bed_width + sum(_slopes(shape)) * depths)
    levels = bed_of(shape) + depths
    if isinstance(shape, Tabulated):
        return np.asarray(np.interp(levels, shape.level, shape.width))
    z = np.array(shape.z)
    low, rise = np.minimum(z[:-1], z[1:]), np.abs(np.diff(z))
    wet = ((levels[:, None] + 1e-9 - low) / np.maximum(rise, 1e-10)).clip(0, 1)
    return np.asarray(wet @ np.diff(shape.y))


def raised(shape: Shape, by: float) -> Shape:
    if isinstance(shape, Trapezoid):
        return replace(shape, bed_level=shape.bed_level + by)
    if isinstance(shape, Surveyed):
        return replace(shape, z=tuple(z + by for z in shape.z))
    return replace(shape, level=tuple(level + by for level in shape.level))


def blend(one: Section, other: Section, part: float) -> tuple[Shape, float | None]:
    """The shape and the bank at `part` of the way, with widths mixed at equal depths."""

    def mixed(a: float, b: float) -> float:
        return a + part * (b - a)

    a, b = one.shape, other.shape
    bed, bank = mixed(bed_of(a), bed_of(b)), mixed(bank_of(one), bank_of(other))
    if isinstance(a, Trapezoid) and isinstance(b, Trapezoid):
        left, right = map(mixed, _slopes(a), _slopes(b))
        has_bank = one.bank_level is not None and other.bank_level is not None
        shape = Trapezoid(bed, mixed(a.bed_width, b.bed_width), left, right)
        return shape, bank if has_bank else None
    depths = np.unique(np.round([*_bends(a), *_bends(b)], 3))
    # A berm is a jump in the width, which takes a row just under it.
    depths = np.unique(np.round([*depths, *(depths[1:] - 0.001)], 3))
    width = (1 - part) * widths(a, depths) + part * widths(b, depths)
    slopes = np.diff(width) / np.diff(depths)
    bends = np.concatenate([[True], np.abs(np.diff(slopes)) > 1e-3, [True]])[: len(depths)]
    table = Tabulated(tuple((bed + depths[bends]).tolist()), tuple(width[bends].tolist()))
    return table, bank if bank > bed else None


def _slopes(shape: Trapezoid) -> tuple[float, float]:
    right = shape.side_slope_right
    return shape.side_slope, shape.side_slope if right is None else right


def _bends(shape: Shape) -> list[float]:
    if isinstance(shape, Trapezoid):
        return [0.0, BANK_HEIGHT]
    bed = bed_of(shape)
    return [0.1, *(z - bed for z in (shape.z if isinstance(shape, Surveyed) else shape.level))]
