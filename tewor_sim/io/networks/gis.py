"""Layers of a GIS file as plain rows. All but GeoJSON need the extra `gis`."""

import json
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec
from math import isfinite
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.io.inputs import note_read
from tewor_sim.io.networks.network import Place, Points
from tewor_sim.io.text import file_error, read_text, unreadable

GIS_SUFFIXES = (".gpkg", ".shp", ".gml", ".geojson", ".json")
# What registers write for "unknown".
MISSING = frozenset({99.0, 999.0, 9999.0, 99999.0, -99.0, -999.0, -9999.0, -99999.0, -999.99})
_NO_TEXT = frozenset({"", "none", "null", "<null>", "nan", "nvt", "n.v.t.", "ntb", "-"})
_CUT_SHORT = "the file is cut short or damaged: copy or export it again"
# GDAL is to write no file beside the user's, and to fetch no schema.
_GML_OPTIONS = {"WRITE_GFS": "NO", "DOWNLOAD_SCHEMA": "NO"}


@cache
def plain(name: str) -> str:
    """A name without its case, spaces and signs."""
    return re.sub(r"[\W_]", "", name.casefold())


@dataclass(eq=False)
class Row:
    # By their `plain` names.
    fields: dict[str, Any]
    # Each point, line or ring, with x, y and z. An unknown z is NaN.
    parts: list[Points] = field(default_factory=list)
    is_area: bool = False

    def text(self, *names: str) -> str:
        """Of the first of these fields that is filled."""
        for name in names:
            value = self.fields.get(name)
            if isinstance(value, float) and value.is_integer():
                value = int(value)
            if value is not None and (text := str(value).strip()).casefold() not in _NO_TEXT:
                return text
        return ""

    def number(self, *names: str) -> float | None:
        """Of the first of these fields that holds one, and no code for "unknown"."""
        for name in names:
            if (value := self.fields.get(name)) is None:
                continue
            try:
                number = float(value.replace(",", ".") if isinstance(value, str) else value)
            except (TypeError, ValueError):
                continue
            if isfinite(number) and number not in MISSING and abs(number) < 1e12:
                return number
        return None

    def level(self, *names: str) -> float | None:
        """As `number`, within what the Low Countries have."""
        found = (self.number(name) for name in names)
        return next((level for level in found if level is not None and -60 < level < 700), None)

    def size(self, *names: str) -> float | None:
        """As `number`, where 0 also means unknown."""
        return next((n for name in names if (n := self.number(name) or 0.0) > 0), None)

    @property
    def place(self) -> Place:
        return Place(points=np.vstack(self.parts)[:, :2] if self.parts else None)


@dataclass(frozen=True)
class Layer:
    rows: list[Row]
    # As they are written.
    headings: list[str]
    crs: str | None


def has_gis() -> bool:
    return all(find_spec(name) for name in ("pyogrio", "shapely"))


def layer_names(path: Path) -> list[str]:
    if path.suffix.casefold() in (".geojson", ".json", ".gml"):
        return [path.stem]
    with _gdal(path) as pyogrio:
        _check_whole(path)
        return [str(name) for name, _ in pyogrio.list_layers(path)]


def read_layer(path: Path, name: str | None = None) -> Layer:
    if path.suffix.casefold() in (".geojson", ".json"):
        return _read_geojson(path)
    with _gdal(path) as pyogrio:
        _check_whole(path)
        name, options = (None, _GML_OPTIONS) if path.suffix.casefold() == ".gml" else (name, {})
        meta, ids, shapes, columns = pyogrio.raw.read(
            path, layer=name, return_fids=True, datetime_as_string=True, **options
        )
    headings = [str(heading) for heading in meta["fields"]]
    keys, lists = list(map(plain, headings)), [column.tolist() for column in columns]
    cells = zip(*lists, strict=True) if lists else [()] * len(ids)
    rows = [Row(dict(zip(keys, values, strict=True))) for values in cells]
    if shapes is not None and len(shapes):
        _add_geometry(rows, shapes)
    return Layer(rows, headings, _code_of(meta["crs"]))


def _add_geometry(rows: list[Row], shapes: Any) -> None:
    import shapely

    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(shapes, on_invalid="ignore")
    several = shapely.get_type_id(shapes) == shapely.GeometryType.MULTILINESTRING
    shapes[several] = shapely.line_merge(shapes[several], directed=True)
    parts, owners = shapely.get_parts(shapes, return_index=True)
    is_area = shapely.get_dimensions(parts) == 2
    rings, of_part = shapely.get_rings(parts[is_area], return_index=True)
    for owner in owners[is_area].tolist():
        rows[owner].is_area = True
    owners = np.concatenate([owners[~is_area], owners[is_area][of_part]])
    parts = np.concatenate([parts[~is_area], rings])
    points = shapely.get_coordinates(parts, include_z=True)
    stops = np.cumsum(shapely.get_num_coordinates(parts)).tolist()
    for owner, start, stop in zip(owners.tolist(), [0, *stops], stops, strict=False):
        if stop > start:
            rows[owner].parts.append(points[start:stop])


