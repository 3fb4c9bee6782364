"""Screening waters with Oxy-val."""

from collections.abc import Mapping

import numpy as np

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.inputs import remembers_files
from tewor_sim.io.tables.table import DecimalMark
from tewor_sim.jobs import Job
from tewor_sim.jobs.oxyval import balance
from tewor_sim.jobs.oxyval.balance import CASES
from tewor_sim.jobs.oxyval.result import Screening, Solved, saved_tables, terminal
from tewor_sim.jobs.oxyval.waters import WatersLike, read_waters
from tewor_sim.scenario.strict_table import MOST_MISTAKES


@remembers_files
def screen(
    waters: WatersLike, *, sheet: str | None = None, decimal: DecimalMark | None = None
) -> Screening:
    """Give the steady oxygen of well-mixed waters, their risk and their critical load, by Oxy-val.

    Parameters
    ----------
    waters : str, path or dict
        A TOML, CSV or .xlsx file of waters, or a dict of the TOML's tables.
        `write_waters_template` lists the keys with their units.
    sheet : str, optional
        The sheet to read from a workbook.
    decimal : {".", ","}, optional
        The decimal mark of a table, where its numbers leave that open.

    Returns
    -------
    Screening
        For each water the oxygen in g/m³: as it is, with duckweed, and with an overflow too.

    Examples
    --------
    >>> ditch = {"name": "ditch", "length": 400, "width": 3, "depth": 0.6, "wind": "low"}
    >>> ditch |= {"supply": "80 m3/d", "sources": {"septic_tanks": 2}}
    >>> tewor_sim.screen({"water": [ditch]}).summary()["waters"]["ditch"]["risk"]
    'high'
    """
    read = read_waters(waters, sheet=sheet, decimal=decimal)
    shape, loads = (len(read), 2, len(CASES)), len(read.loads)
    answers, feeds = np.empty((*shape, balance.ANSWER_SIZE)), np.zeros((*shape, balance.FEED_SIZE))
    critical, by_load, retained = np.empty(len(read)), np.empty(loads), np.empty(loads)
    balance.solve_waters(
        read.records, read.loads, read.order, feeds, answers, critical, by_load, retained
    )
    solved = Solved(read, answers, critical, by_load, retained)
    if len(piled := np.flatnonzero((solved.bod + solved.values("nh4")).max(axis=1) > 1e15)):
        message = (
            "with no flow and a rate of 0, its load piles up for ever: give a supply or a rate"
        )
        problems = (Problem(message, f"water `{read.names[k]}`") for k in piled[:MOST_MISTAKES])
        raise InputError(*problems).in_file("" if isinstance(waters, Mapping) else waters)
    return Screening(solved)


JOB = Job(
    screen,
    Screening,
    terminal,
    saved_tables,
    figures="report.figures",
    document="report.document",
    workbook="oxyval_results.xlsx",
    on_offer="a report and tables, with BOD, NH4, SOD and each source's share",
    writes=("oxyval_waters.csv", "oxyval_sources.csv"),
)
