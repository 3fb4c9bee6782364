"""Series whose answers follow from a closed form, a brute-force bucket or an ordinary run."""

import json
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from waters import EMPTY, INERT, SCENARIOS, box, inflow

from tewor_sim import InputError, Scenario, run, series
from tewor_sim.constants import DAY, HOUR
from tewor_sim.io.rain.record import Rain
from tewor_sim.jobs.series import continuous_run
from tewor_sim.jobs.series.spills import events_of, spills_of, windows_of
from tewor_sim.model.arrays import build_arrays
from tewor_sim.model.plan import make_plan
from tewor_sim.model.simulator import Simulator
from tewor_sim.model.sources import forcing_of
from tewor_sim.model.steady import starting_state
from tewor_sim.scenario.scenario import tables_of

BOTH_MODES = pytest.mark.parametrize("name", ["loenen_design_storms", "loenen_with_weir"])


def synthetic_rain(days, showers):
    """Dry, but for the mm in the hour that starts on each given day."""
    mm = np.zeros(24 * days)
    mm[[round(24 * day) for day in showers]] = list(showers.values())
    return Rain("synthetic", datetime(2021, 1, 1), HOUR * np.arange(len(mm) + 1), mm, None, ())


def flushed_box(**quality):
    """1,000 m³, renewed once a day with 8 g/m³ of oxygen. A mm of rain spills 100 m³ with none."""
    spill = {"name": "spill", "reach": "box", "at": 0, "paved_ha": 10, "sewer": "separate"}
    return box(
        coefficients=INERT,
        initial=EMPTY | {"O2": 8},
        inflow=[inflow("box", "1000 m3/d", O2=8)],
        overflow=[spill | {"quality": EMPTY | quality}],
    )


def lowest_after(mm):
    flow = 1 / 24 + mm / 10
    settled = 8 / 24 / flow
    return settled + (8 - settled) * np.exp(-flow)


@pytest.mark.parametrize("seed", range(5))
def test_the_bucket_agrees_with_one_that_is_stepped_by_the_second(seed):
    rng = np.random.default_rng(seed)
    mm = rng.exponential(4, 12) * (rng.random(12) < 0.7)
    storage, pump, stored, spilled = rng.uniform(0, 6), rng.uniform(0, 2), 0.0, []
    for rain in np.repeat(mm, 3600) / 3600:
        stored = max(stored + rain - pump / 3600, 0)
        spilled.append(max(stored - storage, 0))
        stored -= spilled[-1]
    spills = spills_of(HOUR * np.arange(13), mm, storage, pump)
    assert spills.mm.sum() == pytest.approx(sum(spilled))
    assert (spills.stop - spills.start).sum() == pytest.approx(np.count_nonzero(spilled), abs=12)


@pytest.mark.parametrize("seed", range(5))
def test_windows_cover_the_series_once(seed):
    starts = np.random.default_rng(seed).uniform(0, 360 * DAY, 15)
    events = events_of((start, start + HOUR) for start in starts)
    windows = windows_of(events, 365 * DAY)
    assert [w.start for w in windows] + [365 * DAY] == [0] + [w.stop for w in windows]
    assert [(w.start, w.spill_stop) for w in windows if w.spill_stop] == events


def test_spills_a_day_apart_are_two_events():
    rain = synthetic_rain(30, {2: 1, 3: 1, 10: 1, 11 + 1 / 24: 1})
    summary = series(flushed_box(), rain).summary()
    assert [event["hours"] for event in summary["events"]] == pytest.approx([25, 1, 1])
    assert summary["overflows"]["spill"] == pytest.approx({"volume": 400, "mm": 4, "events": 3})


def test_return_periods_are_ranks_and_no_spill_is_stepped_over():
    """Each shower follows months without one."""
    depths = [3, 25, 8, 12, 1, 18, 5, 2]
    rain = synthetic_rain(5 * 365 + 1, {100 + 200 * k: mm for k, mm in enumerate(depths)})
    result = series(flushed_box(), rain)
    summary = result.summary()
    assert result.events["lowest O2 (g/m3)"].tolist() == pytest.approx(
        [lowest_after(mm) for mm in depths], abs=0.01
    )
    for place in (summary, summary["stations"]["box"], summary["reaches"]["box"]):
        found = {t: returning["min_o2"] for t, returning in place["return_periods"].items()}
        expected = {"1": lowest_after(5), "2": lowest_after(18), "5": lowest_after(25)}
        assert found == pytest.approx(expected, abs=0.01)
    assert [returning["score"] for returning in summary["return_periods"].values()] == [1, 6, 9]
    assert any("T = 10 years, so that is withheld" in warning for warning in result.warnings)
    # Back from 0.8 to 3 g/m³ takes ln(7.2 / 5) days; the way down is within the hour.
    recovery = 1440 * np.log((8 - lowest_after(25)) / 5)
    assert summary["events"][1]["minutes_below"]["3"] == pytest.approx(recovery + 36, abs=3)


