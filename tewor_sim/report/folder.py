"""Everything that a run, an assessment or a screening writes into a folder."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from tewor_sim.assessment.storms import Assessment, labelled_runs
from tewor_sim.errors import InputError, suggestion
from tewor_sim.formats.files import staged_folder
from tewor_sim.formats.writing import CsvStyle, write_csv
from tewor_sim.oxyval.screening import Screening
from tewor_sim.result import sheets
from tewor_sim.result.result import Result, values_of
from tewor_sim.scenario.scenario import tables_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHEETS = {
    "stations": sheets.station_series,
    "scores": sheets.segment_scores,
    "balance": sheets.mass_balance,
}


def figures(outcome: Result | Assessment | Screening) -> "dict[str, Figure]":
    """The plots of a run, an assessment or a screening as matplotlib figures, by name."""
    from tewor_sim.report import oxyval_plots
    from tewor_sim.report.plots import of_assessment, of_run

    if isinstance(outcome, Screening):
        return oxyval_plots.figures(outcome)
    return of_assessment(outcome) if isinstance(outcome, Assessment) else of_run(outcome)


def save(
    outcome: Result | Assessment | Screening,
    folder: str | os.PathLike[str],
    *,
    csv_style: CsvStyle = "international",
) -> list[Path]:
    """Write the files of a run, an assessment or a screening: all of them, or none.

    `csv_style="dutch"` writes semicolons and decimal commas, for Dutch Excel.
    """
    if csv_style not in get_args(CsvStyle):
        raise InputError(f"unknown `csv_style`: {suggestion(str(csv_style), get_args(CsvStyle))}")
    if isinstance(outcome, Screening):
        from tewor_sim.report.oxyval_folder import write

        with staged_folder(Path(folder)) as staged:
            write(outcome, staged, csv_style)
            return sorted(Path(folder) / path.name for path in staged.iterdir())
    if isinstance(outcome, Assessment):
        runs = {label.replace("=", ""): run for label, run in labelled_runs(outcome).items()}
        tables = {
            name: sheets.stacked("storm", {key: make(values_of(run)) for key, run in runs.items()})
            for name, make in _SHEETS.items()
        }
    else:
        runs = {"result": outcome}
        tables = {name: make(values_of(outcome)) for name, make in _SHEETS.items()}
    tables["coefficients"] = sheets.coefficients_used(tables_of(outcome.scenario))

    with staged_folder(Path(folder)) as staged:
        for name, run in runs.items():
            run.to_netcdf(staged / f"{name}.nc")
        for name, columns in tables.items():
            write_csv(staged / f"{name}.csv", columns, csv_style)
        for name, figure in figures(outcome).items():
            figure.savefig(staged / f"{name}.png")
        summary = json.dumps(outcome.summary(), indent=1)
        (staged / "summary.json").write_text(f"{summary}\n", encoding="utf-8")
        return sorted(Path(folder) / path.name for path in staged.iterdir())
