"""The tables that several jobs show: the oxygen budget, the water balance, and places."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from tewor_sim.language import number, say
from tewor_sim.report.words import process_name, term
from tewor_sim.table import Cell, Table

if TYPE_CHECKING:
    from tewor_sim.report.document import Section

# The summary of each run, by the heading of its column: a string or a `Column`.
Summaries = Mapping[Any, Mapping[str, Any]]


def oxygen_budget(runs: Summaries, *, is_steady: bool = False) -> Table:
    budgets = [run["oxygen_budget"] for run in runs.values()]
    if is_steady:
        title, spec = say("Oxygen that each process adds, in kg a day"), "+z.2f"
        note = say("A loss is negative.")
    else:
        title, spec = say("Oxygen that each process adds over the whole run, in kg"), "+z.1f"
        note = say(
            "A loss is negative. The relative mass balance error is {error:.0e}.",
            error=max(run["mass_balance_error"] for run in runs.values()),
        )
    processes = [name for name in budgets[0] if any(kg[name] for kg in budgets)]
    rows = [[process_name(name), *(number(kg[name], spec) for kg in budgets)] for name in processes]
    rows.append([say("net change"), *(number(sum(kg.values()), spec) for kg in budgets)])
    return Table(title, [say("process"), *runs], rows, note)


def water_balance(runs: Summaries) -> Table:
    """Of runs with moving levels."""
    balances = [run["water_balance"] for run in runs.values()]
    terms = [name for name in balances[0] if any(round(m3[name]) for m3 in balances)]
    rows = [[term(name), *(number(m3[name], "+z.0f") for m3 in balances)] for name in terms]
    rows.append([say("change in storage"), *(number(sum(m3.values()), "+z.0f") for m3 in balances)])
    return Table(say("Water balance, in m³"), [say("term"), *runs], rows)


def bed_balance(runs: Summaries) -> Table:
    """It has rows only where the bed keeps what settles."""
    terms = {
        "initial": (say("on the bed at the start"), 1, "z.1f"),
        "added": (say("settling"), 1, "+z.1f"),
        "oxidised": (say("oxidation"), -1, "+z.1f"),
        "final": (say("on the bed at the end"), 1, "z.1f"),
    }
    rows = [
        [name, *(number(sign * run["settled_bod"][key], spec) for run in runs.values())]
        for key, (name, sign, spec) in terms.items()
        if all("settled_bod" in run for run in runs.values())
    ]
    return Table(say("Settled BOD on the bed, in kg"), [say("term"), *runs], rows)


def budget_section(runs: Summaries, lead: str = "", *, is_steady: bool = False) -> "Section":
    # The terminal uses this module too, and `document` brings in matplotlib.
    from tewor_sim.report.document import Section

    budget = oxygen_budget(runs, is_steady=is_steady)
    amounts = [kg for run in runs.values() for kg in run["oxygen_budget"].values() if kg]
    if len(runs) == 1 and amounts:
        bars = [*(Cell(bar=kg / max(map(abs, amounts))) for kg in amounts), Cell()]
        rows = [[*row, bar] for row, bar in zip(budget.rows, bars, strict=True)]
        budget = replace(budget, headings=[*budget.headings, ""], rows=rows)
    levels_move = all("water_balance" in run for run in runs.values())
    balances = [water_balance(runs)] if levels_move else []
    return Section(say("Oxygen budget"), [lead, budget, bed_balance(runs), *balances])


def worst_stations(lowest: ArrayLike, most: int) -> tuple[list[int], str]:
    """Their numbers in the scenario's order, and a note if some are left out.

    `lowest` may have a row for each run. A dry station, with None or NaN, comes last.
    """
    by_run = np.atleast_2d(np.asarray(lowest, dtype=np.float64))
    order = np.argsort(np.fmin.reduce(by_run), kind="stable").tolist()
    note = say(
        "Of {count} stations, the {most} with the lowest oxygen are shown. The tables beside this "
        "report have all.",
        count=len(order),
        most=most,
    )
    return sorted(order[:most]), note if len(order) > most else ""


def worst_of(count: int, most: int) -> str:
    return say("Of {count} stations, these {most} have the lowest oxygen.", count=count, most=most)
