"""What must hold on any looped network, whatever its flows do."""

import numpy as np
import pytest
from random_meshes import random_mesh, with_every_element
from waters import EMPTY, INERT

from tewor_sim import Scenario, run
from tewor_sim.constants import SUBSTANCES

ONE_QUALITY = dict(zip(SUBSTANCES, (3, 2, 4, 1, 6), strict=True))
meshes = pytest.mark.parametrize("seed", range(30))


def mesh_of(seed, quality=None):
    """From 18 on with every element. In each kind, the later ones are harsh."""
    harsh = 10 <= seed < 18 or seed >= 24
    tables = random_mesh(seed, quality, harsh=harsh)
    return with_every_element(tables, seed, harsh=harsh) if seed >= 18 else tables


@meshes
def test_water_and_mass_are_kept(seed):
    data = run(Scenario(**mesh_of(seed))).dataset
    assert ((data.max_flow > 1e-3) & (data.min_flow < -1e-3)).any(), "no flow turns"
    assert data.water_balance_error < 1e-9
    assert data.mass_balance_error.max() < 1e-9
    assert min(data[name].min() for name in SUBSTANCES) >= 0
    assert (data.min_level > data.bed_level).all()


@meshes
def test_water_of_one_quality_stays_so(seed):
    data = run(Scenario(**mesh_of(seed, ONE_QUALITY), coefficients=INERT)).dataset
    assert max(np.abs(data[name] - value).max() for name, value in ONE_QUALITY.items()) < 1e-9


@pytest.mark.parametrize("seed", range(24, 28))
def test_water_at_rest_stays_at_rest_beside_dry_beds(seed):
    still = {"inflow": [], "overflow": [], "pump": [], "outlet": []}
    data = run(Scenario(**mesh_of(seed) | still)).dataset
    assert np.abs(data.level - data.level[0]).max() < 1e-5


@pytest.mark.parametrize("seed", [0, 1, 2, 10, 11, 18, 24])
def test_shares_sum_to_one_and_agree_with_a_tracer(seed):
    """Only the overflow brings ammonium, 1 g/m³ of it, so that is its share too."""
    tables = mesh_of(seed, EMPTY)
    tables["overflow"][0]["quality"] = EMPTY | {"NH4": 1}
    data = run(Scenario(**tables, coefficients=INERT, output={"origins": True})).dataset
    assert np.abs(data.share.sum("origin") - 1).max() < 1e-9
    assert data.share.min() >= 0
    spilled = data.share.sel(origin=[name for name in data.origin.values if "spill" in name])
    assert np.abs(spilled.sum("origin") - data.NH4).mean() < 0.002


def drawn_backwards(tables, names):
    def flipped(row):
        if row.get("reach", row["name"]) not in names:
            return row
        if "reach" in row:
            return row | {"at": lengths[row["reach"]] - row["at"]}
        depth = [[row["length"] - at, value] for at, value in row["depth"][::-1]]
        return row | {"from": row["to"], "to": row["from"], "depth": depth}

    lengths = {reach["name"]: reach["length"] for reach in tables["reach"]}
    kinds = ("reach", "inflow", "overflow", "station")
    return tables | {kind: [flipped(row) for row in tables[kind]] for kind in kinds}


@pytest.mark.parametrize("seed", range(10))
def test_drawing_a_reach_backwards_changes_only_the_sign_of_its_flow(seed):
    tables = random_mesh(seed)
    names = [reach["name"] for reach in tables["reach"]][seed % 2 :: 2]
    usual = run(Scenario(**tables)).dataset
    backwards = run(Scenario(**drawn_backwards(tables, names))).dataset
    sign = np.where(np.isin(usual.station, names), -1, 1)
    assert backwards.station_flow.values == pytest.approx(
        sign * usual.station_flow.values, abs=1e-6
    )
    for name in ("station_level", "station_O2", "station_NH4", "structure_flow"):
        assert backwards[name].values == pytest.approx(usual[name].values, abs=1e-6)


@pytest.mark.parametrize("side_slope", [0, 2])
@pytest.mark.parametrize("depth", [0.5, [[0, 0.2], [200, 0.5]]])
def test_a_ditch_dries_and_fills_again_with_its_mass(side_slope, depth):
    """Seepage takes 100 m³ a day, and a tenth of that comes in; the sun leaves the rest behind."""
    ditch = {"name": "ditch", "length": 200, "width": 2, "depth": depth, "side_slope": side_slope}
    feed = {"name": "feed", "reach": "ditch", "at": 0, "flow": "10 m3/d", "quality": ONE_QUALITY}
    result = run(
        Scenario(
            time={"duration": "6 d"},
            hydraulics={"mode": "dynamic"},
            water={"evaporation": "4 mm/d"},
            reach=[{**ditch, "seepage": "-250 mm/d"}],
            inflow=[feed],
            overflow=[{"name": "spill", "reach": "ditch", "at": 50, "start": "5 d", "volume": 150}],
        )
    )
    data = result.dataset
    depths = data.level - data.bed_level
    assert depths.sel(time=4.5, method="nearest").median() < 0.005
    assert depths.sel(time=5.2, method="nearest").min() > 0.05
    assert depths.min() > 0
    assert min(data[name].min() for name in SUBSTANCES) >= 0
    assert max(data.mass_balance_error.max(), data.water_balance_error) < 1e-9
    assert any("dry" in warning for warning in result.warnings)