def test_criteria_count_exceedances_that_last():
    rain = synthetic_rain(730, {50: 25, 150: 18, 300: 8, 500: 25})
    hours = [24 * np.log((8 - lowest_after(mm)) / 4) for mm in (25, 18, 8)]
    assert hours[1] > 10 > hours[2] + 1
    rules = [
        {"substance": "O2", "concentration": 4, "duration": "10 h", "per year": 1},
        {"substance": "O2", "concentration": 4, "duration": "1 h", "per year": 2},
        {"substance": "NH4", "concentration": 8.5, "duration": "0 h", "per year": 1},
        {"substance": "O2", "concentration": 0.1, "duration": "1 h", "per year": 0.1},
        {"substance": "O2", "concentration": 9, "duration": "1 d", "per year": 12},
    ]
    found = series(flushed_box(NH4=10), rain, criteria=rules).summary()["criteria"]
    assert [verdict["times"] for verdict in found] == [3, 4, 2, 0, 1 + 729 // 7]
    assert [verdict["passes"] for verdict in found] == [False, True, True, None, False]
    assert found[0]["longest_hours"] == pytest.approx(hours[0] + 0.72, abs=0.05)
    assert (found[0]["metres_failing"], found[0]["stations"]["box"]["times"]) == (50, 3)


def test_seasons_show_in_the_saturation():
    """The cubic of STOWA 2004-01 gives 13.13 g/m³ at 4 °C and 9.02 at 20 °C."""
    open_box = box(coefficients=INERT | {"KLRear": 50}, initial={"steady": True})
    data = series(open_box, synthetic_rain(365, {}), temperature="4:20", output="1 d").dataset
    oxygen = data.station_O2[:, 0]
    assert (oxygen.max(), oxygen.min()) == pytest.approx((13.134, 9.022), abs=0.002)
    assert data.date[oxygen.argmin("time")].dt.month == 7


def test_a_first_flush_comes_in_each_event():
    pond = flushed_box(NH4=[["0 h", 10], ["30 min", 10], ["30 min", 0], ["4 h", 0]])
    data = series(pond, synthetic_rain(60, {5: 1, 40: 1}), output="30 min").dataset
    flow = 1 / 24 + 0.1
    peak = 10 * 0.1 / flow * (1 - np.exp(-flow / 2))
    assert [data.station_NH4[48 * day + 1, 0] for day in (5, 40)] == pytest.approx([peak] * 2, 1e-3)


def test_flows_from_a_sewer_model_need_no_rain():
    flow = [["5 d", "0 m3/h"], ["5 d", "800 m3/h"], ["121 h", "800 m3/h"], ["121 h", "0 m3/h"]]
    spill = {"name": "spill", "reach": "box", "at": 0, "flow": flow, "quality": EMPTY}
    pond = flushed_box().replace(overflow=[spill], time={"duration": "365 d"})
    summary = series(pond).summary()
    assert summary["return_periods"]["1"]["min_o2"] == pytest.approx(lowest_after(8), abs=0.01)
    assert (summary["rain_mm"], summary["design_storms"]) == (None, {})
    assert any("the rest counts as dry" in warning for warning in summary["warnings"])


@BOTH_MODES
def test_an_event_alone_from_the_same_state_gives_the_same_minimum(name, monkeypatch):
    """The second shower falls in the sag of the first, and spills 20.3 mm as one block."""
    pond, states = Scenario.load(SCENARIOS / f"{name}.toml"), {}

    class Snapshots(Simulator):
        def advance(self, until, **options):
            flow = self.work_space[0][-1].now if tables_of(pond).is_dynamic else None
            copied = flow and type(flow)(*(array.copy() for array in flow))
            state = self.state.concentrations[:, self.lanes.slot], copied, self._plan
            # The baseline passes each time later.
            states.setdefault(self.time, state)
            return super().advance(until, **options)

        def __init__(self, plan, *others):
            super().__init__(plan, *others)
            self._plan = plan

    monkeypatch.setattr(continuous_run, "Simulator", Snapshots)
    event = series(pond, synthetic_rain(30, {5: 20, 8: 30})).summary()["events"][1]
    concentrations, flow, plan = states[min(states, key=lambda t: abs(t - event["day"] * DAY))]

    overflow = pond.to_dict()["overflow"][0]
    volume = 20.3 * 10 * overflow.pop("paved_ha")
    overflow |= {"start": "0 h", "volume": volume, "duration": f"{20.3 / 29.3} h"}
    alone = make_plan(tables_of(pond.replace(overflow=[overflow])))
    alone = replace(alone, layout=plan.layout)
    arrays = build_arrays(alone.tables, alone.layout)
    start = replace(
        starting_state(alone.tables, alone.layout, arrays), concentrations=concentrations
    )
    if flow:
        start = replace(start, flow=flow, water=arrays.water_of(flow))
    lowest = Simulator(alone, arrays, forcing_of(alone.tables, 1)).run(start).recording.cells.lowest
    assert event["volume"] == pytest.approx(volume)
    assert event["min_o2"] == pytest.approx(lowest[alone.layout.segment_cells].min(), abs=0.02)


@BOTH_MODES
def test_an_event_after_dry_months_is_a_run_from_the_steady_state(name):
    pond = Scenario.load(SCENARIOS / f"{name}.toml")
    event = series(pond, synthetic_rain(200, {150: 20})).summary()["events"][0]
    overflow = pond.to_dict()["overflow"][0]
    volume = 10.3 * 10 * overflow.pop("paved_ha")
    overflow |= {"volume": volume, "duration": f"{10.3 / 19.3} h"}
    alone = Scenario(**pond.to_dict() | {"overflow": [overflow], "initial": {"steady": True}})
    assert event["min_o2"] == pytest.approx(run(alone).min_o2, abs=0.02)


@BOTH_MODES
@pytest.mark.parametrize("chain", [None, {"mineralisation": 0.1}])
def test_a_resumed_run_equals_an_unbroken_one(name, chain, tmp_path, monkeypatch):
    monkeypatch.setattr(continuous_run, "CHECKPOINT_INTERVAL", 0.0)
    pond = Scenario.load(SCENARIOS / f"{name}.toml").replace(nitrogen=chain)
    rain, file = synthetic_rain(40, {5: 20, 19: 30, 30: 15}), tmp_path / "run.npz"
    rule = {"substance": "O2", "concentration": 4, "duration": "1 h", "per year": 1}
    options = {"temperature": "4:20", "criteria": [rule], "output": "6 h", "design_storms": False}

    def interrupt(done):
        if done > 0.5:
            raise KeyboardInterrupt

    def broken_off():
        with pytest.raises(KeyboardInterrupt):
            series(pond, rain, checkpoint=file, progress=interrupt, **options)

    broken_off()
    resumed, whole = series(pond, rain, checkpoint=file, **options), series(pond, rain, **options)
    assert resumed.summary()["resumed_on_day"] > 0
    assert resumed.summary() | {"resumed_on_day": None} == whole.summary()
    assert resumed.dataset.identical(whole.dataset)
    assert not file.exists()

    broken_off()
    other = series(pond.replace(coefficients={"Knit": 0.3}), rain, checkpoint=file, **options)
    assert other.summary()["resumed_on_day"] is None
    assert any("started anew" in warning for warning in other.warnings)


def test_another_file_is_not_taken_for_a_checkpoint(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="no checkpoint"):
        series(flushed_box(), synthetic_rain(3, {}), checkpoint=tmp_path / "notes.txt")
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("scenario", "options", "cause"),
    [
        ("loenen_ov1", "--rain RAIN", "give `paved_ha`, or a `flow` series"),
        ("loenen_design_storms", "", "needs rain"),
        ("loenen_design_storms", "--rain RAIN --temperature air", "no air temperature"),
        ("loenen_design_storms", "--rain RAIN --temperature warm", "cannot be `warm`"),
        ("loenen_design_storms", "--rain RAIN --temperature 4:90", "too large"),
        ("loenen_design_storms", "--rain RAIN --output 5", "has no unit"),
        ("loenen_design_storms", "--rain RAIN --export his", "--out"),
        ("loenen_design_storms", "--rain RAIN --export csv --out here", "no export `csv`"),
    ],
)
def test_refusals_name_their_cause(tewor, scenario, options, cause):
    rain = SCENARIOS / "synthetic_rain.csv"
    words = [rain if word == "RAIN" else word for word in options.split()]
    reply = tewor("series", SCENARIOS / f"{scenario}.toml", *words)
    assert reply.code == 2
    assert cause in reply.err


