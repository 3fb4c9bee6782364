"""Structures and outlets at a distance along a reach, against the same water cut by hand."""

import json
import random
import re

import numpy as np
import pytest
from waters import inflow

import tewor_sim
from tewor_sim import InputError, Scenario
from tewor_sim.language import kind_of

DYNAMIC = {"hydraulics": {"mode": "dynamic"}}
DITCH = {"name": "ditch", "from": "a", "to": "b", "length": 300, "width": 4, "depth": 1}
WEIR = {"name": "weir", "width": 1, "b": 0.8}
CULVERT = {"name": "pipe", "length": 10, "diameter": 0.6, "invert": -0.9}
OUTSIDE = {"level": 0, "quality": {"O2": 8}}
SUPPLY = inflow("ditch", 0.02, O2=6, BZVa=4)
# The names of the parts and of the nodes between them.
INNER_NAME = re.compile(r"ditch(  \d| [<>] | &[lg]t; )")


def water(**tables):
    return Scenario(
        **{"time": {"duration": "1 d"}, "water": {"temperature": 20}, "reach": [DITCH], **tables}
    )


def along(at, **keys):
    return {"reach": "ditch", "at": at, **keys}


def between(start, end, **keys):
    return {"from": start, "to": end, **keys}


def spill(reach, at):
    return {"name": "street", "reach": reach, "at": at, "volume": 80, "start": "2 h"}


def assert_same(run, by_hand, offsets, names):
    shift = [offsets[name] for name in by_hand.dataset["reach"].values]
    assert set(run.dataset["reach"].values) == {"ditch"}
    np.testing.assert_allclose(run.dataset["distance"], by_hand.dataset["distance"] + shift, 1e-6)
    for name in names:
        np.testing.assert_allclose(run.dataset[name], by_hand.dataset[name], 1e-5, 1e-5, name)


def test_a_weir_at_fixed_levels_equals_two_reaches():
    weir, depth = WEIR | {"fall": 0.4, "formula": "nakasone"}, [[100, 1], [100, 0.5]]
    extra = {"coefficients": {"Knit": 0.6}}
    run = water(
        reach=[DITCH | extra | {"depth": depth, "width": [[0, 3], [300, 6]]}],
        weir=[along(100, **weir)],
        inflow=[SUPPLY, inflow("ditch", 0.009, "along", "drains", NH4=3)],
        overflow=[spill("ditch", 100)],
        station=[along(100, name="at"), along(99.9, name="before")],
    )
    upper = DITCH | extra | {"to": "c", "length": 100, "width": [[0, 3], [100, 4]]}
    lower = DITCH | extra | {"name": "lower", "from": "d", "length": 200, "depth": 0.5}
    by_hand = water(
        reach=[upper, lower | {"width": [[0, 4], [200, 6]]}],
        weir=[between("c", "d", **weir)],
        inflow=[
            SUPPLY,
            inflow("ditch", 0.003, "along", "drains", NH4=3),
            inflow("lower", 0.006, "along", "more", NH4=3),
        ],
        overflow=[spill("lower", 0)],
        station=[{"name": "at", "reach": "lower", "at": 0}, along(99.9, name="before")],
    )
    names = "O2", "volume", "to_outlet", "station_O2", "mass_balance"
    assert_same(tewor_sim.run(run, 1), tewor_sim.run(by_hand, 1), {"ditch": 0, "lower": 100}, names)


def test_structures_with_moving_levels_equal_four_reaches():
    weirs = [WEIR | {"crest": 0.28}, WEIR | {"name": "twin", "crest": 0.31}]
    pump = {"name": "pump", "capacity": "5 l/s"}
    wet = {"seepage": "20 mm/d", "seepage_quality": {"NH4": 5}}
    run = water(
        **DYNAMIC,
        reach=[DITCH | wet | {"level": [[100, 0.3], [100, 0]]}],
        weir=[along(100, **weir) for weir in weirs],
        pump=[along(100, reversed=True, **pump)],
        culvert=[along(205, **CULVERT)],
        outlet=[along(280, **OUTSIDE)],
        inflow=[SUPPLY],
        overflow=[spill("ditch", 150)],
        station=[along(203, name="in the culvert")],
    )
    pieces = [("ditch", "ac", 100), ("2", "de", 100), ("3", "fg", 70), ("4", "gb", 20)]
    by_hand = water(
        **DYNAMIC,
        reach=[
            DITCH | wet | between(*ends, name=name, length=length, level=0.3 * (name == "ditch"))
            for name, ends, length in pieces
        ],
        weir=[between("c", "d", **weir) for weir in weirs],
        pump=[between("d", "c", **pump)],
        culvert=[between("e", "f", **CULVERT)],
        outlet=[{"node": "g", **OUTSIDE}],
        inflow=[SUPPLY],
        overflow=[spill("2", 50)],
        station=[{"name": "in the culvert", "reach": "2", "at": 100}],
    )
    names = "O2", "level", "flow", "structure_flow", "station_level", "water_balance"
    offsets = {"ditch": 0, "2": 100, "3": 210, "4": 280}
    assert_same(tewor_sim.run(run, 1), tewor_sim.run(by_hand, 1), offsets, names)


@pytest.mark.parametrize(("at", "passes"), [(0, 0.02), (4.9, 0.02), (5, 0), (12, 0)])
def test_a_source_within_a_culvert_enters_at_the_nearer_mouth(at, passes):
    scenario = water(
        **DYNAMIC,
        culvert=[along(5, **CULVERT)],
        outlet=[along(300, **OUTSIDE)],
        inflow=[SUPPLY | {"at": at}],
    )
    assert tewor_sim.steady(scenario).dataset["structure_flow"].item() == pytest.approx(
        passes, abs=1e-9
    )
    assert ("structure at a dead end" in map(kind_of, scenario.warnings)) == (not passes)


