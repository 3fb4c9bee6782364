"""The network that every reader gives, whatever the format.

A reader translates, and repairs nothing: what its source lacks stays None, and ids may repeat.
Units are m, m NAP, m³/s and s. Fields that a scenario has too bear the name of its key.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Point = tuple[float, float]
# x and y, one row for each point.
Points = NDArray[np.float64]
Direction = Literal["both", "forward", "backward", "closed"]
RoughnessLaw = Literal["chezy", "manning", "strickler", "white_colebrook", "bos_bijkerk"]


@dataclass(frozen=True, eq=False)
class Series:
    """Values in time, with `times` in s from the network's `start`. It need not cover the run."""

    times: NDArray[np.float64]
    values: NDArray[np.float64]
    interpolation: Literal["linear", "block"] = "linear"
    repeat: float | None = None

    def at(self, times: ArrayLike) -> NDArray[np.float64]:
        """Beyond its ends, the outer values hold."""
        times = np.asarray(times, dtype=float)
        if self.repeat:
            times = self.times[0] + (times - self.times[0]) % self.repeat
        if self.interpolation == "block":
            return np.asarray(self.values[(self.times.searchsorted(times, "right") - 1).clip(0)])
        return np.asarray(np.interp(times, self.times, self.values))


@dataclass(frozen=True)
class Seasons:
    """A value for each season, with their first days as "MM-DD"."""

    summer: float
    winter: float
    summer_from: str | None = None
    winter_from: str | None = None


InTime = float | Series | Seasons


def at_start(value: InTime) -> float:
    """The value at the start of the run, or in summer."""
    if isinstance(value, Series):
        return float(value.at(0.0))
    return value.summer if isinstance(value, Seasons) else value


@dataclass(frozen=True)
class Roughness:
    law: RoughnessLaw
    # One value or, on a line, pairs of a distance and a value.
    value: float | tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Surveyed:
    y: tuple[float, ...]
    z: tuple[float, ...]


@dataclass(frozen=True)
class Tabulated:
    """Widths by level. For a culvert, by the height above its invert."""

    level: tuple[float, ...]
    width: tuple[float, ...]


@dataclass(frozen=True)
class Trapezoid:
    bed_level: float
    bed_width: float
    # Horizontal over vertical.
    side_slope: float
    side_slope_right: float | None = None


Shape = Surveyed | Tabulated | Trapezoid


@dataclass(frozen=True, eq=False)
class Place:
    """Where an object is. A model gives `line` and `at`, or `node`; a register gives `points`.

    `points` is one point, or the object's line: along the water for a culvert, across it for a
    section. With `line` and no `at`, an inflow is spread along that line.
    """

    line: str | None = None
    at: float | None = None
    node: str | None = None
    points: Points | None = None

    @property
    def distance(self) -> float:
        return self.at or 0.0


@dataclass(eq=False)
class Line:
    """A stretch of water. Lines join where they name one node, or else by their coordinates."""

    id: str
    # From its start to its end, with both.
    points: Points
    start: str | None = None
    end: str | None = None
    # What each `at` on it is measured in. None for the length on the map.
    length: float | None = None
    roughness: Roughness | None = None
    conveyance: Literal["whole", "strips"] = "whole"
    # At the start of the run: a level, or pairs of a distance and a level; or a depth.
    level: float | tuple[tuple[float, float], ...] | None = None
    depth: float | None = None
    level_area: str | None = None
    # Lines of one group that follow each other interpolate their sections across their nodes.
    group: str | None = None
    # At the water line, for a section that has to be guessed.
    width: float | None = None

    @property
    def span(self) -> float:
        """The distance at its end."""
        return self.length or float(np.hypot(*np.diff(self.points, axis=0).T).sum())

    @property
    def ends(self) -> tuple[str, str]:
        return self.start or "", self.end or ""


