"""Warnings about series that come from another model's file."""

import re
from collections.abc import Iterator
from typing import Any

from tewor_sim.io.text import printable
from tewor_sim.language import prefixed, say
from tewor_sim.scenario.strict_table import lookup
from tewor_sim.wording import labelled

_EXTREME = re.compile(r"\b(max|min)(imum|imaal|imale)?\b", re.I)
# The `source` of an embedded series: its file, parameter and location.
_SOURCE = re.compile(r".*?\.(?:his|xml|bc), (.*?) at ", re.I)


def extreme_warning(parameter: str) -> str | None:
    """For a flow such as SOBEK's `Discharge max`."""
    if not _EXTREME.search(parameter):
        return None
    return say(
        "`{parameter}` seems to be the extreme of each output step, which gives a wrong volume: "
        "export the mean flow",
        parameter=printable(parameter),
    )


def extreme_flows(document: dict[str, Any]) -> Iterator[str]:
    for kind in ("inflow", "overflow"):
        for row in lookup(document, kind) or []:
            source = _SOURCE.match(str(lookup(lookup(row, "flow"), "source")))
            if source and (warning := extreme_warning(source[1])):
                yield prefixed(labelled(printable(f"{kind} `{lookup(row, 'name')}`")), warning)
