"""Oxygen in a ring whose flow turns with the tide, against a solver that shares no code."""

import explicit_solver
import numpy as np
import pytest
from synthetic_networks import FRESH, between

from tewor_sim import Scenario, run

HOUR = 3600
SEWAGE = {"O2": 5, "NH4": 5, "BZVa": 0, "BZVovl": 40, "BZVovs": 30}
REACHES = {
    "west": ("inlet", "split", 200, [0, 3, 4.5, 6, 9], [1, -0.7, -1, -0.8, 1]),
    "north": ("split", "join", 400, [0, 2, 3, 4, 6.5, 8], [1, -0.4, -0.9, -0.85, 0.1, 1]),
    "south": ("split", "dam", 600, [0, 1, 2.5, 4, 6], [1, 0, -0.8, -0.6, 1]),
    "east": ("join", "sea", 300, [0, 3, 5, 8, 10], [1, -0.9, -1.2, -0.7, 1]),
}


def ring(crest=None):
    """In m, s and g/m³. With a `crest`, a weir that the tide drowns and tops closes the ring."""
    times = np.arange(0, 49 * HOUR, HOUR / 2)
    tide = np.column_stack([times, 0.15 * np.sin(2 * np.pi * times / (12.42 * HOUR))])
    joined = {} if crest is not None else {"dam": "join"}
    reaches = [
        {"name": name, "from": start, "to": joined.get(end, end), "length": length}
        | {"section": {"y": y, "z": z}, "manning": 0.04}
        for name, (start, end, length, y, z) in REACHES.items()
    ]
    weir = between("weir", "dam", "join", crest=crest, width=1.0, b=0.8, law="sobek")
    spill = {"start": 6 * HOUR, "duration": 2 * HOUR, "volume": 800, "quality": SEWAGE}
    return {
        "time": {"duration": 48 * HOUR},
        "hydraulics": {"mode": "dynamic"},
        "initial": FRESH,
        "reach": reaches,
        "weir": [] if joined else [weir],
        "outlet": [{"node": "sea", "level": tide.tolist(), "quality": FRESH}],
        "inflow": [{"name": "inlet", "reach": "west", "at": 20, "flow": 0.004, "quality": FRESH}],
        "overflow": [{"name": "spill", "reach": "north", "at": 100} | spill],
        "station": [
            {"name": f"{name} {part}", "reach": name, "at": part * length}
            for name, (_, _, length, _, _) in REACHES.items()
            for part in (0.1, 0.5, 0.9)
        ],
    }


def scenario_of(tables):
    (outlet,), (inflow,), (overflow,) = tables["outlet"], tables["inflow"], tables["overflow"]
    typed = {
        "time": {"duration": f"{tables['time']['duration']} s", "output": "10 min"},
        "outlet": [outlet | {"level": [[f"{time:.0f} s", h] for time, h in outlet["level"]]}],
        "inflow": [inflow | {"flow": f"{inflow['flow']} m3/s"}],
        "overflow": [overflow | {key: f"{overflow[key]} s" for key in ("start", "duration")}],
    }
    return Scenario(**tables | typed)


def differences(tables, **settings):
    """The largest over the stations: in the lowest oxygen, and at any time."""
    found, want = run(scenario_of(tables)).dataset, explicit_solver.solve(tables, **settings)
    flow = found.station_flow.sel(station="north 0.5").sel(time=slice(1, None))
    assert flow.min() < -0.01 < 0.01 < flow.max()
    assert found.station_O2.min() < 5
    pairs = []
    for station in tables["station"]:
        metres, oxygen = want[station["reach"]]
        ours = found.station_O2.sel(station=station["name"]).values
        pairs.append((ours, oxygen[:, np.abs(metres - station["at"]).argmin()]))
    ours, theirs = np.swapaxes(pairs, 0, 1)
    return np.abs(ours.min(axis=1) - theirs.min(axis=1)).max(), np.abs(ours - theirs).max()


@pytest.mark.slow
@pytest.mark.parametrize("crest", [None, 0.02])
def test_the_oxygen_agrees_at_every_station_and_time(crest):
    assert max(differences(ring(crest), spacing=2.5)) < 0.05


if __name__ == "__main__":
    for crest in (None, 0.02):
        for memory in (600, 0):
            lowest, anytime = differences(ring(crest), spacing=2.5, memory=memory)
            print(f"{crest=}, {memory=}: {lowest:.3f} in the lowest oxygen, {anytime:.3f} at most")
