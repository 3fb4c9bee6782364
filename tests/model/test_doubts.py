"""A result says when its score would change with more water, time or segments, or another start."""

import copy
import math
import pickle

import pytest
from waters import SATURATION_20, SCENARIOS, box, inflow

from tewor_sim import (
    Result,
    Scenario,
    assess,
    check,
    measures,
    run,
    save,
    series,
    steady,
    uncertainty,
)
from tewor_sim.cli.output import show
from tewor_sim.jobs.assess.result import assessment_parts
from tewor_sim.language import is_doubt, kind_of, speaking

NO_BED = {"SODref": 0, "Vlangzaam": 0, "Vsnel": 0}


def kinds(result):
    return [kind_of(warning) for warning in result.warnings if is_doubt(warning)]


def ditch(length, segments=None, **tables):
    """At 3 cm/s a spill is through 300 m in three hours, and its sag takes a day to form."""
    reach = {"name": "ditch", "to": "river", "length": length, "width": 3, "depth": 1}
    spill = {"name": "spill", "reach": "ditch", "at": 50, "start": "6 h", "volume": 1500}
    defaults = {
        "time": {"duration": "5 d"},
        "initial": {"steady": True},
        "coefficients": NO_BED,
        "reach": [reach | ({"segments": segments} if segments else {})],
        "inflow": [inflow("ditch", 0.09, O2=9)],
        "overflow": [spill | {"quality": {"BZVovl": 25, "BZVovs": 0, "NH4": 1, "O2": 9}}],
    }
    return Scenario(**(defaults | tables))


MOVING = {"hydraulics": {"mode": "dynamic"}, "outlet": [{"node": "river", "level": 0}]}
WEIR = {"name": "weir", "from": "river", "to": "sea", "width": 3, "b": 0.8}
BACKWARDS = {"name": "ditch", "from": "river", "length": 300, "width": 3, "depth": 1}


@pytest.mark.parametrize(
    ("tables", "outlet"),
    [
        ({}, "river"),
        ({"coefficients": {"kinetics": "oxyval"}}, "river"),
        ({"weir": [WEIR | {"fall": 0.3}]}, "sea"),
        (MOVING, "river"),
        (MOVING | {"weir": [WEIR | {"crest": 0}], "outlet": [{"node": "sea"}]}, "sea"),
    ],
)
def test_a_sag_that_forms_beyond_the_outlet_is_told_once_with_its_outlet(tables, outlet):
    storms = assess(ditch(300, **tables))
    [told] = [warning for warning in storms.warnings if kind_of(warning) == "sag leaves"]
    assert f"outlet `{outlet}`" in told
    assert is_doubt(told)
    assert kinds(storms.baseline) == []


@pytest.mark.parametrize("tables", [{}, MOVING], ids=["fixed", "moving"])
@pytest.mark.parametrize(("duration", "kind"), [("5 d", "sag leaves"), ("7 h", "ends too soon")])
def test_no_output_step_hides_a_doubt(tables, duration, kind):
    scenario = ditch(300, time={"duration": duration}, **tables)
    automatic = run(scenario)
    assert kind in map(kind_of, automatic.warnings)
    for step in ("1 min", "7 min", duration):
        assert run(scenario.replace(time={"output": step})).warnings == automatic.warnings


def test_and_no_longer_once_the_reach_holds_it():
    short, long = run(ditch(300)), run(ditch(9000))
    assert long.score > short.score
    assert "sag leaves" not in kinds(long)


def test_the_way_that_a_reach_is_drawn_does_not_matter():
    spill = ditch(300).to_dict()["overflow"][0] | {"at": 250}
    supply, outlet = [inflow("ditch", 0.09, at=300, O2=9)], [{"node": "river"}]
    drawn = ditch(300, reach=[BACKWARDS], inflow=supply, overflow=[spill], outlet=outlet)
    assert "sag leaves" in kinds(run(drawn))