def _code_of(crs: str | None) -> str | None:
    if found := re.fullmatch(r".*EPSG:+(?:[\d.]*:)?(\d{4,6})", crs or "", re.I):
        # RD New with heights in NAP.
        return "EPSG:28992" if found[1] == "7415" else f"EPSG:{found[1]}"
    return "EPSG:28992" if re.search("RD.New", crs or "") else None


@contextmanager
def _gdal(path: Path) -> Iterator[Any]:
    if not has_gis():
        raise file_error(
            path, 'reading this needs the extra `gis`: in the clone, pip install ".[gis]"'
        )
    import pyogrio

    # pyogrio refuses a whole file for one layer of "any geometry" with Z or M, which it can read.
    known = getattr(getattr(pyogrio, "_geometry", None), "GEOMETRY_TYPES", {})
    known.update(dict.fromkeys({2**31, -(2**31), 2000, 3000} - known.keys(), "Unknown"))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield pyogrio
    except pyogrio.errors.GeometryError as error:
        message = "a layer has an unusual kind of geometry: export it as points, lines or polygons"
        raise file_error(path, message) from error
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise file_error(path, _CUT_SHORT) from error
    except UnicodeDecodeError as error:
        raise file_error(path, "its text has an unknown encoding: export it as UTF-8") from error


def _check_whole(path: Path) -> None:
    """GDAL gives what it can of a file that is cut short, and goes by content, not by name."""
    note_read(path)
    try:
        size, suffix = path.stat().st_size, path.suffix.casefold()
        with path.open("rb") as file:
            head = file.read(100).ljust(100, b"\0")
        if suffix == ".gml":
            is_whole = _is_whole_gml(path)
        elif suffix == ".shp":
            code, words = struct.unpack(">i20xi", head[:28])
            is_whole = code == 9994 and size >= 2 * words and _is_whole_dbf(path)
        else:
            page, pages = struct.unpack(">H10xI", head[16:32])
            page = 65536 if page == 1 else page
            is_whole = head.startswith(b"SQLite format 3\0") and size >= max(page * pages, 512)
    except OSError as error:
        raise unreadable(path, error) from error
    if not is_whole:
        raise file_error(path, _CUT_SHORT)


def _is_whole_gml(path: Path) -> bool:
    def refuse(*_: object) -> None:
        raise file_error(path, "GML has no DOCTYPE, and this file does: export it again")

    def check_root(name: str, _: object) -> None:
        if "collection" not in name.casefold():
            raise file_error(path, "this is no GML with features: export it again")
        parser.StartElementHandler = None

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = refuse, check_root
    try:
        with path.open("rb") as file:
            parser.ParseFile(file)
    except (expat.ExpatError, LookupError):
        return False
    return True


def _is_whole_dbf(shapes: Path) -> bool:
    beside = {p.suffix.casefold(): p for p in shapes.parent.iterdir() if p.stem == shapes.stem}
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in beside]:
        raise file_error(
            shapes, f"its {' and '.join(missing)} is not beside it: copy all its files"
        )
    with beside[".dbf"].open("rb") as file:
        count, header, record = struct.unpack("<4xIHH", file.read(12).ljust(12, b"\xff"))
    return bool(beside[".dbf"].stat().st_size >= header + count * record)


def _read_geojson(path: Path) -> Layer:
    try:
        document = json.loads(read_text(path))
        features = document.get("features", [document])
        rows, headings = [], dict[str, None]()
        for feature in features:
            properties, shape = feature.get("properties") or {}, feature.get("geometry", feature)
            headings.update(dict.fromkeys(properties))
            parts = list(_parts_of(shape["coordinates"])) if shape else []
            is_area = bool(shape) and shape["type"].endswith("Polygon")
            rows.append(Row({plain(k): v for k, v in properties.items()}, parts, is_area))
        crs = (document.get("crs") or {}).get("properties", {}).get("name")
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise file_error(path, "this is no GeoJSON, or it is cut short: export it again") from error
    return Layer(rows, list(headings), _code_of(crs))


def _parts_of(nested: list[Any]) -> Iterator[Points]:
    if nested and isinstance(nested[0], list) and nested[0] and isinstance(nested[0][0], list):
        for inner in nested:
            yield from _parts_of(inner)
    elif nested:
        yield np.array([[p[0], p[1], np.nan] for p in np.atleast_2d(nested).tolist()], dtype=float)
