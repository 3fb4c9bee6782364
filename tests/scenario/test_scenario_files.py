"""Scenario files as people save them, and copies of a scenario."""

import pickle
from pathlib import Path

import pytest
from scenario_samples import POND_TOML, assert_told, pond, saved

from tewor_sim import InputError, Scenario
from tewor_sim.scenario.scenario import tables_of

EXAMPLES = sorted(
    path
    for path in (Path(__file__).parents[2] / "scenarios").glob("*.toml")
    if "[[reach]]" in path.read_text(encoding="utf-8")
)


def refusal(folder: Path, text: str) -> list[str]:
    path = saved(folder, text)
    with pytest.raises(InputError) as caught:
        Scenario.load(path)
    assert {problem.file for problem in caught.value.problems} == {str(path)}
    return [str(problem) for problem in caught.value.problems]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_notepad_encodings(tmp_path: Path, encoding: str, ending: str) -> None:
    text = f'name = "Vijver één"\n{POND_TOML}[water]\ntemperature = "15 °C"\n'
    scenario = Scenario.load(saved(tmp_path, text.replace("\n", ending), encoding))
    assert scenario == pond(name="Vijver één", water={"temperature": 15})


def test_the_name_is_that_of_the_file_unless_given(tmp_path: Path) -> None:
    assert Scenario.load(saved(tmp_path, POND_TOML)).name == "plan"


@pytest.mark.parametrize(
    ("line", "mend"),
    [
        ("level = 1,5", "write decimals with a point"),
        ("level = 1,5  # “measured”", "write decimals with a point"),
        ("coefficients = { Knit = 1, Koxa = 0,1 }", "write decimals with a point"),
        ("level = 1.200,5", "leave the thousands separator out"),
        ("level = 1,200", "thousands with no separator"),
        ("level = .5", "write a 0 before the point"),
        ("level = 40 cm", "put a value with a unit in quotes"),
        ("level = −1", "plain -"),
        ("level =", "give a value"),
        ("level: 1", "put = between"),
        ("level\u00a0= 1", "invisible character"),
        ("to = sea", "put text in quotes"),
        ("to = “sea”", "straight quotes"),
        ('to = "sea', "close the quotes"),
        ("start = 21-05-2024", "year first"),
        ("start = 2024-5-21", "write a date in full"),
        ("steady = False", "lower case"),
        ('flow = { file = "C:\\data\\q.csv" }', "/ in place of \\"),
        ("depth = 2", "given twice"),
        ("[time]", "given twice"),
        ("; a remark", "start a comment with #"),
    ],
)
def test_a_line_that_is_not_toml(tmp_path: Path, line: str, mend: str) -> None:
    assert_told(refusal(tmp_path, f"{POND_TOML}{line}\n"), f"line 9: …not valid TOML…{mend}")


def test_every_line_with_a_decimal_comma_is_told(tmp_path: Path) -> None:
    text = POND_TOML.replace("20", "20,5").replace("depth = 1", "depth = 1,1")
    assert_told(refusal(tmp_path, text), "line 7", "line 8")


@pytest.mark.parametrize("text", ["SODref = [[0, 1],\nlevel = 1\nto = 'a'", "x = " + "[" * 5000])
def test_an_open_bracket_is_one_mistake(tmp_path: Path, text: str) -> None:
    assert_told(refusal(tmp_path, POND_TOML + text), "not valid TOML")


def test_a_mistake_in_a_table_names_the_file(tmp_path: Path) -> None:
    told = refusal(tmp_path, POND_TOML.replace("length", "lenght"))
    assert_told(told, "plan.toml: reach `pond`: unknown key `lenght`: did you mean `length`?")


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_copies_are_equal(tmp_path: Path, path: Path) -> None:
    scenario = Scenario.load(path)
    assert Scenario(**scenario.to_dict()) == scenario
    assert Scenario.load(saved(tmp_path, scenario.to_toml())) == scenario
    assert pickle.loads(pickle.dumps(scenario)) == scenario


def test_replace_changes_only_the_keys_that_it_names() -> None:
    first = pond(initial={"O2": 8, "NH4": 1, "BZVa": 2})
    second = first.replace(Initial={"o2": 6, "NH4": None})
    assert tables_of(second).initial.in_order() == [0, 0, 2, 0.75, 6]
    assert tables_of(first).initial.in_order() == [0, 0, 2, 1, 8]
    assert first.replace(initial=None) == pond()


def test_replace_checks_the_copy() -> None:
    with pytest.raises(InputError, match="did you mean `duration`"):
        pond().replace(time={"duraton": "3 d", 1: 2})


def test_a_scenario_shares_nothing_with_its_dicts() -> None:
    given = {"O2": 8}
    scenario = pond(initial=given)
    given["O2"] = scenario.to_dict()["initial"]["O2"] = 1
    assert scenario.to_dict()["initial"] == {"O2": 8}
