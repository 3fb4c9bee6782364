"""What overflows and everyday sources bring.

The volumes, shapes and qualities of overflows are from section 4.3 of STOWA 2004-01. The everyday
sources are from table 4.1 and appendix II of the Oxy-val report; their amounts and figures may be
numbers, or arrays with a value for each water.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from tewor_sim.constants import HOUR
from tewor_sim.scenario.curve import Curve

# Table 4.2: the rain that reaches the sewer, mm, by return period in years.
DESIGN_INFLOW_MM = {1: 20.7, 2: 25.4, 5: 31.5, 10: 36.0}
STORM_HOURS = 4.0
RAMP_HOURS = 0.5
# 1.5 l/s for each hectare, in m³/s.
UNPAVED_DRAINAGE = 1.5e-3
CUBIC_METRES_PER_MM_HA = 10.0


@dataclass(frozen=True)
class Sewer:
    """Storage and pump overcapacity (table 4.2), and the overflow's quality in g/m³ (table 4.3)."""

    storage_mm: float
    pump_mm_h: float
    BZVovl: float
    BZVovs: float
    NH4: float
    # Only with the nitrogen chain.
    Norg: float
    BZVa: float = 0.0
    O2: float = 6.5

    def concentration(self, substance: str) -> float:
        """In g/m³; 0 for a substance that table 4.3 does not list."""
        return getattr(self, substance, 0.0)


SEWERS = {
    "combined": Sewer(9.0, 0.7, 60.0, 40.0, 5.5, 5.0),
    "combined-with-basin": Sewer(9.0, 0.7, 33.0, 22.0, 3.0, 5.0),
    "improved-separate": Sewer(4.0, 0.3, 3.0, 2.0, 1.6, 1.6),
    "separate": Sewer(0.0, 0.0, 3.0, 2.0, 1.6, 1.6),
}


def design_volume(paved_ha: float, storage_mm: float, pump_mm_h: float, period: int) -> float:
    """The m³ that spill once in `period` years: the rain less storage and four hours' pumping."""
    depth = DESIGN_INFLOW_MM[period] - storage_mm - STORM_HOURS * pump_mm_h
    return max(depth, 0.0) * CUBIC_METRES_PER_MM_HA * paved_ha


def trapezium(volume: float) -> Curve:
    """Seconds and m³/s of the design load: 30 minutes up, 3 hours level, 30 minutes down."""
    ramp, end = RAMP_HOURS * HOUR, STORM_HOURS * HOUR
    peak = volume / (end - ramp)
    return Curve((0.0, ramp, end - ramp, end), (0.0, peak, peak, 0.0))


def block(volume: float, duration: float) -> Curve:
    """Seconds and m³/s of a constant spill."""
    return Curve((0.0, duration), (volume / duration, volume / duration))


# An overflow's water and load are spread over this many days, and its sludge over a year.
EVENT_DAYS = 5.0
YEAR_DAYS = 365.0
# The oxygen in the supply and in the sources' water, g/m³, unless given.
SUPPLY_OXYGEN = 6.0
# Our assumption, as the Oxy-val report prints none: how fast coarse matter settles, m/d.
_SETTLING, _EFFLUENT_SETTLING = 30.0, 0.2

Values = Mapping[str, Any]


class Load(NamedTuple):
    """A day's water in m³, and its fine BOD5, ammonium nitrogen and coarse BOD in g."""

    water: Any = 0.0
    bod: Any = 0.0
    nh4: Any = 0.0
    coarse: Any = 0.0
    # Of the coarse part, m/d.
    settling: Any = _SETTLING
    # What comes on top in each of the days after an overflow.
    event_water: Any = 0.0
    event_bod: Any = 0.0
    event_nh4: Any = 0.0


class Figure(NamedTuple):
    """A default of None means that the user must state it."""

    default: float | None
    unit: str
    highest: float = 1e9


