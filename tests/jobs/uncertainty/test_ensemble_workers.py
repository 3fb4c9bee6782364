"""One seed gives one ensemble, wherever it runs."""

import socket
import threading

import pytest
from distributed import LocalCluster
from waters import SCENARIOS, box

from tewor_sim import InputError, Scenario, uncertainty
from tewor_sim.jobs.uncertainty import workers

LOENEN = Scenario.load(SCENARIOS / "loenen_ov1.toml")


def local_cluster(count):
    return LocalCluster(
        n_workers=count,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )


@pytest.fixture(scope="module")
def scheduler():
    with local_cluster(1) as cluster:
        yield cluster.scheduler_address


@pytest.mark.parametrize("options", [{"members": 150}, {"members": 8, "sobol": True}])
def test_one_core_two_cores_and_dask_agree_to_the_bit(options, scheduler):
    places = ({"cores": 1}, {"cores": 2}, {"scheduler": scheduler})
    first, *others = (uncertainty(LOENEN, seed=7, **options, **place) for place in places)
    for other in others:
        assert other.dataset.identical(first.dataset)
        assert other.summary() == first.summary()
    assert not uncertainty(LOENEN, **options).dataset.equals(first.dataset)


def test_workers_need_no_files_and_report_failures(scheduler, tmp_path):
    series = tmp_path / "warmth.csv"
    series.write_text("day,temperature\n0,15\n5,20\n")
    water = {"temperature": {"file": str(series)}}
    pond = box(coefficients={"Knit": 0}, initial={"steady": True}, water=water)
    series.unlink()
    here, there = (
        uncertainty(pond, vary="PNH4=-1:1", members=10, scheduler=address).summary()
        for address in (None, scheduler)
    )
    assert there == here
    assert there["failed"] > 0


def test_a_worker_of_another_version_is_refused(scheduler, monkeypatch):
    monkeypatch.setattr(workers, "__version__", "0.0.0")
    with pytest.raises(InputError, match="a worker has tewor-sim"):
        uncertainty(LOENEN, members=2, scheduler=scheduler)


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr(workers, "TIMEOUT", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            uncertainty(LOENEN, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_a_scheduler_without_workers(monkeypatch):
    monkeypatch.setattr(workers, "TIMEOUT", 1)
    with local_cluster(0) as empty, pytest.raises(InputError, match="has no workers"):
        uncertainty(LOENEN, scheduler=empty.scheduler_address)


def test_an_interrupt_leaves_the_rest_undone_and_no_thread_behind(monkeypatch):
    def interrupt(done):
        raise KeyboardInterrupt

    def counted(runner, batch):
        ran.append((threading.current_thread(), len(batch.values)))
        return run_batch(runner, batch)

    ran, run_batch = [], workers.run_batch
    monkeypatch.setattr(workers, "run_batch", counted)
    with pytest.raises(KeyboardInterrupt):
        uncertainty(LOENEN, members=20_000, cores=2, progress=interrupt)
    assert sum(count for _, count in ran) < 10_000
    assert not any(
        thread.is_alive() for thread in {t for t, _ in ran} - {threading.current_thread()}
    )


def test_a_fault_in_a_thread_is_not_taken_for_a_failed_member(monkeypatch):
    monkeypatch.setattr(workers, "run_batch", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        uncertainty(LOENEN, members=4)
