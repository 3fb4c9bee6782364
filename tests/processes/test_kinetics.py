"""Each reaction of the table, against a figure from appendix IV of STOWA 2004-01.

Inputs are chosen so that no two are equal, or 1.
"""

import math
from functools import partial
from types import SimpleNamespace

import pytest

from tewor_sim.processes import kinetics, table
from tewor_sim.solver.transport.reactions import react

exactly = partial(pytest.approx, rel=1e-12, abs=0)

REACH = {
    **{"is_oxyval": 0, "Koxov": 0.6, "Koxa": 0.1, "Knit": 0.2, "Kmox": 1.5, "Kmnit": 2.0},
    **{"overflow_ultimate": 1.05, "background_ultimate": 2.5, "O2ref": 10.0},
    **{"sediment_ceiling": 1e300, "kBZV": 0.3, "TkBZV": 1.04, "TkNit": 1.075, "norm": 4.5},
}


def coefficients(production=(0.7, 0.11, 0.13), **changed):
    return table.kinetics_of(SimpleNamespace(**REACH | changed), 22.0, (*production, 1.0))


def reacting(k, states=(20.0, 12.0, 4.0, 0.75, 6.0), demand=2.5):
    """In 3 m³ of water, with an SODref / z of `demand`."""
    return react(k, table.Cell(3.0, 7.0, 3 * demand), states, 0.0)


def test_ultimate_bod():
    assert kinetics.ultimate_per_bod5(0.1) == exactly(1 / (1 - math.exp(-0.5)))
    assert kinetics.ultimate_per_bod5(0.0) == 0


def test_the_limitation_by_oxygen_and_its_ends():
    assert kinetics.oxygen_limitation(6, 1.5) == exactly(0.8)
    assert kinetics.oxygen_limitation(0, 0) == 0
    assert kinetics.oxygen_limitation(1e-15, 0) == exactly(1)


def test_the_bed_in_duflow_and_in_sobek():
    assert kinetics.sediment_demand(2.5, 12, 10, 1e300) == exactly(3)
    assert kinetics.sediment_demand(2.5, 12, 10, 10) == exactly(2.5)


@pytest.mark.parametrize("made", [0.13, -0.13])
def test_the_five_equations(made):
    """The limitations are 0.8 and 0.75."""
    rates, gains = reacting(coefficients((0.7, 0.11, made)))
    taken = 1.05 * (9.6 + 5.76) + 2.5 * 0.32 + 4.57 * 0.1125 + 1.5
    assert list(gains / 3) == exactly([-9.6, -5.76, 0.7 - 0.32, 0.11 - 0.1125, made - taken])
    assert rates.turnover == exactly((taken + max(-made, 0)) / 6)


def test_oxyval_limits_at_the_norm_and_takes_bod5_and_the_whole_bed_from_the_first_trace():
    k = coefficients((0, 0, 0), is_oxyval=1)
    oxidising, nitrifying = 1.04**2 * 0.75, 1.075**2 * 4.5 / 6.5
    lost = [12 * oxidising, 7.2 * oxidising, 1.2 * oxidising, 0.15 * nitrifying]
    taken = sum(lost[:3]) + 4.57 * lost[3] + 2.5
    assert list(reacting(k)[1] / -3) == exactly([*lost, taken])
    assert reacting(k, (0, 0, 0, 0, 1e-15), demand=1e-15)[0].sediment_demand == exactly(3e-15)


def test_all_that_take_oxygen_share_what_there_is_in_a_minute():
    k = coefficients((0, 0, -0.13), Kmox=0.0, Kmnit=0.0)
    rates, gains = reacting(k, (20.0, 12.0, 4.0, 0.75, 1e-3))
    assert gains[4] / 3 == exactly(-1e-3 * 24 * 60)
    assert rates.slow_oxidation / rates.respiration == exactly(12 / 0.13)
    assert rates.turnover == exactly(24 * 60)


@pytest.mark.parametrize(
    ("left", "gained", "turnover"),
    [
        ((1e-4, 0.75), (-0.144, -0.11), 1440),
        ((4, 1e-5), (-0.7, -0.0144), 1440),
        ((4, 0.75), (-0.7, -0.11), 0),
    ],
)
def test_a_negative_production_stops_as_its_substance_runs_out(left, gained, turnover):
    rates, gains = reacting(coefficients((-0.7, -0.11, 0)), (0, 0, *left, 0))
    assert list(gains[2:4] / 3) == exactly(gained)
    assert rates.turnover == turnover


def test_the_rows_of_the_balance_and_what_goes_in_them():
    assert ", ".join(table.TEWOR_PROCESSES) == (
        "inflows, overflows, outflow, reaeration, weirs, production, overflow BOD oxidation, "
        "background BOD oxidation, nitrification, sediment demand, settling, mineralisation"
    )
    rows = [table.PROCESSES.index(reaction.process) for reaction in table.REACTIONS.values()]
    assert rows == [5, 5, 5, 5, 6, 6, 7, 8, 9]
    assert table.SETTLES == {"BZVovl": ("Vlangzaam", ""), "BZVovs": ("Vsnel", "")}
