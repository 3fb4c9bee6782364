"""What `report.html` is made of, and how it is written as one file that needs no other.

All text in a `Document` is plain, and already in the language of the page.
"""

import base64
import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from tewor_sim.language import is_doubt, say, spoken, summed_up, translated
from tewor_sim.report.charts import GRID, Chart, on_one_scale
from tewor_sim.report.names import Name
from tewor_sim.report.page import SCORE_COLOURS, score_meanings
from tewor_sim.report.words import limits_note
from tewor_sim.table import Table, rest_in, sentences
from tewor_sim.version import __version__

_TEMPLATES = Path(__file__).parent / "templates"
_MOST_WARNINGS, _MOST_DOUBTS = 200, 6


@dataclass(frozen=True)
class Picture:
    """A plot of `figures`, by its name. Left out of the page if the result has none such."""

    name: str
    description: str


@dataclass(frozen=True)
class Remarks:
    title: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Heading:
    """Of the tables that follow."""

    text: str


@dataclass(frozen=True)
class ScoreKey:
    """What each TEWOR score means."""


@dataclass(frozen=True)
class Control:
    """Its first option is the one chosen at the start, and so the one in print."""

    name: str
    label: str
    options: Sequence[str]


@dataclass(frozen=True)
class Stroke:
    """A path of SVG. It shows with the options of `when`, as a `View` does."""

    path: str
    colour: str
    width: float
    fill: str = "none"
    when: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Sketch:
    """A map in the page itself. Sizes are in points, from the top left."""

    # Each with the options that show it.
    titles: Sequence[tuple[str, dict[str, int]]]
    width: float
    height: float
    strokes: Sequence[Stroke]
    names: Sequence[Name]
    legend: Sequence[tuple[str, Stroke]]


@dataclass(frozen=True)
class View:
    # By the name of a control, the number of the option that shows this view.
    when: dict[str, int]
    blocks: Sequence[Chart | Table | Sketch]


@dataclass(frozen=True)
class Chooser:
    controls: Sequence[Control]
    views: Sequence[View]
    note: str = ""

    @classmethod
    def of_oxygen(
        cls,
        charts: Mapping[tuple[int, int], Chart],
        note: str,
        **controls: tuple[str, Sequence[str]],
    ) -> "Chooser":
        """Charts on one scale, by their option in each control: a label and its options."""
        scaled = zip(charts, on_one_scale(charts.values()), strict=True)
        views = [View(dict(zip(controls, when, strict=True)), [chart]) for when, chart in scaled]
        named = [Control(name, *control) for name, control in controls.items()]
        return cls(named, views, sentences(limits_note(), note))


Block = Table | Picture | Remarks | Heading | ScoreKey | Chooser | str


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    subject: str
    name: str
    # The first sentence is the answer.
    conclusion: Sequence[str]
    scores: Section
    profile: Section
    curves: Section
    inputs: Sequence[Block]
    budget: Section = field(default_factory=lambda: Section("", ()))
    method: Section = field(default_factory=lambda: Section("", ()))
    shows_a_score: bool = True


def write_page(document: Document, warnings: Sequence[str], folder: Path) -> None:
    """Write `report.html`. It takes in the plots that are already in the folder."""

    def is_there(block: Block) -> bool:
        return not isinstance(block, Picture) or (folder / f"{block.name}.png").exists()

    sections = {
        key: replace(section, blocks=blocks)
        for key, section in vars(document).items()
        if isinstance(section, Section) and (blocks := list(filter(is_there, section.blocks)))
    }
    # Those that can change the score come first, so that no cap hides them.
    count, warnings = len(warnings), summed_up(sorted(warnings, key=lambda w: not is_doubt(w)))
    script = (_TEMPLATES / "report.js").read_text(encoding="utf-8")
    page = _template().render(
        document=document,
        sections=sections,
        warnings=[translated(warning) for warning in warnings[:_MOST_WARNINGS]],
        doubts=[translated(warning) for warning in warnings[:_MOST_DOUBTS] if is_doubt(warning)],
        warning_count=count,
        more_warnings=rest_in("summary.json", _MOST_WARNINGS, len(warnings)),
        png=lambda name: _base64((folder / f"{name}.png").read_bytes()),
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
        language=spoken(),
    )
    (folder / "report.html").write_text(page, encoding="utf-8")


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


@cache
def _template() -> Any:
    import jinja2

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
