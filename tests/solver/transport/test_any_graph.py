"""Transport beyond fixed levels: loops, flows that turn, and volumes that change."""

import numba
import numpy as np
import pytest
from scipy.linalg import expm

from tewor_sim._jit.pipeline import OPTIONS, KernelCompiler
from tewor_sim.model.arrays import ZONE
from tewor_sim.solver.transport import elimination
from tewor_sim.solver.transport.forcing import build_forcing
from tewor_sim.solver.transport.graph import build_graph
from tewor_sim.solver.transport.lanes import build_lanes, new_lane_work
from tewor_sim.solver.transport.model import WEIR, Model, Sources, Water
from tewor_sim.solver.transport.packed import (
    new_packed_stage,
    new_terms,
    pack_levels,
    pack_water,
)
from tewor_sim.solver.transport.partitions import prepare_stage
from tewor_sim.solver.transport.scheme import GAMMA, UNUSABLE
from tewor_sim.solver.transport.step import Trial, take_step

# They compile a kernel of their own.
pytestmark = pytest.mark.slow
seeds = pytest.mark.parametrize("seed", range(8))


@numba.njit(pipeline_class=KernelCompiler, **OPTIONS)
def step_in_lanes(model, lanes, water, trial, forcing, work):
    pack_water(model, lanes, water, trial.start)
    for packed in (trial.inner, trial.end):
        pack_levels(model, lanes, packed)
        prepare_stage(model, lanes, forcing.at_stages[0], packed, GAMMA * trial.step, work)
    return take_step(model, lanes, trial, forcing, work)


def random_graph(rng, cells, chained=0.7):
    """Chains and a tree, with extra links that make loops, some of them double."""
    parents = [k - 1 if rng.random() < chained else rng.integers(k) for k in range(1, cells)]
    extra = [rng.choice(cells, 2, replace=False) for _ in range(round(cells * (1 - chained)) + 1)]
    pairs = np.array([*zip(range(1, cells), parents, strict=True), *extra, extra[0], (0, 1)])
    return build_graph(cells, pairs[:, 0], pairs[:, 1])


def transfer_matrix(graph, forward, backward):
    """What each cell loses and its neighbours gain, per unit of its concentration."""
    matrix = np.zeros((len(graph.far_start) - 1,) * 2)
    for low, high, up, down in zip(graph.lower, graph.higher, forward, backward, strict=True):
        matrix[[low, high], low] += up, -up
        matrix[[high, low], high] += down, -down
    return matrix


@seeds
def test_elimination_agrees_with_a_dense_solver(seed):
    rng = np.random.default_rng(seed)
    graph, links = random_graph(rng, 40)
    system = elimination.new_system(graph)
    system.diagonal[:] = rng.uniform(0.1, 2, system.diagonal.shape)
    system.forward[links], system.backward[links] = rng.uniform(0, 50, (2, len(links)))
    masses = rng.uniform(0, 10, system.diagonal.shape)
    transfers = transfer_matrix(graph, system.forward, system.backward)
    exact = [np.linalg.solve(np.diag(system.diagonal[s]) + transfers, masses[s]) for s in range(5)]

    for s in range(5):
        elimination.factorise_row(graph, system, s)
        elimination.solve_row(graph, system, s, masses[s])
    assert masses == pytest.approx(np.array(exact), rel=1e-10)


class Mesh:
    """Tracers in closed cells, stepped with the flows that a test chooses."""

    def __init__(self, rng, cells=15, chained=0.7, graph=None):
        self.graph, self.links = graph or random_graph(rng, cells, chained)
        self.volume = rng.uniform(50, 500, cells)
        self.exchange = np.zeros(len(self.graph.lower))
        self.exchange[self.links] = rng.uniform(0, 0.2, len(self.links)) ** 2
        zones = np.zeros(1, dtype=ZONE)
        zones["stop"], zones["O2ref"], zones["Tkl"], zones["production_channel"] = cells, 10, 1, 3
        zones["cover_stop"] = cells
        none = np.zeros(0, dtype=np.int64)
        spacing = np.zeros(cells)
        spacing[self.links[self.links < cells]] = 0.1
        self.model = Model(
            graph=self.graph,
            zones=zones,
            weirs=np.zeros(0, dtype=WEIR),
            sources=Sources(np.zeros(1, dtype=np.int64), none, np.zeros(0), none),
            exits=none,
            face_position=np.full(len(self.graph.lower), 0.5),
            inverse_spacing=spacing,
            duckweed=np.zeros(cells),
            bed_area=np.ones(cells),
            sediment_demand=np.zeros(cells),
            dry_load=np.zeros((5, cells)),
            air_pressure=1.0,
        )
        self.lanes = build_lanes(self.model)
        self.forcing = build_forcing([([0], [0])] * 8)
        self.work = new_lane_work(self.model, self.lanes, 8, False)

    def random_flow(self, rng, step):
        """Flows that take at most half of any cell's water."""
        flow = np.zeros(len(self.graph.lower))
        flow[self.links] = rng.normal(size=len(self.links))
        return flow * 0.5 / np.max(-self.filling(flow) * step / self.volume)

    def filling(self, flow):
        net = np.zeros(len(self.volume))
        np.add.at(net, self.graph.higher, flow)
        np.subtract.at(net, self.graph.lower, flow)
        return net

    def water(self, flow, seconds):
        volume = self.volume + seconds * self.filling(flow)
        ones, zeros = np.ones(len(volume)), np.zeros((4, len(volume)))
        links = flow, self.exchange, *np.zeros((2, 0))
        return Water(volume, ones, ones, volume, ones, *zeros, *links, roofed=0 * ones)

    def advance(self, c, flow, step):
        model, lanes, work = self.model, self.lanes, self.work
        waters = [self.water(flow, part * step) for part in (GAMMA, 1)]
        packed = [new_packed_stage(model, lanes, water) for water in waters]
        trial = Trial(step, lanes.packed(c).copy(), work.end, new_terms(model, lanes), *packed)
        error, _ = step_in_lanes(model, lanes, self.water(flow, 0), trial, self.forcing, work)
        assert error != UNUSABLE
        assert work.end.min() >= 0
        c[...] = work.end[:, lanes.slot]
        self.volume = waters[1].volume