@dataclass(frozen=True)
class Source:
    name: str
    meaning: str
    # The keys under which the user gives its size, each with what it counts.
    amounts: Mapping[str, str]
    figures: Mapping[str, Figure]
    _load: Callable[[list[Any], Values], Load]
    # The amounts that describe a single overflow, and not a lasting load.
    event_amounts: tuple[str, ...] = ()

    def load(self, amounts: Values, figures: Values) -> Load:
        """Amounts that are left out are 0, and figures that are left out have their default."""
        defaults = {key: figure.default for key, figure in self.figures.items()}
        return self._load([amounts.get(key, 0.0) for key in self.amounts], {**defaults, **figures})


def _figures(
    unit: str, bod: float | None, nh4: float, coarse: float, settling: float = _SETTLING
) -> dict[str, Figure]:
    return {
        "bod": Figure(bod, unit),
        "nh4": Figure(nh4, unit),
        "coarse": Figure(coarse, unit),
        "settling": Figure(settling, "m/d"),
    }


def _times(factor: Any, water: Any, f: Values) -> Load:
    return Load(water, factor * f["bod"], factor * f["nh4"], factor * f["coarse"], f["settling"])


def _overflow(
    name: str, meaning: str, bod: float, nh4: float, coarse: float, by_area: bool
) -> Source:
    amounts = {f"{name}_t1_m3": "m³ spilled once a year", f"{name}_year_m3": "m³ spilled in a year"}
    figures = _figures("g/m³", bod, nh4, coarse)
    if by_area:
        amounts[f"{name}_paved_ha"] = "ha of paving, where the volumes are unknown"
        figures |= {"t1_m3_ha": Figure(84.0, "m³/ha"), "year_m3_ha": Figure(305.0, "m³/ha")}

    def load(given: list[Any], f: Values) -> Load:
        event, year = given[:2]
        if by_area:
            event, year = event + given[2] * f["t1_m3_ha"], year + given[2] * f["year_m3_ha"]
        daily = event / EVENT_DAYS
        sludge = year / YEAR_DAYS * f["coarse"]
        return Load(0.0, 0.0, 0.0, sludge, f["settling"], daily, daily * f["bod"], daily * f["nh4"])

    events = tuple(key for key in amounts if not key.endswith("_year_m3"))
    return Source(name, meaning, amounts, figures, load, events)


def _discharge(name: str, meaning: str, *figures: float) -> Source:
    amounts = {f"{name}_m3_d": "m³ a day"}
    return Source(
        name, meaning, amounts, _figures("g/m³", *figures), lambda q, f: _times(q[0], q[0], f)
    )


def _stormwater() -> Source:
    def load(given: list[Any], f: Values) -> Load:
        water = given[0] + given[1] * f["m3_ha_d"]
        return _times(water, water, f)

    amounts = {
        "stormwater_m3_d": "m³ a day",
        "stormwater_paved_ha": "ha of paving, where the flow is unknown",
    }
    # Section 4.6: the mean daily rain, without evaporation.
    figures = _figures("g/m³", 4, 1, 33) | {"m3_ha_d": Figure(22.0, "m³/ha/d")}
    return Source("stormwater", "storm water", amounts, figures, load)


def _household(name: str, meaning: str, *figures: float) -> Source:
    def load(given: list[Any], f: Values) -> Load:
        return _times(given[0] * f["water"], given[0] * f["water"], f)

    all_figures = _figures("g/m³", *figures) | {"water": Figure(0.5, "m³/d")}
    return Source(name, meaning, {name: "number"}, all_figures, load)


def _dry(
    name: str, meaning: str, key: str, counts: str, per: str, size: float, *figures: float
) -> Source:
    """A source without water, whose figures are for `size` of what its amount counts."""
    all_figures = _figures(f"g/d per {per}", *figures)
    return Source(
        name, meaning, {key: counts}, all_figures, lambda n, f: _times(n[0] / size, 0.0, f)
    )


def _leaves(kind: str, coarse: float) -> Source:
    name, counts = f"{kind}_crown", "m² of crown within 10 m of the water"
    return _dry(name, f"leaves of {kind} trees", f"{name}_m2", counts, "m²", 1, 0, 0, coarse)


