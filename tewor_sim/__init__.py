"""What a sewer overflow does to the oxygen in a pond, canal or brook.

The names in `__all__` are the public interface. They load on first use, so that the command
starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tewor_sim.errors import InputError
from tewor_sim.version import __version__

if TYPE_CHECKING:
    from tewor_sim.assessment.storms import Assessment
    from tewor_sim.calibration.job import background, calibrate
    from tewor_sim.calibration.outcome import Calibration
    from tewor_sim.emission.bod import BodAnalysis, bod
    from tewor_sim.emission.farmyard import FarmyardRunoff, farmyard
    from tewor_sim.ensemble.job import uncertainty
    from tewor_sim.ensemble.outcome import Ensemble
    from tewor_sim.examples import copy_examples
    from tewor_sim.inspection import inspect
    from tewor_sim.jobs import assess, check, run, steady
    from tewor_sim.longterm.job import series
    from tewor_sim.longterm.outcome import Series
    from tewor_sim.measurements.scoring import MeasuredScore, score
    from tewor_sim.mixing_zone.job import immission
    from tewor_sim.mixing_zone.outcome import Immission
    from tewor_sim.oxyval.screening import Screening, screen
    from tewor_sim.oxyval.template import write_waters_template
    from tewor_sim.oxyval.to_scenario import to_scenario
    from tewor_sim.remedies.job import measures
    from tewor_sim.remedies.outcome import Comparison
    from tewor_sim.report.folder import figures, save
    from tewor_sim.result.result import Result
    from tewor_sim.result.steady_state import SteadyState
    from tewor_sim.scenario.scenario import Scenario

__all__ = [
    "Assessment",
    "BodAnalysis",
    "Calibration",
    "Comparison",
    "Ensemble",
    "FarmyardRunoff",
    "Immission",
    "InputError",
    "MeasuredScore",
    "Result",
    "Scenario",
    "Screening",
    "Series",
    "SteadyState",
    "__version__",
    "assess",
    "background",
    "bod",
    "calibrate",
    "check",
    "copy_examples",
    "farmyard",
    "figures",
    "immission",
    "inspect",
    "measures",
    "run",
    "save",
    "score",
    "screen",
    "series",
    "steady",
    "to_scenario",
    "uncertainty",
    "write_waters_template",
]

_MODULES = {
    "Assessment": "assessment.storms",
    "BodAnalysis": "emission.bod",
    "Calibration": "calibration.outcome",
    "Comparison": "remedies.outcome",
    "Ensemble": "ensemble.outcome",
    "FarmyardRunoff": "emission.farmyard",
    "Immission": "mixing_zone.outcome",
    "MeasuredScore": "measurements.scoring",
    "Result": "result.result",
    "Scenario": "scenario.scenario",
    "Screening": "oxyval.screening",
    "Series": "longterm.outcome",
    "SteadyState": "result.steady_state",
    "assess": "jobs",
    "background": "calibration.job",
    "bod": "emission.bod",
    "calibrate": "calibration.job",
    "check": "jobs",
    "copy_examples": "examples",
    "farmyard": "emission.farmyard",
    "figures": "report.folder",
    "immission": "mixing_zone.job",
    "inspect": "inspection",
    "measures": "remedies.job",
    "run": "jobs",
    "save": "report.folder",
    "score": "measurements.scoring",
    "screen": "oxyval.screening",
    "series": "longterm.job",
    "steady": "jobs",
    "to_scenario": "oxyval.to_scenario",
    "uncertainty": "ensemble.job",
    "write_waters_template": "oxyval.template",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
