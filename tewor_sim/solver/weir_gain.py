"""The oxygen that weirs add to the cell below them.

The gain depends on the quality above the weir at the stage that is being solved for, which is not
known yet. The small cells below a weir follow the gain at once, so it is extrapolated to the
stage's own time; a gain that lagged would force short steps.
"""

from tewor_sim.compiled import Floats, inlined
from tewor_sim.constants import BACKGROUND_BOD, FAST_BOD, OXYGEN, SLOW_BOD
from tewor_sim.processes.weirs import deficit_ratio, oxygen_below_weir
from tewor_sim.solver.forcing import TEMPERATURE
from tewor_sim.solver.model import Model, Water
from tewor_sim.solver.stage import saturation_at


@inlined
def oxygen_jump(model: Model, water: Water, values: Floats, c: Floats, k: int) -> float:
    """What the water that passes weir `k` gains, g/m³."""
    weir = model.weirs[k]
    flow = water.flow[weir.link]
    above = model.graph.lower[weir.link] if flow >= 0.0 else model.graph.higher[weir.link]
    ratio = deficit_ratio(
        weir.formula,
        water.fall[k],
        abs(flow),
        weir.width,
        water.tail_depth[k],
        weir.b,
        c[SLOW_BOD, above] + c[FAST_BOD, above] + c[BACKGROUND_BOD, above],
        values[TEMPERATURE],
    )
    oxygen = float(c[OXYGEN, above])
    return oxygen_below_weir(oxygen, saturation_at(model, values), ratio) - oxygen


@inlined
def add_gain(model: Model, water: Water, k: int, jump: float, span: float, mass: Floats) -> float:
    """Add to `mass` what a `jump` at weir `k` brings in `span` seconds; return it in g/s."""
    link = model.weirs[k].link
    flow = float(water.flow[link])
    below = model.graph.higher[link] if flow >= 0.0 else model.graph.lower[link]
    mass[OXYGEN, below] += span * abs(flow) * jump
    return abs(flow) * jump
