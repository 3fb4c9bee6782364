"""A D-HYDRO model's `.mdu`: its period, its branches, and the files that it names."""

from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim.io.exchange.bc import open_bc
from tewor_sim.io.exchange.series import COPY_AGAIN, SECOND, TimeSeries
from tewor_sim.io.networks.dhydro.files import Block, floats, ids, indices, open_grid, read_ini
from tewor_sim.io.networks.models.files import as_number, located, text_of
from tewor_sim.io.networks.models.gaps import name_gap
from tewor_sim.io.networks.models.results import in_time
from tewor_sim.io.networks.network import Line, Network, Place, Series, Station
from tewor_sim.io.tables.cells import quoted
from tewor_sim.io.text import file_error
from tewor_sim.language import say

_TIME_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86400}


class Model:
    """What the parts of the reader share. It starts the network, with its lines and its period."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.network = Network(path.stem, "D-HYDRO", is_model=True)
        # No key that is read here stands in two sections.
        keys = {key: value for block in self.blocks(path) for key, value in block.keys.items()}
        self.mdu = Block(path, "", 1, keys)
        self._forcings: dict[Path, dict[tuple[str, str], TimeSeries]] = {}
        self.zone = round(3600 * self.mdu.number("Tzone", 0)) * SECOND
        self.reference = self._moment("RefDate")
        self.start = self.network.start = self._edge("StartDateTime", "TStart")
        end = self._edge("StopDateTime", "TStop")
        self.network.duration = max((end - self.start).total_seconds(), 0) or None
        with open_grid(self.file(self.mdu, self.mdu.text("NetFile"))) as file:
            self._read_grid(file)
        self.lines = {line.id: line for line in self.network.lines}
        self.nodes = {node for line in self.network.lines for node in (line.start, line.end)}

    def _moment(self, key: str) -> datetime:
        try:
            return datetime.strptime(self.mdu.text(key).ljust(14, "0"), "%Y%m%d%H%M%S")
        except ValueError:
            raise file_error(self.path, f"`{key}` is no date: write it like 20000131") from None

    def _edge(self, date: str, offset: str) -> datetime:
        if self.mdu.text(date, "").isdigit():
            return self._moment(date)
        unit = _TIME_UNITS.get(self.mdu.word("Tunit", "s")[0], 1)
        seconds = unit * self.mdu.number(offset, 0 if offset == "TStart" else None)
        try:
            return self.reference + timedelta(seconds=round(seconds))
        except OverflowError:
            raise file_error(self.path, f"`{offset}` is out of range: mend it") from None

    def blocks(self, path: Path) -> list[Block]:
        blocks, is_unended = read_ini(path)
        if not blocks:
            message = "the file is empty: copy it again, or take its name out of the model"
            raise file_error(path, message)
        if is_unended:
            text = say("{file} ends amid a line: check that it is not cut off", file=path.name)
            self.network.warnings.append(text.of_kind("cut_off"))
        return blocks

    def file(self, block: Block, name: str) -> Path:
        """The file that a block names, which is beside the `.mdu` or beside its own file."""
        folders = [self.path.parent, block.path.parent]
        if self.mdu.is_true("PathsRelativeToParent"):
            folders.reverse()
        paths = [located(folder, name) for folder in folders]
        return next(filter(Path.is_file, paths), paths[0])

    def named(self, key: str) -> list[list[Block]]:
        """The sections of each file that the `.mdu` lists under `key`."""
        names = self.mdu.names(key)
        if len(names) == 1 and not self.file(self.mdu, names[0]).is_file():
            names = names[0].split()
        return [self.blocks(self.file(self.mdu, name)) for name in names]

    def all_named(self, key: str, section: str) -> list[Block]:
        return [block for blocks in self.named(key) for block in blocks if block.name == section]

    def place(self, block: Block) -> Place | None:
        """None for what is not placed on the 1D network."""
        if node := block.text("nodeId", ""):
            if node not in self.nodes:
                raise block.error(f"the network has no node {quoted(node)}: mend the model")
            return Place(node=node)
        if not (id := block.text("branchId", "")):
            return None
        if id not in self.lines:
            raise block.error(f"the network has no branch {quoted(id)}: mend the model")
        return Place(id, min(max(block.number("chainage"), 0), self.lines[id].length or 0))

    def value(self, block: Block, key: str, quantity: str, id: str = "") -> float | Series | None:
        """A number, or the series in the file that is named. None if another model gives it."""
        if (number := as_number(text := block.text(key))) is not None:
            return number
        if text.lower() == "realtime":
            return None
        if (path := self.file(block, text)).suffix.lower() == ".tim":
            return self._tim(path)
        if path not in self._forcings:
            file = open_bc(path)
            found = file.load(range(len(file.names)))
            self._forcings[path] = {(s.location.lower(), s.parameter.lower()): s for s in found}
        known, id = self._forcings[path], id or block.id
        kinds = (quantity.lower(), "qhtable", "astronomic", "harmonic")
        series = next((known[id.lower(), k] for k in kinds if (id.lower(), k) in known), None)
        if series is None:
            raise file_error(path, f"there is no `{quantity}` for {quoted(id)}: {COPY_AGAIN}")
        if not len(series.values):
            return None
        if series.doubt:
            raise file_error(path, series.doubt, quoted(id))
        if series.holds == "constant":
            return float(series.values[0])
        return in_time(self.local(series), self.start)

    def local(self, series: TimeSeries) -> TimeSeries:
        """On the model's clock."""
        if not series.is_utc:
            return series
        edge = None if series.open_edge is None else series.open_edge + self.zone
        return replace(series, times=series.times + self.zone, open_edge=edge)

    def _tim(self, path: Path) -> Series:
        """Minutes since the reference date, and a value."""
        lines = (line.partition("#")[0].split() for line in text_of(path).split("\n"))
        rows = [[*map(as_number, line), None][:2] for line in lines if line and line[0][0] != "*"]
        table = np.array(rows, dtype=np.float64).reshape(-1, 2)
        if not rows or np.isnan(table).any() or (np.diff(table[:, 0]) < 0).any():
            raise file_error(path, f"each row needs a later time and a value: {COPY_AGAIN}")
        late = (self.start - self.reference).total_seconds()
        return Series(60 * table[:, 0] - late, table[:, 1])

    def _read_grid(self, file: Any) -> None:
        variables = file.variables.values()
        net = _network_in(file)
        nodes, branches = ids(file[_named(net, "node_id")]), ids(file[_named(net, "branch_id")])
        geometry = file[net.edge_geometry]
        counts = file[_named(geometry, "node_count", "part_node_count")][:]
        points = np.column_stack([floats(file[n]) for n in geometry.node_coordinates.split()[:2]])
        lengths = floats(file[_named(net, "edge_length", "branch_lengths")])
        if np.isnan(points).any() or np.isnan(lengths).any() or counts.sum() != len(points):
            raise ValueError(f"coordinates or lengths of branches are missing: {COPY_AGAIN}")
        order = file.variables.get(getattr(net, "branch_order", f"{net.name}_branch_order"))
        groups = np.full(len(branches), -1.0) if order is None else floats(order)
        ends = indices(file[net.edge_node_connectivity])
        for k, path in enumerate(np.split(points, np.cumsum(counts)[:-1])):
            line = Line(branches[k], path, nodes[ends[k, 0]], nodes[ends[k, 1]], float(lengths[k]))
            line.group = f"{groups[k]:.0f}" if groups[k] >= 0 else None
            self.network.lines.append(line)
        for variable in variables:
            if getattr(variable, "topology_dimension", 0) == 2:
                faces = file.dimensions.get(getattr(variable, "face_dimension", ""))
                if faces is not None and len(faces):
                    name_gap(self.network, "two_dimensions", "grid", variable.name)
            if code := np.ravel(getattr(variable, "epsg", 0))[0]:
                self.network.crs = f"EPSG:{code}"


