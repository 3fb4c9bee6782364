"""Surveyed sections, gates, flaps, sloping culverts and controls, against EPA SWMM.

Run as a program, with tests/ and benchmarks/ on the path, it prints the differences.
"""

import sys
from functools import partial

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from swmm_model import Settings, Translation
from synthetic_networks import FRESH, between, network

from tewor_sim import Scenario, run

SHAPES = {
    "west": ([0, 2, 3.5, 5, 7, 10], [1.2, -0.3, -1.0, -1.1, -0.2, 1.2]),
    "north": ([0, 1, 2.5, 4, 6.5, 8], [1.2, 0.1, -0.9, -0.8, 0.2, 1.2]),
    "south": ([0, 0.5, 2, 3, 5, 6], [1.2, -0.2, -0.8, -1.0, -0.1, 1.2]),
    "east": ([0, 3, 4, 6, 8, 11], [1.2, -0.6, -1.2, -1.0, -0.4, 1.2]),
}
SILL = between("sill", "end", "canal", crest=0, width=1.5, b=0.8)
SPILL = {"name": "spill", "reach": "north", "at": 100, "start": "30 min", "volume": 3000}
TIDE = [["0 h", 0], ["1 h", 0.3], ["2 h", 0.35], ["4 h", -0.2], ["6 h", 0.1]]
IN_NORTH = {"name": "tried", "reach": "north", "at": 300}


def ring(north=None, **tables):
    """Two ways from `split` to `join`, all surveyed. `north` gives that reach other sections."""
    ends = {"west": ("inlet", "split", 200), "north": ("split", "join", 400)}
    ends |= {"south": ("split", "join", 600), "east": ("join", "end", 200)}
    reaches = [
        between(name, start, end, length=length, level=0, strickler=25)
        | {"section": (name == "north" and north) or dict(zip("yz", SHAPES[name], strict=True))}
        for name, (start, end, length) in ends.items()
    ]
    rising = [["0 h", "0 l/s"], ["30 min", "40 l/s"], ["6 h", "40 l/s"]]
    flushing = {"name": "flushing", "reach": "west", "at": 0, "flow": rising, "quality": FRESH}
    usual = {"weir": [SILL], "outlet": [{"node": "canal", "level": -0.9}]}
    found = network(reaches, "6 h", **usual | {"inflow": [flushing], "overflow": [SPILL]} | tables)
    return found | {"time": {"duration": "6 h", "output": "2 min"}}


def with_culvert(**keys):
    return ring(culvert=[IN_NORTH | {"length": 16} | keys])


def ending_in(kind, level=-0.9, **keys):
    """Water outside that lies lower gets there in half an hour, so that no flow jumps."""
    if not isinstance(level, list) and level < 0:
        level = [["0 h", 0], ["30 min", level], ["6 h", level]]
    outlet = {"node": "canal", "level": level, "quality": FRESH}
    return ring(outlet=[outlet], **{"weir": [], kind: [between("tried", "end", "canal", **keys)]})


def sloping_bed():
    y, z = SHAPES["north"]
    return ring([{"at": 0, "y": y, "z": np.add(z, 0.5).tolist()}, {"at": 400, "y": y, "z": z}])


def changing_shape():
    placed = zip((50, 250, 350), ("south", "east", "north"), strict=True)
    return ring([{"at": at, "y": SHAPES[name][0], "z": SHAPES[name][1]} for at, name in placed])


def berm(level):
    return {"y": [0, 1, 2, 4, 5, 9, 10], "z": [1.2, 0, -1, -1, level, level + 0.1, 1.2]}


def side_by_side():
    pipe = IN_NORTH | {"name": "pipe", "length": 8, "diameter": 0.4, "invert": -0.7}
    return ring(culvert=[pipe], weir=[SILL, IN_NORTH | {"crest": 0.1, "width": 2, "b": 0.8}])


