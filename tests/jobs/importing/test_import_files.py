"""What the command writes, and the damaged or odd files that it refuses."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest
from pyogrio.raw import read
from registers import imported
from synthetic_register import COUNTS, register, with_flaws, write_register
from waters import SCENARIOS

import tewor_sim
from tewor_sim import InputError
from tewor_sim.jobs.importing import writing

BUNDLED = SCENARIOS / "synthetic_register.gpkg"


def zipped(path, entries):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return path


def test_the_bundled_register_is_what_its_script_makes(tmp_path):
    made = imported(tmp_path, with_flaws(register()), BUNDLED.name)
    assert made.summary() == tewor_sim.import_network(BUNDLED).summary()


def test_the_command_writes_what_loads_and_keeps_the_users_edits(tewor):
    zipped("village.zip", {"export\\water.gpkg": BUNDLED.read_bytes()})
    spills = SCENARIOS / "synthetic_overflows.csv"
    command = ("import", "village.zip", "--overflows", spills, "--out", "out", "--csv", "dutch")
    summary = json.loads(tewor(*command, "--json", "--lang", "nl").out)
    assert (summary["counts"], [n["id"] for n in summary["left_out"]]) == (COUNTS, ["old weir"])
    assert "een gat van 0,80 m" in Path("out/report.html").read_text("utf-8")
    assert len(Path("out/scenario.toml").read_text("utf-8").splitlines()) < 70
    meta, _, points, _ = read("out/repairs.gpkg")
    assert (meta["crs"], len(points)) == ("EPSG:28992", len(summary["repairs"]) + 1)
    written = tewor_sim.Scenario.load("out/scenario.toml").to_dict()
    expected = tewor_sim.import_network("village.zip", overflows=spills).scenario.to_dict()
    assert written == expected

    writing.refuse_edited(Path("out"))
    weirs = Path("out/weirs.csv")
    weirs.write_bytes(edited := weirs.read_bytes().replace(b"10,1", b"10,3"))
    assert "changed by hand" in tewor(*command).err
    assert weirs.read_bytes() == edited


def test_without_the_extra_the_layer_is_geojson(tmp_path, monkeypatch):
    result = tewor_sim.import_network(BUNDLED)
    monkeypatch.setattr("tewor_sim.io.networks.gis.find_spec", lambda name: None)
    writing.write_layer(tmp_path, result._notes, "EPSG:28992")
    features = json.loads((tmp_path / "repairs.geojson").read_text("utf-8"))["features"]
    gone = next(f for f in features if f["properties"]["id"] == "old weir")
    assert gone["geometry"]["coordinates"] == [60450, 450000]
    with pytest.raises(InputError, match=r"needs the extra `gis`"):
        tewor_sim.import_network(BUNDLED)


@pytest.mark.parametrize("part", [0, 0.01, 0.5, 0.97])
@pytest.mark.parametrize("name", ["a.gpkg", "a.zip", "gml/stuw.gml"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, name, part):
    layers = register()
    write_register(tmp_path / "gml", {layer: layers[layer] for layer in ("hydroobject", "stuw")})
    zipped(
        tmp_path / "a.zip", {"a.gpkg": Path(shutil.copy(BUNDLED, tmp_path / "a.gpkg")).read_bytes()}
    )
    content = (file := tmp_path / name).read_bytes()
    file.write_bytes(content[: int(part * len(content))])
    with pytest.raises(InputError, match="cut short") as refusal:
        tewor_sim.import_network(file)
    assert refusal.value.problems[0].file == str(file)


@pytest.mark.parametrize("name", ["../out.txt", "a/../../out.txt", "..\\out.txt", "C:out.txt", "/"])
def test_a_zip_that_points_outside_its_folder_is_refused(tmp_path, monkeypatch, name):
    (inner := tmp_path / "inner").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(inner))
    name = str(inner / "out.txt") if name == "/" else name
    with pytest.raises(InputError, match="points outside its folder"):
        tewor_sim.import_network(zipped(tmp_path / "a.zip", {"fine.txt": "", name: "x"}))
    assert list(inner.iterdir()) == []


def test_a_zip_that_unpacks_too_large_is_refused(tmp_path):
    with pytest.raises(InputError, match="60 MB in 1 files, which is too large"):
        tewor_sim.import_network(zipped(tmp_path / "a.zip", {"a.gpkg": bytes(60 * 2**20)}))


def test_what_is_no_single_network_in_metres_is_refused(tmp_path):
    with pytest.raises(InputError, match="no network is found here"):
        tewor_sim.import_network(tmp_path)
    for name in ("a.gpkg", "b.gpkg"):
        shutil.copy(BUNDLED, tmp_path / name)
    with pytest.raises(InputError, match=r"several networks: give one of `a\.gpkg`"):
        tewor_sim.import_network(tmp_path)
    layers = register()
    for row in layers["hydroobject"]:
        row["geometry"] = row["geometry"] + 5000
    with pytest.raises(InputError, match="none of the 8 structures lies on a line"):
        imported(tmp_path, layers)
    for row in layers["hydroobject"]:
        row["geometry"] = row["geometry"] / 1e4
    with pytest.raises(InputError, match="not in true metres"):
        imported(tmp_path, layers)
