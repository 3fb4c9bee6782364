"""`tewor uncertainty`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

import tewor_sim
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
from tewor_sim.cli.output import Output, prepare, progress_bar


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
    output.deliver(ensemble)
