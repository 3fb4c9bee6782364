"""The command, as a user types it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from waters import SCENARIOS

from tewor_sim import assess, run
from tewor_sim.cli import app
from tewor_sim.cli import output as progress

COMMANDS = [name for commands in app.QUESTIONS.values() for name in commands]
LOENEN = SCENARIOS / "loenen_design_storms.toml"
TEXT = LOENEN.read_text(encoding="utf-8")


def test_example_then_assess_gives_a_table_and_plots(tewor):
    assert "loenen_design_storms.toml" in tewor("example").out
    reply = tewor("assess", "scenarios/loenen_design_storms.toml", "--out", "mijn résultats")
    assert reply.code == 0
    spilled = next(line for line in reply.out.splitlines() if line.startswith("spilled"))
    assert spilled.split()[2:] == [str(8 * per_ha) for per_ha in (0, 89, 136, 197, 242)]
    for name in ("score", "oxygen", "stations"):
        assert Path(f"mijn résultats/{name}.png").read_bytes().startswith(b"\x89PNG")


def test_example_never_replaces_a_changed_file(tewor):
    tewor("example", "mine")
    assert tewor("example", "mine").code == 0
    Path("mine/loenen_ov1.toml").write_text("my work")
    reply = tewor("example", "mine")
    assert reply.code == 2
    assert "loenen_ov1.toml" in reply.err
    assert Path("mine/loenen_ov1.toml").read_text() == "my work"


def test_json_is_the_summary_and_nothing_else(tewor):
    assert json.loads(tewor("run", LOENEN, "-T", 5, "--json").out) == run(LOENEN, 5).summary()
    assert json.loads(tewor("assess", LOENEN, "--json").out) == assess(LOENEN).summary()
    checked = json.loads(tewor("check", LOENEN, "--json").out)
    assert checked["reaches"]["pond"]["volume"] == pytest.approx(35 * (58 * 0.75 + 62 * 1.1))


def test_refine_gives_more_segments(tewor):
    plain, fine = (tewor("run", LOENEN, "--json", *more).out for more in ((), ("--refine", 3)))
    assert json.loads(fine)["segments"] == pytest.approx(3 * json.loads(plain)["segments"], abs=3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_scenario_saved_by_notepad_just_runs(tewor, encoding):
    text = TEXT.replace('"near"', '"bij het café"').replace("m3/d", "m³/d").replace("\n", "\r\n")
    Path("pond.toml").write_bytes(text.encode(encoding))
    stations = json.loads(tewor("run", "pond.toml", "--json").out)["stations"]
    assert stations["bij het café"] == run(LOENEN).summary()["stations"]["near"]


@pytest.mark.parametrize("command", ["run", "assess", "check"])
def test_bad_input_gets_every_mistake_and_exit_code_two(tewor, command):
    bad = TEXT.replace("length =", "lenght =").replace('"391 m3/d"', "391").replace("= 15", "= nan")
    Path("pond.toml").write_text(bad, encoding="utf-8")
    reply = tewor(command, "pond.toml", "--json")
    assert (reply.code, reply.out) == (2, "")
    lines = reply.err.splitlines()
    assert len(lines) == 3
    assert all(line.startswith("error: pond.toml: ") for line in lines)
    for words in ("did you mean `length`?", "has no unit", "not a finite number"):
        assert words in reply.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("run", "absent.toml"), "absent.toml"),
        (("run", LOENEN, "-T", 3), "1, 2, 5 or 10"),
        (("run", LOENEN, "--refine", "nan"), "finite"),
        (("assess", LOENEN, "--out", LOENEN), "file"),
    ],
)
def test_bad_arguments_get_exit_code_two(tewor, arguments, words):
    reply = tewor(*arguments)
    assert reply.code == 2
    assert words in reply.err


def test_a_value_outside_stowas_range_runs_with_a_warning(tewor):
    Path("pond.toml").write_text(TEXT.replace("Knit = 0.5", "Knit = 3"), encoding="utf-8")
    reply = tewor("run", "pond.toml")
    assert reply.code == 0
    assert "warning: `Knit`" in reply.err


@pytest.mark.parametrize("command", ["run", "assess", "check"])
def test_markup_in_a_name_stays_text(tewor, command):
    name = "[red]x[/oops] :cat:"
    Path("pond.toml").write_text(TEXT.replace('"pond"', f'"{name}"'), encoding="utf-8")
    assert "[red]x[/oops]" in tewor(command, "pond.toml").out


def test_a_long_run_shows_a_bar_on_a_terminal(tewor, monkeypatch):
    monkeypatch.setattr(progress, "_PATIENCE", -1.0)
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    reply = tewor("assess", LOENEN, "--json")
    assert "Simulating" in reply.err
    assert "events" in json.loads(reply.out)


@pytest.mark.parametrize(
    ("is_kept", "words"), [(True, "first run compiles"), (False, "set NUMBA_CACHE_DIR")]
)
def test_compiling_is_announced_once(is_kept, words, capsys, monkeypatch, tmp_path):
    import numba

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    twice = numba.njit(cache=is_kept)(lambda x: 2 * x)
    with progress.progress_bar():
        assert twice(1) + twice(0.5) == 3
    (notice,) = capsys.readouterr().err.splitlines()
    assert words in notice


def test_no_help_loads_a_heavy_library():
    script = f"""
import sys
from tewor_sim.cli import main
for command in {[[], *([name] for name in COMMANDS)]}:
    sys.argv = ["tewor", *command, "--help"]
    try:
        main()
    except SystemExit as stop:
        assert not stop.code
print("loaded:", *sorted({{"numba", "matplotlib", "xarray", "pandas"}} & sys.modules.keys()))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert done.stdout.count(b"Usage") == 1 + len(COMMANDS)
    assert done.stdout.splitlines()[-1] == b"loaded:"


def test_the_help_is_a_guide_that_fits_80_columns(tewor, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    text = tewor("--help").out
    assert text.index("1. tewor example") < text.index("How bad is an overflow?")
    assert all(line in text for line in app.INTRODUCTION.splitlines())


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_help_has_an_example_and_offers_dutch_for_its_plots(tewor, name):
    text = tewor(name, "--help").out
    assert f"tewor {name}" in text.partition("Example")[2]
    assert "<bool>" not in text
    assert ("--lang" in text) == ("--csv" in text and name != "farmyard")


def test_lang_changes_report_html_but_not_the_terminal(tewor):
    arguments = ("immission", SCENARIOS / "synthetic_immission_canal.toml")
    plain, dutch = tewor(*arguments).out, tewor(*arguments, "--out", "uit", "--lang", "NL").out
    assert dutch.startswith(plain.partition("Add --out")[0])
    assert dutch.endswith(f"Open {Path('uit', 'report.html')} in your browser.\n")
    assert '<html lang="nl"' in Path("uit/report.html").read_text(encoding="utf-8")
    assert tewor(*arguments, "--lang", "de").code == 2
