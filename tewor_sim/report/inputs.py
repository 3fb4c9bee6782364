"""A scenario as tables, with the values that the model uses."""

import math
from collections.abc import Iterable, Iterator, Sequence

from tewor_sim.constants import SUBSTANCES
from tewor_sim.io.timeseries.account import Account, in_words
from tewor_sim.language import labelled, say, translated
from tewor_sim.processes.roughness import LAWS
from tewor_sim.processes.survey import Survey
from tewor_sim.report.document import Block, Remarks
from tewor_sim.report.labels import described, label_of, setting, setting_row, source_rows
from tewor_sim.scenario.coefficients import CHEZY, COEFFICIENTS, OXYVAL_COEFFICIENTS, uses_oxyval
from tewor_sim.scenario.controls import Control
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.further_processes import FURTHER_PROCESSES
from tewor_sim.scenario.loads import SEWERS
from tewor_sim.scenario.scenario import Scenario, tables_of
from tewor_sim.scenario.settings import Hydraulics, Initial, Output, Quality
from tewor_sim.scenario.sources import Inflow, Overflow, water_of_seepage, water_of_sources
from tewor_sim.scenario.strict_table import StrictTable
from tewor_sim.scenario.structures import STRUCTURES, Outlet, Structure
from tewor_sim.scenario.substances import Substance
from tewor_sim.scenario.tables import Tables
from tewor_sim.scenario.waterways import Reach
from tewor_sim.table import MOST_ROWS, NOTHING, Cell, Row, Table, rest_in

_MOST_ROWS = 200
# A table of more than `MOST_ROWS` came from a file, and so many rows show how that was read.
_FIRST_ROWS = 15

# Their 0 stands for "not given".
_NO_DEFAULT = ("paved_ha", "unpaved_ha")
_OF_REACHES = (
    *("name", "from_", "to", "length", "width", "depth"),
    *("side_slope", *LAWS, "conveyance", "level", "level_area", "segments", "initial_sludge"),
)
_OF_SEWERS = ("sewer", "paved_ha", "storage_mm", "pump_mm_h")
_AFTER_THE_SIZE = (*LAWS, "entrance_loss", "exit_loss", "bend_loss", "loss", "law", "direction")
_OF_CONTROLS = {"level": "target_level", "flow": "target_flow", "speed": "control_speed"}
_NAMES = ("name", "from_", "to", "reach", "node", "sewer")

Cells = dict[str, Cell]


def scenario_inputs(
    scenario: Scenario, *, is_series: bool = False, **in_place: Cell
) -> list[Block]:
    """`in_place` has the general settings that the job has replaced."""
    tables = tables_of(scenario)
    general = {key: in_place.get(key, cell) for key, cell in _general(tables).items()}
    pair, count = (say("setting"), say("value")), len(tables.overflows)
    by_reach: list[Row] = [
        (reach.name, *row) for reach in tables.reaches for row in _reach_rows(tables, reach)
    ]
    return [
        Table(say("General"), pair, [(described(key), cell) for key, cell in general.items()]),
        Table(say("The water at the start"), pair, _initial(tables)),
        *_listed(say("Reaches"), map(_reach, tables.reaches), columns=10),
        *_listed(say("Cross-sections"), (row for r in tables.reaches for row in _sections(r))),
        *_structures(tables),
        *_listed(say("Outlets"), map(_placed, tables.outlets)),
        *_listed(say("Inflows and withdrawals"), map(_source, _stated_inflows(tables))),
        *_listed(
            say("Overflows"), [_overflow(o, is_series) for o in tables.overflows], first=count
        ),
        *_listed(say("Sewers"), map(_sewer, tables.overflows), first=count),
        *_listed(say("Quality of the water that enters"), _qualities(tables), first=count),
        *_listed(say("Stations"), map(_cells, tables.stations)),
        *_listed(say("Further substances"), map(_substance, tables.substances)),
        Table(say("Further processes"), pair, _processes(tables, in_place)),
        Table(say("Coefficients"), pair, _coefficients(tables)),
        _table(say("Values of single reaches"), (say("reach"), *pair), by_reach, 2),
    ]