@pytest.mark.parametrize("seed", range(8))
def test_crowded_structures_pass_all_the_water(seed):
    dice = random.Random(seed)
    length = dice.choice([0.4, 12, 60])
    places = sorted(dice.sample([0, 0.1, 0.2, 0.205, length / 3, length - 0.1, length], 4))
    ways = {"weir": [], "culvert": []}
    for k, at in enumerate(places):
        kind, keys = dice.choice([("weir", WEIR | {"crest": -0.2}), *[("culvert", CULVERT)] * 2])
        ways[kind].append(along(at, reversed=dice.random() < 0.5, **keys | {"name": f"s{k}"}))
    scenario = water(
        **DYNAMIC,
        **ways,
        reach=[DITCH | {"length": length}, DITCH | between("z", "a", name="feeder")],
        outlet=[{"node": "b", **OUTSIDE}],
        inflow=[inflow("feeder", 0.02, O2=6), inflow("ditch", 1e-9, "along", "drains")],
    )
    result = tewor_sim.run(scenario, None).dataset
    signs = [-1 if row["reversed"] else 1 for rows in ways.values() for row in rows]
    np.testing.assert_allclose(result["structure_flow"][-1] * signs, 0.02, rtol=1e-3)
    assert result["water_balance_error"] < 1e-9
    starts, ends = (
        result[f"segment_{end}"][result["reach"] == "ditch"] for end in ("start", "end")
    )
    assert np.diff([0, *np.column_stack([starts, ends]).ravel(), length]).min() >= 0


def test_given_segments_are_shared_by_length():
    scenario = water(reach=[DITCH | {"segments": 30}], weir=[along(100, fall=0.2, **WEIR)])
    ends = tewor_sim.steady(scenario).dataset["segment_end"]
    np.testing.assert_allclose(ends, np.arange(10, 301, 10))


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"weir": [along(301, fall=1, **WEIR)]}, "301 m lies beyond the end of reach `ditch`"),
        ({"weir": [along(9, fall=1, to="c", **WEIR)]}, "`to` and `reach` both give the place"),
        ({"weir": [WEIR | {"fall": 1, "reach": "ditch"}]}, "`at` is missing"),
        ({"weir": [along(9, fall=1, reversed=True, **WEIR)]}, "climb.*leave `reversed` out"),
        ({"weir": [along(9, fall=1, **WEIR | {"name": n}) for n in "pq"]}, "side by side"),
        ({"weir": [between("b", "c", fall=1, **WEIR | {"name": n}) for n in "pq"]}, "side by side"),
        (
            {"weir": [along(9, fall=1, **WEIR)], "inflow": [inflow("ditch", -0.01, 3, "farm")]},
            "a shortage of water above weir `weir`",
        ),
        ({**DYNAMIC, "outlet": [along(100)]}, "outlet `ditch, 100 m`.*`level` is missing"),
        (
            {**DYNAMIC, "pump": [along(300, name="mill", capacity="9 l/s")]},
            "nothing behind it can take its water, at 300 m of reach `ditch`",
        ),
    ],
)
def test_a_mistake_gets_its_cause(tables, cause):
    with pytest.raises(InputError, match=cause) as raised:
        water(**tables)
    assert not INNER_NAME.search(str(raised.value))


def test_twin_culverts_a_little_apart_get_a_warning():
    twins = [along(50, **CULVERT), along(50.4, **CULVERT | {"name": "twin"})]
    assert "overlapping structures" in map(kind_of, water(**DYNAMIC, culvert=twins).warnings)


def test_check_lists_both_ways_to_give_a_place(tewor, tmp_path):
    weirs = [along(120, fall=0.2, **WEIR), between("b", "c", fall=1, **WEIR | {"name": "end"})]
    stepped = DITCH | {"depth": [[120, 1], [120, 0.5]]}
    scenario = water(reach=[stepped], weir=weirs, inflow=[SUPPLY])
    assert not any("points run" in warning for warning in scenario.warnings)
    (tmp_path / "water.toml").write_text(scenario.to_toml(), encoding="utf-8")
    printed = tewor("check", tmp_path / "water.toml").out
    assert re.search(r"ditch +300 +840 +1200 ", printed)
    assert re.search(r"weir +weir +ditch +120\n", printed)
    assert re.search(r"end +weir +b +c", printed)


@pytest.mark.slow
def test_what_is_saved_knows_only_the_reach(tmp_path):
    scenario = water(
        **DYNAMIC,
        reach=[DITCH | {"path": [[150, 0]]}],
        node=[{"name": "a", "x": 0, "y": 0}, {"name": "b", "x": 150, "y": 150}],
        weir=[along(200, crest=-0.1, **WEIR)],
        culvert=[along(50, **CULVERT)],
        outlet=[along(280, **OUTSIDE)],
        inflow=[SUPPLY],
        overflow=[spill("ditch", 100)],
    )
    tewor_sim.save(tewor_sim.run(scenario, 1), tmp_path)
    for file in (f for f in tmp_path.iterdir() if f.suffix not in (".png", ".nc", ".gpkg")):
        assert not INNER_NAME.search(file.read_text(encoding="utf-8")), file.name
    points = json.loads((tmp_path / "points.geojson").read_text(encoding="utf-8"))["features"]
    places = {p["properties"]["name"]: p["geometry"]["coordinates"] for p in points}
    expected = {"weir": [150, 50], "pipe": [50, 0], "ditch, 280 m": [150, 130], "street": [100, 0]}
    assert places == expected
