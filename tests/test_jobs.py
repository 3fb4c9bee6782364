"""Each job has one record, and a table has one description."""

import subprocess
import sys

import numpy as np
import pytest
from every_result import KINDS

import tewor_sim
from tewor_sim.cli.output import print_parts
from tewor_sim.io import notebook
from tewor_sim.jobs import all_jobs
from tewor_sim.language import speaking
from tewor_sim.table import Cell, Column, Table

JOBS = list(all_jobs())


def test_each_public_result_has_one_job():
    public = [job.result.__name__ for job in JOBS if job.result.__name__ in tewor_sim.__all__]
    assert sorted(public) == sorted(set(KINDS) - {"Scenario"})


@pytest.mark.parametrize("job", JOBS, ids=lambda job: job.result.__name__)
def test_a_record_names_what_exists(job):
    assert job.function.__annotations__["return"] in (job.result, job.result.__name__)
    assert all(callable(job.load(name)) for name in (job.figures, job.document) if name)


def test_saving_a_result_imports_no_other_job(tmp_path):
    script = """
import sys, tewor_sim
tewor_sim.save(tewor_sim.farmyard(rain_surplus_mm=711), "out")
print(*[name for name in sys.modules if name.endswith(".job")])
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.split() == ["tewor_sim.jobs.farmyard.job"]


def test_what_no_job_returned_is_refused():
    with pytest.raises(TypeError, match="a dict is not the outcome of a job"):
        tewor_sim.figures({})


def test_people_see_a_table_rounded_and_a_spreadsheet_gets_it_whole(capsys):
    headings = [
        "place",
        Column("volume", ".1f", saved_as="volume (m3)", brief="m³"),
        Column("sag", saved_as=None),
        Column(None, saved_as="steps"),
    ]
    table = Table(
        "Spills", headings, [("pond", 1.2345, Cell("2.29", 4), 7), ("ditch", None, "", 8)]
    )
    assert table.saved() == {
        "place": ("pond", "ditch"),
        "volume (m3)": (1.2345, None),
        "steps": (7, 8),
    }
    with speaking("nl"):
        assert table.shown(1) == (["place", "volume", "sag"], [["pond", "1,2", Cell("2.29", 4)]])
    print_parts([table])
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert [lines[1], *lines[3:5]] == ["place m³ sag", "pond 1.2 2.29 (4)", "ditch –"]


def test_of_a_long_table_only_the_rows_that_show_are_formatted():
    values, formatted = np.arange(100_000.0), []
    table = Table.of_columns({Column("x", lambda x: formatted.append(x) or "x"): values})
    assert table.saved()["x"] is values
    assert "and 99,988 more" in notebook.view("", table, warnings=())
    assert len(formatted) == 12
    assert table.capped("x.csv").note == "Shown: 60 of 100000. All are in x.csv."
