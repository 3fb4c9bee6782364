"""When pumps start and stop. They switch between steps, so a step ends at the level in question."""

from typing import Any

from tewor_sim._jit import inlined
from tewor_sim.solver.flow.network import Flow, Network, Pumping
from tewor_sim.solver.transport.step_control import SAFE_STRAIN

# A pump switches within this distance of its level, m.
_NEAR = 5e-4
# It then stays so for this long, s: the surge of its own start could stop it again at once.
_LEAST_SPELL = 60.0


@inlined
def _still_to_go(pump: Any, duty: float, level: float) -> float:
    """How far the level has to move before the pump switches, m."""
    sign = 1.0 if pump.start_level > pump.stop_level else -1.0
    return float(sign * (level - pump.stop_level if duty > 0.0 else pump.start_level - level))


@inlined
def switch_pumps(network: Network, now: Flow, time: float, pumping: Pumping) -> None:
    for k in range(len(network.pumps)):
        pump, duty = network.pumps[k], pumping.duty[k]
        if pump.start_level == pump.stop_level:
            pumping.duty[k] = 1.0
        elif time >= pumping.held_until[k] and (
            _still_to_go(pump, duty, now.level[pump.watched]) < _NEAR
        ):
            pumping.duty[k], pumping.held_until[k] = 1.0 - duty, time + _LEAST_SPELL


@inlined
def overshoot_strain(network: Network, now: Flow, end: Flow, pumping: Pumping) -> float:
    """Over 1 if a step runs past a level at which a pump switches."""
    strain = 0.0
    for k in range(len(network.pumps)):
        pump, duty = network.pumps[k], pumping.duty[k]
        before = _still_to_go(pump, duty, now.level[pump.watched])
        after = _still_to_go(pump, duty, end.level[pump.watched])
        if pump.start_level != pump.stop_level and after < -_NEAR:
            strain = max(strain, 1.01, SAFE_STRAIN * (before - after) / max(before, 1e-9))
    return strain
