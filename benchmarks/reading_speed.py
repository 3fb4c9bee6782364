"""Reading two million rows: processor time beside pandas.read_csv, and the peak of memory.

Each reading is a process of its own, imports included. Needs Linux or macOS.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import report

ROWS = 2_000_000
HERE = Path(__file__).parents[1]

SCENARIO = """format = 1
[time]
start = 2020-01-01 00:00:00
duration = "2 d"
[[reach]]
name = "pond"
length = 120
width = 35
depth = 1.1
[[inflow]]
name = "inlet"
reach = "pond"
at = 0
flow = "50 l/s"
quality = { O2 = { file = "synthetic_logger.csv" } }
"""
# For each reading, its file and the arguments to Python.
READINGS = {
    "the table alone": (
        "synthetic_logger.csv",
        "-c",
        "import pathlib; from tewor_sim.io.tables.table import read_table\n"
        "table = read_table(pathlib.Path('synthetic_logger.csv'))\n"
        "table.dates('time'), table.numbers('O2')",
    ),
    "tewor score": ("synthetic_logger.csv", "-m", "tewor_sim", "score", "synthetic_logger.csv"),
    "rain": (
        "synthetic_rain.csv",
        "-c",
        "from tewor_sim.io.rain.reading import read_rain; read_rain('synthetic_rain.csv')",
    ),
    "a scenario's series": (
        "synthetic_logger.csv",
        "-c",
        "import tewor_sim; tewor_sim.Scenario.load('synthetic_pond.toml')",
    ),
}


def write_files(folder):
    """A value each minute, for almost four years."""
    random, minutes = np.random.default_rng(1), np.arange(ROWS)
    times = np.datetime_as_string(np.datetime64("2020-01-01T00:00:00") + 60 * minutes)
    oxygen = 7 + 2 * np.sin(minutes * 2 * np.pi / 1440) + random.normal(0, 0.1, ROWS)
    degrees = 12 - 8 * np.cos(minutes * 2 * np.pi / 525_960)
    rain = random.exponential(0.03, ROWS) * (random.random(ROWS) < 0.06)
    for name, headings, columns in (
        ("synthetic_logger.csv", "time,temperature (°C),O2 (mg/l)", (degrees, oxygen)),
        ("synthetic_rain.csv", "time,rain (mm)", (rain,)),
    ):
        line = "{} {}" + ",{:.2f}" * len(columns) + "\n"
        with (folder / name).open("w", encoding="utf-8") as file:
            file.write(f"# Synthetic: made up, measured nowhere.\n{headings}\n")
            for time, *values in zip(times, *columns, strict=True):
                file.write(line.format(time[:10], time[11:], *values))
    (folder / "synthetic_pond.toml").write_text(SCENARIO, encoding="utf-8")


def measure(arguments, folder, version=HERE):
    """Seconds of processor time and GB of memory, or None if the file is refused."""
    process = subprocess.Popen(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(version)},
        stdout=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return None if status else (usage.ru_utime + usage.ru_stime, peak)


def compare(folder):
    for what, (file, *arguments) in READINGS.items():
        by_pandas = f"import pandas; pandas.read_csv({file!r}, comment='#', parse_dates=['time'])"
        reference, _ = measure(("-c", by_pandas), folder)
        if not (measured := measure(arguments, folder)):
            print(f"{what}: refused")
            continue
        seconds, peak = measured
        report(f"{what}, {seconds:.1f} s over {reference:.1f} s for pandas", seconds / reference)
        report("  peak memory in GB", peak, at_most=1)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--write"]:
        write_files(Path(sys.argv[2]))
    else:
        with tempfile.TemporaryDirectory() as temporary:
            # A child starts with the peak of its parent, which must therefore stay small.
            subprocess.run([sys.executable, __file__, "--write", temporary], check=True)
            compare(temporary)
