"""The mixing-zone test, from a file to its result."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.inputs import remembers_files
from tewor_sim.io.tables.table import DecimalMark
from tewor_sim.io.text import read_text
from tewor_sim.jobs import Job
from tewor_sim.jobs.immission.discharge import (
    Case,
    Substance,
    check_names,
    doubtful_numbers,
    read_case,
    read_substances,
)
from tewor_sim.jobs.immission.mixing import mixing_of
from tewor_sim.jobs.immission.result import Immission, saved_tables, terminal
from tewor_sim.jobs.immission.verdict import Setting
from tewor_sim.jobs.immission.warnings import (
    assumptions,
    detection_warnings,
    mixing_warnings,
    substance_warnings,
)
from tewor_sim.language import prefixed, say
from tewor_sim.scenario.document import parse, plain

_LARGEST_FILE = 2_000_000


@remembers_files
def immission(
    discharge: str | os.PathLike[str] | Mapping[str, Any],
    substances: str | os.PathLike[str] | None = None,
    *,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
) -> Immission:
    """Screen a continuous discharge at the edge of its mixing zone, by the 2012 immissietoets.

    Parameters
    ----------
    discharge : str, path or dict
        A TOML file with the water, the pipe and the substances, or a dict of its tables. Flows and
        concentrations name their unit.
    substances : str or path, optional
        A CSV or .xlsx table with a row for each substance, in place of those in `discharge`.
    sheet : str, optional
        The sheet to read from a workbook.
    decimal : {".", ","}, optional
        The decimal mark of the table, where its numbers leave that open.

    Returns
    -------
    Immission
        The verdict on each substance, and the mixing that leads to it.

    Examples
    --------
    >>> tewor_sim.immission("scenarios/synthetic_immission_canal.toml")
    <Immission 'Made-up canal': passes>
    """
    problems: list[Problem] = []
    rows: Sequence[Substance] = ()
    undetected: set[str] = set()
    warnings: list[str] = []
    if substances is not None:
        try:
            rows, undetected, warnings = read_substances(Path(substances), sheet, decimal)
            check_names(rows)
        except InputError as error:
            problems += error.in_file(substances).problems
    elif sheet or decimal:
        problems.append(Problem("`sheet` and `decimal` are for a table: add it with --substances"))
    path = None if isinstance(discharge, Mapping) else Path(discharge)
    try:
        document = parse(read_text(path, max_bytes=_LARGEST_FILE)) if path else plain(discharge)
        case = read_case(document)
        if substances is None:
            rows = case.substance
            check_names(rows)
        elif case.substance:
            warnings.append(say("the table's substances are tested in place of the file's own"))
        if not problems:
            name = case.name or (path.stem if path else "discharge")
            return _test(name, case, rows, undetected, [*doubtful_numbers(document), *warnings])
    except InputError as error:
        problems[:0] = (error.in_file(path) if path else error).problems
    raise InputError(*problems)


def _test(
    name: str,
    case: Case,
    substances: Sequence[Substance],
    undetected: set[str],
    warnings: list[str],
) -> Immission:
    mixing = mixing_of(case)
    setting = Setting(
        water_type=mixing.water_type,
        width=case.water.width,
        discharge=case.discharge.flow,
        is_new=case.discharge.new,
        trivial_test=case.method.trivial_test,
        full_share=mixing.full_share,
        edge_factor=float(mixing.factor(mixing.test_distance)),
        mac_factor=float(mixing.factor(mixing.mac_distance)),
    )
    warnings += mixing_warnings(case, mixing)
    for substance in substances:
        texts = list(substance_warnings(substance, setting))
        if substance.name in undetected:
            texts += detection_warnings(substance, setting)
        warnings += (prefixed(substance.name, text) for text in texts)
    assumed = tuple(assumptions(case, mixing))
    return Immission(name, assumed, tuple(warnings), mixing, setting, tuple(substances), case)


JOB = Job(
    immission,
    Immission,
    terminal,
    saved_tables,
    figures="report.figures",
    document="report.document",
    on_offer="a report, a plot and every substance's steps",
    writes=tuple(f"immission_{name}.csv" for name in ("verdicts", "steps", "profile", "notes")),
)
