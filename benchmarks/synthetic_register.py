"""A made-up HyDAMO register: a brook past a village, with a side ditch and a pumped ditch.

Run it to renew scenarios/synthetic_register.gpkg, which has a few flaws on purpose.
"""

import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
import shapely
from pyogrio.raw import write

ORIGIN = np.array([60_000.0, 450_000.0])
# Each copy lies this much farther east and lower, m.
COPY_LENGTH, COPY_FALL = 1800.0, 0.9
# The bends of each line, and its bed's level at both ends and its width.
LINES = {
    "brook 1": ([(0, 0), (300, 0), (600, 0)], 9.6, 9.3, 2.0),
    "brook 2": ([(600, 0), (840, 180), (960, 180), (1200, 0)], 9.3, 9.0, 2.5),
    "brook 3": ([(1200, 0), (1800, 0)], 9.0, 8.7, 3.0),
    "village ditch": ([(600, 500), (600, 0)], 9.55, 9.4, 1.5),
    "meadow ditch": ([(1200, -600), (1200, 0)], 8.6, 8.5, 3.0),
}
LENGTH = 600 + 720 + 600 + 500 + 600
COUNTS = {"culvert": 4, "weir": 2, "gate": 0, "bridge": 1, "pump": 1}


def register(copies=1):
    """Without a flaw: the rows of each layer, as dicts with an array as their `geometry`."""
    layers = defaultdict(list)
    for copy in range(copies):
        _add_copy(layers, copy)
    end = ORIGIN + np.array([[copies * COPY_LENGTH, 0]])
    level = 9.3 - (copies - 1) * COPY_FALL
    layers["hydrologischerandvoorwaarde"].append(
        {"code": "river", "typerandvoorwaarde": "waterstand", "waterstand": level, "geometry": end}
    )
    return dict(layers)


def _add_copy(layers, copy):
    origin, fall = ORIGIN + np.array([copy * COPY_LENGTH, 0]), copy * COPY_FALL
    lines = {name: shapely.LineString(origin + bends) for name, (bends, *_) in LINES.items()}

    def add(layer, name, geometry=None, **fields):
        code = f"{name}/{copy}" if copy else name
        row = {"code": code, "globalid": f"{{{layer} {code}}}", "statusobject": "gerealiseerd"}
        layers[layer].append(row | fields | {"geometry": geometry})
        return row["globalid"]

    def on(line, *ats):
        return shapely.get_coordinates(shapely.line_interpolate_point(lines[line], ats))

    def bed(line, at):
        return float(np.interp(at, [0, lines[line].length], LINES[line][1:3])) - fall

    for name, (bends, *_, width) in LINES.items():
        roughness = {"typeruwheid": "StricklerKs", "ruwheidlaag": 30.0, "ruwheidhoog": 20.0}
        add("hydroobject", name, origin + bends, **roughness)
        for k, at in enumerate(np.linspace(30, lines[name].length - 30, 4)):
            here, ahead = on(name, at, at + 1)
            across = (ahead - here)[::-1] * [1, -1]
            ys = np.array([-3, -0.9, 0, 0, 0.9, 3]) + width / 2 * np.array([-1, -1, -1, 1, 1, 1])
            for n, (y, z) in enumerate(zip(ys, [1.8, 0.6, 0, 0, 0.6, 1.8], strict=True)):
                section = f"{name} P{k + 1}/{copy}"
                point = {"profiellijnid": section, "codevolgnummer": n, "hoogte": bed(name, at) + z}
                add("profielpunt", f"{section} {n}", np.array([here + y * across]), **point)
    for name, line, at, size in (
        ("farm track", "brook 1", 200, 1.0),
        ("main road", "brook 3", 150, 1.5),
        ("church lane", "village ditch", 300, 0.8),
        ("meadow dam", "meadow ditch", 250, 1.0),
    ):
        opening = {"vormkoker": "Rond", "breedteopening": size, "hoogteopening": size}
        inverts = {
            "hoogtebinnenonderkantbov": bed(line, at - 6),
            "hoogtebinnenonderkantbene": bed(line, at + 6),
        }
        add("duikersifonhevel", name, on(line, at - 6, at + 6), lengte=12.0, **opening, **inverts)
    for name, line, at, crest in (("mill", "brook 2", 360, 10.1), ("lower", "brook 3", 450, 9.6)):
        weir = add("stuw", f"{name} weir", on(line, at), afvoercoefficient=1.0)
        sizes = {"laagstedoorstroomhoogte": crest - fall, "laagstedoorstroombreedte": 2.0}
        add("kunstwerkopening", f"{name} opening", stuwid=weir, **sizes)
    add("brug", "footbridge", on("brook 2", 100), lengte=3.0, hoogteonderkant=11.0 - fall)
    station = add("gemaal", "meadow station", on("meadow ditch", 560))
    pump = add("pomp", "meadow pump", gemaalid=station, maximalecapaciteit=1.2)
    add("sturing", "meadow level", pompid=pump, bovengrens=9.35 - fall, ondergrens=9.25 - fall)
    for line, flow in (("brook 1", 0.02), ("village ditch", 0.002), ("meadow ditch", 0.003)):
        add("lateraleknoop", f"land of {line}", on(line, 5), afvoer=flow)


def row_of(layers, layer, code):
    return next(row for row in layers[layer] if row["code"] == code)


def with_flaws(layers):
    """Those of the bundled register."""
    row_of(layers, "hydroobject", "village ditch")["geometry"][-1] += [0, 0.8]
    row_of(layers, "stuw", "mill weir")["geometry"] += [0, 4]
    row_of(layers, "duikersifonhevel", "church lane")["hoogtebinnenonderkantbene"] = -9999.0
    gone = {"code": "old weir", "statusobject": "niet meer aanwezig"}
    layers["stuw"].append(gone | {"geometry": ORIGIN + np.array([[450.0, 0]])})
    side = ORIGIN + np.array([[1500.0, 300], [1500, 0.3]])
    layers["hydroobject"].append({"code": "field ditch", "geometry": side})
    return layers


def write_register(path, layers, crs="EPSG:28992"):
    """As a GeoPackage, or as a folder of GML files if the path has no suffix."""
    path = Path(path)
    path.unlink(missing_ok=True) if path.suffix else path.mkdir(exist_ok=True)
    for name, rows in layers.items():
        keys = list(dict.fromkeys(key for row in rows for key in row if key != "geometry"))
        columns = [_column([row.get(key) for row in rows]) for key in keys]
        shapes = [_shape(row.get("geometry")) for row in rows]
        options = {"layer": name, "geometry_type": "Unknown" if any(shapes) else None, "crs": crs}
        if path.suffix:
            options["layer_options"] = {"DESCRIPTION": "Synthetic", "SPATIAL_INDEX": "NO"}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            wkb = shapely.to_wkb(shapes) if any(shapes) else None
            write(path if path.suffix else path / f"{name}.gml", wkb, columns, keys, **options)
    return path


def _column(values):
    if any(isinstance(value, str) for value in values):
        return np.array([None if value is None else str(value) for value in values], dtype=object)
    return np.array([np.nan if value is None else value for value in values], dtype=float)


def _shape(points):
    if points is None or isinstance(points, shapely.Geometry):
        return points
    return shapely.Point(points[0]) if len(points) == 1 else shapely.LineString(points)


if __name__ == "__main__":
    bundled = Path(__file__).parents[1] / "scenarios" / "synthetic_register.gpkg"
    print(write_register(bundled, with_flaws(register())))
