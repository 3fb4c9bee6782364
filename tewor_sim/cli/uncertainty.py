"""`tewor uncertainty`."""

import logging
from pathlib import Path
from typing import Annotated

import tewor_sim
from tewor_sim.cli import options
from tewor_sim.cli.options import option
from tewor_sim.cli.output import Output, prepare, progress_bar


def uncertainty(
    file: options.ScenarioFile,
    return_period: options.ReturnPeriod = 1,
    vary: Annotated[
        list[str] | None,
        option("NAMES", "Such as Klmin,Knit=0.1:0.6,volume=0.7:1.3. Else STOWA 2004-01's ranges."),
    ] = None,
    fit: Annotated[
        Path | None, option("FILE", "Draw from the summary.json of `tewor calibrate`.")
    ] = None,
    event: Annotated[str | None, option("LABEL", "Which event of the fit this is.")] = None,
    members: Annotated[int, option("N", "How many runs to draw.")] = 1000,
    seed: Annotated[int, option("N", "The same seed gives the same ensemble.")] = 0,
    sobol: Annotated[
        bool, option("", "Also find what causes the spread; takes more runs.", "--sobol")
    ] = False,
    cores: options.Cores = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Run on this Dask cluster.")] = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
    csv: options.Csv = options.CsvStyle.INTERNATIONAL,
    lang: options.Lang = options.Language.EN,
    refine: options.Refine = None,
) -> None:
    """Give the chance of each score, and bands on the oxygen."""
    given = options.for_the_job(locals())
    output = Output(tewor_sim.uncertainty, out, as_json, csv, lang)
    scenario = prepare(file, refine, output)
    # Dask logs a traceback when it loses its scheduler; our own message says what to do.
    for name in ("distributed.client", "distributed.utils") if scheduler else ():
        logging.getLogger(name).disabled = True
    with progress_bar() as progress:
        ensemble = tewor_sim.uncertainty(scenario, progress=progress, **given)
    output.deliver(ensemble)
