"""`import_network`: from a register or a model to a scenario that runs."""

import os
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.inputs import remembers_files
from tewor_sim.io.networks import cutting
from tewor_sim.io.networks.defaults import read_defaults
from tewor_sim.io.networks.geometry import middle
from tewor_sim.io.networks.network import Network, Note, Reading
from tewor_sim.io.networks.overflows import add_overflows, read_area
from tewor_sim.io.networks.repair import repair
from tewor_sim.io.networks.sources import read_network
from tewor_sim.io.networks.splitting import count_parts
from tewor_sim.io.tables.writing import write_csv
from tewor_sim.io.text import in_file
from tewor_sim.io.units import LENGTH
from tewor_sim.jobs import Job
from tewor_sim.jobs.assess.job import run
from tewor_sim.jobs.importing.replay import compare
from tewor_sim.jobs.importing.result import KINDS, ImportResult, saved_tables, terminal, write_files
from tewor_sim.jobs.importing.rows import FILES, SERIES, Rows
from tewor_sim.jobs.importing.writing import DURATION, SCENARIO, Draft
from tewor_sim.language import first_few, say
from tewor_sim.scenario.scenario import Scenario
from tewor_sim.scenario.waterways import DEGREES, crs_of

_DISTANCE = LENGTH.between(20, 1e6, 'a bare number is in metres, so write 2000 or "2 km"')


