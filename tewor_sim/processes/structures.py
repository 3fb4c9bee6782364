"""Flow over weirs and through culverts. Lengths are in m, areas in m², and flows in m³/s."""

import math

from tewor_sim._jit import inlined, inverse_cube_root
from tewor_sim.constants import GRAVITY

# In m^½/s: (2/3)^1.5 √g, rounded, as the flow over a broad crest is critical.
WEIR_COEFFICIENT = 1.7
VILLEMONTE_POWER = 0.385
# Under this x, Villemonte's factor bends into a straight line: its own slope at 0 is infinite.
_STRAIGHT_BELOW = 1e-4


@inlined
def free_weir_flow(head: float, width: float) -> float:
    """Q = 1.7 width head^1.5 in m³/s, for a broad crest, with the head in m above it."""
    return WEIR_COEFFICIENT * width * head * math.sqrt(head)


@inlined
def drowning(ratio: float) -> tuple[float, float, float]:
    """Villemonte's factor x^0.385 on a weir's flow (Engineering News-Record 139, 1947).

    x = 1 - ratio^1.5, and `ratio` is the head below the weir over that above it. Returns x, the
    factor over x, and the power of x with which the factor grows there.
    """
    if ratio == 0.0:
        return 1.0, 1.0, VILLEMONTE_POWER
    x, small = 1.0 - ratio * math.sqrt(ratio), _STRAIGHT_BELOW**2
    over_x = math.pow((1.0 + small) / (x * x + small), (1.0 - VILLEMONTE_POWER) / 2)
    return x, over_x, 1.0 - (1.0 - VILLEMONTE_POWER) * x * x / (x * x + small)


@inlined
def culvert_resistance(
    loss: float, manning: float, length: float, area: float, radius: float, exit_area: float
) -> float:
    """Δh / Q² in s²/m⁵, from Δh = (loss + 2 g n² L / R^(4/3)) v² / 2g.

    That is the energy equation, with local losses in velocity heads and Manning's friction: n is in
    s/m^⅓, and the hydraulic radius R in m.

    Of the loss, 1 is the speed that is lost at the exit. Part full, that is the speed in the
    `exit_area`, which is higher than v where the water draws down.
    """
    friction = 2.0 * GRAVITY * manning * manning * length * inverse_cube_root(radius) / radius
    drawdown = (area / exit_area) ** 2 - 1.0
    # A free fall loses all its speed, even where a full culvert would win some back.
    loss += max(1.0 - loss, 0.0) * min(4.0 * drawdown, 1.0)
    return (loss + friction + drawdown) / (2.0 * GRAVITY * area * area)


@inlined
def critical_flow(area: float, width: float) -> float:
    """Q = A √(g A / W) in m³/s, at a Froude number of 1: the most that passes to a free fall."""
    return area * math.sqrt(GRAVITY * area / width)