@seeds
def test_mass_and_uniform_water_are_kept_while_flows_turn_and_volumes_change(seed):
    rng = np.random.default_rng(seed)
    mesh = Mesh(rng)
    c = rng.uniform(0, 100, (5, 15)) * (rng.random((5, 15)) < 0.2)
    c[0], c[1] = 7.0, 100.0 * (np.arange(15) == 6)
    mass, volume = c @ mesh.volume, mesh.volume.copy()
    for _ in range(12):
        step = float(np.exp(rng.uniform(np.log(60), np.log(1e6))))
        mesh.advance(c, mesh.random_flow(rng, step), step)
    assert np.abs(mesh.volume / volume - 1).max() > 0.2
    assert c @ mesh.volume == pytest.approx(mass, rel=1e-12)
    assert c[0] == pytest.approx(7.0, rel=1e-12)


@seeds
def test_dispersion_round_loops_agrees_with_the_matrix_exponential(seed):
    rng = np.random.default_rng(seed)
    mesh = Mesh(rng)
    c = rng.uniform(0, 10, (5, 15))
    rates = transfer_matrix(mesh.graph, mesh.exchange, mesh.exchange) / mesh.volume[:, None]
    exact = c @ expm(-6000 * rates).T
    for _ in range(30):
        mesh.advance(c, np.zeros(len(mesh.exchange)), 200.0)
    assert c == pytest.approx(exact, abs=0.002)


def assert_mixes_as_the_dense_scheme(mesh, rng, cells, step):
    c = rng.uniform(100, 110, (5, cells))
    rates = transfer_matrix(mesh.graph, mesh.exchange, mesh.exchange) / mesh.volume[:, None]
    implicit = np.eye(cells) + GAMMA * step * rates
    inner = np.linalg.solve(implicit, c.T)
    exact = np.linalg.solve(implicit, c.T - (1 - GAMMA) * step * rates @ inner).T
    mesh.advance(c, np.zeros(len(mesh.exchange)), step)
    assert c == pytest.approx(exact, rel=1e-11)


@seeds
def test_a_step_in_lanes_is_the_scheme_on_dense_matrices(seed):
    """Long chains, so that partitions differ in length and spikes fade or reach the tail."""
    rng = np.random.default_rng(seed)
    cells, step = int(rng.integers(2, 400)), float(rng.choice([30.0, 3e3, 3e5]))
    mesh = Mesh(rng, cells, chained=0.98)
    assert_mixes_as_the_dense_scheme(mesh, rng, cells, step)


def test_a_ditch_between_junctions_is_one_partition_and_mixes_as_the_dense_scheme():
    """Sixteen ditches of three cells, between five junctions that are numbered last."""
    rng, step, cells = np.random.default_rng(0), 3e3, 53
    ends = 48 + np.array([rng.choice(5, 2, replace=False) for _ in range(16)])
    chains = np.column_stack([ends[:, 0], np.arange(48).reshape(16, 3), ends[:, 1]])
    mesh = Mesh(rng, cells, graph=build_graph(cells, chains[:, :-1].ravel(), chains[:, 1:].ravel()))
    assert len(mesh.lanes.place) == 16 + 5
    assert_mixes_as_the_dense_scheme(mesh, rng, cells, step)


@pytest.mark.parametrize("cells", [1, 2, 7])
def test_a_plain_chain_gets_the_graph_that_any_other_would(cells, monkeypatch):
    ends = np.arange(1, cells)[::-1], np.arange(cells - 1)[::-1]
    quick, quick_links = build_graph(cells, *ends)
    monkeypatch.setattr("tewor_sim.solver.transport.graph._is_one_chain", lambda *_: False)
    general, links = build_graph(cells, *ends)
    assert [array.tolist() for array in (*quick, quick_links)] == [
        array.tolist() for array in (*general, links)
    ]
