import gc

import pytest
from oxyval_samples import EXAMPLE, POND, pond, random_waters, refusal, screened

from tewor_sim import screen
from tewor_sim.io.tables.writing import write_csv, write_xlsx
from tewor_sim.jobs.oxyval.result import solved_of
from tewor_sim.scenario.source_tables import Loaded

HEAD, ROW = "name;length;width;depth;wind;supply (m3/d)", "pond;100;20;1;low;50"


@pytest.fixture
def table(tmp_path):
    def saved(text, encoding="utf-8"):
        (tmp_path / "w.csv").write_bytes(text.encode(encoding))
        return tmp_path / "w.csv"

    return saved


def test_the_examples_agree_and_need_no_warning():
    from_toml = screen(EXAMPLE).summary()
    assert from_toml == screen(EXAMPLE.with_suffix(".csv")).summary()
    assert from_toml["warnings"] == []
    assert gc.isenabled()


@pytest.mark.parametrize("form", ["international", "dutch", "xlsx"])
def test_a_table_gives_what_toml_gives(tmp_path, form):
    waters = random_waters(4, 40)
    for water in waters[1::3]:
        water["upstream"] = f"w{int(water['name'][1:]) - 1}"
    rows = [{k: v for k, v in w.items() if k != "sources"} | w["sources"] for w in waters]
    columns = {key: [row.get(key) for row in rows] for keys in rows for key in keys}
    path = tmp_path / "waters"
    write_xlsx(path, {"a": columns}) if form == "xlsx" else write_csv(path, columns, form)
    found = screen(path).summary()["waters"]
    for name, expected in screened(*waters).items():
        assert found[name]["o2_raw"] == pytest.approx(expected["o2_raw"], abs=1e-6)
        assert list(found[name]["sources"]) == list(expected["sources"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "Wateren één\r\n\r\nNaam;Lengte (km);Breedte;Diepte [cm];Windinvloed;Aanvoer (m³/dag);"
        "Kroos (%);Vissers;Opmerking\r\npond;0,1;20;100;Laag;50;25;0,5;bij het café\r\n",
        "name,length,width,depth,wind,supply,fkroos,sources.anglers\n"
        "-,m,m,m,-,m3/d,-,-\npond,100,20,1,low,50,0.25,0.5\n",
        "NAME\tlength\twidth\tdepth\twind\tsupply\tfkroos\tanglers\tnorm\n"
        "pond\t100\t20\t1\tlow\t25 mm/d\t0.25\t0.5\t\n",
    ],
)
def test_saved_forms(table, text, encoding):
    found = screen(table(text, encoding)).summary()["waters"]["pond"]
    assert found == pond(fkroos=0.25, sources={"anglers": 0.5})


@pytest.mark.parametrize(
    ("heading", "cell", "told"),
    [
        ("temprature", "20", "did you mean `temperature`?"),
        ("gis_code", "a", "call it `note.gis_code`"),
        ("temperature (K)", "290", "unknown unit `K`"),
        ("manure_low_m2 (ha)", "2", "unknown unit `ha`"),
        ("iba (m3/d)", "2", "has no unit"),
        ("shape (m)", "oval", "has no unit"),
        ("fkroos", "30", "line 2: column `fkroos`: 30.0 is too large: give at most 1 (half is"),
        ("iba", "-1", "too small"),
        ("iba", "two", "is not a number"),
        ("lengte", "100", "stand for the same"),
        ("supply (mm/d)", "5", "more than one way"),
        ("supply_type", "11", "no supply type"),
        ("own.iba.bod", "1", "built-in source"),
        ("own.mill.cod", "1", "`bod`"),
        ("upstream", "pnod", "did you mean `pond`?"),
        ("area", "2.000", "decimals or thousands"),
    ],
)
def test_a_bad_column_is_told_once(table, heading, cell, told):
    (problem,) = refusal(table(f"{HEAD};{heading}\n{ROW};{cell}\n"))
    assert told in problem
    assert "w.csv" in problem


@pytest.mark.parametrize(("cell", "told"), [("50", "has no unit"), ("150.000 m3/d", "be 150000")])
def test_a_supply_must_be_beyond_doubt(table, cell, told):
    (problem,) = refusal(table(f"name;length;width;depth;wind;supply\npond;100;20;1;low;{cell}\n"))
    assert told in problem


