"""The essentials of a scenario, for a notebook.

The scenario as users hold it.
"""

import copy
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from tewor_sim.errors import InputError
from tewor_sim.io import notebook
from tewor_sim.io.notebook import Table
from tewor_sim.io.text import read_text
from tewor_sim.io.units import spoken_duration
from tewor_sim.scenario import document, limits
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.fields import read_name
from tewor_sim.scenario.row_files import embed_rows, with_lines
from tewor_sim.scenario.series_files import embed_files
from tewor_sim.scenario.source_tables import embed_rain_surplus
from tewor_sim.scenario.sources import Overflow
from tewor_sim.scenario.strict_table import leniently, lookup
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.validation import validate
from tewor_sim.scenario.warnings import scenario_warnings


def overview(tables: Tables) -> list[Table | str]:
    duration = tables.time.duration
    reaches = [
        (own.name, f"{own.length:g}", _span(own.width), _span(own.depth)) for own in tables.reaches
    ]
    overflows = [
        (own.name, own.reach, "along" if own.at is None else f"{own.at:g}", _spilled(own, duration))
        for own in tables.overflows
    ]
    degrees = _span(tables.water.temperature)
    levels = "moving" if tables.is_dynamic else "fixed"
    stations = [(own.name, own.reach, f"{own.at:g}") for own in tables.stations]
    return [
        f"{spoken_duration(duration)} at {degrees} °C, with {levels} levels.",
        Table(("reach", "length, m", "width, m", "depth, m"), reaches),
        Table(("overflow", "reach", "at, m", "spills, m³"), overflows, worded=2),
        Table(("station", "reach", "at, m"), stations, worded=2),
    ]


def _between(low: float, high: float, spec: str) -> str:
    return " to ".join(dict.fromkeys(format(end, spec) for end in (low, high)))


def _span(curve: Curve) -> str:
    return _between(min(curve.values), max(curve.values), ".4g")


def _spilled(overflow: Overflow, duration: float) -> str:
    """From the smallest storm to the largest."""
    volumes = [overflow.hydrograph(t).integral(0, duration) for t in overflow.return_periods]
    return _between(min(volumes), max(volumes), ".0f")


class Scenario:
    """A water and what enters it, checked and unchangeable.

    Takes the tables of a scenario file as keyword arguments, with dicts for tables and lists of
    dicts for repeated ones. Raises InputError with every mistake at once.

    >>> Scenario(time={"duration": "5 d"},
    ...          reach=[{"name": "pond", "length": 100, "width": 20, "depth": 1}]).name
    'scenario'
    """

    def __init__(self, **tables: Any) -> None:
        self._adopt({"format": document.FORMAT, **tables}, Path(), file="")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a scenario file. Series files are named relative to it."""
        path = Path(path)
        text = read_text(path, max_bytes=limits.SCENARIO_BYTES)
        scenario = cls.__new__(cls)
        try:
            scenario._adopt(document.parse(text), path.parent, str(path))
        except InputError as error:
            raise error.in_file(path) from None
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
        return self._tables.name

    @property
    def warnings(self) -> tuple[str, ...]:
        """What can run, but may not be meant."""
        return self._warnings

    def to_dict(self) -> dict[str, Any]:
        """A copy of the tables, with series files read in. `Scenario(**tables)` takes it back."""
        return copy.deepcopy(self._content)

    def to_toml(self) -> str:
        """The text of a scenario file that needs no other file."""
        return document.to_text(self._content)

    def replace(self, **tables: Any) -> Self:
        """A changed copy. A dict changes the keys that it names, and None removes a key.

        Lists, such as `overflow`, are replaced whole. Series files are named relative to the
        scenario's file.
        """
        changed = type(self).__new__(type(self))
        try:
            changed._adopt(_merged(self._content, tables, levels=2), self._folder, self._file)
        except InputError as error:
            raise error.in_file(self._file) from None
        return changed

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self._tables == other._tables

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}>"

    def _repr_html_(self) -> str:
        return notebook.view(self.name, *overview(self._tables), warnings=self.warnings)


def _merged(table: dict[str, Any], changes: Mapping[str, Any], levels: int) -> dict[str, Any]:
    spelling = {key.strip().casefold(): key for key in table}
    merged = dict(table)
    for key, value in changes.items():
        key = spelling.get(str(key).casefold(), key)
        deeper = levels > 1 and isinstance(value, Mapping) and isinstance(table.get(key), dict)
        merged[key] = _merged(table[key], value, levels - 1) if deeper else value
    return merged


ScenarioLike = Scenario | str | os.PathLike[str]


def as_scenario(scenario: ScenarioLike) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else Scenario.load(scenario)


def tables_of(scenario: Scenario) -> Tables:
    """The validated tables, which are no part of the public interface."""
    return scenario._tables


def without_origins(scenario: Scenario) -> Scenario:
    """For jobs that do not use them, as they take several times as long."""
    return scenario.replace(output={"origins": False}) if scenario._tables.origins else scenario


def label_of(scenario: Scenario) -> str:
    """The name of the scenario's file, which is shorter than its own name as a rule."""
    return Path(scenario._file).stem or scenario.name


@contextmanager
def naming_the_file(scenario: Scenario) -> Iterator[None]:
    """Bad input that is found in the block names the scenario's file."""
    try:
        yield
    except InputError as error:
        raise error.in_file(scenario._file) from None
