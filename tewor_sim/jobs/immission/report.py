"""A discharge file as tables.

The report of a mixing-zone test.
"""

import decimal
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from tewor_sim.constants import DAY
from tewor_sim.jobs.immission.discharge import Method
from tewor_sim.jobs.immission.plume import default_dispersion
from tewor_sim.jobs.immission.result import (
    Immission,
    by_severity,
    case_of,
    mixing_of,
    profile_distances,
)
from tewor_sim.jobs.immission.verdict import SIGNIFICANT
from tewor_sim.language import number, phrase, say, translated
from tewor_sim.report.charts import Chart, Line, linear_axis, logarithmic_axis
from tewor_sim.report.digits import significant
from tewor_sim.report.document import (
    Cell,
    Chooser,
    Control,
    Document,
    Remarks,
    Row,
    Section,
    Table,
    View,
    capped,
    sentences,
)
from tewor_sim.report.labels import Label, label_of, setting
from tewor_sim.report.page import INK, LINES
from tewor_sim.report.words import answer, term
from tewor_sim.scenario.strict_table import StrictTable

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


def discharge_inputs(immission: Immission) -> list[Table]:
    case, mixing, pair = case_of(immission), mixing_of(immission), (say("setting"), say("value"))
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
    mixing, own, usual = mixing_of(immission), case_of(immission).method, Method()
    pipe = mixing.outfall
    defaults = *mixing.report_distances, *default_dispersion(pipe.depth, pipe.speed, own.chezy)
    used = {
        say("test distance (m)"): mixing.test_distance,
        say("MAC distance (m)"): mixing.mac_distance,
        say("transverse dispersion (m²/s)"): pipe.transverse,
        say("vertical dispersion (m²/s)"): pipe.vertical,
    }
    for (label, value), default in zip(used.items(), defaults, strict=True):
        yield label, setting("", significant(value), significant(default))
    yield label_of("chezy").heading, setting("", own.chezy, usual.chezy)
    yield say("triviality test"), setting("", own.trivial_test, usual.trivial_test)
    yield say("buoyant jet"), setting("", own.buoyant_jet, usual.buoyant_jet)


Summary = dict[str, Any]

_VERDICTS = "immission_verdicts.csv"


def of_immission(immission: Immission) -> Document:
    summary = immission.summary()
    names, more = capped(by_severity(summary["substances"]), _VERDICTS)
    substances = {name: summary["substances"][name] for name in names}
    views = [
        View({"substance": k}, [_chart(immission, summary, name), _steps(name, own)])
        for k, (name, own) in enumerate(substances.items())
    ]
    chooser = Chooser([Control("substance", say("Substance"), names)], views, more)
    keys = ("effluent", "background", "standard", "mac")
    given = [[name, *(significant(own[k], 6) for k in keys)] for name, own in substances.items()]
    headings = say("substance"), say("effluent"), say("background"), say("standard"), "MAC"

    return Document(
        say("Mixing-zone test of a discharge"),
        immission.name,
        list(_conclusion(summary)),
        scores=Section(say("Verdicts"), _verdicts(substances, summary["unit"], more)),
        profile=Section(say("Mixing"), [_mixing(summary)]),
        curves=Section(say("Concentration over distance"), [chooser]),
        inputs=[
            *discharge_inputs(immission),
            Table(say("Substances, in {unit}", unit=summary["unit"]), headings, given, more),
            Remarks(say("Assumptions"), [translated(line) for line in immission.assumptions]),
        ],
    )


def _conclusion(summary: Summary) -> Iterator[str]:
    verdicts = [own["passes"] for own in summary["substances"].values()]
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


def _verdict(own: Summary) -> Cell:
    return Cell(say("passes") if own["passes"] else say("fails"), is_adverse=not own["passes"])


def _verdicts(substances: Summary, unit: str, more: str) -> list[Table]:
    keys = ("effluent", "standard", "increase", "mac_increase", "water_body_increase")
    rows: list[Row] = [
        [
            name,
            _verdict(own),
            *(significant(own[key]) for key in keys),
            significant(own["highest_passing"], rounding=decimal.ROUND_FLOOR),
        ]
        for name, own in substances.items()
    ]
    headings = (
        *(say("substance"), say("verdict"), say("effluent"), say("standard")),
        *(say("increase at the test distance"), say("increase at the MAC distance")),
        *(say("increase in the water body"), say("highest effluent that passes")),
    )
    note = sentences(say("The highest effluent is rounded down, so that it does pass."), more)
    reasons: list[Row] = [(k, _verdict(o), translated(o["reason"])) for k, o in substances.items()]
    return [
        Table(say("Concentrations, in {unit}", unit=unit), headings, rows, note, 2),
        Table(say("Reasons"), (*headings[:2], say("reason")), reasons, more, 3),
    ]


def _mixing(summary: Summary) -> Table:
    rows = [
        (place, number(summary[distance], ".1f"), significant(summary[factor]))
        for place, distance, factor in (
            (say("test distance"), "test_distance", "mixing_factor"),
            (say("MAC distance"), "mac_distance", "mac_mixing_factor"),
        )
    ]
    note = say(
        "The mixing factor is how many times the effluent's excess is diluted. Near the pipe the "
        "effluent mixes as a {kind}.",
        kind=term(summary["mixing"]["near_field"]),
    )
    headings = say("place"), say("distance from the pipe (m)"), say("mixing factor")
    return Table(say("At the edge of the mixing zone"), headings, rows, note)


def _steps(name: str, own: Summary) -> Table:
    rows = [
        (
            translated(step["question"]),
            *(
                f"{significant(step[key])}\N{NO-BREAK SPACE}{step['unit']}"
                for key in ("value", "limit")
            ),
            answer(step["answer"]),
        )
        for step in own["steps"]
    ]
    headings = say("question"), say("value"), say("limit"), say("answer")
    return Table(say("Steps for {name}", name=name), headings, rows)


def _chart(immission: Immission, summary: Summary, name: str) -> Chart:
    own, x = summary["substances"][name], profile_distances(summary)
    water = own["background"] + (own["effluent"] - own["background"]) / immission.mixing_factor(x)
    lines = [Line(say("on the plume's axis"), x, water, LINES[0])]
    significance = own["background"] + SIGNIFICANT * own["standard"]
    for label, limit, look in (
        (say("yearly standard"), own["standard"], LINES[1]),
        (say("background + 10 % of the standard"), significance, LINES[2]),
        ("MAC", own["mac"], LINES[3]),
    ):
        if limit:
            lines.append(Line(f"{label}: {significant(limit)}", x[[0, -1]], [limit] * 2, look))
    for label, distance, value, colour in (
        (say("test distance"), summary["test_distance"], own["concentration"], INK),
        (say("MAC distance"), summary["mac_distance"], own["mac_concentration"], LINES[3]["color"]),
    ):
        label = say(
            "{place}, {distance:.1f} m: {value}",
            place=label,
            distance=distance,
            value=significant(value),
        )
        lines.append(Line(label, [distance], [value], {"color": colour}, "dots"))
    every = np.concatenate([np.ravel(line.y) for line in lines])
    label = say("concentration ({unit})", unit=summary["unit"])
    up = linear_axis(label, [every])
    if every.min() > 0:
        up = logarithmic_axis(label, every.min() / 1.15, every.max() * 1.15)
    across = logarithmic_axis(say("distance from the pipe (m)"), x[0], x[-1])
    return Chart(f"{name}: {_verdict(own).text}", across, up, lines)