def drawn(block: Block) -> Place | None:
    """The middle of an object that is given by coordinates."""
    if "xcoordinates" not in block.keys:
        return None
    x, y = block.columns("numCoordinates", "xCoordinates", "yCoordinates")
    return Place(points=np.array([[np.mean(x), np.mean(y)]]))


def calculation_points(file: Any) -> tuple[str, list[Station]]:
    """The name of the 1D mesh in a grid or map file, and its points."""
    net = _network_in(file)
    mesh = next(
        (v for v in file.variables.values() if getattr(v, "coordinate_space", "") == net.name), None
    )
    if mesh is None:
        raise ValueError("there are no calculation points on the branches: run the model again")
    branch, offset = (file[name] for name in mesh.node_coordinates.split()[:2])
    branches = ids(file[_named(net, "branch_id")])
    rows = zip(ids(file[_named(mesh, "node_id")]), indices(branch), floats(offset), strict=True)
    return mesh.name, [Station(id, Place(branches[k], float(at))) for id, k, at in rows]


def _network_in(file: Any) -> Any:
    for variable in file.variables.values():
        if "edge_geometry" in variable.ncattrs():
            return variable
    raise ValueError("there is no 1D network, and 2D cannot be modelled: import a model with one")


def _named(variable: Any, key: str, older: str = "") -> str:
    """The variable that an attribute names. Older files use the plural."""
    names = [name for name in (older, key, f"{key}s") if name in variable.ncattrs()]
    return str(variable.getncattr(names[0] if names else key))
