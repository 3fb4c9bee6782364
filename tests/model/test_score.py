import numpy as np
import pytest
from waters import EMPTY, INERT, box

from tewor_sim import run
from tewor_sim.model.result.score import tewor_score
from tewor_sim.model.result.warnings import scores_in_doubt

# STOWA 2004-01, appendix IV: the lowest oxygen at both edges of each class, and its two scores.
TABLE = [
    ((0.0, 0.999), 9, 10),
    ((1.0, 1.999), 6, 7),
    ((2.0, 2.999), 3, 4),
    ((3.0, 4.999), 1, 1),
    ((5.0, 14.0), 0, 0),
]


@pytest.mark.parametrize(("edges", "short", "long"), TABLE)
def test_every_cell_of_the_score_table(edges, short, long):
    for oxygen in edges:
        assert tewor_score(oxygen, [0, 1440, 1440.01, 1e6]).tolist() == [short, short, long, long]


@pytest.mark.parametrize(("edges", "short", "long"), TABLE)
def test_water_that_stays_on_a_limit_is_scored_as_that_limit(edges, short, long):
    start = EMPTY | {"O2": edges[0]}
    assert run(box(duration="23 h", initial=start, coefficients=INERT)).score == short
    assert run(box(duration="25 h", initial=start, coefficients=INERT)).score == long


def test_separate_sags_add_up_to_the_time_under_three():
    swing = {"times": ["0 h", "12 h"], "values": [-4, 4], "interpolation": "block", "repeat": "1 d"}
    pond = box(duration="3 d", initial=EMPTY | {"O2": 4.5}, coefficients=INERT | {"PO2": swing})
    summary = run(pond).summary()
    # Each day the oxygen goes from 4.5 to 2.5 and back, on straight lines.
    expected = {"3": 3 * 360, "4": 3 * 1080, "5": 3 * 1440}
    assert summary["stations"]["box"]["minutes_below"] == pytest.approx(expected)
    assert summary["score"] == 3
    assert run(pond.replace(time={"duration": "5 d"})).score == 4


@pytest.mark.parametrize(
    ("lowest", "curvature", "doubt"),
    [
        (2.99, 0.1, (1, 4)),
        (3.01, 0.1, (1, 4)),
        (3.01, 1.0, (1, 3)),
        (2.8, 0.9, (3, 4)),
        (2.5, 0.1, (4, 4)),
        (3.5, 0.1, (1, 1)),
    ],
)
def test_the_doubt_about_a_score_knows_that_a_shallow_sag_lengthens_fast(lowest, curvature, doubt):
    """O2 = lowest + curvature t², t in days, lies 2 √(depth / curvature) days under a level."""
    depths = np.maximum(np.array([[3.0], [4.0], [5.0]]) - lowest, 0)
    assert scores_in_doubt(np.array([lowest]), 2880 * np.sqrt(depths / curvature)) == doubt
