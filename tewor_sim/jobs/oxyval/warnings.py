"""What must be given, and what can be computed but may not be meant."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.jobs.oxyval.balance import RATE_NAMES
from tewor_sim.jobs.oxyval.keys import (
    AMOUNT_KEYS,
    BY_SPEED,
    BY_TYPE,
    OVAL,
    RECTANGLE,
    REQUIRED,
    WATER_KEYS,
    WAYS,
)
from tewor_sim.jobs.oxyval.reading import WRONG, Caution, Entries
from tewor_sim.language import say
from tewor_sim.scenario.coefficients import COEFFICIENTS
from tewor_sim.scenario.loads import OWN_FIGURES, SOURCES
from tewor_sim.scenario.warnings import MOST_LIKELY_OXYGEN

# Section II.3.5.
_AREA_TOLERANCE = 0.25


def refuse_gaps(entries: Entries) -> None:
    for name in REQUIRED:
        choices = ", ".join(f"`{word}`" for word in WATER_KEYS[name].choices)
        mend = f"choose from {choices}" if choices else "add it"
        blank = np.flatnonzero(np.isnan(entries.values(name, None)))
        entries.refuse(blank, f"`{name}` is missing: {mend}")

    ways = np.array([entries.values(way, None) for way in WAYS])
    unfed = np.isnan(ways).all(axis=0) & (entries.values("upstream", None) != WRONG)
    unfed[list(entries.upstream)] = False
    entries.refuse(
        np.flatnonzero(unfed),
        "the supply is missing: give `supply` (0 for none), `supply_type` or `upstream`",
    )
    twice = np.flatnonzero(np.isfinite(ways).sum(axis=0) > 1)
    entries.refuse(twice, "the supply is given in more than one way: keep one")

    for name, rows in entries.users.items():
        sizes = sum(entries.values(key, 0.0, rows) for key in SOURCES[name].amounts)
        for part, figure in SOURCES[name].figures.items():
            key, unit = f"figures.{name}.{part}", f", in {figure.unit}" if figure.unit else ""
            blank = rows[np.isnan(entries.values(key, figure.default, rows)) & np.isfinite(sizes)]
            entries.refuse(blank, f"`{key}` has no default: add it{unit}")


def outline(entries: Entries) -> tuple[Floats, Floats]:
    """The area and the length of bank that follow from length, width and shape."""
    length, width = entries.values("length", None), entries.values("width", None)
    oval = entries.values("shape", RECTANGLE) == OVAL
    # Ramanujan's perimeter of an ellipse.
    around = (
        np.pi / 2 * (3 * (length + width) - np.sqrt((3 * length + width) * (length + 3 * width)))
    )
    return length * width * np.where(oval, np.pi / 4, 1), np.where(
        oval, around, 2 * (length + width)
    )


def cautions(entries: Entries) -> list[Caution]:
    found = [
        *entries.cautions,
        *_odd_sizes(entries),
        *_odd_overflows(entries),
        *_odd_sources(entries),
        *filter(None, (_odd_rate(entries, name) for name in RATE_NAMES)),
    ]
    rich = np.flatnonzero(entries.values("supply_o2", 0.0) > MOST_LIKELY_OXYGEN)
    found.append(_plain(rich, say("`supply_o2` is far above saturation; is it a percentage?")))
    fed = np.array(sorted(entries.upstream), dtype=np.int64)
    whole = np.intersect1d(fed, entries.rows((BY_SPEED, BY_TYPE)))
    text = say("its supply by type or speed comes on top of the water from `upstream`")
    return [caution for caution in (*found, _plain(whole, text)) if len(caution.rows)]


def _plain(rows: Any, text: str) -> Caution:
    return Caution(rows, lambda _: text)


def _odd_sizes(entries: Entries) -> Iterator[Caution]:
    computed, bank = outline(entries)
    area = entries.values("area", None)
    yield Caution(
        np.flatnonzero(abs(area - computed) > _AREA_TOLERANCE * computed),
        lambda row: say(
            "`area` is {given:.6g} m², but length, width and shape give {computed:.6g} m²; `area` "
            "is used",
            given=area[row],
            computed=computed[row],
        ),
    )
    dogs = np.sum([entries.values(k, 0.0) for k in AMOUNT_KEYS if k.startswith("dogs_")], axis=0)
    yield Caution(
        np.flatnonzero(dogs > bank * (1 + 1e-9)),
        lambda row: say(
            "dogs use {used:.6g} m of bank, but the water has {bank:.6g} m",
            used=dogs[row],
            bank=bank[row],
        ),
    )


def _odd_overflows(entries: Entries) -> Iterator[Caution]:
    for name in SOURCES:
        keys = event, year, paved = [f"{name}_{end}" for end in ("t1_m3", "year_m3", "paved_ha")]
        if event not in AMOUNT_KEYS:
            continue
        has_event, has_year, has_paved = (entries.values(key, 0.0) > 0 for key in keys)
        for doubtful, text in (
            (
                has_event & ~has_year,
                say("`{event}` without `{year}` leaves no sludge", event=event, year=year),
            ),
            (
                has_year & ~has_event,
                say("`{year}` without `{event}` gives no overflow event", year=year, event=event),
            ),
            (
                has_paved & (has_event | has_year),
                say("`{paved}` comes on top of the volumes given", paved=paved),
            ),
        ):
            yield _plain(np.flatnonzero(doubtful), text)


def _odd_sources(entries: Entries) -> Iterator[Caution]:
    for name, users in entries.users.items():
        # A column of figures may be filled all the way down, so one user is enough.
        given = entries.rows(f"figures.{name}.{part}" for part in SOURCES[name].figures)
        if not np.isin(given, users).any():
            yield _plain(
                given,
                say("`figures.{name}` has no effect: the water has no such source", name=name),
            )
    for name in entries.own_sources:
        rows = entries.rows(f"own.{name}.{part}" for part in OWN_FIGURES)
        loaded = entries.rows(f"own.{name}.{part}" for part in ("bod", "nh4", "coarse", "water"))
        yield _plain(
            np.setdiff1d(rows, loaded),
            say("`own.{name}` brings nothing: it has no figures", name=name),
        )
        if len(counted := entries.rows([f"own.{name}.amount"])):
            text = say(
                "`own.{name}.amount` is left out, and counts as 1; write 0 for none", name=name
            )
            yield _plain(np.setdiff1d(loaded, counted), text)


def _odd_rate(entries: Entries, name: str) -> Caution | None:
    if (usual := COEFFICIENTS[name].usual) is None:
        return None
    values, (low, high) = entries.values(name, None), usual
    return Caution(
        np.flatnonzero((values < low) | (values > high)),
        lambda row: say(
            "`{name}` of {value:g} lies outside the usual {low:g} to {high:g}",
            name=name,
            value=values[row],
            low=low,
            high=high,
        ),
    )