def series_remarks(accounts: Sequence[Account]) -> list[Block]:
    """What was taken from each file of time series, if there is any."""
    lines = [f"{_use(a['used_for'])}: `{a['file']}`: {in_words(a)}." for a in accounts[:_MOST_ROWS]]
    lines += filter(None, [rest_in("summary.json", _MOST_ROWS, len(accounts))])
    return [Remarks(say("Time series that were read"), lines)] if lines else []


def _use(words: str) -> str:
    """Such as "rain", or "`flow` in overflow `street`"."""
    key, is_within, table = words.partition(" in ")
    if is_within:
        return f"{labelled(table)}, {key}"
    return say("rain") if words == "rain" else words


def _table(
    title: str, headings: Sequence[str], rows: list[Row], text_columns: int, first: int = 0
) -> Table:
    """Of too many rows it shows the `first`, and then those that change a default."""
    most = MOST_ROWS if len(rows) <= MOST_ROWS else max(min(first, _MOST_ROWS), _FIRST_ROWS)
    if len(rows) > most > first:
        rows[first:] = sorted(
            rows[first:],
            key=lambda row: all(getattr(cell, "default", None) is None for cell in row),
        )
    table = Table(title, headings, rows, text_columns=text_columns)
    return table.capped(say("the scenario file"), most)


def _listed(
    title: str, entries: Iterable[Cells], columns: int = 8, first: int = 0
) -> Iterator[Table]:
    """With a column for each key that any row has; more than fit on A4 go into a next table."""
    rows = list(entries)
    order = dict.fromkeys(key for row in rows for key in row)
    used = [k for k in order if any(row.get(k, Cell(NOTHING)).text != NOTHING for row in rows)]
    for start in range(1, max(len(used), 2), columns):
        keys = used[:1] + used[start : start + columns]
        headings = [label_of(key).heading for key in keys]
        cells: list[Row] = [[row.get(key, NOTHING) for key in keys] for row in rows]
        yield _table(title, headings, cells, sum(key in _NAMES for key in keys), first)


def _cells(table: StrictTable, keys: Sequence[str] = ()) -> Cells:
    cells = {}
    for key in keys or type(table).model_fields:
        field, value = type(table).model_fields[key], getattr(table, key)
        if key in _NO_DEFAULT:
            cells[key] = setting(key, value or None)
        elif not isinstance(value, Quality):
            has_default = not field.is_required() and field.default != ""
            cells[key] = setting(key, value, field.default if has_default else None)
    return cells


def _general(tables: Tables) -> Cells:
    cells = {
        **_cells(tables.time, ("duration", "start")),
        **{k: setting(k, getattr(tables.time, k), say("automatic")) for k in ("step", "output")},
        **_cells(tables.numerics),
        "mode": setting("mode", "dynamic" if tables.is_dynamic else "fixed", Hydraulics().mode),
        "origins": setting("origins", tables.origins, Output().origins),
        **_cells(tables.water),
    }
    return {key: cell for key, cell in cells.items() if cell.text != NOTHING}


def _processes(tables: Tables, in_place: Cells) -> list[Row]:
    given = tables.processes
    if not given.in_use:
        return []
    keys = ["day_and_night", "bed"] + ["initial_sludge"] * given.bed
    if given.day_and_night:
        keys += ["light", "reference_light"]
        keys += [] if given.light else ["latitude", "longitude"]
        keys += (
            [] if given.light or (tables.time.start and tables.time.start.tzinfo) else ["time_zone"]
        )
    cells = _cells(given, keys) | {key: in_place[key] for key in keys if key in in_place}
    rows: list[Row] = [(described(k), cell) for k, cell in cells.items() if cell.text != NOTHING]
    warmed = Cell(say("temperature on the rates"), key="temperature")
    return [*rows[:2], (warmed, setting("", given.temperature, False)), *rows[2:]]


