"""The table of a pump, which may have stages."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import ValidationInfo, model_validator

from tewor_sim.io.units import FLOW, LEVEL, shown
from tewor_sim.language import phrase
from tewor_sim.scenario import metadata
from tewor_sim.scenario.curve import ZERO, Curve
from tewor_sim.scenario.metadata import About, Reader
from tewor_sim.scenario.strict_table import folded_keys, read_all
from tewor_sim.scenario.structure_keys import Structure, at_start, by_time, described, kind_named

_READERS = {
    "capacity": by_time(FLOW.between(0, FLOW.highest)),
    "start_level": by_time(LEVEL),
    "stop_level": by_time(LEVEL),
}
_STAGE = '{ capacity = "20 l/s", start_level = -0.9, stop_level = -1.0 }'


class Stage(NamedTuple):
    """The pump's whole flow while this stage runs. With equal levels it always does."""

    capacity: Curve
    start_level: Curve
    stop_level: Curve

    @property
    def drains(self) -> bool:
        return at_start(self.start_level) > at_start(self.stop_level)


def _differences(first: Curve, second: Curve) -> list[float]:
    """At all points of either, on both sides of a jump."""
    times = np.union1d(first.places, second.places)
    after, before = first.at(times) - second.at(times), first.at(times, "left")
    return [*after.tolist(), *(before - second.at(times, "left")).tolist()]


def _check_levels(stage: Stage) -> None:
    bands = _differences(stage.start_level, stage.stop_level)
    if not any(bands):
        raise ValueError(
            "it would start and stop at the same level: put `start_level` above `stop_level` "
            "to drain `from`, or below it to supply `to`"
        )
    if min(bands) <= 0 <= max(bands):
        raise ValueError(
            "`start_level` and `stop_level` meet or cross in time: keep one above the other"
        )


def _read_stages(value: object, info: ValidationInfo) -> tuple[Stage, ...]:
    def read(given: object) -> Stage:
        keys = folded_keys(given, list(_READERS)) if isinstance(given, dict) else {}
        if len(keys) < len(_READERS):
            raise ValueError(f"a stage needs a capacity and both levels: write {_STAGE}")
        stage = Stage(**{key: _READERS[key].read(item, info) for key, item in keys.items()})
        _check_levels(stage)
        return stage

    if not isinstance(value, list) or not value:
        raise ValueError(f"{shown(value)} is no list of stages: write [{_STAGE}, ...]")
    stages = read_all(read, value)
    if len({stage.drains for stage in stages}) > 1:
        raise ValueError("some stages start above their `stop_level`, and some below: check them")
    sign = 1 if stages[0].drains else -1
    stages.sort(key=lambda stage: (sign * at_start(stage.start_level), at_start(stage.capacity)))
    if any(min(_differences(b.capacity, a.capacity)) < 0 for a, b in pairwise(stages)):
        raise ValueError(
            "a stage that starts later has a smaller `capacity`: give each the pump's whole flow "
            "while it runs, and not what it adds"
        )
    return tuple(stages)


def _stages_shape() -> metadata.Shape:
    stage = metadata.table({key: reader.shape() for key, reader in _READERS.items()})
    return {"type": ["array"], "items": described(stage, "That of this stage"), "minItems": 1}


class Pump(Structure):
    """A pump from `from` to `to`, in dynamic mode. Without its two levels it always runs."""

    kind, title = kind_named(phrase("pump")), phrase("Pumps")
    family, is_directed = "pump", True
    meant_by: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("start", "on", "on_level", "level_on", "switch_on"), "start_level"),
        **dict.fromkeys(("stop", "off", "off_level", "level_off", "switch_off"), "stop_level"),
    }

    capacity: Annotated[
        Curve | None, _READERS["capacity"], About("Its flow while it runs", "give `stages`")
    ] = None
    start_level: Annotated[
        Curve | None,
        _READERS["start_level"],
        About("Where it switches on. Also spelt start or on_level"),
    ] = None
    stop_level: Annotated[
        Curve | None,
        _READERS["stop_level"],
        About("Where it switches off. Also spelt stop or off_level"),
    ] = None
    stages: Annotated[
        tuple[Stage, ...] | None,
        Reader(_read_stages, _stages_shape),
        About("[A list](structures.md#pumps) of tables with those three keys, in place of them"),
    ] = None

    @property
    def all_stages(self) -> tuple[Stage, ...]:
        """In the order in which they start. A pump without `stages` has one."""
        curves = (curve or ZERO for curve in (self.capacity, self.start_level, self.stop_level))
        return self.stages or (Stage(*curves),)

    @property
    def setting(self) -> Curve:
        return self.all_stages[-1].capacity

    @property
    def forced_flow(self) -> float:
        return max(self.setting.values)

    @property
    def watched_node(self) -> str | None:
        """`from` if it drains, `to` if it supplies, and None if it always runs."""
        if self.start_level is None and self.stages is None:
            return None
        return self.from_ if self.all_stages[0].drains else self.to

    def channels(self) -> dict[str, Curve]:
        """Those of each stage follow each other."""
        stages = enumerate(self.all_stages)
        return {f"{key}_{k}": c for k, stage in stages for key, c in stage._asdict().items()}

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        if "stages" in given:
            if keys := [key for key in _READERS if key in given]:
                yield f"each of the `stages` has its `{keys[0]}`: leave it out beside them"
            return
        if "capacity" not in given:
            yield "`capacity` is missing: add it"
        if len(given.keys() & {"start_level", "stop_level"}) == 1:
            yield "give both `start_level` and `stop_level`, or neither for a pump that always runs"

    @model_validator(mode="after")
    def _levels_differ(self) -> Self:
        if self.start_level:
            _check_levels(self.all_stages[0])
        return self
