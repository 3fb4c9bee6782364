"""No job replaces a file that it reads. `conftest.py` checks that `Job.writes` is complete."""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest
from every_result import KINDS, result_of

import tewor_sim
from tewor_sim import InputError, Scenario
from tewor_sim.cli import app
from tewor_sim.io.exchange.his import write_his
from tewor_sim.io.inputs import note_read, noting_reads, will_write
from tewor_sim.jobs.output import station_series
from tewor_sim.model.simulator import Simulator

REFUSAL = "this file is input"
COMMANDS = {name: entry for group in app.QUESTIONS.values() for name, entry in group.items()}
# These write nothing, read nothing, or never replace a file.
HARMLESS = {"check", "inspect", "schema", "farmyard", "example", "to-scenario"}
DITCH = """format = 1
[time]
duration = "2 d"
[[reach]]
name = "ditch"
length = 80
width = 6
depth = 0.8
[[overflow]]
name = "school"
reach = "ditch"
at = 0
paved_ha = 0.3
[[station]]
file = "{stations}"
"""
STATIONS = "name,reach,at\nbridge,ditch,30\n"


@pytest.fixture
def no_run(monkeypatch):
    """The refusal has to come before anything is simulated or saved."""

    def too_late(*_, **__):
        pytest.fail("the job was not refused in time")

    monkeypatch.setattr(Simulator, "__init__", too_late)
    monkeypatch.setattr(tewor_sim, "save", too_late, raising=False)


def ditch(folder, stations="stations.csv", name="ditch.toml"):
    (folder / stations).write_text(STATIONS)
    (folder / name).write_text(DITCH.format(stations=stations))
    return folder / name


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_refused(tewor, name, *arguments):
    before = contents(Path())
    reply = tewor(*arguments)
    assert reply.code == 2
    assert f"{name}: {REFUSAL}" in reply.err
    assert contents(Path()) == before


@pytest.mark.usefixtures("no_run")
@pytest.mark.parametrize("command", sorted(COMMANDS.keys() - HARMLESS))
def test_every_command_keeps_each_file_of_its_example(tewor, command):
    tewor_sim.copy_examples()
    arguments = shlex.split(COMMANDS[command].example.replace("--out results", ""))
    files = [word for word in arguments if Path(word).is_file()]
    assert files
    for number, file in enumerate(files):
        (out := Path(f"out{number}")).mkdir()
        (out / "summary.json").hardlink_to(file)
        assert_refused(tewor, "summary.json", command, *arguments, "--out", out)


@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"Scenario"}))
def test_every_result_remembers_its_files(kind):
    assert "_files_read" in vars(result_of(kind))


def test_every_reader_notes_what_it_opens():
    package = Path(tewor_sim.__file__).parent
    opens = re.compile(
        r'\.open\((?:"r|\))|\bopen\(\w+(?:, "r|\))|\.read_(?:text|bytes|csv|excel)\('
        r"|(?:ZipFile|netCDF4\.Dataset|\.open_dataset|np\.(?:load|fromfile|memmap))\((?!io\.)"
    )
    sources = {path: path.read_text(encoding="utf-8") for path in package.rglob("*.py")}
    silent = {
        path.relative_to(package).as_posix()
        for path, source in sources.items()
        if opens.search(source) and not re.search(r"note_read\(|with opened\(", source)
    }
    ours = {"_jit/cache.py", "examples.py", "language.py", "report/document.py"}
    # A checkpoint, a saved result and an unedited import are there to be written again.
    again = {"jobs/series/continuous_run.py", "model/result/netcdf.py", "jobs/importing/writing.py"}
    assert silent == ours | again


@pytest.mark.usefixtures("no_run")
@pytest.mark.parametrize("out", [".", "{here}", "sub/..", "link"])
def test_a_row_file_under_any_spelling_of_its_folder(tewor, tmp_path, out):
    ditch(tmp_path)
    Path("sub").mkdir()
    if out == "link":
        try:
            Path("link").symlink_to(tmp_path, target_is_directory=True)
        except OSError:
            pytest.skip("this user may make no symbolic links")
    assert_refused(tewor, "stations.csv", "run", "ditch.toml", "--out", out.format(here=tmp_path))


