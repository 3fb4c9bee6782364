"""The schema for editors passes every valid scenario, and flags the common mistakes."""

import json
import re
import tomllib
from pathlib import Path

import pytest
from editor import SCHEMA, flagged
from jsonschema import Draft7Validator
from waters import SCENARIOS

from tewor_sim import InputError, Scenario
from tewor_sim.scenario.schema import schema_text

POND = {
    "format": 1,
    "time": {"duration": "10 d"},
    "reach": [{"name": "pond", "length": 120, "width": 35, "depth": 1.1}],
    "overflow": [{"name": "street", "reach": "pond", "at": 0, "volume": 400}],
    "inflow": [{"name": "seep", "reach": "pond", "at": 0, "flow": "4 l/s"}],
}

VALID = [
    'time.duration = "1,5 Weken"',
    'time.start = 2024-05-21 14:30:00\noverflow.start = "2024-05-22 01:00"',
    "time.start = 2024-05-21\noverflow.start = 2024-05-22",
    "overflow.start = 0",
    'overflow.start = "0"',
    'overflow.sewer = "Improved Separate"',
    'overflow.volume = { t1 = "90 m³", T10 = 2.4e2 }',
    'overflow.at = " ALONG"',
    "inflow.flow = 0",
    'inflow.flow = "−1e-3 m³ per uur"\nhydraulics.mode = "Dynamic"',
    'inflow.flow = [[0, 0], ["10 d", ",5 l/s"]]',
    'inflow.flow = { Times = [0, 10], values = [1, "2"], unit = "l/s", TIME_UNIT = "d" }',
    'inflow.quality = { o2 = 8, NH4 = "0,2 mg N/l" }',
    'inflow.quality = { "E. coli" = [[0, 1], ["10 d", 5]] }\nsubstance = [{ name = "E. coli" }]',
    "initial.NO3 = 2\nNitrogen.mineralisation = 0.1",
    'reach.SODref = [[0, "sand"], ["0.1 km", { sludge_cm = 4 }], [120, 2]]',
    'reach.fkroos = "50 %"',
    "reach.segments = 4.0",
    "reach.own.dairy = { bod = 400 }\nreach.sources.IBA = 2\nreach.figures.iba.nh4 = 10",
    "reach.coefficients.SWRear = 3",
    'coefficients = { swrear = "owens", SODref = "thin sludge", PO2 = [[0, 1], ["10 d", -1]] }',
    'coefficients.SWRear = "12"',
    "map.crs = 28992",
]
MISTAKES = {
    "wether.wind = 3": "wether",
    "reach.lenght = 120": "lenght",
    "coefficients.Knitt = 1": "Knitt",
    "reach.coefficients.Knitt = 1": "Knitt",
    "reach.sources.geese = 1": "geese",
    "reach.own.dairy.cod = 1": "cod",
    "inflow.quality.O3 = 8": "O3",
    "initial.CBOD5 = 8": "CBOD5",
    "overflow.volume = { T3 = 90 }": "T3",
    'inflow.flow = { file = "q.csv", colum = "Q" }': "colum",
    "inflow.flow = { times = [0, 1] }": "times",
    "inflow.flow = 40": "40",
    'inflow.flow = "4e1"': "4e1",
    'inflow.flow = [["0 d", 40], ["10 d", "40 l/s"]]': "40",
    'inflow.flow = [[0, "4 l/s"], [10, "4 l/s"]]': "10",
    'inflow.flow = "flow.csv"': "flow.csv",
    "time.duration = 10": "10",
    'time.start = "21-05-2024"': "21-05-2024",
    "water.rain = 3": "3",
    "water.temperature = 291": "40",
    "reach.depth = -1": "minimum",
    "reach.depth = true": "True",
    'reach.depth = "deep"': "deep",
    "reach.depth = [0.4, 1.1]": "array",
    "reach.segments = 2.5": "multiple",
    "reach.name = 7": "string",
    'output.origins = "true"': "boolean",
    'overflow.sewer = "mixed"': "mixed",
    "coefficients.SWRear = 8": "8",
    "format = 2": "2",
    'station = { name = "far" }': "array",
    'station = [{ name = "far", reach = "pond" }]': "'at' is a required",
    "nitrogen.settling = 1": "'mineralisation' is a required",
}