@dataclass(eq=False)
class Section:
    id: str
    place: Place
    shape: Shape
    bank_level: float | None = None
    # Used if its line has none.
    roughness: Roughness | None = None
    # A design counts only on a line that has no other section.
    is_design: bool = False
    is_guess: bool = False


@dataclass(eq=False)
class Control:
    """Moves a weir's crest or a gate's opening, to hold a `level` or a `flow`."""

    type: Literal["interval", "pid"]
    level: InTime | None = None
    flow: InTime | None = None
    # Where that is measured. None for just before the structure, or its own flow.
    place: Place | None = None
    lowest: float | None = None
    highest: float | None = None
    speed: float | None = None
    interval: float | None = None
    dead_band: float | None = None
    kp: float | None = None
    ki: float | None = None
    kd: float | None = None


@dataclass(eq=False, kw_only=True)
class Structure:
    """Its forward direction is that of its line, unless it is `reversed`.

    Structures at one place stand side by side. A culvert or bridge has its middle there.
    """

    kind: ClassVar[str]

    id: str
    place: Place
    reversed: bool = False


@dataclass(eq=False, kw_only=True)
class Weir(Structure):
    kind = "weir"

    width: float | None = None
    crest: InTime | None = None
    # In place of `width` and `crest`.
    shape: Surveyed | None = None
    coefficient: float | None = None
    law: Literal["villemonte", "sobek"] | None = None
    # Between these the crest can be set, to hold the level of a level area.
    limits: tuple[float, float] | None = None
    direction: Direction = "both"
    control: Control | None = None


@dataclass(eq=False, kw_only=True)
class Gate(Structure):
    kind = "gate"

    width: float | None = None
    diameter: float | None = None
    crest: InTime | None = None
    opening: InTime | None = None
    contraction: float | None = None
    coefficient: float | None = None
    direction: Direction = "both"
    control: Control | None = None


@dataclass(eq=False, kw_only=True)
class Culvert(Structure):
    kind = "culvert"

    length: float | None = None
    diameter: float | None = None
    width: float | None = None
    height: float | None = None
    shape: Literal["box", "egg", "ellipse", "arch"] | Tabulated | None = None
    invert_from: float | None = None
    invert_to: float | None = None
    entrance_loss: float | None = None
    exit_loss: float | None = None
    bend_loss: float | None = None
    silt: float | None = None
    siphon: bool = False
    opening: InTime | None = None
    roughness: Roughness | None = None
    direction: Direction = "both"


@dataclass(eq=False, kw_only=True)
class Bridge(Structure):
    """Without `section` or `width`, its opening is the section of the water."""

    kind = "bridge"

    length: float | None = None
    width: float | None = None
    invert: float | None = None
    section: Shape | None = None
    underside: float | None = None
    pillar_width: float | None = None
    entrance_loss: float | None = None
    exit_loss: float | None = None
    roughness: Roughness | None = None
    direction: Direction = "both"


@dataclass(frozen=True)
class Stage:
    """`capacity` is the total while this stage runs."""

    capacity: float
    start_level: float
    stop_level: float


@dataclass(eq=False, kw_only=True)
class Pump(Structure):
    """Without levels or stages it gets levels by guess, unless it `always_runs`."""

    kind = "pump"

    capacity: InTime | None = None
    start_level: InTime | None = None
    stop_level: InTime | None = None
    stages: tuple[Stage, ...] = ()
    always_runs: bool = False


@dataclass(eq=False)
class Boundary:
    """An outlet with the level of the water outside. A boundary with a flow is a `Lateral`."""

    id: str
    place: Place
    level: float | Series | None = None


@dataclass(eq=False)
class Lateral:
    """An inflow; negative for a withdrawal. Without `flow`, it may have the `area` that drains."""

    id: str
    place: Place
    flow: float | Series | None = None
    area: float | None = None


@dataclass(eq=False)
class Overflow:
    """`keys` has its size and quality, as a scenario's `[[overflow]]` does."""

    id: str
    place: Place
    keys: dict[str, object] = field(default_factory=dict)


