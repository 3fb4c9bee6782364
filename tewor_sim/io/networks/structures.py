"""Completes the structures: what stands side by side, and the sizes and levels that are missing."""

from dataclasses import replace

from tewor_sim.io.networks.areas import AreaLevels
from tewor_sim.io.networks.defaults import Defaults
from tewor_sim.io.networks.geometry import place_on
from tewor_sim.io.networks.network import (
    Bridge,
    Culvert,
    Gate,
    Line,
    Network,
    Pump,
    Seasons,
    Stage,
    Structure,
    Surveyed,
    Tabulated,
    Weir,
    at_start,
    by_line,
)
from tewor_sim.io.networks.sections import Beds, is_plausible, mended
from tewor_sim.io.networks.shapes import bed_of, raised
from tewor_sim.language import joined, phrase, say

# Nearer to each other than this, weirs, gates and pumps stand side by side, m.
_BESIDE = 1.0
# No pump delivers into a ditch this short, only for the next to take from it.
_PUMPS_BESIDE = 50.0
# Between a pump's start and stop level: what is guessed, and the least that is kept, m.
_BAND, _LEAST_BAND = 0.1, 0.05
# Over a crest that holds a level, m.
_HEAD = 0.05
# Of the opening of a culvert, m.
_SMALLEST, _LARGEST = 0.01, 50.0
# Our assumptions: the length of a culvert and of a bridge along the water, m.
_LENGTHS = {"culvert": 10.0, "bridge": 5.0}
_WORDS = {
    "crest": phrase("crest"),
    "width": phrase("width"),
    "height": phrase("height"),
    "length": phrase("length"),
    "diameter": phrase("diameter"),
    "opening": phrase("opening"),
    "invert": phrase("invert"),
    "invert_from": phrase("upstream invert"),
    "invert_to": phrase("downstream invert"),
    "start_level": phrase("start level"),
    "stop_level": phrase("stop level"),
}


def drop_repeats(network: Network) -> None:
    """Rows of a register that are alike in all, their id too."""
    seen, kept = set(), []
    for structure in network.structures:
        points = structure.place.points
        key = repr(replace(structure, place=None)), points is None or points.tobytes()  # type: ignore[arg-type]
        if key in seen:
            network.tell("left out", "twice", structure, say("it repeats `{id}`", id=structure.id))
        else:
            seen.add(key)
            kept.append(structure)
    network.structures[:] = kept


def arrange(network: Network) -> None:
    """In a register, only their places on the map tell which structures stand side by side."""
    lines = {line.id: line for line in network.lines}
    for name, structures in by_line(network.structures).items():
        line, firsts = lines[name], dict[str, Structure]()
        for structure in structures:
            family = structure.kind if isinstance(structure, Culvert | Bridge) else ""
            first = firsts.setdefault(family, structure)
            shorter = min(getattr(one, "length", None) or 0.0 for one in (first, structure))
            apart = structure.place.distance - first.place.distance
            are_pumps = isinstance(first, Pump) and isinstance(structure, Pump)
            if apart > max(shorter / 2, _PUMPS_BESIDE if are_pumps else _BESIDE):
                firsts[family] = structure
            elif structure is not first:
                structure.place = first.place
                if apart > 0.01 or family:
                    reason = say("it is taken to stand beside `{id}`", id=first.id)
                    network.tell("guess", "beside", structure, reason)
        # A weir on a culvert or under a bridge is in its way, and no way round it.
        taken: dict[float, str] = {}
        for structure in sorted(structures, key=lambda one: not isinstance(one, Culvert)):
            family = structure.kind if isinstance(structure, Culvert | Bridge) else ""
            at = structure.place.distance
            step = min(0.05, line.span / 8) * (-1 if at > line.span / 2 else 1)
            while taken.setdefault(round(at, 2), family) != family:
                at += step
            if at != structure.place.distance:
                structure.place = place_on(line, at)


