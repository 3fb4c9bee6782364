"""Every command that reads a scenario takes --refine, and makes no grid without it."""

import shlex
from importlib import import_module
from inspect import signature

import pytest
from users_files import supply

from tewor_sim.cli import app
from tewor_sim.model import plan, steady

COMMANDS = {name: c for commands in app.QUESTIONS.values() for name, c in commands.items()}
# Those that cut no water into segments. Oxy-val's waters are one box each.
WITHOUT_GRID = {
    *("example", "schema", "inspect", "score", "bod", "farmyard", "immission", "import"),
    *("oxyval", "to-scenario"),
}


class StoppedError(Exception):
    pass


@pytest.mark.parametrize("name", sorted(COMMANDS.keys() - WITHOUT_GRID))
def test_refine_reaches_the_grid(name, tewor, monkeypatch):
    def edges(tables):
        raise StoppedError(tables.numerics.refine)

    supply(COMMANDS[name].example)
    for module in (plan, steady):
        monkeypatch.setattr(module, "segment_edges", edges)
    tewor("example")
    with pytest.raises(StoppedError, match=r"^2\.5$"):
        tewor(name, *shlex.split(COMMANDS[name].example), "--refine", 2.5)


@pytest.mark.parametrize("name", sorted(WITHOUT_GRID))
def test_the_others_read_no_scenario(name):
    module = import_module(f"tewor_sim.cli.{COMMANDS[name].module}")
    assert "SCENARIO" not in str(signature(getattr(module, app.function_name(name))))
