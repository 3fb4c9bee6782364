"""`calibrate` and `background`."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.errors import InputError
from tewor_sim.io.observations.reading import ReadOptions
from tewor_sim.jobs.assess import job as jobs
from tewor_sim.jobs.calibrate.events import Event, Measured, initial_as_event, read_events
from tewor_sim.jobs.calibrate.misfit import misfit_of, precision_of
from tewor_sim.jobs.calibrate.result import Calibration, FittedEvent, estimates, goodness
from tewor_sim.jobs.calibrate.search import (
    Unknown,
    draw_starts,
    in_event,
    is_as_good,
    search,
    unknowns_of,
)
from tewor_sim.jobs.calibrate.warnings import (
    of_production,
    of_the_fit,
    of_values,
    production_shares,
)
from tewor_sim.language import prefixed, say
from tewor_sim.model.parameters import RangesLike, with_coefficients
from tewor_sim.model.simulator import Progress
from tewor_sim.model.sources import check_storms
from tewor_sim.scenario import limits
from tewor_sim.scenario.coefficients import PRODUCTION_TERMS
from tewor_sim.scenario.scenario import ScenarioLike, as_scenario, naming_the_file, tables_of

STARTS = 6


def calibrate(
    scenario: ScenarioLike | Sequence[ScenarioLike],
    observations: Measured | Sequence[Measured],
    fit: str | Iterable[str] | None = None,
    *,
    separate: str | Iterable[str] | None = None,
    bounds: RangesLike | None = None,
    error: RangesLike | None = None,
    steady: bool = False,
    station: str | Iterable[str] | None = None,
    return_period: int = 1,
    starts: int = STARTS,
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Any,
) -> Calibration:
    """Fit coefficients, such as "Klmin,SODref@pond", to measurements in a file or a DataFrame.

    For several events give a list of scenarios and a list of observations: those in `fit` are
    shared, and each event gets its own of those in `separate`. `bounds` is like {"Knit": (0, 5)},
    and `error` like {"O2": 0.2} in g/m³. `reading` takes the options of `score` for the tables.
    """
    if not (isinstance(starts, int) and 1 <= starts <= limits.STARTS):
        raise InputError(f"{starts!r} starts are not possible: give 1 to {limits.STARTS}")
    if not (isinstance(seed, int) and seed >= 0):
        raise InputError(f"the seed cannot be {seed!r}: give a whole number from 0 up")
    events = read_events(scenario, observations, station, steady, ReadOptions(**reading))
    unknowns = unknowns_of(events, fit, separate, bounds)
    drawn = draw_starts(unknowns, starts, seed)
    return _fitted(events, unknowns, error, return_period, drawn, progress)


def background(
    scenario: ScenarioLike,
    observations: Measured | None = None,
    *,
    error: RangesLike | None = None,
    station: str | Iterable[str] | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Calibration:
    """The production terms that hold a measured background steady, with the overflows dry.

    Each of BOD, NH4 and O2 that was measured gets its term, unless it has `<` limits alone.
    Without `observations`, the scenario's [initial] is the background.
    """
    if observations is None:
        if station:
            raise InputError("[initial] has no stations: name a table, or leave `station` out")
        events = [initial_as_event(as_scenario(scenario))]
    else:
        events = read_events(scenario, observations, station, True, ReadOptions(**reading))
    # A limit fixes no production term.
    exact = events[0].substance[~events[0].is_limit]
    measured = {"BZVa" if name == "BOD5" else name for name in exact.tolist()}
    terms = [term for term, substance in PRODUCTION_TERMS.items() if substance in measured]
    if not terms:
        raise InputError(
            "overflow BOD and `<` limits fix no production term: give a value of BOD5, NH4 or O2"
        )
    unknowns = unknowns_of(events, terms, None, None)
    return _fitted(events, unknowns, error, 1, draw_starts(unknowns, STARTS, 0), progress)


def _fitted(
    events: Sequence[Event],
    unknowns: Sequence[Unknown],
    errors: RangesLike | None,
    period: int,
    starts: Floats,
    progress: Progress | None,
) -> Calibration:
    misfit = misfit_of(events, errors)
    _check_counts(events, unknowns)
    for event in events:
        with naming_the_file(event.scenario):
            check_storms(tables_of(event.scenario), [] if event.is_steady else [period])
    fit = search(events, unknowns, misfit, period, starts, progress)
    ends = np.cumsum([0, *(len(event.value) for event in events)])
    series = [ends[k] + rows for k, event in enumerate(events) for rows in event.series()]
    precision = precision_of(misfit, fit.residuals, fit.jacobian, series)

    warnings = [*of_values(unknowns, fit, precision)]
    warnings += of_the_fit(misfit, fit, precision)
    fitted, by_event = [], {}
    for k, event in enumerate(events):
        values = {unknowns[j].parameter: fit.values[j] for j in in_event(unknowns, event)}
        calibrated = with_coefficients(event.scenario, values)
        outcome = jobs.steady(calibrated) if event.is_steady else jobs.run(calibrated, period)
        rows = slice(ends[k], ends[k + 1])
        fitted.append(FittedEvent(event, fit.model[rows], misfit.error[rows], outcome))
        shares = production_shares(outcome)
        by_event[event.label] = {
            "name": calibrated.name,
            **goodness(event.substance, fit.model[rows], event.value, event.is_limit),
            "production": shares,
        }
        of_model = outcome.warnings if event.is_steady else calibrated.warnings
        own = [*of_production(shares), *_design_storms(event, period), *of_model]
        warnings += [prefixed(event.label, text) if len(events) > 1 else text for text in own]
        warnings += event.notes

    measured = misfit.value, misfit.is_limit
    best = fit.descents[0].cost
    summary = {
        "name": ", ".join(dict.fromkeys(event.scenario.name for event in events)),
        "steady": events[0].is_steady,
        **estimates(unknowns, fit, precision),
        **goodness(misfit.substance, fit.model, *measured),
        "rmse_at_start": goodness(misfit.substance, fit.model_at_start, *measured)["rmse"],
        "events": by_event,
        "starts": fit.starts,
        "starts_at_best": sum(is_as_good(own.cost, best, 1e-3) for own in fit.descents),
        "warnings": list(dict.fromkeys(warnings)),
    }
    return Calibration(fitted, summary)


def _check_counts(events: Sequence[Event], unknowns: Sequence[Unknown]) -> None:
    groups = [("", events, len(unknowns))]
    groups += [(f" in `{e.label}`", [e], sum(u.event == e.label for u in unknowns)) for e in events]
    for where, own, needed in groups:
        count = sum(int(np.sum(~event.is_limit)) for event in own)
        if count < needed:
            limited = " (a `<` limit does not count)" * any(e.is_limit.any() for e in own)
            raise InputError(
                f"there are fewer observations ({count}) than unknowns ({needed}){where}{limited}: "
                "fit fewer coefficients, or add measurements"
            )


def _design_storms(event: Event, period: int) -> Iterator[str]:
    for overflow in () if event.is_steady else tables_of(event.scenario).overflows:
        if len({overflow.hydrograph(t) for t in overflow.return_periods}) > 1:
            yield say(
                "overflow `{name}` runs as the design storm of T = {period}: give the `volume` or "
                "`flow` that was measured",
                name=overflow.name,
                period=period,
            )
