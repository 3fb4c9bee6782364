"""The keys of a water, declared once for TOML, tables, the template and the manual."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY
from tewor_sim.errors import closest
from tewor_sim.io.units import (
    FLOW,
    LENGTH,
    NUMBER,
    TEMPERATURE,
    Quantity,
    choose,
    concentration_of,
    shown,
    split_number,
)
from tewor_sim.jobs.oxyval.balance import RATE_NAMES
from tewor_sim.scenario.coefficients import COEFFICIENTS
from tewor_sim.scenario.loads import SOURCE_OF_AMOUNT, SOURCES, SUPPLY_OXYGEN, USER_FIGURES
from tewor_sim.scenario.source_tables import AMOUNT, figure_quantity, read_source_name
from tewor_sim.scenario.waterways import WATER_DEPTH

RECTANGLE, OVAL = 0.0, 1.0
# The lowest oxygen transfer in m/d, from table II.2.
WIND_CLASSES = {"low": 0.1, "moderate": 0.2, "high": 0.3, "flowing": 0.6}
# The classes of run-off from farmland, each with the amount that holds its m².
MANURE_CLASSES = {"low": 0.0, "medium": 1.0, "high": 2.0}
MANURE_AMOUNTS = tuple(f"manure_{level}_m2" for level in MANURE_CLASSES)
FARMLAND_KEYS = ("manure", "open_water", "farmland_share")
_DUTCH_CHOICES = {
    **{"laag": "low", "matig": "moderate", "hoog": "high", "stromend": "flowing"},
    **{"rechthoek": "rectangle", "lijnvormig": "rectangle", "ovaal": "oval"},
    **{"midden": "medium", "middel": "medium"},
}

_USUAL_UNITS = ("m3/d", "l/s", "m3/h", "m3/s", "mm/d", "cm/s")
SUPPLY_FLOW = Quantity(
    "m³/d", {unit: size * DAY for unit, size in FLOW.other_units.items()}, 0, 1e10, _USUAL_UNITS
)
# The ways to state a supply (section II.4). Each has a key, as converting needs the water's size.
BY_FLOW, BY_LAYER, BY_SPEED, BY_TYPE = WAYS = ("supply", "supply_mm", "supply_cm", "supply_type")
QUANTITIES = {
    BY_FLOW: SUPPLY_FLOW,
    BY_LAYER: Quantity("mm/d", {}, 0, 1e6),
    BY_SPEED: Quantity("cm/s", {"m/s": 100.0}, 0, 500),
}


class SupplyType(NamedTuple):
    meaning: str
    mm_d: float = 0.0
    cm_s: float = 0.0


# In the Oxy-val report's order, which numbers them from 1.
SUPPLY_TYPES = {
    "isolated": SupplyType("isolated, fed by rain alone", mm_d=2.3),
    "isolated-unpaved": SupplyType("isolated with unpaved land, 20 % water", mm_d=6),
    "polder-5": SupplyType("polder ditch, 5 % open water", mm_d=20),
    "polder-2": SupplyType("polder ditch, 2 % open water", mm_d=75),
    "polder-main": SupplyType("main watercourse of a polder", mm_d=150),
    "canal": SupplyType("storage canal (boezem) or small river", cm_s=1),
    "slow-brook": SupplyType("slow brook", cm_s=5),
    "moderate-brook": SupplyType("moderately fast brook", cm_s=10),
    "fast-brook": SupplyType("fast brook", cm_s=30),
    "very-fast-brook": SupplyType("very fast brook", cm_s=60),
}


def supply_way(unit: str) -> str:
    """A unit that none knows counts as a flow's, whose refusal lists them all."""
    return next((way for way, quantity in QUANTITIES.items() if quantity.knows(unit)), BY_FLOW)


def _read_supply(value: object) -> tuple[str, float]:
    """The way in which a value states the supply, and its number."""
    if isinstance(value, str) and value.strip()[:1].isalpha():
        return BY_TYPE, _read_supply_type(value)
    way = supply_way(split_number(str(value))[1])
    return way, QUANTITIES[way].read(value)


def _read_supply_type(value: object) -> float:
    text = str(value).strip()
    if text[:1].isalpha():
        return list(SUPPLY_TYPES).index(choose(value, SUPPLY_TYPES, "supply type")) + 1.0
    if not re.fullmatch(r"([1-9]|10)([.,]0+)?", text):
        raise ValueError(f"there is no supply type {shown(value)}: give 1 to 10, or its name")
    return float(text.replace(",", "."))