STAGES = [
    {"capacity": "0.15 m3/s", "start_level": 0.05, "stop_level": -0.15},
    {"capacity": "0.4 m3/s", "start_level": 0.15, "stop_level": -0.05},
]
PID = {"type": "pid", "level": 0.01, "lowest": -0.3, "highest": 0.6, "kp": 1, "ki": 0.1, "speed": 1}
GATE = {"width": 1, "crest": -0.8}
CASES = {
    "surveyed sections": ring,
    "a sloping bed": sloping_bed,
    "a changing shape": changing_shape,
    "a berm under water": partial(ring, berm(-0.4)),
    "a table of widths": partial(ring, {"level": [-0.9, -0.3, 0.1, 1.2], "width": [1, 3, 6, 7]}),
    "a drowned gate": partial(ring, gate=[IN_NORTH | GATE | {"opening": 0.3}]),
    "a round inlet": partial(ring, gate=[IN_NORTH | {"diameter": 0.4, "crest": -0.8}]),
    "a free gate": partial(ending_in, "gate", width=2, crest=-0.6, opening=0.04),
    "a gate with a flap": partial(
        ending_in, "gate", TIDE, **GATE, opening=0.2, direction="forward"
    ),
    "a weir with a flap": partial(
        ending_in, "weir", TIDE, crest=-0.1, width=1.5, b=0.8, direction="forward"
    ),
    "a culvert with a flap": partial(
        ending_in, "culvert", TIDE, length=12, diameter=0.6, invert=-0.9, direction="forward"
    ),
    "a flap against the flow": partial(
        with_culvert, diameter=0.6, invert=-0.8, direction="backward"
    ),
    "a full sloping culvert": partial(with_culvert, diameter=0.5, invert_from=-0.6, invert_to=-0.8),
    "a culvert that slopes up": partial(
        with_culvert, width=1, height=1.2, invert_from=-0.6, invert_to=-0.45
    ),
    "an egg": partial(with_culvert, shape="egg", width=0.8, height=1.2, invert=-0.7),
    "silt": partial(with_culvert, diameter=0.8, invert=-0.85, silt=0.25),
    "a tabulated culvert": partial(
        with_culvert, shape={"height": [0, 0.3, 0.7, 1], "width": [0.6, 1, 0.8, 0.2]}, invert=-0.7
    ),
    "a bridge": partial(
        ring,
        bridge=[
            IN_NORTH
            | {"length": 8, "width": 1.5, "invert": -0.6, "underside": 0.8, "law": "mean-depth"}
        ],
    ),
    "side by side": side_by_side,
    "a notch": partial(ending_in, "weir", shape={"y": [0, 3, 6], "z": [1, -0.1, 1]}, b=0.8),
    "a crest by time": partial(
        ending_in,
        "weir",
        crest=[["0 h", 0], ["1 h", 0.1], ["2 h", -0.3], ["5 h", -0.1], ["6 h", -0.1]],
        width=1.5,
        coefficient=0.9,
        b=0.8,
    ),
    "an opening by time": partial(
        ring,
        gate=[IN_NORTH | GATE | {"opening": [["0 h", 0.02], ["2 h", 0.4], ["6 h", 0.1]]}],
    ),
    "a capacity by time": partial(
        ending_in, "pump", 1, capacity=[["0 h", "0 l/s"], ["2 h", "0.3 m3/s"], ["6 h", "0 l/s"]]
    ),
    "a weir under PID": partial(ending_in, "weir", crest=-0.3, width=2, b=0.8, control=PID),
    "a gate that holds a flow": partial(
        ending_in,
        "gate",
        -0.35,
        **GATE,
        opening=0.3,
        control={"flow": "150 l/s", "highest": 0.3, "speed": "1 mm/s"},
    ),
}


# In these the levels agree, but not the flows.
LEVELS_ALONE = {
    # SWMM's conveyance falls as the water gets onto a berm, and ours does not.
    "a berm that gets wet": partial(ring, berm(0.1)),
    # In SWMM the water wins head back as it slows down in the pipe, but paid none for its speed.
    "a part-full sloping culvert": partial(
        with_culvert, diameter=1.2, invert_from=-0.4, invert_to=-0.55
    ),
    # The seiche after a switch is damped sooner here.
    "a pump with stages": partial(ending_in, "pump", 1, stages=STAGES),
    # Both gates swing about the target for ever, and not in step.
    "a gate that holds a level": partial(
        ending_in,
        "gate",
        -0.35,
        **GATE,
        opening=0.3,
        control={"level": 0.0, "highest": 0.3, "speed": "1 mm/s"},
    ),
}
# A jump in a flow sends out a sharp wave, for which SWMM needs far finer settings.
SHARP = {"a pump with stages": Settings(length=12.5, step=0.25)}


def differences(case):
    """The largest at any station and time: of the level in m, and of the flow over its peak.

    Flows are means over 20 minutes, as neither program follows each ripple of a millimetre.
    """
    scenario = Scenario(**(CASES | LEVELS_ALONE)[case]())
    settings = SHARP.get(case, Settings(length=50, step=2))
    data, series = run(scenario).dataset, Translation(scenario, settings).series(every=120)
    level, flow = np.transpose(list(series.values()), (1, 2, 0))
    ours = data.station_level.values[: len(level)], data.station_flow.values[: len(level)]
    off = sliding_window_view(ours[1] - flow, 10, axis=0).mean(axis=2)
    return np.abs(ours[0] - level).max(), (np.abs(off) / np.abs(flow).max(axis=0)).max()


@pytest.mark.parametrize("case", CASES)
def test_levels_and_flows_agree_at_all_times(case):
    level, flow = differences(case)
    assert level < 0.01
    assert flow < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("case", LEVELS_ALONE)
def test_levels_agree_at_all_times(case):
    assert differences(case)[0] < 0.01


if __name__ == "__main__":
    for name in sys.argv[1:] or CASES | LEVELS_ALONE:
        level, flow = differences(name)
        print(f"{name:32} {1000 * level:5.1f} mm {100 * flow:5.1f} %", flush=True)