def test_the_files(tewor):
    reply = tewor(
        *(
            "series",
            SCENARIOS / "loenen_design_storms.toml",
            "--out",
            "years",
            "--export",
            "his,pi",
        ),
        *("--rain", SCENARIOS / "synthetic_rain.csv", "--to", "2020"),
        *("--criteria", SCENARIOS / "synthetic_criteria.csv"),
    )
    assert "design storms" in reply.out
    written = {path.name for path in Path("years").iterdir()}
    assert written >= {"events.csv", "criteria_verdicts.csv", "series.his", "series.xml"}
    assert not any("checkpoint" in name for name in written)


def test_ten_years_at_de_bilt(tewor, shared):
    rain = shared / "data/knmi/uurgeg_260_2011-2020.zip"
    reply = tewor("series", shared / "cases/canal_design_storms.toml", "--rain", rain, "--json")
    summary = json.loads(reply.out)
    assert summary["rain_mm"] == pytest.approx(8498.3)
    assert summary["overflows"]["market"] == pytest.approx(
        {"volume": 21273, "mm": 709.1, "events": 86}
    )
    assert list(summary["return_periods"]) == ["1", "2", "5", "10"]
    assert summary["mass_balance_error"] < 1e-9


def test_an_overflows_name_cannot_take_the_column_of_the_total():
    row = flushed_box().to_dict()["overflow"][0]
    pond = flushed_box().replace(overflow=[row, row | {"name": "volume", "paved_ha": 5}])
    event = series(pond, synthetic_rain(20, {5: 2})).events.iloc[0]
    assert [event["volume (m3)"], event["from volume (m3)"]] == pytest.approx([300, 100])


