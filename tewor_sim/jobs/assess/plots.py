"""The steady state along the water.

The maps of a network: its scores, and its steady oxygen.

The plots of a run, an assessment and a steady state, by name.
"""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from tewor_sim.constants import LIMIT_MARGIN, OXYGEN_LIMITS
from tewor_sim.jobs.assess.maps import Key, Panel, has_map, map_page
from tewor_sim.jobs.assess.origin_plots import blame_map, shares_at_stations
from tewor_sim.jobs.assess.oxygen_map import OXYGEN_COLOURS, oxygen_map
from tewor_sim.jobs.assess.result import Assessment, labelled_runs
from tewor_sim.jobs.assess.time_plots import (
    MOST_SUBSTANCES,
    axis_label,
    further_at_stations,
    levels_and_flows,
)
from tewor_sim.language import say
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.model.result.steady_state import SteadyState
from tewor_sim.model.result.variables import further_in
from tewor_sim.report.lowest import lowest_of, oxygen_figure, place_name
from tewor_sim.report.page import (
    LINES,
    SMALL,
    draw_limits,
    finished,
    storm_name,
    storms_of,
    titled_page,
)
from tewor_sim.report.route import Route, RouteAxis
from tewor_sim.report.score_profile import SCORE_COLOURS, score_meanings, score_profile
from tewor_sim.report.station_series import storms_at_stations, substances_at_stations
from tewor_sim.scenario.scenario import tables_of


def steady_figure(state: SteadyState) -> Figure:
    route, data = Route(state), state.dataset
    along = RouteAxis(route)
    further = further_in(values_of(state))[:MOST_SUBSTANCES]
    figure, (strip, *panels) = titled_page(
        state.scenario.name,
        say("Steady state, with no overflow"),
        [along.strip_height, 130, *[75] * (2 + len(further))],
        margins=100 + along.label_height,
    )
    curves = {
        say("oxygen (mg/l)"): data["O2"],
        say("BOD₅ (mg/l)"): data["BZVovl"] + data["BZVovs"] + data["BZVa"],
        "NH₄-N (mg/l)": data["NH4"],
        **{axis_label(name, unit, 75): data[key] for name, key, unit in further},
    }
    for axes, (label, values) in zip(panels, curves.items(), strict=True):
        columns = route.in_columns(values.values)
        axes.plot(np.repeat(route.edges, 2)[1:-1], np.repeat(columns, 2), **LINES[0])
        axes.set_ylabel(label)
        highest = max(float(values.max()), OXYGEN_LIMITS[-1] if axes is panels[0] else 0.01)
        axes.set_ylim(-0.02 * highest, 1.08 * highest)
    limits = draw_limits(panels[0], OXYGEN_LIMITS)
    panels[0].legend(handles=[limits], fontsize=SMALL, frameon=False)
    along.dress(strip, panels, state.summary()["min_o2_place"]["reach"])
    return figure


def score_map(runs: Sequence[Result]) -> Figure:
    """The last run, which is the heaviest storm, gets the large panel."""
    panels = []
    for run in (runs[-1], *runs[:-1]):
        scores = values_of(run)["score"]
        title: str = say("{storm}: highest score {score}", storm=storm_name(run), score=run.score)
        if run is runs[-1]:
            title = lowest_of([run]).sentence(name_storm=len(runs) > 1)
        panels.append(Panel(title, [SCORE_COLOURS[score] for score in scores.tolist()], scores))
    key = Key(
        say("Score by the lowest oxygen; long: in total over a day under 3 mg/l"),
        [(label, SCORE_COLOURS[score]) for score, label in score_meanings().items()],
    )
    tables, values = tables_of(runs[0].scenario), values_of(runs[0])
    subject = say("TEWOR score, {storms}", storms=storms_of(runs))
    return map_page(tables, values, subject, panels, key, lowest_of(runs[-1:]).reach)


def steady_map(state: SteadyState) -> Figure:
    values, summary = values_of(state), state.summary()
    last, place = len(OXYGEN_COLOURS) - 1, summary["min_o2_place"]
    classes = np.clip(values["O2"] + LIMIT_MARGIN, 0, last).astype(int)
    oxygen, where = oxygen_figure(summary["min_o2"]), place_name(**place)
    title = say("Lowest {oxygen} mg/l in {where}", oxygen=oxygen, where=where)
    panel = Panel(title, [OXYGEN_COLOURS[k] for k in classes.tolist()], -classes)
    labels = [say("{low} to {high}", low=k, high=k + 1) for k in range(last)]
    labels.append(say("{low} or more", low=last))
    key = Key(say("Oxygen in mg/l"), list(zip(labels, OXYGEN_COLOURS, strict=True)))
    subject = say("Oxygen in the steady state, with no overflow")
    return map_page(tables_of(state.scenario), values, subject, [panel], key, place["reach"])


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
