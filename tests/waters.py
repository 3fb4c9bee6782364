"""Small scenarios for the tests to build on."""

from pathlib import Path

from tewor_sim import Scenario

SCENARIOS = Path(__file__).parents[1] / "scenarios"

# Nothing reacts, settles or passes the surface: every substance is a tracer.
INERT = dict.fromkeys(("Koxov", "Koxa", "Knit", "Vlangzaam", "Vsnel", "SODref", "KLRear"), 0)
INERT["SWRear"] = 1
EMPTY = dict.fromkeys(("BZVovl", "BZVovs", "BZVa", "NH4", "O2"), 0)
# The report's cubic, worked out for 20 °C.
SATURATION_20 = 9.021808


def box(depth=1.0, duration="5 d", time=None, **tables):
    """A well-mixed pond of 1,000 m² at 20 °C."""
    reach = {"name": "box", "length": 50, "width": 20, "depth": depth, "segments": 1}
    defaults = {
        "time": {"duration": duration, **(time or {})},
        "water": {"temperature": 20},
        "reach": [reach],
        "station": [{"name": "box", "reach": "box", "at": 25}],
    }
    return Scenario(**(defaults | tables))


def inflow(reach, flow, at=0, name="supply", **quality):
    flow = f"{flow!r} m3/s" if isinstance(flow, int | float) else flow
    return {"name": name, "reach": reach, "at": at, "flow": flow, "quality": quality}
