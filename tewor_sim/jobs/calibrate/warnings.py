"""Warnings about a fit: its values, its residuals and its events."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.jobs.calibrate.events import Event
from tewor_sim.jobs.calibrate.misfit import Collinearity, Misfit, Precision
from tewor_sim.jobs.calibrate.search import Fit, Unknown
from tewor_sim.language import say
from tewor_sim.report.words import listing
from tewor_sim.scenario.scenario import tables_of

# For a pair these are correlations of 0.99 and 0.95.
_TIED, _CLOSE = 0.01, 0.05
# A standard error of this part of the scale makes an interval of about half of it, or all.
_LOOSE, _OPEN = 0.1, 0.25
# Scatter, in measurement errors, and autocorrelation that the measurements cannot be blamed for.
_POOR_FIT, _STRONG_AUTOCORRELATION = 3.0, 0.5
_EXACT = 1e-3
# Another answer is a rival if this part of the scale away, and within 95 % confidence (χ², 1).
_ELSEWHERE, _AS_LIKELY = 0.1, 3.84
# A nearer one too, down to this part, if it lies this many standard errors away.
_NEAREST, _ERRORS_AWAY = 0.01, 4.0


def bound_of(unknown: Unknown, value: float) -> str | None:
    for side, bound in (("lower", unknown.lower), ("upper", unknown.upper)):
        if abs(value - bound) <= 1e-5 * unknown.scale:
            return side
    return None


def _relative_errors(
    unknowns: Sequence[Unknown], fit: Fit, precision: Precision
) -> tuple[Floats, Floats]:
    """Each unknown's size in its scale, and its standard error in that size."""
    # A value that has left its likely range far behind is its own scale.
    size = np.maximum(np.abs(fit.values) / [unknown.scale for unknown in unknowns], 1.0)
    return size, np.sqrt(np.abs(np.diag(precision.covariance))) / size


def not_apart(
    unknowns: Sequence[Unknown], fit: Fit, precision: Precision
) -> Iterator[tuple[Collinearity, bool]]:
    """Each group that cannot be told apart, and whether its errors are large."""
    size, errors = _relative_errors(unknowns, fit, precision)
    widest = np.fmax(errors, precision.nominal_errors / size)
    reported: set[int] = set()
    for group in precision.collinearities:
        is_loose = bool(widest[group.members].max() > _LOOSE)
        if group.independence > (_CLOSE if is_loose else _TIED) or reported >= set(group.members):
            continue
        reported.update(group.members)
        yield group, is_loose


def value_warnings(unknowns: Sequence[Unknown], fit: Fit, precision: Precision) -> Iterator[str]:
    size, errors = _relative_errors(unknowns, fit, precision)
    reported: set[int] = set()
    for group, is_loose in not_apart(unknowns, fit, precision):
        reported.update(group.members)
        names = listing([f"`{unknowns[k].label}`" for k in group.members])
        if is_loose or group.independence == 0:
            yield say(
                "{names} cannot be told apart: a change in one makes up for a change in another, "
                "so other values fit as well. Fit fewer, or measure at other times or places",
                names=names,
            )
        else:
            yield say(
                "{names} are so strongly correlated that they cannot be told apart unless the "
                "model is exactly right: use their values together, never one alone",
                names=names,
            )

    for k, (unknown, value) in enumerate(zip(unknowns, fit.values, strict=True)):
        if not precision.has_effect[k]:
            yield say(
                "`{label}` has no effect on what was measured, near {value:g} and within its "
                "bounds: that value is no finding",
                label=unknown.label,
                value=value,
            )
        elif side := bound_of(unknown, value):
            yield _on_a_bound(unknown, side)
        elif k in fit.at_a_jump:
            yield say(
                "`{label}` lies at {value:.3g}, where the model jumps, so its error does not "
                "hold: for a jump in the oxygen transfer, raise `KLRearMax`",
                label=unknown.label,
                value=value,
            )
        elif errors[k] > _OPEN and k not in reported:
            yield say(
                "the measurements say little about `{label}`: see its standard error",
                label=unknown.label,
            )

    rivals = [
        local
        for local in fit.local_fits[1:]
        if local.cost - fit.local_fits[0].cost < _AS_LIKELY * precision.scatter.mean() ** 2
    ]
    for k, unknown in enumerate(unknowns):
        others = [rival.values[k] for rival in rivals]
        apart = np.fmin(max(_ERRORS_AWAY * errors[k] * size[k], _NEAREST), _ELSEWHERE)
        far = [o for o in others if abs(o - fit.local_fits[0].values[k]) > apart * unknown.scale]
        if far and precision.has_effect[k] and k not in reported:
            yield say(
                "another start fits about as well, with `{label}` at {value:.3g}",
                label=unknown.label,
                value=far[0],
            )


