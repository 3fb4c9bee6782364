"""Every command and block of code in the manual runs. One that no rule covers fails."""

import ast
import pkgutil
import re
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest
import tomli_w
from editor import flagged
from manual import PAGES, README, ROOT, Piece, blocks, pieces_of
from users_files import supply

import tewor_sim
from tewor_sim.cli import app
from tewor_sim.io.rain.reading import read_rain
from tewor_sim.io.tables.table import read_table
from tewor_sim.jobs.series.criteria import read_criteria
from tewor_sim.language import kind_of
from tewor_sim.model.result.variables import register_of
from tewor_sim.scenario.further_warnings import BEYOND_TEWOR

CONTRIBUTING = ROOT / "CONTRIBUTING.md"
COMMANDS = {name: command for group in app.QUESTIONS.values() for name, command in group.items()}
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
SMALLEST = tomllib.loads(blocks(ROOT / "docs" / "scenario.md", "toml")[0])

PIECES = {page.name: list(pieces_of(page)) for page in PAGES}
PIECES["help"] = [
    Piece("command", line.strip())
    for text in (app.INTRODUCTION, *(app.example_of(*entry) for entry in COMMANDS.items()))
    for line in re.findall(r"^(?:  \d\. )?(tewor .*)", text, re.M)
]
# A command that stands on several pages runs with the first.
FIRST_PAGE = {piece: page for page in reversed(PIECES) for piece in PIECES[page]}
# Those in each command's help, once it is asked for.
OPTIONS = {}

# For a table's first line, what must hold of the file. Each is as its page describes it.
TABLES = {
    "name;from;to": lambda path: (
        len(tewor_sim.Scenario(time=SMALLEST["time"], reach=[_rows(path)]).to_dict()["reach"]) == 2
    ),
    "name;reach;at;y;z": lambda path: (
        tewor_sim.Scenario(
            time=SMALLEST["time"],
            reach=[{"name": "pond", "length": 100, "level": 0}],
            section=[{"file": path}],
        ).to_dict()["section"][0]["y"]
        == [0, 3, 5, 9]
    ),
    "name;length;width": lambda path: (
        tewor_sim.screen(path).summary() == tewor_sim.screen("block.toml").summary()
    ),
    "name;manure": lambda path: (
        tewor_sim.screen(path).to_dataframe()["farmland (m2)"][0] == pytest.approx(49 * 1200 * 0.8)
    ),
    "start (UTC)": lambda path: read_rain(path).mm.sum() == pytest.approx(12.4),
    "substance,": lambda path: read_criteria(path)[0].seconds == 6 * 3600,
    "Overstort": lambda path: read_table(path, expect=["Q"]).numbers("Q").tolist() == [0, 1250.5],
}


def _rows(path):
    return {"file": path, "ignore": ["remark"]}


