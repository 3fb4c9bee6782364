"""Inflows, withdrawals and overflows that name a node."""

import pytest
from waters import EMPTY, INERT

from tewor_sim import InputError, Scenario, check, run, steady

MODES = pytest.mark.parametrize("mode", ["fixed", "dynamic"])


def reach(name, start, end, **more):
    size = {"length": 100, "width": 2, "depth": 0.5, "segments": 10}
    return {"name": name, "from": start, "to": end, **size, **more}


def at_node(name, node, litres, **quality):
    return {"name": name, "node": node, "flow": f"{litres} l/s", "quality": quality}


def fork(mode, *inflows, **tables):
    """Two brooks meet at `m`, and leave over a weir."""
    weir = {"name": "w", "from": "y", "to": "o", "width": 2, "b": 0.8}
    weir |= {"crest": -0.05} if mode == "dynamic" else {"fall": 0.3}
    defaults = {
        "time": {"duration": "2 d"},
        "hydraulics": {"mode": mode},
        "coefficients": INERT,
        "initial": EMPTY,
        "reach": [reach("a", "p", "m"), reach("b", "m", "q"), reach("c", "m", "y")],
        "weir": [weir],
        "outlet": [{"node": "o"}],
        "inflow": list(inflows),
        "station": [{"name": "end", "reach": "c", "at": 90}],
    }
    return Scenario(**(defaults | tables))


@MODES
def test_sources_at_dead_ends_and_a_junction_mix_by_their_flows(mode):
    sources = (
        at_node("i", "p", 10, NH4=1),
        at_node("j", "q", 20, NH4=4),
        at_node("k", "m", 30, NH4=9),
    )
    found = steady(fork(mode, *sources, output={"origins": True})).summary()
    assert found["stations"]["end"]["NH4"] == pytest.approx((10 + 80 + 270) / 60, rel=1e-6)
    assert found["shares"]["end"]["k"] == pytest.approx(0.5, rel=1e-6)


@MODES
def test_a_withdrawal_at_a_node_takes_the_mixture(mode):
    sources = at_node("i", "p", 10, NH4=1), at_node("j", "q", 20, NH4=4), at_node("out", "m", -25)
    state = steady(fork(mode, *sources))
    assert state.summary()["stations"]["end"]["NH4"] == pytest.approx(3, rel=1e-6)
    if mode == "dynamic":
        assert state.summary()["structures"]["w"]["flow"] == pytest.approx(0.005, rel=1e-5)


def test_a_withdrawal_above_a_weir_cannot_take_what_enters_below_it():
    weirs = [{"name": "w", "from": "m", "to": "n", "width": 2, "fall": 0.3, "b": 0.8}]
    reaches = [reach("a", "p", "m"), reach("c", "n", "o")]
    sources = at_node("i", "p", 10), at_node("j", "n", 50), at_node("out", "m", -20)
    with pytest.raises(InputError, match="shortage of water above weir `w`: withdrawals take 10 "):
        fork("fixed", *sources, reach=reaches, weir=weirs)


@pytest.mark.parametrize(
    ("mode", "kind", "keys"),
    [
        ("dynamic", "culvert", {"length": 15, "diameter": 0.3, "invert": -0.2}),
        ("dynamic", "culvert", {"length": 15, "diameter": 0.3, "invert": 0.4}),
        ("dynamic", "weir", {"b": 0.8, "width": 1, "crest": 0.5}),
        ("fixed", "weir", {"b": 0.8, "width": 1, "fall": 0.5}),
    ],
)
def test_an_overflow_enters_through_a_structure(mode, kind, keys):
    """A closed form: all that spills into still, inert water is there when the run ends."""
    pipe = {"name": "pipe", "from": "sewer", "to": "p", **keys}
    spill = {"name": "ov", "node": "sewer", "volume": 20, "start": "1 h", "quality": {"NH4": 5}}
    content = fork(mode, at_node("i", "q", 1)).to_dict()
    content |= {kind: [*content.get(kind, []), pipe], "overflow": [spill]}
    content |= {"time": {"duration": "8 h"}, "initial": {"steady": True}}
    scenario = Scenario(**content)
    found = run(scenario).dataset
    held = float((found.final_mass - found.initial_mass).sel(substance="NH4"))
    left = float(found.mass_balance.sel(substance="NH4", process="outflow"))
    assert held - left == pytest.approx(0.1, rel=1e-6)
    assert held > 0.09
    assert check(scenario)["overflows"]["ov"]["node"] == "sewer"
    assert Scenario(**scenario.to_dict()).to_dict()["overflow"] == [spill]


@pytest.mark.parametrize(
    ("place", "told"),
    [
        ({"node": "o"}, "node `o` is an outlet"),
        ({"node": "mm"}, "there is no node `mm`"),
        ({"node": "a"}, "`a` is a reach, and no node"),
        ({"node": "m", "reach": "a"}, "`node` and `reach` both give the place"),
        ({"reach": "a"}, "`at` is missing"),
        ({}, "the place is missing"),
    ],
)
@MODES
def test_a_wrong_place_is_refused(mode, place, told):
    with pytest.raises(InputError, match=told) as refusal:
        fork(mode, overflow=[{"name": "ov", "volume": 5, **place}])
    assert len(refusal.value.problems) == 1


def test_a_node_cannot_store_a_spill_for_a_pump():
    pump = {"name": "pump", "from": "sump", "to": "p", "capacity": "5 l/s"}
    with pytest.raises(InputError, match="no weir or culvert leads from node `sump`"):
        fork("dynamic", pump=[pump], overflow=[{"name": "ov", "volume": 5, "node": "sump"}])


def test_rows_name_a_node_or_a_reach_and_say_what_is_scored(tmp_path):
    (tmp_path / "r.csv").write_text("naam;van;naar;telt mee\na;p;m;ONWAAR\nb;m;y;\nc;y;o;ja\n")
    (tmp_path / "o.csv").write_text("naam;knoop;tak;afstand\none;m;;\ntwo;;b;12,5\n")
    (tmp_path / "s.toml").write_text(
        'format = 1\n[time]\nduration = "1 d"\n'
        '[[reach]]\nfile = "r.csv"\nlength = 50\nwidth = 2\ndepth = 1\n'
        '[[overflow]]\nfile = "o.csv"\nvolume = 5\n'
    )
    read = check(tmp_path / "s.toml")
    assert [r.get("scored", True) for r in read["reaches"].values()] == [False, True, True]
    assert [o.get("node") for o in read["overflows"].values()] == ["m", None]


@MODES
def test_what_enters_above_a_weir_is_aerated_as_the_brook_is(mode):
    """Equal water at the node or from upstream leaves the weir with equal oxygen."""
    weir = {"name": "w", "from": "m", "to": "n", "width": 2, "b": 0.8}
    weir |= {"crest": -0.03} if mode == "dynamic" else {"fall": 0.5}
    tables = {
        "reach": [reach("a", "p", "m"), reach("c", "n", "o", level=-0.5)],
        "weir": [weir],
        "outlet": [{"node": "o"} | ({"level": -0.5} if mode == "dynamic" else {})],
    }
    found = [
        steady(fork(mode, at_node("i", "p", 5, O2=2), at_node("j", node, 15, O2=2), **tables))
        for node in "pm"
    ]
    upstream, at_weir = (state.summary()["stations"]["end"]["O2"] for state in found)
    assert at_weir == pytest.approx(upstream, abs=1e-4)
    assert at_weir > 2.5
