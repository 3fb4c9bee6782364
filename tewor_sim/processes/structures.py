"""Flow over weirs, under gates and through culverts. Lengths are in m, and flows in m³/s."""

import math

from tewor_sim._jit import inlined, inverse_cube_root
from tewor_sim.constants import GRAVITY

# In m^½/s: (2/3)^1.5 √g, rounded, as the flow over a broad crest is critical.
WEIR_COEFFICIENT = 1.7
# Villemonte's law has that rounded number, and SOBEK's the exact one.
ROUNDED = WEIR_COEFFICIENT / ((2 / 3) ** 1.5 * math.sqrt(GRAVITY))
VILLEMONTE_POWER = 0.385
# Under this x, Villemonte's factor bends into a straight line: its own slope at 0 is infinite.
_STRAIGHT_BELOW = 1e-4
# As that, for the root of a fall: under this part of the head.
_LEAST_FALL = 2e-5
# The critical depth over the head in a round opening. The flow is at its highest there, so one
# number gives it within 0.3 % up to the soffit.
ROUND_CRITICAL = 0.72


@inlined
def critical_depth(head: float, rise: float) -> float:
    """Over a piece of crest that rises by `rise`: ⅘ head in a V, and ⅔ head + rise / 6 above it.

    That is the depth d at which A(d) √(2g (head - d)) is highest.
    """
    return min(0.8 * head, head * (2.0 / 3.0) + rise / 6.0)


@inlined
def over_piece(width: float, rise: float, depth: float) -> tuple[float, float]:
    """The wet area and the width at the water line, at a depth above the piece's lower end."""
    if depth >= rise:
        return width * (depth - rise / 2), width
    return width * depth * depth / (2.0 * rise), width * depth / rise


@inlined
def jet_speed(head: float, depth: float, is_drowned: bool) -> tuple[float, float, float]:
    """Torricelli's v = √(2g (head - depth)) in m/s, its slope in the fall, and v over the fall."""
    fall = head - depth
    small = (_LEAST_FALL * head) ** 2 if is_drowned else 0.0
    chord = math.sqrt(2.0 * GRAVITY / math.sqrt(fall * fall + small))
    return chord * fall, chord * (1.0 - 0.5 * fall * fall / (fall * fall + small)), chord


@inlined
def part_as_gate(head: float, opening: float) -> tuple[float, float]:
    """0 while a gate is clear of the water, and 1 from a head of 1.5 openings; its slope in that.

    SOBEK jumps from weir flow to gate flow at 1.5.
    """
    x = min(max(2.0 * (head / opening - 1.0), 0.0), 1.0)
    return x * x * (3.0 - 2.0 * x), 12.0 * x * (1.0 - x) / opening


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
def friction_loss(
    manning: float, per_chezy: float, grain: float, length: float, radius: float
) -> float:
    """2 g L / (C² R) in velocity heads, with the hydraulic radius R in m.

    One of three is not 0: Manning's n, 1 / C², or the k in m of White and Colebrook's
    C = 18 log₁₀(12 R / k).
    """
    roughness = per_chezy + manning * manning * inverse_cube_root(radius)
    if grain > 0.0:
        roughness = 1.0 / (18.0 * math.log10(max(12.0 * radius / grain, 2.0))) ** 2
    return 2.0 * GRAVITY * roughness * length / radius


@inlined
def valve_loss(part_open: float) -> float:
    """(1 / (μ a) - 1)² in velocity heads, where a valve leaves a part a of the wet area open.

    That is Borda and Carnot's loss as the jet widens, with Weisbach's μ = 0.63 + 0.37 a³.
    """
    return (1.0 / (part_open * (0.63 + 0.37 * part_open**3)) - 1.0) ** 2


@inlined
def drawdown_loss(loss: float, area: float, exit_area: float) -> float:
    """What a part-full culvert adds to its local `loss`, in velocity heads at the mean `area`.

    Of the loss, 1 is the speed that is lost at the exit. That is the speed in the `exit_area`,
    which is higher where the water draws down.
    """
    drawdown = (area / exit_area) ** 2 - 1.0
    # A free fall loses all its speed, even where a full culvert would win some back.
    return drawdown + max(1.0 - loss, 0.0) * min(4.0 * drawdown, 1.0)


@inlined
def critical_flow(area: float, width: float) -> float:
    """Q = A √(g A / W) in m³/s, at a Froude number of 1: the most that passes to a free fall."""
    return area * math.sqrt(GRAVITY * area / width)
