"""However a valid scenario is damaged, it is either refused in words or read in full."""

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, time
from typing import Any

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenario_samples import DATED, inflow, overflow, pond, spill, weir

from tewor_sim import InputError, Scenario, check
from tewor_sim.scenario.document import parse

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
QUICK = settings(max_examples=250, derandomize=True, deadline=None, database=None)

DAILY = {"times": [6, 18], "time_unit": "h", "values": [1, 2], "repeat": "1 d"}
FLUSH = [[datetime(2024, 5, 21, 1), "9 l/s"], [datetime(2024, 5, 21, 3), 0]]
WATER = weir()
WATER["reach"][0] |= {"depth": [[0, 1], [100, 2]], "side_slope": 1, "SODref": {"sludge_cm": 4}}
WATER["reach"][1] |= {"segments": 3, "manning": 0.04, "coefficients": {"PO2": DAILY}}
VALID = pond(
    **WATER,
    time=DATED | {"step": "1 h", "output": "1 h"},
    water={"temperature": DAILY | {"interpolation": "block"}, "wind": 3},
    initial={"O2": 8},
    coefficients={"SWRear": 7, "Knit": 0.3},
    numerics={"refine": 1},
    outlet=[{"node": "d"}],
    station=[{"name": "bridge", "reach": "pond", "at": 5}],
    inflow=inflow(flow=DAILY | {"unit": "l/s"})["inflow"]
    + inflow(name="pump", flow="-1 l/s", at="along")["inflow"],
    overflow=overflow(start="1 h", volume={"T1": 9}, quality={"O2": [[0, 1], ["4 h", 2]]})[
        "overflow"
    ]
    + spill(FLUSH, name="square", quality={"NH4": DAILY})["overflow"],
)


def slots(parent: Any) -> Iterator[tuple[Any, Any]]:
    """Every table or list in a document, with each of its keys."""
    for key in list(parent) if isinstance(parent, dict) else range(len(parent)):
        yield parent, key
        if isinstance(parent[key], dict | list):
            yield from slots(parent[key])


SLOTS = list(slots(VALID.to_dict()))
KEYS = st.sampled_from(
    [*sorted({key for _, key in SLOTS if isinstance(key, str)}), "file", "paved_ha", "duration", ""]
) | st.text(max_size=3)
ODD: list[object] = [
    *(
        None,
        True,
        0,
        -1,
        1e-30,
        1e300,
        10**400,
        math.nan,
        math.inf,
        "",
        "1e-9 s",
        "150 y",
        "0 l/s",
    ),
    *(date.min, datetime.max.replace(tzinfo=UTC), time(1), "2024-13-01", "\0", "²", [], {}, [[]]),
]
VALUES = st.recursive(
    st.sampled_from([*ODD, *(parent[key] for parent, key in SLOTS)])
    | st.floats(width=32)
    | st.text("0123456789.,-e /dhlms³", max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=4,
)


def refused_or_read(tables: dict[str, Any]) -> None:
    problems = None
    try:
        scenario = Scenario(**tables)
        json.dumps(check(scenario), allow_nan=False)
    except InputError as error:
        problems = error.problems
    if problems is None:
        assert Scenario(**parse(scenario.to_toml())) == scenario
    else:
        assert problems
        assert all(problem.message for problem in problems)


@QUICK
@given(
    st.lists(st.tuples(st.integers(0, 10_000), st.none() | KEYS, VALUES), min_size=1, max_size=2)
)
def test_damaged_tables(changes: list[tuple[int, str | None, object]]) -> None:
    tables = VALID.to_dict()
    places = list(slots(tables))
    for number, other_key, value in changes:
        parent, key = places[number % len(places)]
        parent[other_key if other_key and isinstance(parent, dict) else key] = value
    refused_or_read(tables)


@QUICK
@given(st.integers(0, 10_000), st.integers(0, 4), st.text("\"'[]{}=,.#\\\n 019e-a", max_size=3))
def test_damaged_text(place: int, removed: int, typed: str) -> None:
    text = VALID.to_toml()
    place %= len(text)
    with suppress(InputError):
        refused_or_read(parse(text[:place] + typed + text[place + removed :]))
