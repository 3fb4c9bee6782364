"""Mixing against closed forms and numerical solutions."""

import math
import random

import numpy as np
import pytest
from discharge_samples import WATERS, case, random_case, summary
from scipy.integrate import solve_bvp
from scipy.linalg import expm

from tewor_sim import immission
from tewor_sim.jobs.immission.discharge import water_density
from tewor_sim.jobs.immission.mixing import harbour_share

near = pytest.approx
TIDE = 44712


@pytest.mark.parametrize(
    ("kind", "water", "distance"),
    [
        ("river", {}, 800),
        ("canal", {"width": 150}, 1000),
        ("lake", {"width": 500, "area": "64 ha"}, 100),
        ("harbour", {}, 300 - 100),
        ("harbour", {"width": 12}, 120),
        # The flood lasts 430/880 of the tide, so the volumes are as 400 × 430 to 480 × 450.
        ("tidal river", {}, 800 * (1 - 172 / 216 / 2)),
        ("coast", {}, 500),
        ("open sea", {"depth": 4}, 500),
        ("open sea", {"depth": 10}, 252.3),
        ("open sea", {"depth": 30}, 150),
    ],
)
def test_types_and_distances(kind, water, distance):
    found = summary(kind, water=water)
    assert found["water_type"] == kind
    assert (found["test_distance"], 40 * found["mac_distance"]) == near((distance, distance), 1e-3)


def test_distances_can_be_overridden():
    found = summary(method={"test_distance": "0.2 km", "mac_distance": 3})
    assert (found["test_distance"], found["mac_distance"]) == (200, 3)
    macs = [summary(method={"test_distance": x})["mac_distance"] for x in (200, 4000)]
    assert macs == near([5, 25])


def test_a_harbours_zone_ends_at_its_mouth():
    found = summary("harbour", harbour={"outfall": 280})
    plume, background = 20 / (5.6 * math.sqrt(math.pi) * 0.15), found["mixing"]["background_share"]
    assert found["increase"] == near(100 * (background + (1 - background) / plume))
    assert "the test distance ends at the harbour's mouth" in found["assumptions"]
    assert summary("harbour", harbour={"outfall": 300})["increase"] == near(100)


@pytest.mark.parametrize(
    ("kind", "changes", "factor"),
    [
        ("lake", {}, 41),
        ("coast", {}, 0.05 * 500 * 5 / 0.1),
        ("open sea", {"water": {"depth": 50}}, 2 * 0.05 * 150 * 30 / 0.1),
        (
            "harbour",
            {
                "water": {"other_flow": "1 m3/s"},
                "harbour": {
                    "length": None,
                    "outfall": None,
                    "volume": 864e3,
                    "renewal_time": "2 d",
                },
            },
            (5 + 0.1 + 1) / 0.1,
        ),
    ],
)
def test_background_mixing(kind, changes, factor):
    assert 1 / summary(kind, **changes)["mixing"]["background_share"] == near(factor)


@pytest.mark.parametrize(("limit", "tides"), [(None, 4), (11_000, 2), (1, 1), (1e6, 4)])
def test_tides_join_one_by_one(limit, tides):
    # The flood runs 21848 m, and a tide drifts 5589 m.
    share = 0
    for flow in (400, 480) * tides:
        factor = (flow / 4 + 0.1) / 0.1
        share += 1 / factor - share / factor
    found = summary("tidal river", water={"limiting_distance": limit})["mixing"]
    assert (found["tides"], found["background_share"]) == (tides, near(share))


@pytest.mark.parametrize("other", [0, 5])
@pytest.mark.parametrize("d0", [50, 500])
def test_the_harbour_profile_solves_its_differential_equation(d0, other):
    length, area, outfall, flow = 5000, 3000, 750, 10

    def slopes(x, y):  # the share, and its seaward flux
        return [((flow + other) * y[0] - y[1]) / (area * d0 * x / length), 0 * x]

    x = np.linspace(outfall, length, 50)
    ends = lambda a, b: [a[1] - flow, b[0]]  # noqa: E731
    solved = solve_bvp(slopes, ends, x, np.zeros((2, 50)), tol=1e-10).sol(x)[0]
    ours = [harbour_share(p / length, area * d0 / length, flow, other) for p in x]
    print("largest difference", abs(ours - solved).max())
    assert ours == near(solved, abs=1e-7)


