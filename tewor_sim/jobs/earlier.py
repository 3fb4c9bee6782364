"""Records for the jobs that have none in their own folder yet."""

from importlib import import_module
from pathlib import Path
from typing import Any

from tewor_sim.jobs import Job
from tewor_sim.table import Table, one_row

# Folder, function, tables, figures, document.
_JOBS = {
    "Screening": "oxyval screen report.screening_tables plots.figures report.of_screening",
    "BodAnalysis": "bod bod - - -",
    "FarmyardRunoff": "farmyard farmyard - - -",
    "Calibration": "calibrate calibrate result.calibration_tables plots.figures "
    "report.of_calibration",
    "Ensemble": "uncertainty uncertainty result.ensemble_tables plots.figures report.of_ensemble",
    "MeasuredScore": "score score result.score_tables report.figures -",
    "Series": "series series result.series_tables plots.figures report.of_series",
    "Comparison": "measures measures result.comparison_tables plots.figures report.of_comparison",
    "Immission": "immission immission result.immission_tables plots.figures report.of_immission",
}


class _Bod(Job[Any]):
    def load(self, name: str) -> Any:
        draw = super().load(name)
        return lambda result: {"bod_plot": draw(result)}


def record(result: Any) -> Job[Any] | None:
    if type(result).__name__ not in _JOBS:
        return None
    words = _JOBS[type(result).__name__].split()
    folder, function, tables, figures, document = (word.strip("-") for word in words)
    module = import_module(f"tewor_sim.jobs.{folder}.job")
    if any(isinstance(v, Job) and v.result is type(result) for v in vars(module).values()):
        return None

    def saved(result: Any) -> dict[str, Table]:
        if not tables:
            return {f"{folder}_summary": one_row(result.summary())}
        found = job.load(tables)(result).items()
        return {k: v if isinstance(v, Table) else Table.of_columns(v) for k, v in found}

    def files(result: Any, staged: Path) -> None:
        texts = job.load("result.scenario_files")(result) if folder == "measures" else {}
        if folder == "calibrate":
            for label, end in job.load("result.file_suffixes")(result).items():
                texts[f"calibrated{end}.toml"] = result.scenarios[label].to_toml()
        for name, text in texts.items():
            (staged / name).write_text(text, encoding="utf-8")

    job: Job[Any] = (_Bod if folder == "bod" else Job)(
        getattr(module, function),
        type(result),
        lambda _: (),
        saved,
        "report.bod_figure" if folder == "bod" else figures,
        document,
        "oxyval_results.xlsx" * (folder == "oxyval"),
        files,
        lambda r: {"series": r} if folder == "series" and "time" in r._values else {},
    )
    return job
