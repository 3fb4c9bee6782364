"""The cross-sections and the roughness of a D-HYDRO model."""

import numpy as np

from tewor_sim.io.exchange.series import COPY_AGAIN
from tewor_sim.io.networks.dhydro.files import Block
from tewor_sim.io.networks.dhydro.model import Model
from tewor_sim.io.networks.models.profiles import (
    Channels,
    Profile,
    note_one_roughness,
    oval,
    rectangle,
    roughness_at,
    roughness_of,
    tabulated,
)
from tewor_sim.io.networks.network import Place, Roughness, Surveyed
from tewor_sim.io.tables.cells import quoted

_UNIFORM_LAWS = {0: "chezy", 1: "manning", 2: "whitecolebrook", 3: "whitecolebrook"}


class Definitions:
    """The profiles and the roughness that sections and structures refer to."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.profiles = {b.id: b for b in model.all_named("CrossDefFile", "definition")}
        # By the id of the friction and that of the branch, which is empty for all others.
        self.frictions: dict[tuple[str, str], Block] = {}
        for blocks in model.named("FrictFile"):
            id = next((b.text("frictionId") for b in blocks if "frictionid" in b.keys), "")
            for block in blocks:
                if block.name in ("global", "branch"):
                    key = block.text("frictionId", id), block.text("branchId", "")
                    self.frictions[key] = block

    def definition(self, user: Block, key: str) -> Block:
        if (id := user.text(key)) not in self.profiles:
            raise user.error(f"the file with definitions has no {quoted(id)}: {COPY_AGAIN}")
        return self.profiles[id]

    def roughness(self, definition: Block, id: str, place: Place) -> Roughness | None:
        """That of the main channel, or of the deepest part of a y-z profile."""
        names = definition.names("frictionIds") or definition.names("frictionId")
        laws = definition.names("frictionTypes") or definition.names("frictionType")
        if names:
            parts = [self._named(name, id, place) for name in names]
        elif laws:
            key = "frictionValues" if "frictionvalues" in definition.keys else "frictionValue"
            pairs = zip(laws, definition.numbers(key), strict=False)
            parts = [roughness_of(law.lower(), [value]) for law, value in pairs]
        else:
            mdu = self.model.mdu
            law = _UNIFORM_LAWS.get(int(mdu.number("UnifFrictType", 1)), "")
            uniform = roughness_of(law, [mdu.number("UnifFrictCoef1D", 0.023)])
            return self._named("Main", id, place) or uniform
        k = 0
        if definition.text("frictionPositions", ""):
            shape = profile_of(definition).shape
            if isinstance(shape, Surveyed):
                deepest = np.mean(np.compress(np.equal(shape.z, min(shape.z)), shape.y))
                k = int(np.searchsorted(definition.numbers("frictionPositions")[1:-1], deepest))
        elif not definition.number("fp1Width", 1):
            parts = parts[:1]
        if len(set(parts)) > 1:
            note_one_roughness(self.model.network, "section", id, place)
        return parts[min(k, len(parts) - 1)]

    def _named(self, name: str, id: str, place: Place) -> Roughness | None:
        block = self.frictions.get((name, place.line or "")) or self.frictions.get((name, ""))
        if block is None:
            return None
        if block.name == "global":
            return roughness_of(block.word("frictionType"), [block.number("frictionValue")])
        if block.word("functionType", "constant") != "constant":
            note_one_roughness(self.model.network, "section", id, place)
        if not block.text("frictionValues", ""):
            return None
        distances = block.numbers("chainage") if block.text("chainage", "") else []
        along = roughness_of(block.word("frictionType"), block.numbers("frictionValues"), distances)
        return roughness_at(along, place.at or 0)


def profile_of(block: Block) -> Profile:
    match kind := block.word("type"):
        case "circle":
            return oval(block.number("diameter"))
        case "rectangle":
            is_closed = block.is_true("closed", "yes")
            return rectangle(block.number("width"), block.number("height"), is_closed)
        case "zw" | "zwriver":
            total = "totalWidths" if block.text("totalWidths", "") else "flowWidths"
            return tabulated(*block.columns("numLevels", "levels", total, "flowWidths"))
        case "yz":
            y, z = block.columns("yzCount", "yCoordinates", "zCoordinates")
        case "xyz":
            x, y, z = block.columns("xyzCount", "xCoordinates", "yCoordinates", "zCoordinates")
            y = [0.0, *np.cumsum(np.hypot(np.diff(x), np.diff(y))).tolist()]
        case _:
            raise block.error(f"a section of type {quoted(kind)} is not read: make it yz or zw")
    by_strips = block.word("conveyance", "segmented") != "lumped"
    return Profile(Surveyed(tuple(y), tuple(z)), by_strips=by_strips)


def read_sections(model: Model, definitions: Definitions) -> Channels:
    channels = Channels(model.network)
    for block in model.all_named("CrossLocFile", "crosssection"):
        definition = definitions.definition(block, "definitionId")
        if not (place := model.place(block)):
            raise block.error("the section has no `branchId` and `chainage`: give it those")
        profile = profile_of(definition).raised(block.number("shift", 0))
        roughness = definitions.roughness(definition, block.id, place)
        channels.add(block.id, place, profile, roughness, None)
    return channels
