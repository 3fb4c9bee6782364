"""The steady state along the water."""

import numpy as np
from matplotlib.figure import Figure

from tewor_sim.constants import OXYGEN_LIMITS
from tewor_sim.jobs.assess.further_series import MOST_SUBSTANCES, axis_label
from tewor_sim.language import say
from tewor_sim.model.result.result import values_of
from tewor_sim.model.result.steady_state import SteadyState
from tewor_sim.model.result.tracer_variables import further_in
from tewor_sim.report.lettering import SMALL
from tewor_sim.report.page import LINES, draw_limits, titled_page
from tewor_sim.report.route import Route
from tewor_sim.report.route_axis import RouteAxis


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
