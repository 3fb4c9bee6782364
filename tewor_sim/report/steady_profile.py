"""The steady state along the water, as a plot and as tables."""

from typing import TYPE_CHECKING

import numpy as np

from tewor_sim.constants import OXYGEN_LIMITS, SUBSTANCES
from tewor_sim.result.sheets import Columns
from tewor_sim.result.steady_state import SteadyState

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def steady_sheets(state: SteadyState) -> dict[str, Columns]:
    data = state.dataset
    return {
        "steady_profile": {
            "reach": data["reach"].values,
            "from (m)": data["segment_start"].values,
            "to (m)": data["segment_end"].values,
            **{f"{name} (g/m3)": data[name].values for name in SUBSTANCES},
        },
        "steady_balance": {
            "term": data["process"].values,
            **{f"{s} (kg/d)": data["mass_balance"].sel(substance=s).values for s in SUBSTANCES},
        },
    }


def steady_figure(state: SteadyState) -> "Figure":
    from tewor_sim.report.lettering import SMALL, keep_literal
    from tewor_sim.report.page import LINES, draw_limits, titled_page
    from tewor_sim.report.route import Route
    from tewor_sim.report.route_axis import RouteAxis

    route, data = Route(state), state.dataset
    along = RouteAxis(route)
    figure, (strip, *panels) = titled_page(
        state.scenario.name,
        "Steady state, with no overflow",
        [along.strip_height, 130, 75, 75],
        margins=100 + along.label_height,
    )
    curves = {
        "oxygen (mg/l)": data["O2"],
        "BOD₅ (mg/l)": data["BZVovl"] + data["BZVovs"] + data["BZVa"],
        "NH₄-N (mg/l)": data["NH4"],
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
    keep_literal(figure)
    return figure
