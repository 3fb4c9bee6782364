"""A runner that is moved to other values gives what a scenario written with them gives."""

import numpy as np
import pytest
from waters import SCENARIOS

from tewor_sim import InputError, Scenario, run, steady
from tewor_sim.model.parameter_updates import Runner
from tewor_sim.model.parameter_writing import with_coefficients
from tewor_sim.model.parameters import (
    NUMERIC_COEFFICIENTS,
    Parameter,
    assignments,
    obstacles,
    read_parameter,
    read_range,
    value_in,
)
from tewor_sim.model.plan import make_plan
from tewor_sim.scenario.scenario import tables_of

QUALITY = {"O2": 6.5, "BZVovl": 40, "BZVovs": 60, "BZVa": 5, "NH4": 5.5}


def brook(volume=400, quality=QUALITY, step="1 h", **tables):
    """With a grid that does not follow the coefficients, and a weir."""
    size = {"length": 300, "width": 6, "depth": 0.7, "segments": 30}
    spill = {"reach": "upper", "at": 50, "start": "3 h", "volume": volume, "quality": quality}
    return Scenario(
        time={"duration": "2 d", "step": step},
        reach=[{"name": "upper", "to": "a", **size}, {"name": "lower", "from": "b", **size}],
        weir=[{"name": "weir", "from": "a", "to": "b", "width": 2, "fall": 0.4, "b": 0.8}],
        inflow=[{"name": "in", "reach": "upper", "at": 0, "flow": "5 l/s", "quality": {"O2": 7}}],
        overflow=[{"name": "spill", **spill}],
        station=[{"name": "end", "reach": "lower", "at": 280}],
        **tables,
    )


def runner_of(scenario, parameters):
    return Runner(make_plan(tables_of(scenario)), parameters, 1)


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"initial": {"steady": True}, "coefficients": {"SODmodel": "sobek", "SWRear": 1}},
        {"coefficients": {"kinetics": "oxyval"}},
    ],
)
def test_every_coefficient_reaches_the_solver(tables):
    # Steps this short are never refused, so rounding cannot send the two runs different ways.
    scenario, rng = brook(step="30 s", **tables), np.random.default_rng(1)
    parameters = [Parameter(n, place) for n in NUMERIC_COEFFICIENTS for place in (None, "lower")]
    runner = runner_of(scenario, parameters)
    for _ in range(2):
        usual = [p.usual or (0.3, 0.9) for p in parameters]
        values = np.array([rng.uniform(low, high) for low, high in usual])
        written = with_coefficients(scenario, dict(zip(parameters, values, strict=True)))
        assert [value_in(tables_of(written), p) for p in parameters] == values.tolist()
        oxygen = runner.run(values).recording.concentrations[-1]
        assert oxygen == pytest.approx(run(written).dataset.O2.values, abs=1e-8)
        oxygen = runner.steady(values).concentrations[-1, runner.plan.layout.segment_cells]
        assert oxygen == pytest.approx(steady(written).dataset.O2.values, abs=1e-8)


def test_the_volume_and_quality_of_an_overflow():
    parameters = [Parameter("volume"), Parameter("quality"), Parameter("NH4", "spill")]
    moved = runner_of(brook(), parameters).run(np.array([1.5, 2.0, 3.0]))
    written = brook(600, {"O2": 6.5, "BZVovl": 80, "BZVovs": 120, "BZVa": 10, "NH4": 3})
    assert moved.recording.concentrations[-1] == pytest.approx(run(written).dataset.O2.values)


def test_a_run_owes_nothing_to_the_one_before():
    parameters = [Parameter("Klmin"), Parameter("volume")]
    used, values = runner_of(brook(), parameters), np.array([0.3, 1.2])
    used.run(np.array([0.9, 3.0]))
    again, fresh = used.run(values), runner_of(brook(), parameters).run(values)
    assert np.array_equal(again.recording.concentrations, fresh.recording.concentrations)
    assert np.array_equal(again.recording.cells.seconds_below, fresh.recording.cells.seconds_below)
    assert np.array_equal(again.balance, fresh.balance)


def test_repeated_steps_stay_the_same_for_other_values():
    free = runner_of(brook(), [Parameter("Koxov")])
    steps = free.step_ends(np.array([0.6]))
    assert not np.array_equal(free.step_ends(np.array([1.0])), steps)
    held = Runner(free.plan.repeating(steps), [Parameter("Koxov")], 1)
    assert {0, *held.step_ends(np.array([1.0]))} == {0, *steps}


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ("klmin Klmin", "named twice"),
        ("Knit@uper", "did you mean `upper`"),
        ("Knit Knit@upper Knit@lower", "every reach has its own"),
        ("volume@upper", "no overflow `upper`"),
        ("PO2", "varies"),
    ],
)
def test_what_cannot_be_varied(names, cause):
    scenario = brook(coefficients={"PO2": [["0 d", 0], ["2 d", 1]]})
    parameters = [read_parameter(name, of_overflows=True) for name in names.split()]
    assert cause in "".join(obstacles(tables_of(scenario), parameters))


def test_ranges_as_people_type_them():
    given = assignments(["knit=0,5:2,5,PO2=-1:3", "Klmin = 0.1 : 2; fkroos=0:50 %"], "")
    ranges = [read_range(read_parameter(name), ends) for name, ends in given.items()]
    assert ranges == [(0.5, 2.5), (-1, 3), (0.1, 2), (0, 0.5)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Knit", "has no value"),
        ("Knit=3", "no range"),
        ("Knit=3:1", "lower end first"),
        ("Knit=-1:1", "too small"),
        ("Knitt=0:1", "did you mean `Knit`"),
        ("SWRear=0:1", "a choice"),
    ],
)
def test_bad_ranges(text, cause):
    with pytest.raises(InputError, match=cause):
        [read_range(read_parameter(name), ends) for name, ends in assignments(text, "").items()]


def test_a_reachs_own_value_is_changed_where_it_stands():
    scenario = Scenario.load(SCENARIOS / "loenen_ov1.toml")
    reach = {**scenario.to_dict()["reach"][0], "sodref": "sludge"}
    changed = with_coefficients(scenario.replace(reach=[reach]), {Parameter("SODref", "pond"): 3})
    assert changed.to_dict()["reach"] == [{**reach, "sodref": 3}]
