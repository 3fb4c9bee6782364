"""All tables of a scenario, as they are once checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from tewor_sim.constants import RETURN_PERIODS
from tewor_sim.scenario import settings
from tewor_sim.scenario.coefficients import PRODUCTION_TERMS
from tewor_sim.scenario.cross_sections import SectionRow
from tewor_sim.scenario.culverts import Barrel
from tewor_sim.scenario.curve import ZERO, Curve
from tewor_sim.scenario.further_processes import Processes
from tewor_sim.scenario.level_areas import LevelArea
from tewor_sim.scenario.network import Branch
from tewor_sim.scenario.parts import Part, SourcePlaces
from tewor_sim.scenario.sources import Inflow, Overflow
from tewor_sim.scenario.strict_table import StrictTable
from tewor_sim.scenario.structures import STRUCTURES, Culvert, Outlet, Pump, Structure, Weir
from tewor_sim.scenario.substances import Nitrogen, Substance
from tewor_sim.scenario.waterways import Map, Node, Point, Reach, Station
from tewor_sim.scenario.weirs import Sluice

SINGLE_TABLES: dict[str, type[StrictTable]] = {
    "time": settings.Time,
    "water": settings.Water,
    "initial": settings.Initial,
    "coefficients": settings.Coefficients,
    "processes": Processes,
    "hydraulics": settings.Hydraulics,
    "numerics": settings.Numerics,
    "output": settings.Output,
    "nitrogen": Nitrogen,
    "map": Map,
}
REPEATED_TABLES: dict[str, type[StrictTable]] = {
    "reach": Reach,
    "section": SectionRow,
    "level_area": LevelArea,
    **STRUCTURES,
    "outlet": Outlet,
    "inflow": Inflow,
    "overflow": Overflow,
    "station": Station,
    "substance": Substance,
    "node": Node,
}


@dataclass(frozen=True)
class Tables:
    name: str
    time: settings.Time
    water: settings.Water
    initial: settings.Initial
    coefficients: StrictTable
    numerics: settings.Numerics
    processes: Processes
    reaches: tuple[Reach, ...]
    # Kind by kind, in the order of the register.
    structures: tuple[Structure, ...]
    inflows: tuple[Inflow, ...]
    overflows: tuple[Overflow, ...]
    stations: tuple[Station, ...]
    drainage: tuple[Branch, ...]
    is_dynamic: bool
    # Those that are stated; in fixed mode a free end is one by itself.
    outlets: tuple[Outlet, ...]
    # With the nitrogen chain, the last two are organic nitrogen and nitrate.
    substances: tuple[Substance, ...]
    has_nitrogen_chain: bool
    origins: bool
    coordinates: Mapping[str, Point]
    crs: str | None
    level_areas: tuple[LevelArea, ...] = ()

    @cached_property
    def parts(self) -> list[Part]:
        """Reach by reach in the scenario's order and from 0 m on, and then any barrels."""
        numbers = {reach.name: k for k, reach in enumerate(self.reaches)}
        parts = (branch.way for branch in self.drainage if isinstance(branch.way, Part))
        return sorted(parts, key=lambda part: (numbers.get(part.name, len(numbers)), part.start))

    @cached_property
    def open_parts(self) -> list[Part]:
        return [part for part in self.parts if not part.culvert]

    @cached_property
    def whole_structures(self) -> list[Structure]:
        """As `structures`, in which `model.barrels` leaves only the mouth of a long culvert."""
        long = {part.culvert.name: part.culvert for part in self.parts if part.culvert}
        return [long.get(structure.name, structure) for structure in self.structures]

    @cached_property
    def places(self) -> SourcePlaces:
        return SourcePlaces(self.parts, self.whole_structures, self.outlets)

    def with_reaches(self, reaches: Iterable[Reach]) -> "Tables":
        """With other values in reaches of the same names, nodes and lengths."""
        named = {reach.name: reach for reach in reaches}
        drainage = (
            replace(b, way=replace(b.way, reach=named.get(b.way.name, b.way.reach)))
            if isinstance(b.way, Part)
            else b
            for b in self.drainage
        )
        return replace(self, reaches=tuple(named.values()), drainage=tuple(drainage))

    @property
    def weirs(self) -> list[Weir]:
        return [weir for weir in self.structures if isinstance(weir, Weir)]

    @property
    def culverts(self) -> list[Culvert]:
        return [culvert for culvert in self.structures if isinstance(culvert, Culvert)]

    @property
    def barrels(self) -> list[Barrel]:
        """The culverts and the bridges."""
        return [barrel for barrel in self.structures if isinstance(barrel, Barrel)]

    @property
    def controlled(self) -> list[Sluice]:
        """The weirs and gates that have a control."""
        return [s for s in self.structures if isinstance(s, Sluice) and s.steered_by]

    @property
    def pumps(self) -> list[Pump]:
        return [pump for pump in self.structures if isinstance(pump, Pump)]

    @property
    def pump_stages(self) -> list[tuple[Pump, int]]:
        """In the solver's order: each pump with the number of its first stage, then the others."""
        pumps = self.pumps
        further = [(pump, k) for pump in pumps for k in range(1, len(pump.all_stages))]
        return [*((pump, 0) for pump in pumps), *further]

    @property
    def return_periods(self) -> list[int]:
        """The design storms for which every overflow has a size."""
        return [t for t in RETURN_PERIODS if all(t in o.return_periods for o in self.overflows)]

    @property
    def outlet_nodes(self) -> list[str]:
        if self.is_dynamic:
            return [outlet.node for outlet in self.outlets]
        return [branch.node for branch in self.drainage if branch.way is None]

    def coefficients_in(self, reach: Reach) -> dict[str, Any]:
        """The reach's own coefficients, else the scenario's, else the defaults."""
        return self._coefficients_by_reach[reach.name]

    def sediment_series(self, reach: Reach) -> Curve | None:
        """The reach's SODref if that varies in time. It is then the same all along the reach."""
        demand: Curve = self.coefficients_in(reach)["SODref"]
        return demand if reach.SODref is None and demand.varies else None

    @cached_property
    def _coefficients_by_reach(self) -> dict[str, dict[str, Any]]:
        found = {reach.name: coefficients_in(reach, self.coefficients) for reach in self.reaches}
        reaches = {reach.name: reach for reach in self.reaches}
        for part, culvert in ((part, part.culvert) for part in self.parts if part.culvert):
            # As in its reach, but nothing grows or falls in there.
            host = reaches.get(culvert.reach, part.reach)
            values = coefficients_in(host, self.coefficients)
            if host.SODref:
                values["SODref"] = Curve.constant(float(host.SODref.at(culvert.at or 0.0)))
            found[part.name] = values | dict.fromkeys((*PRODUCTION_TERMS, "fkroos"), ZERO)
            found[part.name] |= {"GPP": 0.0, "Resp": 0.0}
        return found


def coefficients_in(reach: Reach, general: StrictTable) -> dict[str, Any]:
    values = dict(vars(general))
    local: StrictTable | None = reach.coefficients
    if local is not None:
        values |= {name: getattr(local, name) for name in local.model_fields_set}
    values["SODref"] = reach.SODref or values["SODref"]
    values["fkroos"] = reach.fkroos or Curve.constant(values["fkroos"])
    return values
