"""What `assess`, `run`, `steady` and `check` print, and the files that they save."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tewor_sim.constants import SUBSTANCES
from tewor_sim.jobs.assess import result as shown
from tewor_sim.jobs.assess.result import Assessment, Summary, labelled_runs, litres
from tewor_sim.model.result.result import Result, station_table, values_of, worst_anywhere
from tewor_sim.model.result.score import shown_oxygen
from tewor_sim.model.result.steady_state import SteadyState
from tewor_sim.model.result.tables import coefficients_used, run_tables, steady_tables
from tewor_sim.model.result.variables import Values
from tewor_sim.report import digits
from tewor_sim.report.budgets import oxygen_budget, water_balance
from tewor_sim.scenario.scenario import Scenario, tables_of
from tewor_sim.table import Column, Parts, Table, stacked

# A network from a table can have hundreds; the files list them all.
_MOST_STRUCTURES = 15
_MOST_ORIGINS = 4
_LEVELS_AND_FLOWS = "Levels and flows, positive from `from` to `to`"
_FLOWS = {
    "min_flow": Column("lowest\nflow l/s", litres),
    "max_flow": Column("highest\nflow l/s", litres),
}


def assessment_parts(assessment: Assessment) -> Parts:
    summary = assessment.summary()
    runs, heaviest = shown.storm_columns(summary), list(summary["events"].values())[-1]
    yield replace(shown.whole_water(runs), title=summary["name"])
    yield shown.stations(runs)
    if "water_balance" in heaviest:
        yield shown.highest_levels(runs)
        yield _busiest(shown.strongest_flows(runs), heaviest["structures"])
        yield water_balance(runs)
    yield from shown.tracer_tables(runs)
    yield "Scores run from 0 (no sag) to 10. Drop and hours are the worst of any segment;"
    yield "the drop is from its lowest O2 with no overflow."


def run_parts(result: Result) -> Parts:
    summary, storm = result.summary(), f"T={result.return_period}"
    stations, place, runs = summary["stations"], summary["min_o2_place"], {storm: summary}
    title = f"{summary['name']}: {storm}, {sum(summary['overflow_volume'].values()):.0f} m³ spilled"
    yield station_table(title, [*stations.items(), ("worst anywhere", worst_anywhere(summary))])
    if levels_move := "water_balance" in summary:
        levels = {
            "min_level": Column("lowest\nlevel m", "z.2f"),
            "max_level": Column("highest\nlevel m", "z.2f"),
        }
        yield _listed(_LEVELS_AND_FLOWS, "station", stations, levels | _FLOWS)
        columns = {"kind": "kind", **_FLOWS, "volume": Column("net\nm³", "z.0f")}
        structures = summary["structures"]
        yield _busiest(_listed("Structures", "name", structures, columns, 2), structures)
        yield water_balance(runs)
    yield from shown.tracer_tables(runs)
    shares = {k: s["shares_at_min_o2"] for k, s in stations.items() if "shares_at_min_o2" in s}
    yield _origins("Where the water came from, at the lowest oxygen", shares)
    yield oxygen_budget(runs)
    yield f"The oxygen is lowest in {place['reach']}, at {place['at']:.0f} m."
    if levels_move:
        rise, error = summary["max_rise"], summary["water_balance_error"]
        yield f"The level rises by at most {rise:z.2f} m; water balance error {error:.0e}."
    yield (
        f"{summary['segments']} segments, {summary['steps']} steps, "
        f"mass balance error {summary['mass_balance_error']:.0e}."
    )


def steady_parts(state: SteadyState) -> Parts:
    summary = state.summary()
    places = [*summary["stations"].items(), ("mean of the water", summary["mean"])]
    rows = [(name, *(f"{place[key]:.2f}" for key in SUBSTANCES)) for name, place in places]
    yield Table(f"{summary['name']}: steady state in mg/l", ("station", *SUBSTANCES), rows)
    rows = [
        (name, "station", f"{station['level']:z.3f}", litres(station["flow"]))
        for name, station in summary["stations"].items()
        if "level" in station
    ]
    for name, structure in summary.get("structures", {}).items():
        rows.append((name, structure["kind"], "", litres(structure["flow"])))
    yield Table(_LEVELS_AND_FLOWS, ("name", "kind", "level m", "flow l/s"), rows, text_columns=2)
    if further := [name for name in summary["mean"] if name not in SUBSTANCES]:
        rows = [(name, *(digits.amount(place[key]) for key in further)) for name, place in places]
        yield Table("Further substances, each in its own unit", ("station", *further), rows)
    yield _origins("Where the water came from", summary.get("shares", {}))
    yield oxygen_budget({"kg a day": summary}, is_steady=True)
    place, lowest = summary["min_o2_place"], shown_oxygen(summary["min_o2"])
    yield f"The lowest oxygen is {lowest}, in {place['reach']} at {place['at']:.0f} m."


def check_parts(summary: Summary) -> Parts:
    units = {"length": " m", "volume": " m³", "surface": " m²", "segments": ""}
    sizes = {key: Column(key + unit, ".0f") for key, unit in units.items()}
    yield _listed(
        f"{summary['name']}: {summary['days']:g} days", "reach", summary["reaches"], sizes
    )
    ends = {key: key for key in ("kind", "from", "to")}
    yield _listed("Structures", "name", summary["structures"], ends, 4)
    mean = {"mean_flow": Column("mean l/s", lambda flow: f"{1000 * flow:.2f}")}
    yield _listed("Inflows and withdrawals", "inflow", summary["inflows"], mean)
    volumes = {name: overflow["volume"] for name, overflow in summary["overflows"].items()}
    storms = {t: Column(f"T={t}", ".0f") for by_storm in volumes.values() for t in by_storm}
    yield _listed("Overflow volumes in m³", "overflow", volumes, storms)
    exits = f"Water leaves at: {', '.join(summary['outlets'])}."
    if not summary["outlets"]:
        exits = "There is no outlet: what comes in raises the level."
    yield f"{exits} No mistakes found."


def _listed(
    title: str,
    heading: str,
    named: Summary,
    columns: Mapping[str, Any],
    text_columns: int = 1,
) -> Table:
    """A row for each name in a part of a summary, and a column for each of these keys."""
    rows = [(name, *(values[key] for key in columns)) for name, values in named.items()]
    return Table(title, [heading, *columns.values()], rows, text_columns=text_columns)


def _busiest(table: Table, structures: Summary) -> Table:
    """The rows of the structures with the strongest flows, in the scenario's order."""
    if len(structures) <= _MOST_STRUCTURES:
        return table
    peaks = {name: max(s["max_flow"], -s["min_flow"]) for name, s in structures.items()}
    kept = sorted(peaks, key=peaks.__getitem__)[-_MOST_STRUCTURES:]
    title = f"{table.title} (the busiest of {len(structures)})"
    return replace(table, title=title, rows=[row for row in table.rows if row[0] in kept])


