"""The ways to state a water's supply (section II.4 of the report on Oxy-val)."""

import re
from typing import NamedTuple

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY
from tewor_sim.io.units import FLOW, Quantity, choose, shown

_USUAL = ("m3/d", "l/s", "m3/h", "m3/s", "mm/d", "cm/s")
SUPPLY_FLOW = Quantity(
    "m³/d", {unit: size * DAY for unit, size in FLOW.other_units.items()}, 0, 1e10, _USUAL
)
# Each way is kept under a key of its own, as the conversion needs the water's size.
BY_FLOW, BY_LAYER, BY_SPEED, BY_TYPE = WAYS = ("supply", "supply_mm", "supply_cm", "supply_type")
QUANTITIES = {
    BY_FLOW: SUPPLY_FLOW,
    BY_LAYER: Quantity("mm/d", {}, 0, 1e6),
    BY_SPEED: Quantity("cm/s", {"m/s": 100.0}, 0, 500),
}
_UNIT = re.compile(r"\s*[-+\d.,]*(?:e[-+]?\d+)?(.*)", re.I | re.S)


class SupplyType(NamedTuple):
    meaning: str
    mm_d: float = 0.0
    cm_s: float = 0.0


# In the report's order, which numbers them from 1.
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


def way_of(unit: str) -> str:
    """A unit that none knows counts as a flow's, whose refusal lists them all."""
    return next((way for way, quantity in QUANTITIES.items() if quantity.knows(unit)), BY_FLOW)


def read_supply(value: object) -> tuple[str, float]:
    """The way in which a value states the supply, and its number."""
    if isinstance(value, str) and value.strip()[:1].isalpha():
        return BY_TYPE, read_supply_type(value)
    match = _UNIT.fullmatch(str(value))
    way = way_of(match[1] if match else "")
    return way, QUANTITIES[way].read(value)


def read_supply_type(value: object) -> float:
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
