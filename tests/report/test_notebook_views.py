"""Scenarios and results show well in a notebook."""

from xml.etree import ElementTree

import pytest
from every_result import KINDS, NAME, result_of

import tewor_sim


def page_of(result):
    """Which also shows that every tag is closed."""
    return ElementTree.fromstring(result._repr_html_())


def words(element):
    return "".join(element.itertext())


def rows_of(page):
    return [[words(cell) for cell in row] for row in page.iter("tr")]


@pytest.mark.parametrize("kind", KINDS)
def test_each_has_a_table_its_warnings_and_a_short_repr(kind):
    result = result_of(kind)
    page = page_of(result)
    for table in page.iter("table"):
        assert len({len(row) for row in rows_of(table)}) == 1
    assert len(rows_of(page)) > 1
    assert words(page.find("ul/li")) == result.warnings[0].replace("`", "")
    assert repr(result).startswith(f"<{kind}")
    assert len(repr(result)) < 160


@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"BodAnalysis", "FarmyardRunoff"}))
def test_a_name_stays_text_and_starts_no_formula(kind):
    page = page_of(result_of(kind))
    assert NAME in words(page)
    assert page.find(".//b") is None
    assert {text for text in page.itertext() if {"$", "\\"} & set(text)} == {"$", "\\"}


def test_the_lowest_oxygen_is_rounded_down_into_its_class():
    measured = result_of("MeasuredScore")
    _, (_, lowest, _, score) = rows_of(page_of(measured))
    assert (lowest, score) == ("2.99", "3")
    assert "2.99 g/m³" in repr(measured)


def test_a_scenario_shows_its_water_and_the_range_of_its_spills():
    rows = rows_of(page_of(result_of("Scenario")))
    assert rows[1] == ["box", "50", "20", "1"]
    volumes = tewor_sim.check(result_of("Scenario"))["overflows"][NAME]["volume"]
    assert rows[3] == [NAME, "box", "0", f"{volumes['1']:.0f} to {volumes['10']:.0f}"]


def test_long_tables_and_many_warnings_are_cut_short():
    sizes = {"length": 50, "width": 5, "depth": 1, "area": 999, "wind": "low", "supply": "0 m3/d"}
    waters = [{"name": f"w{k}", "norm": 3 + k / 100, **sizes} for k in range(100)]
    page = page_of(tewor_sim.screen({"water": waters}))
    assert [row[0] for row in rows_of(page)[1:]] == [f"w{k}" for k in range(99, 87, -1)]
    assert "and 88 more" in words(page)
    assert len(page.findall("ul/li")) == 9


def test_without_warnings_there_is_no_list():
    analysis = tewor_sim.farmyard(rain_surplus_mm=711)
    assert "Warnings" not in words(page_of(analysis))
