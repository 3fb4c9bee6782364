"""`calibrate` and `background`: from the user's choices to a finished fit."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.io.inputs import remembers_files
from tewor_sim.io.observations.reading import ReadOptions
from tewor_sim.io.timeseries.series import Flags
from tewor_sim.jobs import Job
from tewor_sim.jobs.calibrate.bands import (
    ErrorsOfValues,
    FittedEvent,
    band_of,
    spread_of,
)
from tewor_sim.jobs.calibrate.dry import without_dry
from tewor_sim.jobs.calibrate.events import (
    Event,
    Measured,
    initial_as_event,
    names_in,
    read_events,
    unit_in,
)
from tewor_sim.jobs.calibrate.held_out import held_out_summary, held_rows, verdicts
from tewor_sim.jobs.calibrate.misfit import misfit_of, precision_of
from tewor_sim.jobs.calibrate.predictor import result_of
from tewor_sim.jobs.calibrate.result import (
    Calibration,
    estimates,
    goodness,
    saved_tables,
    terminal_parts,
    write_scenarios,
)
from tewor_sim.jobs.calibrate.search import Fit, Unknown, in_event, is_as_good, search, unknowns_of
from tewor_sim.jobs.calibrate.warnings import (
    not_apart,
    residual_warnings,
    separate_warnings,
    storm_warnings,
    value_warnings,
)
from tewor_sim.language import prefixed
from tewor_sim.model.parameter_writing import with_coefficients
from tewor_sim.model.parameters import Parameter, RangesLike, obstacles
from tewor_sim.model.result.production import production_shares, production_warnings
from tewor_sim.model.result.result import values_of
from tewor_sim.model.result.warnings import dry_stations
from tewor_sim.model.simulator import Progress
from tewor_sim.model.sources import check_storms
from tewor_sim.scenario import limits
from tewor_sim.scenario.coefficients import PRODUCTION_TERMS
from tewor_sim.scenario.scenario import (
    ScenarioLike,
    as_scenario,
    naming_the_file,
    series_read,
    tables_of,
)

STARTS = 6


@remembers_files
def calibrate(
    scenario: ScenarioLike | Sequence[ScenarioLike],
    observations: Measured | Sequence[Measured],
    fit: str | Iterable[str] | None = None,
    *,
    separate: str | Iterable[str] | None = None,
    hold_out: str | Iterable[str] | None = None,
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
    """Fit coefficients to measurements by weighted least squares, and say how well they are known.

    Parameters
    ----------
    scenario : Scenario or path, or a list of them
        The water during the measured event. A list has one scenario for each event.
    observations : path, DataFrame, dict or list
        A table of measurements, a dict of tables by the station where each was measured, or a list
        of either. With a list of scenarios, a list that has one such entry for each.
    fit : str or list of str
        What all events share, such as "Klmin,SODref@pond,volume,NH4@brook,factor:PO2". `@` names
        a reach or a source. `volume`, `quality` and `factor:` multiply the scenario's values.
    separate : str or list of str, optional
        The coefficients that are fitted for each event on its own.
    hold_out : str or list of str, optional
        Events, stations or periods such as "2024-07-01..2024-07-09" that the fit does not see.
        The error on them is set beside that of naive forecasts.
    bounds : dict or str, optional
        Such as {"Knit": (0, 5)}, in the coefficient's unit. They replace STOWA 2004-01's range.
    error : dict or str, optional
        Measurement errors as standard deviations in g/m³, such as {"O2": 0.1, "NH4": "0.05+10%"}.
        Unless given they are 0.2 for O2, 0.1 for NH4 and 1 for BOD, and for a further substance
        5 % of the range of its measurements.
    steady : bool
        Fit the steady state with the overflows dry. Times are then not read.
    station : str or list of str, optional
        Use these stations alone. One name also says where a table without stations was measured.
    return_period : int
        The design storm in years, if the size of an overflow depends on it.
    starts : int
        From how many sets of values to search. The first holds the scenario's values.
    seed : int
        Decides which other starts are drawn.
    progress : callable, optional
        Is called now and then with the part that is done, from 0 to 1.
    **reading
        `sheet`, `decimal`, `dates`, `time_zone`, `columns` and `temperature` (°C), as for `score`.

    Returns
    -------
    Calibration

    Examples
    --------
    >>> files = "scenarios/boulder_creek.toml", "scenarios/boulder_creek_measured.csv"
    >>> fit = tewor_sim.calibrate(*files, "Knit", bounds={"Knit": (0, 10)}, steady=True, starts=1)
    >>> round(fit.values["Knit"], 1)
    4.1
    """
    if not (isinstance(starts, int) and 1 <= starts <= limits.STARTS):
        raise InputError(f"{starts!r} starts are not possible: give 1 to {limits.STARTS}")
    if not (isinstance(seed, int) and seed >= 0):
        raise InputError(f"the seed cannot be {seed!r}: give a whole number from 0 up")
    options = ReadOptions(**reading)
    events = read_events(scenario, observations, station, steady, options, bool(hold_out))
    choose = partial(unknowns_of, fit=fit, separate=separate, bounds=bounds)
    return _fitted(events, choose, error, progress, hold_out, return_period, starts, seed)


@remembers_files
def background(
    scenario: ScenarioLike,
    observations: Measured | None = None,
    *,
    error: RangesLike | None = None,
    station: str | Iterable[str] | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Calibration:
    """Find the production terms that hold a measured background steady, with the overflows dry.

    Each of BOD, NH4 and O2 that was measured gets its term, unless it has `<` limits alone.

    Parameters
    ----------
    scenario : Scenario or path
        The water.
    observations : path, DataFrame, dict or list, optional
        The measurements, as for `calibrate`. Without any, the scenario's [initial] is taken as the
        measured mean of the water.
    error : dict or str, optional
        Measurement errors as standard deviations in g/m³, as for `calibrate`.
    station : str or list of str, optional
        Use these stations alone. One name also says where a table without stations was measured.
    progress : callable, optional
        Is called now and then with the part that is done, from 0 to 1.
    **reading
        `sheet`, `decimal`, `dates`, `time_zone`, `columns` and `temperature` (°C), as for `score`.

    Returns
    -------
    Calibration
        Its values are `Pbzva`, `PNH4` and `PO2`, in g/m³ a day.

    Examples
    --------
    >>> round(tewor_sim.background("scenarios/loenen_ov1.toml").values["Pbzva"], 2)
    0.78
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
    choose = partial(unknowns_of, fit=terms, separate=None, bounds=None)
    return _fitted(events, choose, error, progress, is_background=True)


