"""Reads the user's overflows from a point layer or a table, and the outline of a part."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from tewor_sim.constants import RETURN_PERIODS
from tewor_sim.errors import InputError, Problem, suggestion
from tewor_sim.io.networks.defaults import Defaults
from tewor_sim.io.networks.gis import (
    GIS_SUFFIXES,
    MISSING,
    Layer,
    Row,
    layer_names,
    plain,
    read_layer,
)
from tewor_sim.io.networks.network import Network, Overflow, Points
from tewor_sim.io.networks.sources import unpacked
from tewor_sim.io.tables.table import Table, read_table
from tewor_sim.io.text import file_error, in_file, printable, read_text
from tewor_sim.io.units import NUMBER, VOLUME, Quantity
from tewor_sim.language import first_few, joined, say

_STORMS = tuple(f"T{period}" for period in RETURN_PERIODS)
# The headings that are known without being named. A shapefile cuts them to ten letters.
HEADINGS = {
    "name": ("name", "code", "naam", "id", "overstort", "putnummer", "overflow"),
    "x": ("x", "x coordinate", "x coördinaat", "x coordinaat", "x rd", "rd x", "easting"),
    "y": ("y", "y coordinate", "y coördinaat", "y coordinaat", "y rd", "rd y", "northing"),
    "paved_ha": ("paved_ha", "paved", "verhard", "verhard oppervlak", "verhard opp", "verhard_op"),
    "fraction": ("fraction", "fractie"),
    "sewer": ("sewer", "stelsel", "stelseltype", "type stelsel", "type riool", "type riolering"),
    "basin": ("basin", "bbb", "randvoorziening", "type randvoorziening", "type_randv"),
    "storage_mm": ("storage_mm", "berging_mm"),
    "pump_mm_h": ("pump_mm_h", "poc_mm_h"),
    "volume": ("volume",),
    **{storm: (storm, f"volume {storm}") for storm in _STORMS},
}
_QUANTITIES = {
    "x": Quantity("m", {"rd": 1.0, "km": 1e3}),
    "y": Quantity("m", {"rd": 1.0, "km": 1e3}),
    "paved_ha": Quantity(
        "ha", {"m2": 1e-4, "km2": 100.0}, 0, 2000, hint="is it in m²? Put (m2) after the heading"
    ),
    "fraction": Quantity("", {"%": 0.01, "-": 1.0}, 0, 1),
    "storage_mm": Quantity("mm", {}, 0, 100),
    "pump_mm_h": Quantity("mm/h", {}, 0, 100),
    **dict.fromkeys(("volume", *_STORMS), VOLUME),
}
_BASINS = ("yes", "true", "ja", "waar", "1", "bbb", "bbl", "bergbezinkbassin", "bergbezinkleiding")
_SEWERS = {
    "combined": "gem gemengd gemengdstelsel gemengdriool",
    "combined-with-basin": "bbb gembbb gemengdmetbbb gemengdmetbergbezinkbassin",
    "improved-separate": "vgs verbeterdgescheiden verbeterdgescheidenstelsel",
    "separate": "rwa hwa gs gescheiden gescheidenstelsel hemelwater",
}
_SEWER_OF = {
    word: kind for kind, words in _SEWERS.items() for word in (plain(kind), *words.split())
}


def _layer_in(path: Path, is_area: bool) -> Layer:
    """The one layer of points, or of polygons, in a file or a zip."""
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    layers = {}
    for file in (file for file in files if file.suffix.casefold() in GIS_SUFFIXES):
        for name in layer_names(file):
            layer = read_layer(file, name)
            shapes = (row for row in layer.rows if row.parts)
            if any(row.is_area if is_area else len(row.parts[0]) == 1 for row in shapes):
                layers[name] = layer
    if len(layers) > 1 and not is_area:
        layers = {
            k: v for k, v in layers.items() if re.search("overst|overflow", k, re.I)
        } or layers
    if len(layers) != 1:
        what = "polygons" if is_area else "points"
        raise file_error(path, f"it has {len(layers)} layers of {what}: give a file with just one")
    return next(iter(layers.values()))


def read_area(area: str | Path) -> list[list[Points]]:
    """The rings of each polygon, from a GIS file, or from WKT as text or in a file."""
    text, path = str(area), Path(area)
    if not re.match(r"\s*(MULTI)?POLYGON\s*Z?\s*\(", text, re.I):
        with unpacked(path) as opened:
            if opened.is_dir() or opened.suffix.casefold() in GIS_SUFFIXES:
                rows = _layer_in(opened, True).rows
                return [[ring[:, :2] for ring in row.parts] for row in rows if row.is_area]
        text = read_text(path)
    try:
        rings = [
            np.array([point.split()[:2] for point in ring.split(",")], dtype=float)
            for ring in re.findall(r"\(([^()]+)\)", text)
        ]
    except ValueError:
        rings = []
    if not rings or any(ring.shape[0] < 3 or ring.shape[1] != 2 for ring in rings):
        message = "this is no outline: give a GIS file, or POLYGON ((x y, x y, x y, ...))"
        raise InputError(Problem(message, "option `area`"))
    return [rings]


def _named(columns: Mapping[str, str]) -> dict[str, str]:
    keys = {key.casefold(): key for key in HEADINGS}
    for what in (what for what in columns if what.casefold() not in keys):
        message = (
            f"`{printable(what)}` is nothing that an overflow has: {suggestion(what, HEADINGS)}"
        )
        raise InputError(Problem(message, "option `column`"))
    return {keys[what.casefold()]: heading for what, heading in columns.items()}


def _unit(heading: str) -> str | None:
    """From `opp (m2)` or `OPP_M2`."""
    found = re.search(r"\((.+)\)\s*$|(?:_|\b)(k?m[2²])$", heading, re.I)
    return found and (found[1] or found[2]).casefold()


def _of_layer(layer: Layer, named: dict[str, str]) -> tuple[list[Row], dict[str, str]]:
    """The rows with their fields under our keys, and the heading that each key was read from."""
    headings, used = {plain(heading): heading for heading in layer.headings}, {}
    for key, heading in named.items():
        # A field's name has no room for a unit, so `--column` may add one.
        heading = heading if plain(heading) in headings else heading.partition("(")[0].strip()
        if plain(heading) not in headings:
            raise InputError(
                f"it has no field `{printable(heading)}`: {suggestion(heading, layer.headings)}"
            )
        used[key] = headings[plain(heading)]
    for key in (key for key in HEADINGS if key not in ("x", "y", *named)):
        if known := [headings[plain(name)] for name in HEADINGS[key] if plain(name) in headings]:
            used[key] = known[0]
    rows = [
        Row({key: row.text(plain(heading)) for key, heading in used.items()}, row.parts)
        for row in layer.rows
    ]
    for number, row in enumerate(rows, 1):
        for key in row.fields.keys() & _QUANTITIES:
            text, unit = row.fields[key].replace(",", "."), _unit(named.get(key, used[key]))
            try:
                is_missing = not text or NUMBER.read(float(text)) in MISSING
                row.fields[key] = None if is_missing else _QUANTITIES[key].read(float(text), unit)
            except ValueError as error:
                raise InputError(Problem(str(error), f"point {number}, `{used[key]}`")) from None
    return rows, used


def _of_table(
    path: Path, named: dict[str, str], **options: object
) -> tuple[list[Row], dict[str, str]]:
    expected = [*named.values(), *(name for names in HEADINGS.values() for name in names)]
    table = read_table(path, expect=expected, **options)  # type: ignore[arg-type]
    used = {key: table.require(heading) for key, heading in named.items()}
    for key in (key for key in HEADINGS if key not in named):
        if found := next(filter(None, map(table.find, HEADINGS[key])), None):
            used[key] = found
    if not {"x", "y"} <= used.keys():
        raise InputError("it needs the columns x and y: name them, as in --column x=HEADING")
    rows = [Row({}) for _ in range(len(table))]
    for key, heading in used.items():
        if key not in _QUANTITIES:
            values: list[object] = list(table.texts(heading))
        else:
            values = list(_in_unit(table, key, heading))
        for row, value in zip(rows, values, strict=True):
            row.fields[key] = value
    for row in (row for row in rows if None not in (row.fields["x"], row.fields["y"])):
        row.parts = [np.array([[row.fields["x"], row.fields["y"], np.nan]])]
    return rows, used


def _in_unit(table: Table, key: str, heading: str) -> Iterator[float | None]:
    unit = table.unit(heading) or _unit(heading)
    for k, number in enumerate(table.numbers(heading, allow_blank=True).tolist()):
        try:
            is_missing = number != number or (number in MISSING and number < 0)
            yield None if is_missing else _QUANTITIES[key].read(number, unit)
        except ValueError as error:
            raise InputError(Problem(str(error), table.place(k, heading))) from None


def add_overflows(
    network: Network, path: Path, columns: Mapping[str, str], defaults: Defaults, **options: object
) -> dict[str, str]:
    """Returns the heading that each key was read from. `options` are those of `read_table`."""
    named = _named(columns)
    with unpacked(path) as opened, in_file(path):
        if opened.is_dir() or opened.suffix.casefold() in GIS_SUFFIXES:
            rows, used = _of_layer(_layer_in(opened, False), named)
        else:
            rows, used = _of_table(opened, named, **options)
    if not rows:
        raise file_error(path, "it holds no overflows")
    unsized = []
    for number, row in enumerate(rows, 1):
        overflow = Overflow(row.text("name") or f"overflow {number}", row.place)
        network.overflows.append(overflow)
        if not _size(network, overflow, row, defaults):
            unsized.append(f"`{overflow.id}`")
    if unsized:
        warning = say(
            "{count} of the overflows have no size and get {area:g} ha, so their scores are only "
            "an example: {names}. Give each its paved area or its volumes",
            count=len(unsized),
            area=defaults.paved_ha,
            names=first_few(unsized, 6),
        )
        network.warnings.append(warning.of_kind("no_overflow_size"))
    return used


def _size(network: Network, overflow: Overflow, row: Row, defaults: Defaults) -> bool:
    """False if it had to be guessed."""
    keys, given = overflow.keys, {k: v for k, v in row.fields.items() if isinstance(v, float)}
    # Registers write 0 for an area that nobody knows.
    given = {key: value for key, value in given.items() if value or key != "paved_ha"}
    sewer, guesses = row.text("sewer"), []
    if plain(sewer) in _SEWER_OF:
        keys["sewer"] = _SEWER_OF[plain(sewer)]
    elif sewer:
        guesses.append(say("a combined sewer, as `{sewer}` is unknown", sewer=sewer))
    else:
        guesses.append(say("a combined sewer"))
    if plain(row.text("basin")) in _BASINS and keys.get("sewer", "combined") == "combined":
        keys["sewer"] = "combined-with-basin"
    storms = {storm: given[storm] for storm in _STORMS if storm in given}
    share = given.get("fraction", 1.0)
    if storms or "volume" in given:
        keys |= storms or {"volume": given["volume"]}
    else:
        keys |= {key: given[key] for key in ("storage_mm", "pump_mm_h") if key in given}
        keys["paved_ha"] = share * given["paved_ha"] if "paved_ha" in given else defaults.paved_ha
        if "paved_ha" not in given:
            guesses.append(say("{area:g} ha of paved area", area=defaults.paved_ha))
    if guesses:
        network.tell("guess", "sewer", overflow, say("it gets {what}", what=joined(", ", guesses)))
    return bool(storms or given.keys() & {"volume", "paved_ha"})