def _initial(tables: Tables) -> list[Row]:
    initial = tables.initial
    keys = ("steady",) if initial.steady else SUBSTANCES
    rows = [setting_row(k, getattr(initial, k), Initial.model_fields[k].default) for k in keys]
    for further in () if initial.steady else tables.substances:
        rows.append((_with_unit(further), setting("", initial.further.get(further.name), 0)))
    return rows


def _with_unit(substance: Substance) -> str:
    return f"{substance.name} ({substance.unit})"


def _reach(reach: Reach) -> Cells:
    cells = _cells(reach, _OF_REACHES)
    cells["segments"] = setting("segments", reach.segments, say("automatic"))
    if (law := reach.roughness[0]) != "chezy":
        cells["chezy"] = Cell(NOTHING)
        cells[law] = Cell(cells[law].text, default=f"Chézy {CHEZY:g}")
    if min(reach.depth.values) < 0:
        depths = tuple(max(depth, 0.0) for depth in reach.depth.values)
        cells["depth"] = setting("depth", Curve(reach.depth.places, depths))
    cells["side_slope" if reach.section else "conveyance"] = Cell(NOTHING)
    return cells


def _sections(reach: Reach) -> Iterator[Cells]:
    survey = reach.section or Survey((), ())
    for at, section in zip(survey.places, survey.sections, strict=True):
        values = {"reach": reach.name, "name": section.name or None, "form": section.form, "at": at}
        values |= {"points": len(section.y) if section.form == "survey" else None}
        bank = None if math.isnan(section.bank) else section.bank
        values |= {"bed_level": section.bed, "bank_level": bank, "slot": section.slot or None}
        yield {key: setting(key, value) for key, value in values.items()}


def _placed(row: Structure | Outlet) -> Cells:
    """With its place as the scenario gives it."""
    unused = ("from_", "to", "node") if row.reach else ("reach", "at")
    cells = {key: cell for key, cell in _cells(row).items() if key not in unused}
    return {key: cell for key, cell in cells.items() if key != "reversed" or dict(row)[key]}


def _structures(tables: Tables) -> Iterator[Table]:
    for table in STRUCTURES.values():
        of_kind = (row for row in tables.structures if isinstance(row, table))
        rows = [cells for row in of_kind for cells in _structure(row, tables.is_dynamic)]
        yield from _listed(translated(table.title), rows)
    controls = ((s.name, s.steered_by) for s in tables.controlled)
    yield from _listed(say("Controls"), (_control(name, c) for name, c in controls if c))


def _structure(row: Structure, is_dynamic: bool) -> Iterator[Cells]:
    """A pump has a row for each stage."""
    bare = row.model_copy(update=dict.fromkeys(dict(row).keys() & {"control", "stages"}))
    cells = {k: c for k, c in _placed(bare).items() if k not in row.unused_keys(is_dynamic)}
    cells |= {key: setting(key, getattr(row, key), value) for key, value in row.defaults().items()}
    cells |= {key: cells.pop(key) for key in _AFTER_THE_SIZE if key in cells}
    for stage in dict(row).get("stages") or [None]:
        yield cells | {k: setting(k, v) for k, v in (stage._asdict() if stage else {}).items()}


def _control(name: str, control: Control) -> Cells:
    unused = ("interval", "kp", "ki", "kd") if control.type == "interval" else ()
    cells = {"name": Cell(name)}
    for key, field in Control.model_fields.items():
        label = _OF_CONTROLS.get(key, key)
        if key not in unused:
            default = None if field.default == "" else field.default
            cells[label] = setting(label, getattr(control, key) or default, default)
    return cells | {k: setting(k, getattr(control, k)) for k in ("at", "lowest", "highest")}