def daily_supply(given: dict[str, Floats], area: Floats, cross_section: Floats) -> Floats:
    """In m³/d. `given` has each of the WAYS, with 0 where a water does not use it."""
    by_type = np.array([(0.0, 0.0), *((kind.mm_d, kind.cm_s) for kind in SUPPLY_TYPES.values())])
    layer, speed = by_type[given[BY_TYPE].astype(int)].T
    over_surface = (given[BY_LAYER] + layer) / 1000 * area
    through_section = (given[BY_SPEED] + speed) / 100 * DAY * cross_section
    return np.asarray(given[BY_FLOW] + over_surface + through_section)


def farmland_around(area: Floats, open_water: Floats, farmland_share: Floats) -> Floats:
    """The m² of farmland that drain to `area` m² of a polder's water (section II.2.10)."""
    return area * (1 - open_water) / open_water * farmland_share


@dataclass(frozen=True)
class Key:
    """`name` is as a table's heading has it, such as `figures.iba.nh4`."""

    name: str
    meaning: str = ""
    quantity: Quantity = NUMBER
    default: float | None = None
    dutch: tuple[str, ...] = ()
    # The number that stands for each word.
    choices: Mapping[str, float] = field(default_factory=dict)

    def read(self, value: object) -> tuple[str, float]:
        """The name under which one value is kept, and its number."""
        if self.name == "supply":
            return _read_supply(value)
        if self.name == "supply_type":
            return self.name, _read_supply_type(value)
        return self.name, self._choice(value) if self.choices else self.quantity.read(value)

    def _choice(self, value: object) -> float:
        english = _DUTCH_CHOICES.get(str(value).strip().casefold(), "")
        word = english if english in self.choices else value
        return self.choices[choose(word, self.choices, "choice")]

    @property
    def shown_default(self) -> str | float | None:
        return next((w for w, code in self.choices.items() if code == self.default), self.default)


def _coefficient(name: str, *dutch: str, meaning: str = "") -> Key:
    known = COEFFICIENTS[name]
    meaning = meaning or known.meaning.removeprefix("Oxy-val's ")
    return Key(name, meaning, known.quantity, float(known.default), dutch)


def _amount(name: str) -> Key:
    source = SOURCE_OF_AMOUNT[name]
    units = {"_m3_d": "m³/d", "_m3": "m³", "_m2": "m²", "_m": "m", "_ha": "ha"}
    unit = next((unit for ending, unit in units.items() if name.endswith(ending)), "")
    quantity = replace(AMOUNT, unit=unit)
    return Key(name, f"{source.meaning}: {source.amounts[name]}", quantity, 0.0)


_OXYGEN = replace(concentration_of("O2"), highest=50.0)
_BOD, _NH4 = concentration_of("O2"), concentration_of("N")
_AREA = Quantity("m²", {"ha": 1e4, "km2": 1e6}, 0.01, 1e10)
_OPEN_WATER = Quantity("", {"%": 0.01}, 0.001, 0.99, hint='two per cent is 0.02 or "2 %"')
_SOD = COEFFICIENTS["SODref"].quantity

