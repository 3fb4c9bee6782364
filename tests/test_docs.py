"""The manual's examples run, and its tables follow the code."""

import json
import re
import tomllib
from pathlib import Path

import pytest

from tewor_sim import Scenario, assess, copy_examples
from tewor_sim.result.tracer_variables import register_of

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copy_examples()
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert any(type(value).__module__.startswith("tewor_sim") for value in names.values())


def test_the_readmes_table_is_what_the_command_prints(tewor):
    printed = tewor("assess", ROOT / "scenarios" / "loenen_design_storms.toml").out
    for line in blocks(PAGES[0], "text")[0].splitlines():
        assert " ".join(line.split()) in " ".join(printed.split())


def test_the_readmes_scenario_runs_without_a_warning():
    storms = assess(Scenario(**tomllib.loads(blocks(PAGES[0], "toml")[0])))
    assert storms.warnings == ()


def test_the_notebook_runs():
    cells = json.loads((ROOT / "notebooks" / "first_overflow.ipynb").read_text())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    names = {}
    exec(re.sub(r"(?m)^%.*", "", code), names)
    assert names["storms"].events[10].score > names["storms"].baseline.score


def test_the_manual_names_every_variable():
    pages = (ROOT / "docs" / f"{name}.md" for name in ("results", "substances"))
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    names = [name.removeprefix("station_") for name in register_of([])]
    assert [n for n in names if f"`{n}`" not in text and f"`station_{n}`" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readmes_other_jobs_run(tewor):
    copy_examples()
    commands = re.findall(r"^\| `tewor (.*?)` \|", PAGES[0].read_text(encoding="utf-8"), re.M)
    assert len(commands) == 11
    assert [command for command in commands if tewor(*command.split()).code] == []
