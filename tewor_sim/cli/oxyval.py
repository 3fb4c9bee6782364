"""`tewor oxyval`: screening waters.

`tewor to-scenario`: from a screened water to a scenario file.
"""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import tewor_sim
from tewor_sim.cli import display
from tewor_sim.cli.options import AsJson, Csv, CsvStyle, Decimal, Lang, Language, Out, Sheet
from tewor_sim.cli.output import Output
from tewor_sim.errors import InputError
from tewor_sim.io.files import staged_file
from tewor_sim.io.text import printable
from tewor_sim.model.result.score import shown_oxygen
from tewor_sim.report import digits

if TYPE_CHECKING:
    from tewor_sim.jobs.oxyval.job import Screening


_MOST_ROWS, _WORST_ROWS = 25, 10


def oxyval(
    file: Annotated[
        Path | None, typer.Argument(metavar="WATERS", help="A .toml, .csv or .xlsx file of waters.")
    ] = None,
    out: Out = None,
    as_json: AsJson = False,
    csv: Csv = CsvStyle.INTERNATIONAL,
    lang: Lang = Language.EN,
    template: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a .xlsx, .csv or .toml to fill in.")
    ] = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
) -> None:
    """Screen waters with Oxy-val: oxygen, risk, critical load.

    For your own waters, start with --template waters.xlsx.
    """
    if template and not (file or out):
        path = tewor_sim.write_waters_template(template, csv_style=csv.value)
        display.show({"files": [str(path)]}, _template, as_json)
        return
    if template or not file:
        raise InputError("give a file of waters to screen, or else --template FILE to start one")
    from tewor_sim.cli.output import progress_bar

    output = Output(out, as_json, csv, lang)
    table_options: dict[str, Any] = {"sheet": sheet, "decimal": decimal}
    with progress_bar():
        screening = tewor_sim.screen(file, **table_options)
    # The whole summary of many waters takes long, and the tables do without it.
    summary = None if as_json else {"warnings": screening.warnings}
    on_offer = "a report and tables, with BOD, NH4, SOD and each source's share"
    output.deliver(screening, lambda _: _tables(screening), on_offer, summary)


def _template(summary: dict[str, Any]) -> None:
    print(printable(f"Written: {summary['files'][0]}. Fill it in, and run `tewor oxyval` on it."))


def _tables(screening: "Screening") -> None:
    from tewor_sim.jobs.oxyval.job import solved_of
    from tewor_sim.jobs.oxyval.result import RISKS, critical_factors, largest_sources, risk_counts

    solved = solved_of(screening)
    waters, title = solved.waters, "Steady oxygen in mg/l"
    shown = list(range(len(waters)))
    if len(waters) > _MOST_ROWS:
        counts = risk_counts(solved).items()
        display.table(f"{len(waters)} waters", ("risk",), ("waters",), counts)
        shown, title = list(solved.worst(_WORST_ROWS)), f"{title}: the worst {_WORST_ROWS}"
    factors, reasons = critical_factors(solved)
    largest = largest_sources(solved)
    rows = (
        (
            waters.names[k],
            RISKS[solved.risk[k]],
            largest[k],
            f"{waters.records['norm'][k]:g}",
            *(shown_oxygen(max(oxygen, 0)) for oxygen in solved.values("oxygen")[k]),
            digits.critical_factor(factors[k]),
        )
        for k in shown
    )
    numbers = ("norm", "steady", "duck-\nweed", "over-\nflow", "critical\nfactor")
    display.table(title, ("water", "risk", "largest\nsource"), numbers, rows)
    print("With all its loads times the critical factor, a water just meets its norm.")
    for k in shown:
        if reasons[k]:
            print(printable(f"No factor for {waters.names[k]}: {reasons[k]}."))


class Kinetics(StrEnum):
    OXYVAL = "oxyval"
    TEWOR = "tewor"


def to_scenario(
    file: Annotated[Path, typer.Argument(metavar="WATERS", help="The file for `tewor oxyval`.")],
    water: Annotated[str, typer.Argument(metavar="NAME", help="The water's name in it.")],
    out: Annotated[Path, typer.Option(metavar="FILE.toml", help="The scenario file to write.")],
    kinetics: Annotated[
        Kinetics,
        typer.Option(
            case_sensitive=False, metavar="NAME", help="Whose processes: oxyval or tewor."
        ),
    ] = Kinetics.OXYVAL,
    as_json: AsJson = False,
    sheet: Sheet = None,
    decimal: Decimal = None,
) -> None:
    """Turn a screened water into a scenario, to follow in time."""
    from tewor_sim.cli.output import progress_bar
    from tewor_sim.jobs.oxyval.job import solved_of

    if out.exists():
        raise InputError("this exists already: move it, or name another file").in_file(out)
    table_options: dict[str, Any] = {"sheet": sheet, "decimal": decimal}
    with progress_bar():
        screening = tewor_sim.screen(file, **table_options)
    scenario = tewor_sim.to_scenario(screening, water, kinetics=kinetics.value)
    with staged_file(out) as staged:
        staged.write_text(scenario.to_toml(), encoding="utf-8")

    warnings = list(scenario.warnings)
    waters = solved_of(screening).waters
    if waters.names.index(water) in waters.records["feeds"]:
        warnings.append("the waters above come in as they are without an overflow")
    message = printable(f"Written: {out}. Run it with `tewor run`.")
    display.show({"files": [str(out)], "warnings": warnings}, lambda _: print(message), as_json)
