"""Settings by time, pumps with stages, and controls, on a pond whose level is that of a bucket."""

import math

import numpy as np
import pytest

import tewor_sim
from tewor_sim.jobs.series import continuous_run
from tewor_sim.language import kind_of
from tewor_sim.model.doubts import Doubts

BROAD = (2 / 3) ** 1.5 * math.sqrt(9.81)
SURFACE, HOUR = 10_000.0, 3600.0
LIMITS = {"lowest": -0.8, "highest": 0.3}


@pytest.fixture(autouse=True)
def _without_reruns(monkeypatch):
    monkeypatch.setattr(Doubts, "warnings", lambda *_: iter(()))


def pond(flow="200 l/s", *, duration="1 d", time=None, outside=-1.0, **structures):
    """It is 100 m square and 3 m deep, and runs from `head` to `foot`."""
    size = {"length": 100, "width": 100, "depth": 3, "segments": 2}
    ends = {"name": "it", "from": "foot", "to": "out"}
    return tewor_sim.Scenario(
        time={"duration": duration, "output": "10 min"} | (time or {}),
        hydraulics={"mode": "dynamic"},
        reach=[{"name": "pond", "from": "head", "to": "foot", **size}],
        inflow=[{"name": "feed", "reach": "pond", "at": 0, "flow": flow}],
        outlet=[{"node": "out", "level": outside}],
        **{kind: [ends | row] for kind, row in structures.items()},
    )


def weir(crest=-0.1, **control):
    row = {"width": 2, "crest": crest, "law": "sobek", "b": 0.8}
    return row | ({"control": LIMITS | control} if control else {})


def head_for(flow):
    return (flow / (2 * BROAD)) ** (2 / 3)


def series_of(result):
    data = result.dataset
    hours = 24 * data.time.values
    setting, flow = data.structure_setting.values[:, 0], data.structure_flow.values[:, 0]
    return hours, data.level.values.mean(axis=1), setting, flow


def kinds(warnings):
    return {kind_of(warning) for warning in warnings}


def test_a_crest_follows_its_series():
    crest = [["0 h", -0.1], ["2 h", -0.1], ["4 h", -0.5], ["2 d", -0.5]]
    hours, level, setting, _ = series_of(tewor_sim.run(pond(duration="2 d", weir=weir(crest))))
    assert setting == pytest.approx(np.interp(hours, [2, 4], [-0.1, -0.5]))
    assert level[-1] == pytest.approx(-0.5 + head_for(0.2), abs=1e-3)


def test_a_crest_and_a_pumps_levels_follow_the_season():
    time = {"start": "2024-09-30 00:00:00"}
    seasons = {"summer": -0.15, "winter": -0.4}
    _, level, _, _ = series_of(tewor_sim.run(pond(duration="3 d", time=time, weir=weir(seasons))))
    assert level[[143, -1]] == pytest.approx(head_for(0.2) + np.array([-0.15, -0.4]), abs=1e-3)

    pump = {"capacity": "1 m3/s", "start_level": {"summer": 0.1, "winter": -0.2}}
    pump["stop_level"] = {"summer": 0, "winter": -0.3}
    hours, level, _, _ = series_of(tewor_sim.run(pond(duration="2 d", time=time, pump=pump)))
    for part, band in ((level[hours < 24], (0, 0.1)), (level[hours > 27], (-0.3, -0.2))):
        assert (part.min(), part.max()) == pytest.approx(band, abs=0.01)


def test_a_capacity_and_a_valve_follow_their_series():
    blocks = {"times": ["0 h", "6 h"], "interpolation": "block"}
    pump = {"capacity": blocks | {"values": ["100 l/s", "250 l/s"]}}
    volume = tewor_sim.run(pond(pump=pump)).dataset.structure_volume.item()
    assert volume == pytest.approx(0.1 * 6 * HOUR + 0.25 * 18 * HOUR)

    pipe = {"length": 5, "diameter": 0.3, "invert": -2, "opening": blocks | {"values": [0.3, 0]}}
    hours, _, setting, flow = series_of(tewor_sim.run(pond(culvert=pipe)))
    assert flow[(hours > 0) & (hours < 6)].min() > 0.1
    assert not flow[hours > 6.1].any()
    assert not setting[hours > 6].any()


