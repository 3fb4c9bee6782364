"""The NetCDF files follow the CF conventions, as the IOOS compliance checker judges them."""

from pathlib import Path

import cf_units
import pytest
from compliance_checker.cf.cf import CF1_11Check
from compliance_checker.suite import CheckSuite
from waters import box

from tewor_sim import Scenario, run
from tewor_sim.model.result.netcdf import udunits_of

KEPT = Path(__file__).parents[1] / "format_1"


def dated_with_further_substances_and_origins():
    tables = Scenario.load(KEPT / "fixed.toml").to_dict()
    # The checker's time grows with the square of the variables.
    del tables["nitrogen"], tables["initial"]["NO3"], tables["inflow"][0]["quality"]
    return Scenario(**tables)


def dynamic():
    return KEPT / "dynamic.toml"


def without_stations_or_overflows():
    return box()


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [dated_with_further_substances_and_origins, dynamic, without_stations_or_overflows]
)
def test_a_result_passes_without_a_remark(case, tmp_path):
    run(case()).to_netcdf(tmp_path / "result.nc")
    suite = CheckSuite()
    suite.checkers = {"cf:1.11": CF1_11Check}
    with suite.load_dataset(str(tmp_path / "result.nc")) as file:
        checks, failures = suite.run_all(file, ["cf:1.11"])["cf:1.11"]
    assert len(checks) > 10
    assert failures == {}
    assert [(check.name, check.msgs) for check in checks if check.value[0] < check.value[1]] == []


@pytest.mark.parametrize(
    ("typed", "size", "unit"),
    [
        ("cfu/100 ml", 1e4, "m-3"),
        ("KVE per 100ml", 1e4, "m-3"),
        ("n/ml", 1e6, "m-3"),
        ("g/m³", 1, "g m-3"),
        ("mg P/l", 1, "g m-3"),
        ("µg/L", 1e-3, "g m-3"),
        ("mmol/l", 1, "mol m-3"),
        ("%", 0.01, "1"),
        ("NTU", 1, "1"),
    ],
)
def test_a_typed_unit_keeps_its_size(typed, size, unit):
    assert cf_units.Unit(udunits_of(typed)).convert(1.0, unit) == pytest.approx(size)
