"""Sections in absolute levels, against plane geometry and the laws' own formulas."""

import math

import numpy as np
import pytest

from tewor_sim.processes.cross_section import CrossSection
from tewor_sim.processes.roughness import chezy_of
from tewor_sim.processes.strips import by_strips
from tewor_sim.processes.survey import Survey
from tewor_sim.scenario.cross_sections import as_keys, read_section

# A channel of 4 by 1 m between two berms of 10 m, with walls.
BERMS = {"y": [0, 0, 10, 10, 14, 14, 24, 24], "z": [3, 1, 1, 0, 0, 1, 1, 3]}
# Two V's of 3-4-5 triangles, whose bottoms differ by 1 m.
TWO_CHANNELS = {"y": [0, 3, 5.25, 6.75, 9], "z": [4, 0, 3, 1, 4]}
BOX = {"level": [0, 1.25, 1.2501], "width": [2.5, 2.5, 0.0001]}


def random_section(seed):
    draw = np.random.default_rng(seed)
    steps = draw.choice([0, 0.3, 1, 8], 14) * draw.random(14)
    z = np.abs(np.linspace(-2, 2, 15)) + draw.normal(0, 0.4, 15)
    return {"y": np.cumsum([0, *steps]).tolist(), "z": z.round(1).tolist()}


@pytest.mark.parametrize(
    ("keys", "level", "area", "width", "perimeter"),
    [
        (BERMS, 0.5, 2, 4, 5),
        (BERMS, 2, 28, 24, 28),
        (BERMS, 4, 76, 24, 32),
        (TWO_CHANNELS, 1, 0.75, 1.5, 2.5),
        (TWO_CHANNELS, 3, 9.75, 7.5, 12.5),
        ({"level": [-1, 3], "width": [7, 13]}, 4, 53, 13, 19),
        ({"bed_level": -1, "bed_width": 7, "side_slope": [0.75, 0]}, 3, 34, 10, 16),
        ({"y": [9, 6, 2, 2], "z": [4, 0, 0, 4]}, 4, 22, 7, 13),
    ],
)
def test_the_wet_part(keys, level, area, width, perimeter):
    assert read_section(keys).at(level)[1:4] == pytest.approx((area, width, perimeter))


@pytest.mark.parametrize("seed", range(20))
def test_the_area_is_that_of_fine_strips_and_the_conveyance_never_falls(seed):
    section = CrossSection(*map(tuple, random_section(seed).values()))
    y = (np.arange(40_000) + 0.5) / 40_000 * section.y[-1]
    for level in section.bed + np.array([0.35, 1.15, 5.05]):
        depths = (level - np.interp(y, section.y, section.z)).clip(0)
        assert section.at(level).area == pytest.approx(depths.mean() * section.y[-1], abs=0.01)
    wet = section.without_slot().at(section.without_slot().bed + np.linspace(1e-3, 4, 8000))
    assert (np.diff(wet.area ** (5 / 3) / wet.perimeter ** (2 / 3)) > 0).all()


def test_a_closed_box_has_all_its_walls_and_its_whole_bed_and_no_bank():
    box = read_section(BOX)
    assert box.at(1.0)[1:] == pytest.approx((2.5, 2.5, 4.5, 2.5))
    assert box.at(3.25)[1:] == pytest.approx((3.125 + 0.02, 0.01, 7.5, 2.5), rel=2e-3)
    assert math.isnan(box.bank)


