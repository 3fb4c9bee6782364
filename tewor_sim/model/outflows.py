"""The water that leaves at the outlets in a run, and a reach in which to follow it further."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY, SUBSTANCES
from tewor_sim.model.grid import sections_at
from tewor_sim.model.result.variables import Values
from tewor_sim.model.sources import spills
from tewor_sim.processes.survey import Survey
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.network import Branch, gathered
from tewor_sim.scenario.parts import Part
from tewor_sim.scenario.settings import Initial, Quality
from tewor_sim.scenario.sources import Inflow, Overflow
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

# The water beyond is as long as the outflow gets in the run, within these limits, m.
_SHORTEST, _LONGEST = 100.0, 20_000.0


class Outflow(NamedTuple):
    """What leaves at an outlet from one reach, directly or through structures."""

    node: str
    part: Part
    # 0 if it leaves at the part's start, and 1 at its end.
    end: int
    seconds: Floats
    # In m³/s, and by substance in g/m³.
    flow: Floats
    quality: Values


def outflows(tables: Tables, values: Values, period: int | None) -> Iterator[Outflow]:
    frames = values["time"] * DAY
    seconds, fixed = (frames, {}) if tables.is_dynamic else _fixed_flows(tables, frames, period)
    for node in tables.outlet_nodes:
        for part, end, through in _last_parts(tables, node):
            segment = part.segments_in(values)[-end]
            if not tables.is_dynamic:
                flow = fixed[part.key]
            elif through is None:
                flow = values["flow"][:, segment] * (1 if end else -1)
            else:
                is_drawn_out = tables.whole_structures[through].to == node
                flow = values["structure_flow"][:, through] * (1 if is_drawn_out else -1)
            if flow.max() > 0:
                quality = {s: np.interp(seconds, frames, values[s][:, segment]) for s in SUBSTANCES}
                yield Outflow(node, part, end, seconds, flow.clip(0), quality)


def _fixed_flows(tables: Tables, frames: Floats, period: int | None) -> tuple[Floats, Values]:
    """Times, and the flow out of each part. A short spill may lie between two frames."""
    spilled = spills(tables, period)
    breakpoints = np.array([place for spill in spilled for place in spill.places])
    seconds = np.union1d(frames, np.clip([breakpoints - 1, breakpoints], 0, frames[-1]))
    direct = {part.key: np.zeros(len(seconds)) for part in tables.parts}
    sources: list[Inflow | Overflow] = [*tables.inflows, *tables.overflows]
    flows = [*(inflow.hydrograph for inflow in tables.inflows), *spilled]
    for source, flow in zip(sources, flows, strict=True):
        for part, share in tables.places.shares(source):
            direct[part.key] += share * flow.at(seconds)
    return seconds, gathered(tables.drainage, direct)  # type: ignore[arg-type,return-value]


def _last_parts(tables: Tables, outlet: str) -> Iterator[tuple[Part, int, int | None]]:
    """Each part that ends at the outlet or at structures before it, and the last structure."""
    ways: list[tuple[str, int | None]] = [(outlet, None)]
    seen = {outlet}
    for node, through in ways:
        ends = [(r, end) for r in tables.open_parts for end in (0, 1) if r.ends[end] == node]
        yield from ((part, end, through) for part, end in ends)
        for k, structure in enumerate(
            tables.whole_structures if node == outlet or not ends else ()
        ):
            if node in structure.ends:
                new = set(structure.ends) - seen
                ways += [(other, k if through is None else through) for other in new]
                seen |= new - {end for part in tables.open_parts for end in part.ends}


def water_beyond(tables: Tables, outflow: Outflow) -> Tables:
    """A reach at fixed levels with the section, bed and coefficients of the end that it continues.

    It gets nothing but the outflow. A weir's aeration is left out, as a longer reach would lie
    before the weir.
    """
    last, seconds = outflow.part.reach, tuple(outflow.seconds.tolist())
    place = np.array([outflow.part.metres[outflow.end]])
    flow = Curve(seconds, tuple(outflow.flow.tolist()))
    travelled = flow.integral(0, seconds[-1]) / float(sections_at(last, place).area[0])
    sizes: dict[str, Any] = {
        key: Curve.constant(float(c.at(place)[0])) for key, c in last.profiles.items()
    }
    if last.section:
        # Under the water that it has at the start, or under shallow water if it has none.
        section = last.section.section_at(float(place[0]))
        level = Curve.constant(section.bed + sizes["depth"].values[0])
        sizes |= {
            "section": Survey((0.0,), (section,)),
            "level": level,
            "conveyance": last.conveyance,
        }
    reach = Reach.model_construct(
        name=last.name,
        length=min(max(travelled, _SHORTEST), _LONGEST),
        coefficients=last.coefficients,
        **sizes,
    )
    curves = {s: Curve(seconds, tuple(c.tolist())) for s, c in outflow.quality.items()}
    quality = Quality.model_construct(None, **curves)
    at_start = {s: float(c[0]) for s, c in outflow.quality.items()}
    return replace(
        tables,
        water=tables.water.model_copy(update={"rain": None, "evaporation": None}),
        initial=Initial.model_construct(None, **at_start),
        reaches=(reach,),
        inflows=(
            Inflow.model_construct(name="", reach=reach.name, at=0.0, flow=flow, quality=quality),
        ),
        drainage=(Branch(reach.ends[0], Part.whole(reach), reach.ends[1]), Branch(reach.ends[1])),
        structures=(),
        overflows=(),
        stations=(),
        outlets=(),
        substances=(),
        has_nitrogen_chain=False,
        is_dynamic=False,
    )
