"""What can be computed for a water, but may not be meant."""

from collections.abc import Iterator, Sequence

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.jobs.oxyval.balance import DUCKWEED, OVERFLOW, RATE_NAMES
from tewor_sim.jobs.oxyval.keys import AMOUNT_KEYS, BY_SPEED, BY_TYPE, WIND_CLASSES
from tewor_sim.jobs.oxyval.reading import Entries, RowWarning
from tewor_sim.language import phrase, say
from tewor_sim.scenario.coefficients import COEFFICIENTS
from tewor_sim.scenario.loads import SOURCES, USER_FIGURES
from tewor_sim.scenario.warnings import MOST_LIKELY_OXYGEN
from tewor_sim.solver.transport.model import Records

# Section II.3.5.
_AREA_TOLERANCE = 0.25
# In m/s: where Oxy-val's class of flowing water starts, and more than any Dutch brook.
_FLOWING_SPEED, _FASTEST_SPEED = 0.05, 2.0


def input_warnings(entries: Entries) -> list[RowWarning]:
    found = [
        *entries.warnings,
        *_odd_sizes(entries),
        *_odd_overflows(entries),
        *_odd_sources(entries),
        *_odd_rates(entries),
    ]
    rich = np.flatnonzero(entries.values("supply_o2", 0.0) > MOST_LIKELY_OXYGEN)
    found.append(RowWarning(rich, say("`supply_o2` is far above saturation; is it a percentage?")))
    fed = np.array(sorted(entries.upstream), dtype=np.int64)
    whole = np.intersect1d(fed, entries.rows((BY_SPEED, BY_TYPE)))
    text = say("its supply by type or speed comes on top of the water from `upstream`")
    return [warning for warning in (*found, RowWarning(whole, text)) if len(warning.rows)]


def _odd_sizes(entries: Entries) -> Iterator[RowWarning]:
    computed, bank = entries.outline()
    area = entries.values("area")
    yield RowWarning(
        np.flatnonzero(abs(area - computed) > _AREA_TOLERANCE * computed),
        lambda row: say(
            "`area` is {given:.6g} m², but length, width and shape give {computed:.6g} m²; `area` "
            "is used",
            given=area[row],
            computed=computed[row],
        ),
    )
    dogs = np.sum([entries.values(k, 0.0) for k in AMOUNT_KEYS if k.startswith("dogs_")], axis=0)
    yield RowWarning(
        np.flatnonzero(dogs > bank * (1 + 1e-9)),
        lambda row: say(
            "dogs use {used:.6g} m of bank, but the water has {bank:.6g} m",
            used=dogs[row],
            bank=bank[row],
        ),
    )


def _odd_overflows(entries: Entries) -> Iterator[RowWarning]:
    for name in SOURCES:
        keys = event, year, paved = [f"{name}_{end}" for end in ("t1_m3", "year_m3", "paved_ha")]
        if event not in AMOUNT_KEYS:
            continue
        has_event, has_year, has_paved = (entries.values(key, 0.0) > 0 for key in keys)
        text = say("`{event}` without `{year}` leaves no sludge", event=event, year=year)
        yield RowWarning(np.flatnonzero(has_event & ~has_year), text)
        text = say("`{year}` without `{event}` gives no overflow event", year=year, event=event)
        yield RowWarning(np.flatnonzero(has_year & ~has_event), text)
        text = say("`{paved}` comes on top of the volumes given", paved=paved)
        yield RowWarning(np.flatnonzero(has_paved & (has_event | has_year)), text)


def _odd_sources(entries: Entries) -> Iterator[RowWarning]:
    flow, paved = (entries.values(key, 0.0) > 0 for key in SOURCES["stormwater"].amounts)
    text = say("`{paved}` comes on top of the volumes given", paved="stormwater_paved_ha")
    yield RowWarning(np.flatnonzero(flow & paved), text)
    for name, users in entries.users.items():
        # A column of figures may be filled all the way down, so one user is enough.
        given = entries.rows(f"figures.{name}.{part}" for part in SOURCES[name].figures)
        if not np.isin(given, users).any():
            text = say("`figures.{name}` has no effect: the water has no such source", name=name)
            yield RowWarning(given, text)
    for name in entries.custom_sources:
        rows = entries.rows(f"own.{name}.{part}" for part in USER_FIGURES)
        loaded = entries.rows(f"own.{name}.{part}" for part in ("bod", "nh4", "coarse", "water"))
        text = say("`own.{name}` brings nothing: it has no figures", name=name)
        yield RowWarning(np.setdiff1d(rows, loaded), text)
        if len(counted := entries.rows([f"own.{name}.amount"])):
            text = say(
                "`own.{name}.amount` is left out, and counts as 1; write 0 for none", name=name
            )
            yield RowWarning(np.setdiff1d(loaded, counted), text)


def _odd_rates(entries: Entries) -> Iterator[RowWarning]:
    def outside(name: str, low: float, high: float) -> RowWarning:
        values = entries.values(name)
        return RowWarning(
            np.flatnonzero((values < low) | (values > high)),
            lambda row: say(
                "`{name}` of {value:g} lies outside the usual {low:g} to {high:g}",
                name=name,
                value=values[row],
                low=low,
                high=high,
            ),
        )

    return (outside(name, *usual) for name in RATE_NAMES if (usual := COEFFICIENTS[name].usual))


def balance_warnings(
    waters: Records, oxygen: Floats, speed: Floats, risks: Indices, risk_names: Sequence[str]
) -> Iterator[RowWarning]:
    """`oxygen` (g/m³) and `risks` are by water and case; `speed` (m/s) is without an overflow."""
    lowest, feeds = oxygen.min(axis=1), waters["feeds"]
    yield RowWarning(
        np.flatnonzero(lowest < 0),
        lambda row: say(
            "the demand exceeds the supply of oxygen: the formula gives {oxygen:.3g} mg/l, "
            "shown as 0",
            oxygen=lowest[row],
        ),
    )
    yield RowWarning(
        np.flatnonzero(risks[:, DUCKWEED] > risks[:, OVERFLOW]),
        lambda row: say(
            "the overflow's water lifts the oxygen; without it the risk is {risk}",
            risk=risk_names[risks[row, DUCKWEED]],
        ),
    )
    unmet = phrase(
        "a water above runs out of oxygen, and its unmet demand is not passed on: see the "
        "self-consistent oxygen"
    )
    yield RowWarning(np.unique(feeds[(lowest < 0) & (feeds >= 0)]), unmet)
    is_flowing = waters["Klmin"] == WIND_CLASSES["flowing"]
    yield RowWarning(
        np.flatnonzero(is_flowing & (speed < _FLOWING_SPEED * (1 - 1e-9))),
        lambda row: say(
            'wind = "flowing" is for 5 cm/s or more, and this flows at {speed:.2g}',
            speed=100 * speed[row],
        ),
    )
    yield RowWarning(
        np.flatnonzero(speed > _FASTEST_SPEED),
        lambda row: say("it flows at {speed:.3g} m/s: check the supply's unit", speed=speed[row]),
    )