def test_a_second_sag_that_has_only_begun_needs_a_longer_run():
    """The lowest oxygen so far lies in one pond, and the other will fall lower."""
    ponds = [{"name": n, "length": 50, "width": 20, "depth": 1, "segments": 1} for n in "ab"]
    ponds[0]["to"], ponds[1]["to"] = "out", "out"
    spills = [
        {"name": "early", "reach": "a", "at": 0, "start": "1 h", "volume": 150},
        {"name": "late", "reach": "b", "at": 0, "start": "5.9 d", "volume": 900, "duration": "2 h"},
    ]
    spills[1]["quality"] = {"O2": 9, "BZVovl": 30, "BZVovs": 0}
    tables = {"reach": ponds, "overflow": spills, "station": [], "initial": {"steady": True}}
    tables["outlet"] = [{"node": "out"}]
    short, long = (
        run(box(duration=days, coefficients=NO_BED, **tables)) for days in ("6 d", "30 d")
    )
    assert short.summary()["min_o2_place"]["reach"] == "a"
    assert long.score > short.score
    assert ("ends too soon" in kinds(short), "ends too soon" in kinds(long)) == (True, False)


def settling_at(oxygen, **tables):
    """With a transfer of 0.5 m/d, a respiration of 0.5 (Cs - C) holds the box at C."""
    rates = {"SWRear": 1, "KLRear": 0.5, "PO2": -0.5 * (SATURATION_20 - oxygen)}
    return box(coefficients=NO_BED | rates, **tables)


@pytest.mark.parametrize(
    ("start", "expected"), [(4.5, ["guessed start"]), (5.5, ["drift"]), (7.8, [])]
)
def test_a_guessed_start_is_told_if_it_changes_the_score_or_drifts_far(start, expected):
    storms = assess(settling_at(8.0, initial={"O2": start, "BZVa": 0, "NH4": 0}))
    assert [k for k in map(kind_of, storms.warnings) if k in ("guessed start", "drift")] == expected
    assert kinds(storms) == [kind for kind in expected if kind != "drift"]


def test_steady_water_is_not_still_falling_whatever_the_rounding():
    trickle = {"name": "clean", "reach": "box", "at": 0, "volume": 1e-9, "quality": {"O2": 9}}
    for oxygen in (3.3, 3.7, 4.1, 4.6):
        assert kinds(run(settling_at(oxygen, initial={"steady": True}, overflow=[trickle]))) == []


def test_a_rarer_storm_that_scores_better_is_named():
    spill = {"name": "spill", "reach": "box", "at": 0, "start": "1 h"}
    volumes = {"T1": 5, "T2": 5, "T5": 700, "T10": 5}
    storms = assess(box(initial={"steady": True}, overflow=[spill | {"volume": volumes}]))
    [told] = [w for w in storms.warnings if kind_of(w) == "rarer scores better"]
    assert told.startswith("T=10 scores better than T=5")


@pytest.mark.parametrize(("share", "count"), [(0.24, 0), (0.26, 1)])
def test_a_production_term_over_a_quarter_of_the_load_is_told(share, count):
    """The inflow brings 864 g of ammonium a day to 1,000 m³."""
    water = box(
        initial={"steady": True},
        coefficients={"PNH4": 0.864 * share / (1 - share)},
        inflow=[inflow("box", 0.01, O2=9, NH4=1)],
    )
    for result in (steady(water), run(water), assess(water)):
        assert list(map(kind_of, result.warnings)).count("large production") == count


def test_coarse_segments_are_told_and_so_is_a_box_that_cannot_be_mixed():
    assert "coarse segments" in map(kind_of, check(ditch(9000, 5))["warnings"])
    as_box, automatic = run(ditch(9000, 1)), run(ditch(9000))
    assert as_box.score < automatic.score
    assert ("coarse segments" in kinds(as_box), kinds(automatic)) == (True, [])
    count = math.ceil(automatic.summary()["segments"] * 1.5)
    assert kinds(run(ditch(9000, count))) == []


