"""The oxygen that weirs add to the cell below them.

The gain depends on the quality above the weir at the stage that is being solved for, which is not
known yet. The small cells below a weir follow the gain at once, so it is extrapolated to the
stage's own time; a gain that lagged would force short steps.
"""

from tewor_sim._jit import Floats, Indices, inlined
from tewor_sim.constants import BACKGROUND_BOD, FAST_BOD, OXYGEN, SLOW_BOD, SUBSTANCE_COUNT
from tewor_sim.processes.reaeration import deficit_ratio, oxygen_below_weir
from tewor_sim.solver.transport.forcing import TEMPERATURE
from tewor_sim.solver.transport.model import Model, Water
from tewor_sim.solver.transport.stage import Stage, saturation_at


@inlined
def _sides(model: Model, water: Water, k: int) -> tuple[int, int]:
    """The cells above and below weir `k`, as the water flows."""
    link = model.weirs[k].link
    lower, higher = model.graph.lower[link], model.graph.higher[link]
    return (lower, higher) if water.flow[link] >= 0.0 else (higher, lower)


@inlined
def oxygen_jump(
    model: Model, water: Water, values: Floats, c: Floats, column: Indices, k: int
) -> float:
    """What the water that passes weir `k` gains, g/m³. Each cell has its `column` in `c`."""
    weir = model.weirs[k]
    above = column[_sides(model, water, k)[0]]
    ratio = deficit_ratio(
        weir.formula,
        water.fall[k],
        abs(water.flow[weir.link]),
        weir.width,
        water.tail_depth[k],
        weir.b,
        c[SLOW_BOD, above] + c[FAST_BOD, above] + c[BACKGROUND_BOD, above],
        values[TEMPERATURE],
    )
    oxygen = float(c[OXYGEN, above])
    return oxygen_below_weir(oxygen, saturation_at(model, values), ratio) - oxygen


@inlined
def add_gain(
    model: Model, water: Water, k: int, jump: float, span: float, mass: Floats, column: Indices
) -> float:
    """Add to `mass` what a `jump` at weir `k` brings in `span` seconds; return it in g/s."""
    gain = abs(float(water.flow[model.weirs[k].link])) * jump
    mass[OXYGEN, column[_sides(model, water, k)[1]]] += span * gain
    return gain


@inlined
def restart_nodes(
    model: Model, stage: Stage, values: Floats, c: Floats, slot: Indices, trend: Floats
) -> None:
    """Give each node the quality of what enters it now.

    A node follows a jump in the forcing at once. Left to the step, that jump would pass for a
    trend in the gain of the weir below it.
    """
    graph, water = model.graph, stage.water
    for node in range(len(slot)):
        if water.surface[node] > 0.0:
            continue
        for s in range(SUBSTANCE_COUNT):
            entering, leaving = stage.load[s, node], water.outflow[node]
            for k in range(graph.touching_start[node], graph.touching_start[node + 1]):
                link = graph.touching[k]
                is_lower = graph.lower[link] == node
                other = graph.higher[link] if is_lower else graph.lower[link]
                carrying = stage.backward[link] if is_lower else stage.forward[link]
                entering += carrying * c[s, slot[other]]
                leaving += stage.forward[link] if is_lower else stage.backward[link]
            for k in range(len(model.weirs) if s == OXYGEN else 0):
                if _sides(model, water, k)[1] == node:
                    jump = oxygen_jump(model, water, values, c, slot, k)
                    entering += abs(water.flow[model.weirs[k].link]) * jump
            if leaving > 0.0:
                c[s, slot[node]] = entering / leaving
    for k in range(len(trend)):
        trend[k] = 0.0
