"""Reads a HyDAMO register: its lines, sections, laterals, boundaries and level areas."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from tewor_sim.io.networks.geometry import at_parts, distances
from tewor_sim.io.networks.gis import MISSING, Row, plain
from tewor_sim.io.networks.hydamo_structures import read_structures
from tewor_sim.io.networks.network import (
    Boundary,
    Format,
    Lateral,
    LevelArea,
    Line,
    Network,
    Place,
    Points,
    Reading,
    Seasons,
    Section,
    Shape,
    Surveyed,
    Trapezoid,
)
from tewor_sim.io.networks.placing import Names
from tewor_sim.io.networks.register import Register, id_of, link_key, roughness_of, table_of
from tewor_sim.language import say

# The bed under the sludge, and the like: surveys that are not the open section.
_OTHER_PROFILES = ("vastebodem", "hardebodem")
# In m³/s. More is a code for "unknown".
_LARGEST_FLOW = 5000.0


def _find(path: Path) -> list[Path]:
    if path.is_file():
        return {".gpkg": [path], ".gml": [path.parent]}.get(path.suffix.casefold(), [])
    files = sorted(file for file in path.rglob("*") if file.suffix.casefold() in (".gpkg", ".gml"))
    packages = [file for file in files if file.suffix.casefold() == ".gpkg"]
    lines = (
        file for file in files if file not in packages and table_of(file.stem) == "hydroobject"
    )
    folders = list(dict.fromkeys(file.parent for file in lines))
    return folders + [file for file in packages if _has_lines(file, len(packages) == 1)]


def _has_lines(package: Path, is_alone: bool) -> bool:
    """Asks SQLite itself, so that a model with a GeoPackage beside it needs no extra."""
    try:
        uri = f"{package.resolve().as_uri()}?immutable=1"
        with closing(sqlite3.connect(uri, uri=True)) as database:
            tables = database.execute("SELECT table_name FROM gpkg_contents").fetchall()
    except sqlite3.Error:
        # Reading it says what is wrong.
        return is_alone
    return any(table_of(str(name)) == "hydroobject" for (name,) in tables)


def _read(path: Path, reading: Reading) -> Network:
    register = Register(path)
    network = register.network
    of_lines = _read_lines(register)
    of_structures = _read_surveys(register, of_lines) | _read_designs(register, of_lines)
    read_structures(register, of_structures)
    _read_flows(register)
    _read_level_areas(register)
    for name in register.unread():
        network.note("left out", "layer", "layer", name, say("this layer is not used"), None)
    return network


FORMAT = Format("HyDAMO", _find, _read)


def _read_lines(register: Register) -> dict[Row, list[Line]]:
    found: dict[Row, list[Line]] = {}
    for row in register.rows("hydroobject", "line"):
        found[row] = [
            Line(id_of(row), part[:, :2], roughness=roughness_of(row), width=row.size("breedte"))
            for part in (not row.is_area and row.parts) or [np.empty((0, 3))]
        ]
        register.network.lines += found[row]
    return found


def _read_surveys(register: Register, of_lines: dict[Row, list[Line]]) -> dict[str, Shape]:
    """Returns those that belong to a structure, by its globalid or code."""
    network, surveys = register.network, defaultdict[str, list[Row]](list)
    for row in (*register.rows("profielpunt"), *register.rows("dwarsprofiel")):
        surveys[row.text("profiellijnid", "profielcode")].append(row)
    if loose := surveys.pop("", []):
        reason = say("{count} points name no section", count=len(loose))
        network.note("left out", "no_parent", "section", "profielpunt", reason, loose[0].place)
    lines, groups = (
        {
            link_key(row.text(key)): row
            for row in register.rows(table)
            for key in ("code", "globalid")
        }
        for table in ("profiellijn", "profielgroep")
    )
    with_points = {lines.get(link_key(name)) for name in surveys}
    for row in (row for row in register.rows("profiellijn") if row not in with_points):
        # Its line may have the heights.
        corners = np.vstack(row.parts) if row.parts and not row.is_area else np.empty((0, 3))
        if len(corners) > 2 and np.ptp(corners[:, 2]) > 0:
            surveys[row.text("globalid") or id_of(row)] += [Row({}, [p[None]]) for p in corners]
        else:
            register.leave_out("bad_section", "section", row, say("it has no points with a level"))
    roughness = {link_key(r.text("profielpuntid")): r for r in register.rows("ruwheidprofiel")}
    of_structures: dict[str, Shape] = {}
    waters = {link_key(row.text(key)) for row in of_lines for key in ("code", "globalid")}
    for name, rows in surveys.items():
        line = lines.get(link_key(name), Row({}))
        group = groups.get(link_key(line.text("profielgroepid")) or "?", Row({}))
        name = line.text("code") or name
        rows = [
            row for row in rows if plain(row.text("typeprofiel")) not in _OTHER_PROFILES
        ] or rows
        rows = [row for row in rows if row.parts and np.isfinite(row.parts[0][0, :2]).all()]
        if not rows:
            network.sections.append(Section(name, Place(), Surveyed((), ())))
            continue
        rows.sort(key=_order)
        points = np.array([row.parts[0][0, :2] for row in rows])
        shape = Surveyed(_across(points), _heights(rows))
        owner = link_key(group.text("brugid", "stuwid") or rows[0].text("codegerelateerdobject"))
        if owner and owner not in waters:
            of_structures[owner] = shape
            continue
        deepest = rows[int(np.argmin(np.nan_to_num(shape.z, nan=np.inf)))]
        source = roughness.get(link_key(deepest.text("globalid")) or "?", deepest)
        network.sections.append(
            Section(name, Place(points=points), shape, None, roughness_of(source))
        )
    return of_structures


def _order(row: Row) -> float:
    # Here 99 is a number like any other.
    try:
        return float(row.text("codevolgnummer", "afstand").replace(",", "."))
    except ValueError:
        return 0.0


def _across(points: Points) -> tuple[float, ...]:
    """Along the straight line between the two outermost points, so that a fold shows."""
    offsets = points - points.mean(axis=0)
    direction = np.linalg.svd(offsets, full_matrices=False)[2][0]
    across = offsets @ direction
    across = across if across[-1] >= across[0] else -across
    return tuple((across - across.min()).tolist())


def _heights(rows: list[Row]) -> tuple[float, ...]:
    """A 0 far from all other points means unknown."""
    heights = list(map(_height, rows))
    is_code = all(abs(z) > 3 for z in heights if z and z == z) and any(heights)
    return tuple(np.nan if is_code and z == 0 else z for z in heights)


def _height(row: Row) -> float:
    height, z = row.level("hoogte"), float(row.parts[0][0, 2])
    # An export that lacks heights fills one of both with 0.
    if height is None or (height == 0 and np.isfinite(z)):
        height = z
    return np.nan if height in MISSING or abs(height) > 500 else height


def _designs(register: Register, lines: dict[Row, list[Line]]) -> Iterator[tuple[Row, list[Line]]]:
    """Each with its lines. Version 2 spreads a design over rows, which are joined here."""
    values: dict[str, Row] = defaultdict(lambda: Row({}))
    for row in register.rows("normgeparamprofielwaarde"):
        design = values[link_key(row.text("normgeparamprofielid"))]
        design.fields |= row.fields | {plain(row.text("soortparameter")): row.fields.get("waarde")}
    for row, parts in lines.items():
        for link in register.children("hydroobjectnormgp", "hydroobjectid", row):
            yield values[link_key(link.text("normgeparamprofielid"))], parts
    register.tell_orphans("hydroobjectnormgp")
    by_code = {link_key(id_of(row)): parts for row, parts in lines.items()}
    for row in register.rows("normgeparametriseerdprofiel"):
        keys = (link_key(row.text(key)) for key in ("codegerelateerdobject", "code"))
        yield row, next((by_code[key] for key in keys if key in by_code), [])


def _read_designs(register: Register, lines: dict[Row, list[Line]]) -> dict[str, Shape]:
    """Returns those that belong to no line, by the code of their owner."""
    network, others = register.network, dict[str, Shape]()
    for row, parts in _designs(register, lines):
        beds = [row.level(f"bodemhoogte{end}strooms") for end in ("boven", "beneden")]
        left, right = (row.number(f"taludhelling{side}zijde") for side in ("linker", "rechter"))
        banks = [row.level(f"hoogteinsteek{side}zijde") for side in ("linker", "rechter")]
        known, width = [bed for bed in beds if bed is not None], row.number("bodembreedte")
        name = parts[0].id if parts else id_of(row)
        place = Place(points=parts[0].points) if parts else row.place
        if not known or width is None:
            reason = say("its design lacks the level or the width of the bed")
            network.note("left out", "bad_section", "section", name, reason, place)
            continue
        left = (right or 0.0) if left is None else left
        # No bank of earth is that steep, and D-HYDRO models of such registers have 1 in 3 for 0.33.
        if steep := [slope for slope in (left, right) if slope and 0.2 <= slope < 0.5]:
            reason = say(
                "its side slope of {slope:g} is read as rise over run, so as 1:{run:.1f}",
                slope=steep[0],
                run=1 / steep[0],
            )
            network.note("guess", "side_slope", "section", name, reason, place)
            left = 1 / left if left in steep else left
            right = 1 / right if right and right in steep else right
        shapes = [Trapezoid(bed, width, left, right) for bed in (known[0], known[-1])]
        if owner := not parts and row.text("codegerelateerdobject"):
            others[link_key(owner)] = shapes[0]
            continue
        bank = min((level for level in banks if level is not None), default=None)
        for points in [line.points for line in parts] or [part[:, :2] for part in row.parts]:
            if len(points) < 2 or not np.isfinite(points).all():
                continue
            # By the map, as ids may repeat; and a little way in, as the ends touch other lines.
            inset = min(0.6 / (distances(points)[-1] or 1.0), 0.25)
            for shape, part in zip(shapes, (inset, 1 - inset), strict=True):
                at = Place(points=at_parts(points, part))
                network.sections.append(Section(name, at, shape, bank, roughness_of(row), True))
    return others


def _read_flows(register: Register) -> None:
    network, catchments = register.network, "afvoergebiedaanvoergebied"
    for row in register.rows("lateraleknoop", "lateral"):
        areas = map(_area_of, register.children(catchments, "lateraleknoopid", row))
        network.laterals.append(Lateral(id_of(row), row.place, _flow(row, "afvoer"), sum(areas)))
    for row in register.rows("hydrologischerandvoorwaarde", "boundary"):
        level, flow = row.level("waterstand"), _flow(row, "debiet")
        kind = plain(row.text("typerandvoorwaarde"))
        if flow is not None and (level is None or kind.startswith("debiet")):
            network.laterals.append(Lateral(id_of(row), row.place, flow))
        elif kind.startswith("debiet"):
            network.laterals.append(Lateral(id_of(row), row.place))
        else:
            network.boundaries.append(Boundary(id_of(row), row.place, level))


def _flow(row: Row, name: str) -> float | None:
    flow = row.number(name)
    return flow if abs(flow or 0.0) < _LARGEST_FLOW else None


def _area_of(row: Row) -> float:
    """From its outline, in m²: the field for it comes in hectares as well."""
    area = 0.0
    for ring in row.parts if row.is_area else ():
        x, y = (ring[:, :2] - ring[0, :2]).T
        area += float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
    return abs(area) if np.isfinite(area) else 0.0


def _read_level_areas(register: Register) -> None:
    network, names = register.network, Names()
    for table in ("peilgebiedpraktijk", "peilgebiedvigerend", "peilgebied"):
        for row in register.rows(table, "level area") if not network.level_areas else ():
            levels = {
                plain(target.text("soortstreefpeil")): level
                for target in register.children("streefpeil", f"{table}id", row)
                if (level := target.level("waterhoogte", "streefpeil", "hoogte")) is not None
            }
            levels |= {
                k: x
                for k in ("zomerpeil", "winterpeil", "vastpeil")
                if (x := row.level(k)) is not None
            }
            if not levels or not row.is_area:
                register.leave_out(
                    "no_level", "level area", row, say("it has no level or no outline")
                )
                continue
            summer, winter = (
                float(np.mean([x for k, x in levels.items() if season in k] or [*levels.values()]))
                for season in ("zomer", "winter")
            )
            rings = [ring[:, :2] for ring in row.parts]
            network.level_areas.append(
                LevelArea(names.new(id_of(row)), Seasons(summer, winter), rings)
            )
    register.tell_orphans("streefpeil")
