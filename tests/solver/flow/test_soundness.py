"""Constant inputs settle on any grid, nothing flows without a cause, and rounding stays rounding.

Run as a program, with tests/ and benchmarks/ on the path, it tries as many random meshes as given.
"""

import runpy
import sys
import tomllib

import numpy as np
import pytest
from random_meshes import coarsened, random_mesh, with_constant_inputs, with_every_element
from synthetic_networks import between, ditch, network
from waters import EMPTY, INERT, inflow

from tewor_sim import Scenario, run
from tewor_sim.language import kind_of
from tewor_sim.model.doubts import Doubts

DRY = 0.02


@pytest.fixture(autouse=True)
def _without_reruns(monkeypatch):
    """The reruns behind the warnings about the score would take most of the time."""
    monkeypatch.setattr(Doubts, "warnings", lambda *_: iter(()))


def run_of(tables, **changes):
    return run(Scenario(**tables | changes))


def litres(flow):
    return abs(float(flow.removesuffix(" l/s")))


def mesh_of(seed):
    """Half are harsh, and two thirds coarse."""
    tables = random_mesh(seed, harsh=seed % 4 > 1)
    return coarsened(tables, seed) if seed % 3 else tables


def full_mesh_of(seed, controls=True):
    return with_every_element(mesh_of(seed), seed, harsh=seed % 4 > 1, controls=controls)


@pytest.mark.parametrize("seed", [*range(30), *range(131, 143, 2), 32, 126, 140])
def test_constant_inputs_settle(seed):
    """A pond behind a weir may go on filling, so it is the way to and fro that counts.

    From 30 on a mesh has every element but controls, which may hunt.
    """
    tables = with_constant_inputs(mesh_of(seed) if seed < 30 else full_mesh_of(seed, False))
    result = run_of(tables)
    last_day = result.dataset.flow.values[-24:]
    to_and_fro = np.abs(np.diff(last_day, axis=0)).sum(axis=0) - np.abs(last_day[-1] - last_day[0])
    assert to_and_fro.max() < 1e-4
    fed = sum(litres(source["flow"]) for source in tables["inflow"])
    fed += sum(litres(pump["capacity"]) for pump in tables["pump"])
    assert 1000 * np.abs(last_day[-1]).max() < 1.01 * fed
    earlier = run_of(tables, time=tables["time"] | {"duration": "9 d"})
    assert result.summary()["steps"] - earlier.summary()["steps"] < 48


# In the last two a pump draws more than can fall into its node.
@pytest.mark.parametrize("seed", [*range(30), 231, 243])
def test_the_last_digit_of_an_input_stays_there(seed):
    tables = mesh_of(seed)
    nudged = [reach | {"manning": reach["manning"] * (1 + 1e-15)} for reach in tables["reach"]]
    first, second = run_of(tables).dataset, run_of(tables, reach=nudged).dataset
    is_wet = (first.level - first.bed_level).values > DRY
    assert np.abs(first.O2.values - second.O2.values)[is_wet].max() < 1e-6


@pytest.mark.parametrize("seed", range(16))
def test_every_structure_passes_its_changes_of_regime(seed):
    """In few steps, with no water back through a flap, and with each control within its limits."""
    tables = full_mesh_of(seed)
    result = run_of(tables)
    assert result.summary()["steps"] < 2000
    assert result.dataset.water_balance_error < 1e-9
    for row in (row for kind in ("weir", "gate", "culvert", "bridge") for row in tables[kind]):
        found = result.dataset.sel(structure=row["name"])
        back = {"forward": -found.structure_min_flow, "backward": found.structure_max_flow}
        assert back.get(row["direction"], 0) < 1e-6
        if control := row.get("control"):
            setting = found.structure_setting.values
            assert setting.clip(control.get("lowest", 0), control["highest"]) == pytest.approx(
                setting
            )


