"""The run with the scenario's own values, which the members are set beside."""

from dataclasses import replace

from tewor_sim.result.collect import collect
from tewor_sim.result.level_cautions import level_cautions
from tewor_sim.result.result import Result, values_of
from tewor_sim.scenario.scenario import Scenario, naming_the_file
from tewor_sim.scenario.waterways import Station
from tewor_sim.simulation.arrays import build_arrays
from tewor_sim.simulation.channels import forcing_of
from tewor_sim.simulation.equilibrium import starting_state
from tewor_sim.simulation.plan import Plan
from tewor_sim.simulation.simulate import Simulator


def own_run(scenario: Scenario, plan: Plan, period: int | None) -> Result:
    """Without the warnings about one run's score, which the chances replace."""
    plan = plan.for_oxygen_alone()
    tables = plan.tables
    with naming_the_file(scenario):
        arrays = build_arrays(tables, plan.layout)
        start = starting_state(tables, plan.layout, arrays)
        outcome = Simulator(plan, arrays, forcing_of(tables, period)).run(start)
    values = collect(plan, arrays, period, outcome)
    of_levels = level_cautions(values, tables) if tables.is_dynamic else ()
    warnings = "\n".join([*scenario.warnings, *plan.warnings, *of_levels])
    facts = {"return_period": period or 0, "steps": outcome.steps, "warnings": warnings}
    return Result(scenario, values, facts)


def plan_of_members(plan: Plan, own: Result) -> Plan:
    """It records the stations alone, and a last one where the oxygen of `own` is lowest."""
    values, stations = values_of(own), plan.tables.stations
    worst, name = values["min_o2"].argmin(), "lowest place"
    while any(station.name == name for station in stations):
        name += "*"
    reach, at = str(values["reach"][worst]), float(values["distance"][worst])
    stations += (Station.model_construct(name=name, reach=reach, at=at),)
    return replace(plan, tables=replace(plan.tables, stations=stations), keeps_segments=False)
