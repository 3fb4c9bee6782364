"""The tables that a scenario has one of, such as [time], [water] and [coefficients]."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Annotated, Any, ClassVar

from pydantic import Field, PlainValidator, ValidationInfo, create_model

from tewor_sim.constants import SUBSTANCES
from tewor_sim.errors import InputError
from tewor_sim.io import units
from tewor_sim.io.dates import as_date
from tewor_sim.io.units import DURATION, NUMBER, Quantity, choose, shown
from tewor_sim.scenario import coefficients, fields, limits, metadata
from tewor_sim.scenario.coefficients import COEFFICIENTS, INITIAL_STATE, Coefficient
from tewor_sim.scenario.curve import ZERO, Curve
from tewor_sim.scenario.fields import context_of, depth_per_time, number, series
from tewor_sim.scenario.metadata import About, Reader, Shape, about
from tewor_sim.scenario.seasons import SEASONS
from tewor_sim.scenario.series import Period, read_series
from tewor_sim.scenario.strict_table import DECLARED, AlreadyTold, StrictTable, reasons

SPAN = DURATION.between(1.0, limits.DURATION)
_BOD = units.concentration_of("O2")
_AMMONIUM = units.concentration_of("N")
_OXYGEN = _BOD.between(0, 100)
MODE = fields.choice(("fixed", "dynamic"), "mode")
SEASON = fields.choice(SEASONS, "season")
_SOBEK_NAMES = dict.fromkeys(
    ("cbod5", "cbod5_2"),
    "is ambiguous, as STOWA 2004-01 maps it to both kinds of overflow BOD: "
    "write `BZVovl` (slowly settling) or `BZVovs` (fast settling)",
)


def read_start(value: object) -> datetime:
    if (start := as_date(value)) is None:
        raise ValueError(f"{shown(value)} is no date: write 2024-05-21 14:30:00, year first")
    if not 1700 <= start.year <= 2200:
        raise ValueError(f"the year {start.year} is out of reach: give one from 1700 to 2200")
    return start


def _read_switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"{shown(value)} is neither true nor false: write one, without quotes")
    return value


Switch = Annotated[bool, Reader(_read_switch, lambda: metadata.SWITCH)]


class Time(StrictTable):
    """The period to simulate."""

    duration: Annotated[float, number(SPAN), About("Length of the run")]
    start: Annotated[
        datetime | None,
        Reader(read_start, lambda: metadata.DATE),
        About("Date and time at which the run starts", unit="date"),
    ] = None
    step: Annotated[
        float | None,
        number(SPAN.between(0.1, limits.DURATION)),
        About("The longest step. The solver shortens it where accuracy needs", "automatic"),
    ] = None
    output: Annotated[
        float | None,
        number(SPAN),
        About("How often values are stored. It does not set the solver's accuracy", "automatic"),
    ] = None
    season: Annotated[
        str,
        SEASON,
        About("`summer` or `winter`, for levels by season. With a `start`, the date decides"),
    ] = "summer"


class Hydraulics(StrictTable):
    """How the water moves."""

    mode: Annotated[
        str,
        MODE,
        About(
            "`fixed`: levels stand still, and flows follow from continuity. "
            "`dynamic`: levels and flows are computed"
        ),
    ] = "fixed"


class Numerics(StrictTable):
    """The fineness of the computation."""

    refine: Annotated[
        float,
        number(NUMBER.between(0.25, 64)),
        About("Divides all segment lengths and steps, 0.25 to 64. A reach of one segment stays so"),
    ] = 1.0


class Output(StrictTable):
    """What to compute beyond the usual."""

    origins: Annotated[
        Switch,
        About("Also compute each source's share of the water, and which overflow is to blame"),
    ] = False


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
    """The state of the whole water at the start."""

    BZVovl: Annotated[float, number(_BOD), About("BOD5 from an overflow, slowly settling")] = (
        INITIAL_STATE["BZVovl"]
    )
    BZVovs: Annotated[float, number(_BOD), About("BOD5 from an overflow, fast settling")] = (
        INITIAL_STATE["BZVovs"]
    )
    BZVa: Annotated[float, number(_BOD), About("Background BOD5")] = INITIAL_STATE["BZVa"]
    NH4: Annotated[float, number(_AMMONIUM), About("Ammonium, as nitrogen")] = INITIAL_STATE["NH4"]
    O2: Annotated[float, number(_OXYGEN), About("Dissolved oxygen")] = INITIAL_STATE["O2"]
    steady: Annotated[
        Switch, About("Start from the steady state without overflows, in place of the substances")
    ] = False
    further: Annotated[
        Mapping[str, float], _further(lambda value, quantity, _: quantity.read(value))
    ] = Field({}, validation_alias=DECLARED)

    @classmethod
    def conflicts(cls, given: Mapping[str, Any]) -> Iterator[str]:
        if given.get("steady") is True and len(given) > 1:
            yield "`steady` and the substances both give the start: keep one"


def _as_initial(name: str) -> About:
    return about(Initial.model_fields[name])._replace(left_out="that of the table which holds it")


class Quality(_BySubstance):
    """The substances in this water, as in { O2 = 8, NH4 = 0.2 }."""

    BZVovl: Annotated[Curve | None, series(_BOD), _as_initial("BZVovl")] = None
    BZVovs: Annotated[Curve | None, series(_BOD), _as_initial("BZVovs")] = None
    BZVa: Annotated[Curve | None, series(_BOD), _as_initial("BZVa")] = None
    NH4: Annotated[Curve | None, series(_AMMONIUM), _as_initial("NH4")] = None
    O2: Annotated[Curve | None, series(_OXYGEN), _as_initial("O2")] = None
    further: Annotated[Mapping[str, Curve], _further(read_series)] = Field(
        {}, validation_alias=DECLARED
    )

    def or_zero(self) -> list[Curve]:
        """Each of TEWOR's substances, with 0 for one that is left out."""
        return [given or ZERO for given in self.in_order()]