def pond_with(text):
    tables = dict(POND)
    for name, given in tomllib.loads(text).items():
        if isinstance(tables.get(name), list):
            given = [tables[name][0] | given]
        tables[name] = tables[name] | given if isinstance(tables.get(name), dict) else given
    return tables


def scenarios_in(folder):
    texts = {path.name: path.read_text(encoding="utf-8") for path in folder.glob("*.toml")}
    return {name: text for name, text in texts.items() if "reach" in tomllib.loads(text)}


def parts(schema):
    if isinstance(schema, dict):
        yield schema
    if isinstance(schema, dict | list):
        for part in schema.values() if isinstance(schema, dict) else schema:
            yield from parts(part)


def test_the_stored_copy_is_up_to_date():
    Draft7Validator.check_schema(SCHEMA)
    is_current = json.loads(schema_text()) == SCHEMA
    assert is_current, "run: tewor schema --out scenarios/scenario.schema.json"


def test_the_examples_pass_and_point_to_the_schema(tewor):
    tewor("example", "mine")
    examples = scenarios_in(Path("mine"))
    assert examples.keys() == scenarios_in(SCENARIOS).keys() >= {"synthetic_town_ring.toml"}
    for name, text in examples.items():
        assert flagged(tomllib.loads(text)) == [], name
        # Nothing but comments may stand above the directive.
        target = re.match(r"(?:# .*\n)*#:schema (\S+)\n", text)[1]
        assert json.loads(Path("mine", target).read_text()) == SCHEMA


def test_the_outside_cases_pass(shared):
    cases = scenarios_in(shared / "cases")
    assert len(cases) >= 7
    assert [line for text in cases.values() for line in flagged(tomllib.loads(text))] == []


@pytest.mark.parametrize("text", VALID)
def test_what_the_reader_takes_is_not_flagged(text):
    Scenario(**pond_with(text))
    assert flagged(pond_with(text)) == []


def test_required_keys_may_have_any_case():
    tables = {"Format": 1, "TIME": POND["time"]}
    tables["reach"] = [{"Name": "pond", " length": 120, "WIDTH": 35, "depth": 1}]
    assert flagged(tables) == []


@pytest.mark.parametrize(("text", "words"), MISTAKES.items())
def test_a_mistake_is_flagged(text, words):
    with pytest.raises(InputError):
        Scenario(**pond_with(text))
    assert words in " ".join(flagged(pond_with(text)))


@pytest.mark.parametrize("key", ["format", "time", "reach"])
def test_a_missing_table_is_flagged(key):
    assert flagged({k: v for k, v in POND.items() if k != key}) == [
        f"'{key}' is a required property"
    ]


def test_every_key_is_described():
    tables = [part.get("properties", {}) for part in parts(SCHEMA) if "patternProperties" in part]
    keys = [(name, shape) for table in tables for name, shape in table.items()]
    assert len(keys) > 300
    for name, shape in keys:
        described = (
            SCHEMA["definitions"][shape["$ref"].split("/")[-1]] if "$ref" in shape else shape
        )
        assert described["description"].endswith("."), name
    knit = SCHEMA["definitions"]["Coefficients"]["properties"]["Knit"]
    assert (knit["description"], knit["default"]) == (
        "Nitrification rate. Unit: 1/d. Default: 0.2.",
        0.2,
    )


def test_patterns_do_without_what_rust_or_javascript_lacks():
    patterns = [part["pattern"] for part in parts(SCHEMA) if "pattern" in part]
    patterns += [pattern for part in parts(SCHEMA) for pattern in part.get("patternProperties", ())]
    assert [pattern for pattern in patterns if re.search(r"\(\?[^:]|\\[^sS]", pattern)] == []


def test_the_command_prints_or_writes_it(tewor):
    assert tewor("schema", "--out", "saved.json").code == 0
    assert json.loads(tewor("schema").out) == json.loads(Path("saved.json").read_text()) == SCHEMA
    Path("pond.toml").write_text("my work")
    assert tewor("schema", "--out", "pond.toml").code == 2
    assert Path("pond.toml").read_text() == "my work"
