"""`predict`: a scenario with the values of a fit, and the band around it."""

from collections.abc import Iterator

import numpy as np

from tewor_sim.constants import DAY
from tewor_sim.errors import InputError
from tewor_sim.io.inputs import remembers_files
from tewor_sim.io.timeseries.vocabulary import OBSERVABLES
from tewor_sim.jobs import Job
from tewor_sim.jobs.assess import job as assess
from tewor_sim.jobs.calibrate.bands import Band, spread_of
from tewor_sim.jobs.calibrate.dry import is_dry
from tewor_sim.jobs.calibrate.events import Event, unit_in
from tewor_sim.jobs.calibrate.held_out import verdicts
from tewor_sim.jobs.calibrate.predictor import at_station
from tewor_sim.jobs.calibrate.stored import FitLike, FitSummary, stored_fit, values_for
from tewor_sim.jobs.calibrate.warnings import separate_warnings
from tewor_sim.jobs.predict.result import (
    Predicted,
    Prediction,
    saved_tables,
    terminal_parts,
    write_scenario,
)
from tewor_sim.language import say
from tewor_sim.model.parameter_writing import with_coefficients
from tewor_sim.model.parameters import obstacles
from tewor_sim.model.result.result import values_of
from tewor_sim.model.sources import check_storms
from tewor_sim.scenario.scenario import (
    ScenarioLike,
    as_scenario,
    label_of,
    naming_the_file,
    tables_of,
)


@remembers_files
def predict(
    scenario: ScenarioLike, fit: FitLike, return_period: int = 1, *, event: str | None = None
) -> Prediction:
    """Run an event with the values of a fit, and give the band in which measurements should fall.

    The band holds the errors of the fitted values and the misfit: the scatter of the fit, or the
    error on what it held out if that is larger.

    Parameters
    ----------
    scenario : Scenario or path
        The water during the event, with at least one station.
    fit : Calibration, dict or path
        A calibration, its summary, or the file or folder of that.
    return_period : int
        The design storm in years, if the size of an overflow depends on it.
    event : str, optional
        The event of the fit whose separate values to take. Else the scenario keeps its own.

    Returns
    -------
    Prediction

    Examples
    --------
    >>> files = "scenarios/boulder_creek.toml", "scenarios/boulder_creek_measured.csv"
    >>> fit = tewor_sim.calibrate(*files, "Knit", bounds={"Knit": (0, 10)}, steady=True, starts=1)
    >>> list(tewor_sim.predict(files[0], fit).series.columns[-3:])
    ['predicted', 'band from', 'band to']
    """
    scenario = as_scenario(scenario)
    tables = tables_of(scenario)
    with stored_fit(fit) as summary:
        chosen = values_for(summary, tables, summary.checked_event(event))
        band, errors = _band(summary), chosen.errors(summary)
    known = {*OBSERVABLES, *(substance.name for substance in tables.substances)}
    substances = list(dict.fromkeys(["O2", *(name for name in band.misfit if name in known)]))
    with naming_the_file(scenario):
        check_storms(tables, [return_period])
        if not tables.stations:
            raise InputError("a prediction is made at the stations: add a [[station]]")
        if problems := list(obstacles(tables, list(chosen.values))):
            raise InputError(*problems)
    result = assess.run(with_coefficients(scenario, chosen.values), return_period)

    pairs = [(station.name, name) for station in tables.stations for name in substances]
    nothing = np.zeros(len(pairs))
    stations, names = np.transpose(pairs)
    places = Event(
        label_of(scenario), scenario, False, stations, names, nothing, nothing, nothing > 0, ()
    )
    spread = spread_of(places, chosen.values, errors, return_period)[1]
    seconds, curves = values_of(result)["time"] * DAY, []
    for station, name in pairs:
        model = np.where(
            is_dry(result, station, seconds), np.nan, at_station(result, station, name)
        )
        edges = band.around(model, spread, station, name, seconds)
        curves.append(Predicted(station, name, unit_in(tables, name), model, edges))
    warnings = [*_fit_warnings(summary, band), *chosen.notes]
    warnings += [
        say("the fit gives `{label}` no error, so the band leaves that out", label=label)
        for label in chosen.labels
        if summary.parameters[label].stderr is None
    ]
    if event is None:
        rows = summary.parameters.values()
        warnings += separate_warnings(row.parameter(tables).label for row in rows if row.event)
    values = {parameter.label: value for parameter, value in chosen.values.items()}
    return Prediction(result, curves, values, [*warnings, *result.warnings])


def _band(summary: FitSummary) -> Band:
    if summary.misfit is None:
        raise InputError("this fit is from a version that stored no misfit: fit again")
    misfit = {name: (row.fixed, row.part) for name, row in summary.misfit.items()}
    for name, found in summary.held_out.substances.items() if summary.held_out else ():
        if name in misfit and found.rmse > misfit[name][0] and not misfit[name][1]:
            misfit[name] = found.rmse, 0.0
    return Band(misfit, summary.degrees_of_freedom)


def _fit_warnings(summary: FitSummary, band: Band) -> Iterator[str]:
    if summary.held_out:
        yield from verdicts(summary.held_out.model_dump(), only_bad=True)
    else:
        yield say(
            "the fit held nothing out, so the band is untested and may be too narrow: fit with "
            "the option `hold-out`"
        )
    if "O2" not in band.misfit:
        yield say("the fit says nothing of the misfit of oxygen, so that has no band")


JOB = Job(
    predict,
    Prediction,
    terminal_parts,
    saved_tables,
    figures="report.figures",
    document="report.document",
    files=write_scenario,
    writes=("prediction.csv", "predicted.toml"),
)
