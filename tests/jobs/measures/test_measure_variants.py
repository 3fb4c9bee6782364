"""What each measure does to a scenario, against STOWA 2004-01 and closed forms."""

import math

import pytest
from measure_samples import POND, STREET, changed, pond

from tewor_sim import check, steady
from tewor_sim.scenario.scenario import tables_of

# Table 4.2, in m³/ha.
COMBINED, SEPARATE = (89, 136, 197, 242), (207, 254, 315, 360)
SATURATION = 14.652 - 0.41022 * 20 + 0.007991 * 20**2 - 0.000077774 * 20**3


def spills(scenario, name="street"):
    return list(check(scenario)["overflows"][name]["volume"].values())


def quality(scenario, time=0.0):
    return [float(curve.at(time)) for curve in tables_of(scenario).overflows[0].concentrations]


@pytest.mark.parametrize("size", ["10mm", "400 m³", "10,0 MM@street", "400000 l"])
def test_storage_comes_off_table_4_2(size):
    expected = [max(4 * m3 - 400, 0) for m3 in COMBINED]
    assert spills(changed(pond(), f"Storage = {size}")) == pytest.approx(expected)


def test_a_total_in_m3_is_shared_by_the_largest_spills():
    volumes = {"T1": 10, "T2": 50, "T5": 200, "T10": 300}
    overflows = [STREET | {"volume": volumes}, STREET | {"name": "b", "volume": 100}]
    variant = changed(pond(overflow=overflows), "storage=80m3")
    assert spills(variant) == pytest.approx([0, 0, 140, 240])
    assert spills(variant, "b") == pytest.approx([80] * 4)


@pytest.mark.parametrize("stored", [0, 45, 180, 300, 360, 1000])
def test_storage_holds_the_first_water_of_a_flow(stored):
    triangle = [["0 h", 0], ["1 h", "100 l/s"], ["2 h", 0]]
    variant = changed(pond({"flow": triangle}), f"storage={stored}m3")
    assert spills(variant) == pytest.approx([max(360 - stored, 0)] * 4)
    if 0 < stored <= 180:
        first = tables_of(variant).overflows[0].hydrograph(1).extent[0]
        assert first == pytest.approx(3600 * (6 + math.sqrt(stored / 180)))


def test_a_constant_or_dated_flow_keeps_its_end():
    block = pond({"flow": "100 l/s", "duration": "2 h"})
    points = [["2024-05-01 06:00:00", "100 l/s"], ["2024-05-01 08:00:00", "100 l/s"]]
    dated = pond(
        overflow=[{"name": "street", "reach": "pond", "at": 0, "flow": points}],
        time={"duration": "3 d", "start": "2024-05-01"},
    )
    for scenario in (block, dated):
        flow = tables_of(changed(scenario, "storage=180m3")).overflows[0].hydrograph(1)
        assert flow.extent == pytest.approx((6.5 * 3600, 8 * 3600))


def test_a_basin_stores_and_gives_table_4_3():
    variant = changed(pond(), "basin=2mm")
    assert spills(variant) == pytest.approx([4 * (m3 - 20) for m3 in COMBINED])
    assert quality(variant) == [33, 22, 0, 3, 6.5]
    assert quality(changed(variant, "basin=2mm")) == [33, 22, 0, 3, 6.5]


@pytest.mark.parametrize(
    ("spill", "size"),
    [
        ({"paved_ha": 4}, "0.5mm"),
        ({"paved_ha": 4}, "20m3"),
        # Table 4.2 gives these spills for 4 ha.
        ({"volume": 968}, "20m3"),
        ({"volume": {"T1": 356, "T2": 544}}, "20m3"),
        ({"flow": "484 m3/h", "duration": "2 h"}, "20m3"),
    ],
)
def test_a_quarter_of_the_usual_basin_cleans_a_quarter_as_much(spill, size):
    variant = changed(pond(spill | {"quality": {"NH4": 11}}), f"basin={size}")
    expected = [60 - 27 / 4, 40 - 18 / 4, 0, 11 - 5 / 4, 6.5]
    assert quality(variant) == pytest.approx(expected)
    assert quality(changed(variant, "basin=1m3")) == pytest.approx(expected)


def test_each_of_several_basins_cleans_by_its_size():
    overflows = [STREET | {"paved_ha": 4}, STREET | {"name": "b", "paved_ha": 1}]
    for text, expected in (
        ("basin=50m3", [46.5, 46.5]),
        ("basin=20m3@street + basin=20m3@b", [53.25, 33]),
        ("basin=1mm@b + storage=9mm", [60, 46.5]),
    ):
        found = tables_of(changed(pond(overflow=overflows), text)).overflows
        assert [o.concentrations[0].values[0] for o in found] == pytest.approx(expected)


