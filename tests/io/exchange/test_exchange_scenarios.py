"""Series in a scenario that come from another model's file."""

import pytest
from exchange_samples import BC, DAY, POND, his, pi, saved, spilling

from tewor_sim import InputError, Scenario, check
from tewor_sim.scenario.scenario import tables_of

UTC_PLUS_2 = DAY | {"start": "2024-05-21 00:00:00+02:00"}
# A triangle of 0.5 m³/s over three hours: 2700 m³.
TRIANGLE = [(60, 0), (120, 0.5), (240, 0)]


def volume(scenario):
    return next(iter(check(scenario)["overflows"]["street"]["volume"].values()))


def hours(scenario):
    return [t / 3600 for t in tables_of(scenario).overflows[0].hydrograph(1).extent]


@pytest.mark.parametrize(
    ("how", "expected"), [("linear", 2700), ("block-From", 3600), ("block-To", 1800)]
)
def test_bc_interpolations(tmp_path, how, expected):
    path = saved(tmp_path / "a.bc", BC.replace("linear", how))
    assert volume(spilling(path)) == pytest.approx(expected)


def test_amounts_fall_in_the_interval_before_their_time(tmp_path):
    text = pi([("02:00", 100), ("03:00", 50), ("05:00", 20)], kind="accumulative", unit="m3")
    scenario = spilling(saved(tmp_path / "a.xml", text))
    assert (volume(scenario), hours(scenario)) == (pytest.approx(170), [1, 5])


@pytest.mark.parametrize(("unit", "factor"), [("l/s", 1e-3), ("m3/h", 1 / 3600), ("cfs", 0.028317)])
def test_units(tmp_path, unit, factor):
    path = his(tmp_path / "a.his", TRIANGLE, [f"Q ({unit})"])
    assert volume(spilling(path)) == pytest.approx(2700 * factor, rel=1e-4)


def test_time_zones(tmp_path):
    text = pi([("01:00", 0), ("02:00", 1), ("03:00", 0)], "<timeZone>1</timeZone>")
    zoned, plain = saved(tmp_path / "a.xml", text), his(tmp_path / "a.his", TRIANGLE)
    assert hours(spilling(zoned, UTC_PLUS_2)) == [2, 4]
    assert hours(spilling(plain, UTC_PLUS_2, time_zone="UTC+1")) == [2, 5]
    assert hours(spilling(plain, {"duration": "1 d"}, count_from="2024-05-21 00:30")) == [0.5, 3.5]
    for path, time in ((zoned, DAY), (plain, UTC_PLUS_2)):
        with pytest.raises(InputError, match="time zone"):
            spilling(path, time)


def test_a_gap_counts_only_within_the_run(tmp_path):
    path = his(tmp_path / "a.his", [*TRIANGLE, (1500, 0), (1560, 1), (1620, -999), (1680, 1)])
    assert volume(spilling(path)) == pytest.approx(2700)
    longer = DAY | {"duration": "2 d"}
    with pytest.raises(InputError, match=r"missing between 2024-05-22 02:00:00 and .* 04:00:00"):
        spilling(path, longer)
    assert volume(spilling(path, longer, gaps="interpolate")) == pytest.approx(2700 + 9000)
    assert volume(spilling(path, longer, gaps="zero")) == pytest.approx(2700 + 5400)
    # The copy stands alone, and remembers the gap.
    text = spilling(path).to_toml()
    path.unlink()
    assert volume(Scenario.load(saved(tmp_path / "a.toml", text))) == pytest.approx(2700)
    with pytest.raises(InputError, match="missing between"):
        Scenario.load(saved(tmp_path / "a.toml", text.replace('"1 d"', '"2 d"')))


def test_backflow_is_told_once_and_can_be_left_out(tmp_path):
    path = his(tmp_path / "a.his", [*TRIANGLE, (300, -1), (360, -2), (420, 0)])
    with pytest.raises(InputError, match="direction") as caught:
        spilling(path)
    assert len(caught.value.problems) == 1
    assert volume(spilling(path, direction="positive")) == pytest.approx(2700)
    assert volume(spilling(path, direction="negative")) == pytest.approx(10800)


def test_dry_years_take_few_points(tmp_path):
    rows = [(10 * k, float(k == 50_000)) for k in range(105_000)]
    scenario = spilling(his(tmp_path / "a.his", rows), DAY | {"duration": "2 y"})
    flow = tables_of(scenario).overflows[0].hydrograph(1)
    assert (len(flow.places) < 10, flow.integral(0, 1e8)) == (True, pytest.approx(600))


def test_a_constant(tmp_path):
    text = "[Forcing]\nname=a\nfunction=constant\nquantity=q\nunit=mÂ³/s\n0.02"
    flow = {"file": saved(tmp_path / "a.bc", text)}
    inflow = {"name": "ditch", "reach": "pond", "at": 0, "flow": flow}
    summary = check(Scenario(time=DAY, reach=[POND], inflow=[inflow]))
    assert summary["inflows"]["ditch"]["mean_flow"] == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({}, "add `location`: the file holds `north`, `south`"),
        ({"location": "nort"}, "did you mean `north`"),
        ({"location": "north"}, "add `parameter`: the file holds `Q`, `Level`, `Bare`"),
        ({"location": "north", "parameter": "level"}, "unknown unit `m`"),
        ({"location": "north", "parameter": "Bare"}, "names no unit"),
        ({"location": "north", "parameter": "Q (l/s)", "unit": "m3/s"}, "the file says l/s"),
        ({"column": "Q"}, "`column` is for a table"),
    ],
)
def test_refusals(tmp_path, options, told):
    rows = [(time, *[value] * 6) for time, value in TRIANGLE]
    path = his(tmp_path / "a.his", rows, ("Q (l/s)", "Level (m AD)", "Bare"), ("north", "south"))
    with pytest.raises(InputError, match=told):
        spilling(path, **options)
