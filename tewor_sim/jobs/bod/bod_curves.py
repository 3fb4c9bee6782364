"""The two curves that are laid through a BOD series."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

Array = NDArray[np.float64]

# Beyond these a series of days cannot tell the curve from a straight line or a step, 1/d.
_SLOWEST, _FASTEST = 1e-3, 10.0


class Line(NamedTuple):
    """ln(BODn / BOD5) = slope / n + intercept, with n and the slope in days."""

    slope: float
    intercept: float
    r2: float


class FirstOrder(NamedTuple):
    """BODt = ultimate (1 - exp(-rate t)), in g/m³ and 1/d, with the rate's standard error."""

    rate: float
    rate_stderr: float
    ultimate: float


def first_order_share(rate: float, days: Array) -> Array:
    """The share of the ultimate BOD that is used after `days`, at a `rate` in 1/d."""
    return -np.expm1(-rate * days)


def fit_line(days: Array, bod: Array) -> Line:
    """The regression of the T correction (its section 3.3), for a series that starts on day 5."""
    x, y = 1 / days, np.log(bod / bod[0])
    slope, intercept = np.polyfit(x, y, 1)
    return Line(float(slope), float(intercept), float(np.corrcoef(x, y)[0, 1] ** 2))


def fit_first_order(days: Array, bod: Array) -> FirstOrder | None:
    """Least squares on three days or more; None if the best curve is a straight line or a step."""
    scale = bod.max()
    measured = bod / scale

    def best_ultimate(rate: float) -> tuple[float, float]:
        share = first_order_share(rate, days)
        ultimate = share @ measured / (share @ share)
        return ultimate, np.sum((ultimate * share - measured) ** 2)

    # A scan first, so that the answer does not depend on a starting guess.
    start = min(np.geomspace(_SLOWEST, _FASTEST, 200), key=lambda rate: best_ultimate(rate)[1])
    if start in (_SLOWEST, _FASTEST):
        return None

    def jacobian(p: Array) -> Array:
        return np.column_stack([p[1] * days * np.exp(-p[0] * days), first_order_share(p[0], days)])

    fit = least_squares(
        lambda p: p[1] * first_order_share(p[0], days) - measured,
        [start, best_ultimate(start)[0]],
        jacobian,
        bounds=([_SLOWEST, 0], [_FASTEST, np.inf]),
        x_scale="jac",
        ftol=1e-13,
        xtol=1e-13,
        gtol=None,
    )
    _, strengths, directions = np.linalg.svd(jacobian(fit.x), full_matrices=False)
    if not fit.success or strengths[-1] < 1e-9 * strengths[0]:
        return None
    variance = 2 * fit.cost / (len(days) - 2)
    stderr = np.sqrt(variance * np.sum((directions[:, 0] / strengths) ** 2))
    return FirstOrder(float(fit.x[0]), float(stderr), float(fit.x[1] * scale))
