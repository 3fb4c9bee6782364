"""What may be written, and the value that it is read as."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from scenario_samples import (
    DATED,
    POND,
    Document,
    inflow,
    network,
    overflow,
    pond,
    reach,
    read,
    spill,
    temperature,
    weir,
)

from tewor_sim import check

HOUR, DAY = 3600, 86400


@pytest.mark.parametrize(
    ("written", "per_second"),
    [
        ("391 m3/d", 391 / DAY),
        ("40 l/s", 0.04),
        ("0,5 m³/s", 0.5),
        ("0,125 m^3/s", 0.125),
        ("36m3/uur", 0.01),
        ("864 m3 per etmaal", 0.01),
        (" 6 L / min ", 1e-4),
        ("1e-3 m3/s", 1e-3),
        ("40\u00a0l/s", 0.04),
        (0, 0),
    ],
)
def test_flows(written: object, per_second: float) -> None:
    assert read(**inflow(flow=written)).inflows[0].hydrograph.values == pytest.approx([per_second])


@pytest.mark.parametrize(
    ("written", "seconds"),
    [("7 h", 25200), ("1,5 dagen", 129600), ("90 min", 5400), (timedelta(days=1), DAY)],
)
def test_durations(written: object, seconds: float) -> None:
    assert read(time={"duration": written}).time.duration == seconds


@pytest.mark.parametrize(
    "written", [15, "15", "15 °C", "15ºC", "15 ℃", "15,0 graden", np.int64(15), Decimal(15)]
)
def test_temperatures(written: object) -> None:
    assert read(**temperature(written)).water.temperature.values == (15,)


def test_substances_in_any_case_and_in_laboratory_units() -> None:
    given = {"bzvovl": "3 mg O2/l", "BZVOVS": "2 g/m³", "nh4": "500 µg/l", "o2": "7 mg/l"}
    assert read(initial=given | {"steady": False}).initial.in_order() == [3, 2, 4, 0.5, 7]
    assert read(initial={"NH4": "2 mg N/l"}).initial.NH4 == 2


def test_defaults_are_tables_4_1_and_4_4() -> None:
    tables = read()
    assert tables.initial.in_order() == [0, 0, 4, 0.75, 5]
    assert tables.water.temperature.values == (18,)
    coefficients = tables.coefficients_in(tables.reaches[0])
    published = {
        **{"Klmin": 0.2, "Kmnit": 2, "Knit": 0.2, "Koxa": 0.1, "Koxov": 0.6, "Kmox": 1},
        **{"O2ref": 10, "Tkl": 1.024, "Vlangzaam": 0.2, "Vsnel": 30},
    }
    assert {name: coefficients[name] for name in published} == published
    curves = ("SODref", "fkroos", "Pbzva", "PNH4", "PO2")
    assert [coefficients[name].values for name in curves] == [(1,), (0,), (0,), (0,), (0,)]


def test_a_reach_overrides_the_general_coefficients() -> None:
    general = {"knit": "0,3 per dag", "KLMIN": "0.4 m/dag", "Koxa": 0, "fkroos": 0.1}
    tables = read(coefficients=general, **reach(fkroos="50 %", coefficients={"Knit": 0.5}))
    coefficients = tables.coefficients_in(tables.reaches[0])
    assert (
        coefficients["Knit"],
        coefficients["Klmin"],
        coefficients["Koxa"],
        coefficients["fkroos"].values,
    ) == (0.5, 0.4, 0, (0.5,))


@pytest.mark.parametrize("written", [5, "5", 5.0, "Owens"])
def test_reaeration_by_name_or_number(written: object) -> None:
    assert dict(read(coefficients={"SWRear": written}).coefficients)["SWRear"] == 5


@pytest.mark.parametrize(
    ("written", "demand"),
    [("leaves", 4), ("Thin sludge", 1.5), ("sand", 0.5), ({"sludge_cm": 9}, 3), ("2 g/m2/d", 2)],
)
def test_sediment_demand_by_table_2_2(written: object, demand: float) -> None:
    curve = read(**reach(SODref=written)).reaches[0].SODref
    assert curve
    assert curve.values == (demand,)


@pytest.mark.parametrize(
    ("keys", "volume"),
    [
        ({"length": "0,2 km", "depth": "50 cm"}, 200 * 20 * 0.5),
        ({"side_slope": 2}, 100 * 18),
        ({"side_slope": 10}, 100 * 10),
        ({"depth": [[0, 0.5], [100, 1.5]]}, 2000),
        ({"width": [[0, 10], [40, 10], [40, 20], [100, 20]]}, 400 + 1200),
        ({"depth": np.array([[20, 1], [60, 2]])}, 20 * (20 + 60 + 80)),
    ],
)
def test_volumes(keys: Document, volume: float) -> None:
    assert check(pond(**reach(**keys)))["reaches"]["pond"]["volume"] == pytest.approx(volume)


@pytest.mark.parametrize(
    ("tables", "outlets"),
    [
        ({}, ["end of pond"]),
        (network("x a j", "y b j", "z j sea"), ["sea"]),
        (network("x a j", "y j ditch", "z j sea") | {"outlet": [{"node": "sea"}]}, ["sea"]),
        (network("x a b", "y c d") | {"outlet": [{"node": "b"}, {"node": "d"}]}, ["b", "d"]),
        (weir() | network("pond a b"), ["c"]),
        (weir(b=None, formula="Nakasone"), ["d"]),
    ],
)
def test_outlets(tables: Document, outlets: list[str]) -> None:
    assert sorted(check(pond(**tables))["outlets"]) == outlets


def test_a_weir_type_gives_b_of_table_iii_2() -> None:
    tables = read(**weir(b=None, type="sharp-crested straight slope face"))
    assert tables.weirs[0].structure_factor == 1.05


def test_a_withdrawal_may_take_all_that_comes_in() -> None:
    flows = ("0.1 l/s", "0.2 l/s", "-0.3 l/s")
    rows = [inflow(name=flow, flow=flow, at="Along")["inflow"][0] for flow in flows]
    assert [row.at for row in read(inflow=rows).inflows] == [None] * 3


def test_an_inflow_lacks_what_is_left_out() -> None:
    curves = read(**inflow(quality={"NH4": 2})).inflows[0].concentrations
    assert [curve.values for curve in curves] == [(0,), (0,), (0,), (2,), (0,)]


@pytest.mark.parametrize(
    ("series", "at_hours"),
    [
        ([[0, 10], ["2 d", 22]], {0: 10, 12: 13, 48: 22}),
        ({"Times": [-48, 48], "VALUES": [0, 20], "time_unit": "h"}, {0: 10, 24: 15}),
        ([[date(2024, 5, 21), 10], ["2024-05-23T00:00", 22]], {12: 13}),
        ([[0, 10], ["1 d", 10], ["1 d", 20], ["2 d", 20]], {23: 10, 25: 20}),
        ({"times": [0, "6 h"], "values": [10, 20], "interpolation": "block"}, {5: 10, 47: 20}),
        ({"times": ["6 h", "18 h"], "values": [10, 22], "repeat": "1 d"}, {0: 16, 30: 10, 45: 19}),
        (
            {"times": ["6 h", "18 h"], "values": [1, 2], "repeat": "1 d", "interpolation": "block"},
            {0: 2, 7: 1, 29: 2, 41: 1, 48: 2},
        ),
    ],
)
def test_series(series: object, at_hours: dict[int, float]) -> None:
    curve = read(time=DATED, **temperature(series)).water.temperature
    assert curve.at([HOUR * hour for hour in at_hours]) == pytest.approx(list(at_hours.values()))


def test_rounding_keeps_a_repeated_series_in_order() -> None:
    series = {"times": ["0.1 s", "100.2 s"], "values": [10, 20], "repeat": "100.1 s"}
    assert np.diff(read(**temperature(series)).water.temperature.places).min() >= 0


@pytest.mark.parametrize(
    ("begin", "start", "hours"),
    [
        (None, 0, 0),
        (date(2024, 5, 21), "2024-05-21 14:30", 14.5),
        ("2024-05-21 00:00+02:00", "2024-05-21 00:00Z", 2),
    ],
)
def test_the_start_of_an_overflow(begin: object, start: object, hours: float) -> None:
    tables = read(time={"duration": "2 d", "start": begin}, **overflow(start=start))
    assert tables.overflows[0].start == hours * HOUR


def test_summer_time_shortens_a_day() -> None:
    begin, start = (datetime(2024, 3, d, 12, tzinfo=ZoneInfo("Europe/Amsterdam")) for d in (30, 31))
    tables = read(time={"duration": "2 d", "start": begin}, **overflow(start=start))
    assert tables.overflows[0].start == 23 * HOUR


def test_flow_and_quality_both_count_from_the_start_of_the_overflow() -> None:
    flow, flush = [[0, 0], ["1 h", "100 l/s"], ["2 h", 0]], [[0, 200], ["2 h", 20]]
    street = read(**spill(flow, start="1 d", quality={"BZVovl": flush})).overflows[0]
    seconds = [DAY, DAY + HOUR, DAY + 2 * HOUR]
    assert street.hydrograph(1).at(seconds) == pytest.approx([0, 0.1, 0])
    assert street.concentrations[0].at(seconds) == pytest.approx([200, 110, 20])


def test_tables_and_keys_in_any_case() -> None:
    shouted = {key.upper(): value for key, value in POND.items()}
    assert pond(reach=None, Reach=[shouted]) == pond()


def test_names_that_look_the_same_are_the_same() -> None:
    tables = read(**reach(name="de  Ri\u0308et "), **inflow(reach="de R\u00efet"))
    assert tables.inflows[0].reach == tables.reaches[0].name