def _reach_rows(tables: Tables, reach: Reach) -> Iterator[Row]:
    given = reach.model_fields_set | getattr(reach.coefficients, "model_fields_set", set())
    for key, value in tables.coefficients_in(reach).items():
        if key in given:
            yield setting_row(key, value, COEFFICIENTS[key].default)
    for key, cell in _cells(reach, ("seepage", "source_o2", "scored")).items():
        if key in given:
            yield described(key), cell
    loads = reach.model_dump(include={"sources", "figures", "own"}, exclude_none=True)
    yield from source_rows(loads)


def _coefficients(tables: Tables) -> list[Row]:
    """Those of Oxy-val and the further processes are left out while idle, unless changed."""
    given, idle = vars(tables.coefficients), tables.processes.idle_coefficients
    if not any(uses_oxyval(tables.coefficients_in(reach)) for reach in tables.reaches):
        warmed = FURTHER_PROCESSES["temperature"][1] if tables.processes.temperature else ()
        idle |= {c.name for c in OXYVAL_COEFFICIENTS if c.name not in warmed}
    shown = [c for c in COEFFICIENTS.values() if c.name not in idle or given[c.name] != c.default]
    return [setting_row(c.name, given[c.name], c.default) for c in shown]


def _stated_inflows(tables: Tables) -> list[Inflow]:
    """Without those that follow from a reach's sources and seepage."""
    of_reaches = (
        (*water_of_sources(r), *water_of_seepage(r, tables.places.open_surface))
        for r in tables.reaches
    )
    derived = {inflow.name for inflows in of_reaches for inflow in inflows}
    return [inflow for inflow in tables.inflows if inflow.name not in derived]


def _source(source: Inflow | Overflow) -> Cells:
    cells = _cells(source) | {"reach": setting("reach", source.reach)}
    if source.node:
        return cells | dict.fromkeys(("reach", "at"), Cell(NOTHING))
    return cells | ({"at": Cell(say("spread evenly"))} if source.at is None else {})


def _overflow(overflow: Overflow, is_series: bool) -> Cells:
    cells = {key: cell for key, cell in _source(overflow).items() if key not in _OF_SEWERS}
    if is_series and not overflow.flow:
        # The rain says when it spills.
        del cells["start"], cells["duration"]
    elif not overflow.flow:
        cells["duration"] = setting("duration", overflow.duration, say("design shape"))
    return cells


def _sewer(overflow: Overflow) -> Cells:
    cells, defaults = _cells(overflow, ("name", *_OF_SEWERS)), SEWERS[overflow.sewer]
    for key in ("storage_mm", "pump_mm_h") if overflow.paved_ha else ():
        cells[key] = setting(key, getattr(overflow, key), getattr(defaults, key))
    return cells


def _qualities(tables: Tables) -> Iterator[Cells]:
    def cells(name: str, quality: Quality, sewer: str = "") -> Cells:
        defaults = {key: SEWERS[sewer].concentration(key) if sewer else 0 for key in SUBSTANCES}
        row = {key: setting(key, getattr(quality, key), defaults[key]) for key in SUBSTANCES}
        for substance in tables.substances:
            row[_with_unit(substance)] = setting("", quality.further.get(substance.name), 0)
        return {"name": Cell(name), **row}

    yield from (cells(o.name, o.quality, o.sewer) for o in tables.overflows)
    entering = (inflow for inflow in _stated_inflows(tables) if max(inflow.hydrograph.values) > 0)
    yield from (cells(inflow.name, inflow.quality) for inflow in entering)
    others = [
        (say("rain"), tables.water.rain_quality),
        *((say("seepage of {reach}", reach=r.name), r.seepage_quality) for r in tables.reaches),
        *((say("outlet {node}", node=o.node), o.quality) for o in tables.outlets),
    ]
    yield from (cells(name, quality) for name, quality in others if quality.model_fields_set)


def _substance(substance: Substance) -> Cells:
    defaults = vars(Substance.model_validate({"name": substance.name})) | {
        "name": None,
        "unit": None,
    }
    return {key: setting(key, value, defaults[key]) for key, value in vars(substance).items()}