@pytest.mark.parametrize("tide", [0, 2])
def test_a_harbours_exchange(tide):
    basin = {"passing_velocity": 1, "density_variation": tide, "through_flow": "1 m3/s"}
    found = summary("harbour", water={"tidal_range": tide}, harbour=basin)["mixing"]
    tidal = tide * 80 * 300
    dense = 0.985 * 0.125 * 400 * math.sqrt(9.81 * 5 * tide / 2000) * TIDE - tidal
    total = tidal + 0.02 * 400 / math.pi * TIDE - 0.2 * tidal + dense + TIDE
    gamma = 1 + (-0.237 + 0.0287 * total / (total - dense)) * 300 / 80
    assert found["background_share"] == near(1 - (1 / 3) ** (0.1 * TIDE / (gamma * total)))


@pytest.mark.parametrize("position", ["bank", "middle"])
def test_the_2d_plume_matches_a_mass_balance_across_the_width(position):
    width, depth, speed, dy, flow, cells = 200, 2, 0.5, 0.1, 0.01, 401
    water = {"width": width, "depth": depth, "flow": f"{width * depth * speed} m3/s"}
    result = immission(
        case(
            water=water,
            discharge={"flow": f"{flow} m3/s", "position": position},
            method={"transverse_dispersion": dy, "vertical_dispersion": 0.01},
        )
    )
    step = width / cells
    exchange = np.eye(cells, k=1) + np.eye(cells, k=-1)
    exchange -= np.diag(exchange.sum(axis=0))
    source = 0 if position == "bank" else cells // 2
    shares = expm(exchange * dy / speed * 1000 / step**2)[source] * flow / (speed * depth * step)
    assert shares.sum() * speed * depth * step == near(flow)
    print("ratio", result.mixing_factor(1000) * shares.max())
    assert result.mixing_factor(1000) == near(1 / shares.max(), 1e-3)


def test_the_near_fields():
    root = math.sqrt(math.pi) * 0.15
    jet = immission(case("canal"))
    assert jet.mixing_factor(20) == near(20 / (5.6 * root))
    assert jet.summary()["mixing"]["near_field_length"] == near(4.7 / 0.107)
    method = {"transverse_dispersion": 0.1, "vertical_dispersion": 0.004}
    assert immission(case(method=method)).mixing_factor(10) == near(4 * math.pi * 10 * 0.02 / 0.2)


def check_properties(tables):
    result = immission(tables)
    found = result.summary()
    end = found["mixing"]["near_field_length"]
    before, after = result.mixing_factor([end * (1 - 1e-12), end * (1 + 1e-12)])
    assert after == near(before, 1e-6)
    factors = result.mixing_factor([0, *np.geomspace(1e-3, 1e6, 300)])
    assert factors[0] == near(1)
    assert (np.diff(factors) >= -1e-12 * factors[1:]).all()
    if net := tables["water"].get("flow"):
        flow = float(tables["discharge"]["flow"].split()[0])
        assert factors[-1] <= (1 + float(net.split()[0]) / flow) * (1 + 1e-12)
    assert factors[-1] * found["mixing"]["background_share"] <= 1 + 1e-12
    return found["mixing"]["near_field"]


def test_mixing_is_continuous_never_falls_and_is_bounded():
    rng = random.Random(3)
    kinds = {check_properties(random_case(rng, kind)) for kind in list(WATERS) * 100}
    assert kinds == {"jet", "3D plume"}


def test_so_is_that_of_a_buoyant_jet():
    rng = random.Random(4)
    for kind in list(WATERS) * 5:
        tables = random_case(rng, kind)
        tables["water"] |= {"density": 1010, "bed_density": rng.choice([None, 1020])}
        tables["discharge"] |= {"density": rng.choice([998, 1015, 1100])}
        assert check_properties(tables) == "buoyant jet"


def test_a_jet_with_hardly_any_buoyancy_mixes_as_ciws():
    water = {"velocity": 0, "depth": 40, "density": 1000, "flow": "1000 m3/s"}
    pipe = {"density": 1001.1, "flow": "0.7 m3/s", "level": "middle"}
    near_pipe, far = immission(case(water=water, discharge=pipe)).mixing_factor([10, 30])
    assert (far - near_pipe) / 20 == near(1 / (5.6 * math.sqrt(math.pi) * 0.15), 0.01)


def test_density_meets_the_check_values_of_eos_80():
    densities = [water_density(*given) for given in ((5, 0), (5, 35), (25, 35))]
    assert densities == near([999.96675, 1027.67547, 1023.34306], abs=1e-4)
