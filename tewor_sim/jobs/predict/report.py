"""A prediction's `report.html` and its figure."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from tewor_sim.jobs.calibrate.report import band_line, band_meaning
from tewor_sim.jobs.predict.result import Prediction, lowest_table, parts_of
from tewor_sim.language import say
from tewor_sim.model.result.result import values_of
from tewor_sim.report.budgets import budget_section
from tewor_sim.report.charts import Axis, Chart, Line, run_axis
from tewor_sim.report.document import Chooser, Control, Document, Picture, Section, View
from tewor_sim.report.inputs import scenario_inputs
from tewor_sim.report.page import LINES, finished
from tewor_sim.report.panels import chart_page
from tewor_sim.report.words import substance_name, with_unit
from tewor_sim.table import Column, Table, rest_in

_MOST_CHARTS, _MOST_PANELS, _PANEL_HEIGHT = 100, 4, 115.0


def _charts(prediction: Prediction) -> list[Chart]:
    """Oxygen first, from the station where it is lowest."""
    result, curves = parts_of(prediction)
    days, lowest = values_of(result)["time"], prediction.summary()["stations"]
    order = sorted(curves, key=lambda c: (c.substance != "O2", lowest[c.station]["min_o2"] or 0.0))
    return [
        Chart(
            f"{curve.station}, {substance_name(curve.substance)}",
            run_axis(result),
            Axis(with_unit(curve.substance, curve.unit)),
            [*band_line(days, curve.edges), Line(say("prediction"), days, curve.model, LINES[0])],
        )
        for curve in order[:_MOST_CHARTS]
    ]


def figures(prediction: Prediction) -> dict[str, Figure]:
    charts = _charts(prediction)[:_MOST_PANELS]
    titles = prediction.scenario.name, say("Prediction")
    figure, _ = chart_page(*titles, charts, _PANEL_HEIGHT, 100 + 15 * len(charts), columns=2)
    return finished(prediction=figure)


def _conclusion(prediction: Prediction) -> Iterator[str]:
    wet = {
        k: row for k, row in prediction.summary()["stations"].items() if row["min_o2"] is not None
    }
    if not wet:
        yield say("All stations stay dry.")
        return
    name, row = min(wet.items(), key=lambda item: item[1]["min_o2"])
    yield say(
        "The lowest predicted oxygen is {lowest:.2f} mg/l, at station {name}.",
        lowest=row["min_o2"],
        name=name,
    )
    if row["band_from"] is not None:
        yield say(
            "A measurement at that time should lie between {low:.2f} and {high:.2f} mg/l, nine "
            "times out of ten.",
            low=row["band_from"],
            high=row["band_to"],
        )


def document(prediction: Prediction) -> Document:
    (result, curves), charts = parts_of(prediction), _charts(prediction)
    control = Control("series", say("station"), [chart.title for chart in charts])
    views = [View({"series": k}, [chart]) for k, chart in enumerate(charts)]
    chooser = Chooser([control], views, rest_in("prediction.csv", len(charts), len(curves)))
    values = Table(
        say("Fitted coefficients"),
        [say("coefficient"), Column(say("fitted value"), ".4g")],
        list(prediction.summary()["values"].items()),
    )
    name = prediction.scenario.name
    picture = Picture("prediction", say("The prediction and its band at the stations."))
    return Document(
        say("Prediction"),
        name,
        list(_conclusion(prediction)),
        shows_a_score=False,
        scores=Section(
            say("Prediction"), [lowest_table(prediction).capped("summary.json"), values]
        ),
        profile=Section(say("The band"), [band_meaning(), picture]),
        curves=Section(say("Each station"), [chooser]),
        budget=budget_section({name: result.summary()}, "", is_steady=False),
        inputs=scenario_inputs(prediction.scenario),
    )
