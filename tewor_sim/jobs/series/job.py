"""`series`: run a scenario through years of rain, and find what returns every T years."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY, SUBSTANCE_COUNT
from tewor_sim.errors import InputError, Problem
from tewor_sim.io.inputs import remembers_files, will_write
from tewor_sim.io.rain.reading import RainLike, read_rain
from tewor_sim.io.text import printable
from tewor_sim.jobs import Job
from tewor_sim.jobs.assess.job import assess
from tewor_sim.jobs.series import statistics
from tewor_sim.jobs.series.continuous_run import remove_checkpoint, run_continuously
from tewor_sim.jobs.series.criteria import CriteriaLike, need_ammonia, read_criteria
from tewor_sim.jobs.series.disagreements import disagreements
from tewor_sim.jobs.series.period import period_of
from tewor_sim.jobs.series.result import Series, saved_tables, terminal_parts, write_files
from tewor_sim.jobs.series.spills import events_of, windows_of
from tewor_sim.jobs.series.warnings import series_warnings
from tewor_sim.language import kind_of, prefixed, say
from tewor_sim.model.doubts import OF_THE_WATER
from tewor_sim.model.plan import make_plan
from tewor_sim.model.result.production import production_shares, production_warnings
from tewor_sim.model.result.result import summarise, values_of
from tewor_sim.model.result.warnings import level_warnings, short_reach_warnings
from tewor_sim.model.simulator import Progress
from tewor_sim.scenario import limits
from tewor_sim.scenario.further_warnings import NO_SEASONS
from tewor_sim.scenario.scenario import (
    ScenarioLike,
    as_scenario,
    naming_the_file,
    series_read,
    tables_of,
    without_origins,
)
from tewor_sim.scenario.settings import SPAN
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.warnings import TIMING_OF_DESIGN_STORM

# The whole water is kept at so many times, for the warnings about its levels.
_FRAMES = 50
_OF_THE_WHOLE_RUN = (
    *("minutes_below", "oxygen_budget", "mass_balance_error", "settled_bod"),
    *("metres_dry", "max_rise", "structures", "water_balance", "water_balance_error"),
)


def series(
    scenario: ScenarioLike,
    rain: RainLike | None = None,
    *,
    temperature: object = None,
    criteria: CriteriaLike | None = None,
    output: str | None = None,
    design_storms: bool = True,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Series:
    """Run the whole period of the rain, through each overflow's sewer, in one simulation.

    In N years, what returns every T years is the n-th worst sag, with n = N / T rounded down. A
    sag lasts until the water has recovered, and counts once however many spills feed it. The run
    leaves the scenario's origins and further substances out.

    Parameters
    ----------
    scenario : Scenario or path
        Each overflow needs `paved_ha`, or a `flow` series.
    rain : path, list of paths or DataFrame, optional
        KNMI hourly, SOBEK .bui, PI-XML, .his or a table, in mm. It sets the period. Leave it out
        if every overflow has a `flow`; the scenario's [time] is then the period.
    temperature : float, tuple, str or path, optional
        Of the water, in °C: one value, (winter, summer) or "4:20" for a sine through the year,
        "air" to follow KNMI's air temperature, or a file. By default the scenario's.
    criteria : path, DataFrame or list, optional
        Concentrations, durations and allowed frequencies to judge by, or the standard "salmonid"
        or "cyprinid". See `read_criteria`.
    output : str, optional
        A step with its unit, such as "1 h", at which the stations' series are kept.
    design_storms : bool, default True
        Also run the design storms for comparison, if all overflows spill by the rain.
    checkpoint : path, optional
        A file in which the run is saved as it goes, and from which an interrupted run goes on. It
        is removed at the end.
    progress : callable, optional
        Is called with the part of the run that is done, from 0 to 1.
    **reading
        How the rain is read, by the options below.
    rain_station : str or int, optional
        The station, if the file has several.
    start, end : str, int or datetime, optional
        Use the rain from and up to here, such as 2015 or "2015-06-30 14:00". A year, month or day
        as `end` counts in full.
    dry_gaps : bool, default False
        Count gaps as dry, with a warning. Otherwise they are refused.
    rain_unit : str, optional
        Such as "mm" or "mm/h", if the table names none.
    stamps : {"end", "start"}, optional
        Which side of its interval a time marks.
    column, sheet : str, optional
        The column or parameter that holds the rain, and the sheet of an .xlsx file.
    decimal : {",", "."}, optional
        The decimal mark, where the numbers leave it in doubt.
    dates : {"day-first", "month-first"}, optional
        The order in a date, where the dates leave it in doubt.
    time_zone : str, optional
        The clock of times that state none, such as "Europe/Amsterdam" or "+01:00".

    Returns
    -------
    Series
        The events, the oxygen and score that return, and the verdict on each criterion.

    Examples
    --------
    >>> pond, rain = "scenarios/loenen_design_storms.toml", "scenarios/synthetic_rain.csv"
    >>> year = tewor_sim.series(pond, rain, start=2021, temperature=(4, 20))
    >>> yearly = year.summary()["return_periods"]["1"]
    >>> round(yearly["min_o2"], 1), yearly["score"]
    (1.0, 7)
    """
    file = None if checkpoint is None else Path(checkpoint)
    result = run_series(
        scenario, rain, temperature, criteria, output, design_storms, file, progress, reading
    )
    remove_checkpoint(file)
    return result


@remembers_files
def run_series(
    scenario: ScenarioLike,
    rain: RainLike | None,
    temperature: object,
    criteria: CriteriaLike | None,
    output: str | None,
    design_storms: bool,
    checkpoint: Path | None,
    progress: Progress | None,
    reading: Mapping[str, Any],
) -> Series:
    """As `series`, but it leaves the checkpoint, for a caller that has yet to save the result."""
    will_write([checkpoint] if checkpoint else [])
    scenario = as_scenario(scenario)
    rules = [] if criteria is None else read_criteria(criteria)
    if rain is None and any(reading.values()):
        raise InputError("there are options for the rain, but no rain: add the option `rain`")
    rainfall = None if rain is None else read_rain(rain, **reading)
    with naming_the_file(scenario):
        period = period_of(scenario, rainfall, temperature)
        tables, duration = period.tables, period.tables.time.duration
        if need_ammonia(rules) and not tables.water.pH:
            message = "these criteria need the un-ionised ammonia: add `pH`, such as 7.8"
            raise InputError(Problem(message, "[water]"))
        time = tables.time.model_copy(update={"output": duration / _FRAMES})
        plan = replace(make_plan(replace(tables, time=time)), hurries_when_quiet=True)
        windows = windows_of(events_of(chain(*period.events.values())), duration)
        years = statistics.years_in(duration)
        ranks = statistics.ranks_of(years)
        times = _station_times(tables, output)
        has_flows = any(overflow.flow for overflow in tables_of(scenario).overflows)
        has_storms = design_storms and rainfall and not has_flows
        storms = assess(without_origins(scenario), timing=False, cores=1) if has_storms else None
        # One more, to show how far the next sag lies from the one that returns.
        most = max(ranks.values(), default=1) + 1
        run = run_continuously(plan, windows, most, rules, times, checkpoint, progress)

    rows, whole = run.accumulated.windows, summarise(run.values)
    # What is said of a sewer's design storm, or of light without seasons, does not hold here.
    untrue = TIMING_OF_DESIGN_STORM, NO_SEASONS
    warnings = [w for w in period.scenario.warnings if kind_of(w) not in untrue]
    warnings += [*plan.warnings, *period.warnings, *run.warnings]
    warnings += [prefixed(rainfall.file, note) for note in rainfall.notes] if rainfall else []
    warnings += series_warnings(windows, rows, ranks)
    warnings += level_warnings(run.values, tables)
    warnings += short_reach_warnings(run.values, tables)
    warnings += production_warnings(production_shares(run.values), with_share=False)
    # What the design storms show of the outlets and the segments holds for this rain too.
    of_water = (w for w in storms.warnings if kind_of(w) in OF_THE_WATER) if storms else ()
    warnings += [prefixed(say("design storms"), w) for w in of_water if w not in warnings]
    worst_window = rows[rows["lowest"].argmin()]
    by_window = dict(statistics.by_event(tables, windows, run))
    summary: statistics.Summary = {
        "name": scenario.name,
        "start": statistics.day_and_date(tables.time.start, 0)["date"],
        "days": duration / DAY,
        "years": years,
        "rain_mm": math.fsum(rainfall.mm) if rainfall else None,
        "temperature": period.temperature,
        **tables.processes.in_summary,
        **({"light": period.light} if period.light else {}),
        "overflows": statistics.by_overflow(period, whole),
        **statistics.by_place(tables, run, ranks, storms),
        "min_o2_place": statistics.lowest_place(tables, run, worst_window),
        "events": list(by_window.values()),
        "sags": list(statistics.by_sag(tables, windows, run, by_window)),
        "disagreements": [],
        "criteria": list(statistics.by_criterion(rules, tables, years, run)),
        **{key: whole[key] for key in _OF_THE_WHOLE_RUN if key in whole},
        **statistics.left_out(whole),
        "segments": len(run.values["reach"]),
        "steps": run.steps,
        "resumed_on_day": run.resumed_at / DAY or None,
        "series_read": [*(rainfall.accounts if rainfall else ()), *series_read(period.scenario)],
        "warnings": list(dict.fromkeys(warnings)),
    }
    if storms:
        summary["disagreements"] += disagreements(summary, tables, run, by_window, ranks, storms)
    is_file = isinstance(criteria, str | os.PathLike) and Path(criteria).is_file()
    files = {
        "rain": rainfall.file if rainfall else None,
        "temperature": period.temperature_file,
        "criteria": printable(str(criteria)) if is_file else None,
    }
    return Series(period.scenario, files, run, ranks, storms, summary, tables.water.temperature)


def _station_times(tables: Tables, output: str | None) -> Floats:
    if output is None:
        return np.zeros(0)
    try:
        step = SPAN.read(output)
    except ValueError as error:
        raise InputError(f"the option `output`: {error}") from None
    if not tables.stations:
        raise InputError("the option `output` keeps the series at the stations: add a [[station]]")
    frames = math.floor(tables.time.duration / step * (1 + 1e-12)) + 1
    if frames * SUBSTANCE_COUNT * len(tables.stations) > limits.OUTPUT_VALUES:
        raise InputError(f"{frames:,} times are too many to keep: give a longer `output`")
    return np.linspace(0, min((frames - 1) * step, tables.time.duration), frames)


JOB = Job(
    series,
    Series,
    terminal=terminal_parts,
    tables=saved_tables,
    figures="report.figures",
    document="report.document",
    files=write_files,
    exports=lambda result: {"series": result} if "time" in values_of(result) else {},
    writes=(
        "events.csv",
        "sags.csv",
        "return_periods.csv",
        "segment_return_periods.csv",
        "daily_oxygen.csv",
        "criteria_verdicts.csv",
        "series_stations.csv",
        "series_*.geojson",
        "series_results.gpkg",
    ),
    export_names=("series",),
    reads_more=True,
)
