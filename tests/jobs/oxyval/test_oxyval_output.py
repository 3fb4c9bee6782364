import json
import re
from pathlib import Path

import openpyxl
import pytest
import tomli_w
from matplotlib.text import Text
from oxyval_samples import EXAMPLE, POND, by_hand, random_waters

from tewor_sim import figures, screen
from tewor_sim.io.tables.table import read_table
from tewor_sim.jobs.oxyval.keys import SPELLINGS, SUPPLY_TYPES, WATER_KEYS
from tewor_sim.scenario.loads import SOURCES

MANUAL = (Path(__file__).parents[3] / "docs" / "oxyval.md").read_text(encoding="utf-8")


def test_names_stay_text_in_every_output(tewor):
    Path("w.csv").write_text(
        "name;length;width;depth;wind;supply (m3/d);own.=2+2.bod\n"
        "=1+1;100;20;1;low;50;\n$x^$ [red];100;20;1;low;50;10\n"
    )
    reply = tewor("oxyval", "w.csv", "--out", "out", "--csv", "dutch")
    assert reply.code == 0
    assert "=1+1" in reply.out
    assert "$x^$ [red]" in reply.out
    assert "\n'=1+1;" in Path("out/oxyval_waters.csv").read_text(encoding="utf-8")
    assert ";'=2+2;" in Path("out/oxyval_sources.csv").read_text(encoding="utf-8")
    book = openpyxl.load_workbook("out/oxyval_results.xlsx")
    assert (book["waters"]["A2"].value, book["waters"]["A2"].data_type) == ("=1+1", "s")
    assert book["sources"]["B2"].data_type == "s"
    assert "=1+1" in json.loads(Path("out/summary.json").read_text())["waters"]
    oxygen = read_table(Path("out/oxyval_waters.csv")).numbers("o2_overflow")
    assert oxygen[0] == pytest.approx(by_hand(POND, "overflow")["o2_raw"])
    assert len(list(Path("out").glob("*.png"))) == 4


def test_a_water_without_sources_is_written(tewor):
    Path("w.csv").write_text("name;length;width;depth;wind;supply_type\npond;100;20;1;low;1\n")
    assert tewor("oxyval", "w.csv", "--out", "out").code == 0


def test_json_is_the_summary(tewor):
    assert json.loads(tewor("oxyval", EXAMPLE, "--json").out) == screen(EXAMPLE).summary()


def test_many_waters_show_the_worst(tewor):
    waters = random_waters(5, 60)
    Path("w.toml").write_text(tomli_w.dumps({"format": 1, "water": waters}))
    waters.sort(key=lambda water: by_hand(water, "overflow")["o2_raw"] / water["norm"])
    ranked = [water["name"] for water in waters]
    assert re.findall(r"(?m)^w\d+", tewor("oxyval", "w.toml").out) == ranked[:10]
    for figure in figures(screen("w.toml")).values():
        texts = [text.get_text() for text in figure.findobj(Text)]
        assert [text for text in texts if text in ranked] == ranked[:36]
        assert "36 of 60" in figure.get_suptitle()


def test_the_bars_are_the_demand():
    water = POND | {"sources": {"anglers": 1, "ducks_fed_low": 10}}
    plots = figures(screen({"water": [water]}))
    for name, expected in (("source", [1000, 450]), ("fraction", [250, 0, 1200])):
        for axes, divisor in zip(plots[f"demand_by_{name}"].axes, (1000, 2000), strict=True):
            assert [bar.get_width() * divisor for bar in axes.patches] == pytest.approx(expected)


def test_dataframes():
    screening = screen({"water": [POND | {"sources": {"anglers": 1, "ducks_fed_low": 10}}]})
    assert list(screening.to_dataframe()["largest_source"]) == ["anglers"]
    assert list(screening.to_dataframe("sources")["demand (g O2/d)"]) == [450, 1000]


@pytest.mark.parametrize("name", ["t.xlsx", "t.csv", "t.toml"])
def test_a_template_runs_and_replaces_nothing(tewor, name):
    assert tewor("oxyval", "--template", name, "--csv", "dutch").code == 0
    water = POND | {"length": 150, "wind": "moderate", "supply": "100 m3/d"}
    water["sources"] = {"deciduous_crown_m2": 500, "ducks_fed_low": 10}
    found = screen(name).summary()["waters"]["example pond"]
    assert found["o2"]["steady"] == pytest.approx(by_hand(water, "steady")["o2_raw"])
    Path(name).write_text("mine")
    assert tewor("oxyval", "--template", name).code == 2
    assert Path(name).read_text() == "mine"


@pytest.mark.parametrize("arguments", [(), ("--template", "t.xls"), ("absent.toml",)])
def test_bad_use_is_refused(tewor, arguments):
    reply = tewor("oxyval", *arguments)
    assert (reply.code, reply.out) == (2, "")


def test_the_manual_has_every_key_with_its_default():
    for name in SPELLINGS:
        assert name.startswith("figures.") or f"`{name}`" in MANUAL
    for key in WATER_KEYS.values():
        if isinstance(default := key.shown_default, float):
            assert re.search(rf"(?m)^\| `{key.name}` .*\| {default:g} \|", MANUAL)
    for number, (name, kind) in enumerate(SUPPLY_TYPES.items(), 1):
        assert f"| {number} | `{name}` | {kind.meaning} | {kind.mm_d or kind.cm_s:g} " in MANUAL


@pytest.mark.parametrize("source", SOURCES.values(), ids=list(SOURCES))
def test_the_manuals_sources_are_the_registers(source):
    (row,) = re.findall(rf"(?m)^\| `{source.name}` \|.*", MANUAL.partition("## Sources")[2])
    for key, counts in source.amounts.items():
        assert f"`{key}`: {counts}" in row
    for key, figure in source.figures.items():
        assert f"`{key}` {'required' if figure.default is None else f'{figure.default:g}'}" in row
