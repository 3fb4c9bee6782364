"""Variants that are evaluated by a rain series."""

from datetime import datetime

import numpy as np
import pytest
from measure_samples import changed, pond

from tewor_sim import InputError
from tewor_sim.io.rain.record import Rain
from tewor_sim.jobs.measures.job import measures
from tewor_sim.jobs.series.job import series

# One year with two showers of an hour, of 30 and 20 mm.
HOURS = np.array([0, 2000, 2001, 5000, 5001, 8760.0])
RAIN = Rain("showers", datetime(2021, 1, 1), 3600 * HOURS, np.array([0, 30, 0, 20, 0.0]))


def test_the_spills_are_those_of_the_bucket():
    variants = measures(pond(), ["storage=12mm", "separate=100%"], rain=RAIN).summary()["variants"]
    stored, separated = (variant["overflows"] for variant in list(variants.values())[1:])
    assert stored["street"]["volume"] == pytest.approx(40 * (30 - 9 - 12 - 0.7))
    assert stored["street"]["events"] == 1
    assert [overflow["volume"] for overflow in separated.values()] == pytest.approx([0, 40 * 50])


def test_the_size_found_meets_the_target_in_a_separate_series():
    def score(size):
        result = series(changed(pond(), f"storage={size}mm"), RAIN, design_storms=False)
        return result.summary()["return_periods"]["1"]["score"]

    size = measures(pond(), size="storage", target="score<=1 at T=1", rain=RAIN).size
    assert score(size) <= 1 < score(0.95 * size)


def test_what_no_sewer_can_mend_is_said():
    asked = {"size": "disconnect", "target": "O2>=9 at T=1 at bridge", "temperature": "4:20"}
    sizing = measures(pond(), rain=RAIN, **asked).summary()["sizing"]
    assert (sizing["status"], sizing["baseline"]["meets"]) == ("not_met", False)


def test_what_rain_cannot_tell_is_refused():
    with pytest.raises(InputError, match="too short"):
        measures(pond(), size="storage", target="score<=1 at T=5", rain=RAIN)
    with pytest.raises(InputError, match="empties between spills"):
        measures(pond({"flow": [["0 h", "1 l/s"], ["2 h", 0]]}), "storage=1m3", rain=RAIN)
    with pytest.raises(InputError, match="add --rain"):
        measures(pond(), temperature="4:20")