@pytest.mark.parametrize(
    "keys",
    [
        {"y": [0, 1.5, 2.4, 2.4, 2.6, 2.6, 3.5, 5], "z": [1, 0, 0, -2, -2, 0, 0, 1]},
        {"y": [0, 1.5, 2.4, 2.5, 2.6, 3.5, 5], "z": [1, 0, 0, -2, 0, 0, 1]},
        {"y": [0, 1.5, 2, 2, 2, 3.5, 5], "z": [1, 0, 0, -0.1, 0, 0, 1]},
        {"level": [-2, 0, 0, 1], "width": [0.2, 0.2, 2, 5]},
        {"level": [-2, -1e-6, 0, 1], "width": [0.01, 0.2, 2, 5]},
    ],
)
def test_a_slot_is_no_bed(keys):
    section = read_section(keys)
    assert section.bed == pytest.approx(0, abs=1e-5)
    assert section.at(1)[1:3] == pytest.approx((3.5, 5), abs=1e-4)


@pytest.mark.parametrize(
    "keys",
    [
        {"y": [0, 0.5, 1], "z": [1, 0, 1]},
        {"y": [0, 2, 2, 2.25, 2.25, 4], "z": [1, 0.3, 0, 0, 0.3, 1]},
        {"level": [0, 2], "width": [0.25, 0.25]},
    ],
    ids=["a steep V", "a gutter", "a narrow flume"],
)
def test_a_real_narrow_bed_stays(keys):
    assert read_section(keys).bed == 0


def test_the_bank_is_the_lower_of_both_tops_unless_it_is_given():
    keys = {"y": [0, 2, 4, 6, 8], "z": [0.5, 1.4, 0, 2, 1.8]}
    assert read_section(keys).bank == 1.4
    assert read_section(keys | {"bank_level": "90 cm"}).bank == pytest.approx(0.9)


def test_two_equal_shapes_on_a_slope_give_that_shape():
    upper = read_section(TWO_CHANNELS)
    lower = read_section(TWO_CHANNELS | {"z": [z - 2 for z in TWO_CHANNELS["z"]]})
    survey = Survey((100.0, 300.0), (upper, lower))
    places = np.array([0, 150, 400.0])
    assert survey.bed_at(places) == pytest.approx([0, -0.5, -2])
    assert survey.bank_at(places) == pytest.approx([4, 3.5, 2])
    assert survey.tables.at(places, 3.0).area == pytest.approx([9.75] * 3)
    assert survey.section_at(150).z == pytest.approx([3.5, -0.5, 2.5, 0.5, 3.5])


def test_between_two_shapes_the_width_is_linear_at_each_depth():
    vee = read_section({"bed_level": 1, "bed_width": 0, "side_slope": 2})
    survey = Survey((0.0, 100.0), (read_section(BERMS), vee))
    expected = 0.75 * 28 + 0.25 * 8, 0.75 * 24 + 0.25 * 8
    assert survey.tables.at(25.0, 2.0)[1:3] == pytest.approx(expected)
    assert survey.section_at(25).at(2.25)[1:3] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("law", "value", "chezy"),
    [
        ("chezy", 35, 35),
        ("manning", 0.04, 50),
        ("strickler", 25, 50),
        ("white_colebrook", 0.768, 54),
        ("bos_bijkerk", 20, 200),
    ],
)
def test_the_laws_of_roughness(law, value, chezy):
    assert chezy_of(law, value, 64, 125) == pytest.approx(chezy)


@pytest.mark.parametrize("depth", [0.03, 0.4, 1.0, 1.02, 1.3, 7.0])
def test_strips_sum_the_conveyance_of_channel_and_berms(depth):
    section = read_section(BERMS)
    wet = Survey((0.0,), (section,)).with_tables([by_strips(section, "manning", 0.04)]).at(0, depth)
    strips = 4 * depth ** (5 / 3) + 20 * max(depth - 1, 0) ** (5 / 3)
    assert wet.area ** (5 / 3) / wet.perimeter ** (2 / 3) == pytest.approx(strips, rel=0.004)


@pytest.mark.parametrize("keys", [BERMS, BOX, {"bed_level": 0, "bed_width": 3, "side_slope": 1}])
def test_a_section_is_written_as_it_is_read(keys):
    section = read_section(keys | {"name": "DP 1", "bank_level": 1.1})
    assert read_section(as_keys(section)) == section
