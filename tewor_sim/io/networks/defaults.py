"""What the import takes where its source is silent. All of these are our assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from tewor_sim.errors import InputError, Problem, suggestion
from tewor_sim.io.text import printable
from tewor_sim.io.units import CONCENTRATION, LENGTH, NUMBER, Quantity
from tewor_sim.language import phrase

_DRAINAGE = Quantity("mm/d", {"l/s/ha": 8.64}, 0, 100)
_AREA = Quantity("ha", {"m2": 1e-4}, 0.001, 1e4)


def _default(value: float, quantity: Quantity, meaning: str) -> Any:
    return field(default=value, metadata={"quantity": quantity, "meaning": meaning})


@dataclass(frozen=True)
class Defaults:
    gap: float = _default(2.5, LENGTH.between(0.01, 50), phrase("The widest gap that is closed"))
    shortest: float = _default(
        1.0, LENGTH.between(0.01, 50), phrase("A shorter line becomes a node")
    )
    snap: float = _default(
        10.0, LENGTH.between(0.01, 1000), phrase("The farthest that a structure or section moves")
    )
    far: float = _default(
        50.0, LENGTH.between(0, 1e5), phrase("An overflow that lies farther off gets a warning")
    )
    farthest: float = _default(
        1000.0,
        LENGTH.between(1, 1e5),
        phrase("An overflow or lateral that lies farther off is left out"),
    )
    bed_width: float = _default(1.0, LENGTH.between(0.1, 500), phrase("Bed width of a section"))
    side_slope: float = _default(1.5, NUMBER.between(0, 20), phrase("Side slope of a section"))
    depth: float = _default(
        0.5, LENGTH.between(0.1, 20), phrase("Least depth at an outlet, a weir or a pump")
    )
    strickler: float = _default(25.0, NUMBER.between(2, 100), phrase("Roughness of a line"))
    diameter: float = _default(0.5, LENGTH.between(0.1, 10), phrase("Diameter of a culvert"))
    crest: float = _default(
        0.0, NUMBER.between(0, 1), phrase("A movable crest, from 0 (lowest) to 1 (highest)")
    )
    drainage: float = _default(1.0, _DRAINAGE, phrase("What the land drains"))
    O2: float = _default(7.0, CONCENTRATION.between(0, 20), phrase("Oxygen in the water"))
    BZVa: float = _default(2.0, CONCENTRATION.between(0, 100), phrase("BOD in the water"))
    NH4: float = _default(0.2, CONCENTRATION.between(0, 100), phrase("Ammonium in the water"))
    paved_ha: float = _default(2.0, _AREA, phrase("Paved area of an overflow"))


def read_defaults(given: Mapping[str, object]) -> Defaults:
    known = {entry.name.casefold(): entry for entry in fields(Defaults)}
    values, problems = {}, []
    for name, value in given.items():
        try:
            if (entry := known.get(str(name).casefold())) is None:
                names = [entry.name for entry in known.values()]
                raise ValueError(f"there is no such default: {suggestion(str(name), names)}")
            values[entry.name] = entry.metadata["quantity"].read(value)
        except ValueError as error:
            problems.append(Problem(str(error), f"default `{printable(str(name))}`"))
    if problems:
        raise InputError(*problems)
    return Defaults(**values)
