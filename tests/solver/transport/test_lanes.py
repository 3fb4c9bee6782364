"""Vector lanes give what plain numbers give."""

import json
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from synthetic_waters import random_network

from tewor_sim import Scenario, run
from tewor_sim._jit import simd


@numba.njit
def through_simd(rows, picked, into):
    total = highest = 0.0
    for first in range(0, rows.shape[1], simd.WIDTH):
        at = first, rows.shape[1]
        a, b = simd.load(rows[0], at), simd.load(rows[1], at)
        mixed = simd.choose((a > b) | (a < -1), min(-a, b), max(abs(a) * 2, b / 4))
        simd.store_states(into, simd.maximum(simd.load_states(rows, at) - mixed, 0.5), at)
        total, highest = total + a * b, max(highest, simd.max_component(simd.load_states(rows, at)))
    return simd.total(total), simd.largest(highest), simd.total(simd.gather(rows, picked, 1))


@pytest.mark.parametrize("count", [1, 7, 8, 21])
def test_simd_values_agree_with_numpy_and_stay_within_their_span(count):
    rng = np.random.default_rng(count)
    rows, picked = rng.normal(size=(5, count)), rng.integers(4 * count, size=simd.WIDTH)
    space = np.full(5 * count + 8, 7.0)
    sums = through_simd(rows, picked, space[:-8].reshape(5, count))
    a, b = rows[:2]
    mixed = np.where((a > b) | (a < -1), np.minimum(-a, b), np.maximum(2 * abs(a), b / 4))
    assert space == pytest.approx([*np.maximum(rows - mixed, 0.5).flat, *[7] * 8])
    assert sums == pytest.approx((a @ b, max(rows.max(), 0), rows.flat[picked + 1].sum()))


@pytest.mark.slow
def test_plain_python_with_one_lane_gives_the_compiled_answer(tmp_path):
    tables = random_network(3)
    reaches = [reach | {"segments": 5 + k} for k, reach in enumerate(tables["reach"])]
    scenario = Scenario(**tables | {"reach": reaches, "time": {"duration": "1.5 d"}})
    (tmp_path / "net.toml").write_text(scenario.to_toml(), encoding="utf-8")
    command = [sys.executable, "-m", "tewor_sim", "run", tmp_path / "net.toml", "--json"]
    settings = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    plain = json.loads(
        subprocess.run(command, env=settings, capture_output=True, check=True).stdout
    )
    compiled = run(scenario).summary()
    assert len(reaches) > 1
    for key in ("steps", "min_o2", "oxygen_budget"):
        assert compiled[key] == pytest.approx(plain[key], rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("upstream", [15, 16, 17])
def test_a_junction_that_next_to_nothing_reaches_keeps_its_neighbours_oxygen(upstream):
    """The flows cancel but for rounding, which is still much for a node."""

    def reach(name, start, end, segments):
        size = {"length": 1000, "width": 100, "depth": 2, "segments": segments}
        return {"name": name, "from": start, "to": end, **size}

    flows = [
        {"flow": "0.3 m3/s", "quality": {"O2": 8}},
        {"flow": "-0.1 m3/s"},
        {"flow": "-0.2 m3/s"},
    ]
    lake = Scenario(
        time={"duration": "3 d"},
        coefficients={"D0": 0, "alpha_k": 0},
        reach=[
            reach("A", "a", "j", upstream),
            reach("B", "j", "o", 10),
            reach("C", "c", "j", upstream),
        ],
        outlet=[{"node": "o"}],
        station=[{"name": "j", "reach": "B", "at": 0}],
        inflow=[flow | {"name": flow["flow"], "reach": "A", "at": 100} for flow in flows],
    )
    summary = run(lake).summary()
    assert summary["stations"]["j"]["min_o2"] >= summary["min_o2"] - 1e-9


def test_rounding_in_a_junction_with_strong_dispersion_refuses_no_step():
    """After this network's spill a node undershoots, while it exchanges 400,000 m³ in a step."""
    tables, oxygen = random_network(145), []
    for nudge in (0, 1e-15, -1e-15, 1e-14, 1e-13):
        spills = [spill | {"volume": spill["volume"] * (1 + nudge)} for spill in tables["overflow"]]
        oxygen.append(run(Scenario(**tables | {"overflow": spills})).dataset["O2"].values)
    assert np.ptp(oxygen, axis=0).max() < 1e-9
