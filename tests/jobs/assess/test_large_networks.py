"""A network too large to name everything: what its report shows, and its GeoPackage."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyogrio import list_layers, raw
from town_waters import nodes, overflow, reach, texts, town

import tewor_sim
from tewor_sim.io import layers
from tewor_sim.jobs.assess.nearby import near_overflows, overflow_table
from tewor_sim.jobs.assess.report import of_assessment
from tewor_sim.jobs.assess.result import check_parts, run_parts
from tewor_sim.language import is_doubt, joined, prefixed, say, summed_up
from tewor_sim.model.result.result import values_of
from tewor_sim.report.document import Chooser
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.table import Table

X, Y = 155_000, 463_000


def comb(**changes):
    """A canal that runs east in 25 reaches of 200 m, and a ditch from the north at each node."""
    canal = [reach(f"c{k}", f"n{k}", f"n{k + 1}") for k in range(25)]
    ditches = [reach(f"d{k}", f"top{k}", f"n{k}") for k in range(25)]
    places = {f"n{k}": (X + 200 * k, Y) for k in range(26)}
    places |= {f"top{k}": (X + 200 * k, Y + 200) for k in range(25)}
    tables = {
        "hydraulics": {"mode": "fixed"},
        "reach": canal + ditches,
        "node": nodes(**places),
        "overflow": [overflow("d3", 25, "small", volume=2), overflow("d15", 25, "<large>")],
        "station": [{"name": f"s{k}", "reach": f"d{k}", "at": 20} for k in range(25)],
    }
    return town(**tables | changes)


@cache
def result():
    return tewor_sim.run(comb())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    tewor_sim.save(result(), made := tmp_path_factory.mktemp("comb"), export="gpkg")
    return made


def test_near_counts_along_the_water():
    values = values_of(result())
    _, near = near_overflows(tables_of(result().scenario), values)
    found = {(values["reach"][k], values["segment_start"][k]) for k in near}
    # 175 m to the canal and 200 m along it leave 125 m, which touch three segments of 50 m.
    starts = dict.fromkeys(("d15", "c14", "c15"), (0, 50, 100, 150)) | {"c16": (0, 50, 100)}
    starts |= dict.fromkeys(("c13", "d14", "d16"), (50, 100, 150))
    assert found == {(name, at) for name, some in starts.items() for at in some}


def test_an_overflow_that_shares_a_sag_names_the_nearer_one():
    beside = overflow("c15", 10, "beside", volume=2)
    run = tewor_sim.run(comb(overflow=[beside, overflow("d15", 25, "large")]))
    table = overflow_table(tables_of(run.scenario), {"": values_of(run)})
    assert [row[:2] for row in table.rows] == [["large", ""], ["beside", "large"]]


def test_an_assessment_offers_the_heaviest_storm_first():
    document = of_assessment(tewor_sim.assess(comb()))
    (chooser,) = (block for block in document.scores.blocks if isinstance(block, Chooser))
    storms = [option.replace("\xa0", "") for option in chooser.controls[1].options]
    assert storms == ["T=10", "T=5", "T=2", "T=1", "no overflow"]


def test_a_series_has_the_maps_and_the_layers(tmp_path):
    rain = pd.Series(0.0, pd.date_range("2020-01-01", "2021-01-02", freq="h"))
    rain.iloc[100] = 40
    sewer = {"name": "sewer", "reach": "d15", "at": 25, "paved_ha": 1}
    series = tewor_sim.series(comb(overflow=[sewer], station=[]), rain)
    tewor_sim.save(series, tmp_path, lang="nl")
    assert "Rond elke overstort" in (tmp_path / "report.html").read_text(encoding="utf-8")
    meta, _, _, columns = raw.read(tmp_path / "series_results.gpkg", layer="segments")
    assert_array_equal(columns[list(meta["fields"]).index("score_T1")], series.dataset.score[0])


def test_the_report_has_a_map_for_each_overflow_and_the_worst_first(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    chooser = re.search(r'<select name="overflow".*?</select>', page, re.DOTALL)[0]
    assert re.findall("<option>(.*)<", chooser) == ["&lt;large&gt;", "small"]
    large, small = re.findall(r'<figure class="sketch">.*?</figure>', page, re.DOTALL)
    assert ">d15<" in large
    assert ">d3<" in small
    assert ">d3<" not in large
    assert f"score {result().score}, " in large
    assert "score 0, " in small
    # The ring lies in the ditch, so north of the middle and under the overflow's tip.
    x, y = map(float, re.search(r'd="M([\d.]+),([\d.]+)a7', large).groups())
    assert x + 7 == pytest.approx(475 / 2, abs=0.1)
    assert y < 150
    assert re.search(r'The worst reaches.*?<th scope="row">(\w+)<', page, re.DOTALL)[1] == "d15"


def test_the_plots_name_the_overflows_and_follow_the_worst_way():
    figures = tewor_sim.figures(result())
    assert {text.get_text() for text in figures["map"].axes[0].texts} > {"small", "<large>"}
    assert "c7" not in texts(figures["map"])
    names = [text.get_text().split(",")[0] for text in figures["score"].axes[2].texts]
    assert {name for name in names if name[0] in "cd"} == {"d15", *(f"c{k}" for k in range(15, 23))}


def test_the_terminal_keeps_the_worst_stations():
    tables = [part for part in run_parts(result()) if isinstance(part, Table)]
    assert max(len(table.rows) for table in tables) == 21
    assert "s15" in [row[0] for row in tables[0].rows]


def test_a_check_counts_the_rows_that_it_leaves_out():
    reaches = [reach(f"r{k}", f"n{k}", f"n{k + 1}") for k in range(70)]
    summary = tewor_sim.check(comb(reach=reaches, node=[], overflow=[], station=[]))
    table = next(iter(check_parts(summary)))
    assert table.title.endswith("(20 of 70)")
    assert len(table.rows) == 20


def test_the_geopackage_reads_back(folder):
    file, data = folder / "results.gpkg", result().dataset
    assert dict(list_layers(file).tolist()) == {
        "segments": "LineString",
        **dict.fromkeys(("overflows", "outlets", "stations"), "Point"),
    }
    meta, _, shapes, columns = raw.read(file, layer="segments")
    fields = dict(zip(meta["fields"], columns, strict=True))
    assert meta["crs"] == "EPSG:28992"
    assert_array_equal(fields["score"], data.score)
    assert_array_equal(fields["min_o2"], data.min_o2)
    assert_allclose(np.frombuffer(shapes[1][9:], "<f8"), [X + 50, Y, X + 100, Y], rtol=1e-15)
    meta, _, shapes, columns = raw.read(file, layer="overflows")
    fields = dict(zip(meta["fields"], columns, strict=True))
    assert fields["name"].tolist() == ["small", "<large>"]
    assert_allclose(fields["volume"], [2, 300])
    assert fields["near_score"].tolist() == [0, result().score]
    assert_allclose(np.frombuffer(shapes[1][5:], "<f8"), [X + 3000, Y + 175], rtol=1e-15)


@pytest.mark.parametrize("crs", [None, "EPSG:99999"])
def test_a_geopackage_keeps_nulls_and_names_that_sqlite_confuses(tmp_path, crs):
    fields = {"score": [None, 3], "max_P": [np.nan, 0.5], "max_p": ["", "é"], "fid": [7, 7]}
    points = layers.Features("Point", [None, 1 + 2j], fields)
    layers.write_geopackage(awkward := tmp_path / "é!b;c#d.gpkg", {"points": points}, crs)
    awkward.rename(tmp_path / "a.gpkg")
    meta, _, shapes, (score, upper, lower, fid) = raw.read(tmp_path / "a.gpkg")
    assert meta["crs"] is None
    assert shapes[0] is None
    assert_array_equal([score, upper, fid], [[np.nan, 3], [np.nan, 0.5], [7, 7]])
    assert lower.tolist() == [None, "é"]


def test_asking_for_a_geopackage_that_cannot_be_is_an_error(tmp_path, monkeypatch):
    unplaced = tewor_sim.run(comb(node=[]))
    with pytest.raises(tewor_sim.InputError, match="needs coordinates"):
        tewor_sim.save(unplaced, tmp_path, export="gpkg")
    monkeypatch.setattr(layers, "find_spec", lambda _: None)
    with pytest.raises(tewor_sim.InputError, match=r"needs the extra `gis`"):
        tewor_sim.save(result(), tmp_path, export="gpkg")
    assert not list(tmp_path.iterdir())
    tewor_sim.jobs.assess.result.write_files(result(), tmp_path)
    assert {path.suffix for path in tmp_path.iterdir()} == {".geojson", ".nc"}


def test_warnings_that_repeat_are_summed_up():
    many = [say("in reach `{reach}`", reach=k).of_kind("", doubts_score=True) for k in range(300)]
    many[1] = prefixed("T=5", many[1])
    *told, other = summed_up([*many, prefixed("T=5", say("dry"))])
    assert told == [*many[:2], "in reach `2` (and 297 more like this, all in the JSON)"]
    assert all(map(is_doubt, told))
    assert other == "T=5: dry"
    assert summed_up(many[:8]) == many[:8]
    # As a result that was loaded has them.
    different = [joined("", [letter]) for letter in "abcdefghijk"]
    assert summed_up(different) == different
