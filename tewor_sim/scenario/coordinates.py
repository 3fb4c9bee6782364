"""Where the nodes lie on the map."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated

from tewor_sim.errors import Problem, suggestion
from tewor_sim.io.units import Quantity, shown
from tewor_sim.scenario import metadata
from tewor_sim.scenario.fields import Name, number
from tewor_sim.scenario.metadata import About, Reader
from tewor_sim.scenario.strict_table import StrictTable, read_all

if TYPE_CHECKING:
    from tewor_sim.scenario.network import Waterway

Point = tuple[float, float]

RD_NEW = "EPSG:28992"
# The range of x and y in which the Dutch grid is valid.
_RD_RANGE = (-7_000.0, 300_000.0), (289_000.0, 629_000.0)
DEGREES = ("EPSG:4326", "EPSG:4258")
_COORDINATE = Quantity("m", {}, -1e8, 1e8)
_MOST_NAMED = 10


def _read_crs(value: object) -> str:
    text = str(value).strip()
    if text.casefold() in ("rd", "rd new"):
        return RD_NEW
    if found := re.fullmatch(r"(?:epsg ?:? ?)?([1-9]\d{3,5})", text, re.I | re.A):
        return f"EPSG:{found[1]}"
    raise ValueError(f'{shown(value)} is no coordinate system: give its code, as in "{RD_NEW}"')


def _read_path(value: object) -> tuple[Point, ...]:
    if not isinstance(value, list) or not all(isinstance(p, list) and len(p) == 2 for p in value):
        raise ValueError(f"{shown(value)} is no path: write its bends as [[x, y], [x, y], ...]")
    numbers = read_all(_COORDINATE.read, (part for point in value for part in point))
    return tuple(zip(numbers[::2], numbers[1::2], strict=True))


PATH = Reader(
    _read_path,
    lambda: metadata.pairs(metadata.amount(_COORDINATE), metadata.amount(_COORDINATE), 0),
)


class Node(StrictTable):
    """A node's place on the map. Give both ends of every reach, or no nodes at all."""

    name: Annotated[Name, About("As in `from` and `to`")]
    x: Annotated[float, number(_COORDINATE), About("East", unit="that of `crs`")]
    y: Annotated[float, number(_COORDINATE), About("North", unit="that of `crs`")]


class Map(StrictTable):
    """What the coordinates of the nodes mean."""

    crs: Annotated[
        str | None,
        Reader(_read_crs, lambda: {"type": ["string", "integer"]}),
        About(
            'The coordinate system, by its code: `"EPSG:28992"`',
            "RD New if all coordinates lie in it",
        ),
    ] = None


def lies_in_rd(points: Sequence[Point]) -> bool:
    (west, east), (south, north) = _RD_RANGE
    return all(west <= x <= east and south <= y <= north for x, y in points)


def crs_of(stated: str | None, coordinates: Mapping[str, Point]) -> str | None:
    if not coordinates:
        return None
    return stated or (RD_NEW if lies_in_rd(list(coordinates.values())) else None)


def map_problems(
    nodes: Sequence[Node], reaches: Sequence["Waterway"], ways: Sequence["Waterway"]
) -> Iterator[Problem]:
    """A map needs both ends of every reach."""
    if not nodes and not any(getattr(reach, "path", None) for reach in reaches):
        return
    placed = {node.name for node in nodes}
    missing = list(dict.fromkeys(n for reach in reaches for n in reach.ends if n not in placed))
    if not missing:
        return
    named = ", ".join(f"`{node}`" for node in missing[:_MOST_NAMED])
    if len(missing) > _MOST_NAMED:
        named += f" and {len(missing) - _MOST_NAMED} more"
    message = f"there are no coordinates for {named}: give both ends of every reach a [[node]]"
    used = {node for way in ways for node in way.ends}
    if spare := sorted(placed - used):
        hint = suggestion(spare[0], missing)
        message += f" (nothing touches `{spare[0]}`: {hint})" if hint.endswith("?") else ""
    yield Problem(message, "[[node]]")
