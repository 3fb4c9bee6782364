"""The result of `steady`: the state that a water reaches without overflows."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from tewor_sim.constants import DAY, GRAMS_PER_KG, OXYGEN, STATES, SUBSTANCES
from tewor_sim.io import notebook
from tewor_sim.model.arrays import Arrays
from tewor_sim.model.grid import Layout
from tewor_sim.model.result.collect import further_of, places, shares_of, steady_tracers
from tewor_sim.model.result.levels import steady_levels
from tewor_sim.model.result.score import shown_oxygen
from tewor_sim.model.result.variables import Values, further_in, register_of, when_steady
from tewor_sim.model.steady import Equilibrium
from tewor_sim.processes.table import PROCESSES
from tewor_sim.scenario.scenario import Scenario, tables_of
from tewor_sim.solver.flow.network import Network

if TYPE_CHECKING:
    import xarray as xr


class SteadyState:
    """What `steady` returns: the water in dry weather, once nothing changes any more.

    Attributes
    ----------
    scenario : Scenario
        The scenario that was solved.
    mean : dict of str to float
        Each substance over the whole water, weighted by volume, in g/m³ (mg/l). A further
        substance is in its own unit.
    dataset : xarray.Dataset
        The substances in each segment and at each station in g/m³, and the mass balance in kg/d.
    warnings : tuple of str
        What to know before relying on the result.

    Examples
    --------
    >>> state = tewor_sim.steady("scenarios/synthetic_brook_with_weir.toml")
    >>> round(state.mean["O2"], 1)
    7.2
    """

    def __init__(self, scenario: Scenario, values: Values, warnings: tuple[str, ...]) -> None:
        self._scenario = scenario
        self._values = values
        self._warnings = warnings

    @property
    def scenario(self) -> Scenario:
        """The scenario that was solved."""
        return self._scenario

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know before relying on the result."""
        return self._warnings

    @property
    def mean(self) -> dict[str, float]:
        """Each substance over the whole water, weighted by volume, in g/m³."""
        weights = self._values["volume"] / self._values["volume"].sum()
        keys = {name: name for name in SUBSTANCES}
        keys |= {name: key for name, key, _ in further_in(self._values)}
        return {name: float(weights @ self._values[key]) for name, key in keys.items()}

    @cached_property
    def dataset(self) -> "xr.Dataset":
        """The substances in each segment and at each station in g/m³, and the balance in kg/d."""
        from tewor_sim.model.result.netcdf import to_dataset

        register = when_steady(register_of(further_in(self._values)))
        return to_dataset(self._values, {"title": self._scenario.name}, register)

    def summary(self) -> dict[str, Any]:
        """The main figures, as `tewor steady --json` prints them.

        Returns
        -------
        dict
            The means, the stations and the lowest oxygen in g/m³, that one's place in m, and the
            oxygen budget in kg/d. With moving levels also the levels in m and the flows in m³/s.

        Examples
        --------
        >>> state = tewor_sim.steady("scenarios/synthetic_brook_with_weir.toml")
        >>> round(state.summary()["min_o2"], 1)
        4.4
        """
        values = self._values
        worst = int(np.argmin(values["O2"]))
        at_stations = [*SUBSTANCES, *(name for name in ("level", "flow") if name in values)]
        return {
            "name": self._scenario.name,
            "mean": self.mean,
            "stations": {
                station: {name: float(values[f"station_{name}"][k]) for name in at_stations}
                | further_of(values, "station_", k)
                for k, station in enumerate(values["station"].tolist())
            },
            **({"shares": self._shares()} if "origin" in values else {}),
            "min_o2": float(values["O2"][worst]),
            "min_o2_place": {
                "reach": str(values["reach"][worst]),
                "at": float(values["distance"][worst]),
            },
            "oxygen_budget": dict(zip(PROCESSES, values["oxygen_budget"].tolist(), strict=True)),
            **({"structures": _structures(values)} if "structure" in values else {}),
            "segments": len(values["reach"]),
            "warnings": list(self._warnings),
        }

    def _shares(self) -> dict[str, dict[str, float]]:
        stations = enumerate(self._values["station"].tolist())
        return {name: shares_of(self._values, "station_share", k) for k, name in stations}

    def __repr__(self) -> str:
        return f"<SteadyState {self._scenario.name!r}: mean O2 {self.mean['O2']:.2f} g/m³>"

    def _repr_html_(self) -> str:
        summary = self.summary()
        places = [("mean of the water", summary["mean"]), *summary["stations"].items()]
        rows = [(name, *(f"{means[key]:.2f}" for key in SUBSTANCES)) for name, means in places]
        place, lowest = summary["min_o2_place"], shown_oxygen(summary["min_o2"])
        return notebook.view(
            f"{self._scenario.name}: steady state in mg/l",
            notebook.Table(("place", *SUBSTANCES), rows),
            f"The lowest oxygen is {lowest} mg/l, in {place['reach']} at {place['at']:.0f} m.",
            warnings=self.warnings,
        )


def _structures(values: Values) -> dict[str, dict[str, Any]]:
    rows = zip(*(values[f"structure{key}"].tolist() for key in ("", "_kind", "_flow")), strict=True)
    return {name: {"kind": kind, "flow": flow} for name, kind, flow in rows}


def collect_steady(
    scenario: Scenario, layout: Layout, arrays: Arrays, found: Equilibrium
) -> Values:
    tables, concentrations = tables_of(scenario), found.concentrations
    (first, second), weights = layout.between(tables.stations)
    at_stations = (1 - weights) * concentrations[:, first] + weights * concentrations[:, second]
    balance = found.balance * DAY / GRAMS_PER_KG
    levels: Values = {}
    if isinstance(network := arrays.hydraulics, Network):
        levels = steady_levels(tables, layout, arrays, network, found.flow)
    return {
        **levels,
        **(steady_tracers(tables, layout, found.tracers) if found.tracers else {}),
        **places(tables, layout, found.water),
        **dict(zip(STATES, concentrations[:, layout.segment_cells], strict=True)),
        **{f"station_{name}": at_stations[s] for s, name in enumerate(SUBSTANCES)},
        "substance": np.array(STATES),
        "process": np.array(PROCESSES),
        "mass_balance": balance,
        "oxygen_budget": balance[:, OXYGEN],
    }
