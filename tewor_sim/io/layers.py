"""Layers for a GIS, written as GeoJSON or as a GeoPackage.

The coordinates stay the user's. RFC 7946 allows only degrees, but GDAL, and so QGIS, reads the
`crs` member of the 2008 format, which spares us a library of projections.
"""

import errno
import json
import shutil
import struct
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tewor_sim.errors import InputError


class Features(NamedTuple):
    shape: Literal["Point", "LineString"]
    # For each feature its points as x + iy, or None if it has no place.
    points: Sequence[ArrayLike | None]
    # NaN, None and "" are written as null.
    fields: Mapping[str, ArrayLike | Sequence[Any]]


def can_write_geopackage() -> bool:
    return find_spec("pyogrio") is not None


def check_geopackage() -> None:
    if not can_write_geopackage():
        raise InputError(
            'a GeoPackage needs the extra `gis`: in the clone, pip install ".[gis]"; or leave the '
            "export `gpkg` out and open the .geojson files"
        )


def write_geojson(path: Path, layers: Sequence[Features], crs: str | None) -> None:
    """As one collection."""
    collection: dict[str, Any] = {"type": "FeatureCollection"}
    if crs:
        urn = f"urn:ogc:def:crs:{crs.replace(':', '::')}"
        collection["crs"] = {"type": "name", "properties": {"name": urn}}
    features = collection["features"] = []
    for shape, points, fields in layers:
        columns = [_plain(column) for column in fields.values()]
        for place, *row in zip(points, *columns, strict=True):
            geometry = None
            if place is not None:
                pairs = _pairs(place).round(8).tolist()
                geometry = {"type": shape, "coordinates": pairs[0] if shape == "Point" else pairs}
            properties = dict(zip(fields, row, strict=True))
            features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    path.write_text(f"{json.dumps(collection, allow_nan=False)}\n", encoding="utf-8")


def write_geopackage(path: Path, layers: Mapping[str, Features], crs: str | None) -> None:
    """Made aside, as GDAL takes some paths for addresses, and SQLite fails on some shares."""
    with tempfile.TemporaryDirectory() as folder:
        _add_layers(made := Path(folder) / "layers.gpkg", layers, crs)
        shutil.move(made, path)


def _add_layers(path: Path, layers: Mapping[str, Features], crs: str | None) -> None:
    from pyogrio import errors, raw

    for name, (shape, points, fields) in layers.items():
        shapes = np.array([_well_known(shape, place) for place in points], dtype=object)
        columns, nulls = zip(*map(_typed, fields.values()), strict=True)
        options: dict[str, Any] = {"layer": name, "driver": "GPKG", "geometry_type": shape}
        # GDAL before 3.7, as in many a QGIS, warns of a later version.
        options["dataset_options"] = {"VERSION": "1.2"}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            arguments = path, shapes, list(columns), _distinct(fields), list(nulls)
            try:
                try:
                    raw.write(*arguments, crs=crs or None, **options)
                except errors.CRSError:
                    # A code that GDAL does not know must not cost the whole result.
                    raw.write(*arguments, **options)
            except (errors.DataSourceError, errors.DataLayerError) as error:
                raise OSError(errno.EIO, f"{error}; is the disk full?") from error


def _distinct(names: Mapping[str, Any]) -> list[str]:
    """SQLite ignores case, and keeps two columns for itself."""
    taken, found = {"fid", "geom"}, []
    for name in names:
        free = name
        while free.casefold() in taken:
            free += "_"
        taken.add(free.casefold())
        found.append(free)
    return found


def _pairs(points: ArrayLike) -> NDArray[np.float64]:
    return np.array(points, dtype="<c16", ndmin=1).view("<f8").reshape(-1, 2)


def _well_known(shape: str, points: ArrayLike | None) -> bytes | None:
    if points is None:
        return None
    pairs = _pairs(points)
    head = struct.pack("<BI", 1, 1) if shape == "Point" else struct.pack("<BII", 1, 2, len(pairs))
    return head + pairs.tobytes()


def _typed(column: Any) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """The values in one type, and which of them are null."""
    values = np.asarray(column) if len(column) else np.array([], dtype=str)
    is_null = np.zeros(len(values), dtype=bool)
    if values.dtype == object:
        is_null = np.array([value is None for value in values], dtype=bool)
        values = np.array(np.where(is_null, next(iter(values[~is_null]), 0), values).tolist())
    if values.dtype.kind == "U":
        return values.astype(object), is_null | (values == "")
    if values.dtype.kind == "f":
        return values, is_null | ~np.isfinite(values)
    return values.astype(np.int32), is_null


def _plain(column: Any) -> list[Any]:
    values, is_null = _typed(column)
    if values.dtype.kind == "f":
        values = np.array([float(f"{value:.10g}") for value in values.tolist()])
    return list(np.where(is_null, None, values).tolist())  # type: ignore[call-overload]
