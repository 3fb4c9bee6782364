"""What a result says to people can still be said in Dutch when its report is written."""

import ast
import copy
import json
import pickle
import re
from pathlib import Path

import pytest
from every_result import KINDS, NAME, pond, result_of

import tewor_sim
from tewor_sim.language import Text, kind_of, phrase, prefixed, say, speaking, translated

PACKAGE = Path(tewor_sim.__file__).parent
# No Dutch words. Keys stand in backticks or brackets, and options after a dash.
ENGLISH = re.compile(r"(?<![-\[])\b(the|and|or|to|at|with|from|more|no|not|it|reach|overflow)\b")


def in_dutch(text):
    with speaking("nl"):
        return translated(text)


def english_in(text):
    return ENGLISH.findall(re.sub("`.*?`", "", text))


def strings_in(value):
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from strings_in(item)
    elif isinstance(value, str):
        yield value


@pytest.mark.parametrize("kind", KINDS)
def test_every_warning_can_be_said_in_dutch(kind):
    warnings = result_of(kind).warnings
    assert warnings
    assert [text for text in warnings if not isinstance(text, Text)] == []
    assert [text for text in map(in_dutch, warnings) if english_in(text)] == []


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "Scenario"])
def test_so_can_every_sentence_in_a_summary_which_itself_stays_english(kind):
    result = result_of(kind)
    before = json.dumps(result.summary())
    with speaking("nl"):
        dutch = [translated(text) for text in strings_in(result.summary())]
    assert [text for text in dutch if english_in(text)] == []
    assert json.dumps(result.summary()) == before


def test_a_warning_in_both_languages():
    assert result_of("Result").warnings[1] == (
        f"overflow `{NAME}`: the run ends 12 h after it starts, and a sag takes days"
    )
    assert in_dutch(result_of("Result").warnings[0]) == (
        "`Koxov` in [coefficients]: 1,5 ligt buiten het bereik van 0,5 tot 1 1/d in STOWA 2004-01"
    )


def test_the_answer_about_a_size_can_be_said_in_dutch():
    found = tewor_sim.measures(pond(), size="storage", target="score at most 1 at T=1")
    answer = in_dutch(found.summary()["sizing"]["answer"])
    assert re.search(r"\d,\d\d mg/l en score", answer)
    assert english_in(answer) == []


def test_netcdf_keeps_each_warning_in_english(tmp_path):
    result = result_of("Result")
    with speaking("nl"):
        result.to_netcdf(tmp_path / "result.nc")
    assert tewor_sim.Result.load(tmp_path / "result.nc").warnings == result.warnings


def test_a_copy_keeps_its_words_and_its_kind():
    text = prefixed("T=1", say("{x:g} m", x=1.5).of_kind("long"))
    with speaking("nl"):
        copies = [copy.deepcopy(text), pickle.loads(pickle.dumps(text))]
        assert phrase("baseline") == "baseline"
    assert [(text, kind_of(text), in_dutch(text)) for text in copies] == 2 * [
        ("T=1: 1.5 m", "long", "T=1: 1,5 m")
    ]


def nodes_of(pattern):
    for file in PACKAGE.rglob(pattern):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            yield f"{file.parent.name}/{file.name}:{getattr(node, 'lineno', 0)}", node


def is_plain(node):
    match node:
        case ast.IfExp(body=one, orelse=other):
            return is_plain(one) or is_plain(other)
        case ast.ListComp(elt=part) | ast.GeneratorExp(elt=part):
            return is_plain(part)
        case ast.List(elts=parts):
            return any(map(is_plain, parts))
    return isinstance(node, ast.JoinedStr) or isinstance(getattr(node, "value", None), str)


def test_no_warning_in_the_source_is_a_plain_string():
    """Also those that none of the results above has."""
    told = [
        (place, node.value)
        for place, node in nodes_of("*warnings.py")
        if isinstance(node, ast.Yield)
    ]
    for place, node in nodes_of("*.py"):
        match node:
            case (
                ast.Call(func=ast.Attribute(value=target, attr="append"), args=[value])
                | ast.AugAssign(target=target, value=value)
            ) if ast.unparse(target).endswith(("warnings", "notes", "assumptions")):
                told.append((place, value))
    # What these say is in no report.
    told = [(place, value) for place, value in told if not re.search("cli/|inspect/", place)]
    assert len(told) > 100
    assert [place for place, value in told if is_plain(value)] == []


def test_measures_have_their_dutch_names_in_a_sentence():
    result = tewor_sim.measures(
        pond(initial={"O2": 7}),
        "dredging=10cm",
        size="storage + dredging=2.5cm",
        target="score at most 10 at T=1",
    )
    assert in_dutch(result.summary()["sizing"]["answer"]).startswith(
        "Het doel wordt zonder berging al gehaald: `baggeren=2,5cm` geeft"
    )
    assert any("mist wat baggeren vóór" in in_dutch(text) for text in result.warnings)


def test_a_misspelt_node_is_pointed_out_in_dutch():
    sizes = {"length": 50, "width": 5, "depth": 1}
    reaches = [{"name": "a", "to": "molen", **sizes}, {"name": "b", "from": "moolen", **sizes}]
    scenario = tewor_sim.Scenario(
        time={"duration": "1 d"}, hydraulics={"mode": "dynamic"}, reach=reaches
    )
    assert in_dutch(scenario.warnings[0]).endswith("(zijn `molen` en `moolen` dezelfde knoop?)")


def test_what_an_ensemble_varies_has_its_dutch_name():
    assumed = tewor_sim.uncertainty(pond(), members=4, cores=1).summary()["assumptions"]
    assert any("voor volume of kwaliteit" in in_dutch(text) for text in assumed)
