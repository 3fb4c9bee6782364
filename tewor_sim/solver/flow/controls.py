"""A weir or a gate that holds a level or a flow. Its setting is an unknown of Newton's method.

The control acts all the time, and implicitly. So it asks for no short steps, its answer does not
depend on them, and it has a steady state. With e the error beyond the dead band, positive if the
structure should open,

    openness = integral + kp e + kd de/dt,    d integral / dt = ki e,

within the limits and the speed. The openness is the opening, or minus the crest. An interval
control is the integral alone, with a ki that reaches the speed at the edge of its band.

An iteration either holds the setting at a bound, or lets it follow that line without bounds (the
primal-dual active set method). The measured value is taken to change as much as the level at the
structure's side, or as its flow, does.
"""

from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats, inlined
from tewor_sim.solver.flow.network import Flow, Linearised, Network
from tewor_sim.solver.transport.model import record_type

# It reads the weighted sum of two cells, or of two places if it `is_flow`. `way` is 1 if it opens
# when that is too high, and else -1. `cell` is the structure's end on that side. The openness is
# `sense` times the setting, and `lowest` and `highest` are in it. Among the settings, `memory` is
# its integral, and the next its last error. `sign` is that of the structure.
CONTROL = record_type(
    ("place", "number", "memory", "cell", "first", "second", "target_channel", "is_flow"),
    (
        *("first_weight", "second_weight", "way", "sense", "sign", "lowest", "highest", "speed"),
        *("half_band", "kp", "ki", "kd", "noticed"),
    ),
)
# An iteration is the last if it moves the setting by no more than this part of the head or the
# opening plus this many m, and was not cut off by more than the latter.
_OF_SCALE, _SETTLED = 0.03, 1e-4
_PATIENCE = 6


class Settings(NamedTuple):
    """What a run records of the structures' settings."""

    # (output time, structure)
    frames: Floats
    # For each control: the seconds that it has stood at a limit, and off its target; and the
    # metres that it has moved, up and down.
    missed: Floats
    travel: Floats


def new_settings(network: Network, frames: int, keeps_frames: bool) -> Settings:
    count = (len(network.links) - network.face_count) * keeps_frames
    missed, travel = np.zeros((2, len(network.structures.controls)))
    return Settings(np.zeros((frames, count)), missed, travel)


@inlined
def _within(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)


@inlined
def _error(control: Any, state: Flow, values: Floats) -> float:
    read = state.discharge if control.is_flow else state.level
    found = control.first_weight * read[control.first]
    found += control.second_weight * read[control.second]
    return float(control.way * (found - values[control.target_channel]))


@inlined
def _beyond_band(control: Any, error: float) -> float:
    return error - _within(error, -control.half_band, control.half_band)


@inlined
def _line(control: Any, base: Flow, span: float) -> tuple[float, float, float, float]:
    """The openness without an error, what it gains by one, and the least and most within reach."""
    start, stroke = control.sense * base.setting[control.number], control.speed * span
    return (
        base.setting[control.memory] - control.kd * base.setting[control.memory + 1] / span,
        control.kp + control.ki * span + control.kd / span,
        _within(start - stroke, control.lowest, control.highest),
        _within(start + stroke, control.lowest, control.highest),
    )


@inlined
def first_setting(control: Any, state: Flow, base: Flow, span: float, values: Floats) -> None:
    """Guess that it stays, unless the error clearly asks for its full speed."""
    centre, gain, least, most = _line(control, base, span)
    start = control.sense * base.setting[control.number]
    wanted = centre + gain * _beyond_band(control, _error(control, state, values))
    guess = wanted if abs(wanted - start) > 2.0 * control.speed * span else start
    state.setting[control.number] = control.sense * _within(guess, least, most)


