"""Our levels and flows beside those that a model recorded, and whether they agree."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY
from tewor_sim.io.networks.network import Network, Series
from tewor_sim.language import first_few, say
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.settings import Time
from tewor_sim.table import MOST_ROWS, Column, Table, rest_in, sentences

# The two agree if the median difference is at most MEDIAN (m), the part NEAR_PART of all levels is
# within NEAR (m), and each structure's volume is within the part VOLUME.
MEDIAN, NEAR, NEAR_PART, VOLUME = 0.02, 0.05, 0.9, 0.05
# m³/s. A volume's difference counts against at least this mean flow.
_TRICKLE = 1e-4


@dataclass(frozen=True, eq=False)
class Pair:
    """A level in m or a flow in m³/s, at the model's times in s."""

    name: str
    times: Floats
    theirs: Floats
    ours: Floats

    @cached_property
    def misses(self) -> Floats:
        return np.abs(self.ours - self.theirs)


@dataclass(frozen=True, eq=False)
class Passage(Pair):
    """The flow through a structure, and our net volume in m³."""

    our_volume: float

    @property
    def their_volume(self) -> float:
        return float(np.trapezoid(self.theirs, self.times))

    @cached_property
    def volume_miss(self) -> float:
        """As a part of all that passes, in either direction."""
        passing = np.trapezoid(np.abs(self.theirs), self.times)
        least = _TRICKLE * max(np.ptp(self.times), 1)
        return float((self.our_volume - self.their_volume) / max(passing, least))


@dataclass(frozen=True, eq=False)
class Replay:
    model: str
    time: Time
    # Both with the largest difference first.
    points: Sequence[Pair]
    structures: Sequence[Passage]

    @cached_property
    def figures(self) -> dict[str, Any]:
        misses = np.concatenate([point.misses for point in self.points])
        median, near = float(np.median(misses)), float(np.mean(misses <= NEAR))
        off = [s.name for s in self.structures if abs(s.volume_miss) > VOLUME]
        return {
            "agrees": median <= MEDIAN and near >= NEAR_PART and not off,
            "points": len(self.points),
            "median_difference": median,
            "within_5_cm": near,
            "largest_difference": float(misses.max()),
            "structures": len(self.structures),
            "volumes_off": off,
        }

    def verdict(self) -> list[str]:
        """The answer, and the figures behind it."""
        found, model = self.figures, self.model
        off = found["volumes_off"]
        if found["agrees"]:
            answer = say("Our flow agrees with that of {model}.", model=model)
        elif found["median_difference"] <= MEDIAN and found["within_5_cm"] >= NEAR_PART:
            answer = say(
                "Our levels agree with those of {model}, but not all flows do: take care with "
                "scores near {names}.",
                model=model,
                names=first_few(off, 3),
            )
        else:
            answer = say(
                "Our levels do not agree with those of {model}: find the cause before you trust a "
                "score. They differ most at {names}.",
                model=model,
                names=first_few([point.name for point in self.points[:3]], 3),
            )
        levels = say(
            "At {count} points the median difference in level is {median:.1f} cm, and {near:.1f} % "
            "of the levels are within 5 cm.",
            count=found["points"],
            median=100 * found["median_difference"],
            near=100 * found["within_5_cm"],
        )
        volumes = say("The model recorded no flows through structures.")
        if self.structures:
            volumes = say(
                "The volume is within 5 % at {good} of the {count} structures.",
                good=len(self.structures) - len(off),
                count=len(self.structures),
            )
        return [answer, sentences(levels, volumes)]

    def tables(self, most: int | None = MOST_ROWS) -> dict[str, Table]:
        """By the name of their files."""
        levels = [
            (p.name, *(100 * float(x) for x in (np.median(p.misses), p.misses.max(), _bias(p))))
            for p in self.points[:most]
        ]
        volumes = [
            (s.name, s.their_volume, s.our_volume, 100 * s.volume_miss)
            for s in self.structures[:most]
        ]
        level_columns = (
            Column(say("point"), saved_as="point"),
            Column(say("median (cm)"), ".1f", "median (cm)"),
            Column(say("largest (cm)"), ".1f", "largest (cm)"),
            Column(say("ours is higher by, on average (cm)"), "z.1f", "mean (cm)"),
        )
        volume_columns = (
            Column(say("structure"), saved_as="structure"),
            Column(f"{self.model} (m³)", "z.0f", "model (m3)"),
            Column("tewor-sim (m³)", "z.0f", "tewor-sim (m3)"),
            Column(say("difference (%)"), "+z.1f", "difference (%)"),
        )
        note = say(
            "The difference is a part of all that passes, in either direction. The model's volume "
            "is summed from its flows at the output times, which is rough for a flow that changes "
            "faster, such as a pump's."
        )
        return {
            "replay_levels": Table(
                say("Differences in level, the largest first"),
                level_columns,
                levels,
                rest_in("replay_levels.csv", len(levels), len(self.points)),
            ),
            "replay_volumes": Table(
                say("Net volumes through the structures"),
                volume_columns,
                volumes,
                sentences(note, rest_in("replay_volumes.csv", len(volumes), len(self.structures))),
            ),
        }


def _bias(pair: Pair) -> float:
    return float(np.mean(pair.ours - pair.theirs))


def compare(network: Network, run: Result) -> Replay:
    """`run` is that of the scenario that was written for `network`, with no overflow."""
    assert network.recorded
    values = values_of(run)
    seconds = values["time"] * DAY

    def beside(theirs: Series, ours: Floats, sign: int = 1) -> tuple[Floats, Floats, Floats]:
        inside = (theirs.times >= 0) & (theirs.times <= seconds[-1] + 1)
        times = theirs.times[inside]
        return times, sign * theirs.values[inside], np.interp(times, seconds, ours)

    stations, names = set(network.stations), values["station"].tolist()
    column = {name: k for k, name in enumerate(names)}
    points = [
        Pair(station.id, *beside(theirs, values["station_level"][:, column[station.id]]))
        for station, theirs in network.recorded.levels.items()
        if station in stations
    ]
    column = {name: k for k, name in enumerate(values["structure"].tolist())}
    passages = [
        Passage(
            structure.id,
            *beside(theirs, values["structure_flow"][:, k], -1 if structure.reversed else 1),
            float(values["structure_volume"][k]),
        )
        for structure in network.structures
        if (theirs := network.recorded.flows.get(structure))
        and (k := column.get(structure.id)) is not None
    ]
    points.sort(key=lambda point: -float(point.misses.mean()))
    passages.sort(key=lambda passage: -abs(passage.volume_miss))
    return Replay(network.format, tables_of(run.scenario).time, points, passages)