@pytest.mark.parametrize("time", [{}, {"step": "30 s"}], ids=["automatic steps", "short steps"])
@pytest.mark.parametrize("segments", [1, 2, 3, 5, None])
def test_equal_ditches_share_a_flow_evenly(segments, time):
    grid = {"segments": segments} if segments else {}
    reaches = [ditch("feed", "in", "split", 120, 6, **grid)]
    reaches += [ditch(name, "split", "out", 90, 3, 0.6, manning=0.025, **grid) for name in "abc"]
    tables = network(
        reaches, "12 h", inflow=[inflow("feed", 0.6, O2=8)], outlet=[{"node": "out", "level": 0}]
    )
    data = run_of(tables, time=tables["time"] | time).dataset
    assert data.station_flow.values[-50:, 1:] == pytest.approx(0.2, abs=1e-5)


@pytest.mark.parametrize("flow", [0.05, 0.6])
def test_a_dead_end_behind_a_culvert_rings_only_while_its_inflow_jumps(flow):
    blocks = [
        [f"{10 * (k + end)} min", f"{flow * (1 - k % 2)} m3/s"] for k in range(3) for end in (0, 1)
    ]
    tables = network(
        [ditch("end", "a", "b", 80, 3, 1), ditch("main", "c", "d", 250, 3, 1)],
        "3 h",
        culvert=[between("pipe", "b", "c", length=10, diameter=0.6, invert=-0.9, law="sobek")],
        outlet=[{"node": "d", "level": 0}],
        inflow=[inflow("end", [*blocks, ["1 d", f"{flow} m3/s"]], O2=8)],
    )
    early, late = run_of(tables), run_of(tables, time=tables["time"] | {"duration": "1 d"})
    assert late.dataset.structure_flow.values[-100:] == pytest.approx(flow, abs=1e-6)
    assert late.summary()["steps"] - early.summary()["steps"] < 42


def test_a_ditch_that_widens_drives_no_flow_round_a_loop():
    """The water that slows down in it would win back a head that it never paid for."""
    smooth = {"side_slope": 0, "manning": 0.012, "segments": 10}
    reaches = [
        ditch("funnel", "a", "b", 30, [[0, 1], [30, 8]], **smooth),
        ditch("back", "b", "a", 30, 8, **smooth),
    ]
    push = inflow(
        "funnel",
        [["0 h", "200 l/s"], ["10 min", "200 l/s"], ["11 min", "0 l/s"], ["2 d", "0 l/s"]],
        O2=8,
    )
    tables = network(reaches, "2 d", inflow=[push], outlet=[{"node": "b", "level": 0}])
    round_the_loop = run_of(tables).dataset.station_flow.values[50::50, 0]
    assert np.abs(round_the_loop).max() < 0.2 / 10
    assert (np.diff(np.abs(round_the_loop)) < 0).all()


def test_the_level_dips_in_a_narrows_and_recovers_by_bernoulli():
    width = [[0, 6], [20, 6], [50, 3], [80, 6], [100, 6]]
    flume = ditch("flume", "a", "b", 100, width, 1, side_slope=0, manning=0.005, segments=50)
    tables = network(
        [flume], "6 h", inflow=[inflow("flume", 1.2, O2=8)], outlet=[{"node": "b", "level": 0}]
    )
    data = run_of(tables, initial={"steady": True}).dataset
    level = data.level.values[-1]
    speed = 1.2 / (np.interp(data.distance, *np.transpose(width)) * (1 + level))
    assert level.min() < -0.005
    assert np.ptp(level + speed**2 / (2 * 9.81)) < 4e-4


@pytest.mark.parametrize("refine", [1, 2])
@pytest.mark.parametrize("size", [{"diameter": 1.2}, {"width": 2, "height": 1}], ids=str)
def test_a_ditch_that_falls_into_a_wide_culvert_settles(size, refine):
    tables = network(
        [ditch("ditch", "a", "b", 30, 1.5, 0.4, side_slope=0)],
        "2 d",
        culvert=[between("pipe", "b", "air", length=8, invert=-0.55, **size)],
        outlet=[{"node": "air"}],
        inflow=[inflow("ditch", 0.03, O2=8)],
    )
    result = run_of(tables, numerics={"refine": refine})
    assert result.dataset.structure_flow.values[-200:] == pytest.approx(0.03, rel=1e-5)
    assert result.summary()["steps"] < 200 * refine


