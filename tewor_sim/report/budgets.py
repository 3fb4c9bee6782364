"""The oxygen budget, and for moving levels the water balance.

What the reports of several jobs say about places.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tewor_sim.language import number, say
from tewor_sim.report import digits
from tewor_sim.report.document import Block, Cell, Row, Section, Table
from tewor_sim.report.words import term

# By the heading of its column.
Summaries = Mapping[str, Mapping[str, Any]]


def budget_section(runs: Summaries, lead: str = "", *, is_steady: bool = False) -> Section:
    title = say("Oxygen that each process adds over the whole run, in kg")
    if is_steady:
        title = say("Oxygen that each process adds, in kg a day")
    budgets = [run["oxygen_budget"] for run in runs.values()]
    spec = "+z.2f" if is_steady else "+z.1f"
    processes = [name for name in budgets[0] if any(own[name] for own in budgets)]
    rows: list[Row] = [[term(p), *(number(own[p], spec) for own in budgets)] for p in processes]
    rows.append([say("net change"), *(number(sum(own.values()), spec) for own in budgets)])
    headings = [say("process"), *runs]
    if len(budgets) == 1 and processes:
        largest = max(map(abs, budgets[0].values()))
        bars = [*(Cell(bar=budgets[0][name] / largest) for name in processes), Cell()]
        rows = [[*row, bar] for row, bar in zip(rows, bars, strict=True)]
        headings.append("")
    note = say("A loss is negative.")
    if not is_steady:
        error = max(run["mass_balance_error"] for run in runs.values())
        note = say(
            "A loss is negative. The relative mass balance error is {error:.0e}.", error=error
        )
    blocks: list[Block] = [lead, Table(title, headings, rows, note)]
    if all("water_balance" in run for run in runs.values()):
        blocks.append(_water_balance(runs))
    return Section(say("Oxygen budget"), blocks)


def _water_balance(runs: Summaries) -> Table:
    balances = [run["water_balance"] for run in runs.values()]
    terms = [name for name in balances[0] if any(round(own[name]) for own in balances)]
    rows = [[term(name), *(number(own[name], "+z.0f") for own in balances)] for name in terms]
    rows.append([say("change in storage"), *(number(sum(o.values()), "+z.0f") for o in balances)])
    return Table(say("Water balance, in m³"), [say("term"), *runs], rows)


def scored(own: Mapping[str, Any] | None) -> Cell:
    """The lowest oxygen with its score."""
    return Cell(digits.oxygen(own["min_o2"]), own["score"]) if own else Cell(digits.NOTHING)


def worst_stations(lowest: ArrayLike, most: int) -> tuple[list[int], str]:
    """Their numbers in the scenario's order, and a note if some are left out."""
    order = np.argsort(lowest, kind="stable").tolist()
    note = say(
        "Of {count} stations, the {most} with the lowest oxygen are shown. The tables beside this "
        "report have all.",
        count=len(order),
        most=most,
    )
    return sorted(order[:most]), note if len(order) > most else ""


def limits_note() -> str:
    return say("The thin red lines are at 3, 4 and 5 mg/l.")
