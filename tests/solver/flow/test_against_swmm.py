"""Looped networks against EPA SWMM, to the tolerances of the shared check_cases.py."""

import json
from functools import partial

import numpy as np
import pytest
import swmm_model
from swmm_model import KEYS, Settings, shares_of_tolerance
from synthetic_networks import FRESH, between, ditch, mesh, network

from tewor_sim import Scenario, run

SILL = between("sill", "end", "canal", crest=0, width=1.5, b=0.8)
CANAL = {"node": "canal", "level": -0.8}
SPILL = {"name": "spill", "reach": "north", "at": 100, "start": "30 min", "volume": 4000}


def ring(north=("split", "join"), south=("split", "join"), **tables):
    """Two ways from `split` to `join`; a structure may close either."""
    reaches = [
        ditch("west", "inlet", "split", 200, 8),
        ditch("north", *north, 400, 7),
        ditch("south", *south, 600, 5, manning=0.05),
        ditch("east", "join", "end", 200, 8),
    ]
    flushing = {"name": "flushing", "reach": "west", "at": 0, "flow": "20 l/s", "quality": FRESH}
    usual = {"weir": [SILL], "outlet": [CANAL], "inflow": [flushing], "overflow": [SPILL]}
    return network(reaches, "6 h", **usual | tables)


def with_culvert(**size):
    culvert = between("culvert", "road", "join", length=20, **size)
    return ring(north=("split", "road"), culvert=[culvert])


def falling_culvert(**size):
    culvert = between("culvert", "end", "canal", length=20, invert=-0.1, **size)
    return ring(weir=[], culvert=[culvert], outlet=[{"node": "canal"}])


def uneven_beds():
    """The beds slope both ways, and step at the nodes."""
    tables = ring()
    depths = (0.5, 0.9), (1.3, 0.4), (0.4, 1.0), (0.7, 1.4)
    for reach, (first, last) in zip(tables["reach"], depths, strict=True):
        reach["depth"] = [[0, first], [reach["length"], last]]
    return tables


def with_weir(start, end, crest):
    inner = between("inner", start, end, crest=crest, width=1, b=0.8)
    return ring(north=("split", "dam"), weir=[SILL, inner])


def draining_pump():
    levels = {"start_level": 0.08, "stop_level": -0.04}
    pump = between("pump", "end", "canal", capacity="0.4 m3/s", **levels)
    return ring(weir=[], pump=[pump], outlet=[{"node": "canal", "level": 1}])


def supplying_pump():
    levels = {"start_level": -0.03, "stop_level": 0.03}
    return ring(
        weir=[],
        overflow=[],
        pump=[between("pump", "canal", "inlet", capacity="0.2 m3/s", **levels)],
        outlet=[CANAL | {"quality": FRESH}],
        inflow=[{"name": "sprinklers", "reach": "south", "at": "along", "flow": "-80 l/s"}],
    )


def tide(node, **tables):
    level = [["0 h", 0], ["1 h", 0.3], ["2 h", 0.35], ["4 h", -0.2], ["6 h", 0.1]]
    return ring(outlet=[{"node": node, "level": level, "quality": FRESH}], **tables)


def random_network(seed):
    """A random tree, three more ditches that close loops, and a structure in two of those."""
    random = np.random.default_rng(seed)

    def within(low, high):
        return round(float(random.uniform(low, high)), 3)

    ends = [(f"n{random.integers(k)}", f"n{k}") for k in range(1, 5)]
    ends += [tuple(f"n{k}" for k in random.choice(5, 2, replace=False)) for _ in range(3)]
    size = {"length": within(8, 25), "diameter": within(0.6, 1.2), "invert": within(-0.75, -0.4)}
    culvert = between("culvert", "road", ends[-1][1], **size)
    inner = between("inner", "dam", ends[-2][1], crest=within(-0.1, 0.1), width=1, b=0.8)
    ends[-2:] = (ends[-2][0], "dam"), (ends[-1][0], "road")
    reaches = [
        ditch(f"r{k}", *pair, 100 * int(random.integers(2, 5)), within(5, 10), within(0.8, 1.2))
        | {"side_slope": within(0, 2), "manning": within(0.025, 0.06)}
        for k, pair in enumerate(ends)
    ]
    first, second, third = (f"r{k}" for k in random.choice(len(ends), 3, replace=False))
    return network(
        reaches,
        "6 h",
        culvert=[culvert],
        weir=[SILL | {"from": "n0", "width": within(1, 3)}, inner],
        outlet=[CANAL],
        inflow=[
            {"name": "drains", "reach": first, "at": "along", "flow": "30 l/s", "quality": FRESH}
        ],
        overflow=[
            SPILL | {"reach": second, "at": 50, "volume": within(2000, 5000)},
            SPILL | {"name": "later", "reach": third, "at": 50, "start": "90 min", "volume": 1500},
        ],
    )


CASES = {
    "mesh of six loops": partial(mesh, 2, 3, duration="6 h", start="30 min"),
    "part-full round culvert": partial(with_culvert, diameter=1.0, invert=-0.4),
    "round culvert that fills": partial(with_culvert, diameter=0.6, invert=-0.45),
    "dry culvert that gets wet": partial(with_culvert, diameter=0.8, invert=0.05),
    "part-full box culvert": partial(with_culvert, width=1.0, height=1.0, invert=-0.4),
    "full box culvert": partial(with_culvert, width=0.8, height=0.5, invert=-0.9),
    "round culvert with a free fall": partial(falling_culvert, diameter=0.8),
    "box culvert with a free fall": partial(falling_culvert, width=1.2, height=0.8),
    "uneven beds": uneven_beds,
    "drowned weir": partial(with_weir, "dam", "join", -0.2),
    "reversed weir": partial(with_weir, "join", "dam", 0.1),
    "draining pump": draining_pump,
    "supplying pump": supplying_pump,
    "backflow at an open outlet": partial(tide, "end", weir=[]),
    "backflow over a weir": partial(tide, "canal"),
    "block spill": partial(ring, overflow=[SPILL | {"volume": 3000, "duration": "2 h"}]),
    **{f"random {seed}": partial(random_network, seed) for seed in range(4)},
}

# A jump in a flow sends out a sharp wave, for which SWMM needs far finer settings.
SHARP, SMOOTH = Settings(length=12.5, step=0.25), Settings(length=50, step=2)
SETTINGS = {"block spill": SHARP, "draining pump": SHARP}
SETTINGS |= {case: SMOOTH for case in CASES if case.startswith(("mesh", "random"))}


def assert_agrees(want, got):
    assert not [
        f"{key} at {station} is {got[station][key]:.4f}, not {want[station][key]:.4f}"
        for (station, key), share in shares_of_tolerance(want, got).items()
        if not share <= 1
    ]


def test_the_translation_gives_the_shared_answer(shared):
    case = shared / "cases" / "ring_with_culvert.toml"
    want = json.loads(case.with_suffix(".expected.json").read_text())["stations"]
    got = swmm_model.solve(Scenario.load(case), SMOOTH, every=10)
    for station, figures in want.items():
        assert [got[station][key] for key in KEYS] == pytest.approx([*figures.values()], abs=0.002)


@pytest.mark.parametrize("case", CASES)
def test_levels_and_flows_agree_with_swmm(case):
    scenario = Scenario(**CASES[case]())
    want = swmm_model.solve(scenario, SETTINGS.get(case), every=2)
    assert_agrees(want, run(scenario).summary()["stations"])
