"""One case of a SOBEK 2 project: its folder, its settings, its branches and its results."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from pathlib import Path

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.io.exchange.his import NAME_BYTES, open_his
from tewor_sim.io.exchange.series import COPY_AGAIN, MAX_VALUES, SECOND, TimeSeries
from tewor_sim.io.networks.models.files import as_number, has_content, located, text_of
from tewor_sim.io.networks.models.results import Lookup, lookup
from tewor_sim.io.networks.network import Line, Network, Place, Points, Reading, Station
from tewor_sim.io.networks.sobek.records import Record, by_id, read_records
from tewor_sim.io.tables.cells import quoted
from tewor_sim.io.text import file_error, printable
from tewor_sim.language import say


def is_case(folder: Path) -> bool:
    return located(folder, "NETWORK.TP").is_file()


def choose_case(source: Path, wanted: str | None) -> tuple[Path, str]:
    """The folder and the name of a case. `source` is a project, or the folder of one case."""
    project = source.resolve().parent if is_case(source) else source
    names = {}
    if (listed := located(project, "CASELIST.CMT")).is_file():
        names = dict(re.findall(r"(?m)^\s*(\d+)\s+'(.*)'", text_of(listed)))
    folders = [source] if is_case(source) else sorted(filter(is_case, source.glob("[0-9]*")))
    # The folder of a case that was deleted may linger.
    folders = [folder for folder in folders if folder.name in names] or folders
    cases = {folder: names.get(folder.resolve().name, folder.resolve().name) for folder in folders}
    if not cases:
        raise file_error(source, "no case here has a NETWORK.TP: copy the whole .lit folder")
    chosen = folders
    if wanted is not None:
        chosen = [folder for folder in folders if folder.resolve().name == wanted.strip()] or [
            folder for folder, name in cases.items() if name.lower() == wanted.strip().lower()
        ]
    if len(chosen) != 1:
        choices = ", ".join(f"{folder.name} ({printable(name)})" for folder, name in cases.items())
        problem = (
            "there are several cases" if chosen else f"there is no case {quoted(wanted or '')}"
        )
        raise file_error(source, f"{problem}: give `--case` one of {choices}")
    title = f"{project.resolve().stem}, " if names else ""
    return chosen[0], title + cases[chosen[0]]


class Case:
    """What the parts of the reader share. It starts the network, with its lines and its period."""

    def __init__(self, folder: Path, name: str, reading: Reading) -> None:
        self.folder, self.is_replay = folder, reading.replay
        self.network = Network(name, "SOBEK 2", is_model=True)
        self.settings: dict[tuple[str, str], float] = {}
        if (path := located(folder, "SETTINGS.DAT")).is_file():
            for section, text in re.findall(r"(?m)^\s*\[(.*)\]([^\[]*)", text_of(path)):
                for key, value in re.findall(r"(?m)^\s*(\w+)\s*=(.*)", text):
                    self.settings[section.lower(), key.lower()] = as_number(value) or 0.0
        units = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}
        self.step = sum(self.setting("timesteps", f"sobek{unit}") * s for unit, s in units.items())
        self._read_lines()
        self.start = self.network.start = self._read_period()

    def setting(self, section: str, key: str) -> float:
        return self.settings.get((section, key), 0.0)

    def records(self, name: str) -> list[Record]:
        return read_records(self.folder, name)

    def located_objects(self, name: str, data: str) -> list[Record]:
        """The records of a NETWORK file, which must be there if the file with their `data` is."""
        if not (path := located(self.folder, name)).is_file() and self.records(data):
            raise file_error(path, f"the file is missing, though {data} is filled: {COPY_AGAIN}")
        return self.records(name)

    def place(self, record: Record) -> Place:
        if (id := record.text("ci")) not in self.lines:
            raise record.error(f"NETWORK.TP has no branch {quoted(id)}: {COPY_AGAIN}")
        return Place(id, min(max(record.number("lc", 0), 0), self.lines[id].length or 0))

    def node(self, id: str) -> Place | None:
        return Place(node=id) if id in self.nodes else None

    def _read_lines(self) -> None:
        records = self.records("NETWORK.TP")
        nodes = by_id(records, "NODE", "NDLK")
        curves = by_id(self.records("NETWORK.CP"), "BRCH")
        self.lines: dict[str, Line] = {}
        for id, branch in by_id(records, "BRCH").items():
            ends = [branch.text("bn"), branch.text("en")]
            if absent := [end for end in ends if end not in nodes]:
                raise branch.error(f"there is no node {quoted(absent[0])}: {COPY_AGAIN}")
            points = np.array([[nodes[end].number("px"), nodes[end].number("py")] for end in ends])
            path = _path(points, curves.get(id))
            self.lines[id] = Line(id, path, ends[0], ends[1], branch.number("al"))
        if not self.lines:
            message = (
                f"there are no branches: take a case with channels or, if it has them, {COPY_AGAIN}"
            )
            raise file_error(located(self.folder, "NETWORK.TP"), message)
        self.network.lines = list(self.lines.values())
        self.nodes = {node for line in self.network.lines for node in line.ends}
        for id, linkage in by_id(records, "NDLK").items():
            if id in self.nodes:
                self.network.junctions[id] = self.place(linkage)

    def _read_period(self) -> datetime:
        """The settings do not hold the period of a run that follows a rain event."""
        follows_event = self.setting("simulation", "periodfromevent")
        if self.is_replay or follows_event or not self.settings:
            if levels := self.levels:
                times = next(iter(levels.values())).times
                self.network.duration = float((times[-1] - times[0]) / SECOND) or None
                return datetime.fromisoformat(str(times[0]))
            text = say("the period of the model's run is not in its files: check `[time]`")
            self.network.warnings.append(text.of_kind("period"))
        units = ("year", "month", "day", "hour", "minute", "second")
        with suppress(ValueError, OverflowError):
            begin, end = (
                datetime(*(int(self.setting("simulation", edge + unit)) for unit in units))  # type: ignore[arg-type]
                for edge in ("begin", "end")
            )
            self.network.duration = max((end - begin).total_seconds(), 0) or None
            return begin
        path = located(self.folder, "SETTINGS.DAT")
        raise file_error(path, f"the begin and end of the run are missing or wrong: {COPY_AGAIN}")

    @cached_property
    def points(self) -> list[Station]:
        """The calculation points. A node is one on each of its branches."""
        return [
            Station(id, Place(line.id, min(at, line.length or at)))
            for grid in self.records("NETWORK.GR")
            if grid.keyword == "GRID" and (line := self.lines.get(grid.text("ci")))
            for at, id in grid.grid()
        ]

    @cached_property
    def levels(self) -> dict[str, TimeSeries]:
        found = self._results("CALCPNT.HIS", r"w(ater|\.)\s*l")
        if self.is_replay and not found:
            message = "there are no water levels to replay: run the case, or leave out `--replay`"
            raise file_error(located(self.folder, "CALCPNT.HIS"), message)
        return found

    def recorded(self, name: str, parameter: str, is_mean: bool = False) -> Lookup:
        found = self.levels if name == "CALCPNT.HIS" else self._results(name, parameter)
        if is_mean:
            found = {id: replace(series, holds="mean") for id, series in found.items()}
        return lookup(found, self.start, NAME_BYTES)

    def _results(self, name: str, parameter: str) -> dict[str, TimeSeries]:
        """The first parameter that matches, by location. Only a replay needs the file whole."""
        if not has_content(path := located(self.folder, name)):
            return {}
        try:
            file = open_his(path)
            first = next((n[1] for n in file.names if re.match(parameter, n[1], re.I)), None)
            numbers = [k for k, name in enumerate(file.names) if name.parameter == first]
            if len(numbers) * file.length > MAX_VALUES:
                raise file_error(path, "the results are too large: run a shorter period")
            return {series.location: series for series in file.load(numbers)}
        except InputError:
            if self.is_replay:
                raise
        text = say("{file} is cut off, damaged or too large, and is not used", file=path.name)
        if text not in self.network.warnings:
            self.network.warnings.append(text.of_kind("damaged_results"))
        return {}


def _path(ends: Points, curve: Record | None) -> Points:
    """NETWORK.CP has the distance to the middle of each straight piece, and its bearing."""
    if curve is None or not curve.has("TBLE") or curve.has("TBLE tble"):
        return ends
    middles, bearings = curve.table("ct")
    corners = [0.0]
    for middle in middles:
        corners.append(2 * middle - corners[-1])
    lengths, angles = np.diff(corners), np.radians(bearings)
    if lengths.min() < -0.01 or corners[-1] <= 0:
        return ends
    steps = lengths[:, None] * np.column_stack([np.sin(angles), np.cos(angles)])
    points = ends[0] + np.vstack([[0, 0], np.cumsum(steps, axis=0)])
    return np.asarray(points + np.outer(np.divide(corners, corners[-1]), ends[1] - points[-1]))