def _fitted(
    events: Sequence[Event],
    choose: Callable[[Sequence[Event]], list[Unknown]],
    errors: RangesLike | None,
    progress: Progress | None,
    hold_out: str | Iterable[str] | None = None,
    period: int = 1,
    starts: int = STARTS,
    seed: int = 0,
    is_background: bool = False,
) -> Calibration:
    known = [name for event in events for name in (event.label, *set(event.station.tolist()))]
    hold_out = names_in(hold_out, known)
    switches = tables_of(events[0].scenario).processes.in_use
    for event in events:
        with naming_the_file(event.scenario):
            if tables_of(event.scenario).processes.in_use != switches:
                raise InputError(
                    f"its [processes] differ from those of `{events[0].label}`, and fitted values "
                    "hold for one set alone: switch the same on in each scenario"
                )
            check_storms(tables_of(event.scenario), [] if event.is_steady else [period])
    events = [
        without_dry(e, result_of(e, e.scenario, period)) if tables_of(e.scenario).is_dynamic else e
        for e in events
    ]
    # A factor on a flow may leave other places dry, and then the search is done once more.
    for is_last in (False, True):
        held = held_rows(events, hold_out)
        seen = [
            event.only(~rows) for event, rows in zip(events, held, strict=True) if not rows.all()
        ]
        unknowns, misfit = choose(seen), misfit_of(seen, errors)
        _check_counts(seen, unknowns)
        for event in events:
            with naming_the_file(event.scenario):
                shared = [unknowns[k].parameter for k in in_event(unknowns, event)]
                if problems := list(obstacles(tables_of(event.scenario), shared)):
                    raise InputError(*problems)
        fit = search(seen, unknowns, misfit, period, starts, seed, progress)
        results = [
            result_of(e, with_coefficients(e.scenario, _values_in(unknowns, fit, e)), period)
            for e in events
        ]
        wet = [without_dry(*pair) for pair in zip(events, results, strict=True)]
        if is_last or all(a is b for a, b in zip(wet, events, strict=True)):
            break
        events = wet

    ends = np.cumsum([0, *(len(event.value) for event in seen)])
    series = [ends[k] + rows for k, event in enumerate(seen) for rows in event.series()]
    precision = precision_of(misfit, fit.residuals, fit.jacobian, series)
    found = estimates(unknowns, fit, precision, [result.scenario for result in results], events)
    band = band_of(misfit, precision)
    model_of = dict(zip((e.label for e in seen), np.split(fit.model, ends[1:-1]), strict=True))
    fitted = []
    for event, is_held, result in zip(events, held, results, strict=True):
        values, indices = _values_in(unknowns, fit, event), in_event(unknowns, event)
        errors_of_values = ErrorsOfValues.of(found, [unknowns[k].label for k in indices])
        model, spread = spread_of(event, values, errors_of_values, period)
        model[~is_held] = model_of.get(event.label, ())
        error = misfit.error_at(event.substance, event.value)
        fitted.append(FittedEvent(event, model, error, result, is_held, spread, band))

    held_out = held_out_summary(fitted, hold_out)
    warnings = [*verdicts(held_out, only_bad=True), *value_warnings(unknowns, fit, precision)]
    warnings += residual_warnings(misfit, fit, precision)
    by_event = {}
    for each in fitted:
        by_event[each.event.label], of_event = _about_event(each, unknowns, period)
        if len(events) > 1:
            of_event = [prefixed(each.event.label, text) for text in of_event]
        warnings += [*of_event, *each.event.notes]

    measured = misfit.value, misfit.is_limit
    best = fit.local_fits[0].cost
    groups = (group.members for group, _ in not_apart(unknowns, fit, precision))
    summary = {
        "name": ", ".join(dict.fromkeys(event.scenario.name for event in events)),
        "steady": events[0].is_steady,
        **found,
        "not_apart": [[unknowns[k].label for k in members] for members in groups],
        **goodness(misfit.substance, fit.model, *measured),
        "rmse_at_start": goodness(misfit.substance, fit.model_at_start, *measured)["rmse"],
        "units": {
            name: unit_in(tables_of(event.scenario), name)
            for event in events
            for name in dict.fromkeys(event.substance.tolist())
        },
        "misfit": {name: {"fixed": a, "part": b} for name, (a, b) in band.misfit.items()},
        **tables_of(seen[0].scenario).processes.in_summary,
        "held_out": held_out,
        "events": by_event,
        "starts": fit.starts,
        "starts_at_best": sum(is_as_good(local.cost, best, 1e-3) for local in fit.local_fits),
        "series_read": [a for e in events for a in (*e.accounts, *series_read(e.scenario))],
        "warnings": list(dict.fromkeys(warnings)),
    }
    return Calibration(fitted, summary, is_background)


