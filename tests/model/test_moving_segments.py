"""The automatic grid with moving levels, and the pilot that chooses it."""

import math

import numpy as np
import pytest

from tewor_sim import Scenario, check, run
from tewor_sim.model.pilot import Pilot
from tewor_sim.model.plumes import find_plumes
from tewor_sim.model.segments import segment_edges
from tewor_sim.scenario.scenario import tables_of

DAY = 86400.0
START = {"O2": 7, "BZVa": 3, "NH4": 0.3}


def ditch(name, start, end, length=200, **keys):
    shape = {"length": length, "width": 4, "depth": 0.7, "manning": 0.04}
    return {"name": name, "from": start, "to": end} | shape | keys


def water(reaches, **tables):
    general = {"time": {"duration": "5 d"}, "hydraulics": {"mode": "dynamic"}, "initial": START}
    return Scenario(**general | {"reach": reaches} | tables)


def supply(reach, flow, at=0):
    return {"name": f"supply {reach}", "reach": reach, "at": at, "flow": flow, "quality": START}


def spill(reach, at=0, volume=300):
    return {"name": "spill", "reach": reach, "at": at, "start": "1 d", "volume": volume}


def row(count, **keys):
    return [ditch(f"r{k}", f"n{k}", f"n{k + 1}", **keys) for k in range(count)]


def counts(scenario):
    return np.array([reach["segments"] for reach in check(scenario)["reaches"].values()])


def pilot_flows(scenario, seconds):
    """With the inflows alone."""
    tables = tables_of(scenario)
    pilot = Pilot(tables)
    inflow = pilot.entering(tables.inflows, np.array([[i.flow.values[0] for i in tables.inflows]]))
    outside = [[o.level.values[0] if o.level else pilot.lowest for o in tables.outlets]]
    forced = np.zeros((1, len(tables.structures)))
    flow, _ = pilot.flows(inflow, forced, np.array(outside), np.array([seconds]))
    return pilot, flow, inflow


def test_parallel_ditches_share_the_flow_by_the_root_of_their_lengths():
    reaches = [ditch("in", "a", "b"), ditch("short", "b", "c", 100), ditch("long", "b", "c", 900)]
    scenario = water(reaches, inflow=[supply("in", "1 m3/s")], outlet=[{"node": "c", "level": 0}])
    pilot, flow, _ = pilot_flows(scenario, 1e9)
    short, long = (flow[0, pilot.pieces_of(number)].mean() for number in (1, 2))
    assert (short, long) == pytest.approx((0.75, 0.25), abs=0.02)


@pytest.mark.parametrize(("crest", "passed"), [(0.0, 0.05), (2.0, 0.0)])
def test_a_cascade_passes_the_flow_unless_a_crest_holds_it(crest, passed):
    reaches = [ditch(f"r{k}", f"top{k}", f"end{k}", level=-k / 2, width=20) for k in range(9)]
    weirs = [
        {"name": f"w{k}", "from": f"end{k}", "to": f"top{k + 1}", "width": 2, "b": 0.8}
        | {"crest": -k / 2 if k else crest}
        for k in range(9)
    ]
    scenario = water(
        reaches, weir=weirs, inflow=[supply("r0", "50 l/s")], outlet=[{"node": "top9"}]
    )
    _, flow, _ = pilot_flows(scenario, DAY if crest else 1e9)
    assert flow[0, -1] == pytest.approx(passed, abs=1e-4)


def test_transport_along_long_pieces_is_the_closed_form():
    """O'Connor's solution for a steady load in an endless stream, on both sides of it."""
    scenario = water(
        [ditch("r", "a", "b", 6000)],
        coefficients={"D0": 0.5, "alpha_k": 0},
        inflow=[supply("r", "28 l/s")],
        outlet=[{"node": "b", "level": 0}],
    )
    pilot, flow, inflow = pilot_flows(scenario, 1e12)
    points, places, decay = pilot.pieces.points[0], pilot.pieces.places[0] - 3000, 1 / DAY
    load = np.zeros(pilot.count)
    load[points[50]] = 1.0
    found = pilot.transport(flow, inflow, np.array([decay]))(load)[points]
    root = math.sqrt(1 + 4 * decay * 0.5 / 0.01**2)
    exact = np.exp(0.01 / (2 * 0.5) * (places - root * abs(places))) / (0.028 * root)
    assert found[40:80] == pytest.approx(exact[40:80], rel=1e-4)


def test_a_plume_is_as_old_as_its_travel_time():
    scenario = water(
        [ditch("r", "a", "b", 9000)],
        inflow=[supply("r", "140 l/s")],
        overflow=[spill("r", 600, 20) | {"duration": "10 min"}],
        outlet=[{"node": "b", "level": 0}],
    )
    pilot = Pilot(tables_of(scenario))
    plumes = find_plumes(pilot)
    speed, piece = plumes.speed[0, 10:110].mean(), 110
    assert plumes.age[0, 0, piece] == pytest.approx(6000 / speed, rel=0.02)


