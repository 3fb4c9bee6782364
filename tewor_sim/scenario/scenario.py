"""The scenario as users hold it, and its view in a notebook."""

import copy
import os
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Self

from tewor_sim.errors import InputError
from tewor_sim.io import notebook
from tewor_sim.io.inputs import noting_reads, remembers_files
from tewor_sim.io.text import in_file, read_text
from tewor_sim.io.timeseries.account import Account
from tewor_sim.io.units import spoken_duration
from tewor_sim.scenario import document, limits
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import read_name
from tewor_sim.scenario.row_files import embed_rows, with_lines
from tewor_sim.scenario.series_files import accounts_in, embed_files
from tewor_sim.scenario.source_tables import embed_rain_surplus
from tewor_sim.scenario.sources import Overflow
from tewor_sim.scenario.strict_table import leniently, lookup, spelt
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.validation import validate
from tewor_sim.scenario.warnings import scenario_warnings
from tewor_sim.table import Column, Parts, Table


class Scenario:
    """A water and what enters it, checked and unchangeable.

    Parameters
    ----------
    **tables
        The tables of a scenario file, which docs/scenario.md lists: a dict for a table such as
        `time`, and a list of dicts for a repeated one such as `reach`. Both of those are required.
        Lengths are in m and concentrations in g/m³; times and flows take their unit, as in "5 d"
        and "40 l/s". Files are named relative to the working directory.

    Attributes
    ----------
    name : str
        The key `name`, or else that of the file without its suffix, or else "scenario".
    warnings : tuple of str
        What can run, but may not be meant.

    Raises
    ------
    InputError
        With every mistake at once.

    Examples
    --------
    >>> pond = {"name": "pond", "length": 100, "width": 20, "depth": 1}
    >>> tewor_sim.Scenario(name="park", time={"duration": "5 d"}, reach=[pond])
    <Scenario 'park'>
    """

    def __init__(self, **tables: Any) -> None:
        with noting_reads() as self._files_read:
            self._adopt({"format": document.FORMAT, **tables}, Path(), file="")

    @classmethod
    @remembers_files
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a scenario file.

        Parameters
        ----------
        path : str or path-like
            A TOML file. The series and row files in it are named relative to it.

        Returns
        -------
        Scenario

        Examples
        --------
        >>> scenario = tewor_sim.Scenario.load("scenarios/loenen_design_storms.toml")
        >>> len(scenario.to_dict()["reach"])
        1
        """
        path = Path(path)
        text = read_text(path, max_bytes=limits.SCENARIO_BYTES)
        scenario = cls.__new__(cls)
        with in_file(path):
            scenario._adopt(document.parse(text), path.parent, str(path))
        return scenario

    def _adopt(self, given: dict[str, Any], folder: Path, file: str) -> None:
        content = document.plain(given)
        problems = document.format_problems(content)
        if file and lookup(content, "name") is None:
            content["name"] = leniently(read_name, Path(file).stem) or "scenario"
        problems += embed_files(content, folder) + embed_rain_surplus(content, folder)
        origins, unread = embed_rows(content, folder)
        if unread:
            # Without those rows, all that refers to them would seem wrong too.
            raise InputError(*problems, *unread)
        if origins and not problems:
            # A cell of a row file may name a series too.
            problems += embed_files(content, folder)
        try:
            self._tables = validate(content, problems)
        except InputError as error:
            raise with_lines(error, origins) from None
        self._folder = folder.absolute()
        self._content: dict[str, Any] = content
        self._file = file
        self._warnings = scenario_warnings(self._tables, content)

    @property
    def name(self) -> str:
        """The name that heads its results."""
        return self._tables.name

    @property
    def warnings(self) -> tuple[str, ...]:
        """What can run, but may not be meant."""
        return self._warnings

    def to_dict(self) -> dict[str, Any]:
        """A copy of the tables, with the series and row files read in.

        Returns
        -------
        dict
            The tables as they were written, units included. `Scenario(**tables)` takes it back.

        Examples
        --------
        >>> scenario = tewor_sim.Scenario.load("scenarios/loenen_design_storms.toml")
        >>> tewor_sim.Scenario(**scenario.to_dict()) == scenario
        True
        """
        return copy.deepcopy(self._content)

    def to_toml(self) -> str:
        """The text of a scenario file that needs no other file.

        Returns
        -------
        str
            TOML, without the comments of the file that was read.

        Examples
        --------
        >>> scenario = tewor_sim.Scenario.load("scenarios/loenen_design_storms.toml")
        >>> "[[overflow]]" in scenario.to_toml()
        True
        """
        return document.to_text(self._content)

    @remembers_files
    def replace(self, **tables: Any) -> Self:
        """A changed copy, which is checked like any scenario.

        Parameters
        ----------
        **tables
            As for `Scenario`. A dict changes the keys that it names, and None removes a key. Lists,
            such as `overflow`, are replaced whole. Files are named relative to the scenario's file.

        Returns
        -------
        Scenario

        Examples
        --------
        >>> scenario = tewor_sim.Scenario.load("scenarios/loenen_design_storms.toml")
        >>> scenario.replace(water={"temperature": 25}).to_dict()["water"]["temperature"]
        25
        """
        changed = type(self).__new__(type(self))
        with in_file(self._file):
            changed._adopt(_merged(self._content, tables, levels=2), self._folder, self._file)
        return changed

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self._tables == other._tables

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}>"

    def _repr_html_(self) -> str:
        return notebook.view(self.name, *_overview(self._tables), warnings=self.warnings)


def _overview(tables: Tables) -> Parts:
    duration, levels = tables.time.duration, "moving" if tables.is_dynamic else "fixed"
    degrees, at = _span(tables.water.temperature), Column("at, m", "g")
    yield f"{spoken_duration(duration)} at {degrees} °C, with {levels} levels."
    yield Table(
        "",
        ("reach", Column("length, m", "g"), Column("width, m", _span), Column("depth, m", _span)),
        [(reach.name, reach.length, reach.width, reach.depth) for reach in tables.reaches],
    )
    overflows = [
        (o.name, f"node {o.node}" if o.node else o.reach, o.place.get("at"), _spilled(o, duration))
        for o in tables.overflows
    ]
    yield Table("", ("overflow", "reach", at, "spills, m³"), overflows, text_columns=2)
    stations = [(station.name, station.reach, station.at) for station in tables.stations]
    yield Table("", ("station", "reach", at), stations, text_columns=2)


def _between(low: float, high: float, spec: str) -> str:
    return " to ".join(dict.fromkeys(format(end, spec) for end in (low, high)))


def _span(curve: Curve) -> str:
    return _between(min(curve.values), max(curve.values), ".4g")


def _spilled(overflow: Overflow, duration: float) -> str:
    """From the smallest storm to the largest."""
    volumes = [overflow.hydrograph(t).integral(0, duration) for t in overflow.return_periods]
    return _between(min(volumes), max(volumes), ".0f")


def _merged(table: dict[str, Any], changes: Mapping[str, Any], levels: int) -> dict[str, Any]:
    merged = dict(table)
    for key, value in changes.items():
        key = spelt(table, str(key))
        deeper = levels > 1 and isinstance(value, Mapping) and isinstance(table.get(key), dict)
        merged[key] = _merged(table[key], value, levels - 1) if deeper else value
    return merged


ScenarioLike = Scenario | str | os.PathLike[str]


def as_scenario(scenario: ScenarioLike) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else Scenario.load(scenario)


def tables_of(scenario: Scenario) -> Tables:
    """The validated tables, which are no part of the public interface."""
    return scenario._tables


def series_read(scenario: Scenario) -> list[Account]:
    """What was taken from each file of series."""
    return accounts_in(scenario._content)


def without_origins(scenario: Scenario) -> Scenario:
    """For jobs that do not use them, as they take several times as long."""
    return scenario.replace(output={"origins": False}) if scenario._tables.origins else scenario


def label_of(scenario: Scenario) -> str:
    """The name of the scenario's file, which is shorter than its own name as a rule."""
    return Path(scenario._file).stem or scenario.name


def naming_the_file(scenario: Scenario) -> AbstractContextManager[None]:
    """Bad input that is found in the block names the scenario's file."""
    return in_file(scenario._file)
