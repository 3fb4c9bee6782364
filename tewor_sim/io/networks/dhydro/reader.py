"""A D-HYDRO 1D model, from its folder or its `.mdu`, as a network."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.io.exchange.series import (
    MAX_VALUES,
    SECOND,
    Holds,
    TimeSeries,
    check_order,
    times_since,
)
from tewor_sim.io.networks.dhydro.coupling import Coupling
from tewor_sim.io.networks.dhydro.files import Block, floats, ids, open_grid
from tewor_sim.io.networks.dhydro.model import Model, calculation_points, drawn
from tewor_sim.io.networks.dhydro.sections import Definitions, read_sections
from tewor_sim.io.networks.dhydro.structures import read_structures
from tewor_sim.io.networks.models.files import located, text_of
from tewor_sim.io.networks.models.gaps import name_gap
from tewor_sim.io.networks.models.results import (
    add_lateral,
    finish,
    lookup,
    replay,
    start_controls,
    start_from,
)
from tewor_sim.io.networks.network import (
    Boundary,
    Format,
    Lateral,
    Network,
    Place,
    Reading,
    Station,
)
from tewor_sim.io.text import file_error
from tewor_sim.language import say

# The variables with the ids of each kind of structure in a history file, and with their flows.
_FLOWS = {
    "pump_id": "pump_structure_discharge",
    "weirgen_id": "weirgen_discharge",
    "uniweir_id": "uniweir_discharge",
    "orifice_id": "orifice_discharge",
    "culvert_id": "culvert_discharge",
    "bridge_id": "bridge_discharge",
    "general_structure_id": "general_structure_discharge",
}
_CRESTS = {"weirgen_id": "weirgen_crest_level"}
_EDGES = {"orifice_id": "orifice_gate_lower_edge_level"}
_INFLOWS = {"lateral_id": "lateral_realized_discharge_average"}


def find(source: Path) -> list[Path]:
    if source.is_file():
        if source.suffix.lower() == ".xml" and "dimr" in source.name.lower():
            return find(source.parent)
        return [source] if source.suffix.lower() == ".mdu" else []
    return sorted(path for path in source.rglob("*.[mM][dD][uU]") if path.is_file())


def read(source: Path, reading: Reading) -> Network:
    model = Model(source)
    network, coupling = model.network, Coupling(model)
    points, levels = _recorded_levels(model, coupling) if reading.replay else ([], {})
    definitions = Definitions(model)
    channels = read_sections(model, definitions)
    read_structures(model, definitions)
    observed = {
        block.id: place
        for key in ("ObsFile", "CrsFile")
        for name in model.mdu.text(key, "").replace(";", " ").split()
        if name.lower().endswith(".ini")
        for block in model.blocks(model.file(model.mdu, name))
        if (place := model.place(block))
    }
    coupling.apply_rules(
        observed | {s.id: s.place for s in network.structures if s.id not in observed}
    )
    _read_forcings(model, coupling, reading)
    _read_start(model)
    for block in model.all_named("StorageNodeFile", "storagenode"):
        name_gap(network, "storage", "node", block.id, model.place(block))
    channels.settle_pipes()
    if levels and network.sections:
        level_of = lookup(levels, model.start)
        points = _with_ends(model, points)
        start_from(network, points, level_of)
        flow_of, crest_of, edge_of = (
            lookup(_history(model, variables, "instantaneous"), model.start)
            for variables in (_FLOWS, _CRESTS, _EDGES)
        )
        start_controls(network, crest_of, edge_of)
        replay(network, _result(model, "map"), points, level_of, flow_of)
    elif model.mdu.text("RestartFile", ""):
        name_gap(network, "start", "file", model.mdu.text("RestartFile"))
    return finish(network, source)


def _read_forcings(model: Model, coupling: Coupling, reading: Reading) -> None:
    network, laterals = model.network, []
    for block in (block for blocks in model.named("ExtForceFileNew") for block in blocks):
        if block.name == "boundary":
            _read_boundary(model, block)
        elif block.name == "lateral":
            is_on_land = block.word("locationType", "") == "2d"
            if not is_on_land and (place := model.place(block) or drawn(block)):
                laterals.append(
                    (block.id, place, model.value(block, "discharge", "lateral_discharge"))
                )
            else:
                name_gap(network, "forcing", "lateral", block.id)
        elif block.name != "general":
            name_gap(network, "forcing", "forcing", block.text("quantity", block.id or block.name))
    if older := model.mdu.text("ExtForceFile", ""):
        text = text_of(model.file(model.mdu, older))
        for quantity in dict.fromkeys(re.findall(r"(?im)^\s*quantity\s*=\s*(\S+)", text)):
            name_gap(network, "forcing", "forcing", quantity)
    applied, logged = {}, {}
    if reading.replay or any(flow is None for _, _, flow in laterals):
        try:
            applied = _history(model, _INFLOWS, "mean")
            logged = {} if applied else coupling.inflows()
        except InputError as error:
            if reading.replay:
                raise
            name = Path(error.problems[0].file or "").name
            text = say("{file} is cut off, damaged or too large, and is not used", file=name)
            network.warnings.append(text.of_kind("damaged_results"))
    applied_to = lookup(applied, model.start)
    for id, place, flow in laterals:
        recorded = applied_to(id) or logged.get(id) if reading.replay or flow is None else None
        add_lateral(network, id, place, flow, recorded)


def _read_boundary(model: Model, block: Block) -> None:
    network, quantity, place = model.network, block.word("quantity"), model.place(block)
    id = block.text("nodeId", block.text("locationFile", quantity))
    if not place or quantity not in ("waterlevelbnd", "dischargebnd", "qhbnd"):
        name_gap(network, "forcing", "boundary", f"{id} ({quantity})", place)
        return
    value = model.value(block, "forcingFile", quantity, id)
    if quantity == "dischargebnd" and value is not None:
        network.laterals.append(Lateral(id, place, value))
        return
    if value is None:
        name_gap(network, "rating_curve", "boundary", id, place)
    network.boundaries.append(Boundary(id, place, value))


def _read_start(model: Model) -> None:
    for line in model.network.lines:
        line.level = model.mdu.number("WaterLevIni", 0)
    for field in model.all_named("IniFieldFile", "initial"):
        quantity = field.word("quantity").removeprefix("initial")
        if quantity not in ("waterlevel", "waterdepth") or field.word("locationType", "") == "2d":
            continue
        if field.word("dataFileType") != "1dfield":
            name_gap(model.network, "start", "file", field.text("dataFile"))
            continue
        blocks = model.blocks(model.file(field, field.text("dataFile")))
        of_line = {b.text("branchId", ""): b for b in blocks if b.name in ("global", "branch")}
        for line in model.network.lines:
            if block := of_line.get(line.id) or of_line.get(""):
                values = block.numbers("value" if block.name == "global" else "values")
                line.level, line.depth = None, None
                if quantity == "waterdepth":
                    line.depth = float(np.mean(values))
                elif len(values) == 1:
                    line.level = values[0]
                else:
                    line.level = tuple(zip(*block.columns("", "chainage", "values"), strict=True))


def _result(model: Model, kind: str) -> Path:
    """The map or history file. The GUI keeps `output` beside the folder with the input."""
    here, stem = model.path.resolve().parent, model.path.stem
    given = model.mdu.text("OutputDir", f"DFM_OUTPUT_{stem}")
    folders = (located(here, given), located(here.parent, given), located(here.parent, "output"))
    paths = [located(f, model.mdu.text(f"{kind}File", f"{stem}_{kind}.nc")) for f in folders]
    return next(filter(Path.is_file, paths), paths[0])


def _recorded_levels(
    model: Model, coupling: Coupling
) -> tuple[list[Station], dict[str, TimeSeries]]:
    """The calculation points and their levels. The period becomes that of these results."""
    if not (path := _result(model, "map")).is_file():
        if not coupling.inflows():
            message = "there are no water levels to replay: run the model, or leave out `--replay`"
            raise file_error(path, message)
        text = say("the model's inflows are replayed, but it has no levels to compare with")
        model.network.warnings.append(text.of_kind("no_results"))
        with open_grid(model.file(model.mdu, model.mdu.text("NetFile"))) as file:
            model.network.stations = calculation_points(file)[1]
        return [], {}
    with open_grid(path) as file:
        mesh, points = calculation_points(file)
        if f"{mesh}_s1" not in file.variables:
            raise ValueError("there are no water levels: run the model with `Wrimap_waterlevel_s1`")
        found = _columns(model, path, file, f"{mesh}_s1", [point.id for point in points])
        levels = {series.location: series for series in found}
    times = levels[points[0].id].times
    model.start = model.network.start = times[0].astype("datetime64[s]").item()
    model.network.duration = float((times[-1] - times[0]) / SECOND) or None
    return points, levels


def _history(model: Model, variables: dict[str, str], holds: Holds) -> dict[str, TimeSeries]:
    if not (path := _result(model, "his")).is_file():
        return {}
    found = {}
    with open_grid(path) as file:
        for key, name in variables.items():
            # Newer versions call the ids names.
            keys = [k for k in (key, key.replace("_id", "_name")) if k in file.variables]
            if keys and name in file.variables:
                for series in _columns(model, path, file, name, ids(file[keys[0]])):
                    found[series.location] = replace(series, holds=holds, open_edge=series.times[0])
    return found


def _columns(model: Model, path: Path, file: Any, name: str, at: list[str]) -> Iterator[TimeSeries]:
    if not 0 < file[name].size <= MAX_VALUES:
        raise ValueError("the results are empty or too large: run the model, for a shorter period")
    times, is_utc = times_since(floats(file["time"]), file["time"].units)
    check_order(path, times)
    times = times + model.zone * is_utc
    for id, values in zip(at, floats(file[name]).T, strict=True):
        yield TimeSeries(id, name, "", times, values)


def _with_ends(model: Model, points: list[Station]) -> list[Station]:
    """The mesh has the point at a node on one of its branches only: put it on all of them."""
    at_node = {}
    for point in points:
        if line := model.lines.get(point.place.line or ""):
            for node, at in ((line.start, 0.0), (line.end, line.length or 0.0)):
                if abs((point.place.at or 0.0) - at) < 1e-3:
                    at_node[node] = point.id
    return points + [
        Station(at_node[node], Place(line.id, at))
        for line in model.network.lines
        for node, at in ((line.start, 0.0), (line.end, line.length))
        if node in at_node
    ]


FORMAT = Format("D-HYDRO", find, read)
