import gc
import os
import sys
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import pytest
from waters import SCENARIOS

import tewor_sim
from tewor_sim import Scenario, run
from tewor_sim.cli import main
from tewor_sim.io.files import EXPORT_SUFFIXES
from tewor_sim.jobs import job_of, output


class Reply(NamedTuple):
    code: int
    out: str
    err: str


def pytest_configure():
    """Child processes get the copy under test, which has been compiled, and no installed one."""
    under_test = [str(Path(tewor_sim.__file__).parents[1]), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, under_test))


def pytest_collection_finish():
    """At Python's own pace, searches for garbage take a sixth of the tests' time."""
    gc.freeze()
    gc.set_threshold(200_000)


@pytest.fixture(scope="session", autouse=True)
def compiled_side_by_side(request):
    """In a full run, one worker compiles each mode, where both would else compile both."""
    worker = getattr(request.config, "workerinput", {}).get("workerid")
    if worker and len(request.session.items) > 1000:
        name = "loenen_ov1" if worker == "gw0" else "loenen_with_weir"
        pond = Scenario.load(SCENARIOS / f"{name}.toml")
        run(pond)
        if worker == "gw0":
            run(
                Scenario(
                    **pond.to_dict() | {"initial": {"steady": True}, "output": {"origins": True}}
                )
            )


@pytest.fixture(scope="session", autouse=True)
def every_saved_file_is_foreseen():
    """Whatever any test saves has a name that the job's record lists in `writes`."""
    write_report = output.write_report

    def checking(result, folder):
        write_report(result, folder)
        if folder.name.startswith(".tewor-new"):
            # Only the command knows whether a calibration has several events.
            patterns = [*job_of(result).file_patterns(list(EXPORT_SUFFIXES)), "calibrated_*.toml"]
            for path in folder.iterdir():
                assert any(fnmatchcase(path.name, pattern) for pattern in patterns), path.name

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(output, "write_report", checking)
        yield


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
