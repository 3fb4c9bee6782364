"""Each formula and branch of Oxy-val, against a figure from appendix II of the Oxy-val report."""

from functools import partial

import pytest

from tewor_sim.processes.oxyval import corrected_rate, oxyval_transfer, retention

exactly = partial(pytest.approx, rel=1e-12)


def test_a_rate_follows_the_temperature_and_the_oxygen():
    assert corrected_rate(0.2, 1.04, 22, 6, 1.5) == exactly(0.2 * 1.0816 * 0.8)


def test_duckweed_lowers_the_transfer_to_no_less_than_five_centimetres_a_day():
    assert oxyval_transfer(0.7, 1.2, 0.25) == exactly(0.63)
    assert oxyval_transfer(0.7, 1.2, 0.99) == exactly(0.05)


def test_a_water_retains_what_can_settle_in_it():
    assert retention(200, 30, 24_000) == exactly(0.25)
    assert retention(200, 30, 5000) == retention(200, 0, 0) == 1
