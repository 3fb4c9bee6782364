"""What `save` writes of a run, an assessment and a steady state."""

from pathlib import Path

from tewor_sim.jobs.assess.result import Assessment, labelled_runs
from tewor_sim.model.result import tables
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.model.result.steady_state import SteadyState
from tewor_sim.model.result.variables import Values
from tewor_sim.scenario.scenario import Scenario, tables_of
from tewor_sim.table import Table


def runs_by_file(result: Result | Assessment) -> dict[str, Result]:
    if isinstance(result, Result):
        return {"result": result}
    return {label.replace("=", ""): run for label, run in labelled_runs(result).items()}


def _with_coefficients(found: dict[str, tables.Columns], scenario: Scenario) -> dict[str, Table]:
    found |= {"coefficients": tables.coefficients_used(tables_of(scenario))}
    return {name: Table.of_columns(columns) for name, columns in found.items()}


def run_tables(result: Result) -> dict[str, Table]:
    return _with_coefficients(tables.of_run(values_of(result)), result.scenario)


def assessment_tables(result: Assessment) -> dict[str, Table]:
    storms = {label: tables.of_run(values_of(run)) for label, run in runs_by_file(result).items()}
    found = {
        name: tables.stacked("storm", {label: storm[name] for label, storm in storms.items()})
        for name in storms["baseline"]
    }
    return _with_coefficients(found, result.scenario)


def steady_tables(state: SteadyState) -> dict[str, Table]:
    return _with_coefficients(tables.of_steady_state(state), state.scenario)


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
