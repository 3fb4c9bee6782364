"""Reads the structures of a HyDAMO register, with their openings, valves, pumps and controls."""

from calendar import monthrange
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from tewor_sim.io.networks.gis import Row, plain
from tewor_sim.io.networks.network import (
    Bridge,
    Control,
    Culvert,
    Gate,
    Pump,
    Seasons,
    Shape,
    Structure,
    Surveyed,
    Trapezoid,
    Weir,
)
from tewor_sim.io.networks.register import Register, id_of, link_key, roughness_of
from tewor_sim.io.networks.sections import mended
from tewor_sim.io.networks.shapes import BANK_HEIGHT
from tewor_sim.language import say

# GML gives these by their codes.
_SHAPES: dict[str, Literal["round", "box", "egg", "ellipse", "arch"]] = {
    **dict.fromkeys(("1", "rond"), "round"),
    **dict.fromkeys(("3", "rechthoekig"), "box"),
    **dict.fromkeys(("4", "eivormig"), "egg"),
    **dict.fromkeys(("5", "ellipsvormig", "ellips", "muilprofiel", "muil"), "ellipse"),
    **dict.fromkeys(("heulprofiel", "heul"), "arch"),
}
_FLAPS = ("5", "terugslagklep")
_SIPHONS = ("sifon", "hevel")
# Objects that hold water back or let it by, and for which we have no law or no sizes.
_NOT_MODELLED = ("bodemval", "vastedam", "vispassage", "aquaduct", "vuilvang", "coupure", "voorde")
# The most that water stands above a crest that holds it, m.
_MOST_HEAD = 0.5
# In m³/min. More is a code for "unknown".
_LARGEST_PUMP = 2e4


def read_structures(register: Register, sections: dict[str, Shape]) -> None:
    """`sections` has the openings that were surveyed, by their structure's globalid or code."""
    used: set[str] = set()

    def section_of(row: Row) -> Shape | None:
        keys = (link_key(row.text(name)) for name in ("globalid", "code"))
        found = [key for key in keys if key in sections]
        used.update(found)
        return sections[found[0]] if found else None

    network, found = register.network, register.network.structures
    for row in register.rows("duikersifonhevel", "culvert"):
        found += _culverts(register, row)
    for row in register.rows("stuw", "weir"):
        found += _weirs(register, row, section_of(row))
    for row in register.rows("onderspuier", "gate"):
        sill, edge = row.level("laagstedoorstroomhoogte"), row.level("schuifhoogte")
        gate = Gate(id=id_of(row), place=row.place, crest=sill, coefficient=_coefficient(row))
        gate.width = row.size("laagstedoorstroombreedte")
        gate.opening = None if sill is None or edge is None else max(edge - sill, 0.0)
        found.append(gate)
    for row in register.rows("sluis", "gate"):
        found.append(Gate(id=id_of(row), place=row.place, direction="closed"))
        network.tell("guess", "lock", found[-1], say("this lock is taken to be closed"))
    for row in register.rows("brug", "bridge"):
        bridge = Bridge(id=id_of(row), place=row.place, section=section_of(row))
        bridge.length, bridge.roughness = row.size("lengte"), roughness_of(row)
        bridge.underside = row.level("hoogteonderkant", "hoogteonderzijde")
        bridge.entrance_loss, bridge.exit_loss = _losses(row, "intreeverlies", "uittreeverlies")
        found.append(bridge)
    for row in register.rows("gemaal", "pump"):
        found += _pumps(register, row)
    for table in _NOT_MODELLED:
        for row in register.rows(table):
            register.leave_out("not_modelled", table, row, say("this kind is not modelled"))
        if count := len(register.rows(table)):
            warning = say(
                "`{table}` is not modelled, so water passes freely at {count} of its objects: "
                "add a weir where one holds the water back",
                table=table,
                count=count,
            )
            network.warnings.append(warning.of_kind("not_modelled"))
    for owner in (owner for owner in sections if owner not in used):
        reason = say("it belongs to no waterway, weir or bridge that is in use")
        network.note("left out", "no_parent", "section", owner, reason, None)
    register.tell_orphans("kunstwerkopening", "regelmiddel", "afsluitmiddel", "pomp", "sturing")


def _losses(row: Row, *names: str) -> list[float | None]:
    return [x if (x := row.number(name)) is not None and 0 <= x < 50 else None for name in names]


def _coefficient(*rows: Row) -> float | None:
    return next(
        (x for row in rows if 0.1 <= (x := row.number("afvoercoefficient") or 0) <= 2), None
    )


def _devices(register: Register, link: str, parent: Row) -> list[Row]:
    tables = ("regelmiddel", "afsluitmiddel")
    return [row for table in tables for row in register.children(table, link, parent)]


def _is_flap(device: Row) -> bool:
    kind = device.text("soortregelmiddel", "soortafsluitmiddel", "soortafsluitmiddelcode")
    return plain(kind) in _FLAPS


