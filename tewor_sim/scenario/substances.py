"""Further substances that the user declares, and the chain from organic nitrogen to nitrate."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import model_validator

from tewor_sim.constants import STATES
from tewor_sim.errors import Problem
from tewor_sim.io.units import CONCENTRATION, Quantity, concentration_of
from tewor_sim.scenario.coefficients import PER_DEGREE, RATE, SPEED
from tewor_sim.scenario.fields import number, read_name, text
from tewor_sim.scenario.metadata import About
from tewor_sim.scenario.settings import Switch
from tewor_sim.scenario.strict_table import StrictTable, leniently, lookup, rows_of, spellings

NITROGEN_CHAIN = ("Norg", "NO3")
_ECOLI = {"unit": "cfu/100 ml", "decay": 0.8, "temperature_coefficient": 1.07}
_Rate = Annotated[float, number(RATE)]
_PER_DEGREE = replace(PER_DEGREE, hint="1 means that temperature has no effect")
_PerDegree = Annotated[float, number(_PER_DEGREE)]
_MOST = 1e15
# What stands beside a substance in `quality`, [initial], a table of inflows, or the results.
_TAKEN = frozenset(
    name.casefold()
    for name in (
        *(*STATES, "BOD5", "BZV5", "CBOD5", "CBOD5_2", "steady", "file", "quality", "name"),
        *("time", "date", "day", "reach", "at", "segment", "station", "x", "y", "score"),
        *("flow", "level", "depth", "width", "length", "volume", "start", "duration"),
    )
)


def key_of(name: str) -> str:
    """An ASCII identifier, fit for a NetCDF variable and a CSV column."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    key = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")
    return key if key[:1].isalpha() or not key else f"s_{key}"


def _is_ecoli(name: str) -> bool:
    return key_of(name).replace("_", "").casefold() == "ecoli"


def _read_name(value: object) -> str:
    name = read_name(value)
    if not key_of(name):
        raise ValueError("the result files need a plain name: put a letter from a to z in it")
    if key_of(name).casefold() in _TAKEN:
        raise ValueError(f"`{name}` already has a meaning here: give the substance another name")
    return name


class Substance(StrictTable):
    """A further substance, which travels with the water, decays and settles."""

    name: Annotated[
        str,
        text(_read_name),
        About("Not that of a built-in substance or of a result, such as `BOD5` or `level`"),
    ]
    unit: Annotated[str, text(read_name), About("The unit of its amounts, as free text")] = (
        CONCENTRATION.unit
    )
    decay: Annotated[_Rate, About("First-order decay at 20 °C")] = 0.0
    temperature_coefficient: Annotated[
        _PerDegree, About("Multiplies the decay for each degree above 20 °C")
    ] = 1.0
    settling: Annotated[float, number(SPEED), About("Settling speed")] = 0.0

    @property
    def key(self) -> str:
        return key_of(self.name)

    @model_validator(mode="after")
    def _with_bundled_defaults(self) -> Self:
        if not _is_ecoli(self.name):
            return self
        left_out = {k: v for k, v in _ECOLI.items() if k not in self.model_fields_set}
        return self.model_copy(update=left_out)


class Nitrogen(StrictTable):
    """Switches on the chain from organic nitrogen, `Norg`, through NH4 to nitrate, `NO3`."""

    mineralisation: Annotated[_Rate, About("Rate at which `Norg` becomes NH4, at 20 °C")]
    temperature_coefficient: Annotated[_PerDegree, About("Of both rates")] = 1.0
    settling: Annotated[float, number(SPEED), About("Settling speed of `Norg`")] = 0.0
    denitrification: Annotated[_Rate, About("Rate at which `NO3` is lost, at 20 °C")] = 0.0
    from_sewers: Annotated[
        Switch,
        About("Overflows bring the `Norg` of their sewer type, unless their `quality` gives it"),
    ] = False

    def substances(self) -> tuple[Substance, Substance]:
        organic, nitrate = NITROGEN_CHAIN
        warmth: dict[str, Any] = {"temperature_coefficient": self.temperature_coefficient}
        return (
            Substance.model_construct(
                name=organic, decay=self.mineralisation, settling=self.settling, **warmth
            ),
            Substance.model_construct(name=nitrate, decay=self.denitrification, **warmth),
        )


def declared(document: dict[str, Any]) -> dict[str, Quantity]:
    """How to read an amount of each further substance, from a document that is not yet checked."""
    quantities = {}
    for row in rows_of(document, "substance"):
        if name := leniently(_read_name, lookup(row, "name")):
            usual = str(_ECOLI["unit"]) if _is_ecoli(name) else CONCENTRATION.unit
            unit = leniently(read_name, lookup(row, "unit")) or usual
            quantities[name] = _quantity(unit)
    if spellings(document, "nitrogen"):
        quantities |= dict.fromkeys(NITROGEN_CHAIN, concentration_of("N"))
    return quantities


def _quantity(unit: str) -> Quantity:
    quantity = Quantity(unit, {}, 0.0, _MOST)
    if not CONCENTRATION.knows(unit):
        return quantity
    units = ("g/m3", *CONCENTRATION.other_units)
    size = CONCENTRATION.factor(unit)
    return replace(quantity, other_units={u: CONCENTRATION.factor(u) / size for u in units})


def clashes(substances: Sequence[Substance], chain: Sequence[Substance]) -> Iterator[Problem]:
    """Names that differ, but not enough for `quality` and the result files."""
    first: dict[str, Substance] = {}
    for substance in (*substances, *chain):
        other = first.setdefault(substance.key.casefold(), substance)
        if other is substance:
            continue
        if any(substance is link for link in chain):
            message = (
                f"[nitrogen] declares `{substance.name}` itself: leave this one out, or rename it"
            )
            yield Problem(message, f"substance `{other.name}`")
        elif other.name != substance.name:
            message = f"the result files cannot tell it from `{other.name}`: rename one"
            yield Problem(message, f"substance `{substance.name}`")
