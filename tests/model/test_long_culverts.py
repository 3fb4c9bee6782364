"""The water inside a long culvert, against closed forms for a pipe."""

import math

import numpy as np
import pytest
from waters import INERT, inflow

import tewor_sim as tewor
from tewor_sim import Scenario
from tewor_sim.constants import DAY, GRAVITY

DIAMETER, LENGTH = 0.8, 400.0
AREA = math.pi * DIAMETER**2 / 4
PIPE = {"name": "pipe", "length": LENGTH, "diameter": DIAMETER, "invert": -1.0}


def piped(flow, pipe=PIPE, quality=None, **tables):
    """A ditch of which the culvert takes all but 1 m at either end."""
    length = pipe["length"] + 2
    defaults = {
        "time": {"duration": "1 d"},
        "hydraulics": {"mode": "dynamic"},
        "water": {"temperature": 20},
        "reach": [{"name": "ditch", "length": length, "width": 1, "depth": 1}],
        "culvert": [pipe | {"reach": "ditch", "at": length / 2}],
        "outlet": [{"reach": "ditch", "at": length, "level": 0, "quality": {"O2": 8}}],
        "inflow": [inflow("ditch", flow, **quality or {"O2": 8})],
        "station": [{"name": n, "reach": "ditch", "at": length / 2 + d} for n, d in SIDES.items()],
    }
    return Scenario(**(defaults | tables))


SIDES = {"before": -1, "behind": 1}


@pytest.mark.parametrize("is_reversed", [False, True])
def test_plug_flow_with_decay_takes_oxygen_and_gets_none(is_reversed):
    flow, rate = 0.004, 0.6
    scenario = piped(
        flow,
        PIPE | {"reversed": is_reversed},
        {"O2": 6, "NH4": 1, "dye": 10},
        substance=[{"name": "dye", "decay": rate}],
        coefficients=INERT | {"KLRear": 1, "D0": 0.005, "Knit": 0.5},
        numerics={"refine": 2},
    )
    state = tewor.steady(scenario).dataset
    before, behind = state["station_dye"].values
    assert behind / before == pytest.approx(math.exp(-rate * AREA * LENGTH / flow / DAY), rel=3e-3)
    # In open water this KL would bring back over 1 g/m³.
    nitrified, taken = -np.diff(state["station_NH4"]), -np.diff(state["station_O2"])
    assert nitrified > 0.1
    assert taken == pytest.approx(4.57 * nitrified, abs=0.02)


@pytest.mark.parametrize("length", [49.9, 50, 400])
@pytest.mark.parametrize("more", [{}, {"reversed": True}, {"siphon": True}, {"law": "sobek"}])
def test_the_head_loss_counts_once(length, more):
    state = tewor.steady(piped(0.2, PIPE | more | {"length": length})).dataset
    # By SOBEK's law the exit loses less, as the ditch of 1 m² keeps some of the speed.
    local = 0.5 + (1 - AREA) ** 2 if "law" in more else 1.5
    friction = 2 * GRAVITY * 0.013**2 * length / (DIAMETER / 4) ** (4 / 3)
    loss = (local + friction) * (0.2 / AREA) ** 2 / (2 * GRAVITY)
    assert -np.diff(state["station_level"]) == pytest.approx(loss, rel=5e-3)


@pytest.mark.parametrize(
    ("length", "invert", "part"), [(49.9, -1, 0), (50, -1, 1), (90, -0.4, 0.5)]
)
def test_its_water_counts_from_50_m(length, invert, part):
    pipe = PIPE | {"length": length, "invert": invert}
    run = tewor.run(piped(0.001, pipe, water={"temperature": 20, "rain": "24 mm/d"}), None).dataset
    assert run["initial_volume"] == pytest.approx(2 + part * AREA * length, rel=5e-3)
    assert run["volume"].sum() == pytest.approx(2)
    assert run["water_balance"].sel(water_term="rain") == pytest.approx(2 * 0.024)
    assert run["water_balance_error"] < 1e-9


def test_a_sloping_barrel_runs_at_its_normal_depth_to_a_free_outfall():
    slope, depth = 0.002, 0.3
    flow = depth * (depth / (1 + 2 * depth)) ** (2 / 3) * slope**0.5 / 0.02
    box = {"name": "box", "length": 600, "width": 1, "height": 1, "manning": 0.02, "loss": 0}
    scenario = piped(
        flow,
        reach=[{"name": "ditch", "to": "a", "length": 20, "width": 5, "depth": 1}],
        culvert=[box | {"from": "a", "to": "b", "invert_from": -0.3, "invert_to": -1.5}],
        outlet=[{"node": "b"}],
        station=[],
    )
    assert tewor.steady(scenario).dataset["level"][-1] == pytest.approx(depth - 0.3, abs=0.005)


def between_levels(pipe, high, low, duration="2 h"):
    """From a pond at `a` to one at `b`."""
    section = {"bed_level": -1.5, "bed_width": 4}
    ponds = [("a", "west", high), ("b", "east", low)]
    return Scenario(
        time={"duration": duration},
        hydraulics={"mode": "dynamic"},
        reach=[
            {"name": far, "from": far, "to": near, "length": 30, "level": at, "section": section}
            for near, far, at in ponds
        ],
        culvert=[{"name": "pipe", "from": "a", "to": "b", "length": 60} | pipe],
        outlet=[{"node": far, "level": at} for _, far, at in ponds],
    )


@pytest.mark.parametrize("is_drawn_up", [False, True])
def test_a_steep_one_takes_in_the_critical_flow_whichever_way_it_is_drawn(is_drawn_up):
    pipe = {"width": 1, "height": 1, "loss": 1, "invert_from": -0.3, "invert_to": -1.2}
    if is_drawn_up:
        pipe |= {"from": "b", "to": "a", "invert_from": -1.2, "invert_to": -0.3}
    flow = tewor.steady(between_levels(pipe, 0, -1.3)).dataset["structure_flow"].item()
    assert abs(flow) == pytest.approx(math.sqrt(GRAVITY * (2 / 3 * 0.3) ** 3), rel=0.03)


@pytest.mark.parametrize("size", [{"diameter": 0.6}, {"width": 0.6, "height": 0.5}], ids=str)
@pytest.mark.parametrize("high", [0.6, 1.2, 2])
def test_a_full_one_with_a_free_fall_settles(size, high):
    run = tewor.run(between_levels(size | {"invert": -0.7}, high, -1, "12 h"), None)
    assert np.ptp(run.dataset["structure_flow"].values[-20:]) < 1e-5
    assert run.summary()["steps"] < 3000


def test_a_barrel_sets_no_score():
    """Behind a shut valve its water runs out of oxygen, and the open water does not."""
    scenario = piped(
        0.0,
        PIPE | {"direction": "closed"},
        time={"duration": "4 d"},
        coefficients=INERT | {"SODref": 3, "KLRear": 30},
    )
    run = tewor.run(scenario, None)
    assert run.dataset["final_mass"].sel(substance="O2") < 2e-3 * AREA * LENGTH
    assert run.score == 0
    assert set(run.dataset["reach"].values) == {"ditch"}
