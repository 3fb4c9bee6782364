"""A repaired network as the tables that stand beside `scenario.toml`."""

import json
import re
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from tewor_sim.io.networks.network import (
    Control,
    Line,
    Network,
    Place,
    Placed,
    Roughness,
    Seasons,
    Series,
    Shape,
    Structure,
    Surveyed,
    Tabulated,
    Trapezoid,
    by_line,
)
from tewor_sim.language import say

Row = dict[str, Any]
Columns = dict[str, list[Any]]

# The file of each table of a scenario.
FILES = {
    "reach": "reaches",
    "section": "sections",
    "level_area": "level_areas",
    "node": "nodes",
    **{kind: f"{kind}s" for kind in ("weir", "gate", "culvert", "bridge", "pump")},
    **{kind: f"{kind}s" for kind in ("inflow", "overflow", "station")},
}
# All long series. One file of this kind is read far faster than a table for each.
SERIES = "series.bc"
_FLOWS = ("flow", "capacity")
# Fields of a structure that are no keys, and values that a scenario has by default.
_NO_KEYS = ("id", "place", "limits")
_USUAL = {"reversed": False, "siphon": False, "direction": "both", "conveyance": "whole"}
# A longer series gets a file. A longer path would not fit in a cell of Excel's.
_MOST_IN_CELL, _MOST_BENDS = 12, 1400


def toml(value: Any) -> str:
    """On one line."""
    if isinstance(value, dict):
        pairs = (f"{key} = {toml(inner)}" for key, inner in value.items() if inner is not None)
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml, value))}]"
    if isinstance(value, float):
        return f"{value + 0.0:.10g}"
    return json.dumps(value, ensure_ascii=False)


def _rounded(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_rounded, value))
    if isinstance(value, float):
        return round(value, 4) if abs(value) > 0.1 else float(f"{round(value, 12):.5g}")
    return value