@pytest.mark.parametrize("second_stop", [0.05, -0.05])
def test_a_second_stage_runs_when_the_first_is_not_enough(second_stop):
    stages = [
        {"capacity": "500 l/s", "start_level": 0.2, "stop_level": second_stop},
        {"capacity": "100 l/s", "start_level": 0.1, "stop_level": 0},
    ]
    result = tewor_sim.run(pond(time={"output": "1 min"}, pump={"stages": stages}))
    hours, level, setting, flow = series_of(result)
    assert set(setting.round(9)) == {0, 0.1, 0.5}
    assert flow[1:] == pytest.approx(setting[1:], abs=1e-9)
    second = (0.1 / 0.2 + 0.1 / 0.1) * SURFACE
    assert HOUR * hours[np.argmax(setting > 0.2)] == pytest.approx(second, abs=90)
    drained = np.argmax((setting < 0.2) & (HOUR * hours > second + 90))
    assert HOUR * hours[drained] == pytest.approx(
        second + (0.2 - second_stop) * SURFACE / 0.3, abs=120
    )
    assert level.max() == pytest.approx(0.2, abs=2e-3)


CONTROLS = [
    {"type": "interval"},
    {"type": "pid", "kp": 1, "ki": 0.1},
    {"type": "pid", "kp": -2, "ki": -0.5, "kd": -1, "interval": "5 min", "node": "head"},
    {"type": "interval", "reach": "pond", "at": 30},
]


@pytest.mark.parametrize("control", CONTROLS)
def test_a_weir_holds_the_level_before_it(control):
    scenario = pond(weir=weir(level=-0.1, **control))
    _, level, setting, _ = series_of(result := tewor_sim.run(scenario))
    state = tewor_sim.steady(scenario).dataset
    assert [level[-1], state.level.mean()] == pytest.approx([-0.1] * 2, abs=2e-4)
    crests = [setting[-1], state.structure_setting.item()]
    assert crests == pytest.approx([-0.1 - head_for(0.2)] * 2, abs=5e-4)
    assert "target missed" not in kinds(result.warnings)


@pytest.mark.parametrize("control", [{}, {"type": "pid", "kp": 0.01, "ki": 0.05}])
@pytest.mark.parametrize("place", [{}, {"reach": "pond", "at": 100}])
def test_a_gate_holds_its_flow(control, place):
    control = {"flow": "200 l/s", "highest": 1, **control, **place}
    scenario = pond(
        outside=-0.5, gate={"width": 1, "crest": -1, "opening": 0.3, "control": control}
    )
    _, level, setting, flow = series_of(tewor_sim.run(scenario))
    assert flow[12:] == pytest.approx(0.2, rel=5e-3)
    assert setting[-1] == pytest.approx(0.2 / (0.63 * math.sqrt(19.62 * (level[-1] + 0.5))), 2e-3)


def test_an_inlet_holds_the_level_behind_it():
    control = {"level": 0.1, "node": "foot"}
    inlet = {"from": "out", "to": "foot", "diameter": 0.5, "crest": -1, "control": control}
    scenario = pond("-100 l/s", outside=0.5, gate=inlet)
    _, level, _, flow = series_of(tewor_sim.run(scenario))
    assert (level[-1], flow[-1]) == pytest.approx((0.1, 0.1), abs=1e-3)
    assert tewor_sim.steady(scenario).dataset.level.values == pytest.approx(0.1, abs=1e-4)


