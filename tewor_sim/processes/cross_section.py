"""One cross-section in absolute levels, and its table by depth. Lengths are in m.

Between two corners of its outline the width is linear in the depth. So a table is a row of pieces,
each a trapezoid with an offset, for `area_at`, `width_at` and `perimeter_at` in `sections`.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tewor_sim.processes.sections import Real, area_at, perimeter_at, width_at

# A row for each piece, with the columns of `Piece`.
Pieces = NDArray[np.float64]

# A closed section goes on upwards this wide, so that its level can show a pressure.
CLOSED_WIDTH = 0.01
# A slot is at most so wide, and at least so deep and so many times as deep as wide.
SLOT_WIDTH, SLOT_DEPTH, SLOT_RATIO = 0.3, 0.3, 3.0
# Its roof gets wet over this last part of its height, so that the friction does not jump.
_ROOF = 0.05
# The perimeter grows no faster than this power of the area. Over 2.5, Manning's conveyance falls.
_STEEPEST = 2.0
# While it lags, a piece adds about this part to the area.
_LAGGING_STEP = 0.2
# Depths are rounded to so many decimals, lest a bed that is flat but for rounding gets a slope.
_DECIMALS = 7


class Piece(NamedTuple):
    """From the depth `start` up. `widest` is the greatest width below it, under an overhang."""

    start: Real
    area_offset: Real
    bottom_width: Real
    side_slope: Real
    bottom_perimeter: Real
    bank_length: Real
    widest: Real


class Wet(NamedTuple):
    """Under one level. `plan_width` is that of the bed, and exceeds `width` under an overhang."""

    depth: Real
    area: Real
    width: Real
    perimeter: Real
    plan_width: Real


def wet_part(piece: Piece, depth: Real) -> Wet:
    width = width_at(piece, depth)
    plan_width = np.maximum(width, piece.widest)
    return Wet(depth, area_at(piece, depth), width, perimeter_at(piece, depth), plan_width)


def rows_at(pieces: Pieces, depths: Real) -> Pieces:
    return np.array(pieces[pieces[:, 0].searchsorted(depths, "right") - 1])


def mean_pieces(tables: Sequence[Pieces], weights: Sequence[float]) -> Pieces:
    """At each depth the weighted mean of the tables."""
    starts = np.unique(np.concatenate([table[:, 0] for table in tables]))
    mean = np.tensordot(weights, [rows_at(table, starts) for table in tables], 1)
    mean[:, 0] = starts
    return mean


def _with_corners_at(
    level: float, y: Sequence[float], z: Sequence[float]
) -> tuple[tuple[float, ...], ...]:
    """The outline, with a corner wherever it passes the `level`."""
    corners = [(y[0], z[0])]
    for (y0, z0), (y1, z1) in pairwise(zip(y, z, strict=True)):
        if min(z0, z1) + 1e-6 < level < max(z0, z1) - 1e-6:
            corners.append((y0 + (y1 - y0) * (level - z0) / (z1 - z0), level))
        corners.append((y1, z1))
    return tuple(zip(*corners, strict=True))


@dataclass(frozen=True)
class CrossSection:
    """The corners from left to right. Beyond the outer ones the banks go on at their `slopes`."""

    y: tuple[float, ...]
    z: tuple[float, ...]
    # Horizontal over vertical: upright, but for a trapezoid.
    slopes: tuple[float, float] = (0.0, 0.0)
    # How it was given: "survey", "table" or "trapezoid".
    form: str = "survey"
    name: str = ""
    bank_level: float | None = None
    # The depth of the slot that was filled in.
    slot: float = 0.0

    @classmethod
    def of_table(cls, levels: Sequence[float], widths: Sequence[float]) -> Self:
        halves = [width / 2 for width in (*widths[:-1], max(widths[-1], CLOSED_WIDTH))]
        y = (*(-half for half in reversed(halves)), *halves)
        return cls(y, (*reversed(levels), *levels), form="table")

    @cached_property
    def bed(self) -> float:
        """The level of the lowest point."""
        return min(self.z)

    @property
    def is_closed(self) -> bool:
        """Whether it is a table that narrows to next to nothing."""
        if self.form != "table":
            return False
        top, widest = 2 * self.y[-1], 2 * max(self.y)
        return top <= min(max(5 * CLOSED_WIDTH, widest / 50), widest / 4)

    @property
    def bank(self) -> float:
        """Unless it is given: the lower of the two banks' highest points. NaN if there is none."""
        if self.bank_level is not None:
            return self.bank_level
        if self.form == "trapezoid" or self.is_closed:
            return math.nan
        deepest = self.z.index(self.bed)
        return min(max(self.z[: deepest + 1]), max(self.z[deepest:]))

    @property
    def room_to_deepen(self) -> float:
        """How far under a trapezoid's bed its banks would meet. Other forms can be stretched."""
        slopes = sum(self.slopes)
        return (self.y[-1] - self.y[0]) / slopes if slopes else math.inf

    def deepened(self, metres: float, level: float) -> Self:
        """With the bed so much lower, and the same width at the water's `level`.

        A trapezoid keeps its slopes. Any other open section is stretched downwards.
        """
        if self.form == "trapezoid":
            half = max(self.y[-1] - self.y[0] - sum(self.slopes) * metres, 0.0) / 2
            return replace(self, y=(-half, half), z=(self.bed - metres,) * 2)
        if self.is_closed:
            return self
        top = level if level > self.bed + metres / 10 else max(*self.z, self.bed + metres)
        y, z = _with_corners_at(top, self.y, self.z)
        factor = 1 + metres / (top - self.bed)
        return replace(self, y=y, z=tuple(min(at, top + (at - top) * factor) for at in z))

    def outline(self, top: float = -math.inf) -> tuple[list[float], list[float]]:
        """The y and z of the corners, with the banks continued up to the level `top`."""
        left, right = (max(top - self.z[end], 0.0) for end in (0, -1))
        y = [self.y[0] - self.slopes[0] * left, *self.y, self.y[-1] + self.slopes[1] * right]
        return y, [self.z[0] + left, *self.z, self.z[-1] + right]

    def at(self, level: Real) -> Wet:
        depth = np.maximum(level - self.bed, 0.0)
        return wet_part(Piece(*rows_at(self.pieces, depth).T), depth)

    def without_slot(self) -> Self:
        """With a modeller's slot filled in, and any crack that has no width at all."""
        depth = 0.0
        for start, stop, _, width, widening, *_ in self._layers:
            height = stop - start
            if stop == math.inf or (at_top := width + widening * height) > SLOT_WIDTH + 1e-9:
                break
            if at_top < 1e-6 or stop >= max(SLOT_DEPTH, SLOT_RATIO * at_top):
                depth = stop
        if not depth or max(self.y) - min(self.y) <= 1.5 * SLOT_WIDTH:
            return self
        bed = self.bed + depth
        corners = zip(*_with_corners_at(bed, self.y, self.z), strict=True)
        # A survey may end in its slot.
        y, z = zip(
            *((y, max(z, bed)) for y, z in corners if z > bed - 1e-6 or self.form == "survey"),
            strict=True,
        )
        return replace(self, y=y, z=z, slot=depth)

    @cached_property
    def _layers(self) -> list[tuple[float, ...]]:
        """Start, stop, and at the start: area, width and its growth, perimeter and its growth."""
        depths = [round(z - self.bed, _DECIMALS) for z in self.z]
        # At each depth: the jump in the width and in its growth, and the same for the perimeter.
        changes: dict[float, list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0, 0.0])
        for (y0, y1), (low, high) in zip(pairwise(self.y), pairwise(depths), strict=True):
            if low > high:
                low, high = high, low
            below = changes[low]
            if low == high:
                below[0] += y1 - y0
                below[2] += abs(y1 - y0)
                continue
            above, slope = changes[high], (y1 - y0) / (high - low)
            length = math.hypot(1.0, slope)
            below[1] += slope
            above[1] -= slope
            below[3] += length
            above[3] -= length
        ends = sum(self.slopes), sum(math.hypot(1.0, slope) for slope in self.slopes)
        for depth, slope in zip((depths[0], depths[-1]), self.slopes, strict=True):
            changes[depth][1] += slope
            changes[depth][3] += math.hypot(1.0, slope)

        layers: list[tuple[float, ...]] = []
        area = width = widening = perimeter = lengthening = 0.0
        for start, stop in pairwise([*sorted(changes), math.inf]):
            wider, faster, longer, steeper = changes[start]
            width, perimeter = width + wider, perimeter + longer
            widening, lengthening = widening + faster, lengthening + steeper
            if stop == math.inf:
                # Free of the rounding in the sums.
                layers.append((start, stop, area, width, ends[0], perimeter, ends[1]))
                break
            layers.append((start, stop, area, width, widening, perimeter, lengthening))
            height = stop - start
            area += height * (width + widening * height / 2)
            width, perimeter = width + widening * height, perimeter + lengthening * height
        return layers

    @cached_property
    def pieces(self) -> Pieces:
        """The table, with the perimeter that the friction of the whole section goes by."""
        rows, widest = [], 0.0
        if self.form == "table":
            # The corners of its right half, from the bed up.
            corners = [(z - self.bed, 2 * y) for y, z in zip(self.y, self.z, strict=True) if y > 0]
        perimeters = self._under_roof() if self.is_closed else self._lagging()
        for (start, _, area, width, widening, _, _), depth, perimeter, growth in perimeters:
            bottom = width - widening * start
            offset = area - start * (bottom + widening * start / 2)
            if self.form == "table":
                widest = max((w for d, w in corners if d < start + 1e-6), default=0.0)
                widest *= widening < -1e-9 or width < widest - 1e-6
            at_bed = perimeter - growth * depth
            rows.append((depth, offset, bottom, widening / 2, at_bed, growth, widest))
        return np.array(rows)

    def _lagging(self) -> Iterator[tuple[tuple[float, ...], float, float, float]]:
        """Layers, each with a depth from which the perimeter is linear, its value and its growth.

        A berm adds perimeter at once, but area only slowly, and the conveyance would fall. So the
        perimeter lags until the area has caught up.
        """
        counted = self._layers[0][5]
        for layer in self._layers:
            start, stop, area, width, widening, perimeter, lengthening = layer
            depth = start
            while depth < stop:
                height = depth - start
                lag = perimeter + lengthening * height - counted
                wet, across = area + height * (width + widening * height / 2), width
                across += widening * height
                # Under an overhang the conveyance does fall.
                is_free = wet <= 0 or widening < -1e-9 or across <= 2 * CLOSED_WIDTH
                most = math.inf if is_free else _STEEPEST * counted * across / wet
                if is_free or (lag < 1e-9 and lengthening <= most):
                    yield layer, depth, counted + lag, lengthening
                    counted = perimeter + lengthening * (stop - start)
                    break
                yield layer, depth, counted, most
                step = _LAGGING_STEP * wet / across
                if most > lengthening:
                    step = min(step, lag / (most - lengthening))
                step = max(step, 1e-9)
                counted, depth = counted + most * min(step, stop - depth), depth + step

    def _under_roof(self) -> Iterator[tuple[tuple[float, ...], float, float, float]]:
        """As `_lagging`, for a closed section."""
        top, full = self._layers[-1][0], self._layers[-1][5]
        roof, before, growth = (1 - _ROOF) * top, 0.0, 0.0
        for layer in self._layers[:-1]:
            start, stop, *_, perimeter, lengthening = layer
            if start <= roof:
                yield layer, start, perimeter, lengthening
                before = perimeter + lengthening * (roof - start)
                growth = (full - before) / (top - roof)
            if stop > roof:
                depth = max(start, roof)
                yield layer, depth, before + growth * (depth - roof), growth
        yield self._layers[-1], top, full, 0.0
