import json
import math

import pytest
from oxyval_samples import CASES, DAILY, OVERFLOWS, POND, by_hand, pond, random_waters, screened

from tewor_sim import screen

approx = pytest.approx
# What follows a source's name in the keys of its amounts.
ENDINGS = ("", "_m", "_m2", "_m3_d", "_t1_m3", "_year_m3")


def test_the_reference_case(shared):
    expected = json.loads((shared / "cases" / "oxyval_waters.expected.json").read_text())
    found = screen(shared / "cases" / "oxyval_waters.toml").summary()["waters"]
    for name, water in expected["waters"].items():
        assert found[name]["o2"] == approx(water["o2"], abs=1e-4)
        assert found[name]["risk"] == water["risk"]


def test_random_waters_follow_the_formulas():
    waters = random_waters(1, 300)
    found = screened(*waters)
    for water in waters:
        for case in CASES:
            expected, result = by_hand(water, case), found[water["name"]]
            assert result["sod"] == approx(expected.pop("sod"))
            assert {key: result[key][case] for key in expected} == approx(expected, rel=1e-9)
        ratio = expected["o2_raw"] / water["norm"]
        missed = (ratio <= 1.25) + (ratio < 1) + (ratio < 0.75)
        assert result["risk"] == ("low", "moderate", "high", "very high")[missed]
    assert len({result["risk"] for result in found.values()}) == 4


def demand_of(found):
    (source,) = found["sources"].values()
    return source["fine_bod"], source["nh4"] / 4.57, source["coarse_bod"]


@pytest.mark.parametrize("key", DAILY)
def test_table_4_1(key):
    found = pond(sources={key: 3})
    assert found["flow"]["steady"] == approx(50 + 3 * DAILY[key][0])
    assert demand_of(found) == approx([3 * figure for figure in DAILY[key][1:]])


@pytest.mark.parametrize("kind", OVERFLOWS)
def test_table_4_1_for_overflows(kind):
    found = pond(sources={f"{kind}_t1_m3": 5, f"{kind}_year_m3": 365})
    assert demand_of(found) == approx(OVERFLOWS[kind])


def test_paving_stands_for_84_and_305_cubic_metres():
    volumes = {"combined_t1_m3": 168, "combined_year_m3": 610}
    assert pond(sources={"combined_paved_ha": 2}) == pond(sources=volumes)


def test_shares_count_the_coarse_part_that_settles():
    # 2000 m² at 0.2 m/d clears 400 of the 1000 m³/d.
    found = pond(supply="900 m3/d", sources={"effluent_m3_d": 100, "anglers": 1})
    effluent = 400 + 457 + 0.4 * 620
    assert found["sources"]["effluent"]["share"] == approx(effluent / (effluent + 1000))


def scaled(water, factor, source=""):
    def belongs(key):
        return not source or key.removeprefix(source) in ENDINGS

    amounts = {k: v * (factor if belongs(k) else 1) for k, v in water["sources"].items()}
    return water | {"sources": amounts}


def lowest(water):
    return min(by_hand(water, case)["o2_raw"] for case in ("duckweed", "overflow"))


def test_a_water_at_its_critical_load_has_the_norm():
    waters, critical = random_waters(2, 200), []
    for water, result in zip(waters, screened(*waters).values(), strict=True):
        for source, part in {"": result, **result["sources"]}.items():
            if (factor := part["critical_factor"]) is not None:
                critical.append(scaled(water, factor, source) | {"name": str(len(critical))})
                continue
            grows = "however much" in part["no_critical_factor"]
            oxygen = lowest(scaled(water, 1e6 if grows else 0, source))
            assert (oxygen >= water["norm"]) == grows
    assert len(critical) > 500
    for water, result in zip(critical, screened(*critical).values(), strict=True):
        assert lowest(water) == approx(water["norm"], abs=1e-9)
        assert min(result["o2"]["duckweed"], result["o2"]["overflow"]) == approx(water["norm"])
        if result["o2"]["overflow"] <= result["o2"]["duckweed"]:
            assert result["risk"] == "moderate"


def test_a_water_without_sources_has_no_critical_load():
    found = pond()
    assert (found["critical_factor"], found["sources"]) == (None, {})
    assert "no sources" in found["no_critical_factor"]


def test_the_self_consistent_answer_gives_itself_back():
    waters = random_waters(3, 200)
    for water, result in zip(waters, screened(*waters).values(), strict=True):
        for case, oxygen in result["o2_self_consistent"].items():
            assert max(by_hand(water, case, oxygen)["o2_raw"], 0) == approx(oxygen, abs=1e-8)


