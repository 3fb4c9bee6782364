"""`tewor assess`, `tewor run`, `tewor steady` and `tewor check`."""

import tewor_sim
from tewor_sim.cli import options
from tewor_sim.cli.output import Output, load_refined, prepare, progress_bar, show


def assess(
    file: options.ScenarioFile,
    out: options.Out = None,
    as_json: options.AsJson = False,
    csv: options.Csv = options.CsvStyle.INTERNATIONAL,
    lang: options.Lang = options.Language.EN,
    export: options.Export = None,
    refine: options.Refine = None,
    timing: options.Timing = True,
    cores: options.Cores = None,
) -> None:
    """Score the design storms of 1, 2, 5 and 10 years.

    A baseline with no overflow stands beside them.
    """
    output = Output(tewor_sim.assess, out, as_json, csv, lang, export)
    scenario = prepare(file, refine, output)
    with progress_bar() as progress:
        result = tewor_sim.assess(scenario, timing=timing, cores=cores, progress=progress)
    output.deliver(result)


def run(
    file: options.ScenarioFile,
    return_period: options.ReturnPeriod = 1,
    out: options.Out = None,
    as_json: options.AsJson = False,
    csv: options.Csv = options.CsvStyle.INTERNATIONAL,
    lang: options.Lang = options.Language.EN,
    export: options.Export = None,
    refine: options.Refine = None,
    cores: options.Cores = None,
) -> None:
    """Follow one storm: the oxygen, and where it went."""
    output = Output(tewor_sim.run, out, as_json, csv, lang, export)
    scenario = prepare(file, refine, output)
    with progress_bar() as progress:
        result = tewor_sim.run(scenario, return_period, cores=cores, progress=progress)
    output.deliver(result)


def steady(
    file: options.ScenarioFile,
    out: options.Out = None,
    as_json: options.AsJson = False,
    csv: options.Csv = options.CsvStyle.INTERNATIONAL,
    lang: options.Lang = options.Language.EN,
    refine: options.Refine = None,
) -> None:
    """Find the state of the water when no overflow runs."""
    output = Output(tewor_sim.steady, out, as_json, csv, lang)
    scenario = prepare(file, refine, output)
    with progress_bar():
        result = tewor_sim.steady(scenario)
    output.deliver(result)


def check(
    file: options.ScenarioFile, as_json: options.AsJson = False, refine: options.Refine = None
) -> None:
    """List a scenario's mistakes, or show how it is read.

    Nothing is simulated.
    """
    from tewor_sim.jobs.assess.result import check_parts

    show(tewor_sim.check(load_refined(file, refine)), check_parts, as_json)