NO_QUALITY = Quality.model_construct()


class Water(StrictTable):
    """What holds for all the water."""

    dynamic_only: ClassVar[tuple[str, ...]] = ("rain", "evaporation", "rain_quality")

    temperature: Annotated[
        Curve, series(units.TEMPERATURE), About("Water temperature, −2 to 40")
    ] = Curve.constant(coefficients.TEMPERATURE)
    chloride: Annotated[
        Curve,
        series(units.concentration_of("Cl").between(0, 30_000)),
        About("Lowers the oxygen saturation"),
    ] = ZERO
    pH: Annotated[
        Curve | None,
        series(Quantity("", {}, 4, 11)),
        About("Gives the un-ionised ammonia, 4 to 11. It has no bearing on the oxygen"),
    ] = None
    elevation: Annotated[
        float,
        number(units.LENGTH.between(-500, 6000)),
        About("Height above sea level, which lowers the saturation"),
    ] = 0.0
    wind: Annotated[
        Curve | None,
        series(Quantity("m/s", {"km/h": 1 / 3.6}, 0, 60)),
        About("Wind at 10 m, required by SWRear 7, 9 and 10"),
    ] = None
    # Both are kept in m/s.
    rain: Annotated[Curve | None, depth_per_time(0, 24_000), About("Rain on the water itself")] = (
        None
    )
    evaporation: Annotated[
        Curve | None, depth_per_time(0, 1000), About("Takes water and leaves the substances")
    ] = None
    rain_quality: Annotated[
        Quality, About("The substances in rain", "0 for each, but O2 at saturation", unit="g/m³")
    ] = NO_QUALITY


def _read_coefficient(coefficient: Coefficient, value: object, period: Period) -> Any:
    """A number, a Curve if the coefficient can vary in time, or the code of a choice."""
    if coefficient.choices:
        if coefficient.name == "SWRear" and (not isinstance(value, str) or value.isdecimal()):
            value = int(value) if isinstance(value, str) else value
            numbers = [code for code in coefficient.choices.values() if code >= 0]
            if value not in numbers or isinstance(value, bool):
                known = ", ".join(map(str, numbers))
                raise ValueError(f'there is no option {shown(value)}: give {known} or "tsivoglou"')
            return int(NUMBER.read(value))
        return coefficient.choices[choose(value, coefficient.choices, "option")]
    if coefficient.name == "SODref" and not fields.is_sediment_series(value):
        return Curve.constant(fields.read_sediment_demand(value))
    if coefficient.varies_in_time:
        return read_series(value, coefficient.quantity, period)
    return coefficient.quantity.read(value)


def _coefficient_shape(coefficient: Coefficient) -> Shape:
    if coefficient.name == "SODref":
        return fields.sediment_series_shape()
    if coefficient.name == "SWRear":
        codes = [code for code in coefficient.choices.values() if code >= 0]
        numbered = metadata.amount(NUMBER) | {"if": {"type": "number"}, "then": {"enum": codes}}
        return metadata.either(metadata.words(coefficient.choices), numbered)
    if coefficient.choices:
        return metadata.words(coefficient.choices)
    shape = metadata.series if coefficient.varies_in_time else metadata.amount
    return shape(coefficient.quantity)


def _coefficient_field(coefficient: Coefficient) -> Any:
    reader = Reader(
        lambda value, info: _read_coefficient(coefficient, value, context_of(info).period),
        lambda: _coefficient_shape(coefficient),
        coefficient.quantity,
        "series" if coefficient.varies_in_time else "",
    )
    default = _read_coefficient(coefficient, coefficient.default, Period(None, None))
    return Annotated[Any, reader, About(coefficient.meaning)], default


Coefficients = create_model(
    "Coefficients",
    __doc__="The coefficients of the processes. A rate of 0 switches its process off.",
    __base__=StrictTable,
    **{name: _coefficient_field(coefficient) for name, coefficient in COEFFICIENTS.items()},
)
