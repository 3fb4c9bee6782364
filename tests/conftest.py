import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from tewor_sim.cli import main


class Reply(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(scope="session")
def shared():
    """The folder of outside reference data, which is no part of the project."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the outside reference data in ../shared is absent")
    return folder


@pytest.fixture
def tewor(capsys, monkeypatch, tmp_path):
    """Runs the command in an empty folder; gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["tewor", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Reply(stop.value.code or 0, *capsys.readouterr())

    return call
