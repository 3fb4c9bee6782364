"""A screening's tables, and the workbook that holds them.

The report of a screening. It reads the arrays, as a summary of many waters takes long.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.io.tables.writing import EXCEL_ROWS, write_xlsx
from tewor_sim.jobs.oxyval import result as outputs
from tewor_sim.jobs.oxyval.balance import OVERFLOW
from tewor_sim.jobs.oxyval.job import Screening, solved_of
from tewor_sim.jobs.oxyval.keys import WATER_KEYS
from tewor_sim.jobs.oxyval.result import TABLES, columns
from tewor_sim.jobs.oxyval.solved import Solved
from tewor_sim.jobs.oxyval.waters import entries_of
from tewor_sim.language import number, say, translated
from tewor_sim.model.result.tables import Columns
from tewor_sim.report import digits
from tewor_sim.report.charts import Chart, Line, category_axis, linear_axis
from tewor_sim.report.digits import source_name
from tewor_sim.report.document import (
    MOST_ROWS,
    Block,
    Cell,
    Chooser,
    Control,
    Document,
    Picture,
    Row,
    Section,
    Table,
    View,
    capped,
    rest_in,
    sentences,
)
from tewor_sim.report.labels import described, label_of, setting, source_rows
from tewor_sim.report.page import INK, LINES
from tewor_sim.report.words import listing

_PREFIX = "oxyval_"


def screening_tables(screening: Screening) -> dict[str, Columns]:
    return {_PREFIX + name: columns(solved_of(screening), name) for name in TABLES}


def write_workbook(path: Path, tables: dict[str, Columns]) -> None:
    """A table that is too long for one sheet goes on in the next."""
    rows = EXCEL_ROWS - 1
    sheets = {
        name.removeprefix(_PREFIX) + (f" {start // rows + 1}" if start else ""): {
            heading: values[start : start + rows] for heading, values in table.items()
        }
        for name, table in tables.items()
        for start in range(0, max(len(table["critical_factor"]), 1), rows)
    }
    write_xlsx(path, sheets)


_WATERS, _SOURCES = "oxyval_waters.csv", "oxyval_sources.csv"
_HIGH = outputs.RISKS.index("high")
_SIZES = ("length", "width", "depth", "area", "supply", "Klmin")
_DEFAULTS = {name: key.default for name, key in WATER_KEYS.items() if key.default is not None}


def of_screening(screening: Screening) -> Document:
    solved = solved_of(screening)
    rows, count = solved.worst(MOST_ROWS).tolist(), len(solved.waters)
    more = rest_in(_WATERS, len(rows), count)
    oxygen = np.maximum(solved.values("oxygen"), 0)
    risks = [(translated(risk), str(own)) for risk, own in outputs.risk_counts(solved).items()]
    meaning = say(
        "The risk follows from the oxygen with duckweed and overflow, over the norm: low above "
        "1.25, moderate from 1, high from 0.75, and very high below that."
    )
    scores = [
        Table(say("Waters by risk"), (say("risk"), say("number of waters")), risks, meaning),
        _waters(solved, rows, oxygen, more),
    ]
    pictures = [Picture("oxygen", say("The steady oxygen of each water against its norm."))]
    if np.isfinite(list(solved.waters.measured.values())).any():
        pictures.append(Picture("measured", say("Computed beside measured values.")))
    demands = [
        Picture("demand_by_source", say("The oxygen demand of each water, by source.")),
        Picture("demand_by_fraction", say("The oxygen demand of each water, by fraction.")),
    ]
    return Document(
        say("Screening with Oxy-val"),
        solved.waters.names[0] if count == 1 else say("{count} waters", count=count),
        list(_conclusion(solved, rows[0], oxygen)),
        scores=Section(say("Risk"), scores),
        profile=Section(say("Oxygen against the norm"), pictures),
        curves=Section(say("Each water"), [_each_water(solved, rows, oxygen, more)]),
        budget=Section(say("Oxygen demand"), demands),
        inputs=_inputs(solved, rows),
    )


def _conclusion(s: Solved, worst: int, oxygen: Floats) -> Iterator[str]:
    count, failing = len(s.waters), int((s.risk >= _HIGH).sum())
    if count == 1 and failing:
        yield say("The oxygen of this water is under its norm.")
    elif count == 1:
        yield say("The oxygen of this water meets its norm.")
    else:
        yield say(
            "The oxygen is under the norm in {failing} of {count} waters.",
            failing=failing,
            count=count,
        )
    yield say(
        "Lowest against its norm of {norm:g} mg/l is {name}, with {oxygen} mg/l: the risk is "
        "{risk}.",
        name=s.waters.names[worst],
        norm=s.waters.records["norm"][worst],
        oxygen=digits.oxygen(oxygen[worst, OVERFLOW]),
        risk=translated(outputs.RISKS[s.risk[worst]]),
    )
    yield say("This is the steady oxygen with duckweed, in the days after the yearly overflow.")


def _cases() -> tuple[str, ...]:
    return say("steady"), say("with duckweed"), say("also overflow")


def _waters(s: Solved, shown: list[int], oxygen: Floats, more: str) -> Table:
    (factors, reasons), largest = outputs.critical_factors(s), outputs.largest_sources(s)
    rows: list[Row] = [
        [
            s.waters.names[k],
            Cell(translated(outputs.RISKS[s.risk[k]]), is_adverse=s.risk[k] >= _HIGH),
            source_name(largest[k]) or digits.NOTHING,
            number(s.waters.records["norm"][k]),
            *map(digits.oxygen, oxygen[k]),
            digits.critical_factor(factors[k]),
        ]
        for k in shown
    ]
    headings = say("water"), say("risk"), say("largest source"), say("norm"), *_cases()
    note = say("With all its loads times the critical factor, a water just meets its norm.")
    notes = [note]
    for reason in filter(None, dict.fromkeys(reasons[k] for k in shown)):
        names = listing([s.waters.names[k] for k in shown if reasons[k] == reason])
        notes.append(say("No factor for {names}: {reason}.", names=names, reason=reason))
    title = say("Steady oxygen in mg/l, the lowest against the norm first")
    return Table(title, [*headings, say("critical factor")], rows, sentences(*notes, more), 3)


def _each_water(s: Solved, shown: list[int], oxygen: Floats, more: str) -> Chooser:
    waters, shares = s.waters, outputs.shares(s)
    factors, _ = outputs.critical_factors(s, by_load=True)
    across = category_axis("", _cases())
    up = linear_axis(say("oxygen (mg/l)"), [oxygen[shown], waters.records["norm"][shown]])
    headings = say("source"), say("demand (g O₂/d)"), say("share (%)"), say("critical factor")
    views = []
    for place, k in enumerate(shown):
        own = waters.records[k]
        norm = say("norm: {norm:g} mg/l", norm=own["norm"])
        lines = [
            Line(say("steady oxygen"), range(3), oxygen[k], LINES[0], "bars"),
            Line(norm, (across.low, across.high), [own["norm"]] * 2, LINES[1] | {"color": INK}),
        ]
        rows = [
            (
                *(source_name(waters.load_names[j]), digits.significant(s.demand[j].sum())),
                *(number(100 * shares[j], ".1f"), digits.critical_factor(factors[j])),
            )
            for j in sorted(range(own["first_load"], own["end_load"]), key=lambda j: -shares[j])
        ]
        sources = Table(
            say("Sources, in the days after an overflow"), headings, *capped(rows, _SOURCES)
        )
        views.append(View({"water": place}, [Chart(waters.names[k], across, up, lines), sources]))
    return Chooser([Control("water", say("Water"), [waters.names[k] for k in shown])], views, more)


def _inputs(s: Solved, shown: list[int]) -> list[Block]:
    waters, records, shown = s.waters, s.waters.records, sorted(shown)
    more = rest_in(say("the file of waters"), len(shown), len(waters))
    sizes: list[Row] = [
        [waters.names[k], *(setting(key, float(records[key][k])) for key in _SIZES)] for k in shown
    ]
    headings = [
        say("water"),
        *(label_of(key).heading for key in _SIZES[:-1]),
        say("transfer by wind class (m/d)"),
    ]
    values = {key: entries_of(waters).values(key, usual) for key, usual in _DEFAULTS.items()}
    shared = [key for key, own in values.items() if np.ptp(own) == 0]

    def row(key: str, k: int) -> Row:
        words = {code: word for word, code in WATER_KEYS[key].choices.items()}
        value, usual = float(values[key][k]), _DEFAULTS[key]
        return described(key), setting(key, words.get(value, value), words.get(usual, usual))

    common = [row(key, 0) for key in shared]
    common += [
        (described(key), Cell(say("{value}, or the water's own", value=setting(key, usual).text)))
        for key, usual in ((k, WATER_KEYS[k].shown_default) for k in values if k not in shared)
    ]
    single: list[Row] = []
    for k in shown:
        changed = [key for key in values if key not in shared and values[key][k] != _DEFAULTS[key]]
        own = [*(row(key, k) for key in changed), *source_rows(waters.source_tables(k))]
        if (below := records["feeds"][k]) >= 0:
            own.append((say("flows into"), waters.names[below]))
        single += [(waters.names[k], *cells) for cells in own]
    pair = say("setting"), say("value")
    return [
        Table(say("Waters"), headings, sizes, more),
        Table(say("General"), pair, common),
        Table(say("Values and sources of single waters"), (say("water"), *pair), single, more, 2),
    ]
