"""The result of an import, as a summary and as tables."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tewor_sim.io import notebook
from tewor_sim.io.networks.network import Note
from tewor_sim.jobs.importing.replay import Replay
from tewor_sim.jobs.importing.rows import FILES
from tewor_sim.jobs.importing.writing import SCENARIO, Draft, refuse_edited, write_layer
from tewor_sim.language import among, phrase, say, translated
from tewor_sim.scenario.scenario import Scenario
from tewor_sim.table import Parts, Table

KINDS = ("culvert", "weir", "gate", "bridge", "pump")
ACTIONS = (phrase("left out"), phrase("repair"), phrase("guess"))
_THINGS = (
    *(phrase("waterway"), phrase("section"), phrase("node"), phrase("layer"), phrase("control")),
    *(phrase("culvert"), phrase("weir"), phrase("gate"), phrase("bridge"), phrase("pump")),
    *(phrase("boundary"), phrase("lateral"), phrase("overflow"), phrase("station")),
    *(phrase("level area"), phrase("outlet")),
    *(phrase("structure"), phrase("grid"), phrase("file"), phrase("forcing")),
)


@dataclass(frozen=True, repr=False)
class ImportResult:
    """A network as a scenario, with all that was done to it: what `import_network` returns.

    Attributes
    ----------
    scenario : Scenario
        It runs as it is. `save` writes it as `scenario.toml`, with its tables beside it.
    length : float
        The length of the lines that were taken, in m.
    counts : dict of str to int
        How many of each kind of structure the scenario has.
    warnings : tuple of str
        What to check before the scenario is trusted.

    Examples
    --------
    >>> imported = tewor_sim.import_network("scenarios/synthetic_register.gpkg")
    >>> imported.counts["weir"]
    2
    """

    scenario: Scenario
    length: float
    counts: dict[str, int]
    warnings: tuple[str, ...]
    _draft: Draft
    _notes: tuple[Note, ...]
    # The heading of the table of overflows that each key was read from.
    _columns: dict[str, str]
    _replay: Replay | None = None

    def summary(self) -> dict[str, Any]:
        """Give what `tewor import --json` prints.

        Returns
        -------
        dict
            `length` in m, `counts`, `warnings`, and the lists `repairs` (with the guesses) and
            `left_out`. Each of their entries has an `id`, a `reason`, and its `x` and `y`.
            After a replay, `replay` has the differences in m, and whether the two agree.

        Examples
        --------
        >>> summary = tewor_sim.import_network("scenarios/synthetic_register.gpkg").summary()
        >>> "gap" in [repair["kind"] for repair in summary["repairs"]]
        True
        """
        network = self._draft.network
        return {
            "name": network.name,
            "format": network.format,
            "length": self.length,
            "reaches": len(network.lines),
            "counts": dict(self.counts),
            "overflows": len(network.overflows),
            "repairs": [_entry(note) for note in self._notes if note.action != "left out"],
            "left_out": [_entry(note) for note in self._notes if note.action == "left out"],
            **({"replay": dict(self._replay.figures)} if self._replay else {}),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        reaches = len(self._draft.network.lines)
        return f"<ImportResult: {self.length / 1000:.1f} km in {reaches} reaches>"

    def _repr_html_(self) -> str:
        name = self._draft.network.name
        return notebook.view(name, taken_table(self), kinds_table(self), warnings=self.warnings)


def _entry(note: Note) -> dict[str, Any]:
    x, y = (round(value, 2) for value in note.point) if note.point else (None, None)
    # The same words, in a form that can be translated.
    thing = next((word for word in _THINGS if word == note.thing), note.thing)
    entry = {"action": note.action, "kind": note.kind, "thing": thing, "id": note.id}
    return entry | {"reason": note.reason, "x": x, "y": y}


def in_a_cell(reason: str) -> str:
    return translated(reason).replace("`", "")


def word_for(thing: str) -> str:
    return among(_THINGS, "waterway" if thing == "line" else thing)


def taken_table(result: ImportResult) -> Table:
    network = result._draft.network
    lost = Counter(note.thing for note in result._notes if note.action == "left out")
    surveyed = sum(not section.is_guess for section in network.sections)
    taken = {"line": len(network.lines), "section": surveyed, **result.counts}
    taken |= {"boundary": len(network.boundaries), "lateral": len(network.laterals)}
    taken |= {"overflow": len(network.overflows)}
    rows = [(word_for(thing), n, lost[thing]) for thing, n in taken.items() if n or lost[thing]]
    title = say(
        "{km:.2f} km of water from {format}", km=result.length / 1000, format=network.format
    )
    return Table(title, (say("object"), say("in the scenario"), say("left out")), rows)


def by_kind(notes: Sequence[Note]) -> list[list[Note]]:
    """In the order of `ACTIONS`, and the rarest first: those are the ones to look at."""
    groups: dict[object, list[Note]] = {}
    for note in notes:
        groups.setdefault((note.action, note.kind, note.thing), []).append(note)
    order = list(map(str, ACTIONS))
    return sorted(groups.values(), key=lambda group: (order.index(group[0].action), len(group)))


def kinds_table(result: ImportResult) -> Table:
    rows = [
        (
            among(ACTIONS, first.action),
            word_for(first.thing),
            first.id,
            in_a_cell(first.reason),
            len(group),
        )
        for group in by_kind(result._notes)
        for first in group[:1]
    ]
    headings = [say("action"), say("object"), say("for example"), say("reason"), say("how many")]
    return Table(say("What was done"), headings, rows, text_columns=4)


def terminal(result: ImportResult) -> Parts:
    yield taken_table(result)
    counts = Counter(note.action for note in result._notes)
    yield (
        f"Repairs: {counts['repair']}. Guesses: {counts['guess']}. Left out: {counts['left out']}. "
        "The report lists them."
    )
    if result._replay:
        yield " ".join(result._replay.verdict())
    if result._columns:
        read = ", ".join(f"{key} from `{heading}`" for key, heading in result._columns.items())
        yield f"Overflows: {read}."
    elif not result._draft.network.overflows:
        yield f"There are no overflows yet: add --overflows FILE, or type them into {SCENARIO}."


def scenario_tables(draft: Draft) -> dict[str, Table]:
    return {FILES[kind]: Table.of_columns(columns) for kind, columns in draft.rows.tables.items()}


def saved_tables(result: ImportResult) -> dict[str, Table]:
    headings = ("action", "kind", "thing", "id", "reason", "x", "y")
    notes = Table("", headings, [list(_entry(note).values()) for note in result._notes])
    compared = result._replay.tables(None) if result._replay else {}
    return scenario_tables(result._draft) | {"repairs": notes} | compared


def write_files(result: ImportResult, staged: Path) -> None:
    refuse_edited(staged.parent)
    result._draft.write(staged)
    write_layer(staged, result._notes, result._draft.network.crs)