@dataclass(eq=False)
class LevelArea:
    """`rings` are its outlines and those of its holes. Lines inside them get its levels."""

    id: str
    levels: Seasons
    rings: list[Points] = field(default_factory=list)


@dataclass(eq=False)
class Station:
    id: str
    place: Place


@dataclass(eq=False)
class Recorded:
    """A model's own results: levels at its calculation points, and flows along its branches."""

    levels: dict[Station, Series] = field(default_factory=dict)
    flows: dict[Structure, Series] = field(default_factory=dict)


Placed = Section | Structure | Boundary | Lateral | Overflow | Station
_Placed = TypeVar("_Placed", bound=Placed)


def thing_of(about: Line | Placed) -> str:
    return type(about).__name__.lower()


def by_line(objects: Iterable[_Placed]) -> dict[str, list[_Placed]]:
    """Objects that have been placed, in their order along each line."""
    found: dict[str, list[_Placed]] = defaultdict(list)
    for one in sorted(objects, key=lambda one: one.place.distance):
        found[one.place.line or ""].append(one)
    return found


Action = Literal["repair", "guess", "left out"]


@dataclass(frozen=True)
class Note:
    """What was done to one object, and why."""

    action: Action
    # A word for programs to go by, such as "gap" or "no_section".
    kind: str
    # "line", "section", "weir", "lateral" and so on.
    thing: str
    id: str
    # Made by `say`.
    reason: str
    point: Point | None = None


@dataclass(eq=False)
class Network:
    name: str
    # Such as "HyDAMO" or "SOBEK 2".
    format: str
    # A model is taken at its word: its closed ends stay closed, and no inflows are made up.
    is_model: bool = False
    crs: str | None = None
    start: datetime | None = None
    duration: float | None = None
    output: float | None = None
    lines: list[Line] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    structures: list[Structure] = field(default_factory=list)
    boundaries: list[Boundary] = field(default_factory=list)
    laterals: list[Lateral] = field(default_factory=list)
    overflows: list[Overflow] = field(default_factory=list)
    level_areas: list[LevelArea] = field(default_factory=list)
    stations: list[Station] = field(default_factory=list)
    # Nodes that a model puts on the middle of a line.
    junctions: dict[str, Place] = field(default_factory=dict)
    # For a replay.
    recorded: Recorded | None = None

    # The repairs give every node its place.
    nodes: dict[str, Point] = field(default_factory=dict)
    # A note's place becomes its point once the lines are known.
    notes: list[tuple[Note, Place | None]] = field(default_factory=list)
    # About the network as a whole, made by `say(...).of_kind(...)`.
    warnings: list[str] = field(default_factory=list)

    def note(
        self, action: Action, kind: str, thing: str, id: str, reason: str, place: Place | None
    ) -> None:
        self.notes.append((Note(action, kind, thing, id, reason), place))

    def tell(self, action: Action, kind: str, about: "Line | Placed", reason: str) -> None:
        """A note about one of its objects."""
        place = Place(points=about.points) if isinstance(about, Line) else about.place
        self.note(action, kind, thing_of(about), about.id, reason, place)

    def placed(self) -> list[list[Any]]:
        """Each list of objects that have a place."""
        return [
            *(self.sections, self.structures, self.boundaries),
            *(self.laterals, self.overflows, self.stations),
        ]

    def controls(self) -> list[Control]:
        return [c for s in self.structures if (c := getattr(s, "control", None))]


@dataclass(frozen=True)
class Reading:
    """What the user asks of a reader."""

    case: str | None = None
    replay: bool = False


@dataclass(frozen=True)
class Format:
    """One kind of source. `sources.FORMATS` lists them."""

    name: str
    # The sources of this kind in an unpacked folder, at any depth; or the given file, if it is one.
    find: Callable[[Path], list[Path]]
    # Reads one of those. Raises InputError if it is damaged, or if what we can model would mislead.
    read: Callable[[Path, Reading], Network]
