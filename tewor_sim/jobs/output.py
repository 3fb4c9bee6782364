"""The plots of any job's result, and everything that it writes into a folder."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from tewor_sim.constants import DAY, SUBSTANCES
from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.exchange.his import write_his
from tewor_sim.io.exchange.pi import write_pi
from tewor_sim.io.exchange.series import SECOND, TimeSeries
from tewor_sim.io.files import GEOPACKAGE, read_formats, staged_folder
from tewor_sim.io.inputs import noting_reads
from tewor_sim.io.layers import check_geopackage
from tewor_sim.io.tables.writing import CsvStyle, write_csv, write_workbook
from tewor_sim.jobs import JobResult, job_of
from tewor_sim.language import Language, beyond_tewor, say, speaking
from tewor_sim.model.result.result import values_of
from tewor_sim.model.result.variables import further_in
from tewor_sim.scenario.scenario import Scenario, tables_of
from tewor_sim.scenario.tables import Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# SOBEK and Delft-FEWS both need dates.
NOMINAL_START = "2000-01-01"


def figures(outcome: JobResult, *, lang: Language = "en") -> "dict[str, Figure]":
    """Draw the plots of what any job returns.

    Parameters
    ----------
    outcome
        What a job returned, such as a `Result`, an `Assessment` or a `Series`.
    lang : {"en", "nl"}
        The language of the plots: English or Dutch.

    Returns
    -------
    dict of str to matplotlib.figure.Figure
        Each plot, by the name under which `save` writes it. Empty if the job has no plots.

    Examples
    --------
    >>> result = tewor_sim.run("scenarios/loenen_design_storms.toml", 5)
    >>> sorted(tewor_sim.figures(result))
    ['oxygen', 'score', 'stations']
    """
    with speaking(lang), beyond_tewor(bool(further_processes(outcome))):
        job = job_of(outcome)
        return job.load(job.figures)(outcome) if job.figures else {}


def _simulated(outcome: JobResult) -> Tables | None:
    """The first scenario that a result rests on, or else the first with further processes."""
    held = getattr(outcome, "scenarios", None) or {"": getattr(outcome, "scenario", None)}
    found = [tables_of(scenario) for scenario in held.values() if isinstance(scenario, Scenario)]
    return max(found, key=lambda tables: bool(tables.processes.in_use), default=None)


def further_processes(outcome: JobResult) -> list[str]:
    """The switches in [processes] that were on for any job's result."""
    return tables.processes.in_use if (tables := _simulated(outcome)) else []


def _marked(columns: Mapping[str, Any], further: Sequence[str]) -> Mapping[str, Any]:
    """A table of scores may travel alone, so each row says that they are not TEWOR's."""
    if not (further and any("score" in heading and "TEWOR" not in heading for heading in columns)):
        return columns
    rows = len(next(iter(columns.values())))
    return {**columns, "further processes (no TEWOR score)": [" ".join(further)] * rows}


def save(
    outcome: JobResult,
    folder: str | os.PathLike[str],
    *,
    csv_style: CsvStyle = "international",
    export: str | Iterable[str] = (),
    lang: Language = "en",
) -> list[Path]:
    """Write `report.html`, plots, tables and summary of a job's result: all of them, or none.

    Parameters
    ----------
    outcome
        What a job returned, such as a `Result`, an `Assessment` or a `Series`.
    folder : str or path
        Where to write. It is made if needed, and files of the same names are replaced. If the job
        has read one of those, nothing is written.
    csv_style : {"international", "dutch"}
        "dutch" writes semicolons and decimal commas, for Dutch Excel.
    export : str or iterable of str
        Adds the series at the stations as "his" for SOBEK, or as "pi" for Delft-FEWS. With
        "gpkg" it is an error if the GeoPackage cannot be written.
    lang : {"en", "nl"}
        The language of `report.html` and the plots. The tables stay English.

    Returns
    -------
    list of pathlib.Path
        The files that were written, in alphabetical order.

    Examples
    --------
    >>> runoff = tewor_sim.farmyard(rain_surplus_mm=711)
    >>> [path.name for path in tewor_sim.save(runoff, "runoff")]
    ['farmyard_summary.csv', 'summary.json']
    """
    if csv_style not in get_args(CsvStyle):
        raise InputError(f"unknown `csv_style`: {suggestion(str(csv_style), get_args(CsvStyle))}")
    formats = read_formats(export)
    job = job_of(outcome)
    if GEOPACKAGE in formats:
        formats.remove(GEOPACKAGE)
        if not any(name.endswith(GEOPACKAGE) for name in job.writes):
            raise InputError("only a run, an assessment, a steady state or a series has layers")
        check_layers(outcome.scenario)  # type: ignore[attr-defined]
    plots = figures(outcome, lang=lang)
    further = further_processes(outcome)
    tables = {name: _marked(t.saved(), further) for name, t in job.tables(outcome).items()}
    with noting_reads(outcome), staged_folder(Path(folder)) as staged:
        for name, columns in tables.items():
            write_csv(staged / f"{name}.csv", columns, csv_style)
        if job.workbook:
            write_workbook(staged / job.workbook, tables)
        if job.files:
            job.files(outcome, staged)
        if formats:
            if not (runs := job.exports(outcome) if job.exports else {}):
                message = "only a run, an assessment or a series with `output` can be exported"
                raise InputError(message)
            for name, run in runs.items():
                write_exports(staged, name, station_series(run), formats)
        for name, figure in plots.items():
            figure.savefig(staged / f"{name}.png")
        with speaking(lang), beyond_tewor(bool(further)):
            write_report(outcome, staged)
        summary = json.dumps(outcome.summary(), indent=1)
        (staged / "summary.json").write_text(f"{summary}\n", encoding="utf-8")
        return sorted(Path(folder) / path.name for path in staged.iterdir())


def check_layers(scenario: Scenario) -> None:
    """Refuse if its results can give no GeoPackage."""
    check_geopackage()
    if not tables_of(scenario).coordinates:
        raise InputError("a GeoPackage needs coordinates: give each [[node]] an `x` and a `y`")


def write_report(result: JobResult, folder: Path) -> None:
    """Write `report.html`, if the job has one. It takes in the plots that are in the folder."""
    job = job_of(result)
    if job.document:
        from tewor_sim.report.document import Section, write_page
        from tewor_sim.report.inputs import series_remarks
        from tewor_sim.report.method import method, not_tewor

        document = job.load(job.document)(result)
        if tables := _simulated(result):
            document = replace(document, method=Section(say("Method"), list(method(tables))))
        if tables and tables.processes.in_use:
            answer, *rest = document.conclusion
            remark = not_tewor(tables, document.shows_a_score)
            document = replace(document, conclusion=[answer, remark, *rest])
        inputs = [*series_remarks(job.series_read(result)), *document.inputs]
        write_page(replace(document, inputs=inputs), result.warnings, folder)


def station_series(result: Any) -> list[TimeSeries]:
    """Substances, levels and flows at the stations."""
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
            name,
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
