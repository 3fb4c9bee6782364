"""Synthetic waters, as the tables of a scenario, for the benchmarks and the tests."""

import numpy as np

CLEAN = {"O2": 8.0, "BZVa": 2.0, "NH4": 0.1}


def dead_end_ditch():
    """No flow at all, but for a small overflow halfway."""
    return {
        "time": {"duration": "6 d"},
        "initial": {"O2": 7, "BZVa": 2, "NH4": 0.2},
        "reach": [{"name": "ditch", "length": 1200, "width": 3, "depth": 0.6, "side_slope": 1}],
        "overflow": [{"name": "spill", "reach": "ditch", "at": 430, "start": "6 h", "volume": 70}],
        "station": [{"name": str(at), "reach": "ditch", "at": at} for at in (380, 430, 470, 560)],
    }


def short_pulse():
    """A spill of 30 minutes that travels 6 km down a narrow stream."""
    spill = {"name": "spill", "reach": "stream", "at": 100, "start": "1 h", "duration": "30 min"}
    return {
        "time": {"duration": "36 h"},
        "water": {"temperature": 22},
        "initial": CLEAN,
        "reach": [{"name": "stream", "length": 6100, "width": 3, "depth": 1.2, "fkroos": 0.5}],
        "inflow": [
            {"name": "base", "reach": "stream", "at": 0, "flow": "0.25 m3/s", "quality": CLEAN}
        ],
        "overflow": [spill | {"volume": 900, "quality": {"BZVovl": 120, "O2": 2}}],
        "station": [{"name": str(at), "reach": "stream", "at": at} for at in (600, 3000, 6000)],
    }


def narrow_pulse():
    """A spill of 30 minutes that is a mere 300 m long, and travels 10 km."""
    tables = short_pulse()
    tables["time"]["duration"] = "3 d"
    tables["reach"] = [{"name": "stream", "length": 10_100, "width": 2, "depth": 1, "fkroos": 0.5}]
    tables["inflow"][0]["flow"] = "0.1 m3/s"
    tables["overflow"][0]["volume"] = 300
    tables["station"] = [{"name": str(x), "reach": "stream", "at": x} for x in (1000, 5000, 9000)]
    return tables


def random_network(seed, most_reaches=5):
    """A tree of ditches, brooks and ponds, with weirs, dead ends and reaches drawn backwards."""
    rng = np.random.default_rng(seed)

    def spread(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def place(reach):
        along = rng.choice([0.0, 1.0, rng.uniform(), rng.uniform(), rng.uniform()])
        return {"reach": reach["name"], "at": float(along * reach["length"])}

    reaches, weirs, inflows = [], [], []
    for k in range(rng.integers(1, most_reaches + 1)):
        upper, lower = f"node {k + 1}", f"node {rng.integers(1, k + 1) if k else 0}"
        if k and rng.random() < 0.3:
            formula = str(rng.choice(["gameson", "nakasone", "hybrid"]))
            weir = {"name": f"weir {k}", "from": f"crest {k}", "to": lower, "formula": formula}
            weirs.append(weir | {"fall": spread(0.1, 1.5), "width": spread(0.5, 5), "b": 0.8})
            lower = weir["from"]
        length, width = spread(40, 2500), spread(2, 40)
        depths = [spread(0.3, 2), spread(0.3, 2)]
        reach = {
            "name": f"reach {k}",
            "length": length,
            "width": width,
            "depth": [[0, depths[0]], [length, depths[1]]] if rng.random() < 0.4 else depths[0],
            "side_slope": float(rng.uniform(0, min(2, 0.4 * width / max(depths)))),
            "SODref": spread(0.2, 4),
            "fkroos": float(rng.choice([0, 0, 0.5, 0.9])),
        }
        reach["from"], reach["to"] = (lower, upper) if rng.random() < 0.25 else (upper, lower)
        reaches.append(reach)
        if rng.random() < 0.65:
            quality = {"O2": rng.uniform(0, 10), "BZVa": spread(1, 10), "NH4": spread(0.05, 3)}
            where = place(reach) | ({"at": "along"} if rng.random() < 0.25 else {})
            flow = spread(1e-4, 0.1) * width * min(depths)
            inflows.append(
                {"name": f"in {k}", "flow": f"{flow!r} m3/s", "quality": quality} | where
            )
            if rng.random() < 0.3:
                inflows.append({"name": f"out {k}", "flow": f"{-flow / 2!r} m3/s"} | place(reach))

    overflows = []
    for k in range(rng.integers(1, 3)):
        overflow = {"name": f"spill {k}", "start": f"{rng.uniform(0, 24):.1f} h"}
        overflow |= {"volume": spread(20, 3000)} | place(reaches[rng.integers(len(reaches))])
        overflows.append(overflow | ({"duration": "30 min"} if rng.random() < 0.3 else {}))
    return {
        "time": {"duration": "5 d"},
        "water": {"temperature": rng.uniform(8, 25)},
        "initial": {"O2": rng.uniform(5, 9), "BZVa": spread(1, 6), "NH4": spread(0.05, 1)},
        "reach": reaches,
        "weir": weirs,
        "outlet": [{"node": "node 0"}],
        "inflow": inflows,
        "overflow": overflows,
        "station": [{"name": f"station {k}"} | place(r) for k, r in enumerate(reaches * 2)],
    }
