"""EPA SWMM's output and input."""

import re
import sys
import tempfile

import numpy as np
import pytest
from exchange_samples import SEWER, read_series_file, saved, spilling, volume

from tewor_sim import InputError, inspect
from tewor_sim.io.exchange.reading import open_series_file

solver = pytest.importorskip("swmm.toolkit.solver")
enums = pytest.importorskip("swmm.toolkit.shared_enum")

CUBIC_FOOT = 0.028316846592
SPILL = {"location": "spill", "parameter": "inflow"}
COARSE = SEWER.replace("00:00:30", "00:45:00")


def run_swmm(folder, text):
    paths = [folder / f"sewer.{suffix}" for suffix in ("inp", "rpt", "out")]
    saved(paths[0], text)
    solver.swmm_run(*map(str, paths))
    return paths[2]


@pytest.mark.parametrize(("unit", "size"), [("CFS", CUBIC_FOOT), ("LPS", 1e-3), ("MGD", 0.043813)])
def test_flows_and_pollutants_arrive_in_metric_units(tmp_path, unit, size):
    path = run_swmm(tmp_path, SEWER.replace("CFS", unit))
    assert volume(spilling(path, **SPILL)) == pytest.approx(36_600 * size, rel=0.01)
    series = {s.parameter: s for s in read_series_file(path) if s.location == "spill"}
    assert str(series["BOD"].times[0]) == "2024-05-21T00:00:30"
    assert (series["BOD"].values[200], series["BOD"].unit) == (pytest.approx(30, 0.01), "mg/l")
    assert (series["NH4"].values[200], series["NH4"].unit) == (pytest.approx(4e3, 0.01), "ug/l")
    assert series["level"].values[0] == pytest.approx(9 if unit == "LPS" else 9 * 0.3048)
    spilling(path, quality={"NH4": {"file": path, **SPILL, "parameter": "NH4"}}, **SPILL)


def test_a_report_step_that_loses_volume_is_refused(tmp_path):
    path = run_swmm(tmp_path, COARSE)
    with pytest.raises(InputError, match=r"SWMM's report counts 10\d\d m³"):
        spilling(path, **SPILL)
    path.with_suffix(".rpt").unlink()
    with pytest.raises(InputError, match="too coarse"):
        spilling(path, **SPILL)


def test_an_input_file_runs_finely_reads_its_files_and_writes_none(tmp_path):
    saved(tmp_path / "a storm.dat", "1:05 0\n1:06 10\n2:06 10\n2:07 0\n6:00 0\n")
    text = re.sub("storm 1:05.*", 'storm FILE "a storm.dat"', COARSE)
    path = saved(tmp_path / "a.inp", f'{text}[FILES]\nSAVE HOTSTART "{tmp_path / "a.hsf"}"\n')
    assert volume(spilling(path, **SPILL)) == pytest.approx(36_600 * CUBIC_FOOT, rel=0.01)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a storm.dat", "a.inp"]


@pytest.mark.parametrize("start", ["00:20:00", "00:47:10"])
def test_each_record_has_its_own_date(tmp_path, start):
    late = f"REPORT_START_DATE 05/21/2024\nREPORT_START_TIME {start}\nREPORT_STEP 00:10:00"
    text = SEWER.replace("REPORT_STEP 00:00:30", late)
    text = re.sub("storm 1:05.*", "storm 0:00 0 6:00 6", text).replace("CFS", "LPS")
    (series,) = [s for s in read_series_file(run_swmm(tmp_path, text)) if s.location == "J"][:1]
    # The inflow in l/s is the time in hours.
    hours = (series.times - np.datetime64("2024-05-21")) / np.timedelta64(1, "h")
    assert series.values[:-1] * 1000 == pytest.approx(hours[:-1], abs=0.01)