def _origins(title: str, shares: Mapping[str, Mapping[str, float]]) -> Table:
    rows = []
    for station, by_origin in shares.items():
        largest = sorted(by_origin.items(), key=lambda item: -item[1])[:_MOST_ORIGINS]
        told = (f"{name} {100 * part:.0f} %" for name, part in largest if part > 0.005)
        rows.append((station, ", ".join(told)))
    return Table(title, ("station", "largest shares"), rows, text_columns=2)


def runs_by_file(result: Result | Assessment) -> dict[str, Result]:
    if isinstance(result, Result):
        return {"result": result}
    return {label.replace("=", ""): run for label, run in labelled_runs(result).items()}


def saved_tables(result: Result | Assessment | SteadyState) -> dict[str, Table]:
    if isinstance(result, Assessment):
        storms = {name: run_tables(values_of(run)) for name, run in runs_by_file(result).items()}
        tables = {
            name: stacked("storm", {label: storm[name] for label, storm in storms.items()})
            for name in storms["baseline"]
        }
    else:
        tables = (run_tables if isinstance(result, Result) else steady_tables)(values_of(result))
    return tables | {"coefficients": coefficients_used(tables_of(result.scenario))}


def write_runs(result: Result | Assessment, folder: Path) -> None:
    layers = {}
    for name, run in runs_by_file(result).items():
        run.to_netcdf(folder / f"{name}.nc")
        layers["" if run is result else f"_{name}"] = values_of(run)
    _write_for_gis(folder, "", result.scenario, layers)


def write_steady_state(state: SteadyState, folder: Path) -> None:
    _write_for_gis(folder, "steady_", state.scenario, {"": values_of(state)})


def _write_for_gis(folder: Path, prefix: str, scenario: Scenario, runs: dict[str, Values]) -> None:
    if tables_of(scenario).coordinates:
        from tewor_sim.jobs.assess.geojson import write_layers

        write_layers(folder, prefix, tables_of(scenario), runs)
