"""Answers that follow from the formulas, but would mislead without a word."""

import pytest

from tewor_sim import InputError, screen

DITCH = {"name": "ditch", "length": 300, "width": 2, "depth": 0.3, "wind": "low", "supply": 0}
# The leaves take 0.7 g/m²/d, which leaves 9.02 - 7 mg/l; a large, weak overflow lifts that.
LEAFY = DITCH | {
    "norm": 3,
    "sources": {"deciduous_crown_m2": 0.7 * 600 / 0.411, "combined_basin_t1_m3": 20_000},
}


def test_an_overflow_does_not_hide_that_the_norm_is_missed_all_year():
    summary = screen({"water": [LEAFY]}).summary()
    ditch = summary["waters"]["ditch"]
    assert ditch["o2"]["duckweed"] == pytest.approx(2.021808)
    assert ditch["o2"]["overflow"] > 3
    assert ditch["critical_factor"] == pytest.approx((9.021808 - 3) / 7)
    assert any("without it the risk is very high" in text for text in summary["warnings"])


@pytest.mark.parametrize(
    ("waters", "words"),
    [
        ([DITCH | {"wind": "flowing"}], "5 cm/s or more"),
        ([DITCH | {"supply": "150 m3/s"}], "flows at 250 m/s"),
        ([DITCH | {"supply_o2": 45}], "percentage"),
        (
            [DITCH | {"sources": {"septic_tanks": 50}}, DITCH | {"name": "b", "upstream": "ditch"}],
            "`b`: a water above runs out of oxygen",
        ),
    ],
)
def test_a_likely_slip_gets_a_warning(waters, words):
    assert any(words in text for text in screen({"water": waters}).warnings)


def test_a_load_that_nothing_removes_is_refused():
    with pytest.raises(InputError, match="piles up for ever"):
        screen({"water": [DITCH | {"kBZV": 0, "sources": {"anglers": 1}}]})
