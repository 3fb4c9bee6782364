"""The waters to screen: checked, linked from upstream to downstream, and given their loads."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.tables.table import DecimalMark
from tewor_sim.io.text import read_text
from tewor_sim.jobs.oxyval.balance import LOAD, WATER
from tewor_sim.jobs.oxyval.keys import (
    MANURE_AMOUNTS,
    MEASURED,
    REQUIRED,
    WATER_KEYS,
    WAYS,
    daily_supply,
    farmland_around,
)
from tewor_sim.jobs.oxyval.reading import (
    WRONG,
    Entries,
    Filled,
    RowWarning,
    read_document,
    read_rows,
)
from tewor_sim.jobs.oxyval.warnings import input_warnings
from tewor_sim.language import say
from tewor_sim.scenario.document import FORMAT, parse
from tewor_sim.scenario.limits import SCENARIO_BYTES
from tewor_sim.scenario.loads import SOURCES, USER_FIGURES, Load, user_load
from tewor_sim.solver.transport.model import Records

WatersLike = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Waters:
    names: list[str]
    # WATER records, with the supply in m³/d.
    records: Records
    # LOAD records, by water, and for each the name of its source and the index of its water.
    loads: Records
    load_names: list[str]
    load_waters: Indices
    # Each water comes after those that feed it.
    order: Indices
    # By substance, with NaN where there is no measurement.
    measured: dict[str, Floats]
    warnings: list[RowWarning]
    # The values as they were given, with the farmland that follows from `open_water`.
    entries: Entries

    def __len__(self) -> int:
        return len(self.names)

    @property
    def farmland(self) -> Floats:
        """The m² from which manure runs off."""
        return np.asarray(np.sum([self.entries.values(k, 0.0) for k in MANURE_AMOUNTS], axis=0))

    def loads_of(self, index: int) -> range:
        """The indices of a water's loads."""
        return range(self.records["first_load"][index], self.records["end_load"][index])

    def source_tables(self, index: int) -> dict[str, Any]:
        """A water's `sources`, `figures` and `own` as TOML data, with the general figures."""

        def given(prefix: str, parts: Mapping[str, object]) -> dict[str, float]:
            values = {k: self.entries.values(prefix + k, None, np.array([index])) for k in parts}
            return {k: float(value[0]) for k, value in values.items() if not np.isnan(value[0])}

        tables: dict[str, Any] = {"sources": {}, "figures": {}, "own": {}}
        for name in (self.load_names[k] for k in self.loads_of(index)):
            if source := SOURCES.get(name):
                tables["sources"] |= given("", source.amounts)
                if figures := given(f"figures.{name}.", source.figures):
                    tables["figures"][name] = figures
            else:
                tables["own"][name] = given(f"own.{name}.", USER_FIGURES)
        return {key: table for key, table in tables.items() if table}


def read_waters(
    given: WatersLike, *, sheet: str | None = None, decimal: DecimalMark | None = None
) -> Waters:
    """From a TOML, CSV or .xlsx file, or from the TOML's tables. Tells all mistakes at once."""
    path = None if isinstance(given, Mapping) else Path(given)
    try:
        if path and ".toml" not in map(str.lower, path.suffixes):
            return _checked(read_rows(path, sheet, decimal))
        if sheet or decimal:
            raise InputError("`sheet` and `decimal` are options for tables: leave them out")
        if isinstance(given, Mapping):
            return _checked(read_document({"format": FORMAT, **given}, Path()))
        text = read_text(Path(given), max_bytes=SCENARIO_BYTES)
        return _checked(read_document(parse(text), Path(given).parent))
    except InputError as error:
        raise error.in_file(path or "") from None


def _checked(entries: Entries) -> Waters:
    _refuse_missing(entries)
    feeds, order = _link(entries)
    if entries.problems:
        raise InputError(*dict.fromkeys(entries.problems))

    records = np.zeros(len(entries.names), WATER)
    for name in WATER_KEYS.keys() & set(WATER.names or ()):
        records[name] = entries.values(name, WATER_KEYS[name].default)
    records["Klmin"], records["feeds"] = entries.values("wind"), feeds
    area = np.where(np.isnan(records["area"]), entries.outline()[0], records["area"])
    ways = {way: entries.values(way, 0.0) for way in WAYS}
    records["area"] = area
    records["supply"] = daily_supply(ways, area, records["width"] * records["depth"])

    _add_farmland(entries, area)
    by_source = list(_loads_by_source(entries))
    counts = np.zeros(len(records), dtype=np.int64)
    for _, rows, _ in by_source:
        counts[rows] += 1
    records["end_load"] = np.cumsum(counts)
    records["first_load"] = free = records["end_load"] - counts
    loads, names = np.zeros(counts.sum(), LOAD), np.empty(counts.sum(), dtype=object)
    for name, rows, load in by_source:
        places = free[rows]
        names[places] = name
        for field, values in load._asdict().items():
            loads[field][places] = values
        free[rows] += 1
    measured = {name: entries.values(f"measured_{name}") for name in MEASURED}
    load_waters = np.repeat(np.arange(len(records)), counts)
    load_names, warnings = names.tolist(), input_warnings(entries)
    return Waters(
        entries.names, records, loads, load_names, load_waters, order, measured, warnings, entries
    )


