"""Whole runs against solutions that can be written down."""

import numpy as np
import pytest
from scipy.special import gammainc
from waters import EMPTY, INERT, SATURATION_20, box, inflow

from tewor_sim import Scenario, run


def streeter_phelps(days, bod5, rate, reaeration, deficit):
    ultimate = bod5 / (1 - np.exp(-5 * rate))
    sag = (
        rate * ultimate / (reaeration - rate) * (np.exp(-rate * days) - np.exp(-reaeration * days))
    )
    return SATURATION_20 - sag - deficit * np.exp(-reaeration * days)


SAG = INERT | {"Koxov": 0.6, "Kmox": 0, "KLRear": 1.2}


def test_streeter_phelps_in_a_pond():
    result = run(box(initial=EMPTY | {"BZVovl": 20, "O2": 8}, coefficients=SAG))
    days = np.linspace(0, 5, 72_001)
    exact = streeter_phelps(days, 20, 0.6, 1.2, SATURATION_20 - 8)

    data = result.dataset
    assert data.O2[:, 0].values == pytest.approx(np.interp(data.time, days, exact), abs=0.02)
    assert result.min_o2 == pytest.approx(exact.min(), abs=0.01)
    assert data.min_o2_time.item() == pytest.approx(days[exact.argmin()], abs=0.07)
    for limit in (3, 4, 5):
        minutes = (exact < limit).sum() / 10
        assert data.minutes_below.sel(limit=limit).item() == pytest.approx(minutes, abs=20)


def test_streeter_phelps_down_a_river():
    speed = 0.05
    river = Scenario(
        time={"duration": "8 d"},
        water={"temperature": 20},
        coefficients=SAG | {"alpha_k": 0},
        reach=[{"name": "river", "length": 15_000, "width": 5, "depth": 1}],
        inflow=[inflow("river", 5 * speed, BZVovl=20, O2=8)],
    )
    data = run(river).dataset
    exact = streeter_phelps(data.distance.values / speed / 86400, 20, 0.6, 1.2, SATURATION_20 - 8)
    assert data.O2[-1].values == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("tanks", [1, 2, 5])
def test_tanks_in_series(tanks):
    size = {"length": 40, "width": 10, "depth": 1, "segments": 1}
    chain = Scenario(
        time={"duration": "3 d"},
        initial=EMPTY,
        coefficients=INERT | {"D0": 0, "alpha_k": 0},
        reach=[{"name": f"t{k}", "from": f"n{k}", "to": f"n{k + 1}"} | size for k in range(tanks)],
        inflow=[inflow("t0", "1600 m3/d", NH4=5)],
    )
    data = run(chain).dataset
    assert data.NH4[:, -1].values == pytest.approx(5 * gammainc(tanks, 4 * data.time), abs=0.025)


@pytest.mark.parametrize(("depth", "speed"), [(1.0, 30), (0.2, 150)])
def test_settling_empties_the_water_at_speed_over_depth(depth, speed):
    coefficients = INERT | {"Vsnel": speed, "Vlangzaam": 0.2}
    start = EMPTY | {"BZVovs": 40, "BZVovl": 60}
    data = run(box(depth, "2 d", initial=start, coefficients=coefficients)).dataset
    days = data.time.values
    assert data.BZVovl[:, 0].values == pytest.approx(60 * np.exp(-0.2 / depth * days), rel=0.005)
    assert data.BZVovs[:, 0].values == pytest.approx(40 * np.exp(-speed / depth * days), abs=1)
    settled = data.mass_balance.sel(process="settling", substance="BZVovs").item()
    assert settled == pytest.approx(-40 * depth)


def test_nitrification_takes_457_grams_of_oxygen_for_100_of_nitrogen():
    coefficients = INERT | {"Knit": 0.5, "Kmnit": 0}
    data = run(box(initial=EMPTY | {"NH4": 1, "O2": 9}, coefficients=coefficients)).dataset
    left = np.exp(-0.5 * 5)
    assert data.NH4[-1].item() == pytest.approx(left, rel=0.003)
    assert data.O2[-1].item() == pytest.approx(9 - 4.57 * (1 - left), abs=0.002)
    budget = data.oxygen_budget.sel(process="nitrification").item()
    assert budget == pytest.approx(-4.57 * (1 - left), abs=0.002)