@pytest.mark.parametrize("segments", [2, 5, 40, 600])
def test_a_brook_near_its_critical_speed_settles(segments):
    bed = {"side_slope": 1, "level": [[0, 4.5], [300, 0]], "segments": segments}
    tables = network(
        [ditch("brook", "a", "b", 300, 1.8, 0.2, **bed)],
        "1 d",
        weir=[between("sill", "b", "air", crest=-0.1, width=2, b=0.8)],
        outlet=[{"node": "air"}],
        inflow=[inflow("brook", 0.15, O2=8)],
    )
    result = run_of(tables)
    assert result.dataset.flow.values[-200:] == pytest.approx(0.15, rel=1e-5)
    assert result.summary()["steps"] < 300


@pytest.mark.parametrize("slope", [0.01, 0.05])
def test_a_sudden_large_inflow_at_a_node_needs_no_tiny_steps(slope):
    bed = {"side_slope": 0, "level": [[0, 200 * slope], [200, 0]]}
    tables = network(
        [ditch("brook", "a", "b", 200, 1.5, 0.5, **bed)],
        "2 h",
        inflow=[inflow("brook", 1.0, O2=8)],
        outlet=[{"node": "b", "level": 0}],
    )
    result = run_of(tables)
    assert result.dataset.flow.values[-1] == pytest.approx(1.0, rel=1e-4)
    assert result.summary()["steps"] < 1000


def test_evaporation_lowers_the_level_evenly_between_sloping_banks():
    tables = network(
        [ditch("ditch", "a", "b", 80, 4, 0.6, side_slope=3, segments=3)],
        "90 d",
        water={"evaporation": "5 mm/d"},
        coefficients=INERT,
        initial=EMPTY | {"NH4": 1},
    )
    data = run_of(tables).dataset
    depth = 0.6 - 0.005 * data.time.values
    assert data.station_level.values[:, 0] == pytest.approx(depth - 0.6, abs=1e-5)
    shrunk = depth * (0.4 + 3 * depth) / (0.6 * 2.2)
    assert data.station_NH4.values[:, 0] == pytest.approx(1 / shrunk, rel=1e-3)


@pytest.mark.parametrize(("width", "warns"), [(2, True), (20, False)])
def test_a_pumps_starts_are_counted(width, warns):
    """The pond fills by 5 cm before the first start, and by 10 cm before each later one."""
    levels = {"start_level": 0.05, "stop_level": -0.05}
    tables = network(
        [ditch("pond", "a", "b", 40, width, side_slope=0, segments=1)],
        "1 d",
        pump=[between("mill", "b", "canal", capacity="50 l/s", **levels)],
        outlet=[{"node": "canal"}],
        inflow=[inflow("pond", 0.02, O2=8)],
    )
    result, stored = run_of(tables), 0.1 * 40 * width
    cycles = (86400 - stored / 2 / 0.02) / (stored / 0.02 + stored / 0.03)
    assert result.summary()["structures"]["mill"]["starts"] == pytest.approx(cycles + 0.5, rel=0.05)
    assert ("frequent starts" in map(kind_of, result.warnings)) == warns


@pytest.mark.parametrize("seed", [4, 32])
def test_the_seiche_after_a_pumps_switch_mixes_a_spill_as_in_a_finer_run(shared, seed):
    """Steps that damp the seiche leave a reach of these polders 0.07 g/m³ off."""
    tables = tomllib.loads(runpy.run_path(str(shared / "polder.py"))["polder"](4, seed))
    tables["time"]["duration"] = "3 d"
    usual, finer = (
        run(Scenario(**tables, numerics={"refine": refine}), 5).dataset.min_o2.groupby("reach")
        for refine in (1, 3)
    )
    assert usual.min().values == pytest.approx(finer.min().values, abs=0.03)


if __name__ == "__main__":
    Doubts.warnings = lambda *_: iter(())
    for check in (test_constant_inputs_settle, test_the_last_digit_of_an_input_stays_there):
        failed = []
        for number in range(int(sys.argv[1])):
            try:
                check(number)
            except AssertionError:
                failed.append(number)
        print(f"{check.__name__}: {len(failed)} of {sys.argv[1]} fail", *failed)
