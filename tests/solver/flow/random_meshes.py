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