@pytest.mark.parametrize("name", ["loenen_design_storms", "loenen_ov1", "synthetic_canal"])
def test_a_sound_example_is_in_no_doubt(name):
    assert kinds(assess(SCENARIOS / f"{name}.toml")) == []


def test_a_doubt_survives_saving_copying_and_being_first_read_in_dutch(tmp_path):
    result = run(ditch(300))
    with speaking("nl"):
        assert result.warnings[-1].startswith("the sag leaves")
    result.to_netcdf(tmp_path / "a.nc")
    copies = copy.deepcopy(run(ditch(300))), pickle.loads(pickle.dumps(run(ditch(300))))
    for other in (Result.load(tmp_path / "a.nc"), *copies):
        assert (other.warnings, kinds(other)) == (result.warnings, ["sag leaves"])


def test_it_stands_beside_the_scores_in_the_report_and_the_terminal(tmp_path, capsys):
    storms = assess(ditch(300))
    save(storms, tmp_path, lang="nl")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    conclusion = page.partition('<section id="conclusion">')[2].partition("</section>")[0]
    assert "verlaat het model" in conclusion
    show(storms.summary(), lambda _: assessment_parts(storms), as_json=False)
    assert "the sag leaves" in capsys.readouterr().out.partition("TEWOR score")[2]


def test_a_series_and_a_comparison_have_the_doubts_of_their_design_storms():
    spill = {"name": "spill", "reach": "ditch", "at": 50, "start": "6 h", "paved_ha": 8}
    water = ditch(300, overflow=[spill])
    assert "sag leaves" in kinds(measures(water, "storage=2mm"))
    assert "sag leaves" in kinds(series(water, SCENARIOS / "synthetic_rain.csv", start=2021))


def test_an_ensemble_has_the_doubts_of_its_scenario():
    ensemble = uncertainty(ditch(300), vary={"Koxov": (0.5, 0.7)}, members=4, cores=1)
    assert "sag leaves" in kinds(ensemble)
    assert ensemble.summary()["warnings"] == list(ensemble.warnings)


@pytest.mark.parametrize("large", [10**6, 0], ids=["in full", "roughly"])
def test_a_start_far_from_steady_is_told_with_moving_levels(large, monkeypatch):
    """The automatic grid then depends on [initial], and a large one is first tried roughly."""
    monkeypatch.setattr("tewor_sim.model.doubts._LARGE", large)
    tables = MOVING | {"initial": {"O2": 0.5, "BZVa": 30}, "time": {"duration": "1 d"}}
    spill = {"name": "spill", "reach": "ditch", "at": 50, "start": "6 h", "volume": 1}
    scenario = ditch(300, overflow=[spill], **tables)
    assert "guessed start" in kinds(run(scenario))


def test_a_huge_network_is_told_what_a_rough_run_leaves_open(monkeypatch):
    monkeypatch.setattr("tewor_sim.model.doubts._LARGE", 0)
    monkeypatch.setattr("tewor_sim.model.doubts._HUGE", 0)
    # The errors of a rough run allow any score, and those of the run itself only the best.
    monkeypatch.setattr(
        "tewor_sim.model.doubts.scores_in_doubt", lambda *_, times=1: (0, 10 * (times > 1))
    )
    spill = {"name": "spill", "reach": "ditch", "at": 50, "start": "6 h", "volume": 1}
    scenario = ditch(300, overflow=[spill], **MOVING | {"initial": {"O2": 8}})
    assert any("may give another score" in warning for warning in run(scenario).warnings)


def test_a_drift_is_found_on_the_grid_of_the_run():
    # Water at 5.5 g/m³ is flushed out by water at 9, and both score 0.
    initial = {"O2": 5.5, "BZVa": 0, "NH4": 0}
    result = run(ditch(3000, initial=initial, overflow=[], **MOVING), None)
    assert "drift" in map(kind_of, result.warnings)
