"""The run with the scenario's own values, which the members are set beside."""

from dataclasses import replace

from tewor_sim.jobs.assess.job import run_plan
from tewor_sim.model.plan import Plan
from tewor_sim.model.result.level_cautions import level_cautions
from tewor_sim.model.result.result import Result, values_of
from tewor_sim.scenario.scenario import Scenario
from tewor_sim.scenario.waterways import Station


def own_run(scenario: Scenario, plan: Plan, period: int | None) -> Result:
    """Without the warnings about one run's score, which the chances replace."""
    return run_plan(scenario, plan.for_oxygen_alone(), [period], level_cautions)[0]


def plan_of_members(plan: Plan, own: Result) -> Plan:
    """It records the stations alone, and a last one where the oxygen of `own` is lowest."""
    values, stations = values_of(own), plan.tables.stations
    worst, name = values["min_o2"].argmin(), "lowest place"
    while any(station.name == name for station in stations):
        name += "*"
    reach, at = str(values["reach"][worst]), float(values["distance"][worst])
    stations += (Station.model_construct(name=name, reach=reach, at=at),)
    return replace(plan, tables=replace(plan.tables, stations=stations), keeps_segments=False)
