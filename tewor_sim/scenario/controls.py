"""A control, which moves a weir's crest or a gate's opening to hold a level or a flow."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import ValidationInfo, model_validator

from tewor_sim.io.units import DURATION, FLOW, LENGTH, LEVEL, NUMBER, TIME_UNITS, Quantity
from tewor_sim.scenario import metadata
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import POSITION, Name, ReachName, choice, number
from tewor_sim.scenario.metadata import About, Reader
from tewor_sim.scenario.strict_table import AlreadyTold, StrictTable, leniently
from tewor_sim.scenario.structure_keys import Level, by_time

_TYPE = choice(("interval", "pid"), "type of control")
_SPEEDS = {
    f"{length}/{time}": metres / seconds
    for length, metres in (("mm", 1e-3), ("cm", 1e-2), ("m", 1.0))
    for time, seconds in TIME_UNITS.items()
}
_SPEED = Quantity("m/s", _SPEEDS, 1e-8, 1000.0, hint='write it as "5 cm/min"')
_INTERVAL = Quantity("s", DURATION.other_units, 1e-3, 1e7)
_GAINS = ("kp", "ki", "kd")
_Gain = Annotated[float, number(NUMBER.between(-1e6, 1e6))]


def _read_band(value: object, info: ValidationInfo) -> float:
    if "flow" not in info.data:
        raise AlreadyTold
    if info.data["flow"] is None:
        return LENGTH.between(0, 10).read(value)
    return FLOW.between(0, FLOW.highest).read(value, FLOW.unit)


class Control(StrictTable):
    """Moves a weir's crest or a gate's opening, to hold a `level` or a `flow`."""

    type: Annotated[str, _TYPE, About("`interval` or `pid`")] = "interval"
    level: Annotated[Curve | None, by_time(LEVEL), About("The level to hold", "give `flow`")] = None
    flow: Annotated[Curve | None, by_time(FLOW), About("The flow to hold", "give `level`")] = None
    node: Annotated[
        Name, About("A node at which the level is measured", "the structure's `from`")
    ] = ""
    reach: Annotated[ReachName, About("A reach in which it is measured", "at the structure")] = ""
    at: Annotated[float | None, POSITION, About("Distance along that reach")] = None
    lowest: Annotated[Level, About("The lowest crest, or the least opening", "0 for a gate")] = None
    highest: Annotated[
        Level, About("The highest crest, or the widest opening", "a round gate's diameter")
    ] = None
    # Our assumption: a motor that takes a quarter of an hour for a metre.
    speed: Annotated[float, number(_SPEED), About("How fast it can move")] = 0.001
    dead_band: Annotated[
        float,
        Reader(_read_band, lambda: metadata.amount(NUMBER)),
        About("The whole width of the band about the target in which it rests", unit="m or m³/s"),
    ] = 0.0
    interval: Annotated[
        float, number(_INTERVAL), About("The time step for which `ki` and `kd` are given")
    ] = 60.0
    kp: Annotated[_Gain, About("Metres of movement for a unit of error")] = 0.0
    ki: Annotated[_Gain, About("The same for the sum of the errors of each `interval`")] = 0.0
    kd: Annotated[_Gain, About("The same for the change of the error in an `interval`")] = 0.0

    @property
    def target(self) -> Curve:
        target = self.level or self.flow
        assert target
        return target

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        if len(given.keys() & {"level", "flow"}) != 1:
            yield "a control holds one thing: give `level` or `flow`"
        if len(given.keys() & {"reach", "at"}) == 1:
            yield "give both `reach` and `at` for the place at which it measures"
        if "node" in given and "reach" in given:
            yield "`node` and `reach` both say where it measures: keep one"
        if "node" in given and "flow" in given:
            yield "a node has no one flow: measure it with `reach` and `at`, or leave `node` out"
        is_interval = leniently(_TYPE.read, given.get("type", "interval")) == "interval"
        if is_interval and (gains := [key for key in _GAINS if key in given]):
            yield f'`{gains[0]}` is a gain of a PID control: add type = "pid", or leave it out'

    @model_validator(mode="after")
    def _can_work(self) -> Self:
        if self.lowest is not None and self.highest is not None and self.lowest > self.highest:
            raise ValueError(
                f"`lowest` ({self.lowest:g} m) lies above `highest` ({self.highest:g} m): swap them"
            )
        if self.type == "pid" and not (self.kp or self.ki):
            raise ValueError("a PID control with no `kp` or `ki` holds nothing: give one or both")
        if self.flow and not self.reach and min(self.flow.values) < 0:
            raise ValueError(
                "the `flow` to hold is negative: turn the structure round, and give it as positive"
            )
        return self
