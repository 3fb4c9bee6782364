"""What a user sees of moving levels: plots, saved and printed tables and warnings."""

import csv
import re
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal
from town_waters import culvert, draw, labelled, overflow, reach, ring, texts, town, weir
from waters import SCENARIOS, inflow

import tewor_sim

# It holds 1,000 m³ under 1,000 m².
POND = [reach("pond", "a", "b")]


def sheet(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def row(printed, label):
    """The cells after `label`, in the last line that starts with it."""
    return [line for line in printed.splitlines() if line.startswith(label)][-1][
        len(label) :
    ].split()


def said(scenario):
    return "\n".join(tewor_sim.run(scenario).warnings)


def test_a_loop_shows_its_structures_and_claims_no_direction():
    figures = tewor_sim.figures(tewor_sim.run(ring()))
    strip = figures["score"].axes[1]
    assert labelled(strip.lines, "weir").get_xdata() == labelled(strip.lines, "outlet").get_xdata()
    for name in ("score", "oxygen"):
        shown = texts(figures[name])
        assert all(words in shown for words in ("underpass", "sill", "canal", "a – b"))
        assert not re.search("left to right|→|  by ", shown)


def test_a_withdrawal_at_fixed_levels_claims_no_direction():
    flows = [inflow("pond", 0.02, at=200, O2=8), inflow("pond", -0.01, at=0, name="farm")]
    result = tewor_sim.run(town(hydraulics={}, reach=POND, inflow=flows))
    assert "left to right" not in texts(tewor_sim.figures(result)["score"])


def test_every_structure_and_outlet_of_a_tangle_is_marked_and_names_stay_text():
    name = r"_$\bad{$ <b>"
    tangle = town(
        reach=[
            *(reach(name, "a", "b"), reach("twin", "b", "a"), reach("moat", "b", "b")),
            *(reach("tail", "c", "d"), reach("closed", "p", "q"), reach("open", "s", "t")),
        ],
        culvert=[culvert(name, "a", "c"), culvert("second", "a", "c")],
        weir=[weir("w1", "d", "o1"), weir("w2", "d", "o2")],
        pump=[{"name": "mill", "from": "b", "to": "o2", "capacity": "1 l/s"}],
        outlet=[{"node": "o1"}, {"node": "o2"}, *({"node": n, "level": 0} for n in "st")],
        overflow=[overflow(name, name=name)],
        station=[{"name": name, "reach": "twin", "at": 100}],
    )
    figures = tewor_sim.figures(tewor_sim.run(tangle))
    draw(figures)
    assert all(name in texts(figure) for figure in figures.values())
    for axes in (figures["score"].axes[1], figures["map"].axes[0]):
        for kind, count in {"culvert": 2, "weir": 2, "pump": 1, "outlet": 4}.items():
            assert len(labelled(axes.lines, kind).get_xdata()) == count


def test_levels_and_flows_are_plotted_in_time():
    result = tewor_sim.run(ring())
    data, (level, flow, through) = result.dataset, tewor_sim.figures(result)["levels"].axes
    assert_array_equal(labelled(level.lines, "bridge").get_ydata(), data.station_level[:, 0])
    assert_array_equal(labelled(flow.lines, "bridge").get_ydata(), data.station_flow[:, 0])
    drawn = labelled(through.lines, "underpass (culvert)").get_ydata()
    assert_array_equal(drawn, data.structure_flow.sel(structure="underpass"))


def test_a_closed_pond_rises_by_the_spill_over_its_surface(tewor):
    station = [{"name": "jetty", "reach": "pond", "at": 100}]
    pond = town(reach=POND, overflow=[overflow("pond")], station=station)
    Path("pond.toml").write_text(pond.to_toml(), encoding="utf-8")
    assert "There is no outlet" in tewor("check", "pond.toml").out
    printed = tewor("run", "pond.toml", "--out", "out").out
    assert row(printed, "jetty")[:2] == ["0.00", "0.30"]
    assert row(printed, "change in storage") == ["+300"]
    assert row(tewor("assess", "pond.toml").out, "largest rise anywhere") == ["0.00", *["0.30"] * 4]
    volumes = {row["term"]: float(row["volume (m3)"]) for row in sheet("out/water_balance.csv")}
    assert [v for v in volumes.values() if v] == pytest.approx([1000, 300, 1300], abs=0.01)
    assert float(sheet("out/stations.csv")[-1]["level (m)"]) == pytest.approx(0.3, abs=1e-3)
    assert float(sheet("out/scores.csv")[0]["highest level (m)"]) == pytest.approx(0.3, abs=5e-3)


def test_the_weir_passes_the_inflow_in_every_table(tewor):
    flushed = ring(
        inflow=[inflow("south", 0.02, O2=8)],
        overflow=[],
        initial={"steady": True},
        station=[{"name": "bridge", "reach": "tail", "at": 100}],
    )
    Path("ring.toml").write_text(flushed.to_toml(), encoding="utf-8")
    printed = tewor("run", "ring.toml", "--out", "out").out
    assert row(printed, "sill") == ["weir", "20.0", "20.0", "1728"]
    assert row(tewor("steady", "ring.toml", "--out", "out").out, "bridge")[-1] == "20.0"
    for name in ("structures", "steady_structures"):
        flows = [row["flow (m3/s)"] for row in sheet(f"out/{name}.csv") if row["kind"] == "weir"]
        assert float(flows[-1]) == pytest.approx(0.02, rel=1e-4)


def test_an_ensemble_of_a_loop_is_plotted():
    figures = tewor_sim.figures(tewor_sim.uncertainty(ring(), members=16, vary=["Knit"], cores=1))
    assert "underpass" in texts(figures["lowest_oxygen_bands"])


@pytest.mark.parametrize(("cubic_metres", "is_short"), [(900, False), (1100, True)])
def test_a_pond_gives_no_more_than_it_holds(cubic_metres, is_short):
    taken = inflow("pond", f"-{cubic_metres} m3/d", at="along", name="farm")
    warnings = said(town(reach=POND, inflow=[taken]))
    assert ("ran dry in reach `pond`" in warnings) == is_short
    assert ("too little water for withdrawal `farm`" in warnings) == is_short


def test_a_flow_that_changes_sign_is_met():
    flow = [["0 d", "-10 l/s"], ["12 h", "5 l/s"], ["1 d", "-2 l/s"]]
    assert "too little" not in said(town(reach=POND, inflow=[inflow("pond", flow, O2=8)]))


@pytest.mark.parametrize(
    ("rise", "quality", "is_told"), [(0.1, {}, True), (0.1, {"O2": 0}, False), (-0.1, {}, False)]
)
def test_water_of_unknown_quality_is_told(rise, quality, is_told):
    outlet = {"node": "b", "level": [["0 d", 0], ["6 h", rise], ["1 d", rise]], "quality": quality}
    assert ("came in at outlet `b`" in said(town(reach=POND, outlet=[outlet]))) == is_told


def test_an_outlet_that_only_lets_out_needs_no_quality():
    outlets = [{"node": "a", "level": 0.002, "quality": {"O2": 8}}, {"node": "b", "level": 0}]
    assert "came in" not in said(town(reach=POND, outlet=outlets))


@pytest.mark.parametrize(("volume", "is_high"), [(900, False), (1100, True)])
def test_a_rise_of_over_a_metre_is_told(volume, is_high):
    warnings = said(town(reach=POND, overflow=[overflow("pond", volume=volume)]))
    assert ("rose by over 1 m in reach `pond`" in warnings) == is_high
    assert "still rising" not in warnings


def test_a_level_that_goes_on_rising_is_told():
    assert "still rising" in said(town(reach=POND, inflow=[inflow("pond", "300 m3/d", O2=8)]))


@pytest.mark.parametrize("name", ["synthetic_town_ring", "loenen_with_weir"])
def test_the_examples_run_without_a_warning(name):
    """But for Loenen's production terms, which are those of STOWA 2004-01."""
    kinds = {warning.kind for warning in tewor_sim.run(SCENARIOS / f"{name}.toml").warnings}
    assert kinds == ({"large production"} if "loenen" in name else set())
