"""The plots of a run, an assessment and a steady state, by name."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from tewor_sim.jobs.assess.further_series import further_at_stations
from tewor_sim.jobs.assess.maps import score_map, steady_map
from tewor_sim.jobs.assess.origin_plots import blame_map, shares_at_stations
from tewor_sim.jobs.assess.oxygen_map import oxygen_map
from tewor_sim.jobs.assess.result import Assessment, labelled_runs
from tewor_sim.jobs.assess.steady_profile import steady_figure
from tewor_sim.jobs.assess.time_plots import levels_and_flows
from tewor_sim.model.result.result import Result
from tewor_sim.model.result.steady_state import SteadyState
from tewor_sim.report.finishing import finished
from tewor_sim.report.maps import has_map
from tewor_sim.report.score_profile import score_profile
from tewor_sim.report.station_series import storms_at_stations, substances_at_stations
from tewor_sim.scenario.scenario import tables_of


def of_run(result: Result) -> dict[str, Figure]:
    return finished(
        stations=substances_at_stations(result),
        oxygen=oxygen_map([result]),
        score=score_profile([result]),
        **_if_called_for([result]),
    )


def of_assessment(assessment: Assessment) -> dict[str, Figure]:
    runs = list(labelled_runs(assessment).values())
    return finished(
        stations=storms_at_stations(runs),
        oxygen=oxygen_map(list(assessment.events.values())),
        score=score_profile(runs),
        **_if_called_for(runs),
    )


def of_steady_state(state: SteadyState) -> dict[str, Figure]:
    maps = {"steady_map": steady_map(state)} if has_map(tables_of(state.scenario)) else {}
    return finished(steady=steady_figure(state), **maps)


def _if_called_for(runs: Sequence[Result]) -> dict[str, Figure]:
    """What only some scenarios have. Plots in time show the last run: the heaviest storm."""
    tables, found = tables_of(runs[0].scenario), {}
    if has_map(tables):
        found["map"] = score_map(runs)
    if tables.is_dynamic:
        found["levels"] = levels_and_flows(runs[-1])
    if tables.substances:
        found["substances"] = further_at_stations(runs[-1])
    if tables.origins:
        found["origins"] = shares_at_stations(runs[-1])
    if tables.origins and tables.overflows and runs[-1].return_period:
        found["blame"] = blame_map(runs)
    return found
