"""The score of measured series. All are synthetic, except those from `shared`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tewor_sim import InputError, score


def series(hours, oxygen, **more):
    return pd.DataFrame({"time (h)": hours, "O2": oxygen, **more})


def by_fine_sampling(minutes, oxygen, longest):
    """Minutes under 3, 4 and 5, from 400 points in each step."""
    share = (np.arange(400) + 0.5) / 400
    steps = np.diff(minutes)
    between = np.outer(oxygen[:-1], 1 - share) + np.outer(oxygen[1:], share)
    return {str(n): (between < n).mean(axis=1) @ (steps * (steps <= longest)) for n in (3, 4, 5)}


def test_a_triangle():
    hours = np.arange(17)
    result = score(series(hours, 0.5 + np.abs(hours - 8)))
    assert result.minutes_below == pytest.approx({"3": 300, "4": 420, "5": 540})
    assert (result.min_o2, result.score, result.warnings) == (0.5, 9, ())


@pytest.mark.parametrize(("hours", "expected"), [(24, 3), (25, 4)])
def test_a_whole_day_is_not_longer_than_a_day(hours, expected):
    frame = pd.DataFrame({"time": 0.1 + np.arange(hours + 1) / 24, "O2": 2.0})
    assert score(frame).score == expected


def test_a_gap_is_not_counted_unless_it_is_bridged():
    frame = series([0, 1, 2, 3, 33, 34], [2.5] * 6)
    result = score(frame)
    assert (result.minutes_below["3"], result.score) == (240, 3)
    assert "it is 4, not 3" in result.warnings[0]
    assert result.summary()["stations"]["measured"]["gaps"]["minutes"] == 1800
    assert score(frame, max_gap="30 h").minutes_below["3"] == 34 * 60


def test_a_detection_limit_lies_in_the_class_under_it():
    assert score(series([0, 1, 2], ["5", "<1", "5"])).score == 9
    assert "at 0 mg/l the score is 9" in score(series([0, 1, 2], ["5", "<2", "5"])).warnings[-1]


def test_a_lone_low_value_counts_with_a_warning():
    result = score(series([0, 1, 2], [8, 0, 8]))
    assert result.score == 9
    assert "stands alone" in result.warnings[0]


def test_stations_and_repeated_times():
    frame = series([0, 1, 2] * 2, [6, 4, 6, 4, 1.5, 4], station=list("aaabbb"))
    assert (score(frame).score, score(frame, station="A").score) == (6, 1)
    with pytest.raises(InputError, match="choose from `a`, `b`"):
        score(frame, station="vijver")
    with pytest.raises(InputError, match="several places or depths"):
        score(frame.drop(columns="station"))
    assert score(series([0, 1, 1, 2], [6, 4.1, 4, 6])).min_o2 == 4


def test_a_period():
    frame = pd.DataFrame({"O2": np.arange(96) / 10}, pd.date_range("2024-05-01", None, 96, "h"))
    summary = score(frame, start="2-5-2024", end="2024-05-03").summary()
    assert (summary["min_o2"], summary["to"]) == (2.4, "2024-05-03T23:00:00")
    with pytest.raises(InputError, match="between 2024-05-01 00:00 and 2024-05-04 23:00"):
        score(frame, start="2025-01-01")
    assert score(series([0, 1, 2], [1, 2, 3]), start="1 h").min_o2 == 2


def test_a_period_is_on_the_clock_of_the_file():
    times = [f"2024-05-21T{hour}:00:00+02:00" for hour in (10, 11, 12)]
    summary = score(
        pd.DataFrame({"time": times, "O2": [6, 5, 4]}), end="2024-05-21 11:00"
    ).summary()
    assert (summary["min_o2"], summary["to"]) == (5, times[1])


@pytest.mark.parametrize("seed", range(10))
def test_any_series_in_any_order_with_copies(seed):
    random = np.random.default_rng(seed)
    minutes = np.cumsum(random.choice([5, 15, 60, 300], 80))
    oxygen = random.uniform(0, 9, 80).round(2)
    frame = pd.DataFrame({"tijd (min)": minutes, "zuurstof (µg/l)": 1000 * oxygen})
    shuffled = pd.concat([frame, frame[:9]]).sample(frac=1, random_state=seed)
    result = score(shuffled, max_gap="2 h")
    assert result.min_o2 == pytest.approx(oxygen.min())
    assert result.minutes_below == pytest.approx(by_fine_sampling(minutes, oxygen, 120), abs=1)


@pytest.mark.parametrize(
    ("name", "layout", "time", "column", "expected"),
    [
        ("berlin_oxygen.csv", {"sep": ";"}, 0, 4, 10),
        ("hobo.csv", {"skiprows": 1}, 0, 3, 3),
        ("minidot.txt", {"skiprows": 2}, 0, 3, 0),
    ],
)
def test_real_records_need_no_options(tewor, shared, name, layout, time, column, expected):
    path = shared / "data" / "measurements" / name
    frame = pd.read_csv(path, **layout).iloc[:, [time, column]].dropna()
    times = pd.to_datetime(frame.iloc[:, 0], unit="s" if name == "minidot.txt" else None)
    minutes = ((times - times.min()) / pd.Timedelta("1min")).to_numpy()
    order = minutes.argsort()
    oxygen = frame.iloc[:, 1].to_numpy()[order]
    summary = json.loads(tewor("score", path, "--json").out)
    assert summary["min_o2"] == oxygen.min()
    below = by_fine_sampling(minutes[order], oxygen, 60)
    assert summary["minutes_below"] == pytest.approx(below, abs=1)
    assert summary["score"] == expected


@pytest.mark.parametrize(
    ("name", "holds"), [("water_board_lab.csv", "`Ptot`"), ("waterinfo.csv", "`WATHTE`")]
)
def test_real_files_without_oxygen_are_refused(tewor, shared, name, holds):
    reply = tewor("score", shared / "data" / "measurements" / name)
    assert (reply.code, reply.out) == (2, "")
    assert "holds no oxygen" in reply.err
    assert holds in reply.err


def test_the_command_writes_its_files(tewor):
    rows = [f"21-05-2024;{hour}:00;{o2}" for hour, o2 in [(1, 6), (2, "1,5"), (3, 6), (20, 7)]]
    Path("synthetic.csv").write_text("\n".join(["# Synthetic data", "datum;tijd;x", *rows]))
    reply = tewor("score", "synthetic.csv", "--column", "O2=x", "--out", "out", "--csv", "dutch")
    assert "1 gap of more than 3 h (17 h in all), not counted" in reply.out
    assert Path("out/score_plot.png").exists()
    gap = Path("out/score_gaps.csv").read_text(encoding="utf-8-sig").splitlines()[1]
    assert gap == "measured;2024-05-21 03:00:00;2024-05-21 20:00:00;1020"
    assert tewor("score", "out/score_series.csv").out.count("1.50") == 1
