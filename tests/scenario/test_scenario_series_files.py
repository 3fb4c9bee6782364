"""Series from CSV and .xlsx files."""

from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from scenario_samples import (
    DATED,
    POND_TOML,
    Document,
    assert_told,
    inflow,
    mistakes,
    pond,
    saved,
    spill,
)

from tewor_sim import Scenario, check

# Each file rises from 10 to 30 l/s in the two days of the run.
MEAN = 0.02
PLAIN = "time (d),flow (l/s)\n0,10\n2,30"


def from_file(folder: Path, text: str, options: Document) -> Document:
    (folder / "q.csv").write_text(text, encoding="utf-8")
    return {"time": DATED} | inflow(flow={"file": folder / "q.csv"} | options)


def mean_flow(scenario: Scenario) -> float:
    return float(check(scenario)["inflows"]["ditch"]["mean_flow"])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (PLAIN, {}),
        ("uur;pomp\n0;10\n48;30", {"unit": "l/s"}),
        ("t,Q\n0,36\n2880,108", {"time_unit": "min", "unit": "m3/h"}),
        ("time (days since start),Q (l/s)\n0,10\n2,30", {"time_unit": "d"}),
        ("tijd;Q\nh;m³/s\n0;0,01\n48;0,03", {}),
        ("tijd;Q [l/s]\n0:00;10\n48:00;30", {}),
        ("Gemaal\nDatum;Tijd;Debiet (l/s);Peil\n21-05-2024;00:00;10;1\n22-05-2024;24:00;30;1", {}),
        ("date,A (l/s),B (l/s)\n2024-05-21,1,10\n2024-05-23,1,30", {"Column": "b"}),
        ("nr;moment;Q (l/s)\n1;2024-05-21;10\n2;2024-05-23;30", {"time_column": "moment"}),
        ("dag;Q (m3/d)\n0;864\n2;2.592", {"decimal": ","}),
        ("dag;Q (l/s)\n0;10\n1;30", {"interpolation": "block"}),
        ("uur;Q (l/s)\n0;10\n12;30", {"repeat": "1 d"}),
    ],
)
def test_forms_of_a_file(tmp_path: Path, text: str, options: Document) -> None:
    assert mean_flow(pond(**from_file(tmp_path, text, options))) == pytest.approx(MEAN)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (PLAIN, {"file": "absent.csv"}, "absent.csv: there is no such file"),
        (PLAIN, {"file": "data\temp.csv"}, "/ in place of \\"),
        (PLAIN, {"colum": "flow"}, "did you mean `column`?"),
        (PLAIN, {"column": 2}, "`column` must be text"),
        (PLAIN, {"column": "pump"}, "there is no column `pump`"),
        (PLAIN, {"unit": "m3/h"}, "q.csv…the file says l/s, and `unit` says m3/h"),
        (PLAIN, {"time_unit": "h"}, "q.csv…is in d, not h"),
        (PLAIN.replace("30", "many"), {}, "q.csv: line 3, column `flow`"),
        (PLAIN.replace("30", "n/a"), {}, "q.csv…missing between…gaps ="),
        (PLAIN.replace("2,", "1,"), {}, "q.csv…must cover the whole run"),
        (PLAIN.replace("2,", "0.5,"), {"interpolation": "block"}, "runs from 0 s to 1 d"),
        (PLAIN.replace("l/s", "cfs"), {}, "q.csv, column flow: unknown unit `cfs`"),
        (PLAIN.replace(" (l/s)", ""), {}, "q.csv…no unit: put it in the heading"),
        (PLAIN.replace(" (d)", ""), {}, "q.csv: column `time` has no unit"),
        (PLAIN.replace("flow (l/s)", "NH4"), {"unit": "l/s"}, "`NH4` names another quantity"),
        ("dag,A,B\n0,1,2\n2,1,2", {}, "which column holds the values?…`A`, `B`"),
        ("tijd (min);Q (l/s)\n0:00;10\n48:00;30", {}, "1:30 is read as h:mm"),
        ("date,Q (l/s)\n2024-05-21T00:00Z,1\n2024-05-23T00:00Z,1", {}, "time zone, but not both"),
        ("date,Q (l/s)\n05/04/2024,1\n2024-05-06,1", {}, "q.csv…day-first"),
        (
            "datum;duur;Q (l/s)\n" + "".join(f"21-05-2024;{h}:00;1\n" for h in range(3)),
            {},
            "third at that time",
        ),
    ],
)
def test_refused_files(tmp_path: Path, text: str, options: Document, words: str) -> None:
    told = mistakes(**from_file(tmp_path, text, options))
    assert_told(told, f"`flow` in inflow `ditch`: …{words}")


def test_dates_with_a_time_zone(tmp_path: Path) -> None:
    tables = from_file(tmp_path, "date,Q (l/s)\n2024-05-20T22:00Z,10\n2024-05-22T22:00Z,30", {})
    scenario = pond(name="zoned", **tables | {"time": DATED | {"start": "2024-05-21 00:00+02:00"}})
    assert mean_flow(scenario) == pytest.approx(MEAN)
    assert Scenario.load(saved(tmp_path, scenario.to_toml())) == scenario


def test_an_overflow_from_a_workbook(tmp_path: Path) -> None:
    book = openpyxl.Workbook()
    book.active.append(["Datum", "Q (m3/h)"])
    for hour, flow in ((6, 0), (7, 100), (9, 0)):
        book.active.append([datetime(2024, 5, 21, hour), flow])
    book.save(tmp_path / "q.xlsx")
    summary = check(pond(time=DATED, **spill({"file": tmp_path / "q.xlsx"})))
    assert summary["overflows"]["street"]["volume"]["1"] == pytest.approx(150)


def test_files_lie_relative_to_the_scenario_and_are_copied_in(tmp_path: Path) -> None:
    series = tmp_path / "data" / "q.csv"
    series.parent.mkdir()
    series.write_text(PLAIN)
    row = "[[inflow]]\nname = 'ditch'\nreach = 'pond'\nat = 0\nflow.file = 'data\\q.csv'"
    scenario = Scenario.load(saved(tmp_path, POND_TOML + row))
    assert mean_flow(scenario.replace(**inflow(flow={"file": "data/q.csv"}))) == pytest.approx(MEAN)
    series.unlink()
    assert mean_flow(Scenario.load(saved(tmp_path, scenario.to_toml()))) == pytest.approx(MEAN)
