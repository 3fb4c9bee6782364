"""`tewor inspect`."""

import json
import tomllib

import pytest
from exchange_samples import BC, his, saved, spilling

from tewor_sim.cli import inspect as inspect_command
from tewor_sim.jobs.inspect.job import inspect

# The number of series, and the first time, as the files themselves state them.
OUTSIDE = {
    "struc.his": (7, "2020-04-15T00:00:00"),
    "struc.hia": (7, "2020-04-15T00:00:00"),
    "rr_NwrwArea.His": (13 * 72, "2020-01-01T00:00:00"),
    "demo_FlowFM_lateral_sources.bc": (5, None),
    "hydromt_lateral1d.bc": (2, "2020-01-01T00:00:00"),
    "wsvv_fews.xml": (2, "2013-06-11T14:00:00+00:00"),
    "fewspy_sample.xml": (2, "2025-04-15T03:15:00+00:00"),
    "pystorms_alpha.inp": (14, "2007-01-01T00:01:00"),
    "STNBUI08.BUI": (1, "1995-01-01T00:00:00"),
    "DEFAULT_rr_7stations.BUI": (7, "2021-04-20T07:00:00"),
}


@pytest.mark.parametrize("name", OUTSIDE)
def test_every_outside_file_is_read(shared, capsys, name):
    if name.endswith(".inp"):
        pytest.importorskip("swmm.toolkit")
    path = shared / "data" / "exchange" / name
    inspect_command.inspect(path, as_json=True)
    summary = json.loads(capsys.readouterr().out)
    assert (len(summary.get("series") or summary["stations"]), summary["start"]) == OUTSIDE[name]
    inspect_command.inspect(path)
    assert summary["format"] in capsys.readouterr().out


def test_a_flow_has_a_volume_and_a_line_that_loads(tmp_path):
    summary = inspect(saved(tmp_path / "a.bc", BC))
    [row] = summary["series"]
    assert (row["count"], row["missing"], row["max"], row["volume_m3"]) == (3, 0, 0.5, 2700)
    options = tomllib.loads(summary["scenario_line"])["flow"]
    spilling(options.pop("file"), **options)


def test_no_volume_across_a_gap_and_a_warning_for_maxima(tmp_path):
    summary = inspect(his(tmp_path / "a.his", [(0, 1), (1, -999), (2, 1)], ["Q max (m3/s)"]))
    assert (summary["series"][0]["missing"], summary["series"][0]["volume_m3"]) == (1, None)
    assert "wrong volume" in summary["warnings"][0]


def test_a_table(tmp_path):
    text = "datum;tijd;Q (l/s);opmerking\n21-05-2024;10:00;0,5;a\n21-05-2024;11:00;1,5;\n"
    summary = inspect(saved(tmp_path / "a.csv", text))
    assert (summary["start"], summary["step_s"]) == ("2024-05-21T10:00:00", 3600)
    assert summary["series"][2]["volume_m3"] == pytest.approx(3.6)
    assert summary["scenario_line"].endswith('column = "Q" }')
