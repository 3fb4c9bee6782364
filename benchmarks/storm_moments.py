"""The range that `assess` finds over a cycle, beside that of a dense sweep of ordinary runs."""

import sys
import time
from itertools import product

import numpy as np

from tewor_sim import Scenario, run
from tewor_sim.jobs.assess.job import run_storms

SWEEP, DAYS = 96, 5
CLEAN = {"O2": 8, "BZVa": 3, "NH4": 0.2}


def reach(name, ends, length, width, segments):
    sizes = {"length": length, "width": width, "depth": 1, "segments": segments}
    return {"name": name, "from": ends[0], "to": ends[1], "manning": 0.04, **sizes}


def pump(name, capacity, start, stop):
    levels = {"start_level": start, "stop_level": stop}
    return {"name": name, "from": "c", "to": "d", "capacity": f"{capacity} l/s", **levels}


def supply(flow):
    return [{"name": "supply", "reach": "pond", "at": 0, "flow": flow, "quality": CLEAN}]


HOURS = np.linspace(0, 12.42, 13)
TIDE = {"times": HOURS.tolist(), "values": (0.2 * np.sin(2 * np.pi * HOURS / 12.42)).tolist()}
TIDE |= {"time_unit": "h", "repeat": "12.42 h"}
FLUSHING = {"times": [0, 6], "values": [150, 5], "time_unit": "h", "unit": "l/s"}
FLUSHING |= {"interpolation": "block", "repeat": "2 d"}
POND = {"reach": [reach("pond", "ab", 800, 25, 8), reach("ditch", "bc", 400, 6, 24)]}
MOVING = POND | {"hydraulics": {"mode": "dynamic"}, "outlet": [{"node": "d"}]}
WATERS = {
    "one pump": MOVING | {"inflow": supply("15 l/s"), "pump": [pump("p", 100, 0.05, -0.05)]},
    "slow pump": MOVING | {"inflow": supply("3 l/s"), "pump": [pump("p", 60, 0.05, -0.05)]},
    "two pumps": MOVING
    | {"inflow": supply("40 l/s"), "pump": [pump("p", 30, 0, -0.08), pump("q", 90, 0.04, -0.02)]},
    "tide": MOVING
    | {"inflow": supply("5 l/s"), "outlet": [{"node": "c", "level": TIDE, "quality": CLEAN}]},
    "flushing, fixed levels": POND | {"inflow": supply(FLUSHING)},
}


def scenario(tables, later=0.0):
    spill = {"name": "o", "reach": "ditch", "at": 200, "start": f"{1 + later!r} d", "paved_ha": 3}
    given = {"initial": {"steady": True}, "coefficients": {"Klmin": 0.4}, "overflow": [spill]}
    return Scenario(time={"duration": f"{DAYS + later!r} d"}, **given, **tables)


def main(names):
    for name, period in product(names, (2, 10)):
        tables, began = WATERS[name], time.process_time()
        _, timing = run_storms(scenario(tables), [period], True)
        searched, found = time.process_time() - began, timing.range_of(period)
        days = max(cycle.span for cycle in timing.cycles) / 86400
        shifts = np.linspace(0, days, SWEEP).tolist()
        runs = [run(scenario(tables, later), period) for later in shifts]
        oxygen, scores = [r.min_o2 for r in runs], [r.score for r in runs]
        print(
            f"{name}, T={period}, {days:.2f} d: {len(timing.moments[period])} moments in "
            "{:.1f} s give {:.2f} to {:.2f} and {} to {}; ".format(
                searched, *found["min_o2"], *found["score"]
            )
            + f"{SWEEP} give {min(oxygen):.2f} to {max(oxygen):.2f} and {min(scores)} to "
            f"{max(scores)}",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:] or WATERS)
