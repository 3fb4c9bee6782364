"""What an ensemble assumes, and where it may mislead."""

import math
from collections import Counter
from collections.abc import Iterator

from tewor_sim.jobs.uncertainty.factors import (
    Factor,
    Fitted,
    Peaked,
    Uniform,
    factor_name,
    parameters_of,
)
from tewor_sim.jobs.uncertainty.workers import MemberResults
from tewor_sim.language import either, say
from tewor_sim.model.parameters import Parameter, is_set_on_reach, value_in
from tewor_sim.model.result.warnings import ENDS_TOO_SOON
from tewor_sim.scenario.tables import Tables

_FEW_MEMBERS, _CAUSES_SHOWN = 100, 3
# Parts of the members that are worth a warning.
_STILL_FALLING, _CUT_OFF = 0.05, 0.1
# How far the flow may rise, or the dispersion fall, on the scenario's own segments.
_GRID_HOLDS = 3.0


def assumptions(factors: list[Factor]) -> Iterator[str]:
    kinds = set(map(type, factors))
    if Peaked in kinds:
        yield say(
            "STOWA 2004-01 gives no distributions. We assume `peaked`: half of the members on each "
            "side of the scenario's value, thinning out to none at the ends of the range."
        )
    if ours := [factor.label for factor in factors if factor.source == "our assumption"]:
        yield say(
            "STOWA 2004-01 gives no range for {labels}: that factor is our assumption.",
            labels=either([factor_name(label) for label in ours]),
        )
    if Uniform in kinds:
        yield say("We assume that all values within your range are equally likely.")
    if Fitted in kinds:
        yield say("We assume Student's t with the fit's covariance, cut off at the fit's bounds.")
    if len(factors) > 1:
        but = say(", except within the fit") if Fitted in kinds else ""
        yield say("We assume that the quantities are independent of each other{but}.", but=but)
    yield say("All else is taken as exact, the model itself included.")


def factor_warnings(tables: Tables, factors: list[Factor]) -> Iterator[str]:
    parameters = parameters_of(factors)
    for factor in factors:
        for k, parameter in enumerate(factor.parameters):
            label, value = parameter.label, value_in(tables, parameter)
            low, high = factor.low[k], factor.high[k]
            if isinstance(factor, Fitted):
                if not math.isclose(value, factor.centre[k], rel_tol=1e-3, abs_tol=1e-9):
                    yield say(
                        "the scenario has `{label}` at {value:.4g} and the fit at {fitted:.4g}: "
                        "the members follow the fit, the scenario's own run does not",
                        label=label,
                        value=value,
                        fitted=factor.centre[k],
                    )
            elif isinstance(factor, Uniform):
                yield from _range_warnings(parameter, value, low, high)
            if not (parameter.place or isinstance(factor, Peaked)) and (
                parameter.is_coefficient and not parameter.is_scaled
            ):
                yield from (
                    say(
                        "reach `{reach}` keeps its own `{label}`: add `{label}@{reach}`",
                        reach=reach.name,
                        label=label,
                    )
                    for reach in tables.reaches
                    if is_set_on_reach(reach, label)
                    and Parameter(label, reach.name) not in parameters
                )
        yield from factor.notes if isinstance(factor, Fitted) else ()
        if isinstance(factor, Fitted) and (outside := factor.part_outside()) > _CUT_OFF:
            yield say(
                "the bounds cut off {part:.0f} % of the fit's distribution, so the members are "
                "not centred on the fitted values",
                part=100 * outside,
            )


def _range_warnings(parameter: Parameter, value: float, low: float, high: float) -> Iterator[str]:
    label, usual = parameter.label, parameter.usual
    if not low <= value <= high:
        factor = say(" (the range is a factor)") if parameter.name in ("volume", "quality") else ""
        yield say(
            "the scenario's `{label}`, {value:g}, lies outside {low:g} to {high:g}{factor}",
            label=label,
            value=value,
            low=low,
            high=high,
            factor=factor,
        )
    if usual and (low < usual[0] or high > usual[1]):
        yield say(
            "the range of `{label}` goes beyond STOWA 2004-01's, {low:g} to {high:g}",
            label=label,
            low=usual[0],
            high=usual[1],
        )
    if (parameter.name == "volume" and high > _GRID_HOLDS) or (
        parameter.name in ("D0", "alpha_k") and low < value / _GRID_HOLDS
    ):
        yield say(
            "the segments suit the scenario's own `{label}`, and may be too long for some "
            "members: see whether the result holds with --refine 2",
            label=label,
        )


def member_warnings(results: MemberResults, is_spilling: bool) -> Iterator[str]:
    members = results.score.shape[1]
    if failed := sum(row < members for row in results.failures):
        yield say(
            "{failed} of {members} members failed. They count as `failed` in the chances and are "
            "not in the bands, which may be too favourable without them",
            failed=failed,
            members=members,
        )
    for cause, count in Counter(results.failures.values()).most_common(_CAUSES_SHOWN):
        yield say("{count} of the runs failed because {cause}", count=count, cause=cause)
    if is_spilling and (part := results.is_still_falling.mean()) > _STILL_FALLING:
        yield say(
            "in {part:.0f} % of the members the oxygen is still falling when the run ends: try a "
            "longer `duration`",
            part=100 * part,
        ).of_kind(ENDS_TOO_SOON, doubts_score=True)
    if members < _FEW_MEMBERS:
        yield say(
            "{members} members give rough bands and chances: take {least} or more",
            members=members,
            least=_FEW_MEMBERS,
        )
