"""What is fitted: each coefficient with its start and its bounds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.jobs.calibrate.events import Event
from tewor_sim.model.parameters import (
    Parameter,
    RangesLike,
    assignments,
    entries,
    obstacles,
    read_parameter,
    read_range,
    value_in,
)
from tewor_sim.scenario.coefficients import COEFFICIENTS, PRODUCTION_TERMS
from tewor_sim.scenario.scenario import naming_the_file, tables_of

# Where the report gives no range, other starts lie this far from the first: g/m³/d, or a factor.
_PRODUCTION_SPREAD, _FACTOR = 2.0, 3.0


@dataclass(frozen=True)
class Unknown:
    parameter: Parameter
    # The label of the one event that it belongs to; None if all share it.
    event: str | None
    start: float
    lower: float
    upper: float
    # Where it is likely to lie: other starts are drawn from this, and its width is the scale.
    likely: tuple[float, float]

    @property
    def label(self) -> str:
        return f"{self.parameter.label}[{self.event}]" if self.event else self.parameter.label

    @property
    def scale(self) -> float:
        return self.likely[1] - self.likely[0]


def unknowns_of(
    events: Sequence[Event],
    fit: str | Iterable[str] | None,
    separate: str | Iterable[str] | None,
    bounds: RangesLike | None,
) -> list[Unknown]:
    """A coefficient that is named in both `fit` and `separate` is separate."""
    own = [read_parameter(text) for text in entries(separate)]
    named = [read_parameter(text) for text in entries(fit)]
    parameters = [*named, *(parameter for parameter in own if parameter not in named)]
    if not parameters:
        raise InputError("nothing is named to fit: add the option `fit`, as in Klmin,Knit")
    for event in events:
        with naming_the_file(event.scenario):
            if found := list(obstacles(tables_of(event.scenario), parameters)):
                raise InputError(*found)

    ranges = {}
    for text, ends in assignments(bounds, "Knit=0:5").items():
        bounded = read_parameter(text)
        if not any(bounded in (other, Parameter(other.name)) for other in parameters):
            raise InputError(f"`{bounded.label}` has bounds, but is not fitted: add it to `fit`")
        if bounded in ranges:
            raise InputError(f"`{bounded.label}` is given twice: keep one")
        ranges[bounded] = read_range(bounded, ends)

    unknowns = []
    for parameter in parameters:
        given = ranges.get(parameter) or ranges.get(Parameter(parameter.name)) or parameter.usual
        starts = {event.label: value_in(tables_of(event.scenario), parameter) for event in events}
        if parameter in own and len(events) > 1:
            unknowns += [_unknown(parameter, label, at, given) for label, at in starts.items()]
        else:
            unknowns.append(_unknown(parameter, None, float(np.mean([*starts.values()])), given))
    return unknowns


def _unknown(
    parameter: Parameter, event: str | None, start: float, given: tuple[float, float] | None
) -> Unknown:
    lower, upper = given or (parameter.quantity.lowest, parameter.quantity.highest)
    start = min(max(start, lower), upper)
    if parameter.name in PRODUCTION_TERMS:
        low, high = start - _PRODUCTION_SPREAD, start + _PRODUCTION_SPREAD
    elif parameter.usual:
        # Bounds of 0 to 1000 mean "free", and say nothing of the scale.
        width = _FACTOR * (parameter.usual[1] - parameter.usual[0])
        low, high = start - width, start + width
    else:
        typical = start or float(COEFFICIENTS[parameter.name].default)
        low, high = start / _FACTOR, typical * _FACTOR
    return Unknown(parameter, event, start, lower, upper, (max(low, lower), min(high, upper)))


def in_event(unknowns: Sequence[Unknown], event: Event) -> list[int]:
    """The places of the unknowns that bear on an event."""
    return [k for k, unknown in enumerate(unknowns) if unknown.event in (None, event.label)]
