"""Cross-sections, against plane geometry."""

import math
from functools import partial
from types import SimpleNamespace

import pytest

from tewor_sim.processes.sections import (
    SECTION_FIELDS,
    Trapezoid,
    area_at,
    culvert_section,
    perimeter_at,
    width_at,
)

exactly = partial(pytest.approx, rel=1e-12)

# Its banks are the hypotenuses of 3-4-5 triangles, beside a bed of 7 m.
DITCH = Trapezoid(width=13, depth=4, side_slope=0.75)
# One or more of each kind.
SECTIONS = [DITCH, Trapezoid(5, 1.2, 0), Trapezoid(6, 1.5, 2)]


def record(fields):
    return SimpleNamespace(
        **dict.fromkeys(SECTION_FIELDS, 0.0) | fields | {"bottom_perimeter": fields["bottom_width"]}
    )


def measures(section, depth):
    return [
        measure(record(section.fields()), depth) for measure in (area_at, width_at, perimeter_at)
    ]


def test_a_trapezoid():
    assert (DITCH.area, DITCH.perimeter, DITCH.bank_width) == exactly((40, 17, 6))
    assert measures(DITCH, 8) == exactly([104, 19, 27])


def test_the_banks_meet_under_the_bed_unless_they_are_upright():
    assert DITCH.room_to_deepen == exactly(3.5 / 0.75)
    assert Trapezoid(5, 2, 0).room_to_deepen == exactly(5e9 - 2)


def test_banks_that_just_cross_leave_a_bed_of_no_width():
    crossed = Trapezoid(5.99, 1.5, 2)
    assert crossed.fields()["bottom_width"] == 0
    depth, fields = crossed.storage(45, 59.9, 10)
    assert (depth, area_at(record(fields), depth)) == pytest.approx((2 * 45 / 59.9, 45))


@pytest.mark.parametrize("section", SECTIONS)
def test_the_solvers_section_is_the_scenarios_at_the_initial_level(section):
    stated = [section.area, section.width, section.perimeter]
    assert measures(section, section.depth) == exactly(stated)


@pytest.mark.parametrize("section", SECTIONS)
@pytest.mark.parametrize("depth", [0.3, 5])
def test_the_width_is_the_derivative_of_the_area(section, depth):
    below, at, above = (measures(section, depth + step) for step in (-1e-5, 0, 1e-5))
    assert (above[0] - below[0]) / 2e-5 == pytest.approx(at[1], rel=1e-7)


@pytest.mark.parametrize("section", SECTIONS)
def test_a_segment_keeps_its_volume_and_surface(section):
    volume, surface = 30 * section.area, 30 * section.width
    depth, fields = section.storage(volume, surface, 30)
    found = depth, area_at(record(fields), depth), width_at(record(fields), depth)
    assert found == exactly((section.depth, volume, surface))


@pytest.mark.parametrize(
    ("depth", "figures"),
    [
        (1.5, (3 * math.pi - 2.25 * math.sqrt(3), 2 * math.pi, 3 * math.sqrt(3))),
        (3, (4.5 * math.pi, 3 * math.pi, 6)),
        (7, (9 * math.pi, 6 * math.pi, 0)),
    ],
    ids=["a quarter", "half", "full"],
)
def test_a_round_culvert(depth, figures):
    assert culvert_section(True, 6, 6, depth) == exactly(figures)


@pytest.mark.parametrize(
    ("depth", "figures"),
    [(0.5, (1.5, 4, 3)), (3.8, (11.4, 10.6, 3)), (3.9, (11.7, 12.3, 1.5)), (5, (12, 14, 0))],
    ids=["shallow", "roof dry", "roof half wet", "full"],
)
def test_a_box_culvert(depth, figures):
    assert culvert_section(False, 3, 4, depth) == exactly(figures)
