"""A result as layers for a GIS: the segments as lines, and all else as points."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim.io.layers import Features, can_write_geopackage, write_geojson, write_geopackage
from tewor_sim.jobs.assess.nearby import near_overflows, worst_of
from tewor_sim.model.result.tables import score_column
from tewor_sim.model.result.variables import Values, further_in, why_unscored
from tewor_sim.report.geometry import NetworkMap
from tewor_sim.scenario.structures import STRUCTURES
from tewor_sim.scenario.tables import Tables

Fields = dict[str, Any]

_OF_RUN = ("min_o2", "score", "to_blame", "max_level", "max_flow", "min_flow")
_OF_STEADY_STATE = ("O2", "BZVa", "NH4", "level", "flow")
_GROUPS = dict.fromkeys(STRUCTURES, "structure")


def write_layers(folder: Path, prefix: str, tables: Tables, runs: Mapping[str, Values]) -> None:
    """GeoJSON, and with the extra a GeoPackage. The fields of each run end in its key in `runs`."""
    network, first = NetworkMap(tables, is_picture=False), next(iter(runs.values()))
    places = {"reach": "reach", "from_m": "segment_start", "to_m": "segment_end"}
    fields = {name: first[key] for name, key in places.items()} | _columns(runs, "")
    segments = _marked(Features("LineString", network.segment_lines(first), fields), tables)
    points = {name: _marked(layer, tables) for name, layer in _points(network, runs).items()}
    write_geojson(folder / f"{prefix}segments.geojson", [segments], tables.crs)
    write_geojson(folder / f"{prefix}points.geojson", list(points.values()), tables.crs)
    if can_write_geopackage():
        layers = {"segments": segments, **points}
        write_geopackage(folder / f"{prefix}results.gpkg", layers, tables.crs)


def _marked(layer: Features, tables: Tables) -> Features:
    """Each feature says so if its score is not TEWOR's."""
    if not (further := " ".join(tables.processes.in_use)):
        return layer
    column = [further] * len(layer.points)
    return layer._replace(fields={**layer.fields, "further_processes": column})


def _columns(runs: Mapping[str, Values], prefix: str) -> Fields:
    found: Fields = {}
    for suffix, values in runs.items():
        keys = [key for _, key, _ in further_in(values)]
        names = [*_OF_STEADY_STATE, *keys]
        if "score" in values:
            names = [*_OF_RUN, *(f"max_{key}" for key in keys), *(["volume"] if prefix else [])]
        found |= {name + suffix: values[prefix + name] for name in names if prefix + name in values}
        if prefix + "minutes_below" in values:
            is_out, minutes = np.isnan(values[prefix + "min_o2"]), values[prefix + "minutes_below"]
            found[f"minutes_below_3{suffix}"] = np.where(is_out, np.nan, minutes[0])
        if prefix + "score" in values:
            found[f"score{suffix}"] = score_column(values[prefix + "score"])
        if not prefix and any(why := why_unscored(values)):
            found[f"not_scored{suffix}"] = why
    return found


def _points(network: NetworkMap, runs: Mapping[str, Values]) -> dict[str, Features]:
    """A layer for each group that the scenario has, such as "overflows"."""
    first, marks, layers = next(iter(runs.values())), network.marks(), {}
    for group in dict.fromkeys(_GROUPS.get(mark.kind, mark.kind) for mark in marks):
        kinds, names, points = zip(
            *(mark for mark in marks if _GROUPS.get(mark.kind, mark.kind) == group), strict=True
        )
        fields: Fields = {"kind": kinds, "name": names}
        if len(first.get(group, ())):
            # A weir and a pump may share a name.
            stored = first.get(f"{group}_kind", [group] * len(first[group]))
            row_of = {key: k for k, key in enumerate(zip(stored, first[group], strict=True))}
            rows = [row_of[key] for key in zip(kinds, names, strict=True)]
            fields |= {key: column[rows] for key, column in _columns(runs, f"{group}_").items()}
        if group == "overflow" and "score" in first:
            near = near_overflows(network.tables, first)
            for suffix, values in runs.items():
                worst = [worst_of(values, segments) for segments in near]
                for key in ("min_o2", "score"):
                    fields[f"near_{key}{suffix}"] = [place[key] for place in worst]
        layers[f"{group}s"] = Features("Point", points, fields)
    return layers