@pytest.mark.usefixtures("no_run")
@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("calibrated.toml", "background calibrated.toml"),
        ("calibrated_a.toml", "calibrate calibrated_a.toml o2.csv ditch.toml o2.csv --fit Klmin"),
        ("variant_0_as_is.toml", "measures variant_0_as_is.toml"),
        ("residuals.csv", "calibrate ditch.toml residuals.csv --fit Klmin"),
        ("events.csv", "series ditch.toml --rain events.csv"),
        ("events.csv", "series ditch.toml --rain rain.csv --criteria events.csv"),
        ("events.csv", "series ditch.toml --rain rain.csv --temperature events.csv"),
        ("events.csv", "series ditch.toml --rain ./events.csv --checkpoint events.csv"),
        ("rain.csv", "series ditch.toml --rain rain.csv --checkpoint rain.csv"),
        ("ditch.toml", "series ditch.toml --rain rain.csv --checkpoint ditch.toml"),
        ("summary.json", "uncertainty ditch.toml --fit summary.json"),
    ],
)
def test_what_an_option_names(tewor, tmp_path, name, arguments):
    ditch(tmp_path, "places.csv")
    Path("o2.csv").write_text("time (d),station,O2\n0.5,bridge,5\n1,bridge,4\n1.5,bridge,5\n")
    Path("rain.csv").write_text("end,rain (mm)\n2020-06-01 01:00,9\n2020-06-01 02:00,0\n")
    if not Path(name).exists():
        shutil.copy("ditch.toml" if name.endswith(".toml") else "rain.csv", name)
    assert_refused(tewor, name, *arguments.split(), "--out", ".")


def test_the_long_names_beside_a_his_file(tewor, tmp_path, request):
    scenario = ditch(tmp_path, "places.csv")
    write_his(Path("sobek.his"), station_series(tewor_sim.run(scenario)), "sobek")
    flow = 'flow = { file = "sobek.his", location = "bridge", parameter = "flow" }'
    scenario.write_text(scenario.read_text().replace("paved_ha = 0.3", flow))
    Path("result.hia").hardlink_to("sobek.hia")
    request.getfixturevalue("no_run")
    assert_refused(tewor, "result.hia", "run", scenario, "--out", ".", "--export", "his")


def test_results_may_lie_beside_the_input_and_replace_earlier_ones(tewor):
    Path("stations.csv").write_text("time (d),O2\n0,6\n0.1,4\n0.2,6\n")
    assert [tewor("score", "stations.csv", "--out", ".").code for _ in range(2)] == [0, 0]


def test_a_result_outlives_a_checkpoint_of_its_name(tewor, tmp_path, monkeypatch):
    monkeypatch.setattr("tewor_sim.jobs.output.figures", lambda *_, **__: {})
    monkeypatch.setattr("tewor_sim.jobs.output.write_report", lambda *_: None)
    Path("rain.csv").write_text("end,rain (mm)\n2020-06-01 01:00,19\n2020-06-01 02:00,0\n")
    options = ["--rain", "rain.csv", "--out", "out", "--checkpoint", "out/events.csv"]
    assert tewor("series", ditch(tmp_path), *options).code == 0
    assert Path("out/events.csv").is_file()


def test_python_refuses_long_after_the_reading(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = Scenario.load(ditch(Path())).replace(water={"temperature": 12})
    monkeypatch.chdir(tmp_path.parent)
    storms, before = tewor_sim.assess(scenario), contents(tmp_path)
    monkeypatch.setattr("tewor_sim.jobs.output.figures", lambda *_, **__: {})
    monkeypatch.setattr("tewor_sim.jobs.output.write_report", lambda *_: None)
    for write in (
        lambda: tewor_sim.save(storms, tmp_path),
        lambda: tewor_sim.save(storms.events[5], tmp_path / "new" / ".."),
        lambda: storms.baseline.to_netcdf(tmp_path / "ditch.toml"),
    ):
        with pytest.raises(InputError, match=REFUSAL):
            write()
    assert contents(tmp_path) == before
    # Another job has not read them.
    tewor_sim.run(Scenario(**scenario.to_dict())).to_netcdf(tmp_path / "ditch.toml")


def test_a_scenario_made_in_python_remembers_its_row_files(tmp_path):
    content = Scenario.load(ditch(tmp_path)).to_dict()
    scenario = Scenario(**content | {"station": [{"file": str(tmp_path / "stations.csv")}]})
    with pytest.raises(InputError, match=REFUSAL):
        tewor_sim.run(scenario).to_netcdf(tmp_path / "stations.csv")


def test_a_drive_that_ignores_case_and_numbers_no_files(tmp_path, monkeypatch):
    for name in ("Stations.CSV", "stations.csv", "scores.csv"):
        (tmp_path / name).touch()
    monkeypatch.setattr(Path, "stat", lambda _: os.stat_result((0,) * 10))
    with noting_reads():
        note_read(tmp_path / "Stations.CSV")
        will_write([tmp_path / "scores.csv"])
        with pytest.raises(InputError, match=REFUSAL):
            will_write([tmp_path / "stations.csv"])
