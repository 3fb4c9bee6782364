"""The maps of a network: its scores, and its steady oxygen."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from tewor_sim.constants import LIMIT_MARGIN
from tewor_sim.jobs.assess.oxygen_map import OXYGEN_COLOURS
from tewor_sim.language import say
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.model.result.steady_state import SteadyState
from tewor_sim.report.lowest import lowest_of, oxygen_figure, place_name
from tewor_sim.report.maps import Key, Panel, map_page
from tewor_sim.report.page import storm_name, storms_of
from tewor_sim.report.score_profile import SCORE_COLOURS, score_meanings
from tewor_sim.scenario.scenario import tables_of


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
