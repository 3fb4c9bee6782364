"""A result as two GeoJSON layers for a GIS: the segments as lines, and all else as points.

The coordinates stay the user's own. RFC 7946 allows only degrees, but GDAL, and so QGIS, reads
the `crs` member of the 2008 format, which spares us a library of projections.
"""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim.model.result.tables import score_column
from tewor_sim.model.result.variables import Values, further_in, why_unscored
from tewor_sim.report.geometry import NetworkMap
from tewor_sim.scenario.structures import STRUCTURES
from tewor_sim.scenario.tables import Tables

Fields = dict[str, Any]

_OF_RUN = ("min_o2", "score", "to_blame", "max_level", "max_flow", "min_flow")
_OF_STEADY_STATE = ("O2", "BZVa", "NH4", "level", "flow")
_PREFIXES = {"station": "station", "overflow": "overflow"}
_PREFIXES |= dict.fromkeys(STRUCTURES, "structure")


def write_layers(folder: Path, prefix: str, tables: Tables, runs: Mapping[str, Values]) -> None:
    """The fields of each run end in its key in `runs`."""
    network = NetworkMap(tables, is_picture=False)
    layers = {"segments": _segments(network, runs), "points": _points(network, runs)}
    for name, features in layers.items():
        layer: Fields = {"type": "FeatureCollection"}
        if tables.crs:
            urn = f"urn:ogc:def:crs:{tables.crs.replace(':', '::')}"
            layer["crs"] = {"type": "name", "properties": {"name": urn}}
        text = json.dumps(layer | {"features": features}, allow_nan=False)
        (folder / f"{prefix}{name}.geojson").write_text(f"{text}\n", encoding="utf-8")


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
            found[f"score{suffix}"] = score_column(values[prefix + "score"])
        if not prefix and any(why := why_unscored(values)):
            found[f"not_scored{suffix}"] = why
    return {name: [*map(_plain, np.asarray(column).tolist())] for name, column in found.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.10g}") if np.isfinite(value) else None
    return None if value == "" else value


def _segments(network: NetworkMap, runs: Mapping[str, Values]) -> list[Fields]:
    first = next(iter(runs.values()))
    places = {"reach": "reach", "from_m": "segment_start", "to_m": "segment_end"}
    columns = {name: [*map(_plain, first[key].tolist())] for name, key in places.items()}
    columns |= _columns(runs, "")
    return [
        _feature("LineString", _pairs(line), {name: column[k] for name, column in columns.items()})
        for k, line in enumerate(network.segment_lines(first))
    ]


def _points(network: NetworkMap, runs: Mapping[str, Values]) -> list[Fields]:
    first = next(iter(runs.values()))
    columns = {group: _columns(runs, f"{group}_") for group in _PREFIXES.values()}
    # A weir and a pump may share a name.
    rows: dict[tuple[str, str], int] = {}
    for group in (group for group in columns if group in first):
        kinds = first.get(f"{group}_kind", [group] * len(first[group]))
        rows |= {key: k for k, key in enumerate(zip(kinds, first[group], strict=True))}
    features = []
    for kind, name, point in network.marks():
        fields = {"kind": kind, "name": name}
        if (row := rows.get((kind, name))) is not None:
            fields |= {key: column[row] for key, column in columns[_PREFIXES[kind]].items()}
        features.append(_feature("Point", _pairs([point])[0], fields))
    return features


def _pairs(points: Iterable[complex]) -> list[list[float]]:
    return [[round(float(p.real), 8), round(float(p.imag), 8)] for p in points]


def _feature(shape: str, coordinates: Any, fields: Fields) -> Fields:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "properties": fields, "geometry": geometry}
