"""Moving levels against solutions that can be written down."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from synthetic_networks import between, ditch, network
from waters import EMPTY, INERT, SATURATION_20, inflow

from tewor_sim import Scenario, run, steady

G, DAY = 9.81, 86400
AREA = 1000
both_ways = pytest.mark.parametrize("solve", [run, steady])


def water(reaches, duration, time=None, **tables):
    """At 20 °C, and every substance is a tracer."""
    usual = {"water": {"temperature": 20}, "coefficients": INERT, "initial": EMPTY}
    usual["time"] = {"duration": duration, **(time or {})}
    return Scenario(**network(reaches, duration, **usual | tables))


def pond(name="pond", start="inlet", end="end", **keys):
    return ditch(name, start, end, 50, 20, **{"side_slope": 0, "segments": 1} | keys)


def weir(crest=0.0, width=1.0, **keys):
    return between("weir", "end", "canal", crest=crest, width=width, **{"b": 0.8} | keys)


def last(solve, scenario):
    data = solve(scenario).dataset
    return data.isel(time=-1) if solve is run else data


def free_head(flow, width):
    return (flow / (1.7 * width)) ** (2 / 3)


@both_ways
def test_still_water_over_an_uneven_bed_stays_still(solve):
    bed = [[0, 0.3], [100, 1.8], [180, 0.1], [180, 1.2], [400, 0.6]]
    reaches = [
        ditch("bumpy", "a", "b", depth=bed, width=[[0, 6], [200, 15], [400, 7]], level=1.37),
        ditch("deep", "b", "end", width=12, depth=2.5, level=1.37),
        ditch("back", "end", "road", depth=0.4, level=1.37),
    ]
    still = water(
        reaches,
        "2 d",
        culvert=[between("culvert", "road", "a", length=10, diameter=0.5, invert=1.1)],
        weir=[weir(crest=1.0)],
        outlet=[{"node": "canal", "level": 1.37}],
        coefficients={},
    )
    data = solve(still).dataset
    assert np.abs(data.level - 1.37).max() < 1e-10
    assert np.abs(data.flow).max() < 1e-9


class Channel:
    """A trapezoid of 2 km that falls 0.6 m and carries 1.5 m³/s."""

    length, fall, flow, floor, banks = 2000, 0.6, 1.5, 3.0, 1.5

    def __init__(self, **roughness):
        self.roughness = roughness
        self.normal = brentq(lambda y: self.friction_slope(y) - self.fall / self.length, 0.1, 5)

    def area(self, depth):
        return depth * (self.floor + self.banks * depth)

    def friction_slope(self, depth):
        area = self.area(depth)
        radius = area / (self.floor + 2 * depth * np.hypot(1, self.banks))
        chezy = self.roughness.get("chezy") or radius ** (1 / 6) / self.roughness["manning"]
        return self.flow**2 / (chezy**2 * area**2 * radius)

    def bed(self, at):
        return self.fall * (1 - at / self.length)

    def depths(self, at, last_depth):
        """dy/dx = (S0 - Sf) / (1 - Fr²), upstream from the outlet."""

        def deepening(_, y):
            froude2 = self.flow**2 * (self.floor + 2 * self.banks * y) / (G * self.area(y) ** 3)
            return (self.fall / self.length - self.friction_slope(y)) / (1 - froude2)

        curve = solve_ivp(deepening, (self.length, 0), [last_depth], rtol=1e-10, dense_output=True)
        return curve.sol(at)[0]

    def scenario(self, last_depth, time=None, **keys):
        shape = {"width": self.floor + 2 * self.banks * last_depth, "depth": last_depth}
        shape["level"] = [[0, self.fall + last_depth], [self.length, last_depth]]
        reach = between("brook", "top", "end", length=self.length, side_slope=self.banks, **shape)
        return water(
            [reach | self.roughness | keys],
            "1 d",
            time,
            inflow=[inflow("brook", self.flow, O2=8)],
            outlet=[{"node": "end", "level": last_depth}],
        )

    def errors(self, data, last_depth):
        at = data.distance.values
        return np.abs(data.level.values - self.bed(at) - self.depths(at, last_depth))


@both_ways
@pytest.mark.parametrize("roughness", [{"manning": 0.03}, {"chezy": 40}], ids=str)
def test_normal_depth(solve, roughness):
    channel = Channel(**roughness)
    data = last(solve, channel.scenario(channel.normal))
    assert (data.level - channel.bed(data.distance)).values == pytest.approx(
        channel.normal, abs=1e-4
    )
    assert data.flow.values[1:] == pytest.approx(channel.flow, rel=1e-4)


def test_the_first_segment_carries_all_of_an_inflow_at_its_start():
    channel = Channel(manning=0.03)
    data = steady(channel.scenario(channel.normal)).dataset
    assert data.flow.values[0] == pytest.approx(channel.flow, rel=1e-4)


@both_ways
@pytest.mark.parametrize("last_depth", [1.5, 0.55], ids=["backwater", "drawdown"])
def test_gradually_varied_flow(solve, last_depth):
    channel = Channel(manning=0.03)
    data = last(solve, channel.scenario(last_depth))
    assert channel.errors(data, last_depth).max() < 1e-4


def test_a_backwater_curve_converges_at_second_order():
    channel = Channel(manning=0.03)
    found = [steady(channel.scenario(1.5, segments=count)).dataset for count in (10, 20, 40)]
    coarse, middle, fine = (channel.errors(d, 1.5).max() for d in found)
    assert coarse > 3 * middle > 9 * fine


@pytest.mark.parametrize("segments", [1, 10])
def test_a_pond_empties_over_a_weir(segments):
    emptying = water(
        [pond(depth=2, segments=segments)],
        "6 h",
        weir=[weir(-0.3, 0.5)],
        outlet=[{"node": "canal"}],
    )
    data = run(emptying).dataset
    head = (0.3**-0.5 + 1.7 * 0.5 * DAY * data.time.values / (2 * AREA)) ** -2
    assert data.station_level[:, 0].values == pytest.approx(head - 0.3, abs=0.001)
    assert data.structure_volume.item() == pytest.approx(AREA * (0.3 - head[-1]), rel=1e-3)


@both_ways
@pytest.mark.parametrize("tail", [-0.5, 0.1, 0.4])
def test_the_head_over_a_weir_is_villemontes(solve, tail):
    def flow(head):
        return 1.7 * head**1.5 * (1 - (max(tail, 0) / head) ** 1.5) ** 0.385

    fed = water(
        [pond(depth=2)],
        "1 d",
        weir=[weir()],
        outlet=[{"node": "canal", "level": tail}],
        inflow=[inflow("pond", 0.2, O2=8)],
    )
    # The model smooths the formula where the levels meet, by 0.3 % at the highest of these tails.
    assert flow(last(solve, fed).station_level.item()) == pytest.approx(0.2, rel=0.005)


def test_a_closed_pond_rises_along_its_banks():
    closed = water([pond(side_slope=3, segments=5)], "1 d", inflow=[inflow("pond", 0.01, NH4=4)])
    data = run(closed).dataset
    added = 0.01 * DAY * data.time.values
    rise = (np.sqrt(20**2 + 4 * 3 * added / 50) - 20) / (2 * 3)
    assert data.station_level[:, 0].values == pytest.approx(rise, abs=0.001)
    assert data.station_level[-1].item() == pytest.approx(rise[-1], abs=1e-5)
    assert (data.final_volume - data.initial_volume).item() == pytest.approx(added[-1], rel=1e-9)


@both_ways
@pytest.mark.parametrize("ends", [("end", "canal"), ("canal", "end")], ids=["along", "against"])
@pytest.mark.parametrize(
    ("size", "area", "radius"),
    [({"diameter": 0.6}, np.pi * 0.09, 0.15), ({"width": 0.8, "height": 0.5}, 0.4, 0.4 / 2.6)],
    ids=["round", "box"],
)
def test_the_head_loss_of_a_full_culvert(solve, ends, size, area, radius):
    culvert = between("culvert", *ends, length=30, invert=-1.5, manning=0.015, loss=1.3, **size)
    fed = water(
        [pond(depth=2)],
        "1 d",
        culvert=[culvert],
        outlet=[{"node": "canal", "level": 0}],
        inflow=[inflow("pond", 0.3, O2=8)],
    )
    loss = (1.3 + 2 * G * 0.015**2 * 30 / radius ** (4 / 3)) * (0.3 / area) ** 2 / (2 * G)
    data = last(solve, fed)
    assert data.station_level.item() == pytest.approx(loss, abs=1e-4)
    assert data.structure_flow.item() == pytest.approx(0.3 if ends[0] == "end" else -0.3, rel=1e-4)


def falling_box(flow, length, loss):
    """A pond that drains through a level box of 1.2 m wide, which ends in the air."""
    size = {"length": length, "width": 1.2, "height": 1, "invert": 0, "loss": loss}
    return water(
        [pond(manning=0.02)],
        "6 h",
        culvert=[between("culvert", "end", "canal", **size)],
        outlet=[{"node": "canal"}],
        inflow=[inflow("pond", flow, O2=8)],
    )


@pytest.mark.parametrize("loss", [0.5, 1, 1.5])
def test_a_culvert_with_a_free_fall_needs_the_critical_energy(loss):
    critical = ((0.2 / 1.2) ** 2 / G) ** (1 / 3)
    assert steady(falling_box(0.2, 1, loss)).dataset.station_level.item() >= 1.5 * critical


@pytest.mark.parametrize("time", [{"step": "10 s"}, {}], ids=["short steps", "automatic steps"])
def test_a_seiche_has_merians_period(time):
    """Its mean depth, which the banks make less than 2 m, sets the speed of the wave."""
    level = [[x, 0.02 * np.cos(np.pi * x / 2000)] for x in range(0, 2001, 50)]
    depth, width = (
        [[x, at_rest + gain * h] for x, h in level] for at_rest, gain in ((2, 1), (20, 4))
    )
    basin = ditch("basin", "a", "b", 2000, width, depth, level=level, side_slope=2, manning=0.005)
    data = run(water([basin], "1 h", time | {"output": "5 s"})).dataset
    flow, seconds = data.station_flow[1:, 0].values, DAY * data.time.values[1:]
    k = np.flatnonzero(flow[:-1] * flow[1:] < 0)
    turns = seconds[k] + 5 * flow[k] / (flow[k] - flow[k + 1])
    speed = np.sqrt(G * 32 / 20)
    assert 2 * np.diff(turns).mean() == pytest.approx(2 * 2000 / speed, rel=0.01)
    assert flow.max() == pytest.approx(0.02 * 20 * speed, rel=0.05)


def pumped(drains):
    sign, ends = (1, ("end", "canal")) if drains else (-1, ("canal", "end"))
    levels = {"start_level": 0.05 * sign, "stop_level": -0.05 * sign}
    return water(
        [pond(depth=2)],
        "1 d",
        {"output": "10 s"},
        pump=[between("pump", *ends, capacity="50 l/s", **levels)],
        outlet=[{"node": "canal", "level": 0}],
        inflow=[inflow("pond", 0.02 * sign)],
    )


@pytest.mark.parametrize("drains", [True, False])
def test_the_cycle_of_a_pump(drains):
    data = run(pumped(drains)).dataset
    starts = DAY * data.time.values[1:][np.diff(1 * (data.structure_flow[:, 0].values > 0.025)) > 0]
    assert starts[0] == pytest.approx(0.05 * AREA / 0.02, rel=0.02)
    assert np.diff(starts) == pytest.approx(0.1 * AREA * (1 / 0.02 + 1 / 0.03), rel=0.02)
    extremes = data.station_min_level.item(), data.station_max_level.item()
    assert extremes == pytest.approx((-0.05, 0.05), abs=0.001)


@pytest.mark.parametrize("drains", [True, False])
def test_a_steady_pump_passes_the_mean_flow(drains):
    data = steady(pumped(drains).replace(coefficients={"KLRear": 1, "Knit": 1, "Koxa": 1})).dataset
    assert data.structure_flow.item() == pytest.approx(0.02, rel=1e-6)
    assert abs(data.station_level.item()) < 0.05


def cascade(tail, ends=("end", "foot"), **keys):
    """0.1 m³/s with 2 g/m³ of oxygen falls into a pond whose bed lies 1.2 m under `tail`."""
    return water(
        [pond(), pond("below", "foot", "canal", level=tail, depth=1.2)],
        "3 d",
        weir=[between("weir", *ends, crest=0, width=1, **keys)],
        outlet=[{"node": "canal", "level": tail}],
        inflow=[inflow("pond", 0.1, O2=2, BZVa=4)],
    )


@both_ways
@pytest.mark.parametrize("ends", [("end", "foot"), ("foot", "end")], ids=["along", "against"])
@pytest.mark.parametrize("formula", ["gameson", "nakasone"])
def test_a_weir_aerates_by_the_fall_between_the_levels(solve, ends, formula):
    fall = free_head(0.1, 1) + 0.7
    if formula == "gameson":
        keys, ratio = {"b": 0.8}, 1 + 0.38 * 1.9 / 4**0.44 * 0.8 * fall * (1 - 0.11 * fall) * 1.92
    else:
        keys, ratio = {}, np.exp(0.0675 * fall**1.28 * 360**0.62 * 1.2**0.439)
    data = last(solve, cascade(-0.7, ends, formula=formula, **keys))
    below = SATURATION_20 - (SATURATION_20 - 2) / ratio
    assert data.station_O2.values == pytest.approx([2, below], abs=0.002)


@both_ways
def test_a_drowned_weir_does_not_aerate(solve):
    assert last(solve, cascade(0.05, b=0.8)).station_O2.values == pytest.approx(2, abs=1e-4)


def test_rain_raises_the_level_and_brings_its_quality():
    weather = {"temperature": 20, "rain": "50 mm/d", "rain_quality": {"NH4": 2, "O2": 9}}
    data = run(water([pond(segments=4)], "4 d", water=weather, initial=EMPTY | {"BZVa": 6})).dataset
    rise = 0.05 * data.time.values
    assert data.station_level[:, 0].values == pytest.approx(rise, abs=1e-6)
    assert data.station_BZVa[:, 0].values == pytest.approx(6 / (1 + rise), abs=0.002)
    assert data.station_NH4[:, 0].values == pytest.approx(2 * rise / (1 + rise), abs=0.002)


@pytest.mark.parametrize("is_evaporation", [True, False], ids=["evaporation", "seepage"])
def test_evaporation_leaves_the_substances_behind_and_seepage_does_not(is_evaporation):
    losing = water(
        [pond(segments=4) | ({} if is_evaporation else {"seepage": "-10 mm/d"})],
        "50 d",
        water={"evaporation": "10 mm/d"} if is_evaporation else {},
        initial=EMPTY | {"NH4": 3},
    )
    data = run(losing).dataset
    left = 1 - 0.01 * data.time.values
    assert data.station_level[:, 0].values == pytest.approx(left - 1, abs=1e-6)
    assert data.station_NH4[:, 0].values == pytest.approx(3 / left**is_evaporation, abs=0.002)


@both_ways
def test_rain_and_evaporation_in_a_flushed_pond(solve):
    """100 m³/d enters, 20 rains in and 50 evaporates, so 70 leaves with all the substances."""
    weather = {"rain": "20 mm/d", "evaporation": "50 mm/d", "rain_quality": {"NH4": 1, "O2": 9}}
    flushed = water(
        [pond()],
        "200 d",
        water=weather,
        weir=[weir()],
        outlet=[{"node": "canal"}],
        inflow=[inflow("pond", "100 m3/d", NH4=4, O2=5)],
    )
    data = last(solve, flushed)
    assert data.station_NH4.item() == pytest.approx((400 + 20) / 70, rel=1e-4)
    assert data.station_level.item() == pytest.approx(free_head(70 / DAY, 1), abs=1e-5)


def test_water_that_comes_in_at_an_outlet_has_its_quality():
    """It mixes in while the level rises, and nothing changes while it falls."""
    level = [["0 d", 0], ["1 d", 0.5], ["2 d", 0]]
    outlet = {"node": "end", "level": level, "quality": {"NH4": 6, "O2": 8}}
    data = run(water([pond()], "2 d", outlet=[outlet], initial=EMPTY | {"BZVa": 3})).dataset
    risen = 0.5 * np.minimum(data.time.values, 1)
    assert data.station_NH4[:, 0].values == pytest.approx(6 * risen / (1 + risen), abs=0.005)
    assert data.station_BZVa[:, 0].values == pytest.approx(3 / (1 + risen), abs=0.005)


def test_without_a_quality_the_water_that_left_comes_back():
    outlet = {"node": "end", "level": [["0 d", 0], ["1 d", -0.3], ["2 d", 0.5]]}
    data = run(water([pond()], "2 d", outlet=[outlet], initial=EMPTY | {"O2": 7})).dataset
    assert data.O2.values == pytest.approx(7, abs=1e-9)


@both_ways
def test_a_withdrawal_draws_in_the_water_outside(solve):
    drawn = water(
        [ditch("ditch", "inlet", "end")],
        "10 d",
        outlet=[{"node": "end", "level": 0, "quality": {"NH4": 6, "O2": 8}}],
        inflow=[inflow("ditch", -0.05)],
    )
    data = last(solve, drawn)
    assert data.NH4.values == pytest.approx(6, abs=1e-4)
    assert data.station_flow.item() == pytest.approx(-0.05, rel=1e-4)


def test_steps_of_minutes_are_stable():
    """A wave crosses a segment in 1.5 s, and the steps average over two minutes."""
    channel = Channel(manning=0.03)
    result = run(channel.scenario(1.5, {"step": "10 min"}, segments=400))
    assert result.summary()["steps"] < DAY / 120
    data = result.dataset.isel(time=-1)
    assert channel.errors(data, 1.5).max() < 1e-4
    assert np.ptp(result.dataset.station_level[-20:].values) < 1e-6
