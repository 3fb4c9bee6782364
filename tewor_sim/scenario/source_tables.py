"""The tables `sources`, `figures` and `own`, which load a reach as they do a screened water."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import PlainValidator, create_model

from tewor_sim.loads.source_figures import (
    OWN_FIGURES,
    SOURCE_OF_AMOUNT,
    SOURCES,
    Figure,
    Load,
    own_load,
)
from tewor_sim.scenario.fields import number, read_name
from tewor_sim.scenario.strict_table import StrictTable
from tewor_sim.scenario.units import NUMBER, Quantity

AMOUNT = NUMBER.between(0, 1e12)


def figure_quantity(figure: Figure) -> Quantity:
    return Quantity(figure.unit, {"mg/l": 1.0} if figure.unit == "g/m³" else {}, 0, figure.highest)


def _table(name: str, quantities: Mapping[str, Quantity]) -> type[StrictTable]:
    fields: dict[str, Any] = {k: (Annotated[Any, number(q)], None) for k, q in quantities.items()}
    return create_model(name, __base__=StrictTable, **fields)


def _figures_table(name: str, figures: Mapping[str, Figure]) -> type[StrictTable]:
    return _table(name, {key: figure_quantity(figure) for key, figure in figures.items()})


_by_source: dict[str, Any] = {
    name: (_figures_table(name, source.figures) | None, None) for name, source in SOURCES.items()
}
Amounts: Any = _table("Amounts", dict.fromkeys(SOURCE_OF_AMOUNT, AMOUNT))
Figures: Any = create_model("Figures", __base__=StrictTable, **_by_source)
OwnSource: Any = _figures_table("OwnSource", OWN_FIGURES)


def _read_own_name(value: object) -> str:
    name = read_name(value)
    if name.casefold() in SOURCES:
        raise ValueError(f"`{name}` is a built-in source: give yours another name")
    return name


class Loaded(StrictTable):
    """The base of a table that has sources."""

    sources: Amounts | None = None
    figures: Figures | None = None
    own: dict[Annotated[str, PlainValidator(_read_own_name)], OwnSource] | None = None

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
