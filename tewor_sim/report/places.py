"""What the reports of several jobs say about places."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tewor_sim.language import say
from tewor_sim.report import digits
from tewor_sim.report.document import Cell


def scored(own: Mapping[str, Any] | None) -> Cell:
    """The lowest oxygen with its score."""
    return Cell(digits.oxygen(own["min_o2"]), own["score"]) if own else Cell(digits.NOTHING)


def worst_stations(lowest: ArrayLike, most: int) -> tuple[list[int], str]:
    """Their numbers in the scenario's order, and a note if some are left out."""
    order = np.argsort(lowest, kind="stable").tolist()
    note = say(
        "Of {count} stations, the {most} with the lowest oxygen are shown. The tables beside this "
        "report have all.",
        count=len(order),
        most=most,
    )
    return sorted(order[:most]), note if len(order) > most else ""


def limits_note() -> str:
    return say("The thin red lines are at 3, 4 and 5 mg/l.")
