"""The buoyant jet against the official examples, the package `effluent` and closed forms."""

import math
import sys
from dataclasses import replace

import numpy as np
import pytest
from discharge_samples import case, summary
from waters import SCENARIOS

from tewor_sim import immission
from tewor_sim.jobs.immission.jet import jet_path
from tewor_sim.jobs.immission.plume import Outfall

near = pytest.approx
OUTFALL = Outfall(0.2, 0.4, True, "middle", 300, 20, 0.3, 0.1, 0.01)
DENSE = {"density": 1001.01}


def test_the_first_official_example_with_no_extra(monkeypatch):
    for module in ("effluent", "effluent.io", "effluent.solver"):
        monkeypatch.setitem(sys.modules, module, None)
    found = immission(SCENARIOS / "immission_tidal_river.toml").summary()
    assert (found["passes"], found["mixing"]["tides"], found["warnings"]) == (False, 1, [])
    assert (found["test_distance"], found["mac_distance"]) == near((640.1, 16.0), abs=0.05)
    assert found["water_body_increase"] == near(0.07, abs=0.005)
    # The web application runs Jet3D. These are the gaps that the manual states.
    assert found["increase"] == near(1.073, 0.07)
    assert found["mac_increase"] == near(6.105, 0.12)


def test_the_second_official_example():
    distances = [0.3, 1.52, 2.74, 4.94, 16.13, 20.08, 392.6]
    cooling = 8 / immission(SCENARIOS / "immission_cold_water.toml").mixing_factor(distances)
    assert cooling == near([4, 2, 1.4, 1, 0.5, 0.4, 0.1], 0.15)
    # The same reading of the method, solved with the package `effluent`.
    assert cooling == near([4.07, 1.89, 1.34, 0.92, 0.43, 0.37, 0.11], abs=0.005)


@pytest.mark.parametrize(
    ("speed", "density", "ambient"),
    [(0.3, 1030, (1000, 1000)), (0, 1000, (1025, 1025)), (0.1, 1000, (1005, 1025))],
)
def test_the_path_is_that_of_the_package_effluent(speed, density, ambient):
    io, solver = (pytest.importorskip(f"effluent.{name}") for name in ("io", "solver"))
    time = np.datetime64("2000-01-01", "ns")
    pipe = {"time": time, "flow": 0.2, "decline": 0.0, "diam": 0.4, "depth": 10.0, "dens": density}
    water = {"coflow": [[0.0, 0.0]], "crossflow": [[speed] * 2], "dens": [list(ambient)]}
    theirs = solver.Solver(rtol=1e-8, atol=1e-10, stop=12, step=1)
    theirs.set_init(io.Pipe.from_config({key: [value] for key, value in pipe.items()}), time)
    theirs.set_ambient(io.Ambient.from_config({"time": [time], "depth": [0, 20], **water}), time)
    jet = theirs.solve()
    ours = jet_path(replace(OUTFALL, speed=speed), density, ambient, 1000)
    assert jet.dilution[-1] > 5
    assert np.interp(jet.x, ours.across, ours.dilution) == near(jet.dilution.values, 1e-3)
    assert np.interp(jet.x, ours.across, ours.downstream) == near(abs(jet.y.values), abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "across"),
    [
        # In still water the radius is 0.2 + 0.17 x, and the dilution grows with it.
        ({}, (10 - 0.2) / 0.17),
        ({"width": 12}, 12),
        ({"width": 12, "at_bank": False}, 6),
    ],
)
def test_a_jet_ends_when_it_fills_the_depth_or_meets_the_far_bank(changes, across):
    path = jet_path(replace(OUTFALL, speed=0, **changes), 1000, (1000, 1000), 1000)
    assert (path.across[-1], path.dilution[-1]) == near((across, 1 + 0.17 * across / 0.2), 1e-5)


def test_a_weak_current_does_not_bring_the_jets_end_to_the_pipe():
    def factor(speed):
        water = {"density": 1000, "depth": 40, "velocity": speed, "flow": "1000 m3/s"}
        pipe = DENSE | {"flow": "0.7 m3/s", "level": "middle"}
        return summary(water=water, discharge=pipe, method={"mac_distance": 10})[
            "mac_mixing_factor"
        ]

    still = (1 + 0.17 * 10 / 0.15) / (0.17 * math.sqrt(math.pi) * 5.6)
    assert (factor(0), factor(1e-3)) == near((still, still), 0.01)
    # Nor is there a jump where the distance begins to count downstream alone.
    factors = np.array([factor(speed) for speed in np.geomspace(0.2, 1.5, 20)])
    assert (abs(np.diff(np.log(factors))) < 0.15).all()


@pytest.mark.parametrize("flow", [1e-6, 1e-3, 0.02])
def test_a_trickle_in_a_strong_current_is_carried_off_by_it(flow):
    path = jet_path(replace(OUTFALL, discharge=flow, speed=1), 1002, (1000, 1000), 100)
    assert path.downstream[-1] == near(100)
    # It takes in water, but no more than flows through a circle as thick as the water is deep.
    assert 10 < path.dilution[-1] < math.pi * 10**2 * 1 / flow


def test_a_pipe_as_deep_as_the_water_starts_as_a_2d_plume():
    tables = case(
        water={"density": 1000, "depth": 1, "velocity": 0.4},
        discharge=DENSE | {"diameter": 1},
        method={"transverse_dispersion": 0.02, "vertical_dispersion": 0.002},
    )
    squared = 1 + 4 * math.pi * 0.4 * 0.02 * 100 / 0.2**2
    assert immission(tables).mixing_factor(100) == near(math.sqrt(squared))