@inlined
def steer(
    network: Network,
    k: int,
    by_openness: float,
    scale: float,
    state: Flow,
    base: Flow,
    span: float,
    values: Floats,
    linear: Linearised,
) -> None:
    """Add to its structure's linearised flow what control `k` will do about it."""
    control, steering = network.structures.controls[k], linear.steering[k]
    place, openness = control.place, control.sense * state.setting[control.number]
    error, flow = _error(control, state, values), linear.flow[place]
    if control.is_flow:
        error -= control.sign * (flow - state.discharge[place])
    centre, gain, least, most = _line(control, base, span)
    rest, edge = _within(centre, least, most), 0.0
    if control.half_band > 0.0:
        # The dead band is one more bound, and the setting shows on which side of it it is.
        away = openness - rest if abs(openness - rest) > 1e-9 else 0.0
        if away == 0.0:
            away = _within(centre + gain * _beyond_band(control, error), least, most) - rest
        least, most = least if away < 0.0 else rest, most if away > 0.0 else rest
        edge = control.half_band if away > 0.0 else -control.half_band
    shift = centre + gain * (error - edge) - openness
    if least == most or (openness >= most if shift > 0.0 else openness <= least):
        shift = gain = 0.0
    steering.error, steering.flow, steering.scale = error, flow, scale
    steering.shift, steering.gain, steering.least, steering.most = shift, gain, least, most

    if control.is_flow:
        kept = 1.0 / (1.0 + gain * by_openness)
        linear.forward[place] *= kept
        linear.backward[place] *= kept
        shift *= kept
    elif control.way * control.sign > 0.0:
        linear.forward[place] += gain * by_openness
    else:
        linear.backward[place] += gain * by_openness
    linear.flow[place] += control.sign * by_openness * shift


@inlined
def move_settings(
    network: Network, state: Flow, base: Flow, span: float, iteration: int, linear: Linearised
) -> bool:
    """Move the settings along with the levels and flows. True if they moved little."""
    is_settled, slack = True, 1.0 + 0.5 * max(iteration - _PATIENCE, 0) ** 2
    for k in range(len(linear.steering)):
        control, steering = network.structures.controls[k], linear.steering[k]
        change = control.way * linear.change[control.cell]
        if control.is_flow:
            change = control.sign * (steering.flow - state.discharge[control.place])
        before = control.sense * state.setting[control.number]
        wanted = before + steering.shift + steering.gain * change
        openness = _within(wanted, steering.least, steering.most)
        is_settled &= abs(openness - wanted) < slack * _SETTLED
        is_settled &= abs(openness - before) < slack * (_OF_SCALE * steering.scale + _SETTLED)
        if iteration >= _PATIENCE and iteration % 2:
            openness = (before + openness) / 2
        state.setting[control.number] = control.sense * openness

        # The integral follows the setting, so that it does not wind up at a limit. At full speed
        # it goes its own way, or the jump that kp asks for would be lost in a short step.
        error, stroke = _beyond_band(control, steering.error + change), control.speed * span
        moved = abs(openness - control.sense * base.setting[control.number])
        integral = openness - control.kp * error
        integral -= control.kd * (error - base.setting[control.memory + 1]) / span
        is_inside = control.lowest < openness < control.highest
        if control.ki == 0.0 or (control.kp > 0.0 and is_inside and moved > 0.999 * stroke):
            gained = _within(span * control.ki * error, -stroke, stroke)
            integral = base.setting[control.memory] + gained
        state.setting[control.memory], state.setting[control.memory + 1] = integral, error
    return is_settled


@inlined
def is_off_target(control: Any, setting: Floats) -> bool:
    """Whether it stands at a limit, with an error that would be `noticed`."""
    openness, error = control.sense * setting[control.number], setting[control.memory + 1]
    is_at_limit = min(openness - control.lowest, control.highest - openness) < _SETTLED
    return bool(is_at_limit and abs(error) > control.noticed)


@inlined
def record_settings(
    network: Network,
    settings: Settings,
    now: Flow,
    end: Flow,
    start: float,
    stop: float,
    frames: tuple[Floats, int, int],
) -> None:
    """Record a step. `frames` are the output times, and the range of those that lie in it."""
    times, first, last = frames
    for frame in range(first, last):
        part = (times[frame] - start) / (stop - start)
        # What switches does so between two steps, and only a control moves within one.
        for k in range(settings.frames.shape[1]):
            settings.frames[frame, k] = end.setting[k]
        for k in range(min(len(settings.missed), settings.frames.shape[1])):
            control = network.structures.controls[k]
            before, after = now.setting[control.number], end.setting[control.number]
            settings.frames[frame, control.number] = before + part * (after - before)
    for k in range(len(settings.missed)):
        control = network.structures.controls[k]
        settings.travel[k] += abs(end.setting[control.number] - now.setting[control.number])
        if is_off_target(control, end.setting):
            settings.missed[k] += stop - start
