"""What the command shows while it compiles, and how Ctrl-C stops it."""

import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import pytest
from numba.extending import overload

from tewor_sim.cli import compiling
from tewor_sim.cli.output import progress_bar

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")


def slow_to_compile(seconds):
    def one():
        """Only compiled code calls it."""

    @overload(one)
    def _():
        time.sleep(seconds)
        return lambda: 1

    return numba.njit(lambda: one())


def test_a_terminal_shows_a_sign_that_moves_and_is_wiped(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(compiling, "_REDRAW_SECONDS", 0.01)
    kernel, handler = slow_to_compile(0.1), signal.getsignal(signal.SIGINT)
    with progress_bar():
        assert kernel() == 1
    out, err = capsys.readouterr()
    assert not out
    assert len(set(re.findall(r"\r(.) Compiling, \d+ s", err))) > 1
    assert re.search(r"\r +\r$", err)
    assert signal.getsignal(signal.SIGINT) is handler
    with progress_bar():
        assert kernel() == 1
    assert capsys.readouterr() == ("", "")


def test_another_thread_may_compile_and_a_log_gets_one_line(capsys):
    with progress_bar(), ThreadPoolExecutor(1) as pool:
        assert pool.submit(slow_to_compile(0)).result() == 1
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), err.count("\r")) == ("", 1, 0)


@pytest.mark.skipif(sys.platform == "win32", reason="it cannot send Ctrl-C to one process")
@pytest.mark.parametrize("call", ["kernel()", "pool.submit(kernel).result()"])
def test_ctrl_c_stops_at_once_without_a_traceback(call):
    script = f"""
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
from concurrent.futures import ThreadPoolExecutor
import time, numba
from numba.extending import overload
from tewor_sim.cli.compiling import compile_notice
one = lambda: 1
overload(one)(lambda: time.sleep(600))
kernel = numba.njit(lambda: one())
with compile_notice(lambda: None), ThreadPoolExecutor(1) as pool:
    {call}
"""
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as process:
        try:
            assert b"compiles" in process.stderr.readline()
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == -signal.SIGINT
            assert not process.stderr.read()
        finally:
            process.kill()