def test_a_checkpoint_that_cannot_be_written_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(continuous_run, "CHECKPOINT_INTERVAL", 0.0)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="name another checkpoint"):
        series(flushed_box(), synthetic_rain(20, {}), checkpoint=tmp_path / "file" / "run.npz")


@BOTH_MODES
def test_long_steps_in_quiet_weather_leave_the_events_as_they_are(name):
    pond = Scenario.load(SCENARIOS / f"{name}.toml")
    rain = synthetic_rain(150, {20: 25, 23: 12, 90: 40})
    free, held = (
        series(scenario, rain, temperature=(4, 20)).summary()
        for scenario in (pond, pond.replace(time={"step": "1 h"}))
    )
    assert held["steps"] >= 150 * 24 > free["steps"]
    lowest = [[event["min_o2"] for event in summary["events"]] for summary in (free, held)]
    assert lowest[0] == pytest.approx(lowest[1], abs=0.002)
    assert free["minutes_below"] == pytest.approx(held["minutes_below"], abs=5)


def test_the_checkpoint_outlives_files_that_cannot_be_written(tewor, monkeypatch):
    monkeypatch.setattr(continuous_run, "CHECKPOINT_INTERVAL", 0.0)
    rain = "--rain", SCENARIOS / "synthetic_rain.csv", "--from", "2020-01-01", "--to", "2020-01-20"
    command = "series", SCENARIOS / "loenen_design_storms.toml", *rain, "--out", "years", "--json"
    in_the_way = Path("years/events.csv")
    in_the_way.mkdir(parents=True)
    assert tewor(*command).code == 2
    in_the_way.rmdir()
    assert json.loads(tewor(*command).out)["resumed_on_day"] > 0
    assert not list(Path("years").glob("*checkpoint*"))


def test_a_first_flush_of_organic_nitrogen_comes_in_each_event():
    spill = flushed_box().to_dict()["overflow"][0]
    spill["quality"]["Norg"] = [["0 h", 10], ["30 min", 10], ["30 min", 0], ["4 h", 0]]
    pond = flushed_box().replace(overflow=[spill], nitrogen={"mineralisation": 0.1})
    data = series(pond, synthetic_rain(60, {5: 1, 40: 1}), output="1 d").dataset
    first, second = (float(data.station_NH4[day + 1, 0]) for day in (5, 40))
    assert first == pytest.approx(second, rel=0.01)
    assert first > 0.005
