"""From an outcome to one file that needs no other."""

import base64
import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from tewor_sim.jobs.assess.report import of_assessment, of_run
from tewor_sim.jobs.assess.result import Assessment
from tewor_sim.jobs.calibrate.report import of_calibration
from tewor_sim.jobs.calibrate.result import Calibration
from tewor_sim.jobs.immission.report import of_immission
from tewor_sim.jobs.immission.result import Immission
from tewor_sim.jobs.measures.report import of_comparison
from tewor_sim.jobs.measures.result import Comparison
from tewor_sim.jobs.oxyval.job import Screening
from tewor_sim.jobs.oxyval.report import of_screening
from tewor_sim.jobs.series.report import of_series
from tewor_sim.jobs.series.result import Series
from tewor_sim.jobs.uncertainty.report import of_ensemble
from tewor_sim.jobs.uncertainty.result import Ensemble
from tewor_sim.language import say, spoken, translated
from tewor_sim.model.result.result import Result
from tewor_sim.report.charts import GRID
from tewor_sim.report.document import Document, Picture, Section, capped
from tewor_sim.report.score_profile import SCORE_COLOURS, score_meanings
from tewor_sim.version import __version__

_TEMPLATES = Path(__file__).parent / "templates"
_MOST_WARNINGS = 200
_DOCUMENTS: dict[type, Callable[[Any], Document]] = {
    Result: of_run,
    Assessment: of_assessment,
    Series: of_series,
    Screening: of_screening,
    Calibration: of_calibration,
    Ensemble: of_ensemble,
    Comparison: of_comparison,
    Immission: of_immission,
}


def write_report(outcome: Any, folder: Path) -> None:
    """For the jobs that have a report. It takes in the plots that are already in the folder."""
    if type(outcome) not in _DOCUMENTS:
        return
    document = _DOCUMENTS[type(outcome)](outcome)
    sections = {
        "scores": document.scores,
        "profile": document.profile,
        "curves": document.curves,
        "budget": document.budget,
    }
    sections = {key: _with_pictures_in(folder, own) for key, own in sections.items()}
    warnings, more_warnings = capped(outcome.warnings, "summary.json", _MOST_WARNINGS)
    script = (_TEMPLATES / "report.js").read_text(encoding="utf-8")
    page = _template().render(
        document=document,
        sections={key: own for key, own in sections.items() if own.blocks},
        warnings=[translated(warning) for warning in warnings],
        warning_count=len(outcome.warnings),
        more_warnings=more_warnings,
        png=lambda name: _base64((folder / f"{name}.png").read_bytes()),
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
        language=spoken(),
    )
    (folder / "report.html").write_text(page, encoding="utf-8")


def _with_pictures_in(folder: Path, section: Section) -> Section:
    blocks = [
        own
        for own in section.blocks
        if not isinstance(own, Picture) or (folder / f"{own.name}.png").exists()
    ]
    return Section(section.title, blocks)


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "say": say,
        "version": __version__,
        "grid": GRID,
        "score_colours": SCORE_COLOURS,
        "score_meanings": score_meanings,
    }
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "percent": lambda part: f"{100 * part:.2f}%",
        # Messages put names and keys between backticks; those come at the odd places.
        "around_names": re.compile("`([^`]+)`").split,
    }
    environment.tests["long_word"] = lambda text: bool(re.search(r"\S{20}", text))
    return environment.get_template("report.html.jinja")
