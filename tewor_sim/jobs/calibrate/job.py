"""`calibrate` and `background`: from the user's choices to a finished fit."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.io.inputs import remembers_files
from tewor_sim.io.observations.reading import ReadOptions
from tewor_sim.jobs import Job
from tewor_sim.jobs.assess import job as assess
from tewor_sim.jobs.calibrate.events import Event, Measured, initial_as_event, read_events
from tewor_sim.jobs.calibrate.misfit import misfit_of, precision_of
from tewor_sim.jobs.calibrate.result import (
    Calibration,
    FittedEvent,
    estimates,
    goodness,
    saved_tables,
    terminal_parts,
    write_scenarios,
)
from tewor_sim.jobs.calibrate.search import Unknown, in_event, is_as_good, search, unknowns_of
from tewor_sim.jobs.calibrate.warnings import (
    residual_warnings,
    storm_warnings,
    value_warnings,
)
from tewor_sim.language import prefixed
from tewor_sim.model.parameters import RangesLike, with_coefficients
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
        The coefficients that all events share, such as "Klmin,SODref@pond". `@` names a reach.
    separate : str or list of str, optional
        The coefficients that are fitted for each event on its own.
    bounds : dict or str, optional
        Such as {"Knit": (0, 5)}, in the coefficient's unit. They replace STOWA 2004-01's range.
    error : dict or str, optional
        Measurement errors as standard deviations in g/m³, such as {"O2": 0.1, "NH4": "0.05+10%"}.
        Unless given they are 0.2 for O2, 0.1 for NH4 and 1 for BOD.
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
    events = read_events(scenario, observations, station, steady, ReadOptions(**reading))
    unknowns = unknowns_of(events, fit, separate, bounds)
    return _fitted(events, unknowns, error, progress, return_period, starts, seed)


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
    unknowns = unknowns_of(events, terms, None, None)
    return _fitted(events, unknowns, error, progress, is_background=True)


def _fitted(
    events: Sequence[Event],
    unknowns: Sequence[Unknown],
    errors: RangesLike | None,
    progress: Progress | None,
    period: int = 1,
    starts: int = STARTS,
    seed: int = 0,
    is_background: bool = False,
) -> Calibration:
    misfit = misfit_of(events, errors)
    _check_counts(events, unknowns)
    for event in events:
        with naming_the_file(event.scenario):
            check_storms(tables_of(event.scenario), [] if event.is_steady else [period])
    fit = search(events, unknowns, misfit, period, starts, seed, progress)
    ends = np.cumsum([0, *(len(event.value) for event in events)])
    series = [ends[k] + rows for k, event in enumerate(events) for rows in event.series()]
    precision = precision_of(misfit, fit.residuals, fit.jacobian, series)

    warnings = [*value_warnings(unknowns, fit, precision)]
    warnings += residual_warnings(misfit, fit, precision)
    fitted, by_event = [], {}
    for k, event in enumerate(events):
        values = {unknowns[j].parameter: fit.values[j] for j in in_event(unknowns, event)}
        calibrated = with_coefficients(event.scenario, values)
        result = assess.steady(calibrated) if event.is_steady else assess.run(calibrated, period)
        rows = slice(ends[k], ends[k + 1])
        fitted.append(FittedEvent(event, fit.model[rows], misfit.error[rows], result))
        shares = production_shares(values_of(result))
        by_event[event.label] = {
            "name": calibrated.name,
            **goodness(event.substance, fit.model[rows], event.value, event.is_limit),
            "production": shares,
        }
        of_model = result.warnings if event.is_steady else calibrated.warnings
        # A steady state has told of its production terms itself.
        of_terms = () if event.is_steady else production_warnings(shares)
        of_water = () if event.is_steady else dry_stations(values_of(result))
        of_event = [*of_terms, *of_water, *storm_warnings(event, period), *of_model]
        if len(events) > 1:
            of_event = [prefixed(event.label, text) for text in of_event]
        warnings += [*of_event, *event.notes]

    measured = misfit.value, misfit.is_limit
    best = fit.local_fits[0].cost
    summary = {
        "name": ", ".join(dict.fromkeys(event.scenario.name for event in events)),
        "steady": events[0].is_steady,
        **estimates(unknowns, fit, precision),
        **goodness(misfit.substance, fit.model, *measured),
        "rmse_at_start": goodness(misfit.substance, fit.model_at_start, *measured)["rmse"],
        "events": by_event,
        "starts": fit.starts,
        "starts_at_best": sum(is_as_good(local.cost, best, 1e-3) for local in fit.local_fits),
        "series_read": [a for e in events for a in (*e.accounts, *series_read(e.scenario))],
        "warnings": list(dict.fromkeys(warnings)),
    }
    return Calibration(fitted, summary, is_background)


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
