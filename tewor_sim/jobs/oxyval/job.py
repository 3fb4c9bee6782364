"""Screening waters, and what comes out of it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tewor_sim.errors import InputError, Problem
from tewor_sim.io import notebook
from tewor_sim.io.tables.table import DecimalMark
from tewor_sim.jobs.oxyval import balance
from tewor_sim.jobs.oxyval import result as outputs
from tewor_sim.jobs.oxyval.balance import CASES
from tewor_sim.jobs.oxyval.solved import Solved
from tewor_sim.jobs.oxyval.waters import WatersLike, read_waters
from tewor_sim.model.result.score import shown_oxygen
from tewor_sim.scenario.strict_table import MOST_MISTAKES


class Screening:
    """The steady state of each water, its risk, and its critical loads."""

    def __init__(self, solved: Solved) -> None:
        self._solved = solved

    def __repr__(self) -> str:
        return f"<Screening of {len(self._solved.waters)} waters>"

    def _repr_html_(self) -> str:
        solved = self._solved
        oxygen, norm = np.maximum(solved.values("oxygen"), 0), solved.waters.records["norm"]
        rows = [
            (
                solved.waters.names[k],
                outputs.RISKS[solved.risk[k]],
                f"{norm[k]:g}",
                *map(shown_oxygen, oxygen[k]),
            )
            for k in solved.worst(notebook.MOST_ROWS)
        ]
        headings = ("water", "risk", "norm", *(f"O2, {case}" for case in CASES))
        counts = ", ".join(f"{n:,} {risk}" for risk, n in outputs.risk_counts(solved).items() if n)
        return notebook.view(
            "Oxy-val: oxygen in mg/l, the worst water first",
            notebook.Table(headings, rows, total=len(solved.waters), worded=2),
            f"Waters by risk: {counts}.",
            warnings=self.warnings,
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """The first few of each kind. The table of waters has them all."""
        return tuple(self._solved.warnings())

    def summary(self) -> dict[str, Any]:
        """What `tewor oxyval --json` prints."""
        return outputs.summary(self._solved)

    def to_dataframe(self, table: str = "waters") -> Any:
        """A pandas table with a row for each water, or for each of their `"sources"`."""
        import pandas as pd

        return pd.DataFrame(outputs.columns(self._solved, table))


def solved_of(screening: Screening) -> Solved:
    """The arrays, which are no part of the public interface."""
    return screening._solved


def screen(
    waters: WatersLike, *, sheet: str | None = None, decimal: DecimalMark | None = None
) -> Screening:
    """Screen the waters in a TOML, CSV or .xlsx file, or in a dict of the TOML's tables.

    `sheet` and `decimal` settle what a table file leaves open.
    """
    read = read_waters(waters, sheet=sheet, decimal=decimal)
    shape, loads = (len(read), 2, len(CASES)), len(read.loads)
    outcome = (
        np.empty((*shape, balance.ANSWER_SIZE)),
        np.empty(len(read)),
        np.empty(loads),
        np.empty(loads),
    )
    feeds = np.zeros((*shape, balance.FEED_SIZE))
    balance.solve_waters(read.records, read.loads, read.order, feeds, *outcome)
    solved = Solved(read, *outcome)
    if len(piled := np.flatnonzero((solved.bod + solved.values("nh4")).max(axis=1) > 1e15)):
        message = (
            "with no flow and a rate of 0, its load piles up for ever: give a supply or a rate"
        )
        problems = (Problem(message, f"water `{read.names[k]}`") for k in piled[:MOST_MISTAKES])
        raise InputError(*problems).in_file("" if isinstance(waters, Mapping) else waters)
    return Screening(solved)
