"""A travelling Gaussian, and the order at which the errors fall."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from waters import EMPTY, INERT, SATURATION_20, inflow

from tewor_sim import Scenario, run
from tewor_sim.model import plan

SPEED, LENGTH, DURATION = 0.1, 4000.0, 36_000.0
# The cloud starts this far above the inlet, with this variance, so the reach starts clean.
ORIGIN, VARIANCE = -1500.0, 200.0**2


@pytest.fixture
def fixed_steps(monkeypatch):
    monkeypatch.setattr(plan, "TOLERANCE", 1e9)


def gaussian(x, t, mixing):
    """The concentration, and the flux over the flow."""
    variance, offset = VARIANCE + 2 * mixing * t, x - ORIGIN - SPEED * t
    concentration = 10 * np.sqrt(VARIANCE / variance) * np.exp(-(offset**2) / (2 * variance))
    return concentration, concentration * (1 + mixing / SPEED * offset / variance)


def gaussian_errors(mixing, segments=None, points=300):
    times = np.linspace(0, DURATION, points + 1)
    brought = np.maximum(gaussian(0.0, times, mixing)[1], 0)
    channel = Scenario(
        time={"duration": f"{DURATION} s", "output": f"{DURATION} s"},
        initial=EMPTY,
        coefficients=INERT | {"D0": mixing, "alpha_k": 0},
        reach=[{"name": "c", "length": LENGTH, "width": 5, "depth": 1, "segments": segments}],
        inflow=[inflow("c", 5 * SPEED, NH4={"times": times, "time_unit": "s", "values": brought})],
    )
    data = run(channel).dataset
    return np.abs(data.NH4[-1].values - gaussian(data.distance.values, DURATION, mixing)[0])


@pytest.mark.parametrize("mixing", [0.05, 0.5, 1.5])
def test_a_gaussian_travels_and_spreads_on_the_automatic_grid(mixing):
    assert gaussian_errors(mixing).max() < 0.1


def orders(errors):
    return np.log2(np.divide(errors[:-1], errors[1:]))


@pytest.mark.usefixtures("fixed_steps")
@pytest.mark.parametrize("mixing", [0.0, 1.5], ids=["limited slopes", "central differences"])
def test_transport_is_of_second_order(mixing, record_property):
    # The inflow's points set the steps, so that step and segment halve together.
    errors = [gaussian_errors(mixing, n, points=2 * n).mean() for n in (200, 400, 800)]
    record_property("orders", orders(errors).tolist())
    assert orders(errors) == pytest.approx(2, abs=0.2)


def two_pounds(day, c):
    """Two boxes of 500 m³ and 1 m deep with a weir between them, under a rising flow."""
    flushing = (0.2 + 0.9 * day) * 1000 / 500
    change = np.empty((2, 5))
    arriving = np.array([20.0, 0.0, 5.0, 3.0, 6.0])
    for k, (slow, fast, back, ammonium, oxygen) in enumerate(c.reshape(2, 5)):
        f, g = oxygen / (oxygen + 1), oxygen / (oxygen + 2)
        demand = 0.6 * f * (slow + fast) / (1 - np.exp(-3)) + 0.1 * f * back / (1 - np.exp(-0.5))
        change[k] = flushing * (arriving - [slow, fast, back, ammonium, oxygen]) + [
            -(0.2 + 0.6 * f) * slow,
            -(2 + 0.6 * f) * fast,
            -0.1 * f * back,
            -0.2 * g * ammonium,
            0.4 * (SATURATION_20 - oxygen) - demand - 4.57 * 0.2 * g * ammonium - oxygen / 10,
        ]
        ratio = 1 + 0.38 * 1.9 / (slow + fast + back) ** 0.44 * 0.8 * 0.89 * 1.92
        aerated = SATURATION_20 - (SATURATION_20 - oxygen) / ratio
        arriving = np.array([slow, fast, back, ammonium, aerated])
    return change.ravel()


@pytest.mark.usefixtures("fixed_steps")
def test_kinetics_and_weirs_under_a_changing_flow_are_of_second_order(record_property):
    start = {"BZVovl": 5, "BZVovs": 10, "BZVa": 4, "NH4": 1, "O2": 8}
    exact = solve_ivp(two_pounds, (0, 1), [*start.values()] * 2, rtol=1e-12, atol=1e-12).y[:, -1]
    size = {"length": 50, "width": 10, "depth": 1, "segments": 1}
    flow = [["0 d", "200 m3/d"], ["1 d", "1100 m3/d"]]
    errors = []
    for minutes in (40, 20, 10):
        pounds = Scenario(
            time={"duration": "1 d", "step": f"{minutes} min"},
            water={"temperature": 20},
            initial=start,
            coefficients={"SWRear": 1, "KLRear": 0.4, "Vsnel": 2},
            reach=[{"name": "a", "to": "crest"} | size, {"name": "b", "from": "foot"} | size],
            weir=[{"name": "w", "from": "crest", "to": "foot", "fall": 1, "width": 1, "b": 0.8}],
            inflow=[inflow("a", flow, BZVovl=20, BZVa=5, NH4=3, O2=6)],
        )
        final = run(pounds).dataset[list(start)].isel(time=-1).to_dataarray().values.T
        errors.append(np.abs(final.ravel() - exact).max())
    record_property("orders", orders(errors).tolist())
    assert orders(errors) == pytest.approx(2, abs=0.1)