def test_what_floods_at_a_node_is_offered(tmp_path):
    # Under kinematic wave a pipe carries at most its full flow, after Manning.
    text = SEWER.replace("DYNWAVE", "KINWAVE").replace("CIRCULAR 3", "CIRCULAR 1")
    full = 1.486 / 0.013 * np.pi / 4 * 0.25 ** (2 / 3) * 0.01**0.5
    path = saved(tmp_path / "a.inp", text)
    flooded = volume(spilling(path, location="J", parameter="flooding"))
    assert flooded == pytest.approx((10 - full) * 3640 * CUBIC_FOOT, rel=0.02)
    file = open_series_file(path)
    assert [n.parameter for n in file.names if n.location == "J"] == ["flooding", "BOD", "NH4"]
    assert "floods at `J`" in inspect(path)["warnings"][0]


def test_a_short_flood_keeps_its_volume(tmp_path):
    # A closed tank of 100 ft³ gets 10 cfs for 150 s.
    text = COARSE.replace("[JUNCTIONS]\nJ 10 10", "[STORAGE]\nJ 10 1 0 FUNCTIONAL 0 0 100")
    text = text.replace("0.013 0 0", "0.013 5 0").replace("DYNWAVE", "KINWAVE")
    text = text.replace("[CONDUITS]", "[WEIRS]").replace("100 0.013 5 0", "TRANSVERSE 5 3.3")
    text = text.replace("CIRCULAR 3 0", "RECT_OPEN 1 1").replace("STEP 5", "STEP 1")
    storm = "storm 1:00:10 0 1:00:20 10 1:02:40 10 1:02:50 0 6:00 0"
    path = saved(tmp_path / "a.inp", re.sub("storm 1:05.*", storm, text))
    flooded = volume(spilling(path, location="J", parameter="flooding"))
    assert flooded == pytest.approx((1500 - 100) * CUBIC_FOOT, rel=0.02)


def test_accents_in_folders_and_names_do_no_harm(tmp_path, monkeypatch):
    home, scratch = tmp_path / "Súdwest", tmp_path / "Zoë Łucja"
    home.mkdir()
    scratch.mkdir()
    saved(home / "bui é.dat", "1:05 0\n1:06 10\n2:06 10\n2:07 0\n6:00 0\n")
    text = re.sub("storm 1:05.*", 'storm FILE "bui é.dat"', SEWER).replace("spill", "één")
    text += f'[OPTIONS]\nTEMPDIR "{home}"\n"[FILES]"\nSAVE HOTSTART "{home / "a.hsf"}"\n'
    path = saved(home / "a.inp", text.encode("cp1252"))
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.setattr(sys, "platform", "win32")
    (series,) = open_series_file(path).load([0])
    monkeypatch.undo()
    assert series.location == "één"
    assert series.values.sum() * 30 == pytest.approx(36_600 * CUBIC_FOOT, rel=0.01)
    assert sorted(file.name for file in home.iterdir()) == ["a.inp", "bui é.dat"]


def test_swmms_own_errors_are_passed_on(tmp_path):
    with pytest.raises(InputError, match=r"ERROR 209.*nowhere.*line 14"):
        read_series_file(saved(tmp_path / "a.inp", SEWER.replace("J spill", "J nowhere")))


def test_a_cut_output_is_refused(tmp_path):
    whole = run_swmm(tmp_path, SEWER).read_bytes()
    for content in (whole[:-100], whole[:2000] + whole[3000:], b""):
        with pytest.raises(InputError, match="no whole SWMM output"):
            read_series_file(saved(tmp_path / "a.out", content))


def test_the_spill_at_jcout_is_swmms_own_total(shared, tmp_path):
    path = shared / "data" / "exchange" / "pystorms_alpha.inp"
    model = saved(tmp_path / "a.inp", re.sub(r"THREADS +4", "THREADS 1", path.read_text()))
    solver.swmm_open(str(model), str(tmp_path / "a.rpt"), str(tmp_path / "a.out"))
    solver.swmm_start(True)
    while solver.swmm_step():
        pass
    total = solver.node_get_total_inflow(solver.project_get_index(enums.ObjectType.NODE, "JCout"))
    solver.swmm_end()
    solver.swmm_close()
    assert total == pytest.approx(25_800, rel=0.01)
    time = {"start": "2007-01-01 00:00:00", "duration": "1 d"}
    for file in (path, tmp_path / "a.out"):
        ours = volume(spilling(file, time, location="JCout", parameter="inflow"))
        assert ours == pytest.approx(total * CUBIC_FOOT, rel=0.01)
