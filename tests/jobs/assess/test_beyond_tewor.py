"""A result with further processes never passes for TEWOR's, and a plain one shows none of them."""

import re

import pandas as pd
import pytest
from matplotlib.text import Text
from waters import box

import tewor_sim
from tewor_sim import Result, assess, run

SPILL = [
    {"name": "o", "reach": "box", "at": 25, "volume": {"T1": 50, "T2": 90, "T5": 150, "T10": 200}}
]
PLAIN = box(
    time={"start": "2021-07-01 00:00:00"},
    initial={"steady": True},
    coefficients={"Klmin": 0.6},
    overflow=SPILL,
)
FURTHER = PLAIN.replace(
    processes={"day_and_night": True, "bed": True, "temperature": True},
    coefficients={"GPP": 4, "Resp": 4},
    water={"pH": 8},
)
CLAIMS = re.compile(r"(?<!no )(?<!geen )TEWOR[ -](?:score|assessment|beoordeling)")


@pytest.fixture(scope="module")
def storms():
    return assess(FURTHER)


def test_tewors_scores_stand_beside_the_others(storms):
    summary, plain = storms.summary(), assess(PLAIN)
    runs = {"baseline": plain.baseline, **{str(t): r for t, r in plain.events.items()}}
    assert summary["by_tewor"] == {
        k: {"min_o2": r.min_o2, "score": r.score} for k, r in runs.items()
    }
    assert summary["further_processes"] == ["day_and_night", "bed", "temperature"]
    assert not {"by_tewor", "further_processes"} & plain.summary().keys()
    assert "with further processes" in repr(storms)


def test_the_hour_of_the_storm_is_tried(storms):
    summary = storms.summary()
    assert summary["cycles"] == [{"name": "day and night", "days": 1}]
    worst = min(summary["events"]["2"]["moments"], key=lambda moment: moment["min_o2"])
    later = FURTHER.replace(
        overflow=[SPILL[0] | {"start": f"{worst['day']!r} d"}],
        time={"duration": f"{5 + worst['day']!r} d"},
    )
    assert run(later, 2).min_o2 == pytest.approx(worst["min_o2"], abs=1e-6)
    low, high = summary["events"]["2"]["timing"]["min_o2"]
    assert high - low > 0.05
    assert any("cycle of day and night" in warning for warning in run(FURTHER).warnings)


def test_the_files_say_so(storms, tmp_path):
    tewor_sim.save(storms, tmp_path, lang="nl")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not CLAIMS.findall(page)
    for words in ("Dit is geen TEWOR-score", "volgens TEWOR", "Spree", "oxidatie van bezonken BZV"):
        assert words in page
    assert "no TEWOR score" in (tmp_path / "scores.csv").read_text(encoding="utf-8")
    loaded = Result.load(tmp_path / "T5.nc")
    assert loaded.summary() == storms.events[5].summary()
    assert loaded.dataset.equals(storms.events[5].dataset)
    assert not CLAIMS.findall(loaded.dataset.score.long_name)


def test_the_layers_say_so(tmp_path):
    reach = {"name": "box", "from": "a", "to": "b", "length": 50, "width": 20, "depth": 1}
    nodes = [{"name": "a", "x": 155000, "y": 463000}, {"name": "b", "x": 155050, "y": 463000}]
    tewor_sim.save(tewor_sim.steady(FURTHER.replace(reach=[reach], node=nodes)), tmp_path)
    for name in ("segments", "points"):
        assert "further_processes" in (tmp_path / f"steady_{name}.geojson").read_text()


def test_the_plots_say_so(storms):
    for figure in tewor_sim.figures(storms.events[1]).values():
        words = " ".join(text.get_text() for text in figure.findobj(Text))
        assert "no TEWOR score" in words
        assert not CLAIMS.findall(words)


def test_a_plain_run_has_none_of_it_and_keeps_its_names_for_substances(tmp_path):
    names = ["settled_bod", "settled_bod_final", "unionised_ammonia", "light", "pH", "bed"]
    scenario = PLAIN.replace(
        substance=[{"name": name} for name in names],
        overflow=[SPILL[0] | {"quality": dict.fromkeys(names, 3)}],
    )
    result = run(scenario)
    assert not {"settled_bod", "max_nh3", "further_processes"} & result.summary().keys()
    assert "photosynthesis" not in result.summary()["oxygen_budget"]
    result.to_netcdf(tmp_path / "plain.nc")
    assert Result.load(tmp_path / "plain.nc").summary() == result.summary()
    with pytest.raises(tewor_sim.InputError, match="already have a `settled_bod`"):
        run(scenario.replace(processes={"bed": True}))


def test_dredging_takes_the_sludge_of_its_own_reach():
    """Half of the usual 30 cm takes half of the 8 g/m² on 1,000 m², and the other keeps its 2."""
    sizes = {"length": 50, "width": 20, "depth": 1, "segments": 1}
    reaches = [{"name": "box", "to": "a"}, {"name": "far", "from": "a", "initial_sludge": 2}]
    foul = PLAIN.replace(
        reach=[reach | sizes for reach in reaches], processes={"bed": True, "initial_sludge": 8}
    )
    compared = tewor_sim.measures(foul, ["dredging=15cm@box"])
    kg = [run(s).summary()["settled_bod"]["initial"] for s in compared.scenarios.values()]
    assert kg == pytest.approx([10, 6])


def test_removed_duckweed_is_said_to_give_light():
    covered = FURTHER.replace(coefficients={"fkroos": 0.2})
    said = str(tewor_sim.measures(covered, ["duckweed=50%"], timing=False).summary())
    assert "makes `GPP`" in said
    assert "Only the reaeration gains" not in said


def test_an_ensemble_does_not_draw_the_sludge_of_overflows_twice():
    ensembles = (tewor_sim.uncertainty(s, members=4, cores=1) for s in (PLAIN, FURTHER))
    assert [e.summary()["varied"]["SODref"]["high"] for e in ensembles] == [4, 2]


def test_the_events_of_a_fit_have_the_same_processes():
    measured = pd.DataFrame({"time (d)": [1, 2], "O2": [5, 6]})
    with pytest.raises(tewor_sim.InputError, match="switch the same on in each"):
        tewor_sim.calibrate([PLAIN, FURTHER], [measured, measured], "Klmin")
