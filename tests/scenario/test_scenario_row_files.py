"""Reaches, structures and sources from files."""

from pathlib import Path
from typing import Any

import pytest
from scenario_samples import DATED, Document, assert_told, pond, read, refusals, saved

from tewor_sim import Scenario
from tewor_sim.scenario.scenario import tables_of

HEAD = "name,from,to,length,width,depth\n"


def rows(folder: Path, kind: str, text: str, **keys: Any) -> Document:
    path = folder / f"{kind}.csv"
    path.write_text(text, encoding="utf-8")
    return {kind: [{"file": str(path), **keys}]}


def test_a_dutch_table_with_units_blanks_and_defaults(tmp_path: Path) -> None:
    text = "Naam;Van;Naar;Lengte (m);Breedte;Diepte (cm);Manning;FID\n"
    text += "01;1;2;12,345;6,5;80;;7\n02;2;3;300;6;1 m;0,05;8\n"
    scenario = pond(name="plan", **rows(tmp_path, "reach", text, MANNING=0.04, ignore=["fid"]))
    first, second = tables_of(scenario).reaches
    assert (first.name, first.ends, first.length) == ("01", ("1", "2"), 12.345)
    assert first.depth.values + second.depth.values == (0.8, 1.0)
    assert [r.manning and r.manning.values for r in (first, second)] == [(0.04,), (0.05,)]
    assert scenario.warnings == ()
    (tmp_path / "reach.csv").unlink()
    assert Scenario.load(saved(tmp_path, scenario.to_toml())) == scenario


def test_qualities_volumes_and_dates_as_columns(tmp_path: Path) -> None:
    text = "name,at,start,T1,T2,zuurstof (mg/l),Ecoli\na,along,21-05-2024 06:00,90,140,3,1e7\n"
    given = rows(tmp_path, "overflow", text, reach="pond", quality={"NH4": 2, "o2": 1})
    (overflow,) = read(time=DATED, substance=[{"name": "Ecoli"}], **given).overflows
    assert (overflow.at, overflow.start, overflow.volume) == (None, 6 * 3600, {1: 90, 2: 140})
    assert [curve.values[0] for curve in overflow.concentrations[3:5]] == [2, 3]
    assert overflow.quality.further["Ecoli"].values == (1e7,)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEAD + "x,a,b,9,9,1\ny,b,c,9,9,-1\n", "`depth` in reach `y`…reach.csv, line 3"),
        (HEAD + "x,a,b,9,9,1\n,b,c,9,9,1\n", "reach.csv, line 3…`name` is missing"),
        (HEAD + "x,a,b,9,9,1\nx,b,c,9,9,1\n", "line 2…line 3…2 have this name"),
        (HEAD + "x,a,b,9,9,1\ny,b,a,9,9,1\n", 'line 3…closes a loop…mode = "dynamic"'),
        (HEAD.replace("depth", "dept") + "x,a,b,9,9,1\n", "column `dept`: did you mean `depth`?"),
        (HEAD + "x,a,b,9,n/a,1\n", "line 2…not a number"),
    ],
)
def test_a_mistake_names_its_line(tmp_path: Path, text: str, words: str) -> None:
    assert_told(refusals(**rows(tmp_path, "reach", text)), words)


def test_a_bad_column_is_cut_short(tmp_path: Path) -> None:
    text = HEAD + "".join(f"r{k},n{k},n{k + 1},9,9,-1\n" for k in range(80))
    assert refusals(**rows(tmp_path, "reach", text))[50:] == [
        "and 30 more mistakes in the rows of files"
    ]
