"""What is held out of a fit, and how the model does on it beside the naive forecasts."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from tewor_sim._jit import Indices
from tewor_sim.constants import DAY
from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.dates import as_date
from tewor_sim.io.timeseries.series import Flags
from tewor_sim.jobs.calibrate.bands import BAND, FittedEvent
from tewor_sim.jobs.calibrate.events import Event, unit_in
from tewor_sim.jobs.calibrate.naive import NAIVE, forecasts
from tewor_sim.language import say, translated
from tewor_sim.report.words import substance_name, unit_name, with_unit
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.series import Period, read_datetime
from tewor_sim.table import Column, Table

# The model is better if its error is at most this part of a naive forecast's. Our choice.
_BETTER = 0.9
_BETWEEN_ENDS = ".."


def held_rows(events: Sequence[Event], given: Sequence[str]) -> list[Flags]:
    """For each event, the measurements that the events, stations and periods in `given` name."""
    held = [np.zeros(len(event.value), dtype=np.bool_) for event in events]
    for text in given:
        named = _named(events, text)
        if not any(rows.any() for rows in named):
            raise InputError(f"nothing was measured in `{text}`: hold out another period")
        held = [a | b for a, b in zip(held, named, strict=True)]
    if all(rows.all() for rows in held):
        raise InputError("all measurements are held out, so nothing is left to fit: hold out less")
    return held


def _named(events: Sequence[Event], text: str) -> list[Flags]:
    folded = text.casefold()
    if any(is_it := [folded in (e.label.casefold(), f"{e.label.casefold()}.toml") for e in events]):
        return [np.full(len(e.value), it) for e, it in zip(events, is_it, strict=True)]
    stations = list(dict.fromkeys(name for e in events for name in e.station.tolist()))
    if named := [name for name in stations if name.casefold() == folded]:
        return [np.isin(event.station, named) for event in events]
    if _BETWEEN_ENDS not in text:
        known = suggestion(text, [*(event.label for event in events), *stations])
        raise InputError(
            f"`{text}` is no event and no measured station: {known}; or give a period, as in "
            "2024-07-01..2024-07-09 or 8d.."
        )
    if events[0].is_steady:
        raise InputError("a steady state has no period: hold out a station or an event")
    first, _, last = (part.strip() for part in text.partition(_BETWEEN_ENDS))
    try:
        ends = [(_moment(e, first, -np.inf), _moment(e, last, np.inf)) for e in events]
    except ValueError as error:
        raise InputError(f"the period `{text}`: {error}") from None
    return [(a <= e.seconds) & (e.seconds <= b) for e, (a, b) in zip(events, ends, strict=True)]


def _moment(event: Event, text: str, left_open: float) -> float:
    """Seconds since the start. A date is on the clock of `start`, and as an end it counts whole."""
    if not text:
        return left_open
    start, date = tables_of(event.scenario).time.start, as_date(text)
    if start and date and not date.tzinfo:
        start = start.replace(tzinfo=None)
    seconds = read_datetime(text, Period(start, None))
    return seconds + (DAY - 1e-3) * bool(date and ":" not in text and left_open > 0)


def _stretches(fitted: FittedEvent) -> Iterator[Indices]:
    """Each unbroken part of a series that is held out. `<` limits do not count."""
    for rows in fitted.event.series():
        rows = rows[~fitted.event.is_limit[rows]]
        parts = np.split(rows, np.flatnonzero(np.diff(fitted.is_held[rows])) + 1)
        yield from (part for part in parts if len(part) and fitted.is_held[part[0]])


def held_out_summary(events: Sequence[FittedEvent], given: Sequence[str]) -> dict[str, Any] | None:
    if not given:
        return None
    by_substance: dict[str, list[tuple[FittedEvent, Indices]]] = {}
    for fitted in events:
        for rows in _stretches(fitted):
            by_substance.setdefault(str(fitted.event.substance[rows[0]]), []).append((fitted, rows))
    substances = {name: _errors(events, name, parts) for name, parts in by_substance.items()}
    return {"given": list(given), "substances": substances}


def _errors(
    events: Sequence[FittedEvent], substance: str, parts: Sequence[tuple[FittedEvent, Indices]]
) -> dict[str, Any]:
    measured = [fitted.event.value[rows] for fitted, rows in parts]
    every, lowest = np.concatenate(measured), np.array([values.min() for values in measured])
    has_sags = substance == "O2" and not events[0].event.is_steady

    def errors_of(curves: Sequence[Any], lows: Sequence[float]) -> dict[str, float | None]:
        difference = np.concatenate(curves) - every
        return {
            "rmse": float(np.sqrt(np.mean(difference**2))),
            "bias": float(difference.mean()),
            "lowest_error": float(np.abs(lows - lowest).mean()) if has_sags else None,
        }

    made, naive = [forecasts(events, *part) for part in parts], {}
    for k, key in enumerate(NAIVE):
        simpler = list(NAIVE)[k::-1]
        chosen = [next((each[s] for s in simpler if s in each), None) for each in made]
        if any(key in each for each in made) and all(chosen):
            naive[key] = errors_of(*zip(*filter(None, chosen), strict=True))
    model = [fitted.model[rows] for fitted, rows in parts]
    low, high = np.hstack([fitted.limits()[:, rows] for fitted, rows in parts])
    is_inside = (low <= every) & (every <= high)
    return {
        "unit": unit_in(tables_of(parts[0][0].event.scenario), substance),
        "count": len(every),
        **errors_of(model, [values.min() for values in model]),
        "in_band": float(is_inside.mean()) if np.isfinite(low).all() else None,
        "naive": naive,
    }


def verdicts(held_out: dict[str, Any] | None, *, only_bad: bool = False) -> Iterator[str]:
    """Whole sentences, or with `only_bad` the warnings."""
    for name, found in held_out["substances"].items() if held_out else ():
        unit, naive = unit_name(found["unit"]), found["naive"]
        subjects = {
            "rmse": say("the RMSE of {name}", name=substance_name(name)),
            "lowest_error": say("the error of the lowest oxygen"),
        }
        for key, subject in subjects.items():
            if not naive or (error := found[key]) is None:
                continue
            rival = min(naive, key=lambda other: naive[other][key])
            best = naive[rival][key]
            verdict = say("better than")
            if error > _BETTER * best or not best:
                verdict = say("no better than") if error >= best else say("hardly better than")
            elif only_bad:
                continue
            told = say(
                "on what was held out the model is {verdict} a naive forecast: {subject} is "
                "{error:.3g} {unit}, against {best:.3g} for {rival}",
                verdict=verdict,
                subject=subject,
                error=error,
                unit=unit,
                best=best,
                rival=translated(NAIVE[rival]),
            )
            yield told if only_bad else f"{told[0].upper()}{told[1:]}."
        if found["in_band"] is not None and not only_bad:
            yield say(
                "The {band:.0f} % band holds {part:.0f} % of the {count} held-out measurements of "
                "{name}.",
                band=100 * BAND,
                part=100 * found["in_band"],
                count=found["count"],
                name=substance_name(name),
            )


def held_out_table(held_out: dict[str, Any]) -> Table:
    rows = [
        (with_unit(name, found["unit"]), forecast, row["rmse"], row["bias"], row["lowest_error"])
        for name, found in held_out["substances"].items()
        for forecast, row in (
            (say("the calibrated model"), found),
            *((translated(NAIVE[key]), row) for key, row in found["naive"].items()),
        )
    ]
    headings: list[Column | str] = [
        *(say("substance"), say("forecast"), Column("RMSE", ".3f"), Column(say("bias"), "+z.3f")),
        Column(say("error of the lowest"), ".3f"),
    ]
    title = say("Held out: {what}", what=", ".join(held_out["given"]))
    return Table(title, headings, rows, text_columns=2)
