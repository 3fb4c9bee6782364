"""A scenario's series stay at their dates when the rain sets the period."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from test_series import flushed_box, lowest_after, synthetic_rain
from waters import EMPTY, inflow

from tewor_sim import InputError, series
from tewor_sim.constants import DAY, HOUR
from tewor_sim.scenario.scenario import tables_of

NEW_YEAR = datetime(2021, 1, 1)


def with_ammonium(points, **keys):
    pond = flushed_box().replace(time={"start": NEW_YEAR})
    row = pond.to_dict()["overflow"][0] | {"quality": EMPTY | {"NH4": points}}
    return pond.replace(overflow=[row | keys])


def peak(ammonium):
    """After an hour's spill of 100 m³."""
    flow = 1 / 24 + 0.1
    return ammonium * 0.1 / flow * (1 - np.exp(-flow))


def test_a_quality_with_dates_keeps_them():
    change = datetime(2021, 1, 20)
    points = [[NEW_YEAR, 2], [change, 2], [change, 10], [datetime(2021, 4, 1), 10]]
    rain = synthetic_rain(60, {5: 1, 40: 1})
    data = series(with_ammonium(points), rain, output="1 h").dataset
    found = [data.station_NH4[24 * day + 1, 0] for day in (5, 40)]
    assert found == pytest.approx([peak(2), peak(10)], 3e-3)
    with pytest.raises(InputError, match="must cover every spill"):
        series(with_ammonium(points[:3]), rain)


def test_a_quality_need_cover_only_the_duration_of_its_overflow():
    pond = with_ammonium([["0 h", 10], ["1 h", 10], ["1 h", 0]], duration="1 h")
    data = series(pond, synthetic_rain(20, {5: 1}), output="1 h").dataset
    assert data.station_NH4[121, 0] == pytest.approx(peak(10), 3e-3)


def test_a_repeating_series_keeps_its_phase():
    # From a Saturday; the rain starts on a Friday.
    week = {"times": ["0 d", "2 d"], "values": [4, 8], "repeat": "7 d", "interpolation": "block"}
    pond = flushed_box().replace(
        time={"start": datetime(2024, 6, 1)}, inflow=[inflow("box", "1000 m3/d", O2=week)]
    )
    data = series(pond, synthetic_rain(20, {}), output="1 d").dataset
    expected = [8, 4 + 4 * np.exp(-1), 4 + 4 * np.exp(-2)]
    assert data.station_O2[1:4, 0].values == pytest.approx(expected, abs=0.01)


def test_a_flow_keeps_its_date_and_a_profile_its_metres():
    spill = {"name": "spill", "reach": "box", "at": 0, "start": "1 d", "quality": EMPTY}
    spill["flow"] = [["0 h", "800 m3/h"], ["1 h", "800 m3/h"]]
    reach = flushed_box().to_dict()["reach"][0]
    reach["depth"] = [["0 m", reach["depth"]], ["5 m", reach["depth"]]]
    time = {"start": datetime(2021, 1, 10), "duration": "5 d"}
    pond = flushed_box().replace(time=time, overflow=[spill], reach=[reach])
    [event] = series(pond, synthetic_rain(30, {})).summary()["events"]
    assert (event["day"], event["min_o2"]) == pytest.approx((10, lowest_after(8)), abs=0.01)


def test_a_temperature_file_needs_no_time_zone(tmp_path):
    (file := tmp_path / "t.csv").write_text("datum;temperatuur\n31-12-2020;4,0\n30-01-2021;7,0\n")
    rain = replace(synthetic_rain(20, {}), start=NEW_YEAR.replace(tzinfo=UTC))
    curve = tables_of(series(flushed_box(), rain, temperature=file).scenario).water.temperature
    assert curve.at(9 * DAY) == pytest.approx(5)
    with pytest.raises(InputError, match="the rain sets the run, from 2021-01-01 00:00 to 2021-03"):
        series(flushed_box(), synthetic_rain(60, {}), temperature=file)
    with pytest.raises(InputError, match="write 4:20"):
        series(flushed_box(), rain, temperature="20:4")
    file.write_text("datum;temperatuur\n31-12-2020;4,0\n30-01-2021;70,0\n")
    with pytest.raises(InputError, match="70") as too_warm:
        series(flushed_box(), rain, temperature=file)
    assert "the rain sets the run" not in str(too_warm.value)


def test_a_single_storm_is_followed_by_dry_weather():
    storm = replace(synthetic_rain(1, {}), edges=np.array([0, HOUR]), mm=np.array([8.0]))
    result = series(flushed_box().replace(time={"duration": "3 d"}), storm, output="1 h")
    assert result.summary()["days"] == 3
    recovered = 8 - (8 - lowest_after(8)) * np.exp(-1)
    assert result.dataset.station_O2[25, 0] == pytest.approx(recovered, abs=0.01)


def test_a_sag_that_is_cut_off_is_told():
    result = series(flushed_box(), synthetic_rain(20, {20 - 1 / 24: 1}))
    assert any("still falling" in warning for warning in result.warnings)


@pytest.mark.parametrize(("name", "is_told"), [("Discharge max", True), ("Discharge mean", False)])
def test_the_highest_flow_of_each_step_is_told(name, is_told):
    flow = {"times": ["0 h", "1 h"], "values": [1, 1], "unit": "l/s"}
    flow["source"] = f"max.his, {name} at Max street"
    pond = flushed_box().replace(overflow=[{"name": "a", "reach": "box", "at": 0, "flow": flow}])
    assert any("wrong volume" in warning for warning in series(pond).warnings) == is_told
