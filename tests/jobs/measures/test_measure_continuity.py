"""A measure does nothing at no size, and its effect grows with its size, without a jump."""

import random
from datetime import datetime

import numpy as np
import pytest
from measure_samples import STREET, changed, pond

from tewor_sim import run, series
from tewor_sim.io.rain.record import Rain

# The size, and the unit, at which each does much.
STORING = {"storage": (200, "m3"), "basin": (200, "m3")}
SIZES = STORING | {
    **{"disconnect": (40, "%"), "separate": (40, "%"), "flushing": (10, "l/s")},
    **{"dredging": (60, "cm"), "duckweed": (100, "%")},
}
PARTS = np.array([0, 1e-5, 0.01, 0.1, 0.25, 0.4, 0.49, 0.51, 0.7, 1])
SHOWER = Rain("synthetic", datetime(2021, 1, 1), 3600 * np.array([0, 6, 9.0]), np.array([0, 22.0]))


def seeded(kind, spill):
    draw = random.Random(f"{kind} {spill}").uniform
    given = {
        "volume": {"volume": draw(300, 500)},
        "flow": {"flow": [["0 h", 0], ["1 h", f"{draw(90, 130)} l/s"], ["2 h", 0]]},
    }
    first = STREET | given.get(spill, {"paved_ha": draw(2, 3)})
    second = STREET | {"name": "school", "paved_ha": draw(0.5, 1), "quality": {"BZVovl": 80}}
    coefficients = {"Klmin": draw(0.4, 0.6), "fkroos": draw(0.2, 0.4), "SODref": draw(1.5, 2.5)}
    return pond(overflow=[first, second], coefficients=coefficients, initial={"steady": True})


@pytest.mark.parametrize(
    ("kind", "spill"),
    [(kind, spill) for kind in SIZES for spill in ("paving", "rain")]
    + [(kind, spill) for kind in STORING for spill in ("volume", "flow")],
)
def test_the_gain_starts_at_nothing_and_grows_without_a_jump(kind, spill):
    def lowest(scenario):
        result = series(scenario, SHOWER, design_storms=False) if spill == "rain" else run(scenario)
        return result.summary()["min_o2"]

    scenario, (size, unit) = seeded(kind, spill), SIZES[kind]
    variants = (
        changed(scenario, f"{kind}={part * size:.6f}{unit}", flush_quality={"O2": 8})
        for part in PARTS
    )
    gains = np.array([lowest(variant) for variant in variants]) - lowest(scenario)
    assert gains[:2] == pytest.approx(0, abs=0.002)
    assert gains[-1] > 0.1
    assert np.all(np.diff(gains) > -0.002)
    # No stretch is over four times as steep as the whole.
    assert np.all(np.diff(gains) < 4 * gains[-1] * np.diff(PARTS) + 0.002)
