"""Every text has its Dutch, and the Dutch keeps its values."""

import ast
import pickle
import re
import tomllib
from pathlib import Path
from string import Formatter

import pytest

import tewor_sim
from tewor_sim.language import dutch, joined, number, say, speaking, translated
from tewor_sim.processes.table import PROCESSES

PACKAGE = Path(tewor_sim.__file__).parent


def first_arguments():
    for file in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("say", "phrase"):
                yield f"{file.name}:{node.lineno}", node.args[0]


def templates():
    found = {node.value for _, node in first_arguments() if isinstance(node, ast.Constant)}
    for file in PACKAGE.rglob("*.jinja"):
        found |= set(re.findall(r'\bsay\("([^"]*)"', file.read_text(encoding="utf-8")))
    return found | set(PROCESSES)


def fields(template):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(template) if name}


def has_words(template):
    return any(re.search("[A-Za-z]{2}", words) for words, *_ in Formatter().parse(template))


def test_templates_are_written_out_where_they_are_said():
    assert [place for place, node in first_arguments() if not isinstance(node, ast.Constant)] == []


def test_every_template_has_its_dutch():
    assert sorted(t for t in templates() - dutch().keys() if has_words(t)) == []


def test_no_dutch_is_left_over():
    assert sorted(dutch().keys() - templates()) == []


def test_the_dutch_shows_the_same_values():
    assert [english for english, text in dutch().items() if fields(english) != fields(text)] == []


def test_two_catalogues_do_not_disagree():
    files = list((PACKAGE / "locale" / "nl").glob("*.toml"))
    assert len(files) > 1
    for file in files:
        entries = tomllib.loads(file.read_text(encoding="utf-8"))
        assert [english for english in entries if entries[english] != dutch()[english]] == []


def test_numbers_follow_the_language_and_names_do_not():
    text = joined("; ", [say("{x:,.1f} {name}", x=1234.5, name="no. 1.5 {x}"), 0.25])
    assert text == "1,234.5 no. 1.5 {x}; 0.25"
    with speaking("nl"):
        assert translated(pickle.loads(pickle.dumps(text))) == "1.234,5 no. 1.5 {x}; 0,25"
        assert number(2.5) == "2,5"
    assert number(2.5) == "2.5"


def test_an_unknown_language_is_refused():
    with pytest.raises(tewor_sim.InputError, match="unknown `lang`"), speaking("de"):
        pass