WATER_KEYS = {
    key.name: key
    for key in (
        Key("name", "the water's own name", dutch=("naam",)),
        Key("length", "length that takes the load", LENGTH.between(0.01, 1e6), None, ("lengte",)),
        Key("width", "mean width", LENGTH.between(0.01, 1e5), None, ("breedte", "waterbreedte")),
        Key("depth", "mean depth", WATER_DEPTH, None, ("diepte", "waterdiepte")),
        Key(
            "wind",
            "exposure to wind, or flow above 5 cm/s",
            dutch=("windinvloed",),
            choices=WIND_CLASSES,
        ),
        Key("supply", "supply as a flow, in mm/d or in cm/s", SUPPLY_FLOW, None, ("aanvoer",)),
        Key("supply_type", "supply by the kind of water, 1 to 10", dutch=("aanvoertype",)),
        Key("upstream", "the water or waters that feed this one", dutch=("bovenstrooms",)),
        Key(
            "shape", "outline", NUMBER, RECTANGLE, ("vorm",), {"rectangle": RECTANGLE, "oval": OVAL}
        ),
        Key(
            "area", "surface, if not that of the outline", _AREA, None, ("oppervlak", "oppervlakte")
        ),
        Key("temperature", "water temperature", TEMPERATURE, 20.0, ("temperatuur",)),
        Key("chloride", "lowers the saturation", concentration_of("Cl").between(0, 30_000), 0.0),
        _coefficient("norm", "zuurstofnorm", meaning="lowest allowed oxygen"),
        _coefficient("fkroos", "kroos", "kroosbedekking"),
        Key(
            "manure",
            "run-off from the farmland that follows from `open_water`",
            dutch=("mest", "mestafspoeling"),
            choices=MANURE_CLASSES,
        ),
        Key("open_water", "part of the polder that is water, with `manure`", _OPEN_WATER),
        Key(
            "farmland_share",
            "part of the polder's land that is farmed, with `manure`; all unless given",
            COEFFICIENTS["fkroos"].quantity,
            dutch=("aandeel_landbouw",),
        ),
        Key("supply_o2", "oxygen in the supply", _OXYGEN, SUPPLY_OXYGEN, ("aanvoer_o2",)),
        Key("supply_bod", "BOD5 in the supply", _BOD, 2.0, ("aanvoer_bzv",)),
        Key("supply_nh4", "ammonium nitrogen in the supply", _NH4, 0.2, ("aanvoer_nh4",)),
        Key("measured_o2", "measured oxygen", _OXYGEN, None, ("gemeten_o2",)),
        Key("measured_bod", "measured BOD5", _BOD, None, ("gemeten_bzv",)),
        Key("measured_nh4", "measured ammonium nitrogen", _NH4, None, ("gemeten_nh4",)),
        Key("measured_sod", "measured oxygen demand of the bed", _SOD, None, ("gemeten_szv",)),
        *map(_coefficient, RATE_NAMES),
    )
}
# Oxy-val computes nothing until these are known. `name` and a supply are needed too.
REQUIRED = ("length", "width", "depth", "wind")
MEASURED = ("o2", "bod", "nh4", "sod")
AMOUNT_KEYS = {name: _amount(name) for name in SOURCE_OF_AMOUNT}
FIGURE_KEYS = {
    (name := f"figures.{source.name}.{part}"): Key(name, "", figure_quantity(f), f.default)
    for source in SOURCES.values()
    for part, f in source.figures.items()
}
_DUTCH_AMOUNTS = {
    "vissers": "anglers",
    "hemelwater_m3_d": "stormwater_m3_d",
    "hemelwater_verhard_ha": "stormwater_paved_ha",
    "loofbomen_m2": "deciduous_crown_m2",
    "naaldbomen_m2": "coniferous_crown_m2",
    "overstort_t1_m3": "combined_t1_m3",
    "overstort_jaar_m3": "combined_year_m3",
    **{
        dutch.format(level): english.format(in_english)
        for level, in_english in (("laag", "low"), ("midden", "medium"), ("hoog", "high"))
        for dutch, english in (
            ("eenden_{}", "ducks_fed_{}"),
            ("honden_{}_m", "dogs_{}_m"),
            ("mest_{}_m2", "manure_{}_m2"),
        )
    },
}
_CUSTOM_KEY = re.compile(r"\s*own\s*\.(.+)\.([^.]+)", re.I | re.S)


def _folded(name: str) -> str:
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", name).casefold())


SPELLINGS = {
    **{name: key for key in WATER_KEYS.values() for name in (key.name, *key.dutch)},
    **AMOUNT_KEYS,
    **{dutch: AMOUNT_KEYS[name] for dutch, name in _DUTCH_AMOUNTS.items()},
    **FIGURE_KEYS,
}
_BY_FOLDED = {_folded(name): key for name, key in SPELLINGS.items()}


class UnknownKey(ValueError):
    """The argument is the mend, and `meant` the key that was probably meant."""

    def __init__(self, mend: str, meant: Key | None = None) -> None:
        super().__init__(mend)
        self.meant = meant


@lru_cache(maxsize=1024)
def find_key(written: str) -> Key:
    """The key of a heading, or of a dotted path in TOML. Case and underscores do not count."""
    if custom := _CUSTOM_KEY.fullmatch(written):
        return _custom_key(custom[1], custom[2])
    folded = _folded(written)
    bare = folded.removeprefix("sources.")
    if (key := _BY_FOLDED.get(bare)) and (bare == folded or key.name in AMOUNT_KEYS):
        return key
    if key:
        raise UnknownKey("it is no source: move it up, above the water's `sources`", key)
    if bare.startswith("own"):
        raise UnknownKey("a source of your own has a name and figures, as in `own.factory.bod`")
    if match := closest(written.removeprefix("sources."), SPELLINGS):
        raise UnknownKey(f"did you mean `{match}`?", SPELLINGS[match])
    raise UnknownKey("remove it, or see `tewor oxyval --template FILE` for the known ones")


def _custom_key(written_name: str, written_part: str) -> Key:
    try:
        name, part = read_source_name(written_name), _folded(written_part)
    except ValueError as error:
        raise UnknownKey(str(error)) from None
    if part not in USER_FIGURES:
        raise UnknownKey(f"a source of your own has {', '.join(f'`{k}`' for k in USER_FIGURES)}")
    figure = USER_FIGURES[part]
    return Key(f"own.{name}.{part}", "", figure_quantity(figure), figure.default)