def test_segments_lie_downstream_of_a_spill_and_few_upstream():
    scenario = water(
        row(12),
        inflow=[supply("r0", "15 l/s")],
        overflow=[spill("r8", 100)],
        outlet=[{"node": "n12", "level": 0}],
    )
    found = counts(scenario)
    assert found[8:].min() > 2 * found[3:7].max()


def test_a_pump_that_is_off_at_the_start_draws_the_segments_its_way():
    pump = {"name": "p", "from": "n20", "to": "canal", "capacity": "60 l/s"}
    pump |= {"start_level": 0.02, "stop_level": -0.2}
    scenario = water(row(21), overflow=[spill("r10", 100)], pump=[pump], outlet=[{"node": "canal"}])
    found = counts(scenario)
    assert found[15:18].sum() > 2 * found[3:6].sum()


def test_a_spill_at_a_node_between_two_culverts_refines_both_sides():
    size = {"from": "pit", "length": 10, "diameter": 0.8, "invert": -0.7}
    scenario = water(
        [ditch("east", "e", "east end"), ditch("west", "w", "west end")],
        culvert=[{"name": node, "to": node} | size for node in "ew"],
        overflow=[{"name": "spill", "node": "pit", "start": "1 d", "volume": 200}],
    )
    east, west = counts(scenario)
    assert east == west > 15


def test_the_largest_of_many_spills_sets_the_grid_and_not_their_sum():
    def with_spills(days):
        pulse = ((0, 0), (0.01, 30), (0.2, 30), (0.21, 0))
        flow = [[f"{day + time} d", f"{q} l/s"] for day in days for time, q in pulse]
        overflow = {"name": "spill", "reach": "r3", "at": 0, "flow": flow}
        outlet = {"node": "n6", "level": 0}
        return water(row(6), time={"duration": "400 d"}, overflow=[overflow], outlet=[outlet])

    assert counts(with_spills(range(5, 395, 10))).tolist() == counts(with_spills([5])).tolist()


def test_given_segments_are_kept_and_refine_multiplies_the_rest():
    reaches = [*row(3), ditch("given", "n3", "n4", segments=7)]
    plain, finer, coarse = (
        counts(water(reaches, overflow=[spill("r1")], numerics={"refine": refine}))
        for refine in (1, 3, 0.25)
    )
    assert (plain[-1], finer[-1]) == (7, 21)
    assert finer == pytest.approx(3 * plain, abs=2)
    assert coarse.min() >= 2


def test_the_grid_keeps_a_rounding_error_small():
    def edges(factor):
        reaches = [*row(3, length=180 * factor), ditch("loop", "n0", "n2", width=3 * factor)]
        weir = {"name": "w", "from": "n3", "to": "out", "crest": 0, "width": 2, "b": 0.8}
        tables = {"overflow": [spill("r1", 60)], "weir": [weir], "outlet": [{"node": "out"}]}
        return np.concatenate([*segment_edges(tables_of(water(reaches, **tables)))[0].values()])

    assert edges(1 + 1e-15) == pytest.approx(edges(1), abs=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_any_sizes_give_rising_edges(seed):
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    reaches = [
        ditch(f"r{k}", f"n{k}", f"n{(k + 1) % 3}", between(0.01, 2e4))
        | {"width": between(0.05, 2000), "depth": between(0.01, 50), "level": rng.uniform(-1, 1)}
        for k in range(3)
    ]
    scenario = water(
        reaches,
        coefficients={"D0": rng.choice([0, 0.05, 1e6]), "alpha_k": rng.choice([0, 0.011, 100])},
        inflow=[supply("r0", f"{rng.choice([-1, 1]) * between(1e-9, 100)} m3/s", "along")],
        overflow=[spill("r1", reaches[1]["length"] * rng.random(), between(1e-3, 1e6))],
        outlet=[{"node": "n2", "level": 0}][: seed % 2],
    )
    for reach, edges in zip(reaches, segment_edges(tables_of(scenario))[0].values(), strict=True):
        assert np.diff(edges).min() > 0
        assert (edges[0], edges[-1]) == pytest.approx((0, reach["length"]))


def test_every_reach_has_the_lowest_oxygen_of_a_fine_and_even_grid():
    """The ends of a reach count: there a plume's edge, or a pond's water, sets its lowest."""
    pairs = ("ab", "bc", "cd", "be", "ef", "fc", "eg", "fh")
    reaches = [ditch(pair, *pair, 120 + 20 * k) for k, pair in enumerate(pairs)]
    reaches[-1] |= {"width": 15, "SODref": 3}
    tables = {
        "time": {"duration": "4 d"},
        "inflow": [supply("ab", "6 l/s")],
        "overflow": [spill("be", 70, 150)],
        "outlet": [{"node": "d", "level": 0}],
    }

    def lowest(per_metre):
        given = [r | {"segments": int(per_metre * r["length"]) or None} for r in reaches]
        found = run(water(given, **tables)).dataset
        return np.array([found["min_o2"].values[found["reach"] == name].min() for name in pairs])

    # Even segments miss an end by a part of their length, which extrapolation takes out.
    assert lowest(0) == pytest.approx(2 * lowest(1) - lowest(0.5), abs=0.02)
