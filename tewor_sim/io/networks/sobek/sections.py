"""The cross-sections and the friction of a SOBEK 2 case."""

from dataclasses import replace

import numpy as np

from tewor_sim.io.exchange.series import COPY_AGAIN
from tewor_sim.io.networks.models.gaps import name_gap
from tewor_sim.io.networks.models.profiles import (
    Channels,
    Profile,
    note_one_roughness,
    oval,
    roughness_at,
    roughness_of,
    tabulated,
)
from tewor_sim.io.networks.network import Place, Roughness, Surveyed
from tewor_sim.io.networks.sobek.case import Case
from tewor_sim.io.networks.sobek.records import Record, by_id
from tewor_sim.io.tables.cells import quoted
from tewor_sim.io.text import file_error
from tewor_sim.language import say

_LAWS = {
    0: "chezy",
    1: "manning",
    2: "stricklernikuradse",
    3: "strickler",
    4: "whitecolebrook",
    7: "debosbijkerk",
}


class Definitions:
    """The profiles and the friction that sections and structures refer to."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.profiles = by_id(case.records("PROFILE.DEF"), "CRDS")
        friction = case.records("FRICTION.DAT")
        self.of_model = next((r for r in friction if r.is_global), None)
        self.of_branch = by_id([r for r in friction if not r.is_global], "BDFR", key="ci")
        self.of_structure = by_id(friction, "STFR", key="ci")
        self.of_profile = by_id(friction, "CRFR", key="cs")

    def profile(self, user: Record, key: str) -> Profile | None:
        """None for a kind of profile that is not read."""
        if (record := self.profiles.get(user.text(key))) is None:
            raise user.error(f"PROFILE.DEF has no profile {quoted(user.text(key))}: {COPY_AGAIN}")
        match record.number("ty"):
            case 0:
                profile = tabulated(*record.table("lt lw", 3))
            case 1:
                bed, slope = record.number("bw"), record.number("bs")
                height = max(record.number("aw") - bed, 0) / (2 * slope) if slope > 0 else 0
                widths = [bed, bed + 2 * slope * height]
                profile = tabulated([0.0, height or 1.0], widths, widths)
            case 2 | 4:
                profile = oval(2 * record.number("rd"))
            case 6:
                profile = oval(record.number("bo"), is_egg=True)
            case 10 | 11:
                y, z = record.table("lt yz")
                profile = Profile(Surveyed(tuple(y), tuple(z)), by_strips=True)
            case _:
                return None
        silt = record.number("gl", 0) if record.optional("gu") else 0.0
        return replace(profile.raised(record.number("bl", 0)), silt=silt)

    def roughness(self, record: Record | None, thing: str, id: str, at: Place) -> Roughness | None:
        """That of the main channel, for a flow along the branch."""
        if record is None:
            return None
        law = _LAWS.get(int(record.number("mf")), "")
        if record.has("mt cp 0"):
            return roughness_of(law, [record.number("mt cp 0")])
        if record.has("mt cp"):
            distances, values = record.table("mt cp")
            return roughness_of(law, values, distances)
        note_one_roughness(self.case.network, thing, id, at)
        return roughness_of(law, record.table("mt")[1])

    def roughness_across(self, id: str, shape: Surveyed, user: str, at: Place) -> Roughness | None:
        """That of the deepest part of a y-z profile."""
        if (record := self.of_profile.get(id)) is None:
            return None
        parts = list(zip(*record.table("ft ys"), strict=True))
        if len(set(parts)) > 1:
            note_one_roughness(self.case.network, "section", user, at)
        deepest = np.mean(np.compress(np.equal(shape.z, min(shape.z)), shape.y))
        k = int(np.searchsorted(record.table("lt ys")[1], deepest))
        law, value = parts[min(k, len(parts) - 1)]
        return roughness_of(_LAWS.get(int(law), ""), [value])


def read_sections(case: Case, definitions: Definitions) -> Channels:
    network, channels = case.network, Channels(case.network)
    for id, line in case.lines.items():
        record = definitions.of_branch.get(id, definitions.of_model)
        line.roughness = definitions.roughness(record, "line", id, Place(id, 0.0))
    data = by_id(case.records("PROFILE.DAT"), "CRSN")
    placed = by_id(case.located_objects("NETWORK.CR", "PROFILE.DAT"), "CRSN")
    if placed and not data:
        message = f"the file is missing or empty, though NETWORK.CR has sections: {COPY_AGAIN}"
        raise file_error(case.folder / "PROFILE.DAT", message)
    for id, record in placed.items():
        place = case.place(record)
        if id not in data or not (profile := definitions.profile(data[id], "di")):
            reason = say("the section has no profile, or one of a kind that is not read")
            network.note("left out", "no_profile", "section", id, reason, place)
            continue
        rough = None
        if isinstance(profile.shape, Surveyed):
            rough = definitions.roughness_across(data[id].text("di"), profile.shape, id, place)
        profile = profile.raised(data[id].number("rl", 0))
        bank = data[id].optional("rs")
        channels.add(
            id,
            place,
            profile,
            rough,
            bank if bank is not None and bank > min(profile.levels) else None,
        )
        # A pipe has a level for each end.
        if profile.is_closed and (end := data[id].optional("ll")) is not None:
            far = Place(place.line, case.lines[record.text("ci")].length)
            channels.add(f"{id} end", far, profile.raised(end - min(profile.levels)), rough, None)
    for id, found in channels.on_line.items():
        # The friction of a y-z profile goes before that of its branch.
        if any(section.roughness for section, _ in found):
            line = case.lines[id]
            for section, _ in found:
                along = roughness_at(line.roughness, section.place.at or 0)
                section.roughness = section.roughness or along
            line.roughness = None
    _read_nodes(case)
    return channels


def _read_nodes(case: Case) -> None:
    groups: dict[str, list[str]] = {}
    for id, node in by_id(case.records("NODES.DAT"), "NODE").items():
        if not (place := case.node(id)):
            continue
        if node.number("ws", 0) > 0 or node.has("ct sw"):
            name_gap(case.network, "storage", "node", id, place)
        pair = [node.text("r1"), node.text("r2")]
        if node.optional("ni") == 1 and all(branch in case.lines for branch in pair):
            first, second = (groups.setdefault(branch, [branch]) for branch in pair)
            if first is not second:
                first += second
                groups.update(dict.fromkeys(second, first))
    for id, group in groups.items():
        case.lines[id].group = group[0]
