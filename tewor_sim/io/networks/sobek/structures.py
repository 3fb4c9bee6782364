"""The structures of a SOBEK 2 case, and their controllers."""

from typing import Any

from tewor_sim.io.exchange.series import COPY_AGAIN
from tewor_sim.io.networks.models.controls import (
    Feedback,
    Setting,
    Side,
    apply_rule,
    opening_of,
    set_stages,
)
from tewor_sim.io.networks.models.gaps import name_gap
from tewor_sim.io.networks.models.profiles import bridge_keys, culvert_keys
from tewor_sim.io.networks.network import (
    Bridge,
    Control,
    Culvert,
    Direction,
    Gate,
    Place,
    Pump,
    Series,
    Stage,
    Structure,
    Surveyed,
    Weir,
)
from tewor_sim.io.networks.sobek.case import Case
from tewor_sim.io.networks.sobek.records import Record, by_id
from tewor_sim.io.networks.sobek.sections import Definitions
from tewor_sim.io.tables.cells import quoted
from tewor_sim.io.text import file_error

_DIRECTIONS: dict[float, Direction] = {0: "both", 1: "forward", 2: "backward", 3: "closed"}
_SIDES: dict[float, Side] = {1: "before", 2: "behind"}


def read_structures(case: Case, definitions: Definitions) -> None:
    data = by_id(case.records("STRUCT.DAT"), "STRU")
    kinds = by_id(case.records("STRUCT.DEF"), "STDS")
    compounds = by_id(case.records("STRUCT.CMP"), "STCM")
    controllers = _Controllers(case)
    places: dict[str, Place] = {}
    for record in case.located_objects("NETWORK.ST", "STRUCT.DAT"):
        if record.keyword == "XRST":
            name_gap(case.network, "resistance", "structure", record.id, case.place(record))
        elif record.keyword == "STCM" or record.id in compounds:
            if record.id not in compounds:
                raise record.error(f"STRUCT.CMP does not list its members: {COPY_AGAIN}")
            words = compounds[record.id].words
            members = words[words.index("DLST") :] if "DLST" in words else []
            places |= {word[1:-1].strip(): case.place(record) for word in members if word[0] == "'"}
        # The member of a compound lies on no branch.
        elif record.keyword == "STRU" and record.text("ci") != "-1":
            places[record.id] = case.place(record)
    for id, place in places.items():
        if id not in data or data[id].text("dd") not in kinds:
            lacking = "STRUCT.DEF" if id in data else "STRUCT.DAT"
            message = (
                f"structure {quoted(id)} is not defined: complete it in SOBEK, or {COPY_AGAIN}"
            )
            raise file_error(case.folder / lacking, message)
        structure = _structure(case, definitions, kinds[data[id].text("dd")], id, place)
        case.network.structures.append(structure)
        controllers.apply(structure, data[id])


def _structure(case: Case, definitions: Definitions, r: Record, id: str, place: Place) -> Structure:
    network, kind = case.network, r.number("ty")
    if kind in (3, 9):
        return _pump(case, r, Pump(id=id, place=place, reversed=r.number("dn") < 0))
    keys: dict[str, Any] = {"id": id, "place": place}
    keys["direction"] = _DIRECTIONS.get(r.number("rt", 0), "both")
    if kind in (0, 1, 2):
        name_gap(network, "river_structure", "gate" if kind == 2 else "weir", id, place)
    match kind:
        case 0 | 1 | 6:
            width = r.number("sw" if kind == 1 else "cw")
            factor = r.number("ce", 1) * r.number("sc", 1) if kind == 6 else None
            return Weir(**keys, width=width, crest=r.number("cl"), coefficient=factor, law="sobek")
        case 2:
            crest = r.number("zs")
            opening = opening_of(r.number("gh"), crest)
            return Gate(**keys, width=r.number("ws"), crest=crest, opening=opening)
        case 7:
            if r.optional("mp") or r.optional("mn"):
                name_gap(network, "flow_limit", "control", id, place)
            crest = r.number("cl")
            keys |= {"width": r.number("cw"), "opening": opening_of(r.number("gh"), crest)}
            return Gate(
                **keys, crest=crest, contraction=r.optional("mu"), coefficient=r.optional("sc")
            )
        case 11 if (profile := definitions.profile(r, "si")) and isinstance(
            profile.shape, Surveyed
        ):
            shape = Surveyed(profile.shape.y, profile.raised(r.number("cl", 0)).levels)
            return Weir(**keys, shape=shape, coefficient=r.optional("ce"), law="sobek")
        case 12 if r.number("tb") == 2:
            return Bridge(**keys, pillar_width=r.number("pw"))
        case 10 | 12 if profile := definitions.profile(r, "si"):
            friction = definitions.of_structure.get(r.id, definitions.of_model)
            keys["roughness"] = definitions.roughness(friction, "structure", id, place)
            keys |= {"entrance_loss": r.optional("li"), "exit_loss": r.optional("lo")}
            keys["length"] = r.number("dl")
            if kind == 12:
                bed, lowest = r.number("rl", 0), min(profile.levels)
                # A profile may be in levels already.
                return Bridge(**keys, **bridge_keys(profile.raised(0 if bed == lowest else bed)))
            if r.optional("tc") == 2:
                name_gap(network, "siphon", "culvert", id, place)
            is_siphon = r.number("tc", 1) > 1
            return Culvert(
                **keys,
                **culvert_keys(network, profile, id, place),
                invert_from=r.number("ll"),
                invert_to=r.number("rl"),
                bend_loss=r.optional("lb") if is_siphon else None,
                siphon=is_siphon,
                opening=r.number("ov") if r.optional("tv") else None,
            )
    raise r.error(
        f"structure {quoted(id)} is of a type ({kind:g}) or has a profile that cannot be modelled, "
        "and without it the flow would be wrong: replace it in SOBEK by a weir, orifice or culvert"
    )


