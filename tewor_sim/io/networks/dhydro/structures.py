"""The structures of a D-HYDRO model."""

from typing import Any

from tewor_sim.io.networks.dhydro.files import Block
from tewor_sim.io.networks.dhydro.model import Model, drawn
from tewor_sim.io.networks.dhydro.sections import Definitions, profile_of
from tewor_sim.io.networks.models.controls import Side, opening_of, set_stages
from tewor_sim.io.networks.models.gaps import name_gap
from tewor_sim.io.networks.models.profiles import bridge_keys, culvert_keys, roughness_of
from tewor_sim.io.networks.network import (
    Bridge,
    Culvert,
    Direction,
    Gate,
    Place,
    Pump,
    Stage,
    Structure,
    Surveyed,
    Weir,
)
from tewor_sim.io.tables.cells import quoted

_DIRECTIONS: dict[str, Direction] = {
    "both": "both",
    "positive": "forward",
    "negative": "backward",
    "none": "closed",
}
_THINGS = {"weir": "weir", "pump": "pump", "gate": "gate", "orifice": "gate"}
_SIDES: dict[str, Side] = {"suctionside": "before", "deliveryside": "behind"}


def read_structures(model: Model, definitions: Definitions) -> None:
    for block in model.all_named("StructureFile", "structure"):
        # The members of a compound have their own places.
        if (kind := block.word("type")) == "compound":
            continue
        if place := model.place(block):
            model.network.structures.append(_structure(model, definitions, block, place))
        elif block.keys.keys() & {"xcoordinates", "polylinefile", "locationfile"}:
            thing = _THINGS.get(kind, "structure")
            name_gap(model.network, "not_on_branch", thing, block.id, drawn(block))
        else:
            block.text("branchId")


def _structure(model: Model, definitions: Definitions, b: Block, place: Place) -> Structure:
    network, kind, id = model.network, b.word("type"), b.id

    def value(key: str) -> Any:
        return model.value(b, key, f"{kind}_{key}")

    if kind == "pump":
        pump = Pump(id=id, place=place, reversed=b.word("orientation", "") == "negative")
        if not b.number("numStages", 0):
            pump.capacity, pump.always_runs = value("capacity"), True
        else:
            _read_stages(model, b, pump)
        if b.number("numReductionLevels", 0) and set(b.numbers("reductionFactor")) != {1}:
            name_gap(network, "pump_limit", "control", id, place)
        return pump
    keys: dict[str, Any] = {"id": id, "place": place}
    if (direction := b.word("allowedFlowDir", "both")) not in _DIRECTIONS:
        raise b.error(f"unknown `allowedFlowDir` {quoted(direction)}: use {', '.join(_DIRECTIONS)}")
    keys["direction"] = _DIRECTIONS[direction]
    match kind:
        case "weir":
            keys |= {"width": b.optional("crestWidth"), "crest": value("crestLevel")}
            return Weir(**keys, coefficient=b.number("corrCoeff", 1), law="sobek")
        case "universalweir":
            y, z = b.columns("numLevels", "yValues", "zValues")
            rise = b.number("crestLevel") - min(z)
            shape = Surveyed(tuple(y), tuple(level + rise for level in z))
            return Weir(**keys, shape=shape, coefficient=b.number("dischargeCoeff"), law="sobek")
        case "orifice" | "gate" | "generalstructure":
            if kind != "orifice":
                name_gap(network, "river_structure", "gate", id, place)
            if b.is_true("useLimitFlowPos") or b.is_true("useLimitFlowNeg"):
                name_gap(network, "flow_limit", "control", id, place)
            crest = value("crestLevel")
            keys |= {"width": b.optional("crestWidth"), "crest": crest}
            # D-HYDRO's one coefficient holds in every regime, and the jet does not contract.
            keys["coefficient"] = b.number("corrCoeff", b.number("posFreeGateFlowCoeff", 1))
            if kind == "generalstructure" and not b.text("gateLowerEdgeLevel", ""):
                return Weir(**keys, law="sobek")
            opening = opening_of(value("gateLowerEdgeLevel"), crest)
            return Gate(**keys, opening=opening, contraction=1.0)
        case "culvert" | "bridge":
            profile = profile_of(definitions.definition(b, "csDefId"))
            friction = "bedFriction" if kind == "culvert" else "friction"
            keys["roughness"] = roughness_of(b.word(f"{friction}Type"), [b.number(friction)])
            keys["entrance_loss"] = b.number("inletLossCoeff")
            keys |= {"exit_loss": b.number("outletLossCoeff"), "length": b.number("length")}
            if kind == "bridge":
                # Older files give the level of the bed.
                bed = b.optional("bedLevel")
                rise = b.number("shift", 0 if bed is None else bed - min(profile.levels))
                return Bridge(**keys, **bridge_keys(profile.raised(rise)))
            is_siphon = b.word("subType", "") == "invertedsiphon"
            return Culvert(
                **keys,
                **culvert_keys(network, profile, id, place),
                invert_from=b.number("leftLevel"),
                invert_to=b.number("rightLevel"),
                bend_loss=b.optional("bendLossCoeff") if is_siphon else None,
                siphon=is_siphon,
                opening=value("valveOpeningHeight") if b.is_true("valveOnOff") else None,
            )
    raise b.error(
        f"a structure of type {quoted(kind)} cannot be modelled, and without it the flow would be "
        "wrong: replace it in D-HYDRO by a weir, orifice or culvert"
    )


def _read_stages(model: Model, block: Block, pump: Pump) -> None:
    side = _SIDES.get(block.word("controlSide"), "both")
    where = "DeliverySide" if side == "behind" else "SuctionSide"
    columns = block.columns("numStages", "capacity", f"startLevel{where}", f"stopLevel{where}")
    set_stages(model.network, pump, [Stage(*row) for row in zip(*columns, strict=True)], side)
