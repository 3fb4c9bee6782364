"""A network laid out along one line, from 0 to 1, towards its outlet from left to right.

Each water's longest way to its outlet comes first. Its side branches follow, each after a gap.
A loop is cut open, and a closed water runs to its lowest end.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tewor_sim._jit import Floats
from tewor_sim.jobs.series.result import Series
from tewor_sim.model.result.result import Result
from tewor_sim.model.result.steady_state import SteadyState
from tewor_sim.scenario.drainage import Branch, Waterway
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach

_GAP = 0.03
_ALL_GAPS = 0.15
_LEAST_SHARE = 0.05
_GAP_COLUMN = -1


@dataclass(frozen=True)
class Stretch:
    """The part of the line that one reach takes."""

    reach: Reach
    left: float
    right: float
    against_drawing: bool
    # With fixed levels, for the last reach of each branch of several: where its water goes.
    drains_to: str | None

    @property
    def nodes(self) -> tuple[str, ...]:
        """The left one and the right one."""
        return self.reach.ends[:: -1 if self.against_drawing else 1]

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2

    def place(self, at: ArrayLike) -> Floats:
        part = np.asarray(at, dtype=np.float64) / self.reach.length
        return self.left + (self.right - self.left) * (1 - part if self.against_drawing else part)


class Route:
    """Its columns lie between `edges`: one for each segment, and one for each gap."""

    def __init__(self, run: Result | SteadyState | Series) -> None:
        self.tables = tables_of(run.scenario)
        self.stretches: dict[str, Stretch] = {}
        self.structures: list[tuple[Waterway, float]] = []
        # A node at which branches part lies on each of them: this is its first place.
        self.nodes: dict[str, float] = {}
        self.gaps: list[tuple[float, float]] = []
        lengths = np.array([reach.length for reach in self.tables.reaches])
        shares, least = lengths / lengths.sum(), min(_LEAST_SHARE, 0.75 / len(lengths))
        # A short reach needs room for its name, and may well be the worst.
        self.is_to_scale = bool(shares.min() >= least)
        self._lay_out(shares if self.is_to_scale else least + (1 - least * len(shares)) * shares)
        self.edges, self._segments = self._columns(run)

    def _lay_out(self, shares: Floats) -> None:
        chains: list[list[Branch]] = []
        loose: list[Waterway] = []
        for chain in _chains(self.tables):
            if any(isinstance(branch.way, Reach) for branch in chain):
                chains.append(chain)
            else:
                loose += [branch.way for branch in chain if branch.way]
        names_onward = len(chains) > 1 and not self.tables.is_dynamic
        gap = min(_GAP, _ALL_GAPS / len(chains))
        names = (reach.name for reach in self.tables.reaches)
        widths = dict(zip(names, shares * (1 - gap * (len(chains) - 1)), strict=True))
        below = {branch.node: branch for branch in self.tables.drainage}
        left = 0.0
        for chain in chains:
            if left:
                self.gaps.append((left, left + gap))
                left += gap
            last = [branch for branch in chain if isinstance(branch.way, Reach)][-1]
            for branch in chain:
                self.nodes.setdefault(branch.far_node, left)
                if isinstance(way := branch.way, Reach):
                    right = left + float(widths[way.name])
                    onward = _onward(branch, below) if branch is last and names_onward else None
                    self.stretches[way.name] = Stretch(
                        way, left, right, branch.against_drawing, onward
                    )
                    left = right
                elif way:
                    self.structures.append((way, left))
        self._attach(loose)

    def _attach(self, loose: list[Waterway]) -> None:
        """Structures with no reach on their branch, as a second culvert, lie at their node."""
        for way in loose:
            if known := [self.nodes[node] for node in way.ends if node in self.nodes]:
                self.structures.append((way, known[-1]))
                self.nodes |= {node: known[-1] for node in way.ends if node not in self.nodes}
            else:
                # Its turn comes again: every structure is joined to a reach in the end.
                loose.append(way)

    def _columns(self, run: Result | SteadyState | Series) -> tuple[Floats, NDArray[np.intp]]:
        reaches, ends = run.dataset["reach"].values, run.dataset["segment_end"].values
        starts = run.dataset["segment_start"].values
        lefts = np.empty(len(reaches))
        names, firsts, counts = np.unique(reaches, return_index=True, return_counts=True)
        for name, first, count in zip(names, firsts, counts, strict=True):
            own, stretch = slice(first, first + count), self.stretches[name]
            lefts[own] = stretch.place((ends if stretch.against_drawing else starts)[own])
        lefts = np.append(lefts, [left for left, _ in self.gaps])
        order = np.argsort(lefts)
        return np.append(lefts[order], 1.0), np.where(order < len(reaches), order, _GAP_COLUMN)

    def place(self, reach: str, at: float) -> float:
        return float(self.stretches[reach].place(at))

    def in_columns(self, by_segment: ArrayLike) -> Floats:
        """Values with the segments on their last axis, in the line's order; NaN in the gaps."""
        columns = np.asarray(by_segment, dtype=np.float64)[..., self._segments]
        columns[..., self._segments == _GAP_COLUMN] = np.nan
        return columns


def _chains(tables: Tables) -> list[list[Branch]]:
    """Unbranched runs of reaches and structures, each from its source down."""
    above: dict[str | None, list[Branch]] = defaultdict(list)
    metres: dict[str, float] = {}
    for branch in tables.drainage:
        # Longest first; `drainage` has listed all that lie above this node by now.
        feeders = above[branch.node]
        feeders.sort(key=lambda feeder: -metres[feeder.node])
        own = branch.way.length if isinstance(branch.way, Reach) else 0.0
        metres[branch.node] = own + (metres[feeders[0].node] if feeders else 0.0)
        above[branch.towards].append(branch)

    if tables.is_dynamic:
        above[None].sort(key=lambda outlet: -metres[outlet.node])
    chains, mouths = [], above[None][::-1]
    while mouths:
        chain = [mouths.pop()]
        while feeders := above[chain[-1].node]:
            chain.append(feeders[0])
            mouths += feeders[1:]
        chains.append(chain[::-1])
    return chains


def _onward(branch: Branch, below: dict[str, Branch]) -> str:
    while branch.towards:
        branch = below[branch.towards]
        if isinstance(branch.way, Reach):
            return branch.way.name
    return "outlet"
