"""The jobs take a surveyed reach as they take the trapezoid that it outlines."""

import pytest

import tewor_sim
from tewor_sim import Scenario
from tewor_sim.scenario.cross_sections import read_section
from tewor_sim.scenario.scenario import tables_of

SURVEY = {"y": [0, 3, 5, 8], "z": [1, -1, -1, 1]}
TRAPEZOID = {"bed_level": -1, "bed_width": 2, "side_slope": 1.5}


def canal(section=None, mode="fixed"):
    reach = {"name": "canal", "to": "end", "length": 300, "level": 0, "seepage": "3 mm/d"}
    reach |= {"sources": {"ducks_fed_low": 20}, "seepage_quality": {"O2": 1}}
    typed = {} if section else {"width": 5, "depth": 1, "side_slope": 1.5}
    return Scenario(
        time={"duration": "1 d"},
        hydraulics={"mode": mode},
        reach=[reach | typed],
        section=section and [section | {"reach": "canal", "name": "DP 7"}],
        outlet=[{"node": "end"} | ({"level": 0} if mode == "dynamic" else {})],
        inflow=[
            {"name": "inlet", "reach": "canal", "at": 0, "flow": "5 l/s", "quality": {"O2": 8}}
        ],
        overflow=[{"name": "street", "reach": "canal", "at": 50, "paved_ha": 3}],
    )


@pytest.mark.parametrize("mode", ["fixed", "dynamic"])
def test_a_run_with_sources_and_seepage_and_its_doubts(mode):
    typed, surveyed = (tewor_sim.run(canal(section, mode), 5) for section in (None, SURVEY))
    assert surveyed.dataset.O2.values == pytest.approx(typed.dataset.O2.values, abs=1e-6)
    assert surveyed.warnings == typed.warnings


def test_dredging_a_trapezoid_by_its_bed_level():
    def lowest(section):
        variants = tewor_sim.measures(canal(section), "dredging=30cm").summary()["variants"]
        return [variant["return_periods"]["1"]["min_o2"] for variant in variants.values()]

    assert lowest(TRAPEZOID) == pytest.approx(lowest(None), abs=1e-6)


@pytest.mark.parametrize("keys", [SURVEY, {"level": [-1, 1], "width": [2, 8]}])
def test_dredging_stretches_a_survey_under_the_water_line(keys):
    deeper = read_section(keys).deepened(0.3, 0.0)
    assert deeper.at(0.0)[:3] == pytest.approx((1.3, 1.3 * 3.5, 5))
    assert deeper.bank == 1


def test_dredging_at_a_step_goes_by_the_level_on_either_side():
    stepped = {"level": [[150, 0.5], [150, 0]], "section": [SURVEY | {"at": 150}] * 2}
    scenario = canal(SURVEY).replace(
        section=[], reach=[{"name": "canal", "to": "end", "length": 300} | stepped]
    )
    dredged = tewor_sim.measures(scenario, "dredging=30cm").scenarios["dredging=30cm"]
    before, behind = tables_of(dredged).reaches[0].section.sections
    assert before.at(0.5).area == pytest.approx(1.8 * (2 + 6.5) / 2)
    assert behind.at(0.0).area == pytest.approx(1.3 * (2 + 5) / 2)


@pytest.mark.slow
def test_the_report_lists_the_sections(tmp_path):
    tewor_sim.save(tewor_sim.run(canal(SURVEY), 1), tmp_path / "out", lang="nl")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Dwarsprofielen", "DP 7", "ingemeten"))
