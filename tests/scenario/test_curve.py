from tewor_sim.scenario.curve import Curve

PULSE = Curve((1.0, 1.0, 3.0, 3.0), (0.0, 4.0, 8.0, 0.0))


def test_each_side_of_a_jump_has_its_own_value():
    assert PULSE.at([0, 1, 2, 3, 4]).tolist() == [0, 4, 6, 0, 0]
    assert PULSE.at([0, 1, 2, 3, 4], "left").tolist() == [0, 0, 6, 8, 0]


def test_the_integral_counts_only_what_lies_between_its_bounds():
    assert PULSE.integral(0, 10) == 12
    assert PULSE.integral(2, 10) == 7
    assert Curve.constant(2.0).integral(1, 4) == 6
