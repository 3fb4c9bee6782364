"""A farmyard's rain surplus that is to come from a table of daily rain and evaporation."""

from pathlib import Path
from typing import Any

from tewor_sim.errors import Problem
from tewor_sim.scenario.mistakes import reasons
from tewor_sim.scenario.series_files import check_options, file_references
from tewor_sim.scenario.strict_table import folded_keys, place_of

SURPLUS_FILE_KEYS = ("file", "sheet", "decimal", "dates")


def embed_rain_surplus(document: dict[str, Any], folder: Path) -> list[Problem]:
    """Replace each `rain_surplus_mm = { file = ... }` by its number; return what went wrong."""
    problems: list[Problem] = []
    by_options: dict[str, float] = {}
    for table, key, location in file_references(document, {"rain_surplus_mm"}):
        from tewor_sim.scenario.rain_surplus import rain_surplus_from_file

        try:
            options = folded_keys(table[key], SURPLUS_FILE_KEYS)
            check_options(options)
            if (asked := repr(options)) not in by_options:
                path = folder / options.pop("file").replace("\\", "/")
                by_options[asked] = rain_surplus_from_file(path, **options)
            table[key] = by_options[asked]
        except ValueError as error:
            place = place_of(location, document)
            problems += [Problem(reason, place) for reason in reasons(error)]
            # The file's mistake is told; this keeps a second one about the value away.
            table[key] = 0.0
    return problems
