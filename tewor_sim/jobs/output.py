"""A run's series at the stations, as files that SOBEK and Delft-FEWS read.

The plots of any outcome, and everything that it writes into a folder.
"""

import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, get_args

import numpy as np

from tewor_sim.constants import DAY, SUBSTANCES
from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.exchange.his import write_his
from tewor_sim.io.exchange.pi import write_pi
from tewor_sim.io.exchange.series import SECOND, TimeSeries
from tewor_sim.io.files import read_formats, staged_folder
from tewor_sim.io.tables.writing import CsvStyle, write_csv
from tewor_sim.jobs.assess.result import Assessment, labelled_runs
from tewor_sim.jobs.bod.job import BodAnalysis
from tewor_sim.jobs.calibrate.result import Calibration, calibration_tables, file_suffixes
from tewor_sim.jobs.farmyard.job import FarmyardRunoff
from tewor_sim.jobs.immission.result import Immission, immission_tables
from tewor_sim.jobs.measures.result import Comparison, comparison_tables, scenario_files
from tewor_sim.jobs.oxyval.job import Screening
from tewor_sim.jobs.oxyval.report import screening_tables, write_workbook
from tewor_sim.jobs.score.job import MeasuredScore
from tewor_sim.jobs.score.result import score_tables
from tewor_sim.jobs.series.result import Series, series_tables
from tewor_sim.jobs.uncertainty.result import Ensemble, ensemble_tables
from tewor_sim.language import Language, speaking
from tewor_sim.model.result import tables as sheets
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.model.result.steady_state import SteadyState
from tewor_sim.model.result.variables import further_in
from tewor_sim.scenario.scenario import tables_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


# Both formats need dates.
NOMINAL_START = "2000-01-01"


def station_series(result: Result | Series, label: str = "") -> list[TimeSeries]:
    """Substances, levels and flows at the stations. `label` follows each parameter: `O2 T5`."""
    values, start = values_of(result), tables_of(result.scenario).time.start
    # The formats count whole seconds.
    seconds, rows = np.unique(np.rint(values["time"] * DAY).astype(np.int64), return_index=True)
    origin = values["date"][0] if start else np.datetime64(NOMINAL_START)
    times = origin.astype("datetime64[s]") + seconds * SECOND
    quantities = [
        *((name, name, "g/m3") for name in SUBSTANCES),
        *further_in(values),
        ("level", "level", "m"),
        ("flow", "flow", "m3/s"),
    ]
    return [
        TimeSeries(
            station,
            f"{name} {label}".strip(),
            unit.replace("³", "3"),
            times,
            values[f"station_{key}"][rows, k],
            is_utc=bool(start and start.tzinfo),
            remark="" if start else f"The start, {NOMINAL_START}, is nominal",
        )
        for k, station in enumerate(values["station"].tolist())
        for name, key, unit in quantities
        if f"station_{key}" in values
    ]


def write_exports(
    folder: Path, name: str, series: list[TimeSeries], formats: Sequence[str]
) -> None:
    """Write `name`.his with its .hia, and `name`.xml. Take `folder` from `staged_folder`."""
    formats = read_formats(formats)
    if formats and not series:
        raise InputError("an export holds the series at the stations: add a [[station]]")
    if "his" in formats:
        write_his(folder / f"{name}.his", series, name)
    if "pi" in formats:
        write_pi(folder / f"{name}.xml", series)


JobResult = (
    Result
    | Assessment
    | SteadyState
    | Screening
    | BodAnalysis
    | FarmyardRunoff
    | Calibration
    | Ensemble
    | MeasuredScore
    | Series
    | Comparison
    | Immission
)


def figures(outcome: JobResult, *, lang: Language = "en") -> "dict[str, Figure]":
    """The plots of what any job returns, as matplotlib figures by name; `lang="nl"` is Dutch."""
    with speaking(lang):
        return _figures(outcome)


def _figures(outcome: JobResult) -> "dict[str, Figure]":
    from tewor_sim.jobs.assess.plots import of_assessment, of_run, of_steady_state
    from tewor_sim.jobs.bod.report import bod_figure
    from tewor_sim.jobs.calibrate import plots as calibration_plots
    from tewor_sim.jobs.immission import plots as immission_plot
    from tewor_sim.jobs.measures import plots as measures_plots
    from tewor_sim.jobs.oxyval.plots import figures as of_screening
    from tewor_sim.jobs.score import report as measured_plot
    from tewor_sim.jobs.series import plots as series_plots
    from tewor_sim.jobs.uncertainty import plots as ensemble_plots

    match outcome:
        case Result():
            return of_run(outcome)
        case Assessment():
            return of_assessment(outcome)
        case SteadyState():
            return of_steady_state(outcome)
        case Screening():
            return of_screening(outcome)
        case BodAnalysis():
            return {"bod_plot": bod_figure(outcome)}
        case FarmyardRunoff():
            return {}
        case Calibration():
            return calibration_plots.figures(outcome)
        case Ensemble():
            return ensemble_plots.figures(outcome)
        case MeasuredScore():
            return measured_plot.figures(outcome)
        case Series():
            return series_plots.figures(outcome)
        case Comparison():
            return measures_plots.figures(outcome)
        case Immission():
            return immission_plot.figures(outcome)
    raise TypeError(f"a {type(outcome).__name__} is not the outcome of a job")


