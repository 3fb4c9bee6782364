"""A process or a state that is added to a copy of the package reaches the run and the steady state.

The copies run in plain Python; with NUMBA_DISABLE_JIT=0 they are compiled.
"""

import json
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from waters import INERT, box, inflow

import tewor_sim

pytestmark = pytest.mark.slow

TABLE, REGISTER, SETTINGS = "processes/table.py", "scenario/coefficients.py", "scenario/settings.py"
LAST_REACTION = '    "sediment_demand": Reaction('

# Each edit is a file, some words in it, and what comes before those.
SETTLING_BOD = [(TABLE, '    "BZVovs": Settling(', '    "BZVa": Settling("Vlangzaam"),\n')]
COEFFICIENT = [
    (REGISTER, '_rate("Knit"', '_rate("Knew", phrase("a new rate"), 0.5, (0, 1)), '),
    (TABLE, "    bod_production: float", "    new_rate: float\n"),
    (TABLE, "production[0]", "reach.Knew, "),
]
UPTAKE = [
    (
        TABLE,
        LAST_REACTION,
        """    "uptake": Reaction("uptake", lambda k, cell, c: k.new_rate * cell.volume * c.NH4,
            takes={"NH4": 1.0}, first_order="new_rate"),\n""",
    )
]
SULPHIDE = [
    ("constants.py", "}\nBED_STATE_MEANINGS", '    "H2S": "sulphide",\n'),
    (
        SETTINGS,
        "    steady: Annotated[",
        "    H2S: Annotated[float, number(_BOD), About('Sulphide')] = 0.0\n",
    ),
    (
        SETTINGS,
        "    further: Annotated[Mapping[str, Curve]",
        "    H2S: Annotated[Curve | None, series(_BOD), _as_initial('H2S')] = None\n",
    ),
    (
        TABLE,
        LAST_REACTION,
        """    "sulphide": Reaction("sulphide", lambda k, cell, c: k.new_rate * cell.volume * c.H2S,
            takes={"H2S": 1.0, "O2": 2.0}, first_order="new_rate"),\n""",
    ),
]
SLUDGE = [
    ("constants.py", "}\nSUBSTANCES, BED_STATES", '"sludge": "BOD5 on the bed"'),
    (
        SETTINGS,
        "    steady: Annotated[",
        "    sludge: Annotated[float, number(NUMBER), About('Sludge')] = 0.0\n",
    ),
    (TABLE, '),\n    "BZVovs": Settling(', ', into="sludge"'),
    (
        TABLE,
        LAST_REACTION,
        """    "sludge": Reaction("sludge",
            lambda k, cell, c: k.new_rate * cell.bed_area * c.sludge,
            takes={"sludge": 1.0, "O2": 1.0}, first_order="new_rate"),\n""",
    ),
]

BOTH = """
import json, sys, tewor_sim
scenario = tewor_sim.Scenario(**json.loads(sys.argv[1]))
run, steady = tewor_sim.run(scenario, None).dataset, tewor_sim.steady(scenario).dataset
states = run.substance.values.tolist()
print(json.dumps({
    "run": {s: run[s].isel(time=-1).values.tolist() for s in states},
    "second day": {s: run[s].sel(time=2.0).values.tolist() for s in states},
    "steady": {s: steady[s].values.tolist() for s in states},
    "run balance": run.mass_balance.to_pandas().to_dict(),
    "steady balance": steady.mass_balance.to_pandas().to_dict(),
    "errors": [*run.mass_balance_error.values, *abs(steady.mass_balance.sum("process")).values],
}))
"""


@pytest.fixture
def edited(tmp_path):
    """Runs a script on the copy, and gives the JSON that it prints."""

    def with_edits(edits, script, argument):
        package = tmp_path / "tewor_sim"
        no_caches = shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(tewor_sim.__file__).parent, package, ignore=no_caches)
        for file, words, added in edits:
            source = (package / file).read_text(encoding="utf-8")
            assert source.count(words) == 1, words
            (package / file).write_text(source.replace(words, added + words), encoding="utf-8")
        command = [sys.executable, "-c", script, argument]
        settings = {"NUMBA_DISABLE_JIT": "1"} | os.environ
        return json.loads(subprocess.check_output(command, cwd=tmp_path, env=settings))

    return with_edits


