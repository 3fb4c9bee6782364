"""The plots of a run and of an assessment, by name."""

from matplotlib.figure import Figure

from tewor_sim.assessment.storms import Assessment, labelled_runs
from tewor_sim.report.lettering import keep_literal
from tewor_sim.report.oxygen_map import oxygen_map
from tewor_sim.report.score_profile import score_profile
from tewor_sim.report.station_series import storms_at_stations, substances_at_stations
from tewor_sim.result.result import Result


def of_run(result: Result) -> dict[str, Figure]:
    return _finished(
        stations=substances_at_stations(result),
        oxygen=oxygen_map([result]),
        score=score_profile([result]),
    )


def of_assessment(assessment: Assessment) -> dict[str, Figure]:
    runs = list(labelled_runs(assessment).values())
    return _finished(
        stations=storms_at_stations(runs),
        oxygen=oxygen_map(list(assessment.events.values())),
        score=score_profile(runs),
    )


def _finished(**figures: Figure) -> dict[str, Figure]:
    for figure in figures.values():
        keep_literal(figure)
    return figures
