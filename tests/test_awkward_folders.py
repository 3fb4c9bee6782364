"""Paths with spaces and accents work, and so does a package that cannot be written to."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import netCDF4
import pytest
import xarray as xr
from waters import SCENARIOS

import tewor_sim
from tewor_sim import Result, Scenario, run

KEPT = Path(__file__).parent / "format_1"
AWKWARD = "Waterschap Fryslân één 'sloot' (ŵ)"


@pytest.fixture
def netcdf_as_on_windows(monkeypatch):
    """There the library cannot open a folder with accents.

    No subclass of its Dataset will do: once that is garbage, freeing it corrupts the memory.
    """

    def refusing_accents(function, position):
        def call(*arguments, **options):
            if "memory" not in options and not str(arguments[position]).isascii():
                raise PermissionError(13, "Permission denied", arguments[position])
            return function(*arguments, **options)

        return call

    library = SimpleNamespace(Dataset=refusing_accents(netCDF4.Dataset, 0))
    monkeypatch.setattr("tewor_sim.model.result.netcdf.netCDF4", library)
    monkeypatch.setattr(xr.Dataset, "to_netcdf", refusing_accents(xr.Dataset.to_netcdf, 1))
    monkeypatch.setattr(xr, "load_dataset", refusing_accents(xr.load_dataset, 0))


@pytest.mark.usefixtures("netcdf_as_on_windows")
def test_a_scenario_its_files_and_its_results(tewor):
    home = shutil.copytree(KEPT, Path(AWKWARD))
    (home / "spring.csv").rename(home / "débit à la source.csv")
    text = (home / "fixed.toml").read_text(encoding="utf-8")
    text = text.replace("spring.csv", "débit à la source.csv").replace("origins = true", "")
    (home / "béék 1.toml").write_text(text, encoding="utf-8")
    out = home / "mijn résultats"
    reply = tewor("run", home / "béék 1.toml", "--out", out, "--export", "his,pi", "--json")
    assert reply.code == 0, reply.err
    assert Result.load(out / "result.nc").summary() == json.loads(reply.out)
    assert {".html", ".png", ".csv", ".his", ".xml"} <= {path.suffix for path in out.iterdir()}
    assert "café" in tewor("inspect", next(out.glob("*.xml"))).out


@pytest.mark.usefixtures("netcdf_as_on_windows")
def test_netcdf_for_a_user_with_an_accent_in_the_name(tmp_path, monkeypatch):
    (home := tmp_path / "José").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    result = run(Scenario.load(KEPT / "fixed.toml"))
    result.to_netcdf(home / "één.nc")
    xr.testing.assert_identical(Result.load(home / "één.nc").dataset, result.dataset)


def test_a_read_only_install_keeps_its_machine_code_in_the_users_cache(tmp_path):
    if sys.platform != "linux":
        pytest.skip("permissions and the cache folder are set as Linux has them")
    install, home = tmp_path / AWKWARD, tmp_path / "José"
    without_code = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(tewor_sim.__file__).parent, install / "tewor_sim", ignore=without_code)
    home.mkdir()
    for path in install.rglob("*"):
        path.chmod(0o555)
    before = sorted(install.rglob("*"))
    settings = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "XDG_"))}
    settings |= {"HOME": str(home), "PYTHONPATH": str(install)}
    command = [sys.executable, "-m", "tewor_sim", "oxyval", SCENARIOS / "synthetic_waters.csv"]
    try:
        done = subprocess.run(
            [*bound_by_permissions(), *command], cwd=home, env=settings, capture_output=True
        )
    finally:
        for path in before:
            path.chmod(0o755)
    assert done.returncode == 0, done.stderr
    assert b"polder ditch" in done.stdout
    assert sorted(install.rglob("*")) == before
    assert list((home / ".cache" / "numba").rglob("*.nbc"))


def bound_by_permissions():
    """What starts a program so that it heeds permissions, which root does not."""
    if os.geteuid():
        return []
    if not shutil.which("setpriv"):
        pytest.skip("root can write anywhere, and there is no setpriv to give that up")
    return ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
