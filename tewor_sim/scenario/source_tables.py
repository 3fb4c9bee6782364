"""The tables `sources`, `figures` and `own`, which load a reach as they do a screened water."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import PlainValidator, create_model

from tewor_sim.io.units import NUMBER, Quantity
from tewor_sim.scenario.fields import number, read_name
from tewor_sim.scenario.metadata import About
from tewor_sim.scenario.source_figures import (
    OWN_FIGURES,
    SOURCE_OF_AMOUNT,
    SOURCES,
    Figure,
    Load,
    Source,
    own_load,
)
from tewor_sim.scenario.strict_table import StrictTable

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
    "yard_m2": "Area of a yard",
    "runoff_factor": "Share of the rain surplus that runs off",
    "share_beside_water": "Share of a region's farms that lies beside water",
    "total_n": "Nitrogen in the run-off",
    "rain_surplus_mm": "Yearly rain surplus, or `{ file = ... }` of daily rain and evaporation",
    "nh4_share": "Share of the nitrogen that is ammonium",
}


def figure_quantity(figure: Figure) -> Quantity:
    return Quantity(figure.unit, {"mg/l": 1.0} if figure.unit == "g/m³" else {}, 0, figure.highest)


def _figure_field(key: str, figure: Figure) -> Any:
    left_out = "required with this source" if figure.default is None else f"{figure.default:g}"
    return Annotated[Any, number(figure_quantity(figure)), About(_FIGURES[key], left_out)], None


def _table(name: str, meaning: str, fields: Mapping[str, Any]) -> Any:
    return create_model(name, __doc__=meaning, __base__=StrictTable, **fields)


def _figures_table(name: str, meaning: str, figures: Mapping[str, Figure]) -> Any:
    return _table(name, meaning, {key: _figure_field(key, own) for key, own in figures.items()})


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
OwnSource: Any = _figures_table("OwnSource", "A lasting source of your own.", OWN_FIGURES)


def _read_own_name(value: object) -> str:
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
        dict[Annotated[str, PlainValidator(_read_own_name)], OwnSource] | None,
        About("Sources of your own, by name, as in `{ dairy = { bod = 400 } }`"),
    ] = None

    def loads(self) -> dict[str, Load]:
        """Each source's load."""
        loads = {
            name: SOURCES[name].load(_given(self.sources), figures)
            for name, figures in self._figures_in_use().items()
        }
        return loads | {name: own_load(_given(own)) for name, own in (self.own or {}).items()}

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
