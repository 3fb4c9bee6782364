"""Putting a model's pump stages and control rules on a structure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from tewor_sim.io.networks.models.gaps import name_gap
from tewor_sim.io.networks.network import (
    Control,
    Culvert,
    Gate,
    InTime,
    Network,
    Pump,
    Series,
    Stage,
    Structure,
    Weir,
)
from tewor_sim.language import say

# What a rule moves. A gate's `edge` is the level of its lower edge.
Setting = Literal["crest", "edge", "valve", "capacity"]
Side = Literal["before", "behind", "both"]
# m. A pump needs its start and stop level apart.
_LEAST_BAND = 0.01


@dataclass(frozen=True)
class Feedback:
    """A PID rule moves between `first` and `second`. An interval rule moves towards `first` while
    the measured value is under its target, and towards `second` while it is over.

    The gains in `control` are those of one step of the rule, on the target less the measured value.
    """

    control: Control
    first: float
    second: float
    # The setting at the start, if the rule gives one.
    start: float | None = None


def changed(value: Any, change: Callable[[Any], Any]) -> Any:
    """A number or a series, with `change` applied to its values."""
    if isinstance(value, Series):
        return replace(value, values=change(value.values))
    return None if value is None else float(change(value))


def opening_of(edge: InTime | None, crest: InTime | None) -> Any:
    """The height of a gate's gap. None if the edge and the crest both move."""
    if isinstance(crest, float):
        return changed(edge, lambda level: np.maximum(level - crest, 0))
    if isinstance(edge, float):
        return changed(crest, lambda level: np.maximum(edge - level, 0))
    return None


def set_stages(network: Network, pump: Pump, stages: Sequence[Stage], side: Side) -> None:
    stages = sorted((stage for stage in stages if stage.capacity > 0), key=lambda s: s.capacity)
    if side == "both":
        name_gap(network, "pump_limit", "control", pump.id, pump.place)
    # The order of its two levels tells a scenario which side a pump watches.
    sign = -1 if side == "behind" else 1
    for k, stage in enumerate(stages):
        if sign * (stage.start_level - stage.stop_level) <= 0:
            stages[k] = replace(stage, stop_level=stage.start_level - sign * _LEAST_BAND)
            reason = say("the pump would stop before it starts: it now stops 1 cm past its start")
            network.note("repair", "pump_levels", "pump", pump.id, reason, pump.place)
    if len(stages) > 1:
        pump.stages = tuple(stages)
    elif stages:
        pump.capacity = stages[0].capacity
        pump.start_level, pump.stop_level = stages[0].start_level, stages[0].stop_level
    else:
        pump.capacity, pump.always_runs = 0.0, True


def apply_rule(
    network: Network,
    structure: Structure,
    setting: Setting | None,
    rule: float | Series | Feedback | None,
) -> None:
    """A rule that is None, or that does not suit the structure, is named and left out."""
    if isinstance(rule, Feedback):
        is_taken = _by_feedback(network, structure, setting, rule)
    else:
        is_taken = rule is not None and _by_time(structure, setting, rule)
    if not is_taken:
        name_gap(network, "control", "control", structure.id, structure.place)


def _by_time(structure: Structure, setting: Setting | None, value: float | Series) -> bool:
    match structure, setting:
        case Weir(shape=None), "crest":
            structure.crest = value
        case Gate(crest=float(crest), opening=float(opening)), "crest":
            structure.crest, structure.opening = value, opening_of(crest + opening, value)
        case Gate(crest=float(crest)), "edge":
            structure.opening = opening_of(value, crest)
        case Culvert(), "valve":
            structure.opening = value
        case Pump(stages=()), "capacity":
            structure.capacity = value
        case _:
            return False
    return True


def _by_feedback(
    network: Network, structure: Structure, setting: Setting | None, rule: Feedback
) -> bool:
    control = rule.control
    lowest, highest = sorted((rule.first, rule.second))
    match structure, setting:
        case Weir(shape=None, control=None), "crest":
            structure.crest = structure.crest if rule.start is None else rule.start
            structure.control = replace(control, lowest=lowest, highest=highest)
        case Gate(crest=float(crest), control=None), "edge":
            if rule.start is not None:
                structure.opening = opening_of(rule.start, crest)
            lowest, highest = max(lowest - crest, 0.0), max(highest - crest, 0.0)
            structure.control = replace(control, lowest=lowest, highest=highest)
        case Pump(stages=()), "capacity" if control.type == "interval" and lowest == 0 < highest:
            if control.level is None:
                return False
            _switch(network, structure, control, highest, 1 if rule.second else -1)
        case _:
            return False
    return True


def _switch(network: Network, pump: Pump, control: Control, capacity: float, sign: int) -> None:
    """The pump runs where both the rule and its levels let it. `sign` is -1 if it fills."""
    half = sign * max(control.dead_band or 0.0, _LEAST_BAND) / 2

    on, off = -np.inf, -np.inf
    start, stop = pump.start_level, pump.stop_level
    if isinstance(start, float) and isinstance(stop, float) and sign * (start - stop) > 0:
        on, off = sign * start, sign * stop
    pump.start_level = changed(control.level, lambda at: sign * np.maximum(sign * (at + half), on))
    pump.stop_level = changed(control.level, lambda at: sign * np.maximum(sign * (at - half), off))
    pump.capacity, pump.always_runs = capacity, False
    start = pump.start_level
    reason = say(
        "the pump's interval rule becomes a start and a stop level, measured at the pump: it "
        "starts at {level:.2f} m",
        level=start.values[0] if isinstance(start, Series) else start,
    )
    network.note("guess", "pump_rule", "pump", pump.id, reason, pump.place)