def save(
    outcome: JobResult,
    folder: str | os.PathLike[str],
    *,
    csv_style: CsvStyle = "international",
    export: str | Iterable[str] = (),
    lang: Language = "en",
) -> list[Path]:
    """Write the report, plots, tables and summary of what a job returns: all of them, or none.

    `csv_style="dutch"` writes semicolons and decimal commas, for Dutch Excel. `export` adds the
    series at the stations as "his" for SOBEK, or "pi" for Delft-FEWS. `lang="nl"` gives the
    report and the plots in Dutch.
    """
    from tewor_sim.report.html import write_report

    if csv_style not in get_args(CsvStyle):
        raise InputError(f"unknown `csv_style`: {suggestion(str(csv_style), get_args(CsvStyle))}")
    formats = read_formats(export)
    plots, tables = figures(outcome, lang=lang), _tables(outcome)
    with staged_folder(Path(folder)) as staged:
        for name, run in _runs(outcome).items():
            run.to_netcdf(staged / f"{name}.nc")
        for name, columns in tables.items():
            write_csv(staged / f"{name}.csv", columns, csv_style)
        if isinstance(outcome, Screening):
            write_workbook(staged / "oxyval_results.xlsx", tables)
        for name, text in _scenarios(outcome).items():
            (staged / name).write_text(text, encoding="utf-8")
        if formats:
            _export(staged, outcome, formats)
        if isinstance(outcome, Result | Assessment | SteadyState):
            _write_for_gis(staged, outcome)
        for name, figure in plots.items():
            figure.savefig(staged / f"{name}.png")
        with speaking(lang):
            write_report(outcome, staged)
        summary = json.dumps(outcome.summary(), indent=1)
        (staged / "summary.json").write_text(f"{summary}\n", encoding="utf-8")
        return sorted(Path(folder) / path.name for path in staged.iterdir())


def _scenarios(outcome: JobResult) -> dict[str, str]:
    if isinstance(outcome, Calibration):
        named = file_suffixes(outcome).items()
        return {f"calibrated{end}.toml": outcome.scenarios[label].to_toml() for label, end in named}
    return scenario_files(outcome) if isinstance(outcome, Comparison) else {}


def _export(folder: Path, outcome: JobResult, formats: list[str]) -> None:
    pass

    runs: dict[str, Result | Series] = dict(_runs(outcome))
    if isinstance(outcome, Series) and "time" in values_of(outcome):
        runs["series"] = outcome
    if not runs:
        raise InputError("only a run, an assessment or a series with `output` can be exported")
    for name, run in runs.items():
        write_exports(folder, name, station_series(run), formats)


def _write_for_gis(folder: Path, outcome: Result | Assessment | SteadyState) -> None:
    tables = tables_of(outcome.scenario)
    if not tables.coordinates:
        return
    from tewor_sim.jobs.assess.geojson import write_layers

    if isinstance(outcome, Assessment):
        runs = {f"_{label}": values_of(run) for label, run in _runs(outcome).items()}
    else:
        runs = {"": values_of(outcome)}
    write_layers(folder, "steady_" if isinstance(outcome, SteadyState) else "", tables, runs)


def _runs(outcome: JobResult) -> dict[str, Result]:
    if isinstance(outcome, Assessment):
        return {label.replace("=", ""): run for label, run in labelled_runs(outcome).items()}
    return {"result": outcome} if isinstance(outcome, Result) else {}


def _tables(outcome: JobResult) -> dict[str, sheets.Columns]:
    """Their names keep clear of those that users give their input, such as bod.csv."""
    match outcome:
        case Screening():
            return screening_tables(outcome)
        case BodAnalysis():
            return {"bod_summary": sheets.one_row(outcome.summary())}
        case FarmyardRunoff():
            return {"farmyard_summary": sheets.one_row(outcome.summary())}
        case Calibration():
            return calibration_tables(outcome)
        case Ensemble():
            return ensemble_tables(outcome)
        case MeasuredScore():
            return score_tables(outcome)
        case Series():
            return series_tables(outcome)
        case Comparison():
            return comparison_tables(outcome)
        case Immission():
            return immission_tables(outcome)
        case SteadyState():
            tables = sheets.of_steady_state(outcome)
        case Result():
            tables = sheets.of_run(values_of(outcome))
        case Assessment():
            storms = {label: sheets.of_run(values_of(run)) for label, run in _runs(outcome).items()}
            tables = {
                name: sheets.stacked("storm", {label: own[name] for label, own in storms.items()})
                for name in storms["baseline"]
            }
    return tables | {"coefficients": sheets.coefficients_used(tables_of(outcome.scenario))}