@remembers_files
def import_network(
    source: str | os.PathLike[str],
    *,
    case: str | int | None = None,
    replay: bool = False,
    overflows: str | os.PathLike[str] | None = None,
    columns: Mapping[str, str] | None = None,
    area: str | os.PathLike[str] | None = None,
    around: str | None = None,
    distance: str | float | None = None,
    defaults: Mapping[str, str | float] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> ImportResult:
    """Turn a HyDAMO register, a SOBEK 2 model or a D-HYDRO model into a scenario.

    Parameters
    ----------
    source : str or path
        A GeoPackage or a folder of GML files, a `.lit` folder, or a D-HYDRO folder or `.mdu`.
        It may be zipped. HyDAMO needs the extra `gis`.
    case : str or int, optional
        The case of a SOBEK model, by its number or its name.
    replay : bool
        Take the period, the start and the laterals from a model's results, run the scenario, and
        compare its levels and flows with those results.
    overflows : str or path, optional
        A layer of points, or a table with x and y. Each goes to the nearest water.
    columns : dict of str to str, optional
        Their headings where those are unusual, as in `{"paved_ha": "opp"}`.
    area : str or path, optional
        Keep only the part within the polygons of this file, or within this WKT.
    around : str, optional
        Or keep only the part around the overflow of this name.
    distance : str or float, optional
        How far that part reaches along the water, in m or as "2 km", which is the default.
    defaults : dict, optional
        What to take where the source is silent, as in `{"gap": "1 m", "depth": 0.8}`.
    sheet, decimal : str, optional
        The sheet and the decimal mark of the table of overflows, if that leaves them open.

    Returns
    -------
    ImportResult
        The scenario, with each repair, guess and left-out object. `save` writes them.

    Examples
    --------
    >>> imported = tewor_sim.import_network(
    ...     "scenarios/synthetic_register.gpkg", overflows="scenarios/synthetic_overflows.csv"
    ... )
    >>> "scenario.toml" in [path.name for path in tewor_sim.save(imported, "village")]
    True
    """
    settings, part = read_defaults(defaults or {}), _part(area, around, distance)
    if replay and part:
        raise InputError("`replay` compares the whole model: leave out `area` or `around`")
    if not overflows and (columns or sheet or decimal):
        raise InputError("`column`, `sheet` and `decimal` are about the overflows: add their file")
    reading = Reading(None if case is None else str(case), replay)
    network, used = read_network(Path(source), reading), {}
    with in_file(source):
        _check_map(network)
    if overflows:
        options = {"sheet": sheet, "decimal": decimal}
        used = add_overflows(network, Path(overflows), columns or {}, settings, **options)
    with in_file(source):
        repair(network, settings, part)
    network.crs = crs_of(network.crs, network.nodes)
    duration = network.duration or DURATION
    if network.overflows and not reading.replay:
        duration = max(duration, DURATION)
    draft = Draft(network, settings, duration, Rows(network, duration))
    scenario = _scenario_of(draft, source)
    notes = tuple(replace(n, point=middle(at.points) if at else None) for n, at in network.notes)
    kinds = Counter(structure.kind for structure in network.structures)
    length = round(sum(line.span for line in network.lines), 2)
    warnings = (*network.warnings, *_warnings(draft, notes))
    counts = {kind: kinds[kind] for kind in KINDS}
    compared = compare(network, run(scenario, None)) if network.recorded else None
    return ImportResult(scenario, length, counts, warnings, draft, notes, used, compared)


def _part(
    area: str | os.PathLike[str] | None, around: str | None, distance: str | float | None
) -> Callable[[Network], cutting.Inside] | None:
    if area and around:
        raise InputError("`area` and `around` both say which part to keep: give one")
    if around:
        try:
            far = _DISTANCE.read(2000 if distance is None else distance)
        except ValueError as error:
            raise InputError(Problem(str(error), "option `distance`")) from None
        return lambda network: cutting.around(network, around, far)
    if distance is not None:
        raise InputError("`distance` counts from an overflow: name that with `around`")
    if area:
        polygons = read_area(os.fspath(area))
        return lambda _: cutting.within(polygons)
    return None


def _check_map(network: Network) -> None:
    """Lengths come from the map, so that must be in metres."""
    unmeasured = [line.points for line in network.lines if not line.length and len(line.points)]
    if not unmeasured:
        return
    points = np.nan_to_num(np.vstack(unmeasured))
    is_small = np.abs(points).max() <= 180 and np.ptp(points, axis=0).max() < 5
    if is_small or network.crs in (*DEGREES, "EPSG:3857"):
        raise InputError("its coordinates are not in true metres: export it in RD New (EPSG:28992)")


def _scenario_of(draft: Draft, source: object) -> Scenario:
    """Read back from its files, so that what is written is known to run."""
    with tempfile.TemporaryDirectory(prefix="tewor-") as name:
        folder = Path(name)
        for kind, columns in draft.rows.tables.items():
            write_csv(folder / f"{FILES[kind]}.csv", columns)
        draft.write(folder)
        try:
            return Scenario.load(folder / SCENARIO)
        except InputError as error:
            first = Problem("what it holds makes no scenario: mend the following in the source")
            problems = (replace(problem, file="") for problem in error.problems)
            raise InputError(first, *problems).in_file(source) from None


def _warnings(draft: Draft, notes: tuple[Note, ...]) -> Iterator[str]:
    network = draft.network
    if nowhere := [f"`{n.id}`" for n in notes if (n.thing, n.kind) == ("overflow", "no_place")]:
        yield say(
            "overflows without coordinates are left out: {names}", names=first_few(nowhere, 6)
        ).of_kind("unplaced_overflows")
    if draft.is_coarse:
        yield say(
            "this large network gets a coarse grid for a quick first look: for a final answer, "
            "take `refine` out of scenario.toml, or cut out the part around an overflow"
        ).of_kind("coarse_grid")
    lost = [n for n in notes if n.action == "left out" and n.thing in KINDS]
    if astray := [f"`{n.id}`" for n in lost if n.kind in ("too_far", "no_place", "across")]:
        yield say(
            "{count} of the structures lie on no line and are left out, so check that the water "
            "passes freely there, or set a wider `snap`: {names}",
            count=len(astray),
            names=first_few(astray, 6),
        ).of_kind("stray_structures")
    if (parts := count_parts(network.lines)) > 1:
        yield say(
            "the network falls into {count} separate waters: to join them, set a wider `gap`",
            count=parts,
        ).of_kind("separate_waters")
    surveyed = {section.place.line for section in network.sections if not section.is_guess}
    bare = sum(line.span for line in network.lines if line.id not in surveyed)
    if (share := 100 * bare / sum(line.span for line in network.lines)) >= 1:
        yield say(
            "{share:.0f} % of the length has no section, and gets one by guess: "
            "check the widths and depths near each overflow",
            share=share,
        ).of_kind("guessed_sections")
    for kind, word in (("weir", say("weirs")), ("culvert", say("culverts"))):
        unsized = {note.id for note in notes if (note.kind, note.thing) == ("no_size", kind)}
        ids = [structure.id for structure in network.structures if structure.kind == kind]
        if 4 * len(names := [f"`{id}`" for id in ids if id in unsized]) > len(ids):
            yield say(
                "{count} of the {total} {things} get a size or a level by guess: {names}",
                count=len(names),
                total=len(ids),
                things=word,
                names=first_few(names, 6),
            ).of_kind("guessed_sizes")
    guessed = {note.kind for note in notes if note.action == "guess"}
    if "outlet" in guessed:
        yield say(
            "outlets and their levels are guessed: check on the map that the water leaves there"
        ).of_kind("guessed_outlets")
    if "inflow" in guessed:
        yield say(
            "the inflows are guessed from the land around the water, and nothing comes from "
            "beyond the network: add the flow of any brook or inlet that does"
        ).of_kind("guessed_inflows")
    if "movable_crest" in guessed:
        yield say(
            "nothing says how the movable weirs are set, and their crests decide the depth: "
            "put those of summer in weirs.csv"
        ).of_kind("guessed_crests")


JOB = Job(
    import_network,
    ImportResult,
    terminal,
    saved_tables,
    "report.figures",
    "report.document",
    files=write_files,
    on_offer="the scenario, and a report of each repair and guess",
    writes=(
        *(SCENARIO, SERIES, "repairs.csv", "repairs.gpkg", "repairs.geojson"),
        *(f"{name}.csv" for name in (*FILES.values(), "replay_levels", "replay_volumes")),
    ),
)
