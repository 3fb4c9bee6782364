"""docs/scenario.md agrees with the registers in the code."""

import re
from collections.abc import Iterable
from pathlib import Path

import pytest
import tomli_w
from scenario_samples import saved

from tewor_sim import Scenario, check
from tewor_sim.constants import DAY, RETURN_PERIODS, SUBSTANCES
from tewor_sim.loads.design_storms import SEWERS, design_volume
from tewor_sim.scenario import limits
from tewor_sim.scenario.coefficients import (
    BED_TYPES,
    COEFFICIENTS,
    REAERATION_OPTIONS,
    WEIR_TYPES,
    Coefficient,
)
from tewor_sim.scenario.document import parse
from tewor_sim.scenario.row_files import ROW_FILE_KEYS
from tewor_sim.scenario.row_headings import DUTCH
from tewor_sim.scenario.series import SERIES_KEYS
from tewor_sim.scenario.series_files import FILE_KEYS
from tewor_sim.scenario.tables import REPEATED_TABLES, SINGLE_TABLES

PAGE = (Path(__file__).parents[2] / "docs" / "scenario.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```toml\n(.*?)```", PAGE, re.S)


def markdown(headings: tuple[str, ...], rows: Iterable[Iterable[object]]) -> str:
    def line(cells: Iterable[object]) -> str:
        texts = (f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in cells)
        return "|" + "".join(f" {text} |" if text else " |" for text in texts)

    return "\n".join([line(headings), "|---" * len(headings) + "|", *map(line, rows)])


def coefficient_row(own: Coefficient) -> tuple[object, ...]:
    meaning = own.meaning[0].upper() + own.meaning[1:] + ("; series" if own.varies_in_time else "")
    default = f"`{own.default}`" if own.choices else own.default
    accepted = None if own.choices else (own.quantity.lowest, own.quantity.highest)
    ranges = (
        f"{r[0]:,.10g} to {r[1]:,.10g}".replace(",", " ") if r else ""
        for r in (own.usual, accepted)
    )
    return f"`{own.name}`", meaning, own.quantity.unit, default, *ranges, own.source


TABLES = {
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
                *(getattr(s, substance) for substance in SUBSTANCES),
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


def keys_under(heading: str) -> list[str]:
    """The names in the first column of the table of keys below a heading."""
    table = PAGE.split(f"# {heading}\n")[1].split("| Key |")[1].split("\n\n")[0]
    first_cells = re.findall(r"^\|([^|]*)", table, re.M)
    return sorted(re.findall(r"`(\w+)`", "".join(first_cells)))


@pytest.mark.parametrize("name", TABLES)
def test_a_register_stands_on_the_page(name: str) -> None:
    if f"\n\n{TABLES[name]}\n\n" not in f"{PAGE}\n":
        pytest.fail(f"Paste this into docs/scenario.md:\n\n{TABLES[name]}", pytrace=False)


def test_the_bed_types() -> None:
    table = PAGE.split("| Bed type |")[1].split("\n\n")[0]
    assert {k: float(v) for k, v in re.findall(r"`(.+)` \| (\S+) \|", table)} == BED_TYPES


@pytest.mark.parametrize("name", [*SINGLE_TABLES, *REPEATED_TABLES])
def test_a_table_lists_exactly_its_keys(name: str) -> None:
    heading = f"`[{name}]`" if name in SINGLE_TABLES else f"`[[{name}]]`"
    assert keys_under(heading) == sorted((SINGLE_TABLES | REPEATED_TABLES)[name].known_keys())


def test_the_keys_of_a_file_of_rows() -> None:
    assert keys_under("Rows from a file") == sorted(ROW_FILE_KEYS)


def test_the_keys_of_a_series() -> None:
    assert keys_under("Values in time") == sorted({*SERIES_KEYS, *FILE_KEYS})


@pytest.mark.parametrize("number", range(len(BLOCKS)))
def test_an_example_loads_without_a_warning(tmp_path: Path, number: int) -> None:
    (tmp_path / "measured.csv").write_text("day,O2 (mg/l)\n0,8\n10,7\n")
    (tmp_path / "reaches.csv").write_text(PAGE.split("```text\n")[1].split("```")[0])
    text = tomli_w.dumps(parse(BLOCKS[0]) | parse(BLOCKS[number]))
    assert check(Scenario.load(saved(tmp_path, text)))["warnings"] == []
