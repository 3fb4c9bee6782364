"""Synthetic looped networks with every kind of structure, in which flows turn."""

import numpy as np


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
    outlet = tables["outlet"][0]
    return tables | {
        "time": {"duration": "10 d", "output": "1 h"},
        "overflow": [],
        "outlet": [outlet | {"level": outlet["level"][1][1]}],
        "pump": [{k: v for k, v in pump.items() if "level" not in k} for pump in tables["pump"]],
    }


def with_every_structure(tables, seed, *, controls=True):
    """The mesh with a structure of any kind, law and direction at the end of most reaches."""
    rng = np.random.default_rng([seed, 1])
    found = {kind: [] for kind in ("weir", "gate", "culvert", "bridge", "pump")}
    old = {row["from"]: row["to"] for kind in found for row in tables.get(kind, ())}
    reaches = [reach | {"to": old.get(reach["to"], reach["to"])} for reach in tables["reach"]]
    starts = {reach["from"] for reach in reaches}
    for k, reach in enumerate(reaches):
        if k and reach["to"] in starts and rng.random() < 0.85:
            kind = rng.choice(list(found), p=[0.25, 0.25, 0.3, 0.1, 0.1])
            row = {"name": f"{kind}{k}", "from": f"s{k}", "to": reach["to"], **_any(kind, rng)}
            if kind in ("weir", "gate") and rng.random() < 0.6 and controls:
                row["control"] = _control(row, reach, rng)
            found[kind].append(row)
            reach["to"] = f"s{k}"
    return tables | found | {"reach": reaches}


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
    row |= one_of({"diameter": size}, {"width": size, "height": 1.2 * size, "shape": shape})
    row |= one_of({}, {}, {"silt": size / 3}, {"siphon": True}, {"opening": size / 3})
    return row | {"invert_from": low, "invert_to": low + rng.uniform(-0.4, 0.4)}


def _control(row, reach, rng):
    limits = {"lowest": -0.7, "highest": 0.3} if "b" in row else {"highest": row.get("diameter", 1)}
    control = limits | {"speed": 10 ** rng.uniform(-4.5, -1)}
    if is_level := rng.random() < 0.7:
        places = {}, {}, {"node": row["to"]}, {"reach": reach["name"], "at": reach["length"] / 2}
        control |= {"level": rng.uniform(-0.2, 0.1), **places[rng.integers(4)]}
    else:
        control["flow"] = f"{rng.uniform(2, 100)} l/s"
    if rng.random() < 0.5:
        control["dead_band"] = 0.04 if is_level else 0.002
    if rng.random() < 0.5:
        control |= {"type": "pid", "kp": rng.uniform(0, 2), "ki": 10 ** rng.uniform(-2, 0)}
    return control
