"""`tewor immission`."""

from decimal import ROUND_FLOOR
from pathlib import Path
from typing import Annotated

import typer

import tewor_sim
from tewor_sim.cli import display
from tewor_sim.cli.options import AsJson, Csv, CsvStyle, Decimal, Lang, Language, Out, Sheet
from tewor_sim.cli.output import Output
from tewor_sim.io.text import printable
from tewor_sim.report.digits import significant


def immission(
    file: Annotated[Path, typer.Argument(metavar="DISCHARGE.toml", help="The water and the pipe.")],
    substances: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Many substances, from CSV or .xlsx.")
    ] = None,
    out: Out = None,
    as_json: AsJson = False,
    csv: Csv = CsvStyle.INTERNATIONAL,
    lang: Lang = Language.EN,
    sheet: Sheet = None,
    decimal: Decimal = None,
) -> None:
    """Screen a continuous discharge (the immissietoets).

    It is judged at the edge of its mixing zone.
    """
    output = Output(out, as_json, csv, lang)
    outcome = tewor_sim.immission(
        file,
        substances,
        sheet=sheet,
        decimal=decimal,  # type: ignore[arg-type]  # the reader checks it
    )
    output.deliver(outcome, _tables, "a report, a plot and every substance's steps")


def _tables(summary: display.Summary) -> None:
    mixing, age = summary["mixing"], "new" if summary["new"] else "existing"
    places = [
        (text, f"{summary[distance]:.1f}", significant(summary[factor]))
        for text, distance, factor in (
            ("test distance", "test_distance", "mixing_factor"),
            ("MAC distance", "mac_distance", "mac_mixing_factor"),
        )
    ]
    title = f"{summary['name']}: {age} discharge, {summary['water_type']}, {mixing['near_field']}"
    display.table(title, ("place",), ("m", "mixing factor"), places)
    keys = ("effluent", "standard", "increase", "mac_increase", "water_body_increase")
    rows = [
        (
            *(
                name,
                "passes" if own["passes"] else "FAILS",
                *(significant(own[key]) for key in keys),
            ),
            # Rounded down, so that the figure shown does pass.
            significant(own["highest_passing"], rounding=ROUND_FLOOR),
        )
        for name, own in summary["substances"].items()
    ]
    headings = (
        *("effluent", "standard", "increase\nat test\ndistance", "increase\nat MAC\ndistance"),
        *("increase\nin water\nbody", "highest\neffluent\nto pass"),
    )
    display.table(f"Concentrations in {summary['unit']}", ("substance", "verdict"), headings, rows)
    steps = [
        (
            *(step["test"], step["question"]),
            *(f"{significant(step[key])} {step['unit']}" for key in ("value", "limit")),
            "yes" if step["answer"] else "no",
        )
        for step in summary["steps"]
    ]
    name = summary["substance"]
    title = f"Steps for {name}{', which is worst off' if len(rows) > 1 else ''}"
    display.table(title, ("test", "question"), ("value", "limit", "answer"), steps)
    verdict = "passes" if summary["passes"] else "fails"
    print(printable(f"The discharge {verdict} ({name}): {summary['reason']}."))
    print(f"{summary['notice']} Our own assumptions:")
    for assumption in summary["assumptions"]:
        print(f"- {assumption}")
