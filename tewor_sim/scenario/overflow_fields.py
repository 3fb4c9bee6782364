"""Readers for the values that only an overflow has."""

from dataclasses import replace

from pydantic import PlainValidator, ValidationInfo

from tewor_sim.constants import HOUR, RETURN_PERIODS
from tewor_sim.io.units import DURATION, FLOW, VOLUME, choose, spoken_duration
from tewor_sim.scenario import design_storms, limits, shapes
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import context_of, series
from tewor_sim.scenario.metadata import Reader
from tewor_sim.scenario.mistakes import read_all
from tewor_sim.scenario.series import is_dated, read_moment, read_series
from tewor_sim.scenario.settings import Quality
from tewor_sim.scenario.shapes import Shape

_SPILL = FLOW.between(0, FLOW.highest)
_PERIOD_KEYS = {f"T{period}": period for period in RETURN_PERIODS}


def _read_volume(entry: tuple[str, object]) -> tuple[int, float]:
    key, volume = entry
    return _PERIOD_KEYS[choose(key, _PERIOD_KEYS, "return period")], VOLUME.read(volume)


def _read_volumes(value: object) -> dict[int, float]:
    if not isinstance(value, dict):
        return dict.fromkeys(RETURN_PERIODS, VOLUME.read(value))
    volumes = dict(read_all(_read_volume, value.items()))
    if len(volumes) != len(value) or not volumes:
        raise ValueError("give each return period once, as in { T1 = 90, T2 = 140, ... }")
    return volumes


def _volumes_shape() -> Shape:
    storms = {
        key: shapes.amount(VOLUME) | {"description": f"The m³ in the storm of T = {period}."}
        for key, period in _PERIOD_KEYS.items()
    }
    return shapes.either(shapes.amount(VOLUME), shapes.table(storms))


def _read_spill(value: object, info: ValidationInfo) -> Curve:
    period = context_of(info).period
    flow = read_series(value, _SPILL, period, pulse=True)
    if len(flow.places) > 1 and period.duration and "start" in info.data:
        spill = flow.as_pulse(0.0 if is_dated(value) else info.data["start"])
        first, last = spill.extent
        if first < last and (first >= period.duration or last <= 0):
            raise ValueError(
                f"the spill, from {spoken_duration(first)} to {spoken_duration(last)} after the "
                "start, lies outside the run: mend its times, or change [time]"
            )
    return flow


def _read_spill_quality(value: object, info: ValidationInfo) -> Quality:
    """Its times count from the overflow's start, as those of the flow do."""
    context, known = context_of(info), info.data
    period = replace(context.period, duration=None)
    if context.period.duration and {"start", "flow", "duration"} <= known.keys():
        start, flow = known["start"], known["flow"]
        first, last = 0.0, known["duration"] or design_storms.STORM_HOURS * HOUR
        if flow and len(flow.places) > 1:
            first, last = flow.extent
        spill = max(start + first, 0.0), min(start + last, context.period.duration)
        period = replace(context.period, origin=start, spill=spill)
    return Quality.model_validate(value, context=replace(context, period=period))


def _read_start(value: object, info: ValidationInfo) -> float:
    period = context_of(info).period
    start = read_moment(value, period)
    if not 0 <= start < (period.duration or limits.DURATION):
        raise ValueError(
            f"{spoken_duration(start)} after the start lies outside the run: "
            "move the overflow, or change [time]"
        )
    return start


def _start_shape() -> Shape:
    return shapes.either(shapes.amount(DURATION), shapes.DATE)


SPILL_START = Reader(_read_start, _start_shape, DURATION)
SPILL_VOLUMES = Reader(_read_volumes, _volumes_shape, VOLUME)
SPILL_FLOW = series(_SPILL, _read_spill)
SPILL_QUALITY = PlainValidator(_read_spill_quality)