def complete(network: Network, defaults: Defaults, areas: AreaLevels, beds: Beds) -> None:
    lines = {line.id: line for line in network.lines}
    for structure in network.structures:
        line = lines[structure.place.line or ""]
        _Site(network, structure, line, defaults, areas, beds).complete()


class _Site:
    """One structure, with the water that it stands in."""

    def __init__(
        self,
        network: Network,
        structure: Structure,
        line: Line,
        defaults: Defaults,
        areas: AreaLevels,
        beds: Beds,
    ) -> None:
        self.network, self.structure, self.line = network, structure, line
        self.defaults, self.beds = defaults, beds
        self.at, self.ahead = structure.place.distance, -1 if structure.reversed else 1
        self.bed = beds.level(line.id, self.at)
        self.section = beds.nearest(line.id, self.at)
        self.bank = beds.bank(line.id, self.at)
        self.width = beds.width(line.id, self.at, defaults.depth)
        self.before = areas.at(line, self.at - 30 * self.ahead)
        self._guessed: list[str] = []

    def complete(self) -> None:
        structure = self.structure
        roughness = getattr(structure, "roughness", None)
        if isinstance(structure, Culvert | Bridge) and roughness and not is_plausible(roughness):
            structure.roughness = None
            self._tell("no_roughness", say("it has no usable roughness, and gets that of concrete"))
        match structure:
            case Weir():
                self._weir(structure)
            case Gate():
                self._gate(structure)
            case Culvert():
                self._culvert(structure)
            case Bridge():
                self._bridge(structure)
            case Pump():
                self._pump(structure)
        if self._guessed:
            self._tell("no_size", say("it gets {what}", what=joined(", ", self._guessed)))

    def _tell(self, kind: str, reason: str) -> None:
        self.network.tell("guess", kind, self.structure, reason)

    def _guess(self, key: str, value: float | Seasons) -> None:
        if getattr(self.structure, key) is None:
            setattr(self.structure, key, value)
            self._guessed.append(
                say("{what} {value:.2f} m", what=_WORDS[key], value=at_start(value))
            )

    def _drop_sizes(self, *keys: str, largest: float) -> None:
        for key in keys:
            size = getattr(self.structure, key)
            if size is not None and not _SMALLEST <= size <= largest:
                setattr(self.structure, key, None)

    def _weir(self, weir: Weir) -> None:
        if weir.shape:
            shape, _ = mended(weir.shape)
            weir.shape = shape if isinstance(shape, Surveyed) else None
        if weir.shape:
            weir.width = weir.crest = weir.control = None
            return
        self._drop_sizes("width", largest=1000)
        self._guess("width", self.width)
        lowest, highest = weir.limits or (self.bed, self.bank)
        if self.before and not weir.control and (weir.limits or weir.crest is None):
            levels, weir.crest = self.before.levels, None
            summer, winter = (min(max(x, lowest), highest) for x in (levels.summer, levels.winter))
            self._guess("crest", replace(levels, summer=summer, winter=winter))
        elif weir.control and weir.control.level is not None and not self.network.is_model:
            weir.crest = min(max(at_start(weir.control.level) - _HEAD, lowest), highest)
        elif weir.limits and not weir.control:
            weir.crest = lowest + self.defaults.crest * (highest - lowest)
            reason = say(
                "its crest moves from {low:.2f} to {high:.2f} m, and is set at {crest:.2f} m",
                low=lowest,
                high=highest,
                crest=weir.crest,
            )
            self._tell("movable_crest", reason)
        self._guess("crest", self.bed + self.defaults.depth)

    def _gate(self, gate: Gate) -> None:
        self._drop_sizes("width", "diameter", largest=1000)
        self._guess("crest", self.bed)
        if isinstance(gate.opening, float) and gate.opening > _LARGEST:
            gate.opening = None
        if gate.diameter is None:
            self._guess("width", self.width)
            self._guess("opening", self.defaults.depth)

    def _culvert(self, culvert: Culvert) -> None:
        self._drop_sizes("length", largest=1e5)
        self._drop_sizes("diameter", "width", "height", largest=_LARGEST)
        self._guess("length", _LENGTHS["culvert"])
        if not isinstance(culvert.shape, Tabulated) and culvert.diameter is None:
            if size := culvert.width or culvert.height:
                self._guess("width", size)
                self._guess("height", size)
            else:
                culvert.shape = None
                self._guess("diameter", self.defaults.diameter)
        if isinstance(culvert.opening, float) and (top := culvert.diameter or culvert.height):
            culvert.opening = culvert.opening if culvert.opening < top else None
        half = self.ahead * (culvert.length or 0.0) / 2
        given = culvert.invert_to if culvert.invert_from is None else culvert.invert_from
        for key, at in (("invert_from", self.at - half), ("invert_to", self.at + half)):
            self._guess(key, self.beds.level(self.line.id, at) if given is None else given)

    def _bridge(self, bridge: Bridge) -> None:
        self._drop_sizes("length", "width", largest=1e4)
        self._guess("length", _LENGTHS["bridge"])
        bridge.section = bridge.section and mended(bridge.section)[0]
        is_near = bridge.section and abs(bed_of(bridge.section) - self.bed) < 2
        if bridge.section and (is_near or self.network.is_model):
            bridge.width = bridge.invert = None
        elif bridge.width:
            bridge.section = None
            self._guess("invert", self.bed)
        else:
            bridge.section = raised(self.section.shape, self.bed - bed_of(self.section.shape))
            bridge.invert = None
            self._guessed.append(say("the section of the water"))
        floor = bed_of(bridge.section) if bridge.section else bridge.invert or 0.0
        if bridge.underside is not None and bridge.underside < floor + 0.1:
            reason = say("its underside at {level:.2f} m leaves no opening", level=bridge.underside)
            self.network.tell("repair", "absurd_level", bridge, reason)
            bridge.underside = None

    def _pump(self, pump: Pump) -> None:
        pump.stages = tuple(map(_with_band, pump.stages))
        if pump.stages:
            return
        if pump.capacity is None or (isinstance(pump.capacity, float) and pump.capacity <= 0):
            # In a register, `water.size_pumps` gives it one once the inflows are known.
            pump.capacity = 0.0 if self.network.is_model else None
        if pump.always_runs:
            return
        start, stop = pump.start_level, pump.stop_level
        if start is None or stop is None:
            pump.start_level = pump.stop_level = None
        elif not self.network.is_model and not self.bed < at_start(stop) < self.bank:
            reason = say(
                "its stop level of {level:.2f} m lies outside its ditch, from {bed:.2f} to "
                "{bank:.2f} m",
                level=at_start(stop),
                bed=self.bed,
                bank=self.bank,
            )
            self.network.tell("repair", "absurd_level", pump, reason)
            pump.start_level = pump.stop_level = None
        elif isinstance(start, float) and isinstance(stop, float):
            least = 0.001 if self.network.is_model else _LEAST_BAND - 1e-9
            if abs(start - stop) < least:
                pump.start_level = None
                self._guess("start_level", stop + _LEAST_BAND * (1 if start >= stop else -1))
        level = self.before.levels if self.before else self.bed + self.defaults.depth
        self._guess("start_level", _shifted(level, _BAND / 2))
        self._guess("stop_level", _shifted(level, -_BAND / 2))


def _shifted(level: float | Seasons, by: float) -> float | Seasons:
    if isinstance(level, Seasons):
        return replace(level, summer=level.summer + by, winter=level.winter + by)
    return level + by


def _with_band(stage: Stage) -> Stage:
    is_flat = abs(stage.start_level - stage.stop_level) < 0.001
    return replace(stage, start_level=stage.stop_level + 0.001) if is_flat else stage
