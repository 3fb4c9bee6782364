"""What settles is stated once: one more line there reaches the run and the steady state alike."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from waters import INERT, box, inflow

import tewor_sim

BOTH = """
import json, tewor_sim
run = tewor_sim.run("box.toml", None)
at_end = run.dataset.station_BZVa.isel(time=-1).item()
print(json.dumps([at_end, tewor_sim.steady("box.toml").mean["BZVa"]]))
"""


def test_a_substance_that_is_made_to_settle_does_so_in_the_run_and_the_steady_state(tmp_path):
    package = tmp_path / "tewor_sim"
    shutil.copytree(
        Path(tewor_sim.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    table, line = package / "solver/transport/model.py", '    FAST_BOD: "Vsnel",\n'
    source = table.read_text(encoding="utf-8")
    assert line in source
    table.write_text(source.replace(line, line + '    2: "Vlangzaam",\n'), encoding="utf-8")
    # 1,000 m³ a day flows through, and as much is cleared by 1 m/d over 1,000 m².
    pond = box(
        duration="12 d",
        coefficients=INERT | {"Vlangzaam": 1},
        inflow=[inflow("box", "1000 m3/d", BZVa=10, O2=8)],
    )
    (tmp_path / "box.toml").write_text(pond.to_toml(), encoding="utf-8")
    printed = subprocess.check_output(
        [sys.executable, "-c", BOTH], cwd=tmp_path, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}
    )
    assert json.loads(printed) == pytest.approx([5, 5], abs=1e-6)