@pytest.mark.parametrize("control", CONTROLS[:2])
def test_it_keeps_to_its_speed_and_limits_and_does_not_wind_up(control):
    flow = {"times": ["0 h", "12 h"], "values": ["3 m3/s", "200 l/s"], "interpolation": "block"}
    row = weir(level=0, speed="10 cm/h", lowest=-0.5, **control)
    result = tewor_sim.run(pond(flow, duration="36 h", weir=row))
    hours, level, setting, _ = series_of(result)
    assert np.abs(np.diff(setting)).max() <= 0.1 / 6 * (1 + 1e-6)
    assert setting[hours <= 12] == pytest.approx(
        np.maximum(-0.1 - 0.1 * hours[hours <= 12], -0.5), abs=5e-3
    )
    assert setting[np.argmax((hours > 12) & (level < -0.01)) + 1] > -0.499
    assert level[-1] == pytest.approx(0, abs=2e-3)


def test_it_rests_within_its_dead_band():
    start = -head_for(0.2)
    flow = [["0 h", "200 l/s"], ["6 h", "250 l/s"], ["12 h", "250 l/s"], ["1 d", "600 l/s"]]
    hours, level, setting, _ = series_of(
        tewor_sim.run(pond(flow, weir=weir(start, level=0, dead_band="10 cm")))
    )
    assert setting[hours < 12] == pytest.approx(start)
    assert level[hours > 18] == pytest.approx(0.045, abs=0.005)


def sampled(flow, kp, ki, kd, interval):
    """The levels of a bucket, each 10 minutes, under a PID that acts once in each interval."""
    level, crest, total, last, levels = 0.0, -0.1, 0.0, 0.0, []
    for second in range(0, 86400 + 1, 5):
        if second % 600 == 0:
            levels.append(level)
        if second % interval == 0:
            total, change, last = total - level, -level - last, -level
            crest = -0.1 + kp * last + ki * total + kd * change
        passed = 2 * BROAD * max(level - crest, 0) ** 1.5
        level += 5 * (np.interp(second / HOUR, *flow) - passed) / SURFACE
    return np.array(levels)


@pytest.mark.parametrize("time", [{}, {"step": "20 s"}], ids=["automatic steps", "short steps"])
@pytest.mark.parametrize("gains", [(1, 0.02, 0), (0.5, 0, 0), (1, 0.05, 20)])
def test_a_pid_does_as_one_that_samples_whatever_our_step(gains, time):
    flow = [0, 3, 4, 9, 24], [0.1, 0.1, 1, 0.3, 0.1]
    given = [[f"{hour} h", f"{value} m3/s"] for hour, value in zip(*flow, strict=True)]
    row = weir(type="pid", level=0, speed=1, **dict(zip(("kp", "ki", "kd"), gains, strict=True)))
    _, level, _, _ = series_of(tewor_sim.run(pond(given, time=time, weir=row)))
    assert level == pytest.approx(sampled(flow, *gains, 60), abs=2e-3)


@pytest.mark.parametrize("control", CONTROLS)
def test_steps_grow_long_while_nothing_moves(control):
    def steps(row):
        scenario = pond(duration="200 d", time={"output": "1 d"}, weir=row)
        return tewor_sim.run(scenario).summary()["steps"]

    assert steps(weir(level=-0.1, **control)) < 1.1 * steps(weir())


def test_a_target_that_is_missed_gets_a_warning():
    scenario = pond("2 m3/s", weir=weir(level=-0.3))
    assert "target out of reach" not in kinds(scenario.warnings)
    for result in (tewor_sim.run(scenario), tewor_sim.steady(scenario)):
        assert "target missed" in kinds(result.warnings)
        assert result.dataset.structure_off_target.item() > 0.9


