"""A pump that hunts: it starts every few minutes, on a small sump or on its own drawdown.

Each such cycle takes dozens of steps of the whole network. So after a number of them the pump
gives their mean flow. It first keeps the measured duty, until the ripples have gone, and notes the
drawdown: how far its level then lies from the start level. From there on it regulates that.

With more to pump the drawdown stays, as longer runs end at the stop level. With less it shrinks
with the square of the duty, as friction does: a pump that rests more often waits for calm water to
reach its start level. It switches again once its cycles would be long.
"""

from typing import Any

from tewor_sim._jit import inlined
from tewor_sim.solver.transport.model import record_type

# A cycle is short up to this many seconds, and is no longer averaged from twice that.
_SHORT_CYCLE = 900.0
# What the cycles before still count after one more.
_REMEMBERED = 0.7
# The drawdown is found in the time of so many cycles, with a lag of this part of one.
_EVENING_OUT, _DRAWDOWN_LAG = 5.0, 0.5
# The seconds in which the mean duty follows the duty.
_LAG = 1800.0
# The part of the drawdown that does not shrink. Without it nothing would steady the duty.
_LASTING = 0.3

# Of one pump. It is averaged once the `tally` of its `short_cycles` comes to its `patience`. The
# fields from `cycles` on are fading sums over those: the seconds that it ran and rested, and the
# drawdown times the seconds. `mean_duty` is 0 unless it is averaged, which took `averaged` s in
# all. Drawdowns are parts of the band from the start level to the stop level.
HUNT = record_type(
    (),
    (
        *("patience", "short_cycles", "tally", "started_at"),
        *("mean_duty", "drawdown", "averaged"),
        *("cycles", "ran", "rested", "drawn_down"),
    ),
)


@inlined
def note_step(hunt: Any, duty: float, drawdown: float, seconds: float) -> None:
    hunt.ran += duty * seconds
    hunt.rested += (1.0 - duty) * seconds
    hunt.drawn_down += drawdown * seconds


@inlined
def note_start(hunt: Any, time: float) -> None:
    """This may begin the averaging."""
    length = (time - hunt.started_at) / _SHORT_CYCLE
    is_short = hunt.ran > 0.0 and length < 1.0
    # Were a pause to clear the tally, a pump that hunts in bursts would be followed for ever.
    hunt.tally, hunt.started_at = max(hunt.tally + (1.0 if is_short else -length), 0.0), time
    hunt.short_cycles += is_short
    kept = _REMEMBERED if is_short else 0.0
    hunt.cycles = kept * (hunt.cycles + 1.0)
    hunt.ran *= kept
    hunt.rested *= kept
    hunt.drawn_down *= kept
    if is_short and hunt.tally >= hunt.patience:
        hunt.mean_duty = hunt.ran / (hunt.ran + hunt.rested)
        hunt.drawdown = hunt.drawn_down / (hunt.ran + hunt.rested)


@inlined
def follow_duty(hunt: Any, duty: float, time: float, seconds: float) -> float:
    """After an averaged step, which may end the averaging. Returns the starts that it stands for.

    Their rate goes with duty (1 - duty), as for a sump that is filled and emptied.
    """
    hunt.averaged += seconds
    period, excess = (hunt.ran + hunt.rested) / hunt.cycles, duty - hunt.mean_duty
    if time > hunt.started_at + _EVENING_OUT * period:
        hunt.mean_duty += excess * seconds / (_LAG + seconds)
    # In the first cycle's time the pump takes away what its sump held above the mean.
    elif time > hunt.started_at + period:
        hunt.drawdown -= excess * seconds / (_DRAWDOWN_LAG * period + seconds)
        # An inflow that ebbs meanwhile would else have it go on pumping under its stop level.
        deepest = max(hunt.rested, hunt.drawn_down) / (hunt.ran + hunt.rested)
        hunt.drawdown = min(hunt.drawdown, deepest)
    per_second = hunt.cycles * (hunt.ran + hunt.rested) / (hunt.ran * hunt.rested)
    if per_second * hunt.mean_duty * (1.0 - hunt.mean_duty) * 2.0 * _SHORT_CYCLE < 1.0:
        hunt.mean_duty = hunt.ran = 0.0
    return float(per_second * duty * (1.0 - duty) * seconds)


@inlined
def duty_at_start_level(hunt: Any) -> float:
    """Of the line that falls by 1 over the band, through the mean duty at its drawdown."""
    part = min(hunt.mean_duty * (hunt.ran + hunt.rested) / hunt.ran, 1.0)
    drawdown = hunt.drawdown * (_LASTING + (1.0 - _LASTING) * part * part)
    return float(hunt.mean_duty + max(drawdown, 0.0))
