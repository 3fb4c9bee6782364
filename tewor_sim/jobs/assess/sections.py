"""`section_figure`: a long section or a cross-section at a place of the user's choice."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from tewor_sim.errors import InputError
from tewor_sim.io.units import LENGTH
from tewor_sim.language import Language, speaking
from tewor_sim.model.result.result import Result, SteadyState
from tewor_sim.scenario.scenario import tables_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def section_figure(
    result: Result | SteadyState,
    reach: str | Sequence[str],
    at: float | str | None = None,
    *,
    lang: Language = "en",
) -> "Figure":
    """Draw the bed, the banks, the structures and the levels along reaches, or across one.

    Parameters
    ----------
    result : Result or SteadyState
        What `run` or `steady` returned, or one of an assessment's `events`.
    reach : str or list of str
        A reach, or for a long section several that follow each other.
    at : float or str, optional
        The metres along the reach, for a cross-section. Without it, a long section is drawn.
    lang : {"en", "nl"}
        The language of the plot: English or Dutch.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> result = tewor_sim.run("scenarios/loenen_design_storms.toml", 5)
    >>> reach = result.summary()["min_o2_place"]["reach"]
    >>> tewor_sim.section_figure(result, reach, at=20).axes[0].get_ylabel()
    'elevation (m)'
    """
    # Matplotlib is slow to import.
    from tewor_sim.jobs.assess.section_plots import cross_sections, long_section
    from tewor_sim.report.long_section import way_along
    from tewor_sim.report.page import finished

    if not isinstance(result, Result | SteadyState):
        raise InputError("give one run or a steady state, such as `assessment.events[10]`")
    legs = way_along(tables_of(result.scenario), [reach] if isinstance(reach, str) else reach)
    first = legs[0][0]
    with speaking(lang):
        if at is None:
            return finished(figure=long_section(result, legs, first.name))["figure"]
        if len(legs) > 1:
            raise InputError("a cross-section lies in one reach: name one, or leave `at` out")
        try:
            metres = LENGTH.between(0, first.length).read(at)
        except ValueError as error:
            raise InputError(f"the place in `{first.name}`: {error}") from None
        return finished(figure=cross_sections(result, [("", first.name, metres)]))["figure"]
