"""Steep brooks, pumps without a reach beside them, and places at the edge of the water."""

import numpy as np
import pytest
from scipy.optimize import brentq
from synthetic_networks import between, ditch, network
from waters import EMPTY, INERT, inflow

from tewor_sim import InputError, Scenario, run, steady

POND = ditch("pond", "a", "b", 50, 20, side_slope=0, segments=1)
SWITCHING = {"start_level": 0.05, "stop_level": -0.05}


def town(reaches=(POND,), duration="1 d", **tables):
    return Scenario(**network(list(reaches), duration, **tables))


def said(result):
    return "\n".join(result.warnings)


@pytest.mark.parametrize(("slope", "manning"), [(0.01, 0.02), (0.05, 0.04), (0.05, 0.02)])
def test_a_steep_brook_settles_at_its_normal_depth(slope, manning):
    """The Froude numbers are 1.0, 1.1 and 2.2."""
    shape = {"side_slope": 0, "manning": manning, "level": [[0, 300 * slope], [300, 0]]}
    brook = town(
        [ditch("brook", "a", "b", 300, 1.5, 0.2, **shape)],
        "6 h",
        inflow=[inflow("brook", 0.2, O2=8)],
        outlet=[{"node": "b", "level": 0}],
    )

    def surplus(depth):
        area = 1.5 * depth
        return area * (area / (1.5 + 2 * depth)) ** (2 / 3) * slope**0.5 / manning - 0.2

    result = run(brook)
    depth = result.dataset.station_level.values[-1, 0] - (150 * slope - 0.2)
    assert depth == pytest.approx(brentq(surplus, 0.01, 1), rel=0.01)
    assert result.summary()["steps"] < 2000


@pytest.mark.parametrize("outside", [{}, {"level": -0.5}])
def test_a_pump_draws_from_an_outlet_that_lies_under_a_weir(outside):
    result = run(
        town(
            pump=[between("inlet", "canal", "a", capacity="864 m3/d")],
            weir=[between("sill", "b", "canal", crest=0, width=1, b=0.8)],
            outlet=[{"node": "canal", "quality": {"O2": 8}} | outside],
        )
    )
    assert result.summary()["structures"]["inlet"]["volume"] == pytest.approx(864)
    assert "pump `inlet` first takes back the water that leaves" in said(result)


def in_series(second, through_culvert=False):
    pipe = between("pipe", "sump", "well", length=10, diameter=0.5, invert=0)
    return town(
        pump=[
            between("first", "b", "sump", capacity="100 m3/d"),
            between("second", "well" if through_culvert else "sump", "canal", **second),
        ],
        culvert=[pipe] * through_culvert,
        outlet=[{"node": "canal"}],
    )


@pytest.mark.parametrize("through_culvert", [False, True])
@pytest.mark.parametrize("second", [{"capacity": "50 m3/d"}, {"capacity": "1 m3/s"} | SWITCHING])
def test_a_pump_that_the_next_cannot_follow_is_refused(second, through_culvert):
    with pytest.raises(InputError, match="can leave node `sump` only by pumps"):
        in_series(second, through_culvert)


def test_a_mistake_in_the_next_pump_is_told_alone():
    with pytest.raises(InputError) as refused:
        in_series({"capacity": "much"})
    assert len(refused.value.problems) == 1


def test_a_larger_pump_passes_what_the_one_before_brings():
    passed = run(in_series({"capacity": "200 m3/d"})).summary()["structures"]["second"]
    assert passed["volume"] == pytest.approx(100, rel=1e-4)


def test_the_steady_state_tells_of_a_pumps_mean_flow():
    polder = town(
        inflow=[inflow("pond", 0.01, O2=8)],
        pump=[between("mill", "b", "canal", capacity="50 l/s", **SWITCHING)],
        outlet=[{"node": "canal"}],
    )
    state = steady(polder)
    assert state.dataset.level.values == pytest.approx(-0.05 + 0.1 * 0.01 / 0.05, abs=1e-4)
    assert "mean flow for pump `mill`" in said(state)
    assert "mean flow for pump `mill`" in said(run(polder.replace(initial={"steady": True})))
    assert "mean flow" not in said(run(polder))


def test_a_station_beside_a_dry_segment_is_scored():
    """The bed takes SODref O2 / (O2ref z): a fifth of the oxygen a day, at 1 m deep."""
    depth = [[0, 1], [50, 1], [50, 0.01], [100, 0.01]]
    shore = town(
        [ditch("pond", "a", "b", 100, 20, depth, side_slope=0, segments=2)],
        "5 d",
        coefficients=INERT | {"SODref": 2, "D0": 0},
        initial=EMPTY | {"O2": 6},
        station=[{"name": "wet", "reach": "pond", "at": 30}],
    )
    result = run(shore)
    assert result.dataset.station_min_o2.item() == pytest.approx(6 * np.exp(-1), abs=0.01)
    assert "reach `pond` is dry throughout" in said(result)


def test_a_steady_state_that_is_all_dry_is_refused():
    with pytest.raises(InputError, match=r"no water to score.*in the steady state"):
        steady(town(water={"evaporation": "5 mm/d"}))


def test_rain_is_saturated_unless_told_otherwise():
    wet = {"rain": "100 mm/d", "temperature": 20}
    result = run(town(water=wet, coefficients=INERT, initial=EMPTY))
    assert result.dataset.O2.values[-1] == pytest.approx(9.022 * 0.1 / 1.1, abs=0.002)
    assert "no oxygen" not in said(result)
