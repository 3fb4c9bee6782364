"""What must hold on any looped network, with every kind of section and of roughness in it."""

import numpy as np
import pytest
from random_meshes import random_mesh
from waters import INERT

from tewor_sim import Scenario, run
from tewor_sim.constants import SUBSTANCES

ONE_QUALITY = dict(zip(SUBSTANCES, (3, 2, 4, 1, 6), strict=True))
ROUGHNESS = {
    "chezy": 30,
    "manning": 0.04,
    "strickler": 20,
    "white_colebrook": 0.2,
    "bos_bijkerk": 30,
}
meshes = pytest.mark.parametrize(("seed", "harsh"), [(s, s >= 3) for s in range(6)])


def random_section(rng, bed):
    width, berm = rng.uniform(1, 5), rng.uniform(0.2, 1.2)
    match rng.integers(6):
        case 0:
            y, z = [0, 0, 6, 6, 6 + width, 7 + width, 15], [2, berm, berm, 0, 0, berm + 0.01, 1.5]
        case 1:
            y, z = [0, 2, 2.9, 2.9, 3.1, 3.1, 4, 6], [2, 0, 0, -2, -2, 0, 0, 2]
        case 2:
            return {"level": [bed, bed + berm + 0.3, bed + berm + 0.3], "width": [width, width, 0]}
        case 3:
            return {"bed_level": bed, "bed_width": width - 1, "side_slope": [2, berm]}
        case _:
            y = np.cumsum(rng.uniform(0, width / 2, 15))
            z = np.abs(np.linspace(-2, 2, 15)) + rng.normal(0, 0.3, 15)
            z -= z.min()
    return {"y": list(y), "z": [bed + height for height in z]}


def surveyed_mesh(seed, quality=None, *, harsh=False):
    """A synthetic mesh. In a `harsh` one some beds lie above the water at the start."""
    tables, rng = random_mesh(seed, quality, harsh=harsh), np.random.default_rng([seed, 1])
    for reach in tables["reach"]:
        for key in ("width", "depth", "side_slope", "manning"):
            del reach[key]
        law = rng.choice(list(ROUGHNESS))
        reach |= {law: ROUGHNESS[law], "level": 0, "conveyance": rng.choice(["whole", "strips"])}
        reach["section"] = [
            {"at": at} | random_section(rng, rng.uniform(-1.3, 0.3 if harsh else -0.6))
            for at in rng.uniform(0, reach["length"], rng.integers(1, 4))
        ]
    return tables


@meshes
def test_water_and_mass_are_kept(seed, harsh):
    data = run(Scenario(**surveyed_mesh(seed, harsh=harsh))).dataset
    assert max(data.water_balance_error, data.mass_balance_error.max()) < 1e-9
    assert min(data[name].min() for name in SUBSTANCES) >= 0
    assert (data.min_level > data.bed_level).all()


@meshes
def test_water_of_one_quality_stays_so(seed, harsh):
    data = run(
        Scenario(**surveyed_mesh(seed, ONE_QUALITY, harsh=harsh), coefficients=INERT)
    ).dataset
    assert max(np.abs(data[name] - value).max() for name, value in ONE_QUALITY.items()) < 1e-9


@pytest.mark.parametrize("seed", range(4, 8))
def test_water_at_rest_stays_at_rest_beside_dry_beds(seed):
    tables = surveyed_mesh(seed, harsh=True) | {
        "inflow": [],
        "overflow": [],
        "pump": [],
        "outlet": [],
    }
    data = run(Scenario(**tables)).dataset
    assert np.abs(data.level - data.level[0]).max() < 1e-5