def _values_in(unknowns: Sequence[Unknown], fit: Fit, event: Event) -> dict[Parameter, float]:
    return {unknowns[k].parameter: float(fit.values[k]) for k in in_event(unknowns, event)}


def _about_event(
    fitted: FittedEvent, unknowns: Sequence[Unknown], period: int
) -> tuple[dict[str, Any], list[str]]:
    """Its part of the summary, and its warnings."""
    event, result, held = fitted.event, fitted.result, fitted.is_held
    shares = production_shares(values_of(result))

    def goodness_in(rows: Flags) -> dict[str, Any]:
        part = event.only(rows)
        return goodness(part.substance, fitted.model[rows], part.value, part.is_limit)

    summary = {
        "name": result.scenario.name,
        **goodness_in(~held),
        "held_out": goodness_in(held) if held.any() else None,
        "production": shares,
    }
    # A steady state has told of its production terms and dry stations itself.
    warnings = list(result.warnings if event.is_steady else ())
    if not event.is_steady:
        warnings += [*production_warnings(shares), *dry_stations(values_of(result))]
        warnings += [*storm_warnings(event, period), *result.scenario.warnings]
    if held.all():
        warnings += separate_warnings(u.parameter.label for u in unknowns if u.event)
    return summary, warnings


def _check_counts(events: Sequence[Event], unknowns: Sequence[Unknown]) -> None:
    groups = [("", events, len(unknowns))]
    groups += [(f" in `{e.label}`", [e], sum(u.event == e.label for u in unknowns)) for e in events]
    for where, group, needed in groups:
        count = sum(int(np.sum(~event.is_limit)) for event in group)
        if count < needed:
            limited = " (a `<` limit does not count)" * any(e.is_limit.any() for e in group)
            raise InputError(
                f"there are fewer observations ({count}) than unknowns ({needed}){where}{limited}: "
                "fit fewer coefficients, or add measurements"
            )


JOB = Job(
    calibrate,
    Calibration,
    terminal_parts,
    saved_tables,
    figures="report.figures",
    document="report.document",
    files=write_scenarios,
    on_offer="a report, the calibrated scenario, plots and tables",
    writes=("parameters.csv", "residuals.csv", "calibrated.toml"),
    reads_more=True,
)
