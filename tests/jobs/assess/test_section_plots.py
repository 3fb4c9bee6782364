"""Long sections and cross-sections: what is drawn lies where the scenario puts it."""

import numpy as np
import pytest
from town_waters import labelled, texts
from waters import inflow

import tewor_sim
from tewor_sim import InputError, Scenario

SURVEY = {"y": [0, 2, 4, 7], "z": [1.5, -1, -0.8, 1.2]}
PIPE = {"name": "pipe", "length": 20, "diameter": 0.5, "invert_from": -0.7, "invert_to": -0.6}


@pytest.fixture(scope="module")
def still():
    """Level water: 100 m, a culvert of 20 m that is drawn backwards, and 80 m drawn backwards."""
    reaches = [
        {"name": "north", "from": "a", "to": "b", "length": 100, "section": SURVEY, "level": 0.1},
        {"name": "south", "from": "d", "to": "c", "length": 80, "width": 3, "depth": 1},
        {"name": "side", "from": "e", "to": "a", "length": 50, "width": 3, "depth": 1},
    ]
    scenario = Scenario(
        time={"duration": "1 h"},
        hydraulics={"mode": "dynamic"},
        reach=[reach | {"level": 0.1} for reach in reaches],
        culvert=[PIPE | {"from": "c", "to": "b"}],
        weir=[{"name": "sill", "reach": "south", "at": 30, "width": 1, "crest": 0.35, "b": 1}],
    )
    return tewor_sim.run(scenario, None)


def test_structures_stand_at_their_levels_and_places(still):
    axes = tewor_sim.section_figure(still, ["north", "south"]).axes[1]
    floor, roof = (line.get_xydata() for line in axes.lines if line.get_label() == "pipe")
    np.testing.assert_allclose(floor, [[0.5, -0.6], [0.6, -0.7]])
    np.testing.assert_allclose(roof, [[0.5, -0.1], [0.6, -0.2]])
    corners = labelled(axes.collections, "sill").get_paths()[0].vertices
    assert (corners[:, 0].min() + corners[:, 0].max()) / 2 == pytest.approx(170 / 200)
    assert [corners[:, 1].min(), corners[:, 1].max()] == pytest.approx([-0.9, 0.35])
    for line in (line for line in axes.lines if line.get_label() == "highest level"):
        np.testing.assert_allclose(line.get_ydata(), 0.1, atol=1e-6)


def test_a_cross_section_shows_the_survey_in_dutch(still):
    figure = tewor_sim.section_figure(still, "north", "40 m", lang="nl")
    outline = labelled(figure.axes[0].lines, "bodem").get_xydata()[1:-1]
    np.testing.assert_allclose(outline.T, [SURVEY["y"], SURVEY["z"]])
    assert all(words in texts(figure) for words in ("Dwarsprofiel", "north", "40 m"))


def test_fixed_levels_get_the_plots_only_with_a_section():
    tables = {"time": {"duration": "1 h"}, "inflow": [inflow("brook", 0.01, O2=8)]}
    tables["weir"] = [{"name": "sill", "reach": "brook", "at": 9, "width": 1, "fall": 0.2, "b": 1}]
    for shape, count in (({"section": SURVEY, "level": 0}, 2), ({"width": 2, "depth": 1}, 0)):
        state = tewor_sim.steady(
            Scenario(reach=[{"name": "brook", "length": 50, **shape}], **tables)
        )
        assert sum("section" in name for name in tewor_sim.figures(state)) == count


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        (["nort"], "there is no reach `nort`: did you mean `north`"),
        ([["side", "south"]], "`south` does not follow on `side`"),
        ([[]], "name one reach or more"),
        (["north", 101], "the place in `north`"),
        ([["side", "north"], 5], "a cross-section lies in one reach"),
    ],
)
def test_a_wrong_place_gets_its_cause(still, place, cause):
    with pytest.raises(InputError, match=cause):
        tewor_sim.section_figure(still, *place)
