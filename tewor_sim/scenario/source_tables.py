"""The tables `sources`, `figures` and `own`, which load a reach as they do a screened water.

One figure, a farmyard's yearly rain surplus, may come from a file of daily weather.
"""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import numpy as np
from pydantic import PlainValidator, create_model

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.text import file_error, in_file, printable
from tewor_sim.io.units import NUMBER, Quantity
from tewor_sim.language import say
from tewor_sim.scenario.fields import number, read_name
from tewor_sim.scenario.loads import (
    SOURCE_OF_AMOUNT,
    SOURCES,
    USER_FIGURES,
    Figure,
    Load,
    Source,
    user_load,
)
from tewor_sim.scenario.metadata import About
from tewor_sim.scenario.series_files import check_options, file_references
from tewor_sim.scenario.strict_table import StrictTable, folded_keys, place_of, reasons

if TYPE_CHECKING:
    from tewor_sim.io.dates import DateOrder
    from tewor_sim.io.rain.daily import Weather
    from tewor_sim.io.tables.table import DecimalMark

AMOUNT = NUMBER.between(0, 1e12)
_FIGURES = {
    "bod": "Fine BOD5",
    "nh4": "Ammonium nitrogen",
    "coarse": "Slow BOD that sinks, and becomes the bed's demand",
    "settling": "Settling speed of the coarse BOD",
    "water": "The water that each one brings",
    "amount": "Multiplies the loads and the water",
    "t1_m3_ha": "What paving spills once a year",
    "year_m3_ha": "What paving spills in a year",
    "m3_ha_d": "What paving drains on a mean day; 16 allows for evaporation",
    "yard_m2": "Area of a yard",
    "runoff_factor": "Share of the rain surplus that runs off",
    "share_beside_water": "Share of a region's farms that lies beside water",
    "total_n": "Nitrogen in the run-off",
    "rain_surplus_mm": "Yearly rain surplus, or `{ file = ... }` of daily rain and evaporation",
    "nh4_share": "Share of the nitrogen that is ammonium",
}

# A year with less rain or evaporation has a wrong unit, or zeros for missing values, mm.
_LEAST_IN_A_YEAR = 100
_MOST_LISTED = 10

SURPLUS_FILE_KEYS = ("file", "sheet", "decimal", "dates")


def figure_quantity(figure: Figure) -> Quantity:
    return Quantity(figure.unit, {"mg/l": 1.0} if figure.unit == "g/m³" else {}, 0, figure.highest)


def _figure_field(key: str, figure: Figure) -> Any:
    left_out = "required with this source" if figure.default is None else f"{figure.default:g}"
    return Annotated[Any, number(figure_quantity(figure)), About(_FIGURES[key], left_out)], None


def _table(name: str, meaning: str, fields: Mapping[str, Any]) -> Any:
    return create_model(name, __doc__=meaning, __base__=StrictTable, **fields)


def _figures_table(name: str, meaning: str, figures: Mapping[str, Figure]) -> Any:
    return _table(name, meaning, {key: _figure_field(key, figures[key]) for key in figures})


def _amount_field(key: str, source: Source) -> Any:
    about = About(f"{source.meaning}: {source.amounts[key]}", "0")
    return Annotated[Any, number(AMOUNT), about], None


def _source_field(source: Source) -> Any:
    table = _figures_table(source.name, f"Figures of {source.meaning}.", source.figures)
    return Annotated[table | None, About(f"Figures of {source.meaning}", "the usual ones")], None


Amounts: Any = _table(
    "Amounts",
    "The size of each everyday source.",
    {key: _amount_field(key, source) for key, source in SOURCE_OF_AMOUNT.items()},
)
Figures: Any = _table(
    "Figures",
    "What the sources bring, where that is not the usual.",
    {name: _source_field(source) for name, source in SOURCES.items()},
)
# Its name is a key in the JSON Schema.
UserSource: Any = _figures_table("OwnSource", "A lasting source of your own.", USER_FIGURES)


def read_source_name(value: object) -> str:
    name = read_name(value)
    if name.casefold() in SOURCES:
        raise ValueError(f"`{name}` is a built-in source: give yours another name")
    return name


class Loaded(StrictTable):
    """The base of a table that has sources."""

    sources: Annotated[
        Amounts | None,
        About("Everyday sources along the reach, with the keys of a [screened water](oxyval.md)"),
    ] = None
    figures: Annotated[
        Figures | None,
        About("What those sources bring, as in `{ iba = { nh4 = 10 } }`", "the usual figures"),
    ] = None
    own: Annotated[
        dict[Annotated[str, PlainValidator(read_source_name)], UserSource] | None,
        About("Sources of your own, by name, as in `{ dairy = { bod = 400 } }`"),
    ] = None

    def loads(self) -> dict[str, Load]:
        """Each source's load."""
        loads = {
            name: SOURCES[name].load(_given(self.sources), figures)
            for name, figures in self._figures_in_use().items()
        }
        return loads | {name: user_load(_given(table)) for name, table in (self.own or {}).items()}

    def missing_figures(self) -> Iterator[str]:
        """What must be stated before `loads` can be called."""
        for name, given in self._figures_in_use().items():
            for key, figure in SOURCES[name].figures.items():
                if figure.default is None and key not in given:
                    unit = f", in {figure.unit}" if figure.unit else ""
                    yield f"`figures.{name}.{key}` has no default: add it{unit}"

    def _figures_in_use(self) -> dict[str, dict[str, float]]:
        names = [SOURCE_OF_AMOUNT[key].name for key, size in _given(self.sources).items() if size]
        return {name: _given(getattr(self.figures, name, None)) for name in names}


