"""What a row covers, and what its unit and flag mean."""

import numpy as np
import pytest
from exchange_samples import BC, his, pi, read_series_file, saved, spilling, volume

from tewor_sim import InputError
from tewor_sim.io.exchange.series import as_points, usual_unit


def forcing(folder, how, rows, text=BC):
    heading = text.partition("1 0\n")[0].replace("linear", how)
    return saved(folder / "a.bc", heading + rows.replace(", ", "\n"))


@pytest.mark.parametrize(
    ("how", "rows", "hours"),
    [
        ("block-To", "2 5, 3 1, 6 2", 1 + 3 * 2),
        ("block-From", "2 5, 3 1, 6 2", 5 + 3 * 1),
        ("linear", "2 0, 2 3, 4 3, 4 9, 4 1, 5 1", 2 * 3 + 1),
        ("block-To", "2 0, 2 3, 4 1, 4 9, 5 2", 2 * 1 + 2),
        ("block-From", "2 9, 2 3, 4 9, 4 1, 5 2", 2 * 3 + 1),
    ],
)
def test_a_forcing_holds_between_its_times_and_may_jump(tmp_path, how, rows, hours):
    assert volume(spilling(forcing(tmp_path, how, rows))) == pytest.approx(hours * 3600)


def test_times_that_go_back_are_refused(tmp_path):
    with pytest.raises(InputError, match="time 1 does not come after"):
        read_series_file(forcing(tmp_path, "linear", "2 0, 1 0"))


def test_rainfall_in_mm_is_the_amount_before_its_time(tmp_path):
    text = BC.replace("lateral_discharge", "rainfall").replace("m³/s", "mm")
    (series,) = read_series_file(forcing(tmp_path, "linear", "0 7, 1 2, 4 3", text))
    _, values, unit = as_points(series)
    assert (values.tolist(), unit) == ([48, 48, 24, 24], "mm/d")


def test_a_declared_missing_value_is_not_scaled(tmp_path):
    text = BC.replace("m³/s", "m³/s\nfactor = 2\nMissing value definition = 99")
    (series,) = read_series_file(forcing(tmp_path, "linear", "0 1, 1 99, 2 -999", text))
    np.testing.assert_equal(series.values, [2, np.nan, np.nan])
    assert "`factor` stands below a quantity" in series.notes[0]


def test_sobeks_mean_flow_covers_the_step_before_it(tmp_path):
    path = his(tmp_path / "a.his", [(60, 4), (120, 1), (240, 2)], ["Discharge mean(m³/s)"])
    assert volume(spilling(path)) == pytest.approx((1 + 2 * 2) * 3600)


@pytest.mark.parametrize(
    ("spellings", "unit", "factor"),
    [
        ("mm day-1|mm d-1|mm/day|mm.day-1|mm d^-1|MM DAY-1", "mm/d", 1),
        ("mm h-1|mm hr-1|mm/hour", "mm/h", 1),
        ("kg m-2 s-1|kg m**-2 s**-1|mm s-1", "mm/d", 86400),
        ("m3 s-1|m3s-1|m³s-1|m3.s-1|m^3 s^-1|m³ s⁻¹|(m3/s)", "m3/s", 1),
        ("g m-3|gm-3|(g/m3)|(gO2/m3)", "g/m3", 1),
        ("kg m-3|kgm-3|kg/m3", "g/m3", 1000),
        ("mg L-1", "mg/l", 1),
        ("degC|degrees_Celsius|degree_C", "°C", 1),
        ("-|(-)", "", 1),
    ],
)
def test_other_programs_spellings_of_units(spellings, unit, factor):
    assert set(map(usual_unit, spellings.split("|"))) == {(unit, factor)}


def test_fews_flags_are_applied_and_counted(tmp_path):
    rows = [(1, 2), (2, 3), (3, 6), (4, " 7"), (-999, 9), (-999.99, 0), (5, "5.0")]
    events = [(f"0{hour}:00", *row) for hour, row in enumerate(rows)]
    (series,) = read_series_file(saved(tmp_path / "a.xml", pi(events)))
    np.testing.assert_equal(series.values, [1, 2, *[np.nan] * 4, 5])
    assert series.notes == (
        "values that FEWS flags as unreliable are left out: 2",
        "values that FEWS flags as doubtful are kept: 2",
    )


def test_an_unknown_flag_is_refused(tmp_path):
    with pytest.raises(InputError, match="flag `50`"):
        spilling(saved(tmp_path / "a.xml", pi([("01:00", 1), ("02:00", 1, 50)])))


def test_a_first_amount_of_unknown_length_gets_a_warning(tmp_path):
    text = pi([("01:00", 1), ("02:00", 1), ("05:00", 1)], kind="accumulative", unit="m3")
    assert "first interval" in read_series_file(saved(tmp_path / "a.xml", text))[0].notes[0]