def _refuse_missing(entries: Entries) -> None:
    for name in REQUIRED:
        choices = ", ".join(f"`{word}`" for word in WATER_KEYS[name].choices)
        mend = f"choose from {choices}" if choices else "add it"
        blank = np.flatnonzero(np.isnan(entries.values(name)))
        entries.refuse(blank, f"`{name}` is missing: {mend}", "missing")

    ways = np.array([entries.values(way) for way in WAYS])
    unfed = np.isnan(ways).all(axis=0) & (entries.values("upstream") != WRONG)
    unfed[list(entries.upstream)] = False
    entries.refuse(
        np.flatnonzero(unfed),
        "the supply is missing: give `supply` (0 for none), `supply_type` or `upstream`",
        "missing",
    )
    twice = np.flatnonzero(np.isfinite(ways).sum(axis=0) > 1)
    entries.refuse(twice, "the supply is given in more than one way: keep one")

    has_class = ~np.isnan(entries.values("manure"))
    entries.refuse(
        np.flatnonzero(has_class & np.isnan(entries.values("open_water"))),
        '`manure` needs `open_water`, as in "2 %": add it, or give the farmland in m², as in '
        "`manure_low_m2`",
        "missing",
    )
    for name in ("open_water", "farmland_share"):
        entries.refuse(
            np.flatnonzero(~has_class & ~np.isnan(entries.values(name))),
            f"`{name}` gives the farmland, and needs `manure`: choose from `low`, `medium`, `high`",
            "missing",
        )

    for name, rows in entries.users.items():
        sizes = sum(entries.values(key, 0.0, rows) for key in SOURCES[name].amounts)
        for part, figure in SOURCES[name].figures.items():
            key, unit = f"figures.{name}.{part}", f", in {figure.unit}" if figure.unit else ""
            blank = rows[np.isnan(entries.values(key, figure.default, rows)) & np.isfinite(sizes)]
            entries.refuse(blank, f"`{key}` has no default: add it{unit}", "missing")


def _add_farmland(entries: Entries, area: Floats) -> None:
    """Add the farmland that follows from `open_water` to the amount of its class of manure."""
    if not len(estimated := entries.rows(["manure"])):
        return
    stated = sum(entries.values(key, 0.0, estimated) for key in MANURE_AMOUNTS)
    text = say("the farmland that follows from `open_water` comes on top of the m² given")
    entries.warnings.append(RowWarning(estimated[np.flatnonzero(stated)], text))
    land = farmland_around(
        area, entries.values("open_water"), entries.values("farmland_share", 1.0)
    )
    for code, key in enumerate(MANURE_AMOUNTS):
        total = entries.values(key, 0.0) + np.where(entries.values("manure") == code, land, 0.0)
        if len(rows := np.flatnonzero(total)):
            entries.numbers[key] = Filled(rows, total[rows])
    # It was cached without this farmland.
    del entries.users


def _link(entries: Entries) -> tuple[Indices, Indices]:
    """The water that each feeds, or -1, and a downstream order. Mistakes go into `entries`."""
    names = entries.names
    index = {name: row for row, name in enumerate(names) if name}
    if len(index) < len(names):
        times = Counter(names)
        repeated = (row for name, row in index.items() if times[name] > 1)
        entries.refuse(
            repeated, lambda row: f"{times[names[row]]} are called `{names[row]}`: rename them"
        )
    feeds = [-1] * len(names)
    unknown, taken = {}, {}
    for row, above in entries.upstream.items():
        for name in above:
            if name not in index:
                # It may be the water whose own name is in error.
                if name and all(names):
                    unknown[row] = name
            elif feeds[index[name]] >= 0:
                taken[row] = name
            else:
                feeds[index[name]] = row
    entries.refuse(
        unknown,
        lambda row: (
            f"`upstream` names no water `{unknown[row]}`: {suggestion(unknown[row], index)}"
        ),
    )
    entries.refuse(
        taken,
        lambda row: (
            f"`{taken[row]}` already feeds `{names[feeds[index[taken[row]]]]}`, and its water "
            "would count twice: name it once, and give a branch its part as `supply`"
        ),
    )
    order = _downstream_order(feeds)
    if len(order) < len(names):
        entries.refuse(
            sorted(set(range(len(names))).difference(order)),
            "its water comes back to it through `upstream`: break the loop",
        )
    return np.array(feeds, dtype=np.int64), np.array(order, dtype=np.int64)


def _downstream_order(feeds: list[int]) -> list[int]:
    """Waters in a loop are left out."""
    waiting = Counter(feeds)
    order = [row for row in range(len(feeds)) if row not in waiting]
    for row in order:
        if (below := feeds[row]) >= 0:
            waiting[below] -= 1
            if not waiting[below]:
                order.append(below)
    return order


def _loads_by_source(entries: Entries) -> Iterator[tuple[str, Indices, Load]]:
    """Each source with the waters that have it, and their loads as arrays."""
    for name, rows in entries.users.items():
        source = SOURCES[name]
        amounts = {key: entries.values(key, 0.0, rows) for key in source.amounts}
        figures = {
            part: entries.values(f"figures.{name}.{part}", figure.default, rows)
            for part, figure in source.figures.items()
        }
        yield name, rows, source.load(amounts, figures)
    for name in entries.custom_sources:
        keys = {part: f"own.{name}.{part}" for part in USER_FIGURES}
        rows = entries.rows(keys.values())
        rows = rows[entries.values(keys["amount"], 1.0, rows) > 0]
        figures = {k: entries.values(key, USER_FIGURES[k].default, rows) for k, key in keys.items()}
        yield name, rows, user_load(figures)
