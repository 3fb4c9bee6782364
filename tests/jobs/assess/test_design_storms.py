"""The design loads against tables 4.2 and 4.3 of STOWA 2004-01, "TEWOR voor Duflow en Sobek"."""

from typing import Any

import pytest

from tewor_sim import Scenario, check
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.sources import Overflow

HOUR = 3600
PLACE = {"name": "street", "reach": "pond", "at": 0}


def scenario_with(**tables: Any) -> Scenario:
    pond = {"name": "pond", "length": 100, "width": 20, "depth": 1}
    return Scenario(time={"duration": "5 d"}, reach=[pond], **tables)


def volumes(**keys: Any) -> list[float]:
    spilled = check(scenario_with(overflow=[PLACE | keys]))["overflows"]["street"]["volume"]
    return [spilled[period] for period in ("1", "2", "5", "10")]


def overflow(**keys: Any) -> Overflow:
    return tables_of(scenario_with(overflow=[PLACE | keys])).overflows[0]


@pytest.mark.parametrize(
    ("sewer", "per_hectare"),
    [
        ("combined", [89, 136, 197, 242]),
        ("combined-with-basin", [89, 136, 197, 242]),
        ("improved-separate", [155, 202, 263, 308]),
        ("separate", [207, 254, 315, 360]),
    ],
)
def test_volumes_of_table_4_2(sewer: str, per_hectare: list[int]) -> None:
    assert volumes(paved_ha=3, sewer=sewer) == pytest.approx([3 * v for v in per_hectare])


def test_a_sewer_with_a_given_storage_and_pump() -> None:
    # 20.7, 25.4, 31.5 and 36.0 mm, less 20 mm and four hours of 1 mm.
    assert volumes(paved_ha=1, storage_mm=20, pump_mm_h=1) == pytest.approx([0, 14, 75, 120])


def test_given_volumes() -> None:
    assert volumes(volume=90) == pytest.approx([90] * 4)
    assert volumes(volume={"T10": 4, "t5": 3, "T2": 2, "T1": 1}) == pytest.approx([1, 2, 3, 4])


@pytest.mark.parametrize(
    ("keys", "quality"),
    [
        ({}, [60, 40, 0, 5.5, 6.5]),
        ({"sewer": "combined-with-basin"}, [33, 22, 0, 3.0, 6.5]),
        ({"sewer": "improved-separate"}, [3, 2, 0, 1.6, 6.5]),
        ({"sewer": "separate"}, [3, 2, 0, 1.6, 6.5]),
        ({"quality": {"O2": 0, "BZVa": 5}}, [60, 40, 5, 5.5, 0]),
    ],
)
def test_qualities_of_table_4_3(keys: dict[str, Any], quality: list[float]) -> None:
    assert [c.values[0] for c in overflow(volume=1, **keys).concentrations] == quality


def test_the_trapezium_peaks_at_the_volume_over_three_and_a_half_hours() -> None:
    flow = overflow(volume=3.5 * HOUR, start="1 h").hydrograph(1)
    hours = [0.9, 1, 1.25, 1.5, 4.5, 4.75, 5, 6]
    assert flow.at([HOUR * h for h in hours]) == pytest.approx([0, 0, 0.5, 1, 1, 0.5, 0, 0])


@pytest.mark.parametrize("size", [{"volume": 720}, {"flow": "100 l/s"}])
def test_a_duration_makes_a_block(size: dict[str, Any]) -> None:
    flow = overflow(start="1 h", duration="2 h", **size).hydrograph(1)
    assert flow.at([HOUR - 1, HOUR + 1, 3 * HOUR - 1, 3 * HOUR + 1]) == pytest.approx(
        [0, 0.1, 0.1, 0]
    )


def test_unpaved_land_drains_one_and_a_half_litres_a_second_per_hectare() -> None:
    summary = check(scenario_with(inflow=[PLACE | {"unpaved_ha": 8}]))
    assert summary["inflows"]["street"]["mean_flow"] == pytest.approx(0.012)
