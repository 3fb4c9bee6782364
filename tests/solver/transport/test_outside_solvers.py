"""The automatic grid and step against other solvers."""

import json
import tomllib

import pytest
import scipy_solver
from comparison import concentration_error, minutes_error
from synthetic_waters import dead_end_ditch, narrow_pulse, short_pulse
from waters import SCENARIOS

from tewor_sim import Scenario, assess, run


def assert_agrees(got, want):
    assert concentration_error(got, want) < 0.05
    assert minutes_error(got, want) < 1
    assert got["score"] == want["score"]
    assert got["mass_balance_error"] < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("water", "metres"), [(dead_end_ditch, 1.0), (short_pulse, 5.0), (narrow_pulse, 4.0)]
)
def test_hard_cases_agree_with_scipy(water, metres):
    want = scipy_solver.solve(water(), segment_length=metres, rtol=1e-5)
    assert want["min_o2"] < 4
    assert_agrees(run(Scenario(**water())).summary(), want)


@pytest.mark.parametrize("name", ["loenen_ov1", "loenen_ov4", "loenen_design_storms"])
def test_loenen_agrees_with_scipy(name):
    path = SCENARIOS / f"{name}.toml"
    tables = tomllib.loads(path.read_text(encoding="utf-8"))
    if tables["initial"].get("steady"):
        # The SciPy solver has no steady start, so both take the one that was measured in May 1984.
        tables["initial"] = {"O2": 7.2, "BZVa": 4.15, "NH4": 0.17}
    want = scipy_solver.solve(tables, segment_length=2, return_period=5)
    assert_agrees(run(Scenario(**tables), 5).summary(), want)


@pytest.mark.parametrize("event", ["loenen_ov1", "loenen_ov4"])
def test_loenens_two_readings_differ_in_the_quality_alone_and_by_three_points(event):
    paths = SCENARIOS / f"{event}.toml", SCENARIOS / f"{event}_default_quality.toml"
    printed, default = (tomllib.loads(path.read_text(encoding="utf-8")) for path in paths)
    table_3_2 = printed["overflow"][0].pop("quality")
    assert table_3_2 == {"O2": 6.5, "BZVovl": 40, "BZVovs": 60, "BZVa": 5, "NH4": 5.5}
    assert default["overflow"][0].pop("sewer") == "combined"
    assert default | {"name": ""} == printed | {"name": ""}

    default["overflow"][0]["quality"] = table_3_2 | {"BZVovl": 60, "BZVovs": 40, "BZVa": 0}
    found = [run(path).summary() for path in paths]
    assert_agrees(found[1], scipy_solver.solve(default, segment_length=2))
    assert [summary["score"] for summary in found] == [7, 10]


@pytest.mark.parametrize(
    "name",
    [
        *("sealed_box", "loenen_ov1", "loenen_ov4"),
        *("canal_design_storms", "brook_with_weir", "delwaq_channel"),
    ],
)
def test_reference_cases(shared, name):
    want = json.loads((shared / "cases" / f"{name}.expected.json").read_text())
    got = assess(shared / "cases" / f"{name}.toml").summary()
    for period, expected in want.get("events", {"1": want}).items():
        assert_agrees(got["events"][period], expected)
