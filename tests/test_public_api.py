"""What is public stays. Add lines to the two lists, and never change or remove one.

`python tests/test_public_api.py` adds the lines that are new.
"""

import dataclasses
import inspect
import json
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
import typer
from every_result import KINDS, NAME, result_of
from waters import SCENARIOS

import tewor_sim
from tewor_sim.cli import app
from tewor_sim.io.observations.reading import ReadOptions
from tewor_sim.io.rain.reading import read_rain

# What takes a function's `**reading`.
READERS = dict.fromkeys(("series", "measures"), read_rain)
READERS |= dict.fromkeys(("calibrate", "background"), ReadOptions)
# The keys of these are a user's names, or depend on the result.
BY_NAME = {"metres_by_score", "variants", "left_out", "held", "varied", "parameters", "correlation"}
BY_NAME |= {"values", "naive"}
RESULTS = [kind for kind in KINDS if kind != "Scenario"]


def arguments(name, function):
    yield name
    given = [
        parameter
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    for place, parameter in enumerate(given, 1):
        if parameter.name == "reading":
            passed_on = inspect.signature(READERS[name]).parameters.values()
            yield from (f"{name}({p.name}={p.default!r})" for p in passed_on if p.name != "source")
            continue
        position = f" at {place}" * (parameter.kind is parameter.POSITIONAL_OR_KEYWORD)
        yield f"{name}({parameter.replace(annotation=parameter.empty)}){position}"


def members(kind):
    yield kind.__name__
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    attributes = vars(result_of(kind.__name__)) if kind.__name__ in KINDS else ()
    for name in {*vars(kind), *attributes, *(field.name for field in fields)}:
        if not name.startswith("_"):
            member, label = getattr(kind, name, None), f"{kind.__name__}.{name}"
            yield from arguments(label, member) if callable(member) else [label]


def options(name, module):
    program = typer.Typer(add_completion=False)
    program.command()(getattr(import_module(f"tewor_sim.cli.{module}"), app.function_name(name)))
    yield f"tewor {name}"
    for place, option in enumerate(typer.main.get_command(program).params, 1):
        for flag in option.opts:
            yield f"tewor {name} {flag if flag.startswith('-') else f'<argument {place}>'}"


def interface():
    for name in tewor_sim.__all__:
        public = getattr(tewor_sim, name)
        if inspect.isclass(public):
            yield from members(public)
        else:
            yield from arguments(name, public) if callable(public) else [name]
    yield from (f"InputError.{name}" for name in vars(tewor_sim.InputError("")))
    for commands in app.QUESTIONS.values():
        for name, command in commands.items():
            yield from options(name, command.module)


def keys(path, value):
    """The path of every key, with * for a name and [] for the items of a list."""
    if isinstance(value, list):
        for item in value:
            yield from keys(f"{path}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            is_name = NAME in key or path.rstrip(".*").rpartition(".")[2] == "correlation"
            is_name |= path.rpartition(".")[2] in BY_NAME
            yield (inner := f"{path}.{'*' if is_name else key}")
            yield from keys(inner, item)


def json_keys():
    for kind in RESULTS:
        yield from keys(kind, result_of(kind).summary())
    waters = tewor_sim.screen(SCENARIOS / "synthetic_waters.csv").summary()["waters"]
    for source in waters["moat"]["sources"].values():
        yield from keys("Screening.waters.*.sources.*", source)
    loenen = SCENARIOS / "loenen_design_storms.toml"
    sized = tewor_sim.measures(loenen, size="storage", target="score at most 3 at T=5")
    yield from keys("Comparison.sizing", sized.summary()["sizing"])
    for event in tewor_sim.background(SCENARIOS / "loenen_ov1.toml").summary()["events"].values():
        yield from keys("Calibration.events.*.production", event["production"])
    yield from keys("check", tewor_sim.check(result_of("Scenario")))
    yield from keys("inspect", tewor_sim.inspect(SCENARIOS / "synthetic_logger.csv"))
    ring = tewor_sim.Scenario.load(SCENARIOS / "synthetic_town_ring.toml")
    yield from keys(
        "run of the ring", tewor_sim.run(ring.replace(time={"duration": "2 d"})).summary()
    )
    yield from further_keys()


def further_keys():
    """Those that the further processes and a pH add."""
    switches = dict.fromkeys(("day_and_night", "bed", "temperature"), True)
    further = result_of("Scenario").replace(processes=switches, water={"pH": 8})
    rain = pd.Series([12.0, 0.0], pd.date_range("2020-06-01", periods=2, freq="h"))
    results = [
        *(job(further) for job in (tewor_sim.run, tewor_sim.assess, tewor_sim.steady)),
        tewor_sim.series(further, rain, criteria="cyprinid", design_storms=False),
        tewor_sim.measures(further, ["storage=1mm"]),
        tewor_sim.uncertainty(further, members=4, cores=1),
        fit := tewor_sim.calibrate(
            further, pd.DataFrame({"time (d)": [1, 2], "O2": 5}), "Klmin", starts=1
        ),
        tewor_sim.predict(further, fit),
    ]
    for result in results:
        yield from keys(type(result).__name__, result.summary())
    yield from keys("check", tewor_sim.check(further))


LISTS = {"public_api.txt": interface, "public_json.txt": json_keys}


def stored(name):
    return set(Path(__file__).with_name(name).read_text(encoding="utf-8").splitlines())


@pytest.mark.parametrize("name", LISTS)
def test_nothing_public_is_lost_and_what_is_new_is_listed(name):
    promised, found = stored(name), set(LISTS[name]())
    assert not promised - found, "users rely on these: bring them back"
    assert not found - promised, f"if these are to stay for ever, add them to tests/{name}"


@pytest.mark.parametrize("kind", RESULTS)
def test_a_summary_is_plain_json(kind):
    summary = result_of(kind).summary()
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary


if __name__ == "__main__":
    for name, lines in LISTS.items():
        text = "".join(f"{line}\n" for line in sorted(stored(name) | set(lines())))
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")
