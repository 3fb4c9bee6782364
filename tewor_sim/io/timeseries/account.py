"""What was taken from a file, in plain values: for the JSON, the terminal and report.html."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from tewor_sim.constants import DAY
from tewor_sim.io.text import printable
from tewor_sim.io.timeseries.series import Clock, Series, listed
from tewor_sim.language import first_few, joined, say, translated

# `docs/time-series.md` explains its keys. It holds no None, as a scenario keeps it in TOML.
Account = dict[str, Any]

_MOST_STATIONS = 6
_MOST_LINES = 12


def account_of(series: Series, notes: Iterable[str] = (), unit: str | None = None) -> Account:
    """`unit` is the one that was used, if the user gave it."""
    is_known, times = ~np.isnan(series.values), series.times
    account = new_account(series.file, series.quantity, series.name, unit or series.unit)
    if times is not None and len(times.seconds) and is_known.any():
        ends = times.seconds if times.ends is None else times.ends
        account |= period_of(times.clock, times.seconds[is_known].min(), ends[is_known].max())
        account["time_columns"] = list(times.columns)
    left_out = {say("a blank value"): series.blanks} | series.left_out
    return account | {
        "location": printable(first_few(series.stations.used(), _MOST_STATIONS)),
        "values": int(is_known.sum()),
        "left_out": [{"reason": why, "count": count} for why, count in left_out.items() if count],
        "notes": list(dict.fromkeys([*series.remarks, *notes])),
    }


def new_account(file: str, used_for: str, series: str, unit: str) -> Account:
    named = {"file": file, "used_for": used_for, "series": printable(series), "location": ""}
    timed = {"time_columns": [], "clock": "", "start": "", "end": ""}
    return {**named, "unit": printable(unit), **timed, "values": 0, "left_out": [], "notes": []}


def is_account(value: Any) -> bool:
    """Whether `value`, from a scenario that may have been edited, can be put into words."""
    try:
        json.dumps(value, allow_nan=False)
        return new_account("", "", "", "").keys() == value.keys() and bool(in_words(value))
    except (AttributeError, KeyError, TypeError, ValueError):
        return False


def period_of(clock: Clock, first: float, last: float) -> Account:
    if not clock.is_dated:
        return {"clock": "elapsed", "start": float(first) / DAY, "end": float(last) / DAY}
    start, end = (clock.date(float(s)).isoformat(timespec="seconds") for s in (first, last))
    return {"clock": str(clock.zone) if clock.zone else "unstated", "start": start, "end": end}


def in_words(account: Account) -> str:
    """All but its use and its file, in the language now spoken."""
    series = listed([account["series"]])
    if account["location"]:
        series = say("{series} at {location}", series=series, location=account["location"])
    unit = say("in {unit}", unit=account["unit"]) if account["unit"] else say("without a unit")
    parts = [joined(" ", [series, unit]), _period_in_words(account)]
    if account["time_columns"]:
        parts.append(say("times from {columns}", columns=listed(account["time_columns"])))
    parts += [
        say("left out {count} × {what}", count=row["count"], what=row["reason"])
        for row in account["left_out"]
    ]
    return "; ".join(map(translated, [*parts, *account["notes"]]))


def _period_in_words(account: Account) -> str:
    count, start, end = account["values"], account["start"], account["end"]
    values = say("1 value") if count == 1 else say("{count} values", count=count)
    if not account["clock"]:
        return values
    if account["clock"] == "elapsed":
        return say(
            "{values} from day {start:.5g} to day {end:.5g}", values=values, start=start, end=end
        )
    clock = say("no time zone") if account["clock"] == "unstated" else account["clock"]
    start, end = (date[:16].replace("T", " ") for date in (start, end))
    return say(
        "{values} from {start} to {end} ({clock})", values=values, start=start, end=end, clock=clock
    )


def terminal_lines(accounts: Sequence[Account]) -> Iterator[str]:
    for account in accounts[:_MOST_LINES]:
        yield f"Read for {account['used_for']}: {account['file']}: {in_words(account)}."
    if len(accounts) > _MOST_LINES:
        yield f"And {len(accounts) - _MOST_LINES:,} more series were read: add --json for all."
