"""Synthetic looped networks with every kind of structure, in which flows turn."""

import numpy as np

_ROUGHNESS = {
    "chezy": 30,
    "manning": 0.04,
    "strickler": 20,
    "white_colebrook": 0.2,
    "bos_bijkerk": 30,
}


def random_mesh(seed, quality=None, *, harsh=False):
    """The tables of a scenario. `quality` is that of all water, if given.

    A `harsh` one has uneven beds that run dry, and sudden spills.
    """
    rng = np.random.default_rng(seed)
    count = int(rng.integers(3, 8))
    pairs = [(int(rng.integers(k)), k) for k in range(1, count)]
    pairs += [rng.choice(count, 2, replace=False).tolist() for _ in range(rng.integers(1, 4))]

    def water():
        drawn = {"O2": rng.uniform(0, 9), "BZVa": rng.uniform(0, 8), "NH4": rng.uniform(0, 2)}
        return quality or drawn

    tables = {kind: [] for kind in ("reach", "culvert", "weir", "pump", "outlet", "station")}
    for k, (start, end) in enumerate(pairs):
        length, depth = rng.uniform(60, 500), rng.uniform(0.05 if harsh else 0.6, 1.3, 2)
        slope, name, to = rng.choice([0, 1, 2]), f"r{k}", f"n{end}"
        kind = rng.choice(["", "", "culvert", "weir", "pump"])
        if k and kind and any(other == end for other, _ in pairs):
            tables[kind].append(
                {"name": f"{kind}{k}", "from": f"s{k}", "to": to, **_structure(kind, rng)}
            )
            to = f"s{k}"
        tables["reach"].append(
            {
                **{"name": name, "from": f"n{start}", "to": to, "length": length},
                "width": 2 * slope * depth.max() + rng.uniform(0 if harsh else 1, 6) + 0.1,
                "depth": [[0, depth[0]], [length, depth[1]]],
                "side_slope": slope,
                "manning": rng.uniform(0.02, 0.08),
                "segments": int(rng.integers(3, 25)),
            }
        )
        tables["station"].append({"name": name, "reach": name, "at": length * rng.random()})

    def place():
        reach = tables["reach"][rng.integers(len(pairs))]
        return {"reach": reach["name"], "at": reach["length"] * rng.random()}

    swing = 1.2 if harsh else 0.25
    tide = [[f"{6 * k} h", rng.uniform(-swing, 0.25) if k else 0] for k in range(5)]
    tables["outlet"].append({"node": "n0", "level": tide, "quality": water()})
    flows = rng.uniform(-60 if harsh else -10, 30, 2)
    spill = {"name": "spill", **place(), "start": "8 h", "volume": rng.uniform(100, 3000)}
    return {
        "time": {"duration": "1 d"},
        "hydraulics": {"mode": "dynamic"},
        "initial": water(),
        "inflow": [
            {"name": f"i{k}", **place(), "flow": f"{flow} l/s", "quality": water()}
            for k, flow in enumerate(flows)
        ],
        "overflow": [
            spill
            | ({"quality": quality} if quality else {})
            | ({"duration": "1 h"} if harsh else {})
        ],
        **tables,
    }


def _structure(kind, rng):
    if kind == "weir":
        return {"crest": rng.uniform(-0.3, 0.15), "width": rng.uniform(0.5, 4), "b": 0}
    if kind == "pump":
        start, stop = rng.permutation([rng.uniform(0, 0.1), rng.uniform(-0.15, -0.03)])
        capacity = f"{rng.uniform(10, 150)} l/s"
        return {"capacity": capacity, "start_level": start, "stop_level": stop}
    size = rng.uniform(0.3, 1.2)
    shape = {"diameter": size} if rng.random() < 0.6 else {"width": 1.5 * size, "height": size}
    return {"length": rng.uniform(4, 40), "invert": rng.uniform(-1, -0.1), **shape}


def coarsened(tables, seed):
    """With 1 to 5 segments a reach: as many in each, or for an odd seed each count in turn."""
    reaches = enumerate(tables["reach"])
    return tables | {
        "reach": [r | {"segments": 1 + (seed + k * (seed % 2)) % 5} for k, r in reaches]
    }


def with_constant_inputs(tables):
    """For ten days, without the spill, the tide and the switching of pumps."""

    def always_on(pump):
        return {k: v for k, v in (pump | pump.get("stages", [{}])[0]).items() if k not in switches}

    switches = ("stages", "start_level", "stop_level")
    return tables | {
        "time": {"duration": "10 d", "output": "1 h"},
        "overflow": [],
        "outlet": [outlet | {"level": outlet["level"][1][1]} for outlet in tables["outlet"]],
        "pump": [always_on(pump) for pump in tables["pump"]],
    }