class Reader:
    """Follows a page from the top, in a folder with the examples. Has a method for each kind."""

    def __init__(self, tewor, page):
        self.tewor, self.page, self.printed, self.names = tewor, page, "", {}

    def command(self, text):
        match shlex.split(text.removeprefix("python -m ")):
            case ["tewor", *arguments]:
                if FIRST_PAGE[Piece("command", text)] == self.page:
                    supply(text)
                    reply = self.tewor(*arguments)
                    assert reply.code == 0, reply.err
                    self.printed = reply.out
            # These cannot run inside a test: .ci/run installs and tests.
            case ["pip", "install", target]:
                extra = re.fullmatch(r"\.(?:\[(\w+)\])?", target)[1]
                assert extra is None or extra in PROJECT["optional-dependencies"]
            case ["venv", folder]:
                assert folder in (ROOT / ".gitignore").read_text(encoding="utf-8")
            case ["pytest", *paths]:
                assert all((ROOT / path).exists() for path in paths)
            # Benchmarks take minutes, and are only loaded.
            case ["python", script, *_] if script.startswith("benchmarks/"):
                assert runpy.run_path(str(ROOT / script))["__doc__"]
            case _:
                pytest.fail("no rule covers this command")

    def mention(self, text):
        words = text.replace("python -m tewor_sim", "tewor").split()
        command = [word for word in words[1:2] if not word.startswith("-")]
        assert set(words[1 + len(command) :]) <= self._options_of(*command)

    def span(self, text):
        if option := re.match(r"--[a-z][a-z-]*", text):
            assert any(option[0] in self._options_of(name) for name in COMMANDS)
        elif name := re.match(r"tewor_sim\.[\w.]+", text):
            assert pkgutil.resolve_name(name[0])

    def _options_of(self, *command):
        if command not in OPTIONS:
            reply = self.tewor(*command, "--help")
            assert reply.code == 0, reply.err
            OPTIONS[command] = set(re.findall(r"--[a-z][a-z-]*", reply.out))
        return OPTIONS[command]

    def python(self, text):
        supply(text)
        exec(text, self.names)

    def toml(self, text):
        tables = tomllib.loads(text)
        if isinstance(tables.get("water"), list):
            Path("block.toml").write_text(text, encoding="utf-8")
            assert tewor_sim.screen("block.toml").warnings == ()
            return
        supply(text)
        Path("block.toml").write_text(tomli_w.dumps(SMALLEST | tables), encoding="utf-8")
        warnings = tewor_sim.check("block.toml")["warnings"]
        assert [warning for warning in warnings if kind_of(warning) != BEYOND_TEWOR] == []
        assert flagged(SMALLEST | tables) == []

    def csv(self, text):
        Path("block.csv").write_text(text, encoding="utf-8")
        (holds,) = (rule for start, rule in TABLES.items() if text.startswith(start))
        assert holds(Path("block.csv"))

    def text(self, text):
        """It is part of what the last command printed."""
        printed = [line.split() for line in self.printed.splitlines()]
        assert [line for line in text.splitlines() if line.split() not in printed] == []

    def indented(self, text):
        """Only formulas are indented: code has a fence that names its language."""
        assert all(re.search(" = |→", line) and "tewor " not in line for line in text.splitlines())
        with pytest.raises(SyntaxError):
            ast.parse(text)


@pytest.mark.parametrize("page", PIECES)
def test_a_page_runs_from_top_to_bottom(tewor, page):
    tewor_sim.copy_examples()
    reader = Reader(tewor, page)
    for piece in dict.fromkeys(PIECES[page]):
        assert hasattr(Reader, piece.kind), f"no rule covers {piece}"
        getattr(reader, piece.kind)(piece.text)


def test_ci_runs_the_readmes_commands():
    script = (ROOT / ".ci" / "run").read_text(encoding="utf-8")
    commands = re.findall(r"^python -m pip install .*", README.read_text(encoding="utf-8"), re.M)
    assert [command in script for command in commands] == [True, True]


def test_the_readmes_scenario_runs_without_a_warning():
    scenario = tewor_sim.Scenario(**tomllib.loads(blocks(README, "toml")[0]))
    assert tewor_sim.assess(scenario).warnings == ()


def test_the_manual_names_every_variable_and_command():
    pages = (ROOT / "docs" / f"{name}.md" for name in ("results", "substances"))
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    names = [name.removeprefix("station_") for name in register_of([])]
    assert [n for n in names if f"`{n}`" not in text and f"`station_{n}`" not in text] == []
    assert [name for name in COMMANDS if f"`tewor {name}`" not in text] == []


def test_the_files_and_names_in_the_contributors_page_exist():
    package = Path(tewor_sim.__file__).parent
    files = [*package.rglob("*"), *ROOT.glob("tests/**/*"), *ROOT.glob("docs/*"), *ROOT.iterdir()]
    code = " ".join(file.read_text("utf-8") for file in files if file.suffix == ".py")
    spans = [piece.text for piece in pieces_of(CONTRIBUTING) if piece.kind == "span"]
    paths = [span for span in spans if re.fullmatch(r"[\w/.]+\.(py|md|txt|toml|jinja)", span)]
    assert [path for path in paths if not any(file.match(path) for file in files)] == []
    names = {span for span in spans if span.isidentifier()}
    assert names - {*re.findall(r"\w+", code), *(file.name for file in files)} == set()


@pytest.mark.parametrize("page", [*PAGES, CONTRIBUTING], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
