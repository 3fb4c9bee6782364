"""docs/scenario.md agrees with the registers in the code."""

import re
from collections.abc import Iterable
from pathlib import Path

import pytest

from tewor_sim.constants import DAY, RETURN_PERIODS, SUBSTANCES
from tewor_sim.scenario import limits
from tewor_sim.scenario.coefficients import (
    BED_TYPES,
    COEFFICIENTS,
    REAERATION_OPTIONS,
    WEIR_TYPES,
    Coefficient,
)
from tewor_sim.scenario.controls import Control
from tewor_sim.scenario.loads import SEWERS, design_volume
from tewor_sim.scenario.metadata import About
from tewor_sim.scenario.row_files import DUTCH, ROW_FILE_KEYS
from tewor_sim.scenario.schema import OF_ROW_FILES, OF_SERIES, keys_of
from tewor_sim.scenario.series import SERIES_KEYS
from tewor_sim.scenario.series_files import FILE_KEYS
from tewor_sim.scenario.strict_table import StrictTable
from tewor_sim.scenario.tables import REPEATED_TABLES, SINGLE_TABLES

PAGE = (Path(__file__).parents[2] / "docs" / "scenario.md").read_text(encoding="utf-8")


def markdown(headings: tuple[str, ...], rows: Iterable[Iterable[object]]) -> str:
    def line(cells: Iterable[object]) -> str:
        texts = (f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in cells)
        return "|" + "".join(f" {text} |" if text else " |" for text in texts)

    return "\n".join([line(headings), "|---" * len(headings) + "|", *map(line, rows)])


def coefficient_row(c: Coefficient) -> tuple[object, ...]:
    meaning = c.meaning[0].upper() + c.meaning[1:] + ("; series" if c.varies_in_time else "")
    default = f"`{c.default}`" if c.choices else c.default
    accepted = None if c.choices else (c.quantity.lowest, c.quantity.highest)
    ranges = (
        f"{r[0]:,.10g} to {r[1]:,.10g}".replace(",", " ") if r else "" for r in (c.usual, accepted)
    )
    return f"`{c.name}`", meaning, c.quantity.unit, default, *ranges, c.source


def key_table(table: type[StrictTable]) -> str:
    rows = ((name, key.about) for name, key in keys_of(table).items())
    return markdown(
        ("Key", "Meaning", "Unit", "Default"),
        ((f"`{name}`", about.meaning, about.unit, about.left_out) for name, about in rows),
    )


def option_table(options: dict[str, About]) -> str:
    rows = ((f"`{name}`", about.meaning, about.left_out) for name, about in options.items())
    return markdown(("Key", "Meaning", "Default"), rows)


TABLES = {
    **{name: key_table(table) for name, table in (SINGLE_TABLES | REPEATED_TABLES).items()},
    "control": key_table(Control),
    "rows": option_table(OF_ROW_FILES),
    "series": option_table(OF_SERIES),
    "coefficients": markdown(
        ("Key", "Meaning", "Unit", "Default", "Report's range", "Accepted", "Source"),
        map(coefficient_row, COEFFICIENTS.values()),
    ),
    "swrear": markdown(
        ("Name", "Number"),
        ((f"`{name}`", code if code >= 0 else "none") for name, code in REAERATION_OPTIONS.items()),
    ),
    "weirs": markdown(("Weir type", "b"), ((f"`{name}`", b) for name, b in WEIR_TYPES.items())),
    "dutch": markdown(
        ("Heading", "In Dutch"), ((f"`{key}`", ", ".join(words)) for key, words in DUTCH.items())
    ),
    "sewers": markdown(
        ("Sewer type", "m³/ha at T = 1, 2, 5, 10", "Storage (mm)", "Pump (mm/h)", *SUBSTANCES),
        (
            (
                f"`{name}`",
                ", ".join(
                    f"{design_volume(1, s.storage_mm, s.pump_mm_h, t):g}" for t in RETURN_PERIODS
                ),
                s.storage_mm,
                s.pump_mm_h,
                *map(s.concentration, SUBSTANCES),
            )
            for name, s in SEWERS.items()
        ),
    ),
    "limits": markdown(
        ("What", "At most"),
        [
            ("Scenario file", f"{limits.SCENARIO_BYTES / 1e6:g} MB"),
            ("Segments in all reaches", f"{limits.SEGMENTS:,}"),
            ("Duration", f"{limits.DURATION / DAY / 365.25:g} years"),
            ("Steps: the duration over the longest step", f"{limits.STEPS:,}"),
            ("Steps times segments", f"{limits.SEGMENT_STEPS:,}"),
            (
                "Stored values: substances and origins × segments and stations × output times",
                f"{limits.OUTPUT_VALUES:,}",
            ),
            ("Points in a series, with its repeats", f"{limits.SERIES_POINTS:,}"),
        ],
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_register_stands_on_the_page(name: str) -> None:
    if f"\n\n{TABLES[name]}\n\n" not in f"{PAGE}\n":
        pytest.fail(f"Paste this into docs/scenario.md:\n\n{TABLES[name]}", pytrace=False)


def test_the_bed_types() -> None:
    table = PAGE.split("| Bed type |")[1].split("\n\n")[0]
    assert {k: float(v) for k, v in re.findall(r"`(.+)` \| (\S+) \|", table)} == BED_TYPES


def test_the_keys_of_files_and_series_are_those_that_are_read() -> None:
    assert OF_ROW_FILES.keys() == set(ROW_FILE_KEYS)
    assert OF_SERIES.keys() == {
        *SERIES_KEYS,
        *FILE_KEYS,
        "source",
        "source_unit",
        "source_details",
        "source_warnings",
    }