def _given(table: StrictTable | None) -> dict[str, Any]:
    return {key: value for key, value in vars(table).items() if value is not None} if table else {}


class RainSurplus(NamedTuple):
    """The mm of each complete calendar year, and what each of the other years lacks."""

    by_year: dict[int, float]
    gaps: list[str]

    @property
    def warnings(self) -> list[str]:
        return [say("{gap}: left out of the rain surplus", gap=gap) for gap in self.gaps]

    @property
    def mean(self) -> float:
        return fmean(self.by_year.values())


def read_rain_surplus(
    path: Path,
    *,
    years: Iterable[int] | None = None,
    sheet: str | None = None,
    decimal: "DecimalMark | None" = None,
    dates: "DateOrder | None" = None,
) -> RainSurplus:
    """The surplus of all complete years, or of `years`, which must then be complete."""
    # Imported here, as few scenarios need the readers of tables and of KNMI's files.
    from tewor_sim.io.rain.daily import read_weather

    with in_file(printable(str(path))):
        weather = read_weather(path, sheet, decimal, dates)
    known = ~np.isnan(weather.rain + weather.evaporation)
    weather = weather.on(known)
    if not known.any():
        raise file_error(path, "no day has both rain and evaporation: fill them in")
    year_of_day = weather.days.astype("datetime64[Y]").astype(int) + 1970

    by_year, gaps = {}, []
    for year in range(year_of_day.min(), year_of_day.max() + 1) if years is None else years:
        days = weather.on(year_of_day == year)
        if gap := _gap(year, days):
            gaps.append(gap)
        else:
            by_year[year] = _surplus(path, year, days)
    if len(gaps) > _MOST_LISTED:
        gaps[_MOST_LISTED:] = [say("{count} more years lack days", count=len(gaps) - _MOST_LISTED)]
    if not by_year or (gaps and years is not None):
        mend = "a yearly surplus needs rain and evaporation for each day of a calendar year"
        raise InputError(*(Problem(f"{gap}: {mend}") for gap in gaps)).in_file(printable(str(path)))
    return RainSurplus(by_year, gaps)


def rain_surplus_from_file(path: Path, **reading: Any) -> float:
    """The mean surplus in mm a year. A bare number cannot warn, so part years are refused."""
    surplus = read_rain_surplus(path, **reading)
    if surplus.gaps:
        raise file_error(
            path,
            f"{surplus.gaps[0]}: keep only complete years in the file, or "
            f"give their mean of {surplus.mean:.0f} mm as a number",
        )
    return surplus.mean


def _gap(year: int, weather: "Weather") -> str | None:
    calendar = np.arange(f"{year:04}", f"{year + 1:04}", dtype="datetime64[D]")
    missing = np.setdiff1d(calendar, weather.days)
    if not missing.size:
        return None
    return say(
        "{year} lacks {missing} of its {days} days, first {first}",
        year=year,
        missing=missing.size,
        days=calendar.size,
        first=missing[0],
    )


def _surplus(path: Path, year: int, weather: "Weather") -> float:
    """Rain less evaporation in mm, with negative days as 0: section 3 of "Erfafspoeling"."""
    for name, total in (("rain", weather.rain.sum()), ("evaporation", weather.evaporation.sum())):
        if total < _LEAST_IN_A_YEAR:
            mend = "name the unit in the heading, and leave missing values blank"
            raise file_error(path, f"{year} has only {total:.3g} mm of {name}: {mend}")
    return float(np.maximum(weather.rain - weather.evaporation, 0).sum())


def embed_rain_surplus(document: dict[str, Any], folder: Path) -> list[Problem]:
    """Replace each `rain_surplus_mm = { file = ... }` by its number; return what went wrong."""
    problems: list[Problem] = []
    by_options: dict[str, float] = {}
    for table, key, location in file_references(document, {"rain_surplus_mm"}):
        try:
            options = folded_keys(table[key], SURPLUS_FILE_KEYS)
            check_options(options)
            if (asked := repr(options)) not in by_options:
                path = folder / options.pop("file").replace("\\", "/")
                by_options[asked] = rain_surplus_from_file(path, **options)
            table[key] = by_options[asked]
        except ValueError as error:
            place = place_of(location, document)
            problems += [Problem(reason, place) for reason in reasons(error)]
            # The file's mistake is told; this keeps a second one about the value away.
            table[key] = 0.0
    return problems
