"""The forcing: all that may vary in time, as piecewise linear channels with a cursor in each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats, Indices, inlined

# The first channels. The sources' flows follow, then their qualities, then the production terms.
# The light stands before all that bears on the implicit terms, so that it renews none of them.
LIGHT, TEMPERATURE, WIND, CHLORIDE, FIRST_FLOW = range(5)

_NEVER = 1e300


class Forcing(NamedTuple):
    """The points of all channels, end to end. Two points at one time make a jump."""

    times: Floats
    values: Floats
    # The channels that vary, and for each the point at which its current interval starts.
    varying: Indices
    cursor: Indices
    # Every channel's value at the start, the inner stage and the end of the current step.
    at_stages: Floats


def build_forcing(channels: Sequence[tuple[Sequence[float], Sequence[float]]]) -> Forcing:
    """From each channel's times and values. Outside its times a channel keeps its end values."""
    varying = [k for k, (_, values) in enumerate(channels) if min(values) != max(values)]
    times: list[float] = []
    values: list[float] = []
    cursor = []
    for channel_times, channel_values in (channels[k] for k in varying):
        cursor.append(len(times))
        times += [-_NEVER, *channel_times, _NEVER]
        values += [channel_values[0], *channel_values, channel_values[-1]]
    return Forcing(
        np.array(times, dtype=np.float64),
        np.array(values, dtype=np.float64),
        np.array(varying, dtype=np.int64),
        np.array(cursor, dtype=np.int64),
        np.array([[channel_values[0] for _, channel_values in channels]] * 3, dtype=np.float64),
    )


@inlined
def seek(forcing: Forcing, time: float) -> tuple[float, bool]:
    """Move to the intervals that hold just after `time`.

    Returns when the first of them ends, and whether the move passed a jump.
    """
    times, values = forcing.times, forcing.values
    end, jumped = _NEVER, False
    for k in range(len(forcing.varying)):
        point = forcing.cursor[k]
        while times[point + 1] <= time:
            jumped |= times[point + 1] == times[point] and values[point + 1] != values[point]
            point += 1
        forcing.cursor[k] = point
        end = min(end, times[point + 1])
    return end, jumped


@inlined
def sample(forcing: Forcing, time: float, values: Floats) -> None:
    """Write the varying channels at `time`, on their current intervals, into `values`."""
    for k in range(len(forcing.varying)):
        point = forcing.cursor[k]
        value = forcing.values[point]
        rise = forcing.values[point + 1] - value
        if rise != 0.0:
            span = forcing.times[point + 1] - forcing.times[point]
            value += rise * min((time - forcing.times[point]) / span, 1.0)
        values[forcing.varying[k]] = value


@inlined
def differ(first: Floats, second: Floats, channels: Indices, start: int, stop: int) -> bool:
    """Whether any of the `channels` differs that lies from `start` up to `stop`."""
    for channel in channels:
        if start <= channel < stop and first[np.uint64(channel)] != second[np.uint64(channel)]:
            return True
    return False
