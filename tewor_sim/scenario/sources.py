"""The tables of what enters and leaves: inflows, withdrawals and overflows."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import PlainValidator, ValidationInfo

from tewor_sim.constants import DAY, HOUR, RETURN_PERIODS, SUBSTANCES
from tewor_sim.io.units import DURATION, FLOW, VOLUME, Quantity, choose, spoken_duration
from tewor_sim.scenario import fields, limits, loads, metadata
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import Name, ReachName, choice, context_of, number, series
from tewor_sim.scenario.loads import SEWERS
from tewor_sim.scenario.metadata import About, Reader, Shape
from tewor_sim.scenario.series import is_dated, read_datetime, read_series
from tewor_sim.scenario.settings import NO_QUALITY, SPAN, Quality
from tewor_sim.scenario.strict_table import StrictTable, leniently, read_all
from tewor_sim.scenario.waterways import NodeName, Reach

_SPILL = FLOW.between(0, FLOW.highest)
_Hectares = Annotated[float, number(Quantity("ha", {"m2": 1e-4, "km2": 100.0}, 0, 1e6))]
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
        key: metadata.amount(VOLUME) | {"description": f"The m³ in the storm of T = {period}."}
        for key, period in _PERIOD_KEYS.items()
    }
    return metadata.either(metadata.amount(VOLUME), metadata.table(storms))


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
        first, last = 0.0, known["duration"] or loads.STORM_HOURS * HOUR
        if flow and len(flow.places) > 1:
            first, last = flow.extent
        spill = max(start + first, 0.0), min(start + last, context.period.duration)
        period = replace(context.period, origin=start, spill=spill)
    return Quality.model_validate(value, context=replace(context, period=period))


def _read_start(value: object, info: ValidationInfo) -> float:
    period = context_of(info).period
    start = read_datetime(value, period)
    if not 0 <= start < (period.duration or limits.DURATION):
        raise ValueError(
            f"{spoken_duration(start)} after the start lies outside the run: "
            "move the overflow, or change [time]"
        )
    return start


def _start_shape() -> Shape:
    return metadata.either(metadata.amount(DURATION), metadata.DATE)


class _Source(StrictTable):
    name: Annotated[Name, About("Unique among its kind")]
    # With a `node`, the checks set these two to the nearest end of a reach.
    reach: Annotated[ReachName, About("The reach that it enters", "give `node`")] = ""
    # None: spread evenly along the reach.
    at: Annotated[
        float | None,
        fields.POSITION_OR_ALONG,
        About('Distance from the reach\'s start, or `"along"` to spread it evenly', "give `node`"),
    ] = None
    node: Annotated[
        NodeName,
        About("In place of `reach` and `at`: the [node](#sources-at-a-node) that it enters"),
    ] = None

    @property
    def place(self) -> dict[str, Any]:
        """The keys that put another source where this one is."""
        if self.node:
            return {"node": self.node}
        return {"reach": self.reach, "at": "along" if self.at is None else self.at}

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        stated = [key for key in ("reach", "at") if key in given]
        if "node" in given:
            if stated:
                yield f"`node` and `{stated[0]}` both give the place: keep one way"
        elif not stated:
            yield "the place is missing: add `reach` and `at`, or `node`"
        elif len(stated) == 1:
            yield f"`{'at' if 'reach' in given else 'reach'}` is missing: add it"


class Inflow(_Source):
    """Water that enters or is withdrawn. Give `flow` or `unpaved_ha`."""

    flow: Annotated[
        Curve | None,
        series(FLOW),
        About("Negative for a withdrawal, which takes the water as it is"),
    ] = None
    unpaved_ha: Annotated[
        _Hectares, About("In place of `flow`: land that drains 1.5 l/s per hectare", "none")
    ] = 0.0
    quality: Annotated[
        Quality,
        About("The substances, as in `{ O2 = 8, NH4 = 0.2 }`", "0 for each, O2 too", unit="g/m³"),
    ] = NO_QUALITY

    @property
    def hydrograph(self) -> Curve:
        return self.flow or Curve.constant(self.unpaved_ha * loads.UNPAVED_DRAINAGE)

    @property
    def concentrations(self) -> list[Curve]:
        return self.quality.or_zero()

    @property
    def brings_water(self) -> bool:
        return max(self.hydrograph.values) > 0

    @property
    def withdraws(self) -> bool:
        return min(self.hydrograph.values) < 0

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        yield from super().conflicts(given)
        keys = given.keys()
        if not keys & {"flow", "unpaved_ha"}:
            yield '`flow` is missing: add it, as in flow = "40 l/s"'
        if {"flow", "unpaved_ha"} <= keys:
            yield "`flow` and `unpaved_ha` both give the flow: keep one"


class Overflow(_Source):
    """A sewer overflow. Give its size by one of `volume`, `paved_ha` and `flow`."""

    start: Annotated[
        float,
        Reader(_read_start, _start_shape, DURATION),
        About("When it starts to spill: the time since the run's start, or a date"),
    ] = 0.0
    volume: Annotated[
        dict[int, float] | None,
        Reader(_read_volumes, _volumes_shape, VOLUME),
        About(
            "One for every storm, or `{ T1 = 90, T2 = 140, T5 = 200, T10 = 240 }`. "
            "A storm that is left out cannot be run"
        ),
    ] = None
    paved_ha: Annotated[
        _Hectares, About("Paved area, which gives the volumes of the sewer type", "none")
    ] = 0.0
    flow: Annotated[
        Curve | None,
        series(_SPILL, _read_spill),
        About("The same in every storm. A constant needs a `duration`"),
    ] = None
    duration: Annotated[
        float | None, number(SPAN), About("Length of the block", "the trapezium")
    ] = None
    sewer: Annotated[str, choice(SEWERS, "sewer type"), About("The sewer type")] = "combined"
    storage_mm: Annotated[
        float | None,
        number(Quantity("mm", {}, 0, 1000)),
        About("Storage in the sewer, with `paved_ha`", "the sewer type's"),
    ] = None
    pump_mm_h: Annotated[
        float | None,
        number(Quantity("mm/h", {}, 0, 100)),
        About("Pump overcapacity, with `paved_ha`", "the sewer type's"),
    ] = None
    quality: Annotated[
        Quality,
        PlainValidator(_read_spill_quality),
        About("The substances", "the sewer type's, for each", unit="g/m³"),
    ] = NO_QUALITY

    @property
    def return_periods(self) -> tuple[int, ...]:
        return tuple(sorted(self.volume)) if self.volume else RETURN_PERIODS

    @property
    def concentrations(self) -> list[Curve]:
        defaults = (Curve.constant(SEWERS[self.sewer].concentration(name)) for name in SUBSTANCES)
        return [c or default for c, default in zip(self.quality.in_order(), defaults, strict=True)]

    def with_sewer_nitrogen(self) -> Self:
        """With table 4.3's organic nitrogen, unless `quality` gives its own."""
        further = {"Norg": Curve.constant(SEWERS[self.sewer].Norg), **self.quality.further}
        quality = self.quality.model_copy(update={"further": further})
        return self.model_copy(update={"quality": quality})

    def hydrograph(self, period: int) -> Curve:
        """The flow in the storm that returns once in `period` years."""
        if self.flow and self.duration is None:
            return self.flow.as_pulse(self.start)
        volume = self._volume(period)
        if self.duration is None:
            return loads.trapezium(volume).as_pulse(self.start)
        return loads.block(volume, self.duration).as_pulse(self.start)

    def _volume(self, period: int) -> float:
        if self.flow and self.duration:
            return self.flow.values[0] * self.duration
        if self.volume:
            return self.volume[period]
        return loads.design_volume(self.paved_ha, *self.storage_and_pump, period)

    @property
    def storage_and_pump(self) -> tuple[float, float]:
        """In mm and mm/h."""
        sewer = SEWERS[self.sewer]
        storage = sewer.storage_mm if self.storage_mm is None else self.storage_mm
        return storage, sewer.pump_mm_h if self.pump_mm_h is None else self.pump_mm_h

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        yield from super().conflicts(given)
        keys = given.keys()
        sizes = [f"`{key}`" for key in ("volume", "paved_ha", "flow") if key in keys]
        if not sizes:
            yield "the size is missing: add `volume`, `paved_ha` or `flow`"
        if len(sizes) > 1:
            yield f"{' and '.join(sizes)} each give the size: keep one"
        if keys & {"storage_mm", "pump_mm_h"} and "paved_ha" not in keys:
            yield "`storage_mm` and `pump_mm_h` work on `paved_ha` alone: add it, or leave them out"
        if sizes == ["`flow`"]:
            is_series = isinstance(given["flow"], list | dict)
            if is_series and "duration" in keys:
                yield "a flow series has its own length: leave `duration` out"
            if "duration" not in keys and leniently(FLOW.read, given["flow"]) is not None:
                yield "a constant `flow` needs an end: add `duration`"
            if "start" in keys and is_dated(given["flow"]):
                yield "a flow series with dates has its own start: leave `start` out"


def water_of_sources(reach: Reach) -> Iterator[Inflow]:
    """The water that the reach's `sources` bring, as an inflow; their loads enter apart from it."""
    if flow := sum(load.water for load in reach.loads().values()) / DAY:
        yield Inflow.model_construct(
            name=f"sources of {reach.name}",
            reach=reach.name,
            # In a well-mixed box all of it adds to the speed, as in Oxy-val.
            at=0.0 if reach.segments == 1 else None,
            flow=Curve.constant(flow),
            quality=Quality.model_construct(O2=Curve.constant(reach.source_o2)),
        )


def water_of_seepage(reach: Reach, surface_of: Callable[[Reach], float]) -> Iterator[Inflow]:
    """The reach's seepage over its initial surface, as an inflow."""
    if reach.seepage and any(reach.seepage.values):
        yield Inflow.model_construct(
            name=f"seepage of {reach.name}",
            reach=reach.name,
            at=None,
            flow=reach.seepage.times(surface_of(reach)),
            quality=reach.seepage_quality,
        )
