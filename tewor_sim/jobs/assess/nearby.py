"""What matters first in a large network: the water near each overflow, and the worst reaches."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tewor_sim.language import number, say
from tewor_sim.model.result.variables import Values
from tewor_sim.report import digits
from tewor_sim.scenario.network import adjacency_of, undivided
from tewor_sim.scenario.parts import Part
from tewor_sim.scenario.tables import Tables
from tewor_sim.table import NOTHING, Cell, Column, Row, Table, rest_in, sentences

Segments = NDArray[np.intp]
# The values of each run, by the heading of its column. The heaviest storm comes last.
Runs = Mapping[Column | str, Values]

# In m along the water, upstream and downstream.
NEAR = 500.0
MOST_OVERFLOWS = 200
# A map has room for the symbols and the names of so many reaches and structures.
_MOST_ON_A_MAP = 40


def is_large(tables: Tables) -> bool:
    return len(tables.reaches) + len(tables.structures) > _MOST_ON_A_MAP


def segments_by_reach(values: Values) -> dict[str, Segments]:
    names, numbers = np.unique(values["reach"], return_inverse=True)
    groups = np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])
    return dict(zip(names.tolist(), groups, strict=True))


def near_overflows(tables: Tables, values: Values) -> list[Segments]:
    """For each overflow, the segments that start within `NEAR` of it, through any structure."""
    return [np.array(sorted(near), dtype=np.intp) for near in _distances(tables, values)]


def _distances(tables: Tables, values: Values) -> Iterator[dict[int, float]]:
    """For each overflow, the metres to each segment that is near it."""
    graph = adjacency_of(undivided([*tables.parts, *tables.structures]))
    reaches, of_reach = {reach.name: reach for reach in tables.reaches}, segments_by_reach(values)

    def along(reach: str, first: float, last: float, before: float) -> list[tuple[float, int]]:
        k = of_reach.get(reach, np.zeros(0, dtype=np.intp))
        gaps = np.maximum(values["segment_start"][k] - last, first - values["segment_end"][k])
        return list(zip((before + gaps.clip(0)).tolist(), k.tolist(), strict=True))

    for overflow in tables.overflows:
        queue, found, passed = [(0.0, overflow.node or "")], [], set()
        if not overflow.node:
            reach = reaches[overflow.reach]
            first, last = (0.0, reach.length) if overflow.at is None else (overflow.at,) * 2
            queue = sorted([(first, reach.ends[0]), (reach.length - last, reach.ends[1])])
            found = along(reach.name, first, last, 0.0)
        while queue:
            metres, node = heapq.heappop(queue)
            if metres >= NEAR or node in passed:
                continue
            passed.add(node)
            for way, other in graph[node]:
                length = getattr(way, "length", 0.0)
                for end, at in zip(way.ends, (0.0, length), strict=True):
                    if end == node and isinstance(way, Part):
                        found += along(way.name, at, at, metres)
                heapq.heappush(queue, (metres + length, other))
        yield {k: metres for metres, k in sorted(found, reverse=True) if metres < NEAR}


def worst_of(values: Values, segments: Segments) -> dict[str, Any]:
    """The lowest oxygen, its segment and the highest score. All None if none is scored."""
    scored = segments[~np.isnan(values["min_o2"][segments])]
    if not len(scored):
        return dict.fromkeys(("min_o2", "score", "segment"))
    lowest = int(scored[values["min_o2"][scored].argmin()])
    oxygen, score = float(values["min_o2"][lowest]), int(values["score"][scored].max())
    return {"min_o2": oxygen, "score": score, "segment": lowest}


def worst_first(runs: Runs, groups: Sequence[Segments]) -> list[int]:
    """By the highest score in any run, then by the sum of the scores, then by the oxygen."""
    scores = np.array([values["score"] for values in runs.values()])
    oxygen = np.fmin.reduce([values["min_o2"] for values in runs.values()])

    def rank(k: int) -> tuple[float, ...]:
        highest = scores[:, groups[k]].max(axis=1, initial=-1)
        return -highest.max(), -highest.sum(), np.fmin.reduce(oxygen[groups[k]], initial=math.inf)

    return sorted(range(len(groups)), key=rank)


def _scored(runs: Runs, segments: Segments) -> list[Any]:
    places = (worst_of(values, segments) for values in runs.values())
    return [digits.scored(None if place["score"] is None else place) for place in places]


def ranked_overflows(tables: Tables, runs: Runs) -> list[tuple[int, Segments, str]]:
    """The worst first: its number, its segments, and any overflow nearer to their lowest oxygen."""
    last = list(runs.values())[-1]
    distances = list(_distances(tables, last))
    near = [np.array(sorted(found), dtype=np.intp) for found in distances]
    nearer = []
    for found, segments in zip(distances, near, strict=True):
        worst = worst_of(last, segments)
        metres = [other.get(worst["segment"], math.inf) for other in distances]
        is_other = worst["score"] and min(metres) < found[worst["segment"]]
        nearer.append(tables.overflows[int(np.argmin(metres))].name if is_other else "")
    # Of two that share a sag, the nearer goes first.
    order = sorted(range(len(near)), key=lambda k: bool(nearer[k]))
    ranks = (order[k] for k in worst_first(runs, [near[k] for k in order]))
    return [(k, near[k], nearer[k]) for k in ranks]


def overflow_table(tables: Tables, runs: Runs, most: int = MOST_OVERFLOWS, file: str = "") -> Table:
    near = ranked_overflows(tables, runs)
    rows: list[Row] = [
        [tables.overflows[k].name, nearer, *_scored(runs, segments)]
        for k, segments, nearer in near[:most]
    ]
    # The terminal has no room for a second name.
    other = Column(
        say("nearer to that sag") if any(nearer for *_, nearer in near) else None,
        lambda name: Cell(name or NOTHING, brief="yes" * bool(name)),
        brief="other\nnearer",
    )
    headings: list[Column | str] = [say("overflow"), other, *runs]
    title = say("Lowest oxygen (mg/l) and score within {metres:g} m of each overflow", metres=NEAR)
    note = say(
        "The worst come first. The metres count along the water, both ways. Other overflows spill "
        "too, and a sag may lie further on: `origins = true` tells which overflow is to blame."
    )
    rest, words = rest_in(file, most, len(near)), 1 + bool(other.heading)
    return Table(title, headings, rows, sentences(note, rest), words, len(near))


def saved_overflows(tables: Tables, values: Values) -> Table:
    worst = [worst_of(values, segments) for segments in near_overflows(tables, values)]
    columns = {
        "overflow": [overflow.name for overflow in tables.overflows],
        "spilled (m3)": values["overflow_volume"],
        f"lowest O2 within {NEAR:g} m (g/m3)": [place["min_o2"] for place in worst],
        f"score within {NEAR:g} m": [place["score"] for place in worst],
    }
    return Table.of_columns(columns)


def reach_table(runs: Runs, most: int, file: str) -> Table:
    """Of the reaches that score over 0 in any run."""
    last = list(runs.values())[-1]
    of_reach = segments_by_reach(last)
    is_hit = np.max([values["score"] for values in runs.values()], axis=0) > 0
    names = list(dict.fromkeys(last["reach"][is_hit].tolist()))
    groups, lengths = (
        [of_reach[name] for name in names],
        last["segment_end"] - last["segment_start"],
    )
    rows: list[Row] = [
        [names[k], *_scored(runs, groups[k]), number(lengths[groups[k]] @ is_hit[groups[k]], ".0f")]
        for k in worst_first(runs, groups)[:most]
    ]
    note = say(
        "{count} of the {total} reaches score over 0. The last column has the metres that do.",
        count=len(names),
        total=len(of_reach),
    )
    title = say("The worst reaches: lowest oxygen (mg/l) and score")
    headings = [say("reach"), *runs, "m"]
    return Table(title, headings, rows, sentences(note, rest_in(file, most, len(names))))
