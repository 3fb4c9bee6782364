"""One folder for each command, and the record by which the rest of the package knows a job."""

import pkgutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from tewor_sim.io.files import EXPORT_SUFFIXES
from tewor_sim.table import Parts, Table


class JobResult(Protocol):
    """What a job returns."""

    @property
    def warnings(self) -> Sequence[str]: ...

    def summary(self) -> dict[str, Any]: ...


_Result = TypeVar("_Result", bound=JobResult)


@dataclass(frozen=True)
class Job(Generic[_Result]):
    """All that `save`, `figures` and the command know of a job. It stands in the job's `job.py`."""

    function: Callable[..., _Result]
    result: type[_Result]
    # What the command prints.
    terminal: Callable[[_Result], Parts]
    # A CSV file each. Their names keep clear of those that users give their input, such as bod.csv.
    tables: Callable[[_Result], Mapping[str, Table]]
    # These two name a function of the result as "module.function" in the job's folder, because
    # matplotlib is slow to import. One gives the figures by name, the other a `Document`.
    figures: str = ""
    document: str = ""
    # Such as "job_results.xlsx", which then has the table "job_waters" in its sheet "waters".
    workbook: str = ""
    # Writes further files into a folder.
    files: Callable[[_Result, Path], None] | None = None
    # For `export`: whatever has a `scenario` and series at its stations, by the name of its file.
    exports: Callable[[_Result], Mapping[str, Any]] | None = None
    # Whether it reads time series besides those of its one `scenario`.
    reads_more: bool = False
    # Completes "Add --out DIR for ...".
    on_offer: str = "a report, plots and tables"
    # The names or patterns of all that `tables` and `files` may write, and the keys that `exports`
    # may give. With these a command sees before the run that it would replace its own input.
    writes: tuple[str, ...] = ()
    export_names: tuple[str, ...] = ()

    def file_patterns(self, formats: Sequence[str] = ()) -> list[str]:
        """Of all that `save` may write, with these formats to export."""
        suffixes = [suffix for name in formats for suffix in EXPORT_SUFFIXES[name]]
        exported = [name + suffix for name in self.export_names for suffix in suffixes]
        shown = [self.figures and "*.png", self.document and "report.html", self.workbook]
        return ["summary.json", *filter(None, shown), *self.writes, *exported]

    def series_read(self, result: _Result) -> list[dict[str, Any]]:
        """The key `series_read` of the summary, without the work of the rest where that is much."""
        if self.reads_more:
            return list(result.summary()["series_read"])
        if (scenario := getattr(result, "scenario", None)) is None:
            return []
        from tewor_sim.scenario.scenario import series_read

        return series_read(scenario)

    def load(self, name: str) -> Callable[[_Result], Any]:
        """The function that `figures` or `document` names."""
        module, _, function = name.rpartition(".")
        folder = self.function.__module__.rpartition(".")[0]
        found: Callable[[_Result], Any] = getattr(import_module(f"{folder}.{module}"), function)
        return found


def all_jobs(first: str = "") -> Iterator[Job[Any]]:
    """Each folder is imported only when its turn comes, and the one named `first` leads."""
    folders = [module.name for module in pkgutil.iter_modules(__path__) if module.ispkg]
    for folder in sorted(folders, key=lambda name: name != first):
        module = import_module(f"{__name__}.{folder}.job")
        yield from (value for value in vars(module).values() if isinstance(value, Job))


def job_for(function: Callable[..., Any]) -> Job[Any]:
    """The job of this function."""
    folder = function.__module__.removeprefix(f"{__name__}.").partition(".")[0]
    return next(job for job in all_jobs(folder) if job.function is function)


def job_of(result: object) -> Job[Any]:
    """The job that returned this. The search starts in the folder of the result's class."""
    folder = type(result).__module__.removeprefix(f"{__name__}.").partition(".")[0]
    for job in all_jobs(folder):
        if isinstance(result, job.result):
            return job
    raise TypeError(f"a {type(result).__name__} is not the outcome of a job")
