"""A series from a file is read at once. It must give what reading point by point does."""

import math
from datetime import UTC, datetime
from typing import Any

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tewor_sim.io.units import FLOW
from tewor_sim.scenario import series

START = datetime(2024, 5, 21)
TIMES = [
    [0.0, 0.1, 7.0],
    [0.0, 0.0, 0.0],
    [0.0, 1.0, 1e300],
    [0.0, math.nan, 7.0],
    [START, datetime(2024, 5, 21, 0, 0, 0, 7), datetime(2024, 5, 22)],
    [START.replace(hour=hour, tzinfo=UTC) for hour in (0, 1, 9)],
]
VALUES = st.sampled_from([0.0, 0.3, 40.0, 7.7, -1.0, 1e9, math.nan, math.inf, series.MISSING])


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.sampled_from(TIMES),
    st.lists(VALUES, min_size=3, max_size=3),
    st.sampled_from([{"unit": "l/s", "time_unit": "h"}, {"unit": "m3/s"}, {"time_unit": "d"}]),
    st.sampled_from([None, START, START.replace(tzinfo=UTC)]),
)
def test_both_paths_agree(times: Any, values: Any, units: Any, start: Any) -> None:
    def outcome() -> str:
        table = {"times": times, "values": values, **units}
        period = series.Period(start, 3600.0, origin=60.0)
        try:
            return repr(series._read_points(table, FLOW.between(0, 100), period))
        except ValueError as error:
            return repr(error)

    at_once = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(series, "_sound_points", lambda *_: None)
        assert outcome() == at_once