class Rows:
    """`tables` has the columns of each kind that occurs, and `series` each long series as text."""

    def __init__(self, network: Network, duration: float) -> None:
        self._network, self._duration = network, duration
        self.series: list[str] = []
        rows: dict[str, list[Row]] = {kind: [] for kind in FILES}
        rows["reach"] = list(map(self._reach, network.lines))
        rows["section"] = list(self._sections())
        used = {line.level_area for line in network.lines if line.level is None}
        for area in (area for area in network.level_areas if area.id in used):
            rows["level_area"].append({"name": area.id, **_seasons(area.levels)})
        for name, (x, y) in network.nodes.items():
            rows["node"].append({"name": name, "x": round(x, 3), "y": round(y, 3)})
        for structure in network.structures:
            rows[structure.kind].append(self._structure(structure))
        for lateral in network.laterals:
            flow = self._value(lateral, "flow", lateral.flow)
            rows["inflow"].append(
                {"name": lateral.id, **_source_place(lateral.place), "flow": flow}
            )
        for overflow in network.overflows:
            keys = {key: _rounded(value) for key, value in overflow.keys.items()}
            rows["overflow"].append({"name": overflow.id, **_source_place(overflow.place), **keys})
        for station in network.stations:
            rows["station"].append({"name": station.id, **_along(station.place)})
        self.outlets = [
            ({"node": outlet.place.node} if outlet.place.node else _along(outlet.place))
            | {"level": self._value(outlet, "level", outlet.level)}
            for outlet in network.boundaries
        ]
        self.tables = {kind: _columns(found) for kind, found in rows.items() if found}

    def _reach(self, line: Line) -> Row:
        row: Row = {"name": line.id, "from": line.start, "to": line.end}
        row["length"] = _rounded(line.span)
        if line.level is None:
            row["level_area"] = line.level_area
        else:
            row["level"] = _whole_profile(line.level, line)
        if line.roughness:
            row[line.roughness.law] = _whole_profile(line.roughness.value, line)
        step = -(-len(line.points) // _MOST_BENDS)
        points = [*line.points[:-1:step].tolist(), line.points[-1].tolist()]
        path = ", ".join(f"{x:.2f} {y:.2f}" for x, y in points)
        return row | {"conveyance": line.conveyance, "path": f"LINESTRING ({path})"}

    def _sections(self) -> Iterator[Row]:
        sections = by_line(self._network.sections)
        for section in (section for line in self._network.lines for section in sections[line.id]):
            name = " ".join(section.id.split())[-80:]
            row = {
                "name": name,
                **_along(section.place),
                "bank_level": _rounded(section.bank_level),
            }
            keys = _shape(section.shape)
            if isinstance(section.shape, Trapezoid):
                yield row | keys
            else:
                for point in zip(*keys.values(), strict=True):
                    yield row | dict(zip(keys, point, strict=True))

    def _structure(self, structure: Structure) -> Row:
        row = {"name": structure.id, **_along(structure.place)}
        for key in (entry.name for entry in fields(structure) if entry.name not in _NO_KEYS):
            value = getattr(structure, key)
            if isinstance(value, Roughness):
                row[value.law] = _rounded(value.value)
            elif isinstance(value, Control):
                row |= {f"control {k}": v for k, v in self._control(structure, value).items()}
            elif key == "shape" and isinstance(value, Tabulated):
                row[key] = {"height": _rounded(value.level), "width": _rounded(value.width)}
            elif isinstance(value, Surveyed | Tabulated | Trapezoid):
                row[key] = _shape(value)
            elif key == "stages":
                stages = [{k: _rounded(v) for k, v in vars(stage).items()} for stage in value]
                row[key] = [s | {"capacity": f"{s['capacity']} m3/s"} for s in stages] or None
            elif key != "always_runs":
                row[key] = self._value(structure, key, value)
        if row.get("stages"):
            row |= dict.fromkeys(("capacity", "start_level", "stop_level"))
        return row

    def _control(self, structure: Structure, control: Control) -> Row:
        row = {k: self._value(structure, k, v) for k, v in vars(control).items() if k != "place"}
        if control.interval is not None:
            row["interval"] = f"{control.interval:.10g} s"
        if control.flow is not None and control.dead_band is not None:
            row["dead_band"] = f"{control.dead_band:.10g} m3/s"
        return row | (_along(control.place) if control.place else {})

    def _value(self, owner: Placed, key: str, value: Any) -> Any:
        if isinstance(value, Series):
            value = self._series(owner, key, value)
        if isinstance(value, Seasons):
            value = _seasons(value)
            if key in _FLOWS:
                value |= {season: f"{value[season]} m3/s" for season in ("summer", "winter")}
        return _rounded(value)

    def _series(self, owner: Placed, key: str, series: Series) -> Row | float:
        """Cut or lengthened to the run."""
        known = np.flatnonzero(np.isfinite(series.values) & np.isfinite(series.times))
        known = known[np.argsort(series.times[known], kind="stable")]
        if not len(known) or np.ptp(series.values[known]) == 0:
            return float(series.values[known[0]]) if len(known) else 0.0
        series = Series(
            series.times[known], series.values[known], series.interpolation, series.repeat
        )
        end = series.repeat or self._duration
        is_short = series.times[0] > 1 or series.times[-1] < end - 1
        if is_short and not series.repeat and (series.interpolation == "linear" or key == "flow"):
            reason = say("its series does not cover the run, so its outer values hold")
            self._network.tell("guess", "short_series", owner, reason)
        times = series.times % end if series.repeat else series.times
        inner = (times > 0) & (times < end)
        order = np.argsort(times[inner], kind="stable")
        first, last = series.at([0.0, end]).tolist()
        times = np.array([0.0, *times[inner][order], end])
        values = [float(f"{x:.7g}") for x in (first, *series.values[inner][order], last)]
        if min(values) == max(values):
            return values[0]
        unit = "m3/s" if key in _FLOWS else "m"
        options: Row = {"interpolation": "block"} if series.interpolation == "block" else {}
        options |= {"repeat": f"{end:.10g} s"} if series.repeat else {}
        if len(times) <= _MOST_IN_CELL or series.repeat or not self._network.start:
            stop = -1 if series.repeat else None
            listed = {"times": times.tolist()[:stop], "values": values[:stop]}
            return listed | {"time_unit": "s", "unit": unit} | options
        name = f"{len(self.series) + 1}_" + re.sub(r"[^A-Za-z0-9]+", "_", owner.id)[:40]
        how = "block-from" if series.interpolation == "block" else "linear"
        self.series.append(
            f"[Forcing]\nname = {name}\nfunction = timeseries\ntimeInterpolation = {how}\n"
            f"quantity = time\nunit = seconds since {self._network.start}\n"
            f"quantity = {key}\nunit = {unit}\n"
            + "".join(f"{time:.0f} {value}\n" for time, value in zip(times, values, strict=True))
        )
        return {"file": SERIES, "location": name, "gaps": "interpolate"}


def _along(place: Place) -> Row:
    return {"reach": place.line, "at": _rounded(place.distance)}


def _source_place(place: Place) -> Row:
    if place.node:
        return {"node": place.node}
    return _along(place) | ({"at": "along"} if place.at is None else {})


def _seasons(seasons: Seasons) -> Row:
    return {key: _rounded(value) for key, value in vars(seasons).items()}


def _shape(shape: Shape) -> Row:
    return {key: _rounded(value) for key, value in vars(shape).items()}


def _whole_profile(profile: float | tuple[tuple[float, float], ...], line: Line) -> Any:
    """From one end of the line to the other, with at most two points at a place."""
    if not isinstance(profile, tuple):
        return _rounded(profile)
    if len({value for _, value in profile}) == 1:
        return _rounded(profile[0][1])
    at_each: dict[float, list[float]] = {}
    for at, value in ((0.0, profile[0][1]), *profile, (line.span, profile[-1][1])):
        at_each.setdefault(_rounded(min(max(at, 0.0), line.span)), []).append(_rounded(value))
    return [[at, v] for at, found in at_each.items() for v in dict.fromkeys((found[0], found[-1]))]


def _columns(rows: list[Row]) -> Columns:
    """Without the columns that say nothing. The path comes last, as it is long."""
    keys = sorted(dict.fromkeys(key for row in rows for key in row), key="path".__eq__)
    columns = {}
    for key in keys:
        cells = [None if (cell := row.get(key)) == _USUAL.get(key) else cell for row in rows]
        if any(cell is not None for cell in cells):
            heading = f"{key} (m3/s)" if key.removeprefix("control ") in _FLOWS else key
            columns[heading] = [toml(c) if isinstance(c, list | dict) else c for c in cells]
    return columns
