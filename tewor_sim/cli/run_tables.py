"""The terminal's tables of levels, flows, structures and the water balance.

The terminal's tables of further substances, shares of the water and blame.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from tewor_sim.constants import SUBSTANCES
from tewor_sim.report import digits

Summary = dict[str, Any]

# A network from a table can have hundreds; the files list them all.
_MOST_STRUCTURES = 15
_FLOWS = ("lowest\nflow l/s", "highest\nflow l/s")


class Table(NamedTuple):
    title: str
    left: Sequence[str]
    right: Sequence[str]
    rows: Sequence[Any]


def litres(flow: float) -> str:
    return f"{1000 * flow:z.1f}"


def _flows(own: Summary) -> list[str]:
    return [litres(own["min_flow"]), litres(own["max_flow"])]


def _busiest(structures: Summary) -> tuple[list[str], str]:
    """Their names in the scenario's order, and what a title should add."""
    if len(structures) <= _MOST_STRUCTURES:
        return list(structures), ""
    peaks = {name: max(own["max_flow"], -own["min_flow"]) for name, own in structures.items()}
    kept = sorted(peaks, key=peaks.__getitem__)[-_MOST_STRUCTURES:]
    return [name for name in structures if name in kept], f" (the busiest of {len(structures)})"


def of_run(summary: Summary) -> Iterator[Table]:
    if "water_balance" not in summary:
        return
    if stations := summary["stations"]:
        rows = [
            (name, f"{own['min_level']:z.2f}", f"{own['max_level']:z.2f}", *_flows(own))
            for name, own in stations.items()
        ]
        headings = ("lowest\nlevel m", "highest\nlevel m", *_FLOWS)
        yield Table("Levels and flows, positive from `from` to `to`", ("station",), headings, rows)
    if structures := summary["structures"]:
        names, part = _busiest(structures)
        rows = [
            (name, own["kind"], *_flows(own), f"{own['volume']:z.0f}")
            for name, own in zip(names, map(structures.get, names), strict=True)
        ]
        yield Table(f"Structures{part}", ("name", "kind"), (*_FLOWS, "net\nm³"), rows)
    yield _balance({"m³": summary})


def of_assessment(runs: Mapping[str, Summary]) -> Iterator[Table]:
    heaviest = list(runs.values())[-1]
    if "water_balance" not in heaviest:
        return
    rows = [
        (name, *(f"{run['stations'][name]['max_level']:z.2f}" for run in runs.values()))
        for name in heaviest["stations"]
    ]
    rows.append(("largest rise anywhere", *(f"{run['max_rise']:z.2f}" for run in runs.values())))
    yield Table("Highest level in m", ("station",), tuple(runs), rows)
    if heaviest["structures"]:
        names, part = _busiest(heaviest["structures"])
        rows = [
            (name, *(_peak(run["structures"][name]) for run in runs.values())) for name in names
        ]
        title = f"Strongest flow in l/s, positive from `from` to `to`{part}"
        yield Table(title, ("structure",), tuple(runs), rows)
    yield _balance(runs)


def _peak(own: Summary) -> str:
    return litres(max(own["max_flow"], own["min_flow"], key=abs))


def _balance(runs: Mapping[str, Summary]) -> Table:
    balances = [run["water_balance"] for run in runs.values()]
    rows = [
        (term, *(f"{own[term]:+z.0f}" for own in balances))
        for term in balances[0]
        if any(round(own[term]) for own in balances)
    ]
    rows.append(("change in storage", *(f"{sum(own.values()):+z.0f}" for own in balances)))
    return Table("Water balance" + " in m³" * (len(runs) > 1), ("term",), tuple(runs), rows)


def of_steady_state(summary: Summary) -> Iterator[Table]:
    rows = [
        (name, "station", f"{own['level']:z.3f}", litres(own["flow"]))
        for name, own in summary["stations"].items()
        if "level" in own
    ]
    structures = summary.get("structures", {}).items()
    rows += [(name, own["kind"], "", litres(own["flow"])) for name, own in structures]
    if rows:
        title = "Levels and flows, positive from `from` to `to`"
        yield Table(title, ("name", "kind"), ("level m", "flow l/s"), rows)


def of_check(summary: Summary) -> Iterator[Table]:
    if structures := summary.get("structures"):
        rows = [(name, own["kind"], own["from"], own["to"]) for name, own in structures.items()]
        yield Table("Structures", ("name", "kind", "from", "to"), (), rows)


_MOST_ORIGINS = 4


def tracers_of_runs(runs: Mapping[str, Summary]) -> Iterator[Table]:
    """With a column for each run."""
    last = list(runs.values())[-1]
    for name, substance in last.get("substances", {}).items():
        rows = [
            (
                station,
                *(digits.amount(run["stations"][station]["max"][name]) for run in runs.values()),
            )
            for station in last["stations"]
        ]
        peaks = (digits.amount(run["substances"][name]["max"]) for run in runs.values())
        rows.append(("highest anywhere", *peaks))
        yield Table(f"Highest {name} in {substance['unit']}", ("station",), tuple(runs), rows)
    if overflows := last.get("metres_to_blame"):
        rows = [
            (name, *(f"{run['metres_to_blame'][name]:.0f}" for run in runs.values()))
            for name in overflows
        ]
        title = "Metres of water for whose score each overflow is to blame"
        yield Table(title, ("overflow",), tuple(runs), rows)


def tracers_of_run(summary: Summary) -> Iterator[Table]:
    yield from tracers_of_runs({f"T={summary['return_period']}": summary})
    stations = summary["stations"].items()
    shares = {name: own["shares_at_min_o2"] for name, own in stations if "shares_at_min_o2" in own}
    yield from _origins("Where the water came from, at the lowest oxygen", shares)


def tracers_of_steady_state(summary: Summary) -> Iterator[Table]:
    if further := [name for name in summary["mean"] if name not in SUBSTANCES]:
        places = [*summary["stations"].items(), ("mean of the water", summary["mean"])]
        rows = [(place, *(digits.amount(own[name]) for name in further)) for place, own in places]
        yield Table("Further substances, each in its own unit", ("station",), further, rows)
    yield from _origins("Where the water came from", summary.get("shares", {}))


def _origins(title: str, shares: Mapping[str, Mapping[str, float]]) -> Iterator[Table]:
    rows = []
    for station, own in shares.items():
        largest = sorted(own.items(), key=lambda item: -item[1])[:_MOST_ORIGINS]
        told = (f"{name} {100 * part:.0f} %" for name, part in largest if part > 0.005)
        rows.append((station, ", ".join(told)))
    if rows:
        yield Table(title, ("station", "largest shares"), (), rows)