def _pump(case: Case, record: Record, pump: Pump) -> Pump:
    factor = record.number("rt cr 0", 1)
    if record.optional("rt cr") and set(record.table("rt cr")[1]) != {1}:
        name_gap(case.network, "pump_limit", "control", pump.id, pump.place)
    side = _SIDES.get(abs(record.number("dn")), "both")
    # The levels before the pump come first, and then those behind it.
    capacities, *levels = record.table("ct lt", 5 if side == "behind" else 3)
    rows = zip(capacities, *levels[-2:], strict=True)
    stages = [Stage(factor * capacity, start, stop) for capacity, start, stop in rows]
    set_stages(case.network, pump, stages, side)
    return pump


class _Controllers:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.records = by_id(case.records("CONTROL.DEF"), "CNTL")
        self.measured = by_id(case.records("NETWORK.ME"), "MEAS")
        self.points = {point.id: point.place for point in case.points}
        if case.setting("general", "rtc") or case.setting("flow options", "rtcinuse"):
            name_gap(case.network, "control", "control", "RTC")

    def apply(self, structure: Structure, data: Record) -> None:
        active = []
        for flag, id in zip(data.values("ca"), data.values("cj"), strict=False):
            if flag != "0" and id not in ("", "-1"):
                if id not in self.records:
                    raise data.error(f"CONTROL.DEF has no controller {quoted(id)}: {COPY_AGAIN}")
                active += [self.records[id]] * (self.records[id].number("ac", 1) != 0)
        if len(active) > 1 or any("1" in record.values("ta") for record in active):
            apply_rule(self.case.network, structure, None, None)
        elif active:
            gap: Setting = "valve" if isinstance(structure, Culvert) else "edge"
            settings: dict[float, Setting] = {0: "crest", 2: gap, 3: "capacity"}
            setting = settings.get(active[0].number("ca"))
            apply_rule(self.case.network, structure, setting, self._rule(active[0]))

    def _rule(self, r: Record) -> Series | Feedback | None:
        kind = r.number("ct")
        if kind == 0:
            return r.series("ti tv", self.case.start)
        if kind not in (2, 3) or r.number("cp") > 1 or not (place := self._place(r)):
            return None
        step = self.case.step * max(r.number("cf", 1), 1) or None
        control = Control("interval" if kind == 2 else "pid", place=place, interval=step)
        target = r.number("sp tc 0") if r.has("sp tc 0") else r.series("sp tc", self.case.start)
        control.level, control.flow = (None, target) if r.number("cp") else (target, None)
        if kind == 3:
            control.kp, control.ki, control.kd = (r.number(key, 0) for key in ("pf", "if", "df"))
            control.speed = r.optional("va") or None
        elif r.optional("dt"):
            # A dead band that is a share of the flow.
            return None
        else:
            by_step = r.number("du", 0) / step if step else None
            control.speed = (r.optional("cv") if r.optional("cn") else by_step) or None
            control.dead_band = r.optional("d_")
        return Feedback(
            control, r.number("ui"), r.number("ua"), r.optional("u0") if kind == 3 else None
        )

    def _place(self, record: Record) -> Place | None:
        if (id := record.text("ml")) in self.measured:
            return self.case.place(self.measured[id])
        if line := self.case.lines.get(record.text("cb")):
            return Place(line.id, min(record.number("cl"), line.length or 0))
        return self.points.get(id)
