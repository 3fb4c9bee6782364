"""Invented networks of ditches with moving levels, as the tables of a scenario."""

import numpy as np

FRESH = {"O2": 7, "BZVa": 3, "NH4": 0.2}


def ditch(name, start, end, length=400, width=6, depth=1.0, **keys):
    shape = {"length": length, "width": width, "depth": depth, "side_slope": 1.5, "manning": 0.04}
    return {"name": name, "from": start, "to": end} | shape | keys


def between(name, start, end, **keys):
    """A weir, a culvert or a pump."""
    return {"name": name, "from": start, "to": end} | keys


def network(reaches, duration, **tables):
    """With a station in the middle of each reach."""
    stations = [{"name": r["name"], "reach": r["name"], "at": r["length"] / 2} for r in reaches]
    return {
        "time": {"duration": duration},
        "hydraulics": {"mode": "dynamic"},
        "reach": reaches,
        "station": stations,
    } | tables


def mesh(rows, columns, seed=0, duration="2 d", start="1 d", segments=None):
    """A grid with `rows` times `columns` loops, and `segments` in all if those are given.

    Every seventh ditch ends in a culvert. For each ten loops there is an overflow, an inflow on
    the west side and a weir on the east side, so a larger mesh is loaded as heavily.
    """
    random = np.random.default_rng(seed)
    nodes = [(row, column) for row in range(rows + 1) for column in range(columns + 1)]
    pairs = [(a, b) for a in nodes for b in ((a[0], a[1] + 1), (a[0] + 1, a[1])) if b in nodes]
    reaches, culverts = [], []
    for k, pair in enumerate(pairs):
        first, last = (f"n{row}_{column}" for row, column in pair)
        if k % 7 == 3:
            size = {"length": 15, "diameter": 0.8, "invert": -0.9}
            culverts.append(between(f"culvert{k}", f"road{k}", last, **size))
            last = f"road{k}"
        length, width = 50 * int(random.integers(4, 9)), int(random.integers(5, 10))
        reaches.append(ditch(f"ditch{k}", first, last, length, width))
        if segments:
            reaches[-1]["segments"] = (segments + k) // len(pairs)

    count = max(round(rows * columns / 10), 1)
    sides = np.linspace(0, rows, count).round().astype(int)
    west = [next(r["name"] for r in reaches if r["from"] == f"n{row}_0") for row in sides]
    sill = {"crest": 0, "width": 2, "b": 0.8}
    # At a node, where the coarsest grid of any solver can place it.
    spill = {"at": 0, "start": start, "volume": 800 * rows * columns / count + 2000}
    return network(
        reaches,
        duration,
        culvert=culverts,
        weir=[
            between(f"weir{k}", f"n{rows - row}_{columns}", f"canal{k}", **sill)
            for k, row in enumerate(sides)
        ],
        outlet=[{"node": f"canal{k}", "level": -0.8} for k in range(count)],
        inflow=[
            {"name": f"flushing{k}", "reach": name, "at": 0, "flow": "20 l/s", "quality": FRESH}
            for k, name in enumerate(west)
        ],
        overflow=[
            {"name": f"overflow{k}", "reach": f"ditch{k}"} | spill
            for k in random.choice(len(reaches), count, replace=False)
        ],
    )
