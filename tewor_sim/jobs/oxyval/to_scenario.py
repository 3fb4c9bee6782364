"""A screened water as a scenario that can be followed in time."""

from typing import Any, Literal, get_args

import numpy as np

from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.inputs import remembers_files
from tewor_sim.io.units import without_doubt
from tewor_sim.jobs.oxyval.balance import DUCKWEED, RATE_NAMES
from tewor_sim.jobs.oxyval.result import Screening, Solved, solved_of
from tewor_sim.model.steady import steady_state_of
from tewor_sim.scenario.coefficients import COEFFICIENTS, OXYVAL_COEFFICIENTS
from tewor_sim.scenario.loads import EVENT_DAYS, SOURCES, YEAR_DAYS
from tewor_sim.scenario.scenario import Scenario, tables_of

Tables = dict[str, Any]
Kinetics = Literal["oxyval", "tewor"]

_SEWER_TYPES = {"combined": "combined", "combined_basin": "combined-with-basin"}


@remembers_files
def to_scenario(screening: Screening, water: str, *, kinetics: Kinetics = "oxyval") -> Scenario:
    """Turn one water of a screening into a scenario, to follow it in time.

    It keeps its sources and its duckweed, and its overflows spill after a day. Waters above it come
    in as they are without an overflow.

    Parameters
    ----------
    screening : Screening
        What `screen` returned.
    water : str
        The name of the water.
    kinetics : {"oxyval", "tewor"}
        With Oxy-val's it is one well-mixed box, whose steady state is the answer `duckweed`. With
        TEWOR's it gets the automatic grid, TEWOR's bed under the sources' sludge, and TEWOR's
        quality for sewer overflows.

    Returns
    -------
    Scenario
        One reach, for 15 days. Its overflows have a volume for T = 1 year.

    Examples
    --------
    >>> screening = tewor_sim.screen("scenarios/synthetic_waters.csv")
    >>> moat = tewor_sim.to_scenario(screening, "moat")
    >>> round(tewor_sim.steady(moat).mean["O2"], 1)
    8.0
    """
    if kinetics not in get_args(Kinetics):
        raise InputError(f"unknown `kinetics`: {suggestion(str(kinetics), get_args(Kinetics))}")
    solved = solved_of(screening)
    names = solved.waters.names
    if water not in names:
        raise InputError(f"there is no water `{water}`: {suggestion(water, names)}")
    index = names.index(water)
    w = solved.waters.records[index]
    is_box = kinetics == "oxyval"
    unused = () if is_box else [coefficient.name for coefficient in OXYVAL_COEFFICIENTS]
    changed = {
        name: w[name]
        for name in (*RATE_NAMES, "norm", "Klmin")
        if name not in unused and w[name] != COEFFICIENTS[name].default
    }
    reach = {
        "name": water,
        # The surface and the cross-section stay as they are, also for an oval.
        "length": w.area / w.width,
        "width": w.width,
        "depth": w.depth,
        "segments": 1 if is_box else None,
        "fkroos": w.fkroos,
        "SODref": 0 if is_box else None,
        "source_o2": w.supply_o2,
        "sources": {},
    }
    at_start = {"reach": water, "at": 0}
    scenario = Scenario(
        name=water,
        time={"duration": "15 d"},
        water={"temperature": w.temperature, "chloride": w.chloride},
        initial={"steady": True},
        coefficients={"kinetics": kinetics, **changed},
        reach=[reach | _lasting_sources(solved, index)],
        inflow=[inflow | at_start for inflow in _inflows(solved, index)],
        overflow=[overflow | at_start for overflow in _overflows(solved, index, is_box)],
        station=[{"name": "middle", "reach": water, "at": w.area / w.width / 2}],
    )
    try:
        steady_state_of(tables_of(scenario))
    except InputError:
        # Where demand exceeds supply, BOD piles up for ever: start from Oxy-val's answer.
        return scenario.replace(initial={"steady": None, **_quality(solved, index)})
    return scenario


def conversion_warnings(screening: Screening, water: str) -> list[str]:
    """What the scenario of this water leaves out."""
    waters = solved_of(screening).waters
    is_fed = waters.names.index(water) in waters.records["feeds"]
    return ["the waters above come in as they are without an overflow"] if is_fed else []


def _quality(solved: Solved, index: int) -> Tables:
    bod, nh4, oxygen = (solved.values(k)[index, DUCKWEED] for k in ("bod", "nh4", "oxygen"))
    return {"BZVa": bod, "NH4": nh4, "O2": max(oxygen, 0.0)}


def _loads(solved: Solved, index: int) -> dict[str, Any]:
    waters = solved.waters
    return {waters.load_names[k]: waters.loads[k] for k in waters.loads_of(index)}


def _lasting_sources(solved: Solved, index: int) -> Tables:
    w, tables = solved.waters.records[index], solved.waters.source_tables(index)
    flow = solved.values("flow")[index, DUCKWEED]
    for name, load in _loads(solved, index).items():
        source = SOURCES.get(name)
        if source and source.event_amounts:
            for key in source.event_amounts:
                tables["sources"].pop(key, None)
            coarse = tables.get("figures", {}).get(name, {}).get("coarse")
            coarse = coarse or source.figures["coarse"].default
            tables["sources"][f"{name}_year_m3"] = _tidy(load.coarse * YEAR_DAYS / coarse)
        # Oxy-val settles matter over length times width, and a reach over its true surface.
        box = w.length * w.width
        if load.coarse and box != w.area and min(box, w.area) * load.settling < flow:
            figures = tables.setdefault("figures" if source else "own", {}).setdefault(name, {})
            figures["settling"] = load.settling * box / w.area
    return tables


def _inflows(solved: Solved, index: int) -> list[Tables]:
    waters, w = solved.waters, solved.waters.records[index]
    supply = {"O2": w.supply_o2, "BZVa": w.supply_bod, "NH4": w.supply_nh4}
    feeds = [("supply", w.supply, supply)] + [
        (f"from {waters.names[k]}", solved.values("flow")[k, DUCKWEED], _quality(solved, k))
        for k in np.flatnonzero(waters.records["feeds"] == index).tolist()
    ]
    return [
        {"name": name, "flow": without_doubt(f"{flow:.12g}") + " m3/d", "quality": quality}
        for name, flow, quality in feeds
        if flow
    ]


def _overflows(solved: Solved, index: int, is_box: bool) -> list[Tables]:
    stated = solved.waters.source_tables(index).get("figures", {})
    overflows = []
    for name, load in _loads(solved, index).items():
        if not load.event_water:
            continue
        quality = {
            "BZVovl": _tidy(load.event_bod / load.event_water),
            "BZVovs": 0,
            "NH4": _tidy(load.event_nh4 / load.event_water),
            "O2": solved.waters.records[index].supply_o2,
        }
        is_measured = not stated.get(name, {}).keys().isdisjoint({"bod", "nh4"})
        by_type = name in _SEWER_TYPES and not is_box and not is_measured
        overflows.append(
            {"name": name, "start": "1 d", "volume": {"T1": _tidy(load.event_water * EVENT_DAYS)}}
            | ({"sewer": _SEWER_TYPES[name]} if by_type else {"quality": quality})
        )
    return overflows


def _tidy(value: float) -> float:
    """Without the rounding noise that a product and a division leave."""
    return float(f"{value:.12g}")
