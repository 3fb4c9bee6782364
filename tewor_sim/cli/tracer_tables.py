"""The terminal's tables of further substances, shares of the water and blame."""

from collections.abc import Iterator, Mapping

from tewor_sim.cli.run_tables import Summary, Table
from tewor_sim.constants import SUBSTANCES
from tewor_sim.report import digits

_MOST_ORIGINS = 4


def of_runs(runs: Mapping[str, Summary]) -> Iterator[Table]:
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


def of_run(summary: Summary) -> Iterator[Table]:
    yield from of_runs({f"T={summary['return_period']}": summary})
    stations = summary["stations"].items()
    shares = {name: own["shares_at_min_o2"] for name, own in stations if "shares_at_min_o2" in own}
    yield from _origins("Where the water came from, at the lowest oxygen", shares)


def of_steady_state(summary: Summary) -> Iterator[Table]:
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
