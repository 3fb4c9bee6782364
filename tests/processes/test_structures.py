"""Each formula and branch of the flow through structures, against a closed form."""

import math

import pytest

from tewor_sim.processes.structures import (
    critical_depth,
    critical_flow,
    drawdown_loss,
    drowning,
    friction_loss,
    jet_speed,
)

G = 9.81


def villemonte(ratio):
    x, over_x, _ = drowning(ratio)
    return x * over_x


def test_a_free_weir_passes_the_critical_flow_of_a_broad_crest():
    depth = critical_depth(0.6, 0)
    assert depth == pytest.approx(0.4, rel=1e-12)
    flow = 3 * depth * jet_speed(0.6, depth, False)[0]
    assert flow == pytest.approx(critical_flow(3 * 0.4, 3), rel=1e-12)


def test_critical_flow_has_a_froude_number_of_one():
    assert critical_flow(6, 4) / 6 / math.sqrt(G * 1.5) == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("ratio", [0, 0.36, 0.81])
def test_a_drowned_weir_by_villemonte(ratio):
    assert villemonte(ratio) == pytest.approx((1 - ratio**1.5) ** 0.385, rel=1e-7)
    assert drowning(ratio)[2] == pytest.approx(0.385, rel=1e-6)


def test_villemonte_ends_in_a_straight_line_from_a_ten_thousandth():
    assert villemonte(0) == pytest.approx(1, rel=1e-14)
    assert drowning(1) == pytest.approx((0, 1e-4**-0.615, 1), rel=1e-7)
    # Where it bends, the power is halfway between 1 and 0.385.
    assert drowning((1 - 1e-4) ** (2 / 3))[2] == pytest.approx(0.6925, rel=1e-7)


@pytest.mark.parametrize(
    ("loss", "drawdown", "local"),
    [(1.5, 0, 1.5), (0.4, 0, 0.4), (1.5, 3, 4.5), (0.4, 3, 1 + 3), (0.4, 0.1, 0.4 + 0.24 + 0.1)],
    ids=["full", "full, flared", "falling", "falling, flared", "between"],
)
def test_a_culvert_loses_its_local_and_mannings_head(loss, drawdown, local):
    """`drawdown` is the velocity heads that the water gains towards the exit."""
    area, radius, speed = 0.7, 0.125, 1.3
    friction = 30 * (0.015 * speed / radius ** (2 / 3)) ** 2
    heads = loss + drawdown_loss(loss, area, area / math.sqrt(1 + drawdown))
    head = (heads + friction_loss(0.015, 0, 0, 30, radius)) * speed**2 / (2 * G)
    assert head == pytest.approx(local * speed**2 / (2 * G) + friction, rel=1e-12)