def _in_metres(side: float | None) -> float | None:
    """No culvert is 20 m wide: that is cm, and from 100 on mm."""
    return side and side / (1 if side < 20 else 100 if side < 100 else 1000)


def _culverts(register: Register, row: Row) -> Iterator[Culvert]:
    network, culvert = register.network, Culvert(id=id_of(row), place=row.place)
    culvert.length, culvert.roughness = row.size("lengte"), roughness_of(row)
    sides = row.size("breedteopening"), row.size("hoogteopening")
    width, height = map(_in_metres, sides)
    if (width, height) != sides:
        size = max(side or 0.0 for side in sides)
        reason = say("its size of {size:g} is read as {m:g} m", size=size, m=_in_metres(size))
        network.tell("repair", "unit", culvert, reason)
    form = row.text("vormkoker", "vormkokercode")
    if (shape := _SHAPES.get(plain(form))) is None:
        shape = "round" if width == height or not (width and height) else "box"
        if width or height:
            what = say("round") if shape == "round" else say("a box")
            reason = say("its shape `{form}` is taken as {what}", form=form or "?", what=what)
            network.tell("guess", "shape", culvert, reason)
    if shape == "round" and (not (width and height) or abs(width - height) < 0.01):
        culvert.diameter = height or width
    else:
        culvert.width, culvert.height = width, height
        culvert.shape = "ellipse" if shape == "round" else shape
    stem = "hoogtebinnenonderkant"
    culvert.invert_from = row.level(f"{stem}bov", f"{stem}boven", f"{stem}bovenstrooms")
    culvert.invert_to = row.level(*(stem + end for end in ("bene", "ben", "benedenstrooms")))
    losses = _losses(row, "intreeverlies", "uittreeverlies", "bochtenknikverlies")
    culvert.entrance_loss, culvert.exit_loss, culvert.bend_loss = losses
    culvert.siphon = plain(row.text("typekruising")) in _SIPHONS
    for device in _devices(register, "duikersifonhevelid", row):
        if _is_flap(device):
            culvert.direction = "forward"
        elif (opening := device.number("hoogteopening")) is not None and opening >= 0:
            culvert.opening = opening
        else:
            network.tell("guess", "valve", culvert, say("its valve is taken to be open"))
        for rule in register.children("sturing", "regelmiddelid", device):
            reason = say("the valve of a culvert has no control here, and stands still")
            register.leave_out("control", "control", rule, reason, row.place)
    yield culvert
    for k in range(1, min(int(row.size("aantaldoorstroomopeningen") or 1), 10)):
        yield replace(culvert, id=f"{culvert.id}:{k + 1}")


def _weirs(register: Register, row: Row, section: Shape | None) -> Iterator[Structure]:
    """One for each opening, side by side."""
    openings = register.children("kunstwerkopening", "stuwid", row) or [Row({})]
    on_weir = _devices(register, "stuwid", row)
    for k, opening in enumerate(openings):
        devices = _devices(register, "kunstwerkopeningid", opening) or on_weir
        device = devices[0] if devices else Row({})
        name = id_of(row) + (f":{k + 1}" if len(openings) > 1 else "")
        lowest, highest = (
            _first(opening.level(key), row.level(key), device.level(other))
            for key, other in (
                ("laagstedoorstroomhoogte", "minimalehoogtebovenkant"),
                ("hoogstedoorstroomhoogte", "maximalehoogtebovenkant"),
            )
        )
        widths = ("laagstedoorstroombreedte", "hoogstedoorstroombreedte", "doorstroombreedte")
        width = opening.size(*widths) or row.size(*widths, "kruinbreedte") or device.size("breedte")
        rules = [r for d in devices for r in register.children("sturing", "regelmiddelid", d)]
        rules += register.children("sturing", "stuwid", row)
        found: Weir | Gate
        if plain(device.text("overlaatonderlaat")) == "onderlaat":
            found = Gate(id=name, place=row.place, width=width, crest=lowest)
            found.opening = device.size("hoogteopening", "hoogte")
        else:
            found = Weir(id=name, place=row.place, width=width, crest=_first(lowest, highest))
            setting = plain(row.text("soortregelbaarheid", "soortregelbaarheidcode"))
            if lowest is not None and highest is not None and lowest < highest < lowest + 10:
                found.limits = None if setting in ("1", "nietregelbaarvast") else (lowest, highest)
            if section and len(openings) == 1:
                found.shape = _notch(register, found, section)
        found.coefficient = _coefficient(opening, row, device)
        found.direction = "forward" if any(map(_is_flap, devices)) else "both"
        found.control = _control(register, found, rules)
        yield found


