"""The inputs of a report that rests on a series."""

from tewor_sim.jobs.assess.result import Assessment
from tewor_sim.jobs.series.basis import Basis
from tewor_sim.language import number, say, translated
from tewor_sim.report import digits
from tewor_sim.report.document import Block, Row, Table
from tewor_sim.report.inputs import scenario_inputs
from tewor_sim.report.settings import setting
from tewor_sim.scenario.coefficients import TEMPERATURE
from tewor_sim.scenario.scenario import tables_of


def series_inputs(basis: Basis, design_storms: Assessment | None = None) -> list[Block]:
    files = {
        say("rain file"): basis.rain_file,
        say("file of the water temperature"): basis.temperature_file,
        say("file of the criteria"): basis.criteria_file,
    }
    rows: list[Row] = [
        *((label, file) for label, file in files.items() if file),
        (say("length (years)"), number(basis.years, ".3g")),
        (say("rain (mm)"), digits.optional(basis.rain_mm, ".1f")),
    ]
    if design_storms:
        warmth = tables_of(design_storms.scenario).water.temperature
        label = say("water temperature in the design storms (°C)")
        rows.append((label, setting("temperature", warmth, TEMPERATURE)))
    # For a temperature that follows the seasons or the air, the scenario holds a 0.
    in_place = {}
    if not any(tables_of(basis.scenario).water.temperature.values):
        in_place["temperature"] = setting("temperature", translated(basis.temperature), TEMPERATURE)
    return [
        Table(say("The series"), (say("setting"), say("value")), rows),
        *scenario_inputs(basis.scenario, is_series=True, **in_place),
    ]
