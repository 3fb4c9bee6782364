"""Small valid scenarios, and ways to change and read them."""

from pathlib import Path
from typing import Any

import pytest

from tewor_sim import InputError, Scenario, check
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.tables import Tables

Document = dict[str, Any]

POND = {"name": "pond", "length": 100, "width": 20, "depth": 1}
DATED = {"duration": "2 d", "start": "2024-05-21 00:00:00"}
POND_TOML = """format = 1
[time]
duration = "2 d"
[[reach]]
name = "pond"
length = 100
width = 20
depth = 1
"""


def pond(**tables: Any) -> Scenario:
    return Scenario(**{"time": {"duration": "2 d"}, "reach": [POND], **tables})


def read(**tables: Any) -> Tables:
    return tables_of(pond(**tables))


def reach(**keys: Any) -> Document:
    return {"reach": [POND | keys]}


def inflow(**keys: Any) -> Document:
    defaults = {"name": "ditch", "reach": "pond", "at": 0, "flow": "5 l/s", "quality": {"O2": 8}}
    return {"inflow": [defaults | keys]}


def overflow(**keys: Any) -> Document:
    return {"overflow": [{"name": "street", "reach": "pond", "at": 0, "volume": 90} | keys]}


def spill(flow: object, **keys: Any) -> Document:
    return overflow(volume=None, flow=flow, **keys)


def temperature(value: object) -> Document:
    return {"water": {"temperature": value}}


def network(*joints: str) -> Document:
    """Reaches from "name from to"."""
    keys = ("name", "from", "to")
    return {"reach": [POND | dict(zip(keys, joint.split(), strict=True)) for joint in joints]}


def weir(**keys: Any) -> Document:
    defaults = {"name": "mill", "from": "b", "to": "c", "width": 2, "fall": 1, "b": 0.8}
    return network("pond a b", "tail c d") | {"weir": [defaults | keys]}


def mistakes(**tables: Any) -> list[str]:
    with pytest.raises(InputError) as caught:
        check(pond(**tables))
    return [str(problem) for problem in caught.value.problems]


def refusals(**tables: Any) -> list[str]:
    """The mistakes that are found on reading, before any grid is made."""
    with pytest.raises(InputError) as caught:
        pond(**tables)
    return list(map(str, caught.value.problems))


def saved(folder: Path, text: str, encoding: str = "utf-8") -> Path:
    path = folder / "plan.toml"
    path.write_bytes(text.encode(encoding))
    return path


def assert_told(told: list[str], *expected: str) -> None:
    """One message for each of `expected`, whose parts between … it holds, and no other."""
    assert len(told) == len(expected), told
    for words in expected:
        assert any(all(part in message for part in words.split("…")) for message in told), told
