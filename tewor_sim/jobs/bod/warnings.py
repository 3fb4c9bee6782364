"""When a BOD analysis should not be taken at face value."""

from collections.abc import Iterator

import numpy as np

from tewor_sim.jobs.bod.series import FirstOrder, Regression, Series, named_days
from tewor_sim.language import say
from tewor_sim.scenario.coefficients import COEFFICIENTS

_LEAST_R2 = 0.8
_LAST_INHIBITED_DAY = 19
# Our choice: a rate whose standard error is a larger share of it is poorly determined.
_LARGEST_RELATIVE_ERROR = 0.25


def line_warnings(series: Series, line: Regression, ultimate: float, cod: float) -> Iterator[str]:
    days, bod, _ = series
    if line.r2 < _LEAST_R2:
        yield say(
            "R² is {r2:.3f}, under {least}: the line fits too poorly to rely on",
            r2=line.r2,
            least=_LEAST_R2,
        )
    if (late := days[days > _LAST_INHIBITED_DAY]).size:
        yield say(
            "on {days} the nitrification inhibitor may have worn off, which raises the BOD: set "
            "the option `last-day` to {last}",
            days=named_days(late),
            last=_LAST_INHIBITED_DAY,
        )
    if (falls := days[1:][np.diff(bod) < 0]).size:
        yield say(
            "the BOD falls on {days}, which oxygen used cannot: check the values",
            days=named_days(falls),
        )
    if ultimate < bod.max():
        yield say(
            "BOD-infinity is below the {highest:g} mg/l that was measured, and so too low",
            highest=bod.max(),
        )
    if ultimate > cod:
        yield say(
            "BOD-infinity is above the COD of {cod:g} mg/l, which cannot be: check both; T is "
            "negative, and the COD is not corrected",
            cod=cod,
        )


def rate_alone(curve: FirstOrder | None) -> list[str]:
    """Overflow water may be spent by day 5: its rate is of use though the regression fails."""
    if curve and curve.rate_stderr <= _LARGEST_RELATIVE_ERROR * curve.rate:
        return [
            f"only a first-order rate can be fitted: {curve.rate:.3g} per day, "
            f"with a standard error of {curve.rate_stderr:.2g}"
        ]
    return []


def rate_warnings(curve: FirstOrder | None) -> Iterator[str]:
    if curve is None:
        yield say(
            "no first-order rate fits: the series does not level off, or is already level at its "
            "first day"
        )
        return
    rate = say("the rate of {rate:.3g} per day", rate=curve.rate)
    if curve.rate_stderr > _LARGEST_RELATIVE_ERROR * curve.rate:
        yield say(
            "{rate} is poorly determined, with a standard error of {error:.2g}: measure on more "
            "days, also before day 5, before you use it as Koxov",
            rate=rate,
            error=curve.rate_stderr,
        )
    usual = COEFFICIENTS["Koxov"].usual
    if usual and not usual[0] <= curve.rate <= usual[1]:
        yield say(
            "{rate} is outside the TEWOR report's range for Koxov, {low:g} to {high:g}: use it as "
            "Koxov only if the sample is overflow water",
            rate=rate,
            low=usual[0],
            high=usual[1],
        )
