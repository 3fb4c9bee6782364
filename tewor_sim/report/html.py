"""From a document to one HTML file that needs no other."""

import base64
import hashlib
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import jinja2

from tewor_sim.language import say, spoken, translated
from tewor_sim.report.charts import GRID
from tewor_sim.report.document import Document, Picture, Section
from tewor_sim.report.score_profile import SCORE_COLOURS, score_meanings
from tewor_sim.table import rest_in
from tewor_sim.version import __version__

_TEMPLATES = Path(__file__).parent / "templates"
_MOST_WARNINGS = 200


def write_page(document: Document, warnings: Sequence[str], folder: Path) -> None:
    """Write `report.html`. It takes in the plots that are already in the folder."""
    sections = {
        "scores": document.scores,
        "profile": document.profile,
        "curves": document.curves,
        "budget": document.budget,
    }
    sections = {key: _with_pictures_in(folder, own) for key, own in sections.items()}
    script = (_TEMPLATES / "report.js").read_text(encoding="utf-8")
    page = _template().render(
        document=document,
        sections={key: own for key, own in sections.items() if own.blocks},
        warnings=[translated(warning) for warning in warnings[:_MOST_WARNINGS]],
        warning_count=len(warnings),
        more_warnings=rest_in("summary.json", _MOST_WARNINGS, len(warnings)),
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
