"""The kinds of measure, as users write them: `storage=4mm@school + flushing=20l/s`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.units import FLOW, LENGTH, VOLUME, Quantity, shown, split_number
from tewor_sim.language import Text, as_typed, joined, phrase

_STORED = (Quantity("mm", {}, 0, 500), Quantity("m3", VOLUME.other_units, 0, 1e8))
_PERCENT = Quantity("%", {}, 0, 100)
_PAVING = (_PERCENT, Quantity("ha", {"m2": 1e-4}, 0, 1e6))
_LITRES = {unit: 1000 * factor for unit, factor in FLOW.other_units.items()}
_CENTIMETRES = {"m": 100.0, "mm": 100 * LENGTH.other_units["mm"]}

# In the order in which they are applied, so that a storage in mm counts over today's paving.
KINDS: dict[str, tuple[Quantity, ...]] = {
    "storage": _STORED,
    "basin": _STORED,
    "disconnect": _PAVING,
    "separate": _PAVING,
    "flushing": (Quantity("l/s", _LITRES, 0, 1e6),),
    "dredging": (Quantity("cm", _CENTIMETRES, 0, 500),),
    "duckweed": (_PERCENT,),
}
IN_THE_WATER = ("flushing", "dredging", "duckweed")
_OTHER_NAMES = {
    **{"berging": "storage", "bergbezinkbassin": "basin", "bbb": "basin"},
    **{"afkoppelen": "disconnect", "scheiden": "separate", "doorspoelen": "flushing"},
    **{"baggeren": "dredging", "kroos": "duckweed", "settling basin": "basin"},
    **{"flush": "flushing", "dredge": "dredging", "duckweed removal": "duckweed"},
}
# A plus in the name of a place joins nothing.
_JOIN = re.compile(rf"\+(?=\s*(?:\w+\s*=|(?:{'|'.join([*KINDS, *_OTHER_NAMES])})\b))", re.I)
_PART = re.compile(r"([^=@]*)(?:@([^=]*))?(?:=([^@]*)(?:@(.*))?)?", re.S)
AS_IT_IS: str = phrase("as it is")
# For sentences and labels: only English shows the keys themselves.
_NAMES = (
    *(phrase("storage"), phrase("basin"), phrase("disconnect"), phrase("separate")),
    *(phrase("flushing"), phrase("dredging"), phrase("duckweed"), AS_IT_IS),
)


@dataclass(frozen=True)
class Measure:
    kind: str
    # None while it is still to be found.
    size: float | None = None
    unit: str = ""
    # An overflow, a reach or an inflow. None stands for all, or for the likeliest.
    place: str | None = None

    @property
    def amount(self) -> float:
        return self.size or 0.0

    @property
    def label(self) -> str:
        size = "" if self.size is None else f"={self.size:.10g}{self.unit}"
        return f"{self.kind}{size}{f'@{self.place}' if self.place else ''}"


def label_of(parts: Sequence[Measure]) -> str:
    """Reads back as the same measures."""
    return " + ".join(part.label for part in parts)


def read_size(kind: str, text: str) -> tuple[float, str]:
    """A size always names its unit: 4 may be mm or m³, and 0.3 may be m or cm."""
    unit = split_number(text)[1]
    for quantity in KINDS[kind]:
        if unit and quantity.knows(unit):
            try:
                return float(f"{quantity.read(text):.10g}"), quantity.unit
            except ValueError as error:
                raise InputError(f"`{kind}`: {error}") from None
    units = " or ".join(quantity.unit for quantity in KINDS[kind])
    raise InputError(f"{shown(text)} is no size of `{kind}`: give a number with its unit, {units}")


def read_measures(text: str) -> list[Measure]:
    parts = [_read_measure(part) for part in _JOIN.split(str(text))]
    for k, part in enumerate(parts):
        for other in parts[:k]:
            overlap = part.place == other.place or None in (part.place, other.place)
            if part.kind == other.kind and overlap:
                raise InputError(
                    f"{shown(text)} has `{part.kind}` twice for one place: keep one, give each "
                    "its own @place, or make them two variants"
                )
    return parts


def _read_measure(text: str) -> Measure:
    match = _PART.fullmatch(text)
    if not match or (match[2] and match[4]):
        raise InputError(f"{shown(text)} has two places: write it as storage=4mm@school")
    name = " ".join(match[1].casefold().split())
    kind = _OTHER_NAMES.get(name, name)
    if kind not in KINDS:
        mend = "write it as storage=4mm" if re.search(r"\d", name) else suggestion(name, KINDS)
        raise InputError(f"there is no measure {shown(name)}: {mend}")
    place = " ".join((match[2] or match[4] or "").split()) or None
    if "@" in text and not place:
        raise InputError(f"{shown(text)} has no name after the @: add one, or leave the @ out")
    if match[3] is None:
        return Measure(kind, place=place)
    return Measure(kind, *read_size(kind, match[3]), place)


def measure_name(label: str) -> Text:
    """A label such as "basin=2mm + flushing=20l/s", ready to be translated."""
    return joined(" + ", (as_typed(_NAMES, part) for part in label.split(" + ")))


def unit_name(unit: str) -> str:
    return "m³" if unit == "m3" else unit
