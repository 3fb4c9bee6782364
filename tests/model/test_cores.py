"""Work on several cores gives what one core gives, and can be stopped."""

import threading
import time

import numpy as np
import pytest
from waters import SCENARIOS

import tewor_sim
from tewor_sim import InputError
from tewor_sim.io.inputs import note_read, noting_reads
from tewor_sim.language import speaking, spoken
from tewor_sim.model import cores
from tewor_sim.model.cores import heartbeat, needs_memory, side_by_side, using_cores
from tewor_sim.model.result.result import values_of

LOENEN = SCENARIOS / "loenen_design_storms.toml"


def slow(seconds=0.01):
    """Stands for a long call to the solver."""
    heartbeat(1.0)
    time.sleep(seconds)
    return threading.current_thread()


def test_helpers_speak_the_language_and_note_the_files(tmp_path):
    together = threading.Barrier(3, timeout=20)

    def work(name, _):
        heartbeat(1.0)
        together.wait()
        note_read(tmp_path / name)
        return name, spoken()

    with using_cores(3), speaking("nl"), noting_reads() as read:
        assert side_by_side(work, "abc") == [("a", "nl"), ("b", "nl"), ("c", "nl")]
    assert len(read) == 3


def test_short_runs_start_no_thread():
    def work(*_):
        heartbeat(0.002)
        return threading.active_count()

    with using_cores(4):
        assert set(side_by_side(work, range(8))) == {threading.active_count()}


@pytest.mark.parametrize("count", [1, 2, 3])
def test_tasks_within_tasks_share_the_cores(count):
    active, most = set(), []

    def inner(*_):
        active.add(threading.current_thread())
        most.append(len(active))
        active.remove(slow())

    with using_cores(count):
        side_by_side(lambda *_: side_by_side(inner, range(4)), range(3))
    assert len(most) == 12
    assert max(most) <= count


def test_large_runs_take_fewer_cores_unless_these_are_given(monkeypatch):
    def work(*_):
        needs_memory(1e9)
        return slow(0.05)

    monkeypatch.setattr(cores, "available_cores", lambda: 4)
    assert set(side_by_side(work, range(3))) == {threading.current_thread()}
    with using_cores(4) as given:
        side_by_side(work, range(3))
    assert given.count == 4


def test_the_first_error_in_order_is_raised_though_another_comes_sooner():
    def work(number, _):
        slow(0.1 if number == 0 else 0.0)
        raise InputError(f"number {number}")

    with using_cores(2), pytest.raises(InputError, match="number 0"):
        side_by_side(work, range(4))


@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError])
def test_an_interrupt_stops_tasks_that_would_never_end(error):
    def endless(_, progress):
        while True:
            slow()
            progress(0.5)

    def stop(_):
        raise error

    before = threading.active_count()
    with using_cores(3), pytest.raises(error):
        side_by_side(lambda _, told: side_by_side(endless, range(2), told), range(2), stop)
    assert threading.active_count() == before


def test_jobs_agree_to_the_bit_and_report_in_the_callers_thread(monkeypatch):
    monkeypatch.setattr(cores, "_WORTH_A_THREAD", 0.0)
    told = []

    def progress(part):
        told.append((part, threading.current_thread()))

    one, three = (
        tewor_sim.assess(LOENEN, cores=1),
        tewor_sim.assess(LOENEN, cores=3, progress=progress),
    )
    assert one.summary() == three.summary()
    for period, storm in one.events.items():
        np.testing.assert_equal(values_of(storm), values_of(three.events[period]))
    parts, threads = zip(*told, strict=True)
    assert (list(parts), parts[-1]) == (sorted(parts), 1.0)
    assert set(threads) == {threading.current_thread()}
    asked = {"variants": "dredging=30cm", "size": "storage", "target": "score at most 3 at T=5"}
    one, three = (tewor_sim.measures(LOENEN, cores=n, **asked).summary() for n in (1, 3))
    assert one == three
    assert list(one["variants"]) == list(three["variants"])


@pytest.mark.parametrize("command", ["run", "assess", "measures", "uncertainty"])
def test_no_cores_are_refused(tewor, command):
    reply = tewor(command, LOENEN, "--cores", 0)
    assert (reply.code, "`cores` is 0" in reply.err) == (2, True)