def with_every_element(tables, seed, *, harsh=False, controls=True):
    """The mesh with sections, and with structures of any kind, law and direction.

    They stand at the end of most reaches and along some, alone or side by side. If it is `harsh`,
    some beds lie above the water at the start.
    """
    rng = np.random.default_rng([seed, 1])
    found = {kind: [] for kind in ("weir", "gate", "culvert", "bridge", "pump")}
    old = {row["from"]: row["to"] for kind in found for row in tables.get(kind, ())}
    reaches = [
        _any_reach(reach, rng, harsh) | {"to": old.get(reach["to"], reach["to"])}
        for reach in tables["reach"]
    ]

    def add(reach, place):
        for _ in range(rng.choice([1, 1, 2])):
            kind = rng.choice(list(found), p=[0.25, 0.25, 0.3, 0.1, 0.1])
            row = {"name": f"{kind}{len(found[kind])}", **place, **_any(kind, rng)}
            if kind in ("weir", "gate") and rng.random() < 0.5:
                control = _control(row, reach, rng)
                row |= {"control": control} if controls else {}
            found[kind].append(row)

    starts, outlets = {reach["from"] for reach in reaches}, list(tables["outlet"])
    for k, reach in enumerate(reaches):
        along = {"reach": reach["name"], "at": reach["length"] * rng.uniform(0.3, 0.7)}
        if k and reach["to"] in starts and rng.random() < 0.7:
            add(reach, {"from": f"s{k}", "to": reach["to"]})
            reach["to"] = f"s{k}"
        if (draw := rng.random()) < 0.4:
            add(reach, along | {"reversed": bool(rng.random() < 0.3)})
        elif draw < 0.5:
            outlets.append(along | {key: outlets[0][key] for key in ("level", "quality")})
    return tables | found | {"reach": reaches, "outlet": outlets}


def _any_reach(reach, rng, harsh):
    law = rng.choice(list(_ROUGHNESS))
    reach = {k: v for k, v in reach.items() if k != "manning"} | {law: _ROUGHNESS[law]}
    if rng.random() < 0.3:
        return reach
    sections = [
        {"at": at} | _section(rng, rng.uniform(-1.3, 0.3 if harsh else -0.6))
        for at in rng.uniform(0, reach["length"], rng.integers(1, 4))
    ]
    reach = {k: v for k, v in reach.items() if k not in ("width", "depth", "side_slope")}
    return reach | {"level": 0, "section": sections, "conveyance": rng.choice(["whole", "strips"])}


def _section(rng, bed):
    width, berm = rng.uniform(1, 5), rng.uniform(0.2, 1.2)
    match rng.integers(6):
        case 0:
            y, z = [0, 0, 6, 6, 6 + width, 7 + width, 15], [2, berm, berm, 0, 0, berm + 0.01, 1.5]
        case 1:
            y, z = [0, 2, 2.9, 2.9, 3.1, 3.1, 4, 6], [2, 0, 0, -2, -2, 0, 0, 2]
        case 2:
            return {"level": [bed, bed + berm + 0.3, bed + berm + 0.3], "width": [width, width, 0]}
        case 3:
            return {"bed_level": bed, "bed_width": width - 1, "side_slope": [2, berm]}
        case _:
            y = np.cumsum(rng.uniform(0, width / 2, 15))
            z = np.abs(np.linspace(-2, 2, 15)) + rng.normal(0, 0.3, 15)
            z -= z.min()
    return {"y": list(y), "z": [bed + height for height in z]}


def _any(kind, rng):
    def one_of(*options):
        return options[rng.integers(len(options))]

    size, low = rng.uniform(0.3, 1.2), rng.uniform(-1, 0)
    row = {"direction": one_of("both", "both", "forward", "backward")}
    if kind == "pump":
        first, flow = _structure(kind, rng), f"{rng.uniform(150, 300)} l/s"
        shift = 0.3 * (first["start_level"] - first["stop_level"])
        second = {"start_level": first["start_level"] + shift, "capacity": flow}
        second["stop_level"] = first["stop_level"] + one_of(shift, -shift)
        return {"stages": [first, second]}
    if kind == "weir":
        shape = {"shape": {"y": [0, size, 2 * size, 4], "z": [0.2, low / 2, low / 4, 0.1]}}
        crest = one_of({"width": 3 * size, "crest": low / 2}, shape)
        return row | crest | {"law": one_of("sobek", "sobek", "villemonte"), "b": 0}
    if kind == "gate":
        gap = one_of({"width": 2 * size}, {"diameter": size})
        return row | gap | {"crest": low, "opening": size * rng.uniform(0.1, 1)}
    row |= {"length": rng.uniform(4, 30), "law": one_of("sobek", "mean-depth")}
    if kind == "bridge":
        banks = {"section": {"y": [0, 1, 3, 3.5], "z": [0.3, low, low - 0.1, 0.5]}}
        deck = one_of({}, {"underside": low + size})
        return row | one_of({"width": 3 * size, "invert": low}, banks) | deck
    shape = one_of("box", "egg", "ellipse", "arch")
    table = {"shape": {"height": [0, size / 2, size], "width": [size / 2, 2 * size, size]}}
    row |= one_of({"diameter": size}, {"width": size, "height": 1.2 * size, "shape": shape}, table)
    row |= one_of({}, {"length": rng.uniform(50, 120)})
    row |= one_of({}, {}, {"silt": size / 3}, {"siphon": True}, {"opening": size / 3})
    return row | {"invert_from": low, "invert_to": low + rng.uniform(-0.4, 0.4)}


def _control(row, reach, rng):
    limits = {"lowest": -0.7, "highest": 0.3} if "b" in row else {"highest": row.get("diameter", 1)}
    control = limits | {"speed": 10 ** rng.uniform(-4.5, -1)}
    if is_level := rng.random() < 0.7:
        behind = {"node": row.get("to", reach["to"])}
        places = {}, {}, behind, {"reach": reach["name"], "at": reach["length"] / 2}
        control |= {"level": rng.uniform(-0.2, 0.1), **places[rng.integers(4)]}
    else:
        control["flow"] = f"{rng.uniform(2, 100)} l/s"
    if rng.random() < 0.5:
        control["dead_band"] = 0.04 if is_level else 0.002
    if rng.random() < 0.5:
        control |= {"type": "pid", "kp": rng.uniform(0, 2), "ki": 10 ** rng.uniform(-2, 0)}
    return control
