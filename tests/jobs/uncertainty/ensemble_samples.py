"""Waters whose ensembles follow in closed form, and the summary of a fit."""

import numpy as np
from waters import EMPTY, INERT, box


def breathing_box(**tables):
    """Nothing acts but PO2, so after the one day the oxygen is 6 + PO2."""
    settings = {"coefficients": INERT | {"PO2": -3}, "initial": EMPTY | {"O2": 6}}
    return box(duration="1 d", time={"output": "6 h"}, **(settings | tables))


def flushed_box():
    """Water without oxygen flushes it once, and a bed takes SODref / 10 of the oxygen a day.

    The lowest oxygen is the last: 8 exp(-volume) exp(-SODref / 10).
    """
    spill = {"name": "spill", "reach": "box", "at": 0, "volume": 1000, "duration": "1 d"}
    return breathing_box(
        coefficients=INERT | {"SODref": 5},
        initial=EMPTY | {"O2": 8},
        overflow=[spill | {"quality": EMPTY}],
    )


def fit_of(correlation=0.0, freedom=10**6, **rows):
    """Each row is (value, stderr), or those and a dict of other keys."""
    shared = {"reach": None, "event": None, "lower": -1000, "upper": 1000}
    parameters = {
        label: {"coefficient": label, "value": value, "stderr": error, **shared, **dict(*more)}
        for label, (value, error, *more) in rows.items()
    }
    errors = {label: row["stderr"] for label, row in parameters.items() if row["stderr"]}
    covariance = {
        a: {b: errors[a] * errors[b] * (1 if a == b else correlation) for b in errors}
        for a in errors
    }
    return {
        "parameters": parameters,
        "covariance": covariance or None,
        "degrees_of_freedom": freedom,
        "events": {"may": {"name": "scenario"}, "july": {"name": "other"}},
    }


def drawn(ensemble, label):
    return np.asarray(ensemble.dataset["value"].sel(parameter=label))
