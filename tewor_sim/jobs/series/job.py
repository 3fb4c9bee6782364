"""`series`."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.constants import DAY, SUBSTANCE_COUNT
from tewor_sim.errors import InputError
from tewor_sim.io.rain.reading import RainLike, read_rain
from tewor_sim.io.text import printable
from tewor_sim.jobs.assess.job import assess
from tewor_sim.jobs.assess.result import Assessment
from tewor_sim.jobs.series import accumulators, statistics
from tewor_sim.jobs.series.continuous_run import Passage, pass_through, remove_checkpoint
from tewor_sim.jobs.series.criteria import read_criteria
from tewor_sim.jobs.series.period import Period, period_of
from tewor_sim.jobs.series.result import Basis, Series
from tewor_sim.jobs.series.spills import joined, windows_of
from tewor_sim.jobs.series.warnings import series_cautions
from tewor_sim.language import kind_of, prefixed
from tewor_sim.model.plan import make_plan
from tewor_sim.model.result.result import summarise, values_of
from tewor_sim.model.result.warnings import level_warnings
from tewor_sim.model.simulator import Progress
from tewor_sim.scenario import limits
from tewor_sim.scenario.loads import CUBIC_METRES_PER_MM_HA
from tewor_sim.scenario.scenario import (
    ScenarioLike,
    as_scenario,
    naming_the_file,
    tables_of,
    without_origins,
)
from tewor_sim.scenario.settings import SPAN
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.warnings import TIMING_OF_DESIGN_STORM

# The whole water is kept at so many times, for the warnings about its levels.
_FRAMES = 50
_OF_THE_WHOLE_RUN = (
    *("minutes_below", "oxygen_budget", "mass_balance_error"),
    *("max_rise", "structures", "water_balance", "water_balance_error"),
)


def series(
    scenario: ScenarioLike,
    rain: RainLike | None = None,
    *,
    temperature: object = None,
    criteria: Any = None,
    output: str | None = None,
    design_storms: bool = True,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Series:
    """Run the whole period of the `rain`, through each overflow's sewer, in one simulation.

    `temperature` is °C, (winter, summer), "air" or a file. `criteria` is a table to judge by, and
    `output` a step such as "1 h" at which the stations are kept. A run goes on from its
    `checkpoint` file, if that is there. `reading` takes the options for the rain's file.
    """
    file = None if checkpoint is None else Path(checkpoint)
    outcome = run_series(
        scenario, rain, temperature, criteria, output, design_storms, file, progress, reading
    )
    remove_checkpoint(file)
    return outcome


def run_series(
    scenario: ScenarioLike,
    rain: RainLike | None,
    temperature: object,
    criteria: Any,
    output: str | None,
    design_storms: bool,
    checkpoint: Path | None,
    progress: Progress | None,
    reading: Mapping[str, Any],
) -> Series:
    """Leaves the checkpoint, for a caller that has yet to save the outcome."""
    scenario = as_scenario(scenario)
    rules = [] if criteria is None else read_criteria(criteria)
    if rain is None and any(value for value in reading.values()):
        raise InputError("there are options for the rain, but no rain: add the option `rain`")
    rained = None if rain is None else read_rain(rain, **reading)
    with naming_the_file(scenario):
        period = period_of(scenario, rained, temperature)
        tables, duration = period.tables, period.tables.time.duration
        time = tables.time.model_copy(update={"output": duration / _FRAMES})
        plan = replace(make_plan(replace(tables, time=time)), hurries_when_quiet=True)
        windows = windows_of(joined(e for own in period.events.values() for e in own), duration)
        years = statistics.years_in(duration)
        ranks = statistics.ranks_of(years, len(windows))
        times = _station_times(tables, output)
        has_storms = (
            design_storms and rained and not any(o.flow for o in tables_of(scenario).overflows)
        )
        storms = assess(without_origins(scenario)) if has_storms else None
        most = max(ranks.values(), default=1)
        passage = pass_through(plan, windows, most, rules, times, checkpoint, progress)

    rows, whole = passage.gathered.windows, summarise(passage.values)
    # What is said of a sewer's design storm does not hold for this rain.
    warnings = [w for w in period.scenario.warnings if kind_of(w) != TIMING_OF_DESIGN_STORM]
    warnings += plan.warnings
    warnings += [*period.notes, *passage.notes]
    warnings += [prefixed(rained.file, note) for note in rained.notes] if rained else []
    warnings += series_cautions(windows, rows, ranks)
    warnings += level_warnings(passage.values, tables)
    rain_mm = math.fsum(rained.mm) if rained else None
    summary = {
        "name": scenario.name,
        "start": statistics.moment(tables.time.start, 0)["date"],
        "days": duration / DAY,
        "years": years,
        "rain_mm": rain_mm,
        "temperature": period.temperature,
        "overflows": _overflows(period, whole),
        **_places(tables, passage, ranks, storms),
        "min_o2_place": statistics.lowest_place(
            tables, passage, rows[rows[:, accumulators.LOWEST].argmin()]
        ),
        "events": statistics.events_of(tables, windows, passage),
        "criteria": statistics.verdicts(rules, tables, years, passage),
        **{key: whole[key] for key in _OF_THE_WHOLE_RUN if key in whole},
        "segments": len(passage.values["reach"]),
        "steps": passage.steps,
        "resumed_on_day": passage.resumed_at / DAY or None,
        "warnings": list(dict.fromkeys(warnings)),
    }
    basis = Basis(
        period.scenario,
        years,
        rain_file=rained.file if rained else None,
        rain_mm=rain_mm,
        temperature=period.temperature,
        temperature_file=period.temperature_file,
        criteria_file=printable(str(criteria)) if isinstance(criteria, str | os.PathLike) else None,
    )
    return Series(basis, passage, ranks, storms, summary)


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


def _overflows(period: Period, whole: dict[str, Any]) -> dict[str, Any]:
    return {
        own.name: {
            "volume": (volume := whole["overflow_volume"][own.name]),
            "mm": volume / CUBIC_METRES_PER_MM_HA / own.paved_ha if own.paved_ha else None,
            "events": len(period.events[own.name]),
        }
        for own in period.tables.overflows
    }


def _places(
    tables: Tables, passage: Passage, ranks: dict[int, int], storms: Assessment | None
) -> dict[str, Any]:
    runs = {str(t): values_of(run) for t, run in storms.events.items()} if storms else {}

    def place(number: int, prefix: str, name: str | None) -> dict[str, Any]:
        by_storm = {}
        for period, values in runs.items():
            own = slice(None) if name is None else values["station" if prefix else "reach"] == name
            lowest, score = (
                values[f"{prefix}min_o2"][own].min(),
                values[f"{prefix}score"][own].max(),
            )
            by_storm[period] = {"min_o2": float(lowest), "score": int(score)}
        return {**statistics.of_place(passage, ranks, number), "design_storms": by_storm}

    first = len(passage.values["reach"])
    second = first + len(tables.stations)
    return {
        **place(-1, "", None),
        "stations": {
            s.name: place(first + k, "station_", s.name) for k, s in enumerate(tables.stations)
        },
        "reaches": {r.name: place(second + k, "", r.name) for k, r in enumerate(tables.reaches)},
    }