def _dogs(level: str, droppings: str, demand: float) -> Source:
    name, counts = f"dogs_{level}", f"m of bank with {droppings} droppings per 100 m"
    return _dry(name, f"dogs, {level}", f"{name}_m", counts, "100 m", 100, demand, 0, demand)


def _ducks(level: str, bod: float, coarse: float) -> Source:
    name = f"ducks_fed_{level}"
    return _dry(name, f"ducks, {level} feeding", name, "birds", "bird", 1, bod, 0, coarse)


def _manure(level: str, demand: float, nh4: float) -> Source:
    name, meaning = f"manure_{level}", f"manure, {level} run-off"
    return _dry(name, meaning, f"{name}_m2", "m² of farmland", "m²", 1, demand, nh4, demand)


# From the factsheet "Erfafspoeling" (Deltares, 2016), which gives neither BOD nor ammonium.
FARMYARD_FIGURES = {
    "yard_m2": Figure(1500.0, "m²", 1e6),
    "runoff_factor": Figure(0.75, "", 1),
    "share_beside_water": Figure(0.5, "", 1),
    "total_n": Figure(96.0, "g/m³", 1e5),
    "rain_surplus_mm": Figure(None, "mm", 5000),
    "nh4_share": Figure(None, "", 1),
    "bod": Figure(None, "g/m³", 1e5),
}


def farmyard_volume(farmyards: Any, farms_in_region: Any, f: Values) -> Any:
    """The m³ a year that reach the water: section 3 of the factsheet "Erfafspoeling"."""
    yards = farmyards + farms_in_region * f["share_beside_water"]
    return yards * f["yard_m2"] * f["runoff_factor"] * f["rain_surplus_mm"] / 1000


def _farmyard() -> Source:
    def load(given: list[Any], f: Values) -> Load:
        water = farmyard_volume(given[0], given[1], f) / YEAR_DAYS
        return Load(water, water * f["bod"], water * f["total_n"] * f["nh4_share"])

    amounts = {
        "farmyards": "yards that drain to this water",
        "farms_in_region": "livestock farms, of which a share lies beside water",
    }
    return Source("farmyard", "farmyard run-off", amounts, FARMYARD_FIGURES, load)


SOURCES = {
    source.name: source
    for source in (
        _overflow("combined", "combined sewer overflow", 50, 4, 130, by_area=True),
        _overflow("combined_basin", "overflow with a settling basin", 27.5, 4, 71.5, by_area=True),
        _overflow("dwa", "emergency outlet of a foul sewer", 220, 30, 380, by_area=False),
        _discharge("effluent", "treatment plant, dry weather", 4, 1, 6.2, _EFFLUENT_SETTLING),
        _discharge("effluent_wet", "treatment plant, wet weather", 4, 10, 6.2, _EFFLUENT_SETTLING),
        _stormwater(),
        _household("septic_tanks", "septic tanks", 450, 30, 300),
        _household("iba", "household treatment units (IBA)", 23, 15, 107),
        _leaves("deciduous", 0.411),
        _leaves("coniferous", 0.137),
        _dogs("none", "no", 0),
        _dogs("low", "up to 2", 0.4),
        _dogs("medium", "3 to 9", 2.5),
        _dogs("high", "10 to 20", 6.3),
        _ducks("low", 15, 30),
        _ducks("medium", 40, 130),
        _ducks("high", 80, 300),
        _dry(
            "anglers", "anglers' bait", "anglers", "anglers on a mean day", "angler", 1, 100, 0, 900
        ),
        _manure("low", 0.016, 0.0016),
        _manure("medium", 0.035, 0.0039),
        _manure("high", 0.071, 0.0079),
        _farmyard(),
    )
}
SOURCE_OF_AMOUNT = {key: source for source in SOURCES.values() for key in source.amounts}

# A source of the user's own: `amount` times these.
USER_FIGURES = _figures("g/d", 0, 0, 0) | {"water": Figure(0.0, "m³/d"), "amount": Figure(1.0, "")}


def user_load(figures: Values) -> Load:
    f: Values = {**{key: figure.default for key, figure in USER_FIGURES.items()}, **figures}
    return _times(f["amount"], f["amount"] * f["water"], f)