@pytest.mark.parametrize(
    ("model", "expected"),
    # SOBEK's demand is a constant 4 g/m³/d for the first day, until the oxygen is down to 10.
    [("duflow", 14 * np.exp(-0.4 * 3)), ("sobek", 10 * np.exp(-0.4 * 2))],
)
def test_sediment_demand(model, expected):
    coefficients = INERT | {"SODref": 2, "SODmodel": model}
    data = run(box(0.5, "3 d", initial=EMPTY | {"O2": 14}, coefficients=coefficients)).dataset
    assert data.O2[-1].item() == pytest.approx(expected, abs=0.005)


def test_reaeration_in_still_water_follows_klmin_temperature_duckweed_salt_and_height():
    coefficients = {"Koxa": 0, "Knit": 0, "SODref": 0, "Klmin": 0.4, "fkroos": 0.25}
    water = {"temperature": 10, "chloride": 5000, "elevation": 1000}
    data = run(box(0.8, initial=EMPTY, water=water, coefficients=coefficients)).dataset
    # The standard atmosphere has 89,875 Pa at 1,000 m, and 101,325 Pa at sea level.
    saturation = 11.271126 * 0.95 * 89_875 / 101_325
    rate = 0.4 * 1.024**-10 * 0.75 / 0.8
    assert data.O2[-1].item() == pytest.approx(saturation * (1 - np.exp(-5 * rate)), abs=0.003)


@pytest.mark.parametrize(
    ("option", "speed", "transfer"),
    [
        ("tewor", 0.01, 3.93 * (0.01 / 0.5) ** 0.5),
        ("tewor", 0.2, 5.32 * 0.2**0.67 / 0.5**0.85),
        ("churchill", 0.2, 5.026 * 0.2**0.969 / 0.5**0.673),
        ("banks", 0.2, 0.3 + 0.028 * 4**2),
        # The slope follows from Chézy's formula, with C = 40 and R = 2 / 5.
        ("tsivoglou", 0.2, 86400 * 0.175 * (0.2**2 / 40**2 / 0.4) * 0.2 * 0.5),
    ],
)
@pytest.mark.parametrize("backwards", [False, True])
def test_reaeration_down_a_stream(option, speed, transfer, backwards):
    length = speed * 86400 * 0.5 / transfer
    ends = {"from": "low", "to": "high"} if backwards else {"from": "high", "to": "low"}
    stream = Scenario(
        time={"duration": "10 d"},
        water={"temperature": 20, "wind": 4},
        initial=EMPTY,
        coefficients={"SWRear": option, "SODref": 0, "D0": 0.005, "alpha_k": 0},
        reach=[{"name": "stream", "length": length, "width": 4, "depth": 0.5} | ends],
        outlet=[{"node": "low"}],
        inflow=[inflow("stream", 2 * speed, at=length * backwards)],
        station=[{"name": "halfway", "reach": "stream", "at": length / 2}],
    )
    oxygen = run(stream).dataset.station_O2[-1].item()
    assert oxygen == pytest.approx(SATURATION_20 * (1 - np.exp(-0.5)), abs=0.01)


NAKASONE = np.exp(0.0675 * 0.8**1.28 * (3600 * 0.02 / 2) ** 0.62 * 0.6**0.439)
QUALITY_FACTOR = 1.9 / (3 + 4 + 5) ** 0.44


