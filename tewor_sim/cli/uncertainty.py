"""`tewor uncertainty`."""

import logging
import textwrap
from pathlib import Path
from typing import Annotated

import typer

import tewor_sim
from tewor_sim.cli import display
from tewor_sim.cli.options import (
    AsJson,
    Csv,
    CsvStyle,
    Lang,
    Language,
    Out,
    Refine,
    ReturnPeriod,
    ScenarioFile,
    option,
)
from tewor_sim.cli.output import Output, prepare
from tewor_sim.io.text import printable
from tewor_sim.model.result.score import shown_oxygen
from tewor_sim.report import digits


def uncertainty(
    file: ScenarioFile,
    return_period: ReturnPeriod = 1,
    vary: Annotated[
        list[str] | None,
        option("NAMES", "Such as Klmin,Knit=0.1:0.6,volume=0.7:1.3. Else the report's ranges."),
    ] = None,
    fit: Annotated[
        Path | None, option("FILE", "Draw from the summary.json of `tewor calibrate`.")
    ] = None,
    event: Annotated[str | None, option("LABEL", "Which event of the fit this is.")] = None,
    members: Annotated[int, option("N", "How many runs to draw.")] = 1000,
    seed: Annotated[int, option("N", "The same seed gives the same ensemble.")] = 0,
    sobol: Annotated[
        bool,
        typer.Option(
            "--sobol", metavar="", help="Also find what causes the spread; takes more runs."
        ),
    ] = False,
    cores: Annotated[int | None, option("N", "All of them unless given.")] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Run on this Dask cluster.")] = None,
    out: Out = None,
    as_json: AsJson = False,
    csv: Csv = CsvStyle.INTERNATIONAL,
    lang: Lang = Language.EN,
    refine: Refine = None,
) -> None:
    """Give the chance of each score, and bands on the oxygen."""
    from tewor_sim.cli.output import progress_bar

    output = Output(out, as_json, csv, lang)
    scenario = prepare(file, refine, output)
    # Dask logs a traceback when it loses its scheduler; our own message says what to do.
    for name in ("distributed.client", "distributed.utils") if scheduler else ():
        logging.getLogger(name).disabled = True
    with progress_bar() as progress:
        ensemble = tewor_sim.uncertainty(
            scenario,
            return_period,
            vary=vary or None,
            fit=fit,
            event=event,
            members=members,
            seed=seed,
            sobol=sobol,
            cores=cores,
            scheduler=scheduler,
            progress=progress,
        )
    output.deliver(ensemble, _tables)


def _tables(summary: display.Summary) -> None:
    _varied(summary)
    places = [("whole water", summary), *summary["stations"].items()]
    rows = [(name, *map(shown_oxygen, own["min_o2"].values())) for name, own in places]
    headings = [f"{percentile} %" for percentile in summary["min_o2"]]
    display.table("Lowest O2 in mg/l, by percentile", ("place",), headings, rows)

    keys = [k for k in summary["scores"] if any(own["scores"][k]["chance"] for _, own in places)]
    rows = [(name, *(digits.chance(own["scores"][key]) for key in keys)) for name, own in places]
    title = "Chance of each TEWOR score in %, ± the standard error of sampling"
    display.table(title, ("place",), keys, rows)
    if summary["sobol"] and summary["sobol"]["water"]:
        rows = [
            (label, *(f"{own[k]:z.2f} ±{own[f'{k}_margin']:.2f}" for k in ("first", "total")))
            for label, own in summary["sobol"]["water"].items()
        ]
        title = "Sobol indices of the water's lowest O2, ± the 95 % margin"
        display.table(title, ("varied",), ("on its own", "with interactions"), rows)
    lowest, score = summary["own_run"].values()
    print(f"The scenario's own values give {shown_oxygen(lowest)} mg/l and score {score}.")


def _varied(summary: display.Summary) -> None:
    rows = [
        (
            label,
            "× scenario" if label.partition("@")[0] in ("volume", "quality") else own["unit"],
            own["distribution"] + (f" ±{own['stderr']:.2g}" if "stderr" in own else ""),
            own["range_from"],
            *(f"{own[key]:.4g}" for key in ("low", "centre", "high")),
        )
        for label, own in summary["varied"].items()
    ]
    title = "{name}: T={return_period}, {members} members, seed {seed}".format_map(summary)
    display.table(title, ("varied", "unit", "drawn", "range from"), ("low", "centre", "high"), rows)
    held = (f"{label} is not varied: {reason}." for label, reason in summary["held"].items())
    for line in (*held, *summary["assumptions"]):
        print(textwrap.fill(printable(line), 79, subsequent_indent="  "))
    print()
