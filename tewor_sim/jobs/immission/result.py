"""The result of a mixing-zone test, as a summary and as tables."""

from dataclasses import asdict, dataclass
from decimal import ROUND_FLOOR
from functools import partial
from typing import Any

from numpy import geomspace
from numpy.typing import ArrayLike

from tewor_sim.io import notebook
from tewor_sim.jobs.immission.discharge import UNIT, Case, Substance
from tewor_sim.jobs.immission.mixing import Mixing
from tewor_sim.jobs.immission.plume import Floats
from tewor_sim.jobs.immission.verdict import (
    FINAL_DECISIONS,
    Setting,
    evaluate,
    highest_passing,
    highest_within_mac,
    increase,
)
from tewor_sim.jobs.immission.warnings import NOTICE
from tewor_sim.language import say, translated
from tewor_sim.report.digits import significant
from tewor_sim.report.words import answer
from tewor_sim.table import Cell, Column, Parts, Table

Summary = dict[str, Any]

_VERDICTS = {True: "passes", False: "fails"}
_CONCENTRATIONS = (
    *("effluent", "background", "standard", "mac", "increase", "concentration"),
    *("mac_increase", "mac_concentration", "water_body_increase"),
    *("highest_passing", "highest_within_mac"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Immission:
    """The verdict on a continuous discharge: what `immission` returns.

    Attributes
    ----------
    name : str
        The name in the file, or else the file's.
    passes : bool
        Whether every substance passes the test.
    assumptions : tuple of str
        What we assume where the 2012 method is silent, as far as it counts in this case.
    warnings : tuple of str
        What to check in the input, and where the verdict is open to doubt.

    Examples
    --------
    >>> tewor_sim.immission("scenarios/immission_tidal_river.toml").passes
    False
    """

    name: str
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    _mixing: Mixing
    _setting: Setting
    _substances: tuple[Substance, ...]
    _case: Case

    @property
    def passes(self) -> bool:
        """Whether every substance passes the test."""
        return all(evaluate(s, self._setting).passes for s in self._substances)

    def mixing_factor(self, distance: ArrayLike) -> Floats:
        """Give how many times the effluent's excess over the background is diluted.

        Parameters
        ----------
        distance : float or array
            From the pipe along the plume's axis, in m.

        Returns
        -------
        numpy.ndarray
            The mixing factor at each distance, which is at least 1.

        Examples
        --------
        >>> test = tewor_sim.immission("scenarios/synthetic_immission_canal.toml")
        >>> test.mixing_factor([7.5, 300]).round(1).tolist()
        [7.6, 82.1]
        """
        return self._mixing.factor(distance)

    def summary(self) -> dict[str, Any]:
        """Give what `tewor immission --json` prints.

        Returns
        -------
        dict
            The mixing, and the verdict on each of the `substances`. That on the substance which is
            worst off also stands at the top. Distances are in m, and concentrations in µg/l.

        Examples
        --------
        >>> summary = tewor_sim.immission("scenarios/synthetic_immission_canal.toml").summary()
        >>> summary["reason"], round(summary["highest_passing"], 1)
        ('the discharge is trivial', 69.7)
        """
        mixing, setting = self._mixing, self._setting
        substances = {s.name: self._of_substance(s) for s in self._substances}
        worst = next(iter(by_severity(substances)))
        return {
            "name": self.name,
            "notice": NOTICE,
            "unit": UNIT,
            "water_type": mixing.water_type,
            "new": setting.is_new,
            "test_distance": mixing.test_distance,
            "mixing_factor": setting.edge_factor,
            "mac_distance": mixing.mac_distance,
            "mac_mixing_factor": setting.mac_factor,
            "mixing": {
                "near_field": mixing.plume.kind,
                "near_field_length": mixing.plume.near_field_length,
                "velocity": mixing.outfall.speed,
                "transverse_dispersion": mixing.outfall.transverse,
                "vertical_dispersion": mixing.outfall.vertical,
                "background_share": mixing.background_share,
                **mixing.details,
            },
            "substance": worst,
            **substances[worst],
            "substances": substances,
            "assumptions": list(self.assumptions),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return f"<Immission {self.name!r}: {_VERDICTS[self.passes]}>"

    def _repr_html_(self) -> str:
        summary = self.summary()
        return notebook.view(
            f"{self.name}: the discharge {_VERDICTS[self.passes]}",
            concentration_table(by_severity(summary["substances"])),
            f"At the test distance of {summary['test_distance']:.0f} m the effluent is diluted "
            f"{summary['mixing_factor']:.4g} times. {NOTICE}",
            warnings=self.warnings,
        )

    def _of_substance(self, s: Substance) -> dict[str, Any]:
        setting, body = self._setting, self._mixing.water_body_share
        verdict = evaluate(s, setting)
        rise, peak = increase(s, setting.edge_factor), increase(s, setting.mac_factor)
        return {
            "passes": verdict.passes,
            "decision": verdict.decision,
            "reason": FINAL_DECISIONS[verdict.decision][1],
            "effluent": s.concentration,
            "background": s.background,
            "standard": s.standard,
            "mac": s.mac,
            "increase": rise,
            "concentration": s.background + rise,
            "mac_increase": peak,
            "mac_concentration": s.background + peak,
            "water_body_increase": increase(s, 1 / body) if body else None,
            "highest_passing": highest_passing(s, setting),
            "highest_within_mac": highest_within_mac(s, setting),
            "steps": [asdict(step) for step in verdict.steps],
        }


def inputs_of(result: Immission) -> tuple[Case, Mixing]:
    """The validated tables and their mixing, which are no part of the public interface."""
    return result._case, result._mixing


def by_severity(substances: Summary) -> Summary:
    """Those that fail first, and then by their effluent over the highest that would pass."""

    def severity(name: str) -> tuple[bool, float]:
        substance = substances[name]
        return not substance["passes"], substance["effluent"] / substance["highest_passing"]

    return {name: substances[name] for name in sorted(substances, key=severity, reverse=True)}


def profile_distances(summary: Summary) -> Floats:
    tested = summary["mac_distance"], summary["test_distance"]
    return geomspace(min(tested) / 10, 1.5 * max(tested), 200)


def verdict_cell(substance: Summary) -> Cell:
    if substance["passes"]:
        return Cell(say("passes"))
    return Cell(say("fails"), is_adverse=True, brief="FAILS")


def mixing_table(summary: Summary, title: str, note: str = "") -> Table:
    distance = Column(say("distance from the pipe (m)"), ".1f", brief="m")
    rows = [
        (say("test distance"), summary["test_distance"], summary["mixing_factor"]),
        (say("MAC distance"), summary["mac_distance"], summary["mac_mixing_factor"]),
    ]
    factor = Column(say("mixing factor"), significant)
    return Table(title, [say("place"), distance, factor], rows, note)


def concentration_table(substances: Summary, note: str = "") -> Table:
    columns = {
        "effluent": Column(say("effluent"), significant),
        "standard": Column(say("standard"), significant),
        "increase": Column(say("increase at the test distance"), significant),
        "mac_increase": Column(say("increase at the MAC distance"), significant),
        "water_body_increase": Column(say("increase in the water body"), significant),
        # Rounded down, so that the figure shown does pass.
        "highest_passing": Column(
            say("highest effluent that passes"), partial(significant, rounding=ROUND_FLOOR)
        ),
    }
    rows = [
        (name, verdict_cell(substance), *(substance[key] for key in columns))
        for name, substance in substances.items()
    ]
    headings: list[Column | str] = [say("substance"), say("verdict"), *columns.values()]
    return Table(say("Concentrations, in {unit}", unit=UNIT), headings, rows, note, text_columns=2)


def steps_table(steps: list[Summary], title: str, *, name_tests: bool = False) -> Table:
    def amount(step: Summary, key: str) -> str:
        return f"{significant(step[key])}\N{NO-BREAK SPACE}{step['unit']}"

    tests = {"test": [step["test"] for step in steps]} if name_tests else {}
    columns = {
        say("question"): [translated(step["question"]) for step in steps],
        say("value"): [amount(step, "value") for step in steps],
        say("limit"): [amount(step, "limit") for step in steps],
        say("answer"): [answer(step["answer"]) for step in steps],
    }
    return Table.of_columns({**tests, **columns}, title, text_columns=1 + name_tests)


def terminal(result: Immission) -> Parts:
    summary = result.summary()
    age, near_field = "new" if summary["new"] else "existing", summary["mixing"]["near_field"]
    title = f"{result.name}: {age} discharge, {summary['water_type']}, {near_field}"
    yield mixing_table(summary, title)
    yield concentration_table(summary["substances"])
    worst = summary["substance"]
    title = f"Steps for {worst}{', which is worst off' if len(summary['substances']) > 1 else ''}"
    yield steps_table(summary["steps"], title, name_tests=True)
    yield f"The discharge {_VERDICTS[summary['passes']]} ({worst}): {summary['reason']}."
    yield f"{NOTICE} Our own assumptions:"
    yield from (f"- {assumption}" for assumption in result.assumptions)


def saved_tables(result: Immission) -> dict[str, Table]:
    summary = result.summary()
    substances, distances = summary["substances"], profile_distances(summary)
    verdicts = [
        {"substance": name}
        | {key: row[key] for key in ("passes", "reason", "decision")}
        | {f"{key} ({UNIT})": row[key] for key in _CONCENTRATIONS}
        for name, row in substances.items()
    ]
    steps = [{"substance": n, **step} for n, row in substances.items() for step in row["steps"]]
    profile = {"distance (m)": distances, "mixing_factor": result.mixing_factor(distances)}
    notes = [("notice", NOTICE), *(("assumption", text) for text in result.assumptions)]
    notes += [("warning", text) for text in result.warnings]
    return {
        "immission_verdicts": Table.of_records(verdicts),
        "immission_steps": Table.of_records(steps),
        "immission_profile": Table.of_columns(profile),
        "immission_notes": Table("", ("kind", "text"), notes),
    }
