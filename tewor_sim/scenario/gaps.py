"""Missing values in a series. They stay in the scenario, as its period may yet change."""

from collections.abc import Callable

import numpy as np

MISSING = "missing"


def without_gaps(
    times: list[float],
    values: list[float],
    needed: tuple[float, float] | None,
    spoken: Callable[[float], str],
) -> tuple[list[float], list[float]]:
    """The points that have a value, if no gap touches the time that is `needed`."""
    missing = np.isnan(values)
    if not missing.any():
        return times, values
    moments, where = np.array(times), np.flatnonzero(missing)
    # A gap reaches from the value before it to the value after it.
    begins, ends = moments[np.maximum(where - 1, 0)], moments[np.minimum(where + 1, len(times) - 1)]
    if needed and (inside := (begins < needed[1]) & (ends > needed[0])).any():
        raise ValueError(
            f"values are missing between {spoken(begins[inside][0])} and "
            f"{spoken(ends[inside][-1])}: fill them in, change [time], or add "
            'gaps = "interpolate" or gaps = "zero" beside `file`'
        )
    if (~missing).sum() < 2:
        raise ValueError("a series needs at least 2 values that are not missing: add some")
    return moments[~missing].tolist(), np.array(values)[~missing].tolist()
