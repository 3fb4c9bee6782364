"""Each formula and branch of the exchange with the air, against a figure from its source.

Appendices are those of STOWA 2004-01. Inputs are chosen so that no two are equal, or 1.
"""

import math
from functools import partial

import pytest

from tewor_sim.constants import GAMESON, HYBRID, NAKASONE, TSIVOGLOU
from tewor_sim.processes import reaeration
from tewor_sim.processes.dispersion import dispersion

exactly = partial(pytest.approx, rel=1e-12)


def transfer(option, speed=0.3, depth=1.6, discharge=2.0, temperature=12.0, chloride=0.0):
    """With KLRear 0.7, Klmin 0.2 m/d, a slope of 2 in 10,000 and a wind of 5 m/s."""
    is_slow = speed < reaeration.owens_threshold(depth)
    return reaeration.transfer_coefficient(
        option, 0.7, 0.2, speed, depth, is_slow, 2e-4, discharge, 5.0, temperature, chloride
    )


@pytest.mark.parametrize(("temperature", "figure"), [(0, 14.652), (10, 11.271126), (20, 9.021808)])
def test_saturation_by_the_cubic_of_appendix_iv(temperature, figure):
    assert reaeration.oxygen_saturation(temperature, 0, 1) == exactly(figure)
    assert reaeration.oxygen_saturation(temperature, 20_000, 0.9) == exactly(figure * 0.8 * 0.9)


@pytest.mark.parametrize(
    ("elevation", "pascal"), [(0, 101_325), (1000, 89_874.6), (5000, 54_019.9)]
)
def test_air_pressure_by_the_table_of_the_standard_atmosphere(elevation, pascal):
    assert 101_325 * reaeration.relative_air_pressure(elevation) == pytest.approx(pascal, abs=0.2)


@pytest.mark.parametrize(
    ("option", "figure"),
    [
        pytest.param(0, 0.7 * 1.6, id="a rate"),
        pytest.param(1, 0.7, id="a constant"),
        pytest.param(2, 5.026 * 0.3**0.969 / 1.6**0.673, id="Churchill"),
        pytest.param(3, 3.863 * 0.3**0.5 / 1.6**0.5, id="O'Connor-Dobbins"),
        pytest.param(4, 0.7 * 3.863 * 0.3**0.5 / 1.6**0.5, id="the same, scaled"),
        pytest.param(5, 5.322 * 0.3**0.67 / 1.6**0.85, id="Owens"),
        # DELWAQ has 0.333 and 3.86 where the appendix prints 0.33 and 3.863.
        pytest.param(6, 11.23 * 0.3 / 1.6**0.333, id="Langbein-Durum"),
        pytest.param(7, 3.86 * 0.3**0.5 / 1.6**0.5 + 0.7 * 0.065 * 25, id="flow and wind"),
        pytest.param(9, 0.3 + 0.7 * 0.028 * 25, id="Banks"),
    ],
)
def test_the_options_of_appendix_v(option, figure):
    assert transfer(option) == exactly(figure)


@pytest.mark.parametrize("option", [8, 11, 13])
def test_an_option_that_appendix_v_leaves_void_gives_no_number(option):
    assert math.isnan(transfer(option))


@pytest.mark.parametrize(
    ("speed", "figure"),
    [
        (0.001, 0.2),
        # At a depth of 1.6 m the two formulas meet at (0.74 * 1.6^0.35)^6 = 0.44060 m/s.
        (0.4405, 3.93 * (0.4405 / 1.6) ** 0.5),
        (0.4407, 5.32 * 0.4407**0.67 / 1.6**0.85),
    ],
)
def test_tewors_hybrid_formula(speed, figure):
    assert transfer(12, speed) == exactly(figure)


@pytest.mark.parametrize(
    ("salinity", "at_10", "at_20"),
    # The Schmidt numbers are the cubics of appendix V, worked out. Sea water starts at 5 g/kg.
    [(0, 930.172, 530.456), (4.9999, 930.172, 530.456), (5.0001, 1022.489, 589.392)],
)
def test_wanninkhof(salinity, at_10, at_20):
    chloride = 1000 * salinity / 1.80655
    assert reaeration.schmidt_number(10, chloride) == exactly(at_10)
    assert reaeration.schmidt_number(20, chloride) == exactly(at_20)
    figure = 0.0744 * 25 * (at_10 / at_20) ** -0.5
    assert transfer(10, temperature=10, chloride=chloride) == exactly(figure)


@pytest.mark.parametrize(
    ("discharge", "escape"),
    [(0.01, 0.23), (0.1, 0.23), (0.1001, 0.175), (2.999, 0.175), (3, 0.157)],
)
def test_tsivoglou_in_each_class_of_discharge(discharge, escape):
    assert transfer(TSIVOGLOU, discharge=discharge) == exactly(86_400 * escape * 2e-4 * 0.3 * 1.6)


def test_temperature_counts_up_to_the_ceiling_and_duckweed_always():
    assert reaeration.temperature_factor(12, 1.024, 22) == exactly(1.048576)
    assert reaeration.temperature_factor(10, 1.024, 22) == 1
    assert reaeration.effective_transfer(0.5, 0.9, 0.5, 0.25) == exactly(0.3375)
    assert reaeration.effective_transfer(0.6, 0.9, 0.5, 0.25) == exactly(0.45)


@pytest.mark.parametrize(
    ("bod5", "figure"),
    [(0, 1.8), (1, 1.8), (1.13, 1.8), (1.14, 1.9 / 1.14**0.44), (30, 1.9 / 30**0.44)],
)
def test_the_quality_factor_of_appendix_iii(bod5, figure):
    assert reaeration.quality_factor(bod5) == exactly(figure)


# A fall of 0.8 m; 20 l/s over 2 m is 36 m³/h for each metre; 0.6 m deep below; b is 0.7.
_NAKASONE = math.exp(0.0675 * 0.8**1.28 * 36**0.62 * 0.6**0.439)
_AB = 1.9 / 12**0.44 * 0.7


@pytest.mark.parametrize(
    ("formula", "figure"),
    [
        (GAMESON, 1 + 0.38 * _AB * 0.8 * 0.912 * 1.69),
        (NAKASONE, _NAKASONE),
        (HYBRID, 1 + (_NAKASONE - 1) * _AB * 0.9),
    ],
)
def test_the_deficit_ratio_of_a_weir_at_15_degrees(formula, figure):
    def ratio(fall, flow):
        return reaeration.deficit_ratio(formula, fall, flow, 2.0, 0.6, 0.7, 12.0, 15.0)

    assert ratio(0.8, 0.02) == exactly(figure)
    assert ratio(-0.01, 0.02) == ratio(0.8, 0.0) == 1
    assert ratio(1e-4, 1e-4) > 1


def test_a_weir_divides_the_deficit_by_its_ratio():
    assert reaeration.oxygen_below_weir(3, 9, 1.5) == exactly(5)


def test_a_huge_fall_saturates_the_water_without_an_overflow_in_the_exponent():
    ratio = reaeration.nakasone_ratio(9, 1000, 0.5, 10)
    assert reaeration.oxygen_below_weir(0, 9, ratio) == 9


@pytest.mark.parametrize("velocity", [0.2, -0.2])
def test_dispersion_by_section_2_2(velocity):
    figure = 0.05 + 0.011 * 0.2 * 144 * 40 / (1.5 * 9.81**0.5)
    assert dispersion(0.05, 0.011, velocity, 12, 40, 1.5) == exactly(figure)