def test_a_table_tells_all_mistakes_but_not_each_of_a_thousand(table):
    rows = "".join(f"w{k};;20;1;low;50\n" for k in range(1000))
    problems = refusal(table(f"{HEAD}\n;100;20;0;gale;\n{rows}"))
    for told in ("`name` is missing", "too small", "gale", "supply is missing", "990 more"):
        assert sum(told in problem for problem in problems) == 1
    assert len(problems) == 15


def test_several_waters_above_in_one_cell(table):
    text = f"{HEAD};upstream\n{ROW};a|b\na;9;9;1;low;7;\nb;9;9;1;low;3;\n"
    assert screen(table(text)).summary()["waters"]["pond"]["flow"]["steady"] == 60


def test_a_detection_limit_is_said(table):
    screening = screen(table(f"{HEAD};measured_bod\n{ROW};<3\n"))
    assert screening.summary()["waters"]["pond"]["measured"]["bod"] == 3
    assert "detection limit" in screening.warnings[0]


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"length": None, "lenght": 100}, "unknown key `lenght`: did you mean `length`?"),
        ({"wind": None}, "`wind` is missing"),
        ({"wind": 3}, "unknown choice 3"),
        ({"name": None}, "`name` is missing"),
        ({"name": 12}, "is not a name"),
        ({"supply": 50}, "has no unit"),
        ({"supply": "-1 l/s"}, "too small"),
        ({"supply": None}, "supply is missing"),
        ({"supply_type": 3}, "more than one way"),
        ({"Depth": 2}, "given twice"),
        ({"depth": float("nan")}, "not a finite number"),
        ({"sources": {"septic_tank": 1}}, "did you mean `septic_tanks`?"),
        ({"sources": {"fkroos": 1}}, "move it up"),
        ({"figures": {"iba": {"nhh4": 1}}}, "did you mean `figures.iba.nh4`?"),
        ({"own": {"mill": 5}}, "`own.factory.bod`"),
        ({"upstream": "pond"}, "break the loop"),
    ],
)
def test_a_bad_key_is_told_once(changes, told):
    (problem,) = refusal({"water": [POND | changes]})
    assert told in problem


def test_mistakes_between_waters_come_with_the_others():
    fed = POND | {"upstream": "top"}
    waters = [POND | {"name": "top", "depth": 0}, fed, fed | {"name": "b"}, POND]
    problems = "\n".join(refusal({"water": waters, "norm": 4}))
    for told in ("too small", "already feeds", "2 are called `pond`", "`norm` outside the waters"):
        assert told in problems


def test_figures_without_a_default_must_be_given():
    water = POND | {"sources": {"farmyards": 1}}
    assert len(refusal({"water": [water]})) == 3
    figures = {"farmyard": {"rain_surplus_mm": 365, "nh4_share": 0.5, "bod": 400}}
    found = screened(water, figures=figures)["pond"]
    assert found["sources"]["farmyard"]["fine_bod"] == pytest.approx(1.5 * 0.75 * 400)


def test_a_scenario_is_not_taken_for_waters():
    assert "tewor run" in refusal(EXAMPLE.with_name("loenen_design_storms.toml"))[0]


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"area": 2490, "sources": {"dogs_low_m": 240}}, None),
        ({"area": 2510}, "give 2000 m²"),
        ({"area": 1490}, "give 2000 m²"),
        ({"sources": {"dogs_low_m": 200, "dogs_high_m": 41}}, "has 240 m"),
        ({"shape": "oval", "width": 100, "sources": {"dogs_low_m": 320}}, "has 314.159 m"),
        ({"sources": {"combined_t1_m3": 10}}, "leaves no sludge"),
        ({"sources": {"dwa_year_m3": 10}}, "no overflow event"),
        ({"figures": {"iba": {"bod": 1}}}, "has no effect"),
        ({"own": {"mill": {"amount": 3}}}, "brings nothing"),
        ({"Koxov": 5}, "outside the usual"),
        ({"supply": "1.500 m3/d"}, "write 1500"),
    ],
)
def test_warnings(changes, told):
    warnings = screen({"water": [POND | changes]}).warnings
    assert [told in line for line in warnings] == ([True] if told else [])


@pytest.mark.parametrize("suffix", [".toml", ".csv"])
def test_source_tables_give_the_same_loads_to_a_scenario(suffix):
    waters = solved_of(screen(EXAMPLE.with_suffix(suffix))).waters
    assert waters.source_tables(2)["figures"] == {"iba": {"nh4": 20}}
    for index, record in enumerate(waters.records):
        loads = Loaded.model_validate(waters.source_tables(index)).loads()
        indices = range(record["first_load"], record["end_load"])
        assert {waters.load_names[k]: waters.loads[k].item() for k in indices} == loads