@pytest.mark.parametrize(("at", "hunts"), [(0, True), (2000, False)])
def test_a_quick_control_that_measures_far_off_is_said_to_hunt(at, hunts):
    brook = {"name": "pond", "to": "foot", "length": 2000, "width": 4, "depth": 1, "segments": 10}
    row = {"name": "it", "from": "foot", "to": "out", **weir(level=0, reach="pond", at=at)}
    scenario = tewor_sim.Scenario(
        time={"duration": "1 d"},
        hydraulics={"mode": "dynamic"},
        reach=[brook],
        weir=[row],
        outlet=[{"node": "out"}],
        inflow=[{"name": "feed", "reach": "pond", "at": 0, "flow": "100 l/s"}],
    )
    assert ("hunting control" in kinds(tewor_sim.run(scenario).warnings)) == hunts


def test_a_weir_aerates_by_where_its_crest_is_now_and_a_gate_never():
    def gain(**structure):
        data = tewor_sim.steady(pond(outside=-0.3, **structure)).dataset
        return data.oxygen_budget.sel(process="weirs").item()

    # The control lowers the crest from above the water outside to under it.
    assert gain(weir=weir(-0.1)) > 10
    assert gain(weir=weir(-0.1, level=-0.28)) == 0
    assert gain(gate={"width": 2, "crest": -0.1, "opening": 0.5}) == 0


def town_pond(**structure):
    """With an overflow that spills in rain and in each design storm."""
    overflow = {"name": "street", "reach": "pond", "at": 0, "paved_ha": 30}
    return pond("20 l/s", duration="3 d", **structure).replace(overflow=[overflow])


def test_a_resumed_series_has_the_controls_state(tmp_path, monkeypatch):
    monkeypatch.setattr(continuous_run, "CHECKPOINT_INTERVAL", 0.0)
    scenario = town_pond(weir=weir(type="pid", level=-0.1, kp=0.5, ki=0.001))
    rain, file = tmp_path / "synthetic_rain.csv", tmp_path / "run.npz"
    hours = (f"2020-06-{1 + h // 24:02} {h % 24:02}:00,{20 * (h % 50 == 20)}" for h in range(144))
    rain.write_text("\n".join(["time,rain (mm)", *hours]))

    def interrupt(done):
        if done > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tewor_sim.series(scenario, rain, checkpoint=file, progress=interrupt, design_storms=False)
    resumed = tewor_sim.series(scenario, rain, checkpoint=file, design_storms=False)
    assert resumed.summary()["resumed_on_day"] > 0
    assert resumed.dataset.identical(tewor_sim.series(scenario, rain, design_storms=False).dataset)


def test_storms_side_by_side_each_have_their_own_state():
    stages = [
        {"capacity": "10 l/s", "start_level": -0.1, "stop_level": -0.2},
        {"capacity": "200 l/s", "start_level": 0.05, "stop_level": 0},
    ]
    gate = {"name": "gate", "width": 1, "crest": -1, "opening": 0}
    gate["control"] = {"level": 0.1, "highest": 0.5}
    scenario = town_pond(pump={"stages": stages}, gate=gate)
    together = tewor_sim.assess(scenario)
    alone = tewor_sim.run(scenario, 10).dataset.structure_setting.values
    assert alone[:, 0].max() > 0
    assert together.events[10].dataset.structure_setting.values == pytest.approx(alone, abs=1e-9)
    # The first stage never stops, and the second cycles: 500 m³ in at 10 l/s, and out at 180.
    (cycle,) = together._timing.cycles
    assert cycle.period == pytest.approx(500 / 0.01 + 500 / 0.18, rel=0.02)


def test_a_pond_comes_to_rest_behind_a_shut_gate_and_at_the_point_of_a_notch():
    shut = {"width": 2, "crest": -0.5, "opening": 0}
    notch = {"shape": {"y": [0, 1, 2], "z": [0.5, -0.2, 0.5]}, "b": 0.8}
    for structure, level in (({"gate": shut}, 0), ({"weir": notch}, -0.2)):
        state = tewor_sim.steady(pond("0 l/s", **structure)).dataset
        assert state.level.values == pytest.approx(level, abs=1e-4)
