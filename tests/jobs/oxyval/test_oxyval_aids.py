"""The Oxy-val report's aids for storm water and farmland, and its verdicts in words."""

from pathlib import Path

import openpyxl
import pytest
from oxyval_samples import CASES, POND, by_hand, pond, refusal

from tewor_sim import save, screen, steady, to_scenario, write_waters_template
from tewor_sim.scenario.loads import SOURCES


@pytest.fixture(autouse=True)
def in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def assert_as_by_hand(found, **sources):
    expected = {case: by_hand(POND | {"sources": sources}, case)["o2_raw"] for case in CASES}
    assert found["o2_raw"] == pytest.approx(expected)


@pytest.mark.parametrize(("figures", "m3_ha"), [({}, 22), ({"m3_ha_d": 16}, 16)])
def test_paving_drains_the_mean_rain_of_section_4_6(figures, m3_ha):
    found = pond(sources={"stormwater_paved_ha": 1.5}, figures={"stormwater": figures})
    assert found["flow"]["steady"] == pytest.approx(50 + 1.5 * m3_ha)
    assert_as_by_hand(found, stormwater_m3_d=1.5 * m3_ha)


@pytest.mark.parametrize(
    ("given", "times"),
    [
        # The two examples of section II.2.10.
        ({"manure": "low", "open_water": "2 %"}, 49),
        ({"manure": "high", "open_water": 0.2}, 4),
        ({"manure": "medium", "open_water": 0.2, "farmland_share": "25 %"}, 1),
    ],
)
def test_farmland_follows_from_the_open_water(given, times):
    found = pond(**given)
    assert found["farmland"] == pytest.approx(times * 2000)
    assert_as_by_hand(found, **{f"manure_{given['manure']}_m2": times * 2000})


def test_a_dutch_table_in_which_each_water_has_another_aid():
    Path("w.csv").write_text(
        "naam;lengte;breedte;diepte;windinvloed;aanvoertype;oppervlak;mest;open water (%);"
        "mest_hoog_m2;hemelwater_verhard_ha\n"
        "a;100;20;1;laag;3;1800;midden;12,5;;\nb;100;20;1;laag;3;;;;700;\nc;100;20;1;laag;3;;;;;0,5\n"
    )
    screening = screen("w.csv")
    assert list(screening.to_dataframe()["farmland (m2)"]) == pytest.approx([7 * 1800, 700, 0])
    sources = list(screening.to_dataframe("sources")["source"])
    assert sources == ["manure_medium", "manure_high", "stormwater"]


def test_an_estimate_on_top_of_a_known_amount_is_added_with_a_warning():
    sources = {"manure_low_m2": 500, "stormwater_m3_d": 3, "stormwater_paved_ha": 1}
    screening = screen({"water": [POND | {"manure": "low", "open_water": 0.5, "sources": sources}]})
    found = screening.summary()["waters"]["pond"]
    assert_as_by_hand(found, manure_low_m2=2500, stormwater_m3_d=25)
    assert ["on top of" in text for text in screening.warnings] == [True, True]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"manure": "low"}, "needs `open_water`"),
        ({"open_water": 0.1}, "needs `manure`"),
        ({"farmland_share": 0.5}, "needs `manure`"),
        *(({"manure": "low", "open_water": part}, '"2 %"') for part in (0, 1, 2)),
    ],
)
def test_half_an_aid_or_a_bare_percentage_is_refused(given, words):
    assert words in str(refusal({"water": [POND | given]}))


def test_both_aids_carry_over_to_a_scenario():
    water = POND | {"manure": "low", "open_water": 0.2, "sources": {"stormwater_paved_ha": 0.5}}
    found = steady(to_scenario(screen({"water": [water]}), "pond")).mean["O2"]
    known = POND | {"sources": {"manure_low_m2": 8000, "stormwater_m3_d": 11}}
    assert found == pytest.approx(by_hand(known, "duckweed")["o2_raw"])


def test_the_template_workbook_can_be_filled_in_with_both():
    book = openpyxl.load_workbook(write_waters_template("w.xlsx"))
    columns = {cell.value: cell.column for cell in book["waters"][1]}
    for heading, value in {"manure": "low", "open_water": 0.2, "stormwater_paved_ha": 2}.items():
        book["waters"].cell(2, columns[heading], value)
    book.save("w.xlsx")
    found = screen("w.xlsx").summary()["waters"]["example pond"]
    assert (found["farmland"], found["flow"]["steady"]) == pytest.approx((4 * 3000, 100 + 44))


@pytest.mark.parametrize("heading", ["open_water", "open_water (%)"])
def test_a_share_may_have_its_percent_sign_in_the_cell(heading):
    row = ["a", 100, 10, 1, "low", 3, "low", 0.025]
    book = openpyxl.Workbook()
    book.active.append(["name", "length", "width", "depth", "wind", "supply_type", "mest", heading])
    book.active.append(row)
    book.active["H2"].number_format = "0%"
    book.save("w.xlsx")
    Path("w.csv").write_text(
        f"name;length;width;depth;wind;supply_type;mest;{heading}\na;100;10;1;low;3;low;2,5%\n"
    )
    for name in ("w.xlsx", "w.csv"):
        assert screen(name).summary()["waters"]["a"]["farmland"] == pytest.approx(39_000)


def test_sheltered_water_is_the_most_sensitive():
    found = [pond(wind=wind)["sensitivity"] for wind in ("low", "moderate", "high", "flowing")]
    assert found == ["high", "moderate", "low", "low"]


def test_each_source_has_the_ratings_of_table_4_1():
    printed = {
        **dict.fromkeys(("combined", "effluent"), ("fair", "high")),
        **dict.fromkeys(("dwa", "septic"), ("low", "high")),
        **dict.fromkeys(("iba", "deciduous", "coniferous"), ("fair", "medium")),
        **dict.fromkeys(("dogs", "ducks", "manure"), ("moderate", "medium")),
        **{"stormwater": ("fair", "low"), "anglers": ("low", "low"), "dairy": (None, None)},
    }
    amounts = {key: 1 for s in SOURCES.values() if s.name != "farmyard" for key in s.amounts}
    sources = pond(sources=amounts, own={"dairy": {"bod": 1}})["sources"]
    assert len(sources) == len(SOURCES)
    for name, found in sources.items():
        assert (found["reliability"], found["sensitivity"]) == printed[name.partition("_")[0]]


def test_the_dutch_report_has_the_verdicts_and_the_aid():
    save(screen({"water": [POND | {"manure": "low", "open_water": 0.2}]}), "out", lang="nl")
    page = Path("out/report.html").read_text(encoding="utf-8")
    for words in ("gevoeligheid", "betrouwbaarheid", "middel", "open water in de polder (%)"):
        assert words in page
