"""Where a verdict is less sure than it looks, the output says so."""

import pytest
from discharge_samples import case, summary

from tewor_sim import immission


def warned(found, text):
    return any(text in warning for warning in found["warnings"])


def test_a_verdict_that_rests_on_an_undetected_background(tmp_path):
    # Fully mixed, M = (0.9 + 0.1) / 0.1 = 10: from 1.5 the increase is 0.06 over a background of
    # 0.9 and 0.15 over 0, against a limit of 0.1. From 1.01 over 0.05 it is 0.096, or 0.101.
    table = tmp_path / "stoffen.csv"
    table.write_text(
        "stof;eenheid;concentratie;achtergrond;JG-MKN\n"
        "a;ug/l;1,5;<0,9;1\nb;ug/l;1,5;0,9;1\nc;ug/l;9;<0,9;1\nd;ug/l;1,01;<0,05;1\n"
    )
    water = {"width": 2, "depth": 1, "flow": "0.9 m3/s"}
    found = immission(case(water=water, method={"test_distance": 1e4}), table).summary()
    assert found["mixing_factor"] == pytest.approx(10)
    assert [s["passes"] for s in found["substances"].values()] == [True, True, False, True]
    doubts = [text for text in found["warnings"] if "rests on a background" in text]
    assert [(text[0], text[-5:]) for text in doubts] == [("a", "fails"), ("d", "fails")]


@pytest.mark.parametrize(
    ("kind", "changes", "text"),
    [
        ("river", {"water": {"tidal_range": 2}}, "`tidal_range` has no effect"),
        ("tidal river", {"water": {"flood_flow": "0.4 m3/s"}}, "under a tenth"),
        ("tidal river", {"water": {"flood_flow": "4000 m3/s"}}, "no usual tide"),
        ("harbour", {"harbour": {"mouth_width": 800}}, "`mouth_width` is 800 m"),
        ("harbour", {"harbour": {"mouth_depth": 50}}, "`mouth_depth` is 50 m"),
        ("harbour", {"harbour": {"outfall": 0}}, "very closed end"),
        ("harbour", {"harbour": {"outfall": 290}}, "10 m from the harbour's mouth"),
        ("harbour", {"method": {"test_distance": 250}}, "past the harbour's mouth"),
        (
            "river",
            {"water": {"density": 1000}, "discharge": {"density": 990, "flow": "1 l/s"}},
            "with equal densities",
        ),
        ("river", {"method": {"test_distance": 8000}}, "than the Immissietoets report's 800 m"),
        ("coast", {"method": {"mac_distance": 25}}, "than the Immissietoets report's 12.5 m"),
    ],
)
def test_doubtful_data(kind, changes, text):
    assert warned(summary(kind, **changes), text)
    assert not warned(summary(kind), text)


def test_only_other_flow_dilutes_at_the_closed_end():
    found = summary("harbour", water={"other_flow": "0.3 m3/s"}, harbour={"outfall": 0})
    assert found["mixing"]["background_share"] == pytest.approx(0.1 / (0.3 + 0.1))
    assert warned(found, "very closed end")
    assert not warned(summary("harbour", harbour={"outfall": 0}), "check `other_flow`")


def test_clean_effluent_is_not_blamed_for_a_background_above_the_mac():
    found = summary(
        substance={"concentration": "0.5 ug/l", "background": "5 ug/l", "mac": "2 ug/l"}
    )
    assert found["passes"]
    assert found["mac_increase"] < 0
    assert [text for text in found["warnings"] if "MAC" in text] == [
        "x: the background is already above the MAC"
    ]
