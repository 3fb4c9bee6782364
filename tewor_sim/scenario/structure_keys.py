"""What all kinds of structure share: their base class, some readers, and their keys' labels."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import ValidationInfo

from tewor_sim.io.units import LENGTH, LEVEL, Quantity, shown
from tewor_sim.language import Text, label_word, phrase
from tewor_sim.scenario import metadata
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import choice, context_of, number
from tewor_sim.scenario.metadata import About, Reader
from tewor_sim.scenario.places import BetweenNodes
from tewor_sim.scenario.seasons import is_seasonal, read_seasonal, seasonal_shape
from tewor_sim.scenario.series import read_series
from tewor_sim.scenario.strict_table import folded_keys, read_all

Level = Annotated[float | None, number(LEVEL)]
_IN_METRES = 'a bare number is in metres, so write 0.8 or "800 mm"'
SIZE, GAP = LENGTH.between(0.01, 50, _IN_METRES), LENGTH.between(0, 50, _IN_METRES)
DIRECTION = choice(("both", "forward", "backward", "closed"), "direction")
Direction = Annotated[
    str, DIRECTION, About("The way that water can pass: `both`, `forward`, `backward` or `closed`")
]
_MOST_POINTS = 1000


class KeyLabel(NamedTuple):
    """How `report.html` heads a key, and the Dutch headings that it may have in a row file."""

    words: str
    unit: str = ""
    dutch: tuple[str, ...] = ()
    # From the value in the checked tables to `unit`.
    factor: float = 1.0


# The keys that structures have, and reaches do not.
STRUCTURE_KEYS = {
    "crest": KeyLabel(phrase("crest"), "m", ("kruinhoogte",)),
    "fall": KeyLabel(phrase("fall"), "m", ("verval", "valhoogte")),
    "formula": KeyLabel(phrase("formula"), "", ("formule",)),
    "law": KeyLabel(phrase("flow law")),
    "coefficient": KeyLabel(phrase("discharge coefficient"), "", ("afvoercoefficient",)),
    "direction": KeyLabel(phrase("direction of flow"), "", ("stroomrichting",)),
    "opening": KeyLabel(phrase("opening"), "m", ("openingshoogte",)),
    "contraction": KeyLabel(phrase("contraction"), "", ("contractie",)),
    "control": KeyLabel(phrase("control")),
    "diameter": KeyLabel(phrase("diameter"), "m"),
    "height": KeyLabel(phrase("height"), "m", ("hoogte",)),
    "invert": KeyLabel(phrase("invert"), "m", ("bob",)),
    "invert_from": KeyLabel(phrase("invert before"), "m", ("bob boven",)),
    "invert_to": KeyLabel(phrase("invert behind"), "m", ("bob beneden",)),
    "silt": KeyLabel(phrase("layer of silt"), "m", ("sliblaag",)),
    "siphon": KeyLabel(phrase("siphon"), "", ("sifon",)),
    "section": KeyLabel(phrase("section")),
    "underside": KeyLabel(phrase("underside"), "m", ("onderzijde",)),
    "pillar_width": KeyLabel(phrase("width of the pillars"), "m", ("pijlerbreedte",)),
    "loss": KeyLabel(phrase("loss coefficient"), "", ("verlies",)),
    "entrance_loss": KeyLabel(phrase("entrance loss"), "", ("intreeverlies",)),
    "exit_loss": KeyLabel(phrase("exit loss"), "", ("uittreeverlies",)),
    "bend_loss": KeyLabel(phrase("bend loss"), "", ("bochtverlies",)),
    "capacity": KeyLabel(phrase("capacity"), "l/s", ("capaciteit",), 1000),
    "start_level": KeyLabel(phrase("start level"), "m", ("aanslagpeil",)),
    "stop_level": KeyLabel(phrase("stop level"), "m", ("afslagpeil",)),
    "stages": KeyLabel(phrase("stages"), "", ("trappen",)),
    # Those of a control.
    "target_level": KeyLabel(phrase("target level"), "m"),
    "target_flow": KeyLabel(phrase("target flow"), "l/s", (), 1000),
    "lowest": KeyLabel(phrase("lowest setting"), "m"),
    "highest": KeyLabel(phrase("highest setting"), "m"),
    "control_speed": KeyLabel(phrase("speed of movement"), "mm/s", (), 1000),
    "dead_band": KeyLabel(phrase("dead band"), "m, m³/s"),
    "interval": KeyLabel(phrase("interval of the gains"), "s"),
}


def kind_named(noun: Text) -> str:
    """The name of a table. Messages that start with it can then be translated."""
    return str(label_word(noun))


def described(table: metadata.Shape, meaning: str) -> metadata.Shape:
    """The shape of a small table, in which the keys that have no description get this one."""
    keys = {
        key: {"description": f"{meaning}."} | shape for key, shape in table["properties"].items()
    }
    return table | {"properties": keys}


def by_time(quantity: Quantity) -> Reader:
    """A constant, a series, or a value for each season."""

    def read(value: Any, info: ValidationInfo) -> Curve:
        reader = read_seasonal if is_seasonal(value) else read_series
        return reader(value, quantity, context_of(info).period)

    def shape() -> metadata.Shape:
        in_time = metadata.series(quantity)
        seasonal = described(seasonal_shape(quantity), "For the season")
        del seasonal["type"]
        return in_time | {"anyOf": [*in_time["anyOf"], seasonal]}

    return Reader(read, shape, quantity, "series")


def at_start(curve: Curve) -> float:
    return float(curve.at(0.0))


def columns(check: Callable[..., Any], **quantities: Quantity) -> Reader:
    """A table of two lists of equal length, such as { y = [...], z = [...] }, for `check`."""
    form = f"{{ {', '.join(f'{key} = [...]' for key in quantities)} }}"

    def read(value: object) -> Any:
        if not isinstance(value, dict):
            raise ValueError(f"{shown(value)} is no shape: write {form}")
        given = folded_keys(value, list(quantities))
        lists: list[Any] = [given.get(key) for key in quantities]
        if not all(isinstance(items, list) for items in lists):
            raise ValueError(f"a shape needs two lists: write {form}")
        if len(lists[0]) != len(lists[1]):
            counts = (f"`{key}` has {len(given[key])}" for key in quantities)
            raise ValueError(f"{' values and '.join(counts)}: give as many of each")
        if not 2 <= len(lists[0]) <= _MOST_POINTS:
            raise ValueError(f"a shape needs 2 to {_MOST_POINTS} points")
        return check(*(tuple(read_all(q.read, given[key])) for key, q in quantities.items()))

    def shape() -> metadata.Shape:
        lists = {k: {"type": ["array"], "items": metadata.amount(q)} for k, q in quantities.items()}
        return described(metadata.table(lists), "A value for each point")

    return Reader(read, shape)


class Structure(BetweenNodes):
    """What joins two nodes and holds no water. Each kind overrides what does not hold for it."""

    # The name of its table, and the title of the list of them in `report.html`.
    kind: ClassVar[str]
    title: ClassVar[str]
    # The kind whose law and record it has in the flow solver.
    family: ClassVar[str]
    # Whether it is meant to pass water from `from` to `to` alone, and keeps their quality apart.
    is_directed: ClassVar[bool] = False
    needs_moving_levels: ClassVar[bool] = True

    @property
    def ends(self) -> tuple[str, str]:
        return self.from_, self.to

    @property
    def floors(self) -> tuple[float, ...]:
        """The lowest level at which it ever takes water in at either end, if it has one, in m."""
        return ()

    @property
    def sill(self) -> float | None:
        """The level under which no water passes it at the start, if it has one, in m."""
        return max(self.floors, default=None)

    @property
    def top(self) -> float | None:
        """The level of the top of its opening at the start, if it has one, in m."""
        return None

    @property
    def passes(self) -> tuple[bool, bool]:
        """Whether water can pass it forwards, and backwards."""
        direction = getattr(self, "direction", "forward")
        return direction in ("both", "forward"), direction in ("both", "backward")

    @property
    def is_always_shut(self) -> bool:
        """By its gate or its valve."""
        return False

    @property
    def forced_flow(self) -> float:
        """The most that it moves whatever the levels, in m³/s."""
        return 0.0

    @property
    def setting(self) -> Curve | None:
        """The crest, opening or capacity that the results follow, as it is given."""
        return None

    def channels(self) -> dict[str, Curve]:
        """What the flow solver reads from the forcing, at its record's `<key>_channel`."""
        return {}

    def unused_keys(self, is_dynamic: bool) -> tuple[str, ...]:
        """The keys that have no effect in this mode, or beside its other keys."""
        return ()

    def defaults(self) -> dict[str, Any]:
        """What stands for keys that are left out, where that depends on the others."""
        return {}

    def solver_fields(self) -> dict[str, Any]:
        """The values from which the flow solver's record takes those that it names."""
        return {key: 0.0 if value is None else value for key, value in self}
