"""How every command saves and prints what its job returns."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import tewor_sim
from tewor_sim.cli import display
from tewor_sim.cli.options import CsvStyle, Language
from tewor_sim.errors import InputError
from tewor_sim.io.export_names import read_formats
from tewor_sim.io.files import check_writable
from tewor_sim.io.text import printable

if TYPE_CHECKING:
    from tewor_sim.jobs.output import Outcome

REPORT_AND_MORE = "a report, plots and tables"
_REPORT = "report.html"


class Output:
    """What the user asked for. Make it before the job, so that a mistake shows at once."""

    def __init__(
        self,
        folder: Path | None,
        as_json: bool,
        csv: CsvStyle,
        lang: Language = Language.EN,
        export: str | None = None,
    ) -> None:
        self._folder, self._as_json, self._csv, self._lang = folder, as_json, csv, lang
        self.formats = read_formats(export or ())
        if self.formats and not folder:
            raise InputError("--export writes into the folder of --out: add that")
        if folder:
            check_writable(folder)

    def deliver(
        self,
        outcome: "Outcome",
        tables: Callable[[display.Summary], None],
        on_offer: str = REPORT_AND_MORE,
        summary: display.Summary | None = None,
    ) -> None:
        """Save the outcome and print its summary. `on_offer` is what --out would give."""
        files = self._save(outcome)
        display.show(summary or outcome.summary(), tables, self._as_json)
        if self._as_json:
            return
        if not self._folder:
            print(f"Add --out DIR for {on_offer}.")
            return
        print(printable(f"Written to {self._folder}: {', '.join(path.name for path in files)}"))
        if (report := self._folder / _REPORT) in files:
            print(printable(f"Open {report} in your browser."))

    def _save(self, outcome: "Outcome") -> list[Path]:
        if not self._folder:
            return []
        return tewor_sim.save(
            outcome,
            self._folder,
            csv_style=self._csv.value,
            export=self.formats,
            lang=self._lang.value,
        )
