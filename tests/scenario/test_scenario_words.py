"""Dutch values beside Dutch headings, and no advice that changes the meaning."""

from pathlib import Path
from typing import Any

import pytest

from tewor_sim import InputError, Scenario
from tewor_sim.errors import closest
from tewor_sim.io.choices import in_dutch
from tewor_sim.io.units import LENGTH, choose, doubtful_digits, read_arguments
from tewor_sim.jobs.immission.discharge import WATER_TYPES
from tewor_sim.jobs.oxyval.keys import MANURE_CLASSES, SUPPLY_TYPES, WIND_CLASSES
from tewor_sim.scenario.coefficients import BED_TYPES, WEIR_TYPES
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.sources import SEWERS
from tewor_sim.scenario.tables import REPEATED_TABLES, SINGLE_TABLES

POND = {"name": "pond", "length": 100, "width": 10, "depth": 1}
KEYS = {key for table in (SINGLE_TABLES | REPEATED_TABLES).values() for key in table.known_keys()}


def scenario(**tables: Any) -> Scenario:
    return Scenario(**{"time": {"duration": "1 d"}, "reach": [POND]} | tables)


def test_dutch_values_in_a_row_file(tmp_path: Path) -> None:
    path = tmp_path / "overflows.csv"
    rows = "a;pond;0;2;Gemengd\nb;pond;0;2;verbeterd gescheiden\nc;pond;0;2;gescheiden stelsel\n"
    path.write_text(f"naam;tak;afstand;verhard;stelsel\n{rows}")
    overflows = tables_of(scenario(overflow=[{"file": str(path)}])).overflows
    assert [o.sewer for o in overflows] == ["combined", "improved-separate", "separate"]


@pytest.mark.parametrize(
    "choices",
    [SEWERS, BED_TYPES, WEIR_TYPES, WATER_TYPES, WIND_CLASSES, MANURE_CLASSES, SUPPLY_TYPES],
)
def test_each_choice_has_its_dutch(choices: Any) -> None:
    taken = {choose(word.upper(), choices, "choice") for word in in_dutch(choices)}
    assert taken == set(choices) - {"polder-2", "polder-5"}


def test_dutch_counts_only_among_its_choices() -> None:
    with pytest.raises(ValueError, match="choose from `combined`"):
        choose("zand", SEWERS, "sewer type")
    with pytest.raises(ValueError, match="did you mean `gemengd`"):
        choose("gemengt", SEWERS, "sewer type")


@pytest.mark.parametrize(
    "word",
    [
        *("max_depth", "bottom_width", "top_level", "crest_width", "depth_cm"),
        *("storage_m3", "pump_m3_h", "pump_mm_d", "paved_m2", "outflow", "inflow", "Klmax"),
        *("CO2", "NO2", "NH3", "PO4", "BZV5", "BZVov", "CZVa", "weight", "air_temperature"),
    ],
)
def test_another_thing_is_no_misspelling(word: str) -> None:
    assert closest(word, KEYS) is None


@pytest.mark.parametrize(
    ("word", "meant"),
    [
        *(("widht", "width"), ("sideslope", "side_slope"), ("side-slop", "side_slope")),
        *(("02", "O2"), ("temparatur", "temperature"), ("HN4", "NH4"), ("manings", None)),
    ],
)
def test_slips_of_the_keyboard(word: str, meant: str | None) -> None:
    assert closest(word, KEYS) == meant


def test_the_bed_level_is_explained(tmp_path: Path) -> None:
    (path := tmp_path / "reaches.csv").write_text("naam;lengte;breedte;Bodemhoogte\npond;9;9;-2\n")
    for reach in (POND | {"bed_level": -2}, {"file": str(path)}):
        with pytest.raises(InputError, match="the water's `level` and its `depth`") as caught:
            scenario(reach=[reach])
        assert "did you mean" not in str(caught.value)


def test_a_plus_does_not_settle_thousands() -> None:
    assert doubtful_digits("+1.500 m3/d") == "+1.500"
    assert any("+1500" in w for w in scenario(reach=[POND | {"length": "+1.500 m"}]).warnings)
    with pytest.raises(InputError, match="may mark thousands"):
        read_arguments({"length": ("+2.750", LENGTH)})
