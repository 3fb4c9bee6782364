"""Waters for the tests of further substances and origins."""

import numpy as np
from waters import inflow

from tewor_sim import Scenario

MODES = ("fixed", "dynamic")
ORIGINS = {"origins": True}


def in_mode(scenario, mode):
    """The same single reach; with moving levels it ends in open water at its own level."""
    if mode == "fixed":
        return scenario
    (reach,) = scenario.to_dict()["reach"]
    return scenario.replace(
        hydraulics={"mode": mode},
        reach=[reach | {"from": "head", "to": "mouth"}],
        outlet=[{"node": "mouth", "level": 0}],
    )


def spill(name, reach, at, volume, start="2 h", **quality):
    place = {"name": name, "reach": reach, "at": at}
    return place | {"volume": volume, "start": start, "quality": quality}


def looped(seed, **tables):
    """A ring with chords on tidal water, under rain and sun. All water holds 7 g/m³ of salt."""
    random = np.random.default_rng(seed)
    count = int(random.integers(3, 6))
    pairs = [(k, (k + 1) % count) for k in range(count)]
    pairs += [random.choice(count, 2, replace=False) for _ in range(2)] + [(0, "sea")]
    reaches = [
        {
            "name": f"r{k}",
            **dict(
                zip(("from", "to"), random.permutation([f"n{a}", f"n{b}"]).tolist(), strict=True)
            ),
            "length": random.uniform(100, 400),
            "width": random.uniform(4, 9),
            "depth": random.uniform(0.7, 1.4),
            "side_slope": random.uniform(0, 1),
            "segments": int(random.integers(1, 12)),
        }
        for k, (a, b) in enumerate(pairs)
    ]
    tide = {"times": ["0 h", "3 h", "9 h"], "values": [0, 0.2, -0.2], "repeat": "12 h"}
    defaults = {
        "time": {"duration": "1 d"},
        "hydraulics": {"mode": "dynamic"},
        "water": {"rain": "20 mm/d", "rain_quality": {"salt": 7}},
        "initial": {"salt": 7, "Norg": 1},
        "substance": [{"name": "salt"}, {"name": "E. coli", "settling": 0.5}],
        "nitrogen": {"mineralisation": 0.3, "settling": 0.2, "denitrification": 0.1},
        "output": ORIGINS,
        "reach": reaches,
        "outlet": [{"node": "nsea", "level": tide, "quality": {"salt": 7, "O2": 8}}],
        "inflow": [
            inflow("r1", 0.02, 30, salt=7, O2=8, NO3=2),
            inflow("r2", -0.01, "along", "intake"),
        ],
        "overflow": [
            spill("a", "r0", 50, 2000, **{"salt": 7, "E. coli": 1e6, "Norg": 6}),
            spill("b", "r2", 80, 800, "5 h", salt=7) | {"duration": "1 h"},
        ],
        "station": [{"name": "s", "reach": "r0", "at": 70}, {"name": "t", "reach": "r1", "at": 0}],
    }
    return Scenario(**(defaults | tables))
