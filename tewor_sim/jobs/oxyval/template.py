"""A file of waters to start from, with every key and one example."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tewor_sim.io.files import staged_file
from tewor_sim.io.tables.writing import CsvStyle, write_csv, write_xlsx
from tewor_sim.io.text import file_error
from tewor_sim.jobs.oxyval.keys import (
    AMOUNT_KEYS,
    FIGURE_KEYS,
    SUPPLY_TYPES,
    WATER_KEYS,
    Key,
    find_key,
)

_EXAMPLE: dict[str, Any] = {
    **{"name": "example pond", "length": 150, "width": 20, "depth": 1, "wind": "moderate"},
    **{"supply": 100, "deciduous_crown_m2": 500, "ducks_fed_low": 10},
}
_CUSTOM_KEYS = [find_key(f"own.factory.{part}") for part in ("bod", "nh4", "coarse", "water")]


def write_waters_template(
    path: str | os.PathLike[str], *, csv_style: CsvStyle = "international"
) -> Path:
    """Write a file of waters for `screen` to fill in, with every key and one example.

    Parameters
    ----------
    path : str or path
        It ends in .xlsx, .csv or .toml. An existing file is never replaced.
    csv_style : {"international", "dutch"}
        "dutch" writes a CSV with semicolons and decimal commas, for Dutch Excel.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> tewor_sim.screen(tewor_sim.write_waters_template("waters.csv"))
    <Screening of 1 waters>
    """
    path = Path(path)
    kind = path.suffix.lower()
    if kind not in (".xlsx", ".csv", ".toml"):
        raise file_error(path, "this is no kind of template: end the name in .xlsx, .csv or .toml")
    if path.exists():
        raise file_error(path, "this file exists already: choose another name for the template")
    with staged_file(path) as staged:
        if kind == ".toml":
            staged.write_text("\n".join(_toml_lines()) + "\n", encoding="utf-8")
        elif kind == ".csv":
            write_csv(staged, _example_row(), csv_style)
        else:
            write_xlsx(staged, {"waters": _example_row(), "help": _help(), "supply": _types()})
    return path


def _heading(key: Key) -> str:
    unit = key.quantity.unit
    return f"{key.name} ({unit})" if unit and key.name not in AMOUNT_KEYS else key.name


def _example_row() -> dict[str, list[Any]]:
    figures = [k for k in FIGURE_KEYS.values() if k.default is None or k.name == "figures.iba.nh4"]
    row: dict[str, list[Any]] = {}
    for key in (*WATER_KEYS.values(), *AMOUNT_KEYS.values(), *figures, *_CUSTOM_KEYS):
        row[_heading(key)] = [_EXAMPLE.get(key.name)]
        if key.name == "supply":
            row |= {"supply (mm/d)": [None], "supply (cm/s)": [None]}
    return row | {"note": ["replace this row with your own waters"]}


def _meaning(key: Key) -> str:
    return f"{key.meaning}: {', '.join(key.choices)}" if key.choices else key.meaning


def _help() -> dict[str, list[Any]]:
    keys = [*WATER_KEYS.values(), *AMOUNT_KEYS.values(), *FIGURE_KEYS.values(), *_CUSTOM_KEYS]
    figure, custom = "add this column to change the figure", "a source of your own, under any name"
    return {
        "column": [_heading(key) for key in keys],
        "meaning": [_meaning(key) or (custom if key in _CUSTOM_KEYS else figure) for key in keys],
        "if blank": [key.shown_default for key in keys],
    }


def _types() -> dict[str, list[Any]]:
    kinds = SUPPLY_TYPES.values()
    return {
        "type": list(range(1, len(kinds) + 1)),
        "also called": list(SUPPLY_TYPES),
        "meaning": [kind.meaning for kind in kinds],
        "mm/d": [kind.mm_d or None for kind in kinds],
        "cm/s": [kind.cm_s or None for kind in kinds],
    }


def _toml_line(key: Key, name: str) -> str:
    example = {**_EXAMPLE, "supply": f"{_EXAMPLE['supply']} m3/d"}.get(key.name)
    value = key.shown_default if example is None else example
    line = f"{'# ' if example is None else ''}{name} = {'' if value is None else json.dumps(value)}"
    unit = "" if key.name in ("supply", *AMOUNT_KEYS) else key.quantity.unit
    return f"{line:<32}  # {', '.join(filter(None, (_meaning(key), unit)))}"


def _toml_lines() -> Iterator[str]:
    yield "# Waters for `tewor oxyval`. Repeat [[water]] for each. Lines with # show defaults."
    yield "format = 1\n\n# Figures for all waters.\n# [figures.iba]\n# nh4 = 15\n\n[[water]]"
    yield from (_toml_line(key, name) for name, key in WATER_KEYS.items())
    yield "\n[water.sources]"
    yield from (_toml_line(key, name) for name, key in AMOUNT_KEYS.items())
    yield "\n# Figures for this water alone.\n# [water.figures.iba]\n# nh4 = 15"
    yield "\n# A source of your own.\n# [water.own.factory]"
    yield from (_toml_line(key, key.name.rpartition(".")[2]) for key in _CUSTOM_KEYS)