@pytest.mark.parametrize("bed", [2, {"times": ["0 d", "6 d"], "values": [2, 2.001]}])
def test_a_third_of_the_usual_dredging_cleans_a_third_as_much(bed):
    tables = tables_of(changed(pond(coefficients={"SODref": bed}), "dredging=10cm"))
    reach = tables.reaches[0]
    demand = tables.sediment_series(reach) or tables.coefficients_in(reach)["SODref"]
    assert demand.values[0] == pytest.approx(1.5)


def test_a_basin_takes_the_same_part_from_a_given_quality():
    flush = {"times": ["0 h", "1 h"], "values": [200, 100], "interpolation": "block"}
    scenario = pond({"paved_ha": 4, "quality": {"bzvovl": flush, "NH4": 11, "O2": 2}})
    variant = changed(scenario, "basin=3mm")
    assert quality(variant, 6.5 * 3600) == pytest.approx([110, 22, 0, 6, 2])
    assert quality(variant, 9 * 3600)[0] == pytest.approx(55)


@pytest.mark.parametrize("text", ["disconnect=25%", "afkoppelen=1ha", "separate=10000m2"])
def test_less_paving_leaves_the_pipes_and_the_pump(text):
    variant = changed(pond(), text)
    assert spills(variant) == pytest.approx(
        [4 * c - s for c, s in zip(COMBINED, SEPARATE, strict=True)]
    )
    if "separate" in text:
        assert spills(variant, "rain from street") == pytest.approx(SEPARATE)


def test_the_order_of_measures_does_not_matter():
    expected = [max(4 * c - s - 80, 0) for c, s in zip(COMBINED, SEPARATE, strict=True)]
    for text in ("disconnect=25% + storage=2mm", "storage=2mm+disconnect=25%"):
        assert spills(changed(pond(), text)) == pytest.approx(expected)


def test_measures_in_the_water_give_the_steady_state_of_a_box():
    coefficients = {"Klmin": 0.4, "fkroos": 0.5, "SODref": "sludge"}
    scenario = pond(reach={"coefficients": coefficients}, water={"temperature": 20})
    for text, cover, bed, flow in (
        ("dredging=0.3m", 0.5, 0.5, 0),
        ("duckweed=60%", 0.2, 2, 0),
        ("flushing=5l/s", 0.5, 2, 432 / 2000),
    ):
        air = 0.4 * (1 - cover)
        expected = (air * SATURATION + flow * 8) / (air + flow + bed / 10)
        state = steady(changed(scenario, text, flush_quality={"O2": 8}))
        assert state.summary()["mean"]["O2"] == pytest.approx(expected, rel=1e-6)


def test_dredging_deepens_between_the_banks_and_never_fouls():
    variant = changed(
        pond(reach={"side_slope": 2, "SODref": [[0, 0.1], [100, 0.9]]}), "dredge=50cm"
    )
    assert check(variant)["reaches"]["pond"]["volume"] == pytest.approx(100 * 1.5 * (20 - 3))
    bed = tables_of(variant).reaches[0].SODref
    assert bed.at([0, 25, 50, 100]) == pytest.approx([0.1, 0.3, 0.5, 0.5])


def test_flushing_follows_the_largest_inflow_unless_it_is_placed():
    inflow = {"name": "brook", "reach": "pond", "at": 10, "flow": "9 l/s", "quality": {"O2": 9}}
    scenario = pond(inflow=[inflow | {"name": "drain", "at": 70, "flow": "1 l/s"}, inflow])
    for text, at, oxygen in (("", 10, 9), ("@drain", 70, 9), ("@pond:40", 40, 5)):
        added = tables_of(changed(scenario, f"flushing=72 m3/h{text}")).inflows[-1]
        assert (added.at, added.quality.O2.values) == (at, (oxygen,))
        assert added.flow.values == pytest.approx([0.02])


def test_a_measure_at_one_place_leaves_the_others():
    reaches = [POND | {"to": "n"}, POND | {"name": "a+b", "from": "n"}]
    scenario = pond().replace(reach=reaches)
    depths = [
        reach.depth.values for reach in tables_of(changed(scenario, "dredging=20cm@a+b")).reaches
    ]
    assert depths == [(1,), (1.2,)]