def _notch(register: Register, weir: Weir, section: Shape) -> Surveyed | None:
    """The section gives the shape of the opening, and the weir its level, as in D-HYDRO."""
    if isinstance(section, Trapezoid):
        left, right, bed = section.side_slope, section.side_slope_right, section.bed_level
        slopes = np.multiply([left, left if right is None else right], BANK_HEIGHT)
        y = np.cumsum([0, slopes[0], section.bed_width, slopes[1]])
        section = Surveyed(tuple(y.tolist()), (bed + BANK_HEIGHT, bed, bed, bed + BANK_HEIGHT))
    if not isinstance(shape := mended(section)[0], Surveyed):
        return None
    if isinstance(weir.crest, float) and abs(rise := weir.crest - min(shape.z)) > 0.005:
        reason = say(
            "its section is moved by {rise:.2f} m, to its crest at {crest:.2f} m",
            rise=rise,
            crest=weir.crest,
        )
        register.network.tell("repair", "notch", weir, reason)
        return Surveyed(shape.y, tuple(z + rise for z in shape.z))
    return shape


def _first(*values: float | None) -> float | None:
    return next((value for value in values if value is not None), None)


def _control(register: Register, structure: Weir | Gate, rules: list[Row]) -> Control | None:
    """A register gives a target and no gains, so it is held by interval."""
    limits = structure.limits if isinstance(structure, Weir) and not structure.shape else None
    usable = []
    for rule in rules:
        target = rule.level("streefwaarde")
        is_level = plain(rule.text("doelvariabele", "doelvariabelecode")) in ("", "1", "waterstand")
        if target is None or not is_level or plain(rule.text("typecontroller")) == "time":
            reason = say("it holds no level, and the register lacks its series")
        elif not limits:
            reason = say("`{id}` has no crest that can move", id=structure.id)
        elif not limits[0] <= target <= limits[1] + _MOST_HEAD:
            values = {"target": target, "id": structure.id}
            reason = say("`{id}` cannot reach its target of {target:.2f} m", **values)
        else:
            usable.append(rule)
            continue
        register.leave_out("control", "control", rule, reason, structure.place)
    if not limits or (target_level := _by_season(usable, "streefwaarde")) is None:
        return None
    reason = say("it holds its target just before it, by interval, at a speed that is assumed")
    register.network.tell("guess", "control", structure, reason)
    return Control("interval", target_level, lowest=limits[0], highest=limits[1])


def _by_season(rules: list[Row], *names: str) -> float | Seasons | None:
    """The value of the rule that holds in mid-July, and of that in mid-January."""
    known = [(rule, value) for rule in rules if (value := rule.level(*names)) is not None]
    dated = [(_day(r, "beginperiode"), _day(r, "eindperiode"), value) for r, value in known]

    def on(day: str) -> tuple[str, float] | None:
        for first, last, value in dated:
            if (
                first
                and last
                and (first <= day <= last if first <= last else not last < day < first)
            ):
                return first, value
        return None

    summer, winter = on("07-15"), on("01-15")
    if summer and winter and summer[1] != winter[1]:
        return Seasons(summer[1], winter[1], summer[0], winter[0])
    return summer[1] if summer else known[0][1] if known else None


def _day(rule: Row, name: str) -> str | None:
    """From "ddmm" to "MM-DD". The 31st of a short month is its last day."""
    digits = plain(rule.text(name)).zfill(4)
    if len(digits) != 4 or not digits.isdecimal() or not 1 <= (month := int(digits[2:])) <= 12:
        return None
    return f"{month:02}-{min(max(int(digits[:2]), 1), monthrange(2001, month)[1]):02}"


def _pumps(register: Register, station: Row) -> Iterator[Pump]:
    shared = register.children("sturing", "gemaalid", station)
    rows = register.children("pomp", "gemaalid", station) or [station]
    for row in rows:
        capacity = row.size("maximalecapaciteit")
        if len(rows) == 1:
            capacity = capacity or station.size("maximalecapaciteit")
        capacity = capacity if (capacity or 0) < _LARGEST_PUMP else None
        pump = Pump(id=id_of(row), place=station.place, capacity=capacity and capacity / 60)
        pump.reversed = plain(row.text("pomprichting")) == "negatief"
        rules = register.children("sturing", "pompid", row) or shared
        pump.start_level = _by_season(rules, "bovengrens", "bovenmarge")
        pump.stop_level = _by_season(rules, "ondergrens", "ondermarge")
        target, above, below = _by_season(rules, "streefwaarde"), pump.start_level, pump.stop_level
        # The two are levels, or else margins around the target.
        if (
            isinstance(target, float)
            and not isinstance(above, Seasons)
            and not isinstance(below, Seasons)
        ):
            above, below = (0.05 if margin is None else margin for margin in (above, below))
            if 0 <= min(above, below) <= max(above, below) <= 0.5 and not below < target < above:
                pump.start_level, pump.stop_level = target + above, target - below
        yield pump