def _on_a_bound(unknown: Unknown, side: str) -> str:
    parameter, value = unknown.parameter, unknown.lower if side == "lower" else unknown.upper
    bound = say("its lower bound") if side == "lower" else say("its upper bound")
    told = say(
        "`{label}` lies on {bound} of {value:g}, so its error does not hold",
        label=unknown.label,
        bound=bound,
        value=value,
    )
    possible = parameter.quantity.lowest, parameter.quantity.highest
    if value in possible:
        return say(
            "{told}: as it can go no further, look for a load or process that is missing", told=told
        )
    width = unknown.upper - unknown.lower
    lower, upper = unknown.lower, unknown.upper
    lower, upper = (lower - width, upper) if side == "lower" else (lower, upper + 2 * width)
    wider = f"{parameter.label}={max(lower, possible[0]):g}:{min(upper, possible[1]):g}"
    return say(
        "{told}: if that can be defended, widen it with the option `bounds`, as in {wider}",
        told=told,
        wider=wider,
    )


def residual_warnings(misfit: Misfit, fit: Fit, precision: Precision) -> Iterator[str]:
    if not fit.converged:
        yield say("the search stopped before it settled: run it again from the calibrated scenario")
    # No other start could have bettered an exact fit.
    if (failed := fit.starts - len(fit.local_fits)) and np.abs(fit.residuals).max() > _EXACT:
        yield say(
            "the model had no answer at {failed} of the {starts} starts",
            failed=failed,
            starts=fit.starts,
        )
    if precision.degrees_of_freedom == 0:
        yield say(
            "there are as many measurements as unknowns, so the values have no standard errors"
        )
    for name in dict.fromkeys(misfit.substance.tolist()):
        rows = misfit.substance == name
        off = float(np.sqrt(np.mean(fit.residuals[rows] ** 2)))
        autocorrelation = precision.autocorrelation[rows][0]
        if off > _POOR_FIT:
            yield say(
                "the model misses {name} by {off:.1f} times its measurement error: check the "
                "loads, and the option `error`",
                name=name,
                off=off,
            )
        if autocorrelation > _STRONG_AUTOCORRELATION and off > 0.1:
            yield say(
                "the model lies above or below {name} for long stretches (lag-1 correlation "
                "{autocorrelation:.2f}): the errors are widened for that, and may still be too "
                "small",
                name=name,
                autocorrelation=autocorrelation,
            )


def storm_warnings(event: Event, period: int) -> Iterator[str]:
    for overflow in () if event.is_steady else tables_of(event.scenario).overflows:
        if len({overflow.hydrograph(t) for t in overflow.return_periods}) > 1:
            yield say(
                "overflow `{name}` runs as the design storm of T = {period}: give the `volume` or "
                "`flow` that was measured",
                name=overflow.name,
                period=period,
            )


def separate_warnings(labels: Iterable[str]) -> Iterator[str]:
    """For an event that the fit did not see."""
    for label in dict.fromkeys(labels):
        yield say(
            "`{label}` was fitted for each event on its own, so here it keeps the scenario's value",
            label=label,
        )
