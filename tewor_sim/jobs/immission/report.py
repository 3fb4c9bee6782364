"""`report.html` and the plots of a mixing-zone test."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from matplotlib.figure import Figure

from tewor_sim.constants import DAY
from tewor_sim.jobs.immission.discharge import UNIT, Method
from tewor_sim.jobs.immission.plume import default_dispersion
from tewor_sim.jobs.immission.result import (
    Immission,
    Summary,
    by_severity,
    concentration_table,
    inputs_of,
    mixing_table,
    profile_distances,
    steps_table,
    verdict_cell,
)
from tewor_sim.jobs.immission.verdict import SIGNIFICANT
from tewor_sim.language import phrase, say, translated
from tewor_sim.report.charts import Axis, Chart, Line
from tewor_sim.report.digits import significant
from tewor_sim.report.document import Chooser, Control, Document, Remarks, Section, View
from tewor_sim.report.labels import Label, label_of, setting
from tewor_sim.report.page import GREY, INK, LARGE, LINES, finished, shortened
from tewor_sim.report.panels import chart_page
from tewor_sim.report.words import term
from tewor_sim.scenario.strict_table import StrictTable
from tewor_sim.table import MOST_ROWS, Cell, Row, Table, rest_in, sentences

_MOST_PLOTS = 12
_LABELS = {
    "flow": Label(phrase("flow"), "m³/s"),
    "other_flow": Label(phrase("other flow"), "m³/s"),
    "water_body_flow": Label(phrase("flow of the water body"), "m³/s"),
    "flood_flow": Label(phrase("flood flow"), "m³/s"),
    "ebb_flow": Label(phrase("ebb flow"), "m³/s"),
    "through_flow": Label(phrase("flow through the harbour"), "m³/s"),
    "velocity": Label(phrase("velocity"), "m/s"),
    "passing_velocity": Label(phrase("velocity past the mouth"), "m/s"),
    "tidal_range": Label(phrase("tidal range"), "m"),
    "limiting_distance": Label(phrase("limiting distance"), "m"),
    "outfall": Label(phrase("pipe from the closed end"), "m"),
    "mouth_width": Label(phrase("width of the mouth"), "m"),
    "mouth_depth": Label(phrase("depth of the mouth"), "m"),
    "density": Label(phrase("density"), "kg/m³"),
    "bed_density": Label(phrase("density at the bed"), "kg/m³"),
    "density_variation": Label(phrase("variation of the density"), "kg/m³"),
    "salinity": Label(phrase("salinity"), "PSU"),
    "renewal_time": Label(phrase("renewal time"), "d", 1 / DAY),
}


def document(immission: Immission) -> Document:
    summary = immission.summary()
    substances = dict(islice(by_severity(summary["substances"]).items(), MOST_ROWS))
    more = rest_in("immission_verdicts.csv", len(substances), len(summary["substances"]))
    views = []
    for k, (name, substance) in enumerate(substances.items()):
        steps = steps_table(substance["steps"], say("Steps for {name}", name=name))
        views.append(View({"substance": k}, [_chart(immission, summary, name), steps]))
    chooser = Chooser([Control("substance", say("Substance"), list(substances))], views, more)
    keys = ("effluent", "background", "standard", "mac")
    given = [[name, *(significant(s[k], 6) for k in keys)] for name, s in substances.items()]
    headings = say("substance"), say("effluent"), say("background"), say("standard"), "MAC"

    return Document(
        say("Mixing-zone test of a discharge"),
        immission.name,
        list(_conclusion(summary)),
        scores=Section(say("Verdicts"), _verdicts(substances, more)),
        profile=Section(say("Mixing"), [_mixing(summary)]),
        curves=Section(say("Concentration over distance"), [chooser]),
        inputs=[
            *_discharge_inputs(immission),
            Table(say("Substances, in {unit}", unit=UNIT), headings, given, more),
            Remarks(say("Assumptions"), [translated(line) for line in immission.assumptions]),
        ],
    )


def _conclusion(summary: Summary) -> Iterator[str]:
    verdicts = [substance["passes"] for substance in summary["substances"].values()]
    facts = {"name": summary["substance"], "reason": summary["reason"]}
    if len(verdicts) == 1 and summary["passes"]:
        yield say("The discharge passes the test for {name}: {reason}.", **facts)
    elif len(verdicts) == 1:
        yield say("The discharge fails the test for {name}: {reason}.", **facts)
    else:
        count, failing = len(verdicts), verdicts.count(False)
        if failing:
            yield say(
                "The discharge fails the test for {failing} of {count} substances.",
                failing=failing,
                count=count,
            )
        else:
            yield say("The discharge passes the test for all {count} substances.", count=count)
        yield say("Worst off is {name}: {reason}.", **facts)
    yield translated(summary["notice"])


def _verdicts(substances: Summary, more: str) -> list[Table]:
    note = sentences(say("The highest effluent is rounded down, so that it does pass."), more)
    reasons = [(name, verdict_cell(s), translated(s["reason"])) for name, s in substances.items()]
    headings = say("substance"), say("verdict"), say("reason")
    return [
        concentration_table(substances, note),
        Table(say("Reasons"), headings, reasons, more, text_columns=3),
    ]


def _mixing(summary: Summary) -> Table:
    note = say(
        "The mixing factor is how many times the effluent's excess is diluted. Near the pipe the "
        "effluent mixes as a {kind}.",
        kind=term(summary["mixing"]["near_field"]),
    )
    return mixing_table(summary, say("At the edge of the mixing zone"), note)


def _discharge_inputs(immission: Immission) -> list[Table]:
    (case, mixing), pair = inputs_of(immission), (say("setting"), say("value"))
    across = say("at the bank") if mixing.outfall.at_bank else say("in the middle")
    discharge = [
        (say("kind of discharge"), say("new") if case.discharge.new else say("existing")),
        (say("place of the pipe"), f"{across}, {term(case.discharge.level)}"),
        *_numbers(case.discharge),
    ]
    water = [(say("type of water"), term(mixing.water_type)), *_numbers(case.water)]
    return [
        Table(say("The discharge"), pair, discharge),
        Table(say("The receiving water"), pair, water),
        Table(say("The harbour"), pair, list(_numbers(case.harbour)) if case.harbour else []),
        Table(say("The method"), pair, list(_method(immission))),
    ]


def _numbers(table: StrictTable) -> Iterator[Row]:
    for key, value in vars(table).items():
        if key in table.model_fields_set and isinstance(value, float):
            label = _LABELS.get(key) or label_of(key)
            shown = say("unlimited") if math.isinf(value) else significant(label.factor * value, 6)
            yield Cell(label.heading, key=key), shown


def _method(immission: Immission) -> Iterator[Row]:
    case, mixing = inputs_of(immission)
    method, unchanged, pipe = case.method, Method(), mixing.outfall
    defaults = (
        *mixing.prescribed_distances,
        *default_dispersion(pipe.depth, pipe.speed, method.chezy),
    )
    used = {
        say("test distance (m)"): mixing.test_distance,
        say("MAC distance (m)"): mixing.mac_distance,
        say("transverse dispersion (m²/s)"): pipe.transverse,
        say("vertical dispersion (m²/s)"): pipe.vertical,
    }
    for (label, value), default in zip(used.items(), defaults, strict=True):
        yield label, setting("", significant(value), significant(default))
    yield label_of("chezy").heading, setting("", method.chezy, unchanged.chezy)
    yield say("triviality test"), setting("", method.trivial_test, unchanged.trivial_test)
    yield say("buoyant jet"), setting("", method.buoyant_jet, unchanged.buoyant_jet)


def _chart(immission: Immission, summary: Summary, name: str) -> Chart:
    """The concentration over distance, against the standards."""
    substance, x = summary["substances"][name], profile_distances(summary)
    background, standard = substance["background"], substance["standard"]
    water = background + (substance["effluent"] - background) / immission.mixing_factor(x)
    lines = [Line(say("on the plume's axis"), x, water, LINES[0])]
    for label, limit, look in (
        (say("yearly standard"), standard, LINES[1]),
        (say("background + 10 % of the standard"), background + SIGNIFICANT * standard, LINES[2]),
        ("MAC", substance["mac"], LINES[3]),
    ):
        if limit:
            lines.append(Line(f"{label}: {significant(limit)}", x[[0, -1]], [limit] * 2, look))
    for place, distance, key, colour, marker in (
        (say("test distance"), summary["test_distance"], "concentration", INK, "o"),
        (say("MAC distance"), summary["mac_distance"], "mac_concentration", LINES[3]["color"], "s"),
    ):
        value = significant(substance[key])
        label = say(
            "{place}, {distance:.1f} m: {value}", place=place, distance=distance, value=value
        )
        look = {"color": colour, "marker": marker, "markersize": 4}
        lines.append(Line(label, [distance], [substance[key]], look, "dots"))
    across = Axis(say("distance from the pipe (m)"), x[0], x[-1], is_logarithmic=True)
    up = Axis(say("concentration ({unit})", unit=UNIT), is_logarithmic=water.min() > 0)
    return Chart(f"{name}: {verdict_cell(substance).text}", across, up, lines)


def figures(immission: Immission) -> dict[str, Figure]:
    """One for each of the substances that are worst off, the worst first."""
    summary, plots = immission.summary(), {}
    notes = say("Our assumptions are in immission_notes.csv.")
    if immission.warnings:
        notes = say("Our assumptions and warnings are in immission_notes.csv.")
    remarks = translated(summary["notice"]), notes
    worst = islice(by_severity(summary["substances"]).items(), _MOST_PLOTS)
    for rank, (name, substance) in enumerate(worst, 1):
        subject = f"{shortened(name, 300, LARGE)}: {verdict_cell(substance).text}"
        chart = replace(_chart(immission, summary, name), title="")
        figure, (axes,) = chart_page(
            immission.name, subject, [chart], 210, 130, columns=2, remarks=remarks
        )
        axes.grid(color=GREY, alpha=0.15, linewidth=0.5)
        plots[f"immission_plot_{rank}" if rank > 1 else "immission_plot"] = figure
    return finished(**plots)
