"""How often each warning about the score fires on random networks, and whether it was right.

Each remedy is tried on the whole scenario, as a user would, and goes further than the warning's
own trial. Usage: python score_warnings.py [first seed] [count]
"""

import copy
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from synthetic_waters import random_network

from tewor_sim import InputError, Scenario, assess
from tewor_sim.language import is_doubt, kind_of

# Each storm's part of the volume that `random_network` draws.
STORMS = {"T1": 0.4, "T2": 0.6, "T5": 0.8, "T10": 1.0}


def network(seed):
    """Every tenth has moving levels and at most two reaches, and every third a production term."""
    moves = seed % 10 == 0
    tables = random_network(seed, 2 if moves else 5)
    for overflow in tables["overflow"]:
        overflow["volume"] = {t: part * overflow["volume"] for t, part in STORMS.items()}
    if seed % 3 == 0:
        rng = np.random.default_rng(seed)
        tables["coefficients"] = {"PO2": rng.uniform(0, 1), "Pbzva": rng.uniform(0, 0.3)}
    return with_moving_levels(tables) if moves else tables


def with_moving_levels(tables):
    """Each weir's crest lies at the level above it, which is its fall over the level below."""
    level, weirs = {"node 0": 0.0}, {weir["from"]: weir for weir in tables["weir"]}
    for k, reach in enumerate(tables["reach"]):
        [lower] = {reach["from"], reach["to"]} - {f"node {k + 1}"}
        if weir := weirs.get(lower):
            level[lower] = weir["crest"] = level[weir["to"]] + weir.pop("fall")
        reach["level"] = level[f"node {k + 1}"] = level[lower]
    tables["outlet"][0]["level"] = 0.0
    return tables | {"hydraulics": {"mode": "dynamic"}}


def longer_reach(tables):
    """Four times the last reach more, and at least 3 km, with the section of its lower end."""
    last = tables["reach"][0]
    depth = last["depth"]
    depth = depth[last["to"] == "node 0"][1] if isinstance(depth, list) else depth
    beyond = {"name": "beyond", "from": "node 0", "to": "sea", "depth": depth}
    tables["reach"].append(last | beyond | {"length": max(4 * last["length"], 3000)})
    tables["outlet"][0]["node"] = "sea"
    return tables


def longer_run(tables):
    return tables | {"time": {"duration": "30 d", "output": "30 d"}}


def steady_start(tables):
    return tables | {"initial": {"steady": True}}


def given_segments(tables, seed):
    """From 2 to 200 equal segments a reach."""
    counts = np.geomspace(2, 200, 50).round().astype(int).tolist()
    count = counts[np.random.default_rng(seed).integers(len(counts))]
    return tables | {"reach": [reach | {"segments": count} for reach in tables["reach"]]}


def assessed(tables):
    try:
        return assess(Scenario(**tables))
    except InputError:
        return None


def compare(seed, name, kind, given, mended, counts):
    """Counts the storms by warned and changed, and the networks likewise."""
    if mended is None:
        counts[name, "no answer"] += 1
        return
    outcomes = []
    for period, storm in given.events.items():
        other = mended.events[period]
        outcomes.append((kind in map(kind_of, storm.warnings), other.score != storm.score))
        counts[name, "storms", *outcomes[-1]] += 1
        if outcomes[-1] == (False, True):
            others = [kind_of(warning) for warning in storm.warnings if is_doubt(warning)]
            counts[name, "silent"] += not others
            print(
                f"miss: {name}, seed {seed}, T={period}: score {storm.score} to {other.score}, "
                f"{storm.min_o2:.2f} to {other.min_o2:.2f} g/m³; other warnings: {others}"
            )
    counts[name, "networks", *map(any, zip(*outcomes, strict=True))] += 1


REMEDIES = {
    "longer reach": ("sag leaves", longer_reach),
    "longer run": ("ends too soon", longer_run),
    "steady start": ("guessed start", steady_start),
}


def of_network(seed):
    counts, tables = Counter(), network(seed)
    if (given := assessed(tables)) is None:
        return counts, Counter(["refused"])
    for name, (kind, remedy) in REMEDIES.items():
        compare(seed, name, kind, given, assessed(remedy(copy.deepcopy(tables))), counts)
    if coarse := assessed(given_segments(tables, seed)):
        compare(seed, "automatic grid", "coarse segments", coarse, given, counts)
    return counts, Counter({kind_of(warning) for warning in given.warnings} - {""})


def main(first=1000, count=200):
    with ProcessPoolExecutor(2) as pool:
        found = list(pool.map(of_network, range(first, first + count)))
    counts, fired = (sum(column, Counter()) for column in zip(*found, strict=True))
    print(f"Of {count} networks: {dict(fired.most_common())}")
    for name in (*REMEDIES, "automatic grid"):
        for unit in ("networks", "storms"):
            hit, alarm, miss, quiet = (
                counts[name, unit, warned, changed]
                for warned in (True, False)
                for changed in (True, False)
            )
            print(
                f"{name}, {unit}: changes the score in {hit} of {hit + alarm} with the warning, "
                f"and in {miss} of {miss + quiet} without"
            )
        print(
            f"{name}: {counts[name, 'silent']} missed storms had no other warning in the "
            f"conclusion; {counts[name, 'no answer']} networks had no answer"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
