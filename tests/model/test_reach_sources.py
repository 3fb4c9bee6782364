"""Everyday sources as the load of a reach."""

import numpy as np
import pytest
from waters import INERT, inflow

from tewor_sim import InputError, Scenario, check, screen, steady
from tewor_sim.jobs.oxyval.result import solved_of


def ditch(flow="100 m3/d", **keys):
    reach = {"name": "ditch", "length": 500, "width": 4, "depth": 0.5, "SODref": 0} | keys
    return Scenario(
        time={"duration": "5 d"},
        coefficients=INERT | {"KLRear": 5, "kinetics": "oxyval", "kBZV": 0},
        reach=[reach],
        inflow=[inflow("ditch", flow, O2=8)],
    )


def daily_kg(scenario, process, substance):
    return steady(scenario).dataset.mass_balance.sel(process=process, substance=substance).item()


def test_fine_bod_ammonium_and_water_enter_as_table_41_says():
    loaded = ditch(sources={"septic_tanks": 4, "ducks_fed_low": 10, "manure_high_m2": 1000})
    assert daily_kg(loaded, "inflows", "BZVa") == pytest.approx((2 * 450 + 150 + 71) / 1000)
    assert daily_kg(loaded, "inflows", "NH4") == pytest.approx((2 * 30 + 7.9) / 1000)
    assert daily_kg(loaded, "inflows", "O2") == pytest.approx((100 * 8 + 2 * 6) / 1000)
    assert check(loaded)["inflows"]["sources of ditch"]["mean_flow"] == pytest.approx(2 / 86400)


@pytest.mark.parametrize(("flow", "retained"), [("100 m3/d", 1), ("240000 m3/d", 0.25)])
def test_coarse_matter_that_settles_becomes_sediment_demand(flow, retained):
    loaded = ditch(flow, sources={"deciduous_crown_m2": 1000, "combined_year_m3": 365})
    demand = retained * (411 + 130) / 1000
    assert daily_kg(loaded, "sediment demand", "O2") == pytest.approx(-demand)


def test_figures_can_be_changed_and_sources_added():
    loaded = ditch(
        sources={"iba": 2},
        figures={"iba": {"nh4": 43, "water": 1}},
        own={"bakery": {"amount": 3, "nh4": 10}},
    )
    assert daily_kg(loaded, "inflows", "NH4") == pytest.approx((2 * 43 + 30) / 1000)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sources": {"combined_t1_m3": 100}}, r"give it as an \[\[overflow\]\]"),
        ({"sources": {"septic_tank": 1}}, "did you mean `septic_tanks`"),
        ({"sources": {"farmyards": 1}}, "rain_surplus_mm` has no default"),
        ({"own": {"iba": {"bod": 1}}}, "built-in source"),
    ],
)
def test_mistakes_in_the_sources_are_named(keys, words):
    with pytest.raises(InputError, match=words):
        ditch(**keys)


def test_a_farmyard_takes_its_rain_surplus_from_a_file(tmp_path):
    # 5 mm of rain on every other day, and 1 mm of evaporation on each: 183 days of 4 mm.
    days = np.arange("2023", "2024", dtype="datetime64[D]")
    rows = "".join(f"{day},{5 * (k % 2 == 0)},1\n" for k, day in enumerate(days))
    (tmp_path / "weather.csv").write_text(f"date,rain (mm),evaporation (mm)\n{rows}")
    surplus = {"file": tmp_path / "weather.csv"}
    figures = {"farmyard": {"rain_surplus_mm": surplus, "nh4_share": 0.5, "bod": 200}}
    farm = ditch(sources={"farmyards": 1}, figures=figures)
    daily_m3 = 1500 * 0.75 * 0.732 / 365
    assert daily_kg(farm, "inflows", "NH4") == pytest.approx(daily_m3 * 0.5 * 96 / 1000)
    assert daily_kg(farm, "inflows", "BZVa") == pytest.approx(daily_m3 * 200 / 1000)

    size = {"length": 500, "width": 4, "depth": 0.5, "wind": "low", "supply": "100 m3/d"}
    water = {"name": "ditch", **size, "sources": {"farmyards": 1}, "figures": figures}
    assert solved_of(screen({"water": [water]})).waters.loads["bod"] == pytest.approx(
        [daily_m3 * 200]
    )

    (tmp_path / "weather.csv").unlink()
    with pytest.raises(InputError, match=r"weather\.csv") as refusal:
        ditch(sources={"farmyards": 1}, figures=figures)
    assert len(refusal.value.problems) == 1


def test_a_point_that_may_mark_thousands_gets_a_warning():
    assert "write 120000" in ditch(sources={"manure_low_m2": "120.000"}).warnings[-1]


def test_what_does_not_settle_goes_on_to_the_next_reach():
    tables = ditch("240000 m3/d", to="a", sources={"deciduous_crown_m2": 1000}).to_dict()
    tables["reach"].append(
        tables["reach"][0] | {"name": "next", "from": "a", "to": "b", "sources": {}}
    )
    demand = 0.411 * (0.25 + 0.75 * 0.25)
    assert daily_kg(Scenario(**tables), "sediment demand", "O2") == pytest.approx(-demand)


def test_a_later_flow_does_not_change_the_steady_state():
    flow = [["0 d", "100 m3/d"], ["1 d", "100 m3/d"], ["2 d", "9 m3/s"], ["5 d", "9 m3/s"]]
    loaded = ditch(flow, sources={"deciduous_crown_m2": 1000})
    assert daily_kg(loaded, "sediment demand", "O2") == pytest.approx(-0.411)
