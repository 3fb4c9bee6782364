"""The factor that a calibration gives: the values, covariance and bounds in its summary."""

from collections.abc import Sequence

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.errors import InputError
from tewor_sim.jobs.calibrate.stored import FitLike, FitSummary, stored_fit, values_for
from tewor_sim.jobs.uncertainty.factors import Fitted
from tewor_sim.language import say
from tewor_sim.model.parameters import Parameter
from tewor_sim.scenario.tables import Tables

# At which a misfit that is a part of the value is told, g/m³.
_USUAL_OXYGEN = 5.0


def fitted_factor(
    fit: FitLike, event: str | None, tables: Tables, taken: Sequence[Parameter]
) -> Fitted:
    """For this scenario, and without what is `taken` by the user's ranges."""
    with stored_fit(fit) as summary:
        return _factor(summary, tables, _event_of(summary, event, tables.name), taken)


def _event_of(summary: FitSummary, event: str | None, name: str) -> str | None:
    if event is not None:
        return summary.checked_event(event)
    if all(row.event is None for row in summary.parameters.values()):
        return None
    matches = [label for label, fitted in summary.events.items() if fitted.name == name]
    if len(matches) != 1:
        labels = ", ".join(f"`{label}`" for label in summary.events)
        raise InputError(
            f"the fit has values for each event, and the name `{name}` does not tell which this "
            f"is: add --event with one of {labels}"
        )
    return matches[0]


def _factor(
    summary: FitSummary, tables: Tables, event: str | None, taken: Sequence[Parameter]
) -> Fitted:
    chosen = values_for(summary, tables, event, taken, for_oxygen=True)
    if not chosen.labels:
        raise InputError(
            "nothing is left of the fit that bears on the oxygen and has no range from --vary: "
            "leave --fit out"
        )
    undetermined = [
        f"the fit gives `{parameter.label}` no error, so it cannot be drawn: "
        f"give it a range, as --vary {parameter.label}=LOW:HIGH"
        for parameter, label in zip(chosen.values, chosen.labels, strict=True)
        if summary.parameters[label].stderr is None
    ]
    if undetermined:
        raise InputError(*undetermined)
    if summary.degrees_of_freedom < 1:
        raise InputError("the fit has no degrees of freedom: fit more measurements")
    covariance, low, high = chosen.errors(summary)
    centre, freedom = np.array([*chosen.values.values()]), summary.degrees_of_freedom
    notes = list(chosen.notes)
    if misfit := (summary.misfit or {}).get("O2"):
        notes.append(
            say(
                "these bands leave out the fit's misfit of {scatter:.2g} mg/l: `tewor predict` "
                "gives bands that hold it",
                scatter=misfit.fixed + misfit.part * _USUAL_OXYGEN,
            )
        )
    parameters, root = tuple(chosen.values), _root_of(covariance)
    return Fitted("fit", parameters, low, high, "the fit", centre, root, freedom, tuple(notes))


def _root_of(covariance: Floats) -> Floats:
    # As correlations, since the coefficients differ in size by powers of ten.
    errors = np.sqrt(np.diag(covariance))
    scale = np.where(errors > 0, errors, 1.0)
    sizes, directions = np.linalg.eigh(covariance / scale / scale[:, None])
    # The symmetric root is the same whichever signs the directions get.
    root: Floats = errors[:, None] * (directions * np.sqrt(np.maximum(sizes, 0)) @ directions.T)
    return root
