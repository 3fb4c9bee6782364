"""The tables of moving levels, further substances and blame, with a column for each run."""

from collections.abc import Iterator
from typing import Any

from tewor_sim.language import number, say
from tewor_sim.report import digits
from tewor_sim.report.budgets import Summaries
from tewor_sim.report.document import Table, capped


def further_tables(columns: Summaries) -> Iterator[Table]:
    runs = list(columns.values())
    last = runs[-1]

    def table(title: str, heading: str, rows: list[list[str]]) -> Table:
        return Table(title, [heading, *columns], *capped(rows, "summary.json"))

    def each(group: str) -> list[tuple[str, list[Any]]]:
        return [(name, [run[group][name] for run in runs]) for name in last.get(group, ())]

    if "max_rise" in last:
        rows = [[say("largest rise anywhere"), *(number(run["max_rise"], "z.2f") for run in runs)]]
        rows += [[k, *(number(s["max_level"], "z.2f") for s in own)] for k, own in each("stations")]
        yield table(say("Highest water level, in m"), say("station"), rows)
        rows = [[name, *map(_strongest_flow, own)] for name, own in each("structures")]
        yield table(say("Strongest flow in l/s, positive as drawn"), say("structure"), rows)
    for substance, peaks in each("substances"):
        rows = [[say("highest anywhere"), *(digits.amount(own["max"]) for own in peaks)]]
        for name, own in each("stations"):
            rows.append([name, *(digits.amount(station["max"][substance]) for station in own)])
        title = say("Highest {name}, in {unit}", name=substance, unit=peaks[-1]["unit"])
        yield table(title, say("station"), rows)
    rows = [[name, *(number(m, ".0f") for m in own)] for name, own in each("metres_to_blame")]
    title = say("Metres of water for whose score each overflow is to blame")
    yield table(title, say("overflow"), rows)


def _strongest_flow(structure: dict[str, float]) -> str:
    return number(1000 * max(structure["max_flow"], structure["min_flow"], key=abs), "z.1f")
