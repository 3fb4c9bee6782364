"""One description of a chart gives the same numbers in a figure and in SVG."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tewor_sim.report.charts import (
    Axis,
    Chart,
    Line,
    category_axis,
    level,
    on_one_scale,
    spans,
    thinned,
    upright,
)
from tewor_sim.report.page import LINES
from tewor_sim.report.panels import chart_page

LOOK = LINES[0]
EVERY_SHAPE = Chart(
    "pond",
    Axis("days", 0, 4),
    Axis("oxygen"),
    [
        spans("spill", [(1, 2)]),
        Line("band", [0, 4], [[2, 4], [6, 10]], {"color": "red"}, "band"),
        Line("line", [0, 4], [8, 6], LOOK, mark=(1, 1)),
        Line("dots", [2], [5], LOOK, "dots"),
        Line("bars", [3], [5], {"color": "red"}, "bars"),
        level("norm", 4, LOOK),
        upright("", 3, LOOK),
    ],
    limits=[3],
)


def test_every_shape_has_a_path():
    chart = EVERY_SHAPE.ticked()
    assert [chart.path(line) for line in chart.lines] == [
        "M500,0V2000H1000V0Z",
        "M0,1600 2000,1200 2000,0 0,800Z",
        "M0,400 500,1800 2000,800",
        "M1000,1000",
        "M1500,1000V2000",
        "M0,1200H2000",
        "M1500,0V2000",
    ]


def test_every_shape_is_drawn_and_named_once():
    figure, (top, bottom) = chart_page("name", "subject", [EVERY_SHAPE] * 2, 100, 120, columns=3)
    figure.savefig(io.BytesIO(), dpi=30)
    names = [text.get_text() for text in top.get_legend().get_texts()]
    assert names == ["band", "line", "dots", "bars", "norm", "limits: 3 mg/l", "spill"]
    assert_allclose([line.get_xydata()[0] for line in top.lines[:3]], [(0, 8), (1, 1), (2, 5)])
    assert (top.get_xlabel(), bottom.get_xlabel()) == ("", "days")
    assert_allclose([top.get_xlim(), top.get_ylim()], [(0, 4), (-0.2, 10.5)])


@pytest.mark.parametrize(
    ("axis", "values"),
    [
        (Axis(""), [0, 0]),
        (Axis(""), [-3, np.nan, 7]),
        (Axis("", from_zero=False), [12.5, 12.5]),
        (Axis("", is_logarithmic=True), [0.02, 300]),
    ],
)
def test_both_renderers_leave_room_for_the_values(axis, values):
    chart = Chart("", Axis(""), axis, [Line("", range(len(values)), values, LOOK)])
    _, (axes,) = chart_page("", "", [chart], 100, 100)
    for low, high in (axes.get_ylim(), (chart.ticked().y.low, chart.ticked().y.high)):
        assert low <= np.nanmin(values) <= np.nanmax(values) <= high
        assert low < high


def test_charts_can_share_a_scale():
    charts = [Chart("", Axis(""), Axis(""), [Line("", [0], [y], LOOK)]) for y in (1, 9)]
    assert [chart.ticked().y.high for chart in on_one_scale(charts)] == [10, 10]


def test_thinning_keeps_each_dip_and_the_ends():
    values = np.random.default_rng(0).uniform(6, 8, 87_661)
    dips = [1, 4321, 50_000, 87_659]
    values[dips] = 0.5
    kept = thinned(values)
    assert {0, *dips, 87_660} <= set(kept)
    assert len(kept) <= 502


def test_a_dry_spell_is_a_gap_in_the_line():
    line = Line("", range(5), [0, 10, np.nan, 5, 0], {})
    chart = Chart("", category_axis("", "abcde"), Axis(""), [line]).ticked()
    assert chart.path(line) == "M200,2000 600,0M1400,1000 1800,2000"
