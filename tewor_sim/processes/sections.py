"""Cross-sections: the wet area, the width at the water line and the wetted perimeter.

`Trapezoid` is a section as `width`, `depth` and `side_slope` state it, at the initial level.
`area_at`, `width_at` and `perimeter_at` give it at any other depth. They do the same for a piece of
any other section's table: see `cross_section`.

Lengths are in m. The scenario uses this module too, so it does without Numba, which is slow to
load: the flow solver lets kernels inline the functions in `IN_KERNELS`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

# A number, or an array with one for each place along a reach.
Real = Any

# The fields of a plain trapezoid. `bank_length` is the wetted perimeter that both banks add per
# metre of depth. With `bottom_width` alone, and the rest 0, it is a rectangle.
TRAPEZOID_FIELDS = ("bottom_width", "side_slope", "bank_length")
# Those of a piece of any section, continued down to the bed.
SECTION_FIELDS = (
    *("area_offset", "bottom_width", "side_slope", "bottom_perimeter", "bank_length", "widest"),
)
# White-Colebrook's 12 R / k counts as at least this. At 1 no water would pass.
LEAST_RELATIVE_DEPTH = 2.0


def _trapezoid_area(base: Real, side_slope: Real, height: Real) -> Real:
    return height * (base + side_slope * height)


def area_at(section: Any, depth: Real) -> Real:
    """A = A₀ + y (b + m y) in m², at a depth y, for a bottom width b and side slope m."""
    return section.area_offset + _trapezoid_area(section.bottom_width, section.side_slope, depth)


def width_at(section: Any, depth: Real) -> Real:
    """W = dA/dy = b + 2 m y."""
    return section.bottom_width + 2.0 * section.side_slope * depth


def perimeter_at(section: Any, depth: Real) -> Real:
    """P = P₀ + 2 y √(1 + m²)."""
    return section.bottom_perimeter + section.bank_length * depth


class Trapezoid(NamedTuple):
    """By its width at the water line, its depth, and its banks' horizontal over vertical."""

    width: Real
    depth: Real
    side_slope: Real

    @property
    def area(self) -> Real:
        """In m². Seen from the water line, the banks close in."""
        return _trapezoid_area(self.width, -self.side_slope, self.depth)

    @property
    def perimeter(self) -> Real:
        return self.width + (self._bank_length - 2 * self.side_slope) * self.depth

    @property
    def bank_width(self) -> Real:
        """What the two banks take of the width."""
        return 2 * self.side_slope * self.depth

    @property
    def room_to_deepen(self) -> Real:
        """How far under the bed the banks would meet."""
        return self.width / np.maximum(2 * self.side_slope, 1e-9) - self.depth

    @property
    def _bank_length(self) -> Real:
        return 2 * np.sqrt(1 + self.side_slope**2)

    def fields(self) -> dict[str, Real]:
        """The `TRAPEZOID_FIELDS` of this section."""
        return {
            "bottom_width": np.maximum(self.width - self.bank_width, 0.0),
            "side_slope": self.side_slope,
            "bank_length": self._bank_length,
        }

    def storage(self, volume: Real, surface: Real, length: Real) -> tuple[Real, dict[str, Real]]:
        """The depth and the fields of a segment with these banks that has this volume and surface.

        Its widths are multiplied by the `length`, so that `area_at` gives the segment's volume in
        m³, and `width_at` its surface in m².
        """
        slope = np.minimum(self.side_slope * length, surface**2 / (4 * volume))
        bottom = np.sqrt(np.maximum(surface**2 - 4 * slope * volume, 0.0))
        return 2 * volume / (surface + bottom), {"bottom_width": bottom, "side_slope": slope}


def culvert_section(
    is_round: bool, width: float, height: float, depth: float
) -> tuple[float, float, float]:
    """The wet area in m², the wetted perimeter, and the width at the water line: 0 when full."""
    part = min(depth / height, 1.0)
    if is_round and part == 1.0:
        return math.pi * height * height / 4, math.pi * height, 0.0
    if is_round:
        cosine, sine = 1.0 - 2.0 * part, 2.0 * math.sqrt(part * (1.0 - part))
        # Of half the angle that the wet wall spans. Near 0 the sine gives it more exactly.
        angle = math.asin(sine) if part < 0.1 else math.acos(cosine)
        return height * height * (angle - sine * cosine) / 4, height * angle, height * sine
    # The roof gets wet over the last twentieth, so that the friction does not jump.
    roof = width * max(20.0 * part - 19.0, 0.0)
    return width * height * part, width + 2.0 * height * part + roof, width - roof


IN_KERNELS = (_trapezoid_area, area_at, width_at, perimeter_at, culvert_section)
