"""The tables that a scenario has one of."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Annotated, Any, ClassVar

from pydantic import Field, PlainValidator, ValidationInfo, create_model

from tewor_sim.constants import SUBSTANCES
from tewor_sim.errors import InputError
from tewor_sim.scenario import coefficients, limits, units
from tewor_sim.scenario.coefficients import COEFFICIENTS, INITIAL_STATE, Coefficient
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import context_of, depth_per_time, number, read_coefficient, series
from tewor_sim.scenario.mistakes import AlreadyTold, reasons
from tewor_sim.scenario.series import Period, as_date, read_series
from tewor_sim.scenario.strict_table import DECLARED, StrictTable
from tewor_sim.scenario.units import DURATION, NUMBER, Quantity, choose, shown

SPAN = DURATION.between(1.0, limits.DURATION)
_BOD = units.concentration_of("O2")
_AMMONIUM = units.concentration_of("N")
_OXYGEN = _BOD.between(0, 100)
_SOBEK_NAMES = dict.fromkeys(
    ("cbod5", "cbod5_2"),
    "is ambiguous, as the report maps it to both kinds of overflow BOD: "
    "write `BZVovl` (slowly settling) or `BZVovs` (fast settling)",
)


def read_start(value: object) -> datetime:
    if (start := as_date(value)) is None:
        raise ValueError(f"{shown(value)} is no date: write 2024-05-21 14:30:00, year first")
    if not 1700 <= start.year <= 2200:
        raise ValueError(f"the year {start.year} is out of reach: give one from 1700 to 2200")
    return start


def read_mode(value: object) -> str:
    return choose(value, dict.fromkeys(("fixed", "dynamic")), "mode")


def _read_switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"{shown(value)} is neither true nor false: write one, without quotes")
    return value


class Time(StrictTable):
    duration: Annotated[float, number(SPAN)]
    start: Annotated[datetime | None, PlainValidator(read_start)] = None
    step: Annotated[float | None, number(SPAN.between(0.1, limits.DURATION))] = None
    output: Annotated[float | None, number(SPAN)] = None


class Hydraulics(StrictTable):
    mode: Annotated[str, PlainValidator(read_mode)] = "fixed"


class Numerics(StrictTable):
    refine: Annotated[float, number(NUMBER.between(0.25, 64))] = 1.0


class Output(StrictTable):
    origins: Annotated[bool, PlainValidator(_read_switch)] = False


def _further(read: Callable[[object, Quantity, Period], object]) -> PlainValidator:
    """Reads the amount of each declared substance in that substance's own unit."""

    def read_each(given: dict[str, object], info: ValidationInfo) -> dict[str, object]:
        context, amounts = context_of(info), {}
        mistakes: list[str] = []
        for name, value in given.items():
            try:
                amounts[name] = read(value, context.substances[name], context.period)
            except AlreadyTold:
                pass
            except ValueError as error:
                mistakes += [f"`{name}`: {reason}" for reason in reasons(error)]
        if len(amounts) < len(given):
            raise InputError(*mistakes) if mistakes else AlreadyTold
        return amounts

    return PlainValidator(read_each)


class _BySubstance(StrictTable):
    refused: ClassVar[Mapping[str, str]] = _SOBEK_NAMES

    @classmethod
    def declared_keys(cls, context: Any) -> Sequence[str]:
        return list(getattr(context, "substances", ()))

    def in_order(self) -> list[Any]:
        return [getattr(self, name) for name in SUBSTANCES]


class Initial(_BySubstance):
    BZVovl: Annotated[float, number(_BOD)] = INITIAL_STATE["BZVovl"]
    BZVovs: Annotated[float, number(_BOD)] = INITIAL_STATE["BZVovs"]
    BZVa: Annotated[float, number(_BOD)] = INITIAL_STATE["BZVa"]
    NH4: Annotated[float, number(_AMMONIUM)] = INITIAL_STATE["NH4"]
    O2: Annotated[float, number(_OXYGEN)] = INITIAL_STATE["O2"]
    steady: Annotated[bool, PlainValidator(_read_switch)] = False
    further: Annotated[Mapping[str, float], _further(lambda value, own, _: own.read(value))] = (
        Field({}, validation_alias=DECLARED)
    )

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        if given.get("steady") is True and len(given) > 1:
            yield "`steady` and the substances both give the start: keep one"


class Quality(_BySubstance):
    """None stands for a substance that is left out."""

    BZVovl: Annotated[Curve | None, series(_BOD)] = None
    BZVovs: Annotated[Curve | None, series(_BOD)] = None
    BZVa: Annotated[Curve | None, series(_BOD)] = None
    NH4: Annotated[Curve | None, series(_AMMONIUM)] = None
    O2: Annotated[Curve | None, series(_OXYGEN)] = None
    further: Annotated[Mapping[str, Curve], _further(read_series)] = Field(
        {}, validation_alias=DECLARED
    )


NO_QUALITY = Quality.model_construct()


class Water(StrictTable):
    dynamic_only: ClassVar[tuple[str, ...]] = ("rain", "evaporation", "rain_quality")

    temperature: Annotated[Curve, series(units.TEMPERATURE)] = Curve.constant(
        coefficients.TEMPERATURE
    )
    chloride: Annotated[Curve, series(units.concentration_of("Cl").between(0, 30_000))] = (
        Curve.constant(0.0)
    )
    elevation: Annotated[float, number(units.LENGTH.between(-500, 6000))] = 0.0
    wind: Annotated[Curve | None, series(Quantity("m/s", {"km/h": 1 / 3.6}, 0, 60))] = None
    # Both in m/s.
    rain: Annotated[Curve | None, depth_per_time(0, 24_000)] = None
    evaporation: Annotated[Curve | None, depth_per_time(0, 1000)] = None
    rain_quality: Quality = NO_QUALITY


def _coefficient_field(coefficient: Coefficient) -> Any:
    reader = PlainValidator(
        lambda value, info: read_coefficient(coefficient, value, context_of(info).period)
    )
    default = read_coefficient(coefficient, coefficient.default, Period(None, None))
    return Annotated[Any, reader], default


Coefficients = create_model(
    "Coefficients",
    __base__=StrictTable,
    **{name: _coefficient_field(coefficient) for name, coefficient in COEFFICIENTS.items()},
)
