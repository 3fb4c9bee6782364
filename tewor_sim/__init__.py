"""What a sewer overflow does to the oxygen in a pond, canal or brook.

The names in `__all__` are the public interface. They load on first use, so that the command
starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tewor_sim.errors import InputError, Problem
from tewor_sim.version import __version__

if TYPE_CHECKING:
    from tewor_sim.examples import copy_examples
    from tewor_sim.jobs.assess.job import assess, check, run, steady
    from tewor_sim.jobs.assess.result import Assessment
    from tewor_sim.jobs.assess.sections import section_figure
    from tewor_sim.jobs.bod.job import bod
    from tewor_sim.jobs.bod.result import BodAnalysis
    from tewor_sim.jobs.calibrate.job import background, calibrate
    from tewor_sim.jobs.calibrate.result import Calibration
    from tewor_sim.jobs.farmyard.job import farmyard
    from tewor_sim.jobs.farmyard.result import FarmyardRunoff
    from tewor_sim.jobs.immission.job import immission
    from tewor_sim.jobs.immission.result import Immission
    from tewor_sim.jobs.importing.job import import_network
    from tewor_sim.jobs.importing.result import ImportResult
    from tewor_sim.jobs.inspect.job import inspect
    from tewor_sim.jobs.measures.job import measures
    from tewor_sim.jobs.measures.result import Comparison
    from tewor_sim.jobs.output import figures, save
    from tewor_sim.jobs.oxyval.job import screen
    from tewor_sim.jobs.oxyval.result import Screening
    from tewor_sim.jobs.oxyval.template import write_waters_template
    from tewor_sim.jobs.oxyval.to_scenario import to_scenario
    from tewor_sim.jobs.predict.job import predict
    from tewor_sim.jobs.predict.result import Prediction
    from tewor_sim.jobs.score.job import score
    from tewor_sim.jobs.score.result import MeasuredScore
    from tewor_sim.jobs.series.criteria import read_criteria
    from tewor_sim.jobs.series.job import series
    from tewor_sim.jobs.series.result import Series
    from tewor_sim.jobs.uncertainty.job import uncertainty
    from tewor_sim.jobs.uncertainty.result import Ensemble
    from tewor_sim.model.result.result import Result, SteadyState
    from tewor_sim.scenario.scenario import Scenario

__all__ = [
    "Assessment",
    "BodAnalysis",
    "Calibration",
    "Comparison",
    "Ensemble",
    "FarmyardRunoff",
    "Immission",
    "ImportResult",
    "InputError",
    "MeasuredScore",
    "Prediction",
    "Problem",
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
    "import_network",
    "inspect",
    "measures",
    "predict",
    "read_criteria",
    "run",
    "save",
    "score",
    "screen",
    "section_figure",
    "series",
    "steady",
    "to_scenario",
    "uncertainty",
    "write_waters_template",
]

_MODULES = {
    "Assessment": "jobs.assess.result",
    "BodAnalysis": "jobs.bod.result",
    "Calibration": "jobs.calibrate.result",
    "Comparison": "jobs.measures.result",
    "Ensemble": "jobs.uncertainty.result",
    "FarmyardRunoff": "jobs.farmyard.result",
    "Immission": "jobs.immission.result",
    "ImportResult": "jobs.importing.result",
    "MeasuredScore": "jobs.score.result",
    "Prediction": "jobs.predict.result",
    "Result": "model.result.result",
    "Scenario": "scenario.scenario",
    "Screening": "jobs.oxyval.result",
    "Series": "jobs.series.result",
    "SteadyState": "model.result.result",
    "assess": "jobs.assess.job",
    "background": "jobs.calibrate.job",
    "bod": "jobs.bod.job",
    "calibrate": "jobs.calibrate.job",
    "check": "jobs.assess.job",
    "copy_examples": "examples",
    "farmyard": "jobs.farmyard.job",
    "figures": "jobs.output",
    "section_figure": "jobs.assess.sections",
    "immission": "jobs.immission.job",
    "import_network": "jobs.importing.job",
    "inspect": "jobs.inspect.job",
    "measures": "jobs.measures.job",
    "read_criteria": "jobs.series.criteria",
    "predict": "jobs.predict.job",
    "run": "jobs.assess.job",
    "save": "jobs.output",
    "score": "jobs.score.job",
    "screen": "jobs.oxyval.job",
    "series": "jobs.series.job",
    "steady": "jobs.assess.job",
    "to_scenario": "jobs.oxyval.to_scenario",
    "uncertainty": "jobs.uncertainty.job",
    "write_waters_template": "jobs.oxyval.template",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
