"""No cell gives away more than it has.

No linear scheme of second order stays positive at every step length. Where a step overdraws a
cell, those who received from it give the shortfall back, each in proportion: its neighbours, the
outflow and the bed. No mass is made or lost.
"""

from tewor_sim._jit import inlined
from tewor_sim.processes.table import OUTFLOW, SETTLING
from tewor_sim.solver.transport.model import Model
from tewor_sim.solver.transport.scheme import GAMMA, NOTHING, Work
from tewor_sim.solver.transport.stage import Stage

# A shortfall can exceed what was given by rounding: this many g/m³, or this part of it. A node
# counts as 1 m³ for that, as it passes on far more than it holds.
_ROUNDING, _RELATIVE_ROUNDING = 1e-14, 1e-6
_VISITS_PER_CELL = 50


@inlined
def _sum_transfers(
    model: Model, inner: Stage, end: Stage, step: float, s: int, settles: bool, work: Work
) -> None:
    """What the step moved along each link, and took out of each cell, in grams."""
    early, late = (1.0 - GAMMA) * step, GAMMA * step
    first, second = work.inner[s], work.end[s]
    for link in range(len(work.moved)):
        low, high = model.graph.lower[link], model.graph.higher[link]
        moved = early * (inner.forward[link] * first[low] - inner.backward[link] * first[high])
        moved += late * (end.forward[link] * second[low] - end.backward[link] * second[high])
        if (
            link < len(first)
            and inner.forward_slope_weight[link] + inner.backward_slope_weight[link]
        ):
            moved += step * work.flux[s, link + 1]
        work.moved[link] = moved
    for cell in range(len(first)):
        a, b = early * first[cell], late * second[cell]
        work.flowed_out[cell] = max(a * inner.water.outflow[cell] + b * end.water.outflow[cell], 0)
        lost = a * inner.loss[s, cell] + b * end.loss[s, cell]
        work.settled[cell] = max(lost, 0.0) if settles else 0.0
        work.returned[cell] = 0.0


@inlined
def enforce_positivity(
    model: Model, inner: Stage, end: Stage, step: float, s: int, settles: bool, work: Work
) -> bool:
    """Bring every negative value of substance `s` to 0; False if the step is too long for that.

    `settles` says that what its first-order loss takes is lost, and not exchanged with the air.
    """
    _sum_transfers(model, inner, end, step, s, settles, work)
    graph, c, volume = model.graph, work.end[s], end.water.volume
    waiting = 0
    for cell in range(len(c) - 1, -1, -1):
        if c[cell] < -NOTHING:
            work.overdrawn[waiting] = cell
            waiting += 1

    for _ in range(_VISITS_PER_CELL * len(c)):
        if not waiting:
            break
        waiting -= 1
        cell = work.overdrawn[waiting]
        given = work.flowed_out[cell] + work.settled[cell]
        for k in range(graph.touching_start[cell], graph.touching_start[cell + 1]):
            link = graph.touching[k]
            given += max(work.moved[link] if graph.lower[link] == cell else -work.moved[link], 0.0)
        shortfall = -c[cell] * volume[cell]
        if shortfall > given * (1.0 + _RELATIVE_ROUNDING) + _ROUNDING * max(volume[cell], 1.0):
            return False
        c[cell] = 0.0
        part = min(shortfall / given, 1.0 + _RELATIVE_ROUNDING) if given > 0.0 else 0.0

        work.balance[OUTFLOW, s] += part * work.flowed_out[cell]
        work.balance[SETTLING, s] += part * work.settled[cell]
        work.returned[cell] += part * work.settled[cell]
        work.flowed_out[cell] *= 1.0 - part
        work.settled[cell] *= 1.0 - part
        for k in range(graph.touching_start[cell], graph.touching_start[cell + 1]):
            link = graph.touching[k]
            upwards = graph.lower[link] == cell
            received = work.moved[link] if upwards else -work.moved[link]
            if received <= 0.0:
                continue
            other = graph.higher[link] if upwards else graph.lower[link]
            was_sound = c[other] >= -NOTHING
            c[other] -= part * received / volume[other]
            work.moved[link] *= 1.0 - part
            if was_sound and c[other] < -NOTHING:
                work.overdrawn[waiting] = other
                waiting += 1
    return not waiting