@pytest.mark.parametrize(
    ("formula", "ratio"),
    [
        ("gameson", 1 + 0.38 * QUALITY_FACTOR * 1.05 * 0.8 * (1 - 0.088) * (1 + 0.046 * 20)),
        ("nakasone", NAKASONE),
        ("hybrid", 1 + (NAKASONE - 1) * QUALITY_FACTOR * 1.05),
    ],
)
def test_a_weir_aerates_the_water_that_passes_and_nothing_goes_back(formula, ratio):
    weir = {"name": "w", "from": "crest", "to": "foot", "fall": 0.8, "width": 2, "formula": formula}
    pounds = Scenario(
        time={"duration": "5 d"},
        water={"temperature": 20},
        coefficients=INERT,
        reach=[
            {"name": "above", "to": "crest", "length": 30, "width": 5, "depth": 1},
            {"name": "below", "from": "foot", "length": 30, "width": 5, "depth": 0.6},
        ],
        weir=[weir | {"type": "sharp-crested-straight-slope-face"}],
        inflow=[inflow("above", 0.02, BZVovl=3, BZVovs=4, BZVa=5, O2=2)],
    )
    data = run(pounds).dataset
    below = SATURATION_20 - (SATURATION_20 - 2) / ratio
    assert data.O2[-1].values == pytest.approx(np.where(data.reach == "above", 2, below), abs=1e-6)


def test_dispersion_against_the_flow_follows_the_formula_of_stowa_2004():
    flow, width, depth, manning = 0.3, 12, 1.2, 0.03
    area = depth * (width - 1.5 * depth)
    radius = area / (width - 3 * depth + 2 * depth * (1 + 1.5**2) ** 0.5)
    speed, chezy = flow / area, radius ** (1 / 6) / manning
    mixing = 0.05 + 0.011 * speed * width**2 * chezy / (area / width * 9.81**0.5)
    reach = {"length": 600, "width": width, "depth": depth, "side_slope": 1.5, "manning": manning}
    canal = Scenario(
        time={"duration": "3 d"},
        initial=EMPTY,
        coefficients=INERT,
        reach=[{"name": "canal"} | reach],
        inflow=[inflow("canal", flow), inflow("canal", 1e-4, at=400, name="dye", NH4=3001)],
    )
    data = run(canal).dataset
    exact = np.exp(np.minimum(data.distance.values - 400, 0) * speed / mixing)
    assert data.NH4[-1].values == pytest.approx(exact, abs=0.005)


def test_a_production_term_that_varies_in_time_adds_its_integral():
    coefficients = INERT | {"PO2": [["0 d", 0], ["1 d", 4], ["1 d", -1], ["3 d", -1]]}
    data = run(box(duration="3 d", initial=EMPTY | {"O2": 3}, coefficients=coefficients)).dataset
    assert data.O2.sel(time=[1.0, 3.0]).values.ravel() == pytest.approx([5, 3], abs=1e-9)


def test_saturation_follows_a_temperature_that_varies():
    water = {"temperature": [["0 d", 10], ["1 d", 10], ["2 d", 20], ["4 d", 20]]}
    data = run(box(duration="4 d", water=water, coefficients=INERT | {"KLRear": 50})).dataset
    expected = [11.271126, SATURATION_20]
    assert data.O2.sel(time=[1.0, 4.0]).values.ravel() == pytest.approx(expected, abs=1e-4)


def test_a_reach_can_have_coefficients_of_its_own():
    size = {"length": 50, "width": 20, "depth": 1, "segments": 1}
    overrides = {"coefficients": {"Vlangzaam": 0.3, "PNH4": 0.2}}
    ponds = box(
        initial=EMPTY | {"BZVovl": 10},
        coefficients=INERT,
        reach=[{"name": "box", "to": "a"} | size, {"name": "other", "to": "b"} | size | overrides],
        outlet=[{"node": "a"}, {"node": "b"}],
    )
    data = run(ponds).dataset
    assert data.BZVovl[-1].values == pytest.approx([10, 10 * np.exp(-1.5)], rel=1e-3)
    assert data.NH4[-1].values == pytest.approx([0, 1])


def test_without_half_saturation_oxidation_stops_when_the_oxygen_is_gone():
    start = EMPTY | {"BZVovl": 50, "O2": 6}
    data = run(box(initial=start, coefficients=INERT | {"Koxov": 0.6, "Kmox": 0})).dataset
    assert data.O2[-1].item() == pytest.approx(0, abs=1e-9)
    assert data.BZVovl[-1].item() == pytest.approx(50 - 6 * (1 - np.exp(-3)))


