"""Day and night in French Creek, Wyoming: `tewor calibrate` on eight days, and tried on nine more.

The logger's data are by E. Hotchkiss and R. Hall (DOI-USGS/streamMetabolizer, CC0).
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from timing import report, shared

SCENARIO = """
format = 1
name = "French Creek"
time = { start = 2012-09-13 00:00:00, duration = "17 d", output = "15 min" }
water = { temperature = { file = "logger.csv", column = "temp" }, elevation = 3040 }
initial = { O2 = 7.8, BZVa = 0, NH4 = 0 }
coefficients = { SWRear = "constant", KLRear = 3, KLRearMax = 1000, SODref = 0 }
reach = [{ name = "creek", length = 100, width = 2, depth = 0.16, segments = 1 }]
station = [{ name = "low", reach = "creek", at = 50 }]

[processes]
day_and_night = true
latitude = 41.33
longitude = -106.3
time_zone = "-06:00"
reference_light = 200  # so that production falls as the days shorten
"""
COMMAND = "calibrate creek.toml logger.csv --fit KLRear,GPP,Resp --hold-out 2012-09-21.. --json"

if __name__ == "__main__":
    logger = pd.read_csv(shared("data/measurements/french_creek.csv"))
    with tempfile.TemporaryDirectory() as folder:
        # The sonde failed on earlier days, with temperatures that are refused.
        is_sound = pd.to_datetime(logger.date) >= "2012-09-13"
        logger[is_sound].to_csv(Path(folder, "logger.csv"), index=False)
        Path(folder, "creek.toml").write_text(SCENARIO, encoding="utf-8")
        command = [sys.executable, "-m", "tewor_sim", *COMMAND.split()]
        summary = json.loads(subprocess.check_output(command, cwd=folder))
    for label, row in summary["parameters"].items():
        print(f"{label} = {row['value']:.2f} ± {row['stderr']:.2f}")
    found = summary["held_out"]["substances"]["O2"]
    for name, row in found["naive"].items():
        report(f"naive forecast {name}, RMSE", row["rmse"])
    report("part of the held-out measurements in the 90 % band", found["in_band"])
    report("held-out RMSE, mg/l", found["rmse"], at_most=0.25)
