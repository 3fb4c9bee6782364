"""The finite-volume terms that a stage takes implicitly: transport, loads, settling, reaeration.

Advection is central up to a cell Péclet number of 2 and upwind beyond, so that each system is an
M-matrix; `limiters` restores the second order.

A weir's oxygen gain is explicit, as it depends on the quality above the weir at the stage that is
being solved for. The small cells below a weir follow the gain at once, so it is extrapolated to the
stage's time; a gain that lagged would force short steps.
"""

from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, each, inlined, unrolled
from tewor_sim.constants import (
    BACKGROUND_BOD,
    DAY,
    FAST_BOD,
    OXYGEN,
    SLOW_BOD,
    STATE_COUNT,
    SUBSTANCE_COUNT,
)
from tewor_sim.processes import reaeration
from tewor_sim.processes.oxyval import oxyval_transfer
from tewor_sim.processes.reaeration import deficit_ratio, oxygen_below_weir, oxygen_saturation
from tewor_sim.processes.table import SETTLES
from tewor_sim.solver.transport.elimination import System, factorise_row, new_system
from tewor_sim.solver.transport.forcing import CHLORIDE, FIRST_FLOW, TEMPERATURE, WIND
from tewor_sim.solver.transport.model import SETTLING_SUBSTANCES, Model, Water

_settling_speeds = unrolled(
    "settling_speeds(zone)", f"return {each('zone.{0.speed}', SETTLES.values())},"
)


class Stage(NamedTuple):
    """Rates are in m³/s and g/s. `set_system` puts them into `system`."""

    water: Water
    # For each link: the water that carries the lower cell's quality up, and the reverse.
    forward: Floats
    backward: Floats
    # For link i < n: the flux, per unit of slope in cell i and in cell i + 1, that lifts
    # upwind transport to second order where dispersion is too weak to allow central differences.
    forward_slope_weight: Floats
    backward_slope_weight: Floats
    # For each state and cell: the first-order loss to the bed or the air, as a flow.
    loss: Floats
    # For each state and cell: what the sources bring, and the air's side of reaeration.
    load: Floats
    # What all inflows and dry loads (row 0) and all overflows (row 1) bring of each substance.
    total_load: Floats
    system: System


def new_stage(model: Model, water: Water) -> Stage:
    cells, links = len(water.volume), len(water.flow)
    return Stage(
        water,
        forward=np.zeros(links),
        backward=np.zeros(links),
        forward_slope_weight=np.zeros(cells),
        backward_slope_weight=np.zeros(cells),
        loss=np.zeros((STATE_COUNT, cells)),
        load=np.zeros((STATE_COUNT, cells)),
        total_load=np.zeros((2, SUBSTANCE_COUNT)),
        system=new_system(model.graph),
    )


@inlined
def saturation_at(model: Model, values: Floats) -> float:
    return float(oxygen_saturation(values[TEMPERATURE], values[CHLORIDE], model.air_pressure))


@inlined
def _upwind_excess(model: Model, flow: float, link: int) -> float:
    """The dispersive exchange that upwind transport adds to central differences."""
    position = model.face_position[link]
    return float(max(flow * position, flow * (position - 1.0)))


@inlined
def set_transport(model: Model, stage: Stage) -> None:
    """Follow the flows and dispersion in `stage.water`."""
    water = stage.water
    for link in range(len(water.flow)):
        flow = water.flow[link]
        mixing = max(water.exchange[link] - _upwind_excess(model, flow, link), 0.0)
        stage.forward[link] = max(flow, 0.0) + mixing
        stage.backward[link] = max(-flow, 0.0) + mixing
    for link in range(len(water.volume)):
        flow, inverse_spacing = water.flow[link], model.inverse_spacing[link]
        left = max(_upwind_excess(model, flow, link) - water.exchange[link], 0.0)
        weight = left / inverse_spacing if inverse_spacing > 0.0 else 0.0
        stage.forward_slope_weight[link] = weight if flow > 0.0 else 0.0
        stage.backward_slope_weight[link] = 0.0 if flow > 0.0 else weight


@inlined
def _set_losses(
    model: Model, values: Floats, stage: Stage, zone: Any, option: int, all_slow: bool
) -> None:
    water = stage.water
    temperature, wind, chloride = values[TEMPERATURE], values[WIND], values[CHLORIDE]
    scale, minimum, ceiling = zone.KLRear, zone.Klmin, zone.KLRearMax
    factor = reaeration.temperature_factor(option, zone.Tkl, temperature)
    is_oxyval = zone.is_oxyval
    speeds = _settling_speeds(zone)
    for cell in range(np.uint64(zone.start), np.uint64(zone.stop)):
        speed, surface = water.speed[cell], water.surface[cell]
        transfer = reaeration.transfer_coefficient(
            option,
            scale,
            minimum,
            speed,
            water.mean_depth[cell],
            all_slow or speed < water.owens_threshold[cell],
            water.friction_slope[cell],
            water.discharge[cell],
            wind,
            temperature,
            chloride,
        )
        cover = model.duckweed[cell]
        if is_oxyval:
            transfer = oxyval_transfer(transfer, factor, cover)
        else:
            transfer = reaeration.effective_transfer(transfer, factor, ceiling, cover)
        stage.loss[OXYGEN, cell] = transfer * surface / DAY
        for k in range(len(SETTLING_SUBSTANCES)):
            settling = 0.0 if is_oxyval else speeds[k] / DAY
            stage.loss[SETTLING_SUBSTANCES[k], cell] = settling * surface


@inlined
def set_loads(model: Model, values: Floats, stage: Stage) -> None:
    """Follow `stage.water` and the forcing `values` in the loads, settling and reaeration."""
    water, load = stage.water, stage.load
    for zone in model.zones:
        fast_cells = 0
        for cell in range(np.uint64(zone.start), np.uint64(zone.stop)):
            fast_cells += water.speed[cell] >= water.owens_threshold[cell]
        if zone.SWRear == reaeration.HYBRID_OPTION and not fast_cells:
            # The usual case, spelt out so that the compiler drops the powers and vectorises.
            _set_losses(model, values, stage, zone, reaeration.HYBRID_OPTION, True)
        else:
            _set_losses(model, values, stage, zone, zone.SWRear, False)

    sources = model.sources
    count = len(sources.is_overflow)
    for s in range(SUBSTANCE_COUNT):
        in_air = saturation_at(model, values) if s == OXYGEN else 0.0
        dry = 0.0
        for cell in range(load.shape[1]):
            load[s, cell] = stage.loss[s, cell] * in_air + model.dry_load[s, cell]
            dry += model.dry_load[s, cell]
        stage.total_load[0, s], stage.total_load[1, s] = dry, 0.0
        for source in range(count):
            quality = values[FIRST_FLOW + count + source * SUBSTANCE_COUNT + s]
            brought = max(values[FIRST_FLOW + source], 0.0) * quality
            stage.total_load[sources.is_overflow[source], s] += brought
            if brought > 0.0:
                for entry in range(sources.start[source], sources.start[source + 1]):
                    load[s, sources.cell[entry]] += sources.share[entry] * brought


@inlined
def set_system(model: Model, stage: Stage, s: int, span: float) -> None:
    """Factorise system `s` for an implicit Euler step of `span` seconds."""
    water, system = stage.water, stage.system
    for link in range(len(water.flow)):
        system.forward[link] = span * stage.forward[link]
        system.backward[link] = span * stage.backward[link]
    for i in range(len(water.volume)):
        system.diagonal[s, i] = water.volume[i] + span * (water.outflow[i] + stage.loss[s, i])
    factorise_row(model.graph, system, s)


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