def test_a_negative_production_takes_no_more_than_there_is():
    coefficients = INERT | {"PO2": -3, "PNH4": -1, "Pbzva": -2}
    start = EMPTY | {"O2": 6, "NH4": 1, "BZVa": 3}
    data = run(box(initial=start, coefficients=coefficients)).dataset
    assert data.mass_balance.sel(process="production").values == pytest.approx([0, 0, -3, -1, -6])
    assert data.final_mass.values == pytest.approx(0, abs=1e-9)


def test_a_measured_hydrograph_dilutes_a_box_by_its_volume():
    flow = [["0 min", "0 l/s"], ["10 min", "500 l/s"], ["50 min", "100 l/s"], ["60 min", "0 l/s"]]
    spill = {"name": "spill", "reach": "box", "at": 0, "start": "40 d", "flow": flow}
    data = run(box(duration="60 d", initial=EMPTY, coefficients=INERT, overflow=[spill])).dataset
    volume = 150 + 720 + 30
    assert data.overflow_volume.item() == pytest.approx(volume)
    assert data.mass_balance.sel(process="overflows", substance="NH4") == pytest.approx(4.95)
    assert data.NH4[-1].item() == pytest.approx(5.5 * (1 - np.exp(-volume / 1000)), abs=0.005)


def test_volume_is_exact_on_any_grid():
    reach = {"name": "box", "length": 100, "width": [[0, 10], [100, 20]], "side_slope": 2}
    reach["depth"] = [[0, 1], [37, 1], [37, 2], [100, 2]]
    exact = (10 * 37 + 0.05 * 37**2) - 2 * 37 + 2 * (10 * 63 + 0.05 * (100**2 - 37**2)) - 8 * 63
    for segments in (1, 3, None):
        data = run(box(reach=[reach | {"segments": segments}])).dataset
        assert data.volume.sum().item() == pytest.approx(exact)
        assert data.surface.sum().item() == pytest.approx(1500)


def test_still_water_without_any_source_disperses():
    # Ammonium is made in one half and taken in the other, which bends it into two parabolas.
    size = {"length": 20, "width": 5, "depth": 1}
    halves = [
        {"name": "box", "to": "middle", "coefficients": {"PNH4": 8.64}} | size,
        {"name": "other", "from": "middle", "coefficients": {"PNH4": -8.64}} | size,
    ]
    station = [{"name": "end", "reach": "box", "at": 0}]
    pond = box(initial=EMPTY | {"NH4": 2}, coefficients=INERT, reach=halves, station=station)
    expected = 2 + 1e-4 * 20**2 / (2 * 0.05)
    assert run(pond).dataset.station_NH4[-1].item() == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("refine", [1, 2, 4])
def test_a_sudden_flow_over_weirs_in_series_takes_no_oxygen_out(refine):
    # All water has 5 g/m³ and nothing takes any, so the weirs can only add to it.
    weir = {"fall": 1.0, "width": 1, "formula": "nakasone"}
    size = {"length": 40, "width": 2, "depth": 0.5}
    spill = {"name": "spill", "reach": "above", "at": 0, "start": "1 h", "duration": "30 min"}
    cascade = Scenario(
        time={"duration": "3 h"},
        initial=EMPTY | {"O2": 5},
        coefficients=INERT,
        numerics={"refine": refine},
        reach=[{"name": "above", "to": "n0"} | size, {"name": "below", "from": "n3"} | size],
        weir=[{"name": f"w{k}", "from": f"n{k}", "to": f"n{k + 1}"} | weir for k in range(3)],
        inflow=[inflow("above", 0.001, O2=5)],
        overflow=[spill | {"volume": 1000, "quality": EMPTY | {"O2": 5}}],
    )
    data = run(cascade).dataset
    assert data.min_o2.min() == pytest.approx(5, abs=0.01)
    assert data.O2.max() <= data.saturation.max() + 0.01
