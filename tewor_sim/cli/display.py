"""Summaries as tables for a person."""

import json
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from tewor_sim.cli import run_tables
from tewor_sim.constants import SUBSTANCES
from tewor_sim.io.text import printable
from tewor_sim.model.result.score import shown_oxygen
from tewor_sim.report import digits
from tewor_sim.table import Parts, Table

Summary = dict[str, Any]

_SAG_HEADINGS = ("lowest O2\nmg/l", "on day", "under 3\nhours", "under 4\nhours", "under 5\nhours")


# Not every Windows console has subscripts or a no-break space.
_PLAIN_SIGNS = str.maketrans("₂₄₅\N{NO-BREAK SPACE}", "245 ")


def print_parts(parts: Parts) -> None:
    for part in parts:
        if isinstance(part, str):
            print(printable(part))
        elif len(part.rows):
            _print_table(part)


def _print_table(table: Table) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid

    console = Console(markup=False, emoji=False, highlight=False)
    headings, rows = table.as_text()
    rows = [[printable(cell) for cell in row] for row in rows]
    grid = Grid(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for k, heading in enumerate(_fitted(headings, rows, console.width)):
        side: Any = "left" if k < table.text_columns else "right"
        grid.add_column(heading, justify=side, overflow="fold")
    for row in rows:
        grid.add_row(*row)
    console.print(printable(table.title), style="bold")
    console.print(grid)
    console.print()


def _fitted(headings: list[str], rows: list[list[str]], width: int) -> list[str]:
    """The headings, over as many lines as the table needs to fit. Rich would break the cells."""
    headings = [h.replace("\xa0=\xa0", "=").translate(_PLAIN_SIGNS) for h in headings]
    widths = [max((len(row[k]) for row in rows), default=0) for k in range(len(headings))]
    for most in range(max(map(len, headings)), 0, -1):
        lines = [
            heading.splitlines()
            if "\n" in heading
            else textwrap.wrap(heading, max(most, cells), break_long_words=False)
            for heading, cells in zip(headings, widths, strict=True)
        ]
        needed = (max([cells, *map(len, h)]) + 2 for h, cells in zip(lines, widths, strict=True))
        if sum(needed) - 2 <= width:
            headings = ["\n".join(heading) for heading in lines]
            break
    return headings


def table(title: str, left: Sequence[str], right: Sequence[str], rows: Iterable[Any]) -> None:
    """Text columns on the `left`, numbers on the `right`."""
    cells = [[str(cell) for cell in row] for row in rows]
    _print_table(Table(title, [*left, *right], cells, text_columns=len(left)))


def _tables(tables: Iterable[run_tables.Table]) -> None:
    for own in tables:
        table(*own)


def _sag(summary: Summary, day: float) -> list[str]:
    return [
        shown_oxygen(summary["min_o2"]),
        f"{day:.1f}",
        *digits.hours_below(summary),
        summary["score"],
    ]


def assessment(summary: Summary) -> None:
    runs = {"none": summary["baseline"], **{f"T={t}": run for t, run in summary["events"].items()}}
    columns = [
        (
            f"{sum(run['overflow_volume'].values()):.0f}",
            shown_oxygen(run["min_o2"]),
            run["min_o2_place"]["reach"],
            f"{run['min_o2_place']['at']:.0f}",
            f"{run['min_o2_place']['day']:.1f}",
            f"{run['o2_drop']:.2f}" if "o2_drop" in run else "",
            *digits.hours_below(run),
            run["score"],
        )
        for run in runs.values()
    ]
    labels = (
        *("spilled, m³", "lowest O2, mg/l", "  in reach", "  at m", "  on day"),
        "largest drop, mg/l",
        *(f"hours under {limit} mg/l" for limit in summary["baseline"]["minutes_below"]),
        "TEWOR score",
    )
    table(summary["name"], ("overflow",), tuple(runs), zip(labels, *columns, strict=True))
    if stations := summary["baseline"]["stations"]:
        rows = []
        for name in stations:
            own = [run["stations"][name] for run in runs.values()]
            rows.append((name, *(f"{shown_oxygen(s['min_o2'])} ({s['score']})" for s in own)))
        table("Lowest O2 in mg/l (and score) at the stations", ("station",), tuple(runs), rows)
    _tables([*run_tables.of_assessment(runs), *run_tables.tracers_of_runs(runs)])
    print("Scores run from 0 (no sag) to 10. Drop and hours are the worst of any segment;")
    print("the drop is from its lowest O2 with no overflow.")


def run(summary: Summary) -> None:
    spilled = sum(summary["overflow_volume"].values())
    rows = [(name, *_sag(own, own["min_o2_day"])) for name, own in summary["stations"].items()]
    rows.append(("worst anywhere", *_sag(summary, summary["min_o2_place"]["day"])))
    title = f"{summary['name']}: T={summary['return_period']}, {spilled:.0f} m³ spilled"
    table(title, ("station",), (*_SAG_HEADINGS, "TEWOR\nscore"), rows)
    _tables([*run_tables.of_run(summary), *run_tables.tracers_of_run(summary)])
    _oxygen_budget(summary, "kg", decimals=1)
    place = summary["min_o2_place"]
    print(printable(f"The oxygen is lowest in {place['reach']}, at {place['at']:.0f} m."))
    if "max_rise" in summary:
        rise, error = summary["max_rise"], summary["water_balance_error"]
        print(f"The level rises by at most {rise:z.2f} m; water balance error {error:.0e}.")
    print(
        f"{summary['segments']} segments, {summary['steps']} steps, "
        f"mass balance error {summary['mass_balance_error']:.0e}."
    )


def steady(summary: Summary) -> None:
    places = [*summary["stations"].items(), ("mean of the water", summary["mean"])]
    rows = [(name, *(f"{own[key]:.2f}" for key in SUBSTANCES)) for name, own in places]
    table(f"{summary['name']}: steady state in mg/l", ("station",), SUBSTANCES, rows)
    _tables([*run_tables.of_steady_state(summary), *run_tables.tracers_of_steady_state(summary)])
    _oxygen_budget(summary, "kg a day", decimals=2)
    place, lowest = summary["min_o2_place"], shown_oxygen(summary["min_o2"])
    print(printable(f"The lowest oxygen is {lowest}, in {place['reach']} at {place['at']:.0f} m."))


def _oxygen_budget(summary: Summary, unit: str, decimals: int) -> None:
    budget = summary["oxygen_budget"].items()
    rows = [(process, f"{kg:+.{decimals}f}") for process, kg in budget if kg]
    table("Oxygen budget", ("process",), (unit,), rows)


def check(summary: Summary) -> None:
    sizes = ("length", "volume", "surface", "segments")
    table(
        f"{summary['name']}: {summary['days']:g} days",
        ("reach",),
        ("length m", "volume m³", "surface m²", "segments"),
        ((name, *(f"{own[k]:.0f}" for k in sizes)) for name, own in summary["reaches"].items()),
    )
    _tables(run_tables.of_check(summary))
    if inflows := summary["inflows"]:
        rows = [(name, f"{1000 * own['mean_flow']:.2f}") for name, own in inflows.items()]
        table("Inflows and withdrawals", ("inflow",), ("mean l/s",), rows)
    if overflows := summary["overflows"]:
        periods = next(iter(overflows.values()))["volume"]
        table(
            "Overflow volumes in m³",
            ("overflow",),
            [f"T={period}" for period in periods],
            ((k, *(f"{v:.0f}" for v in own["volume"].values())) for k, own in overflows.items()),
        )
    exits = f"Water leaves at: {', '.join(summary['outlets'])}."
    if not summary["outlets"]:
        exits = "There is no outlet: what comes in raises the level."
    print(printable(f"{exits} No mistakes found."))


def examples(summary: Summary) -> None:
    for file in summary["files"]:
        print(printable(file))
    print("Try `tewor assess` on loenen_design_storms.toml, with --out results for a report.")


def show(summary: Summary, parts: Callable[[Summary], Parts | None], as_json: bool) -> None:
    """The summary on standard output, and its warnings on standard error."""
    if as_json:
        print(json.dumps(summary, allow_nan=False))
    else:
        print_parts(parts(summary) or ())
    sys.stdout.flush()
    for line in summary.get("warnings", []):
        print(f"warning: {printable(line)}", file=sys.stderr)