@pytest.fixture
def solve(edited):
    def with_edits(edits, tables):
        found = edited(edits, BOTH, json.dumps(tables))
        assert max(found["errors"]) < 1e-8
        return found

    return with_edits


def pond(initial=None, **quality):
    """1,000 m³ a day flow through 2,000 m³, and 1 m/d over 1,000 m² takes as much."""
    time = {"output": "1 d", "step": "2 h"}
    tables = box(2.0, "40 d", time, coefficients=INERT | {"Vlangzaam": 1}).to_dict()
    return tables | {"initial": initial or {}, "inflow": [inflow("box", "1000 m3/d", **quality)]}


def assert_ends_at(found, **states):
    for name, value in states.items():
        assert [*found["run"][name], *found["steady"][name]] == pytest.approx([value] * 2, abs=1e-6)


def test_a_substance_that_is_made_to_settle(solve):
    assert_ends_at(solve(SETTLING_BOD, pond(BZVa=10, O2=8)), BZVa=5)


def test_a_process_with_a_new_coefficient(solve):
    found = solve(COEFFICIENT + UPTAKE, pond({"NH4": 0}, NH4=10, O2=8))
    assert_ends_at(found, NH4=5)
    assert found["second day"]["NH4"] == pytest.approx([5 - 5 * math.exp(-2)], rel=1e-3)
    assert found["steady balance"]["NH4"]["uptake"] == pytest.approx(-5)


def test_a_substance_in_the_water(solve):
    found = solve(COEFFICIENT + SULPHIDE, pond(H2S=4, O2=8))
    assert_ends_at(found, H2S=2, O2=4)
    assert found["second day"]["H2S"] == pytest.approx([2 - 2 * math.exp(-2)], rel=1e-3)


def test_a_state_on_the_bed(solve):
    """The water holds 3 (1 - exp(-t)), so that db/dt = 3 (1 - exp(-t)) - b / 2."""
    found = solve(COEFFICIENT + SLUDGE, pond(BZVovl=6, O2=8))
    assert_ends_at(found, BZVovl=3, sludge=6, O2=5)
    assert found["second day"]["sludge"] == pytest.approx([6 * (1 - math.exp(-1)) ** 2], rel=1e-3)
    balance = found["run balance"]
    assert balance["sludge"]["settling"] == pytest.approx(-balance["BZVovl"]["settling"])
    assert balance["sludge"]["outflow"] == 0


def test_a_result_from_before_the_states_were_added_opens_with_none_of_them(edited):
    script = """
import json, sys, tewor_sim
result = tewor_sim.Result.load(sys.argv[1])
most = [abs(result.dataset[name]).max().item() for name in ("H2S", "station_H2S", "sludge")]
print(json.dumps([most, result.summary()["min_o2"]]))
"""
    file = Path(__file__).parents[2] / "format_1" / "fixed.nc"
    found = edited(COEFFICIENT + SULPHIDE + SLUDGE, script, str(file))
    assert found == [[0, 0, 0], tewor_sim.Result.load(file).min_o2]


@pytest.mark.parametrize("mode", ["fixed", "dynamic"])
def test_the_bed_stays_where_it_is_while_the_water_passes_a_junction(solve, mode):
    size = {"length": 200, "width": 5, "depth": 1, "segments": 2}
    ends = {"left": "aj", "right": "bj", "lower": "jo"}
    tables = {
        "time": {"duration": "20 d", "output": "1 d", "step": "12 h"},
        "hydraulics": {"mode": mode},
        "coefficients": {"Vlangzaam": 1, "Knew": 1, "D0": 0.01, "Klmin": 1},
        "reach": [{"name": name, "from": a, "to": b} | size for name, (a, b) in ends.items()],
        "outlet": [{"node": "o"} | ({"level": 0} if mode == "dynamic" else {})],
        "inflow": [
            inflow("left", "2000 m3/d", BZVovl=6, H2S=1, O2=8),
            inflow("right", "1000 m3/d", name="clean", O2=8),
        ],
    }
    found = solve(COEFFICIENT + UPTAKE + SULPHIDE + SLUDGE, tables)
    for name, values in found["steady"].items():
        assert found["run"][name] == pytest.approx(values, abs=1e-5), name
    # In each segment as much decays as settles there.
    assert max(found["steady"]["sludge"]) > 4
    assert found["steady"]["sludge"] == pytest.approx(found["steady"]["BZVovl"], rel=1e-4, abs=1e-9)
