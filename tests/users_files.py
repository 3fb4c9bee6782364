"""Synthetic stand-ins for the files that the manual takes to be the reader's own."""

import json
import struct
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from manual import README, ROOT, blocks
from waters import SCENARIOS

import tewor_sim

_SAG = "time,station,O2,NH4,BOD5\n1.5,{0},5.5,1.6,14\n3,{0},3.9,1.2,8\n6,{0},5.8,0.7,5\n"
_LOGGER = "time,O2\n1.5,5.5\n3,3.9\n6,5.8\n"
_SEWER = """[OPTIONS]
FLOW_UNITS CMS
START_DATE 05/21/2024
END_DATE 05/21/2024
END_TIME 06:00:00
REPORT_STEP 00:01:00
[OUTFALLS]
spill 9 FREE
[POLLUTANTS]
NH4 MG/L 0 0 0 0
[INFLOWS]
spill FLOW storm
spill NH4 "" CONCEN 1 1 4
[TIMESERIES]
storm 1:00 0 1:30 0.1 2:00 0 6:00 0
[REPORT]
NODES ALL
"""


def supply(text):
    """Write each file that `text` names into the working folder."""
    for name, make in _FILES.items():
        if name in text and not Path(name.split()[-1]).exists():
            make(Path(name.split()[-1]))


def _text(content):
    return lambda path: path.write_text(content, encoding="utf-8")


def _example(name):
    return _text((SCENARIOS / name).read_text(encoding="utf-8"))


def _hourly_rain(path):
    hours = pd.date_range("2011-06-01", periods=30 * 24, freq="h")
    rows = [f"260,{t:%Y%m%d},{t.hour + 1},170,{200 * (k == 99)}\n" for k, t in enumerate(hours)]
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(f"{path.stem}.txt", "".join(["# STN,YYYYMMDD,HH,T,RH\n", *rows]))


def _daily_weather(path):
    days = pd.date_range("2005-01-01", "2014-12-31")
    rows = [f"260,{day:%Y%m%d},{70 * (day.day % 3 == 0)},15\n" for day in days]
    path.write_text("".join(["# STN,YYYYMMDD,RH,EV24\n", *rows]))


def _his(path):
    title = b" " * 120 + b"T0: 2024.05.21 00:00:00  (scu=      60s)"
    names = struct.pack("<2i20si20s", 1, 1, b"Discharge (m3/s)".ljust(20), 1, b"weir".ljust(20))
    rows = (struct.pack("<if", minute, flow) for minute, flow in ((0, 0), (30, 0.1), (60, 0)))
    path.write_bytes(title + names + b"".join(rows))


def _swmm_output(path):
    solver = pytest.importorskip("swmm.toolkit.solver")
    path.with_suffix(".inp").write_text(_SEWER)
    solver.swmm_run(*(str(path.with_suffix(suffix)) for suffix in (".inp", ".rpt", ".out")))


def _fit(folder):
    supply("pond.toml measured.csv")
    fit = tewor_sim.calibrate("pond.toml", "measured.csv", fit=["Klmin"], starts=1)
    folder.mkdir()
    (folder / "summary.json").write_text(json.dumps(fit.summary()))


_FILES = {
    "pond.toml": _text(blocks(README, "toml")[0]),
    "canal.toml": _example("loenen_design_storms.toml"),
    "may.toml": _example("loenen_ov1.toml"),
    "july.toml": _example("loenen_ov4.toml"),
    "measured.csv": _text(_SAG.format("mean")),
    **dict.fromkeys(("ov1.csv", "ov4.csv", "may.csv", "july.csv"), _text(_SAG.format("near"))),
    **dict.fromkeys(("a.csv", "b.csv"), _text(_LOGGER)),
    "flushing_o2.csv": _text("day,O2 (mg/l)\n0,8\n10,7\n"),
    "reaches.csv": _text(blocks(ROOT / "docs" / "scenario.md", "csv")[0]),
    "uurgeg_260_2011-2020.zip": _hourly_rain,
    "etmgeg_260.txt": _daily_weather,
    "struc.his": _his,
    "sewer.out": _swmm_output,
    **dict.fromkeys(("--fit fit", "ov1.toml fit"), _fit),
}
