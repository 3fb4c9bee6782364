"""Networks with moving levels: their order, their refusals and their warnings."""

import random
from collections import Counter
from typing import Any

import pytest
from scenario_samples import (
    POND,
    Document,
    assert_told,
    inflow,
    network,
    pond,
    reach,
    read,
    refusals,
)

from tewor_sim.constants import DAY

DYNAMIC: Document = {"hydraulics": {"mode": "dynamic"}}
ENDS = {"from": "b", "to": "c"}
DEFAULTS: Document = {
    "weir": {"name": "sill", **ENDS, "width": 2, "crest": 0, "b": 0.8},
    "culvert": {"name": "pipe", **ENDS, "length": 10, "diameter": 0.8, "invert": -1},
    "pump": {"name": "mill", **ENDS, "capacity": "50 l/s", "start": 0.1, "OFF_LEVEL": 0},
}


def behind(kind: str, **keys: Any) -> Document:
    """A pond that ends in a structure and a free outfall."""
    return network("pond a b") | {kind: [DEFAULTS[kind] | keys], "outlet": [{"node": "c"}]}


def outlets(*nodes: str, level: float | None = 0) -> Document:
    return {"outlet": [{"node": node, "level": level} for node in nodes]}


def nodes(**places: tuple[float, float]) -> Document:
    return {"node": [{"name": name, "x": x, "y": y} for name, (x, y) in places.items()]}


@pytest.mark.parametrize("seed", range(40))
def test_the_order_covers_any_network_however_it_is_drawn(seed: int) -> None:
    dice = random.Random(seed)
    joints = [dice.choices("abcdefg", k=2) for _ in range(dice.randint(1, 12))]
    used = sorted({node for joint in joints for node in joint})
    exits = outlets(*dice.sample(used, min(seed % 3, len(used))))
    orders = []
    for _ in range(2):
        drawn = [f"r{k} {' '.join(dice.sample(joint, 2))}" for k, joint in enumerate(joints)]
        order = read(**DYNAMIC, **network(*dice.sample(drawn, len(drawn))), **exits).drainage
        orders.append([(b.node, b.way and b.way.name, b.towards, b.far_node) for b in order])
        place = {branch.node: k for k, branch in enumerate(order)}
        feeders = Counter(branch.towards for branch in order)
        assert len(place) == len(order)
        assert sorted(b.node for b in order if not b.closes_loop) == used
        assert sum(branch.way is not None for branch in order) == len(joints)
        for k, branch in enumerate(order):
            if branch.way and branch.towards:
                ends = branch.way.ends[:: -1 if branch.against_drawing else 1]
                assert ends == (branch.far_node, branch.towards)
                assert place[branch.towards] > k
                assert feeders[branch.towards] > 1 or place[branch.towards] == k + 1
    assert orders[0] == orders[1]


def test_a_pump_that_circulates_closes_the_loop() -> None:
    pump = DEFAULTS["pump"] | {"from": "b", "to": "a"}
    order = read(**DYNAMIC, **network("pond a b"), **outlets("b"), pump=[pump]).drainage
    assert [branch.way.name for branch in order if branch.way and branch.closes_loop] == ["mill"]


def test_a_closed_water_ends_away_from_its_inflow() -> None:
    assert read(**DYNAMIC, **network("pond a b"), **inflow()).drainage[-1].node == "b"


def test_rain_and_seepage_are_read_in_metres_per_second() -> None:
    tables = read(**DYNAMIC, **reach(seepage="-2 mm/d"), water={"rain": "3,6 mm/uur"})
    assert tables.water.rain
    assert tables.water.rain.values == pytest.approx((1e-6,))
    assert tables.inflows[0].hydrograph.values == pytest.approx((-4 / DAY,))
    assert tables.reaches[0].profiles.keys().isdisjoint({"level", "seepage"})


@pytest.mark.parametrize(("y", "crs"), [(450_000, "EPSG:28992"), (0, None)])
def test_the_dutch_grid_is_assumed_only_within_its_range(y: float, crs: str | None) -> None:
    assert read(**network("pond a b"), **nodes(a=(0, y), b=(100, y))).crs == crs


REFUSALS = [
    (behind("weir", crest=None, fall=1), "weir `sill`: `crest` is missing"),
    (behind("weir", to="b") | outlets(), "`from` and `to` are both `b`"),
    (behind("weir") | outlets(), "nothing else touches node `c`…[[outlet]]"),
    (behind("weir") | outlets("c", "c"), "2 outlets lie on this node"),
    (behind("weir", **{"from": "d"}) | outlets("c", "d"), "joined to no reach"),
    (network("pond a b") | outlets("b", level=None), "outlet `b`: `level` is missing"),
    (behind("culvert", diameter=None, width=1), "the size is missing"),
    (behind("culvert", height=1), "round or a box"),
    (behind("culvert", diameter=800), '"800 mm"'),
    (behind("pump", start=0), "start and stop at the same level"),
    (behind("pump", start=None), "give both `start_level` and `stop_level`"),
    (behind("pump", start=-0.1), "the level at `c`, and that outlet has none"),
    ({"water": {"rain": 3}}, 'write "3 mm/d"'),
    ({"water": {"evaporation": "-3 mm/d"}}, "too small"),
    (reach(seepage_quality={"O2": 1}), "needs `seepage`"),
    (network("pond a b") | nodes(a=(0, 0), B=(1, 1)), "no coordinates for `b`…touches `B`"),
    (reach(path=[1, 2]), "is no path"),
    ({"map": {"crs": "Amersfoort"}}, "no coordinate system"),
    (behind("pump") | {"hydraulics": {"mode": "dynamc"}}, "did you mean `dynamic`?"),
]
STEP = [POND | {"to": "b"}, POND | {"name": "tail", "from": "b", "level": -0.4}]
WARNINGS = [
    (network("pond a fork", "tail Fork c"), "2 separate waters…`fork` and `Fork` the same node?"),
    (inflow(), "has no outlet…0.43 m"),
    ({"reach": STEP}, "node `b`…from -0.4 to 0 m"),
    (network("pond a b") | outlets("b", level=-0.5), "starts with a surge"),
    (behind("weir", crest=-1.5), "below the bed"),
    (behind("weir", crest=12), "far above the water"),
    (behind("culvert", invert=-3), "wholly below the bed"),
    (behind("culvert", invert=1), "starts dry"),
    (behind("culvert", length=45, diameter=2), "their water is not counted"),
    (behind("pump", start=5), "may never start"),
    (behind("pump", OFF_LEVEL=-2), "may never stop"),
    (network("pond a b") | nodes(a=(0, 0), b=(300, 400)), "on the map it measures 500 m"),
]


@pytest.mark.parametrize(("tables", "words"), REFUSALS, ids=[words for _, words in REFUSALS])
def test_one_refusal(tables: Document, words: str) -> None:
    assert_told(refusals(**DYNAMIC | tables), words)


@pytest.mark.parametrize(("tables", "words"), WARNINGS, ids=[words for _, words in WARNINGS])
def test_one_warning(tables: Document, words: str) -> None:
    assert_told(list(pond(**DYNAMIC | tables).warnings), words)


@pytest.mark.parametrize("kind", DEFAULTS)
def test_a_plain_structure_gives_no_warning(kind: str) -> None:
    assert pond(**DYNAMIC, **behind(kind), **inflow()).warnings == ()
