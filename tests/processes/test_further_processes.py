"""Day and night, the bed and temperature, against closed forms and published tables."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from waters import EMPTY, INERT, SATURATION_20, box, inflow

from tewor_sim import InputError, run, steady
from tewor_sim.language import kind_of
from tewor_sim.model.light import light_of
from tewor_sim.processes.ammonia import unionised_part
from tewor_sim.scenario.scenario import tables_of

both_modes = pytest.mark.parametrize("mode", ["fixed", "dynamic"])
# On the equator the day is a half sine of 12 hours. On 15 April noon at Greenwich is at 12:00.
EQUATOR = {"day_and_night": True, "latitude": 0, "longitude": 0}
SUNRISE = {"start": "2021-04-15 06:00:00+00:00", "output": "30 min"}
# Ultimate BOD over BOD5 at Koxov = 0.6.
ULTIMATE = 1 / (1 - math.exp(-3))


def pond(processes, mode="fixed", depth=2.0, duration="3 d", time=None, start=None, **given):
    tables = {key: given.pop(key) for key in ("water", "inflow") if key in given}
    return box(
        depth,
        duration,
        time or {"output": "2 h"},
        processes=processes,
        hydraulics={"mode": mode},
        coefficients=INERT | given,
        initial={"steady": True} if start == "steady" else EMPTY | {"O2": 8} | (start or {}),
        **tables,
    )


def curve(scenario, name="O2"):
    data = run(scenario, None).dataset
    return data.time.values, data[name].values[:, 0]


def light(start, duration="1 d", **given):
    scenario = pond({"day_and_night": True} | given, duration=duration, time={"start": start})
    return light_of(tables_of(scenario))


def test_the_radiation_and_the_daylight_of_the_examples_in_fao_56():
    """Examples 8 and 9: 32.2 MJ/m² above the air and 11.7 hours, at 20° S on 3 September."""
    sun = light("2021-09-03 00:00:00+00:00", latitude=-20, longitude=0, reference_light=1)
    assert sun.integral(0, 86400) / 1e6 == pytest.approx(0.5 * 32.2, abs=0.03)
    assert (sun.at(np.arange(0, 86400, 60)) > 0).sum() / 60 == pytest.approx(11.7, abs=0.06)


@pytest.mark.parametrize(
    ("start", "given", "noon"),
    [
        # 5.18° east is 20.7 minutes early, and the sun is 1.5 minutes late on 21 June.
        ("2021-06-21 00:00:00", {}, 13.68),
        ("2021-06-21 00:00:00+00:00", {}, 11.68),
        ("2021-06-21 00:00:00", {"time_zone": "+01:00"}, 12.68),
        # It is 16.4 minutes early on 3 November, in winter time.
        ("2021-11-03 00:00:00", {}, 12.38),
        ("2021-06-21 00:00:00", {"latitude": 41, "longitude": -105, "time_zone": "-06:00"}, 13.03),
    ],
)
def test_noon_follows_the_place_and_the_clock(start, given, noon):
    sun, minutes = light(start, **given), np.arange(0, 86400, 60)
    assert minutes[sun.at(minutes).argmax()] / 3600 == pytest.approx(noon, abs=0.03)
    assert sun.integral(0, 86400) == pytest.approx(86400)


def test_a_far_place_needs_its_clock():
    with pytest.raises(InputError, match="give the `time_zone`"):
        light("2021-06-21 00:00:00", latitude=41, longitude=-105)


@both_modes
def test_production_follows_the_sun(mode):
    days, oxygen = curve(pond(EQUATOR, mode, time=SUNRISE, GPP=6))
    made = days // 1 + (1 - np.cos(2 * np.pi * np.minimum(days % 1, 0.5))) / 2
    assert oxygen == pytest.approx(8 + 6 / 2 * made, abs=0.025)
    assert oxygen[-1] == pytest.approx(8 + 9, abs=1e-4)


@both_modes
def test_water_under_duckweed_makes_nothing(mode):
    _, oxygen = curve(pond(EQUATOR, mode, time=SUNRISE, GPP=6, fkroos=0.75))
    assert oxygen[-1] == pytest.approx(8 + 9 / 4, abs=1e-4)
    # A quarter of the air takes away a quarter of the production.
    covered = pond(EQUATOR, GPP=6, fkroos=0.75, KLRear=2)
    assert steady(covered).mean["O2"] == pytest.approx(SATURATION_20 + 3)


def test_measured_light_counts_beside_its_reference():
    lit = {"day_and_night": True, "light": [["0 d", 0], ["3 d", 300]], "reference_light": 100}
    days, oxygen = curve(pond(lit, GPP=2))
    assert oxygen == pytest.approx(8 + days**2 / 2, abs=1e-3)


def test_light_and_ph_from_a_dutch_table(tmp_path):
    """36 J/cm² an hour are 100 W/m², half of the reference."""
    file = tmp_path / "synthetic.csv"
    file.write_text("tijd (d);straling (J/cm2/h);zuurgraad\n0;36,0;7,5\n3;36,0;7,5\n")
    given = {"file": file.as_posix()}
    scenario = pond({"day_and_night": True, "light": given}, water={"pH": given}, GPP=4)
    assert tables_of(scenario).water.pH.values == (7.5, 7.5)
    assert curve(scenario)[1][-1] == pytest.approx(8 + 3)


@pytest.mark.parametrize("hour", [6, 15, 22])
def test_a_steady_start_lies_on_the_periodic_solution(hour):
    """dC/dt = k (Cs - C) + P pi sin(w t) by day, with k = 0.4 and P = 3 a day."""
    k, w, time = 0.4, 2 * np.pi, SUNRISE | {"start": f"2021-04-15 {hour:02}:00:00+00:00"}
    scenario = pond(EQUATOR, time=time, start="steady", GPP=6, KLRear=0.8, Tkl=1)
    days, oxygen = curve(scenario)
    t, size = (days + (hour - 6) / 24) % 1, 3 * np.pi / (k * k + w * w)
    lit = np.minimum(t, 0.5)
    by_day = size * (k * np.sin(w * lit) - w * np.cos(w * lit))
    by_day += size * w * np.exp(-k * lit) / (1 - np.exp(-k / 2))
    assert oxygen == pytest.approx(SATURATION_20 + by_day * np.exp(-k * (t - lit)), abs=0.03)
    state = steady(scenario)
    assert state.mean["O2"] == pytest.approx(SATURATION_20 + 3 / k)
    assert any("daily mean" in warning for warning in state.warnings)


@both_modes
def test_respiration_slows_as_the_oxygen_runs_out(mode):
    """Km ln(C0 / C) + C0 - C = R t / z."""
    days, oxygen = curve(pond({"day_and_night": True}, mode, Resp=8, KmResp=1.5))
    exact = [brentq(lambda c, t=t: 1.5 * math.log(8 / c) + 8 - c - 4 * t, 1e-9, 9) for t in days]
    assert oxygen == pytest.approx(exact, abs=0.005)


def test_respiration_without_a_half_saturation_stops_at_nothing():
    _, oxygen = curve(pond({"day_and_night": True}, Resp=20, KmResp=0))
    assert oxygen.min() >= 0
    assert oxygen[-1] < 1e-6


@both_modes
def test_the_bed_takes_the_oxygen_of_what_has_settled(mode):
    """6 g/m² leave the water at 1.5 + 0.6 a day, and what settles decays at 0.3 a day."""
    rates = {"Vsnel": 3, "Koxov": 0.6, "Kmox": 0, "Kbed": 0.3, "Kmbed": 0}
    scenario = pond({"bed": True, "initial_sludge": 2}, mode, start={"BZVovs": 3}, **rates)
    result = run(scenario, None)
    data, t = result.dataset, result.dataset.time.values
    afloat = 6 * np.exp(-2.1 * t)
    settled = 2 * np.exp(-0.3 * t) + 1.5 * 6 / 1.8 * (np.exp(-0.3 * t) - np.exp(-2.1 * t))
    assert data.settled_bod.values[:, 0] == pytest.approx(settled, abs=0.005)
    assert data.O2.values[:, 0] == pytest.approx(
        8 - ULTIMATE * (8 - afloat - settled) / 2, abs=0.003
    )
    added = 1.5 / 2.1 * (6 - afloat[-1])
    assert result.summary()["settled_bod"] == pytest.approx(
        {"initial": 2, "added": added, "oxidised": 2 + added - settled[-1], "final": settled[-1]},
        abs=0.005,
    )


def test_the_bed_waits_while_there_is_no_oxygen():
    _, settled = curve(pond({"bed": True, "initial_sludge": 5}, start={"O2": 0}), "settled_bod")
    assert settled == pytest.approx(5)


@pytest.mark.parametrize("degrees", [4, 28])
def test_each_rate_follows_the_temperature(degrees):
    def warm(**given):
        switches = {"temperature": True, "bed": True, "initial_sludge": given.pop("sludge", 0)}
        return pond(switches | {"day_and_night": True}, water={"temperature": degrees}, **given)

    above, unlimited = degrees - 20, {"Kmox": 0, "Kmnit": 0, "Kmbed": 0, "KmResp": 0}
    for name, rate, base, given in [
        ("BZVovl", 0.6, 1.04, {"Koxov": 0.6, "start": {"BZVovl": 1}}),
        ("BZVa", 0.1, 1.05, {"Koxa": 0.1, "TkBZV": 1.05, "start": {"BZVa": 1}}),
        ("NH4", 0.2, 1.075, {"Knit": 0.2, "start": {"NH4": 1}}),
        ("settled_bod", 0.1, 1.04, {"sludge": 1}),
        ("O2", 4 / (2 * 10), 1.07, {"SODref": 4, "TkSOD": 1.07, "start": {"O2": 1}}),
    ]:
        days, left = curve(warm(**given, **unlimited), name)
        assert left == pytest.approx(np.exp(-rate * base**above * days), abs=3e-4), name
    days, oxygen = curve(warm(Resp=1, **unlimited))
    assert oxygen == pytest.approx(8 - 1.045**above * days / 2)
    # A gram of BOD5 takes as much oxygen at any temperature.
    data = run(warm(Koxov=0.6, start={"BZVovl": 1}), None).dataset
    assert 8 - data.O2.values == pytest.approx(ULTIMATE * (1 - data.BZVovl.values))


def test_each_reach_keeps_its_temperature_coefficient_as_the_water_warms():
    """Two still ponds, from 10 to 30 °C in 4 days: the exponent is the integral of the rate."""
    size = {"length": 50, "width": 20, "depth": 1, "segments": 1}
    scenario = box(
        duration="4 d",
        water={"temperature": [["0 d", 10], ["4 d", 30]]},
        processes={"temperature": True},
        coefficients=INERT | {"Knit": 0.3, "Kmnit": 0, "D0": 0},
        initial=EMPTY | {"NH4": 1, "O2": 9},
        reach=[
            {"name": "box", "from": "a", "to": "b", **size},
            {"name": "next", "from": "b", "to": "c", "coefficients": {"TkNit": 1.1}, **size},
        ],
        outlet=[{"node": "c"}],
    )
    exact = [math.exp(-0.3 * (b**10 - b**-10) / (5 * math.log(b))) for b in (1.075, 1.1)]
    assert run(scenario, None).dataset.NH4.values[-1] == pytest.approx(exact, rel=1e-3)


def fed(bod, **given):
    """1,000 m³ a day flow through 2,000 m³, and 1 m/d over 1,000 m² takes as much."""
    supply = [inflow("box", "1000 m3/d", BZVovl=bod, O2=9)]
    switches = {"bed": True, "temperature": True, "day_and_night": True}
    rates = {"Vlangzaam": 1, "Koxov": 0.6, "Kmox": 0, "Kbed": 0.5, "KmResp": 0}
    return pond(switches, inflow=supply, water={"temperature": 10}, **rates, **given)


def test_the_long_time_limit_of_all_three():
    scenario = fed(6, duration="90 d", time={"output": "30 min"}, GPP=2, Resp=1, Kmbed=0)
    cold = 1.04**-10
    bod = 6 / (2 + 2 * 0.6 * cold)
    oxygen, settled = 9 - ULTIMATE * (6 - bod) + 2 - 1.045**-10, bod / (0.5 * cold)
    state = steady(scenario).dataset
    assert (state.O2.item(), state.settled_bod.item()) == pytest.approx((oxygen, settled))
    assert abs(state.mass_balance.sum("process")).max() < 1e-8
    last = run(scenario, None).dataset.isel(time=slice(-48, None))
    assert last.O2.mean().item() == pytest.approx(oxygen, abs=0.01)
    assert last.settled_bod.values == pytest.approx(settled)


def test_a_steady_start_has_its_sludge_and_keeps_it():
    data = run(fed(6, start="steady"), None).dataset
    settled, oxygen = data.settled_bod.values, data.O2.values
    assert settled == pytest.approx(data.BZVovl.values * (1 + 1 / oxygen) / (0.5 * 1.04**-10))
    assert np.ptp(settled) + np.ptp(oxygen) < 1e-6


def test_sludge_that_piles_up_has_no_steady_state():
    with pytest.raises(InputError, match="more BOD settles in reach `box`"):
        steady(fed(60))


@pytest.mark.parametrize(
    ("ph", "degrees", "percent"), [(7, 10, 0.19), (7.5, 15, 0.85), (8, 20, 3.83), (8.5, 25, 14.97)]
)
def test_unionised_ammonia_against_the_table_of_trussell(ph, degrees, percent):
    assert 100 * unionised_part(ph, degrees) == pytest.approx(percent, rel=0.025)
    scenario = pond({}, water={"temperature": degrees, "pH": ph}, start={"NH4": 2})
    summary = run(scenario, None).summary()
    highest = summary["max_nh3"], summary["stations"]["box"]["max_nh3"]
    assert highest == pytest.approx([2 * percent / 100] * 2, rel=0.025)
    assert "further_processes" not in summary


def test_what_has_no_effect_or_counts_twice_is_told():
    idle = pond({"initial_sludge": 3}, GPP=3, TkNit=1.06).warnings
    assert sum("has no effect without" in warning for warning in idle) == 3
    assert not any("no effect" in w for w in pond({"temperature": True}, TkNit=1.06).warnings)
    assert "sludge counted twice" in map(kind_of, pond({"bed": True}, SODref="overflow").warnings)
    assert any("`Resp` is 0" in warning for warning in pond(EQUATOR, GPP=3).warnings)
    with pytest.raises(InputError, match="build on TEWOR's equations"):
        pond({"bed": True}, kinetics="oxyval")


@pytest.mark.parametrize(
    "shape",
    [
        {"width": 3, "depth": 0.5, "side_slope": 2, "level": 0.5},
        {"section": {"bed_level": 0, "bed_width": 1, "side_slope": 2}, "level": -1},
    ],
)
def test_settled_bod_lies_on_all_the_bed_that_has_been_flooded(shape):
    """300 m³ fill 50 m of a ditch with a bed of 1 m and banks of 1:2, which may start dry."""
    quality = EMPTY | {"BZVovs": 100}
    scenario = box(
        duration="2 d",
        reach=[{"name": "box", "length": 50, "segments": 1, **shape}],
        overflow=[{"name": "o", "reach": "box", "at": 25, "volume": 300, "quality": quality}],
        hydraulics={"mode": "dynamic"},
        processes={"bed": True},
        coefficients=INERT | {"Vsnel": 100},
        initial=EMPTY,
    )
    wet_area = 6 + (shape["level"] > 0)
    surface = 50 * math.sqrt(1 + 8 * wet_area)
    data = run(scenario).dataset
    assert data.settled_bod_area[-1].item() == pytest.approx(surface, rel=1e-3)
    assert data.settled_bod[-1].item() == pytest.approx(30_000 / surface, rel=1e-3)
