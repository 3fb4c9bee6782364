"""A made-up water of each type, and random discharges on them."""

import math

from tewor_sim import immission

PIPE = {"new": True, "flow": "0.1 m3/s", "diameter": 0.3, "position": "bank", "level": "surface"}
SUBSTANCE = {"name": "x", "concentration": "100 ug/l", "background": "0 ug/l", "standard": "1 ug/l"}
_TIDE = {"flow": "50 m3/s", "flood_flow": "400 m3/s", "ebb_flow": "480 m3/s", "tidal_range": 2}
_SEA = {"width": "unlimited", "velocity": 0.05, "density": 1025}
WATERS = {
    "river": {"water": {"flow": "30 m3/s"}},
    "canal": {"water": {"type": "canal", "flow": "5 m3/s"}},
    "lake": {"water": {"flow": 0, "length": 2000, "other_flow": "4 m3/s"}},
    "tidal river": {"water": _TIDE},
    "wide estuary": {"water": _TIDE | {"type": "wide estuary"}},
    "harbour": {"water": {"tidal_range": 2}, "harbour": {"length": 300, "outfall": 100}},
    "coast": {"water": _SEA, "discharge": {"density": 1025}},
    "open sea": {"water": _SEA, "discharge": {"density": 1025, "position": "middle"}},
}


def case(kind="river", **changes):
    """Changes are by table; a value of None removes its key."""
    base = {"water": {"width": 80, "depth": 5}, "discharge": PIPE, "substance": SUBSTANCE}
    tables = {
        name: base.get(name, {}) | WATERS[kind].get(name, {}) | changes.get(name, {})
        for name in {*base, *WATERS[kind], *changes}
    }
    return {"format": 1, **tables, "substance": [tables["substance"]]}


def summary(kind="river", **changes):
    return immission(case(kind, **changes)).summary()


def random_case(rng, kind):
    def between(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    water = {"depth": between(1, 40), "velocity": rng.choice([0, *[between(0.005, 2)] * 5])}
    if kind not in ("coast", "open sea"):
        water["width"] = between(5, 1500)
    pipe = {
        "new": rng.random() < 0.5,
        "flow": f"{between(1e-4, 20)} m3/s",
        "diameter": between(0.05, 1),
        "level": rng.choice(["surface", "middle", "bed"]),
    }
    substance = {
        "concentration": f"{between(0.5, 1e4)} ug/l",
        "background": f"{between(0.2, 2)} ug/l",
        "mac": rng.choice([None, f"{between(1, 300)} ug/l"]),
    }
    method = {"trivial_test": rng.random() < 0.6}
    return case(kind, water=water, discharge=pipe, substance=substance, method=method)