def test_negative_oxygen_is_shown_as_zero_and_said():
    water = POND | {"sources": {"anglers": 10}}
    screening = screen({"water": [water]})
    found = screening.summary()["waters"]["pond"]
    assert (found["o2"]["steady"], found["demand_exceeds_supply"]) == (0, True)
    assert found["o2_raw"]["steady"] == approx(by_hand(water, "steady")["o2_raw"])
    assert "demand exceeds the supply" in screening.warnings[0]


def test_still_water_without_sources_is_saturated():
    assert pond(supply=0)["o2"]["steady"] == approx(9.0218, abs=1e-4)
    assert pond(supply=0, chloride=10_000)["o2"]["steady"] == approx(0.9 * 9.0218, abs=1e-4)


def test_waters_above_act_as_a_supply_of_their_mixture():
    left = POND | {"name": "left", "sources": {"ducks_fed_low": 8}}
    right = POND | {"name": "right", "supply": "150 m3/d", "sources": {"anglers": 20}}
    below = POND | {"supply": None, "upstream": ["left", "right"], "sources": {"iba": 2}}
    found = screened(below, left, right)["pond"]
    first, second = by_hand(left, "steady"), by_hand(right, "steady")
    assert second["o2_raw"] < 0
    # The units' own 1 m³/d carries 6 g/m³.
    alone = pond(
        supply="200 m3/d",
        supply_o2=(50 * first["o2_raw"] + 6) / 201,
        supply_bod=(first["bod"] + 3 * second["bod"]) / 4,
        supply_nh4=(first["nh4"] + 3 * second["nh4"]) / 4,
        sources={"iba": 2},
    )
    for key in ("o2", "bod", "nh4", "flow"):
        assert found[key] == approx(alone[key])


def test_an_overflow_passes_down_a_chain_and_keeps_its_rate():
    above = POND | {"name": "above", "supply": 0, "sources": {"combined_t1_m3": 500}}
    found = screened(above, POND | {"supply": 0, "upstream": "above"})["pond"]
    cleared = 0.6 * 5 / 6 * 2000 + 100
    assert found["bod"]["overflow"] == approx(100 * 50 / cleared * 100 / cleared)


def test_the_critical_load_in_a_chain_leaves_the_waters_above_alone():
    above = POND | {"name": "above", "sources": {"ducks_fed_low": 8}}
    below = POND | {"upstream": "above", "sources": {"septic_tanks": 1}}
    factor = screened(above, below)["pond"]["critical_factor"]
    assert screened(above, scaled(below, factor))["pond"]["o2"]["overflow"] == approx(5)


@pytest.mark.parametrize(
    ("kind", "flow"),
    [
        *enumerate((2000 * mm / 1000 for mm in (2.3, 6, 20, 75, 150)), 1),
        *enumerate((20 * cm * 864 for cm in (1, 5, 10, 30, 60)), 6),
        ("Polder main", 300),
    ],
)
def test_supply_types(kind, flow):
    assert pond(supply=None, supply_type=kind)["supply"] == approx(flow)


@pytest.mark.parametrize(
    ("supply", "flow"),
    [
        ("2 l/s", 172.8),
        ("10 mm/dag", 20),
        ("0,5 cm/s", 8640),
        ("0.1 m/s", 172_800),
        ("canal", 17_280),
    ],
)
def test_supply_units(supply, flow):
    assert pond(supply=supply)["supply"] == approx(flow)


def test_an_oval_and_a_given_area():
    assert pond(shape="oval")["area"] == approx(math.pi * 50 * 10)
    assert pond(area="0.21 ha", supply="10 mm/d")["supply"] == approx(21)


def test_a_waters_figures_go_before_the_general_ones():
    general = {"iba": {"bod": 100, "nh4": 40}}
    first = POND | {"sources": {"iba": 2}, "figures": {"iba": {"nh4": 7}}}
    found = screened(first, first | {"name": "other", "figures": None}, figures=general)
    assert demand_of(found["pond"]) == approx((100, 7, 107))
    assert demand_of(found["other"]) == approx((100, 40, 107))


def test_a_custom_source_can_stand_for_a_built_in_one():
    tanks = {"tank": {"amount": 2, "bod": 225, "nh4": 15, "coarse": 150, "water": 0.5}}
    assert pond(own=tanks)["o2"] == approx(pond(sources={"septic_tanks": 2})["o2"])
