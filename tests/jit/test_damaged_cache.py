"""A damaged or unwritable cache costs one compilation: no crash, no wrong number, and no second."""

import errno
import os
import random
import struct
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from tewor_sim._jit import kernel
from tewor_sim.cli.output import progress_bar

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
FACTOR = 1234.5


def scaled(x):
    return 1234.5 * x


def compilations(x=2.0):
    """How often a new start compiles, which must give the right answer."""
    started = kernel(scaled)
    assert started(x) == FACTOR * x
    return sum(started.stats.cache_misses.values())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The cache's first choice. The user's cache folder lies beside it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "first"))
    monkeypatch.setattr(numba.config, "CACHE_LOCATOR_CLASSES", "", raising=False)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "first"))
    monkeypatch.delenv("NUMBA_CACHE_LOCATOR_CLASSES", raising=False)
    monkeypatch.setattr("numba.misc.appdirs.AppDirs.user_cache_dir", str(tmp_path / "user"))
    return tmp_path / "first"


def one_bit_flipped(content):
    k = random.Random(1).randrange(len(content))
    return content[:k] + bytes([content[k] ^ 1]) + content[k + 1 :]


DAMAGE = {
    "empty": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
    "noise": lambda content: random.Random(1).randbytes(len(content)),
    "one bit": one_bit_flipped,
}


@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_mended(folder, suffix, damage):
    assert compilations() == 1
    (file,) = folder.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [compilations(), compilations()] == [1, 0]


def test_machine_code_with_another_number_in_it_is_not_run(folder):
    compilations()
    (file,) = folder.rglob("*.nbc")
    right, wrong = struct.pack("d", FACTOR), struct.pack("d", 4321.0)
    assert right in file.read_bytes()
    file.write_bytes(file.read_bytes().replace(right, wrong))
    assert [compilations(), compilations()] == [1, 0]


def test_code_for_other_types_is_not_run(folder):
    """As when two processes both took the first free name."""
    assert [compilations(2.0), compilations(2)] == [1, 1]
    for_floats, for_integers = sorted(folder.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert [compilations(2.0), compilations(2.0), compilations(2)] == [1, 0, 0]


def fail_to_write(monkeypatch, under, code):
    write = Path.write_bytes

    def write_half(path, content):
        if not path.is_relative_to(under):
            return write(path, content)
        write(path, content[: len(content) // 2])
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(Path, "write_bytes", write_half)


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EACCES, errno.EROFS])
def test_the_users_folder_stands_in_for_one_that_fails(folder, monkeypatch, code):
    fail_to_write(monkeypatch, folder, code)
    assert [compilations(), compilations()] == [1, 0]
    assert not [path for path in folder.rglob("*") if path.is_file()]


@pytest.mark.skipif(sys.platform != "linux", reason="Linux's limit stands in for that of Windows")
def test_a_folder_too_deep_for_the_files_names(folder, monkeypatch):
    # Numba's own subfolder takes 45 characters, which leaves room for its trial file alone.
    length = os.pathconf("/", "PC_PATH_MAX") - 45 - 22
    while (left := length - len(str(folder))) > 1:
        folder /= "d" * min(left - 1, 200)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(folder))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder))
    assert kernel(scaled).stats.cache_path.startswith(str(folder))
    assert [compilations(), compilations()] == [1, 0]
    assert not list(folder.glob("*/*"))


def test_with_every_disk_full_the_run_goes_on_and_says_why_it_is_slow(
    tmp_path, monkeypatch, capsys
):
    fail_to_write(monkeypatch, tmp_path, errno.ENOSPC)
    with progress_bar():
        assert compilations() == 1
    assert "set NUMBA_CACHE_DIR" in capsys.readouterr().err


def test_two_processes_at_once(tmp_path):
    (tmp_path / "tiny.py").write_text(
        "import sys\nfrom tewor_sim._jit import kernel\n"
        "@kernel\ndef half(x):\n    return x / 2\n"
        "print(*(half(eval(x)) for x in sys.argv[1:]))\n"
    )

    def start(*numbers):
        command = [sys.executable, tmp_path / "tiny.py", *numbers]
        return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)

    both = [start("3", "5.0"), start("5.0", "3")]
    assert [process.communicate()[0] for process in both] == ["1.5 2.5\n", "2.5 1.5\n"]
    assert start("3", "5.0").communicate()[0] == "1.5 2.5\n"
