"""Organic nitrogen through ammonium to nitrate."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from traced_waters import MODES, ORIGINS, in_mode, looped
from waters import EMPTY, INERT, box, inflow

from tewor_sim import run, steady
from tewor_sim.model.parameter_updates import Runner
from tewor_sim.model.parameters import Parameter
from tewor_sim.model.plan import make_plan
from tewor_sim.scenario.scenario import tables_of


@pytest.mark.parametrize("mode", MODES)
def test_batemans_solution(mode):
    pond = box(
        coefficients=INERT | {"Knit": 0.9, "Kmnit": 0},
        nitrogen={"mineralisation": 0.4},
        initial=EMPTY | {"O2": 12, "Norg": 2},
    )
    data = run(in_mode(pond, mode)).dataset.isel(segment=0)
    days = data.time.values
    organic = 2 * np.exp(-0.4 * days)
    ammonium = 2 * 0.4 / 0.5 * (np.exp(-0.4 * days) - np.exp(-0.9 * days))
    nitrate = 2 - organic - ammonium
    for name, exact in (("Norg", organic), ("NH4", ammonium), ("NO3", nitrate)):
        assert data[name].values == pytest.approx(exact, abs=5e-4)
    assert data.O2.values == pytest.approx(12 - 4.57 * nitrate, abs=2e-3)
    assert (data.Norg + data.NH4 + data.NO3).values == pytest.approx(2, abs=1e-6)


def test_a_flushed_pond_that_runs_out_of_oxygen_follows_scipy():
    pond = box(
        duration="10 d",
        water={"temperature": 25},
        coefficients=INERT | {"Knit": 1, "Kmnit": 0.5, "PNH4": 0.1},
        nitrogen={
            **{"mineralisation": 0.5, "denitrification": 0.2},
            **{"settling": 0.1, "temperature_coefficient": 1.05},
        },
        initial=EMPTY | {"O2": 8, "Norg": 10},
        inflow=[inflow("box", "300 m3/d", O2=9, Norg=1, NO3=2)],
    )

    def rates(_, c):
        organic, ammonium, nitrate, oxygen = c
        freed, used = 0.5 * 1.05**5 * organic, ammonium * oxygen / (oxygen + 0.5)
        reacted = [-freed - 0.1 * organic, freed - used + 0.1, used - 0.2 * 1.05**5 * nitrate]
        return np.array([*reacted, -4.57 * used]) + 0.3 * (np.array([1, 0, 2, 9]) - c)

    data = run(pond).dataset.isel(segment=0)
    exact = solve_ivp(rates, (0, 10), [10, 0, 0, 8], "LSODA", data.time.values, rtol=1e-9).y
    for name, values in zip(("Norg", "NH4", "NO3", "O2"), exact, strict=True):
        assert data[name].values == pytest.approx(values, abs=0.01)


@pytest.mark.parametrize("mode", MODES)
def test_the_steady_chain_in_a_flushed_pond(mode):
    pond = box(
        duration="30 d",
        coefficients=INERT | {"Knit": 0.5, "Kmnit": 0},
        nitrogen={"mineralisation": 1, "denitrification": 0.25},
        inflow=[inflow("box", "1000 m3/d", 25, O2=9, Norg=3)],
    )
    pond = in_mode(pond, mode)
    exact = {"Norg": 1.5, "NH4": 1, "NO3": 0.4, "O2": 9 - 4.57 / 2}
    found = steady(pond)
    assert found.dataset.mass_balance.sel(process="mineralisation", substance="NH4") == (
        pytest.approx(1.5, rel=1e-3)
    )
    late = run(pond).summary()["stations"]["box"]["final"]
    for got in (found.mean, found.summary()["stations"]["box"], late):
        assert {name: got[name] for name in exact} == pytest.approx(exact, abs=1e-3)


def test_what_one_link_of_the_chain_loses_the_next_gains():
    data = run(looped(3)).dataset
    ammonium, further = 1000 * data.mass_balance.sel(substance="NH4"), data.further_balance
    for process, link, its_process in (
        ("mineralisation", "Norg", "decay"),
        ("nitrification", "NO3", "nitrification"),
    ):
        other = further.sel(further=link, further_process=its_process).item()
        assert ammonium.sel(process=process).item() == pytest.approx(-other, rel=1e-6)


def test_fits_and_ensembles_carry_the_chain_alone():
    pond = box(
        coefficients=INERT,
        substance=[{"name": "dye"}],
        nitrogen={"mineralisation": 0.4},
        initial=EMPTY | {"O2": 9, "Norg": 2, "dye": 5},
        output=ORIGINS,
    )
    runner = Runner(make_plan(tables_of(pond)), [Parameter("Knit")], 1)
    runner.run(np.array([1.0]))
    output = runner.run(np.array([0.0]))
    assert len(output.tracers.state.concentrations) == 2
    assert output.recording.at_stations[3, -1, 0] == pytest.approx(2 - 2 * np.exp(-2), rel=1e-4)
    assert runner.step_ends(np.array([0.0]))[-1] == 5 * 86400


def spilling(from_sewers, **overflow):
    spill = {"name": "street", "reach": "box", "at": 0, "volume": 200, "duration": "2 h"}
    nitrogen = {"mineralisation": 0} | ({} if from_sewers is None else {"from_sewers": from_sewers})
    return box(coefficients=INERT, nitrogen=nitrogen, overflow=[spill | overflow])


@pytest.mark.parametrize(
    ("from_sewers", "overflow", "organic"),
    [
        (True, {"sewer": "combined"}, 5),
        (True, {"sewer": "combined-with-basin"}, 5),
        (True, {"sewer": "improved-separate"}, 1.6),
        (True, {"sewer": "separate", "quality": {"NO3": 1}}, 1.6),
        (True, {"quality": {"Norg": 0}}, 0),
        (False, {}, 0),
        (None, {}, 0),
    ],
)
def test_overflows_bring_the_organic_nitrogen_of_table_4_3_if_asked(from_sewers, overflow, organic):
    """200 m³ pass through 1,000 m³."""
    pond = spilling(from_sewers, **overflow)
    assert run(pond).dataset.Norg[-1].item() == pytest.approx(organic * -np.expm1(-0.2), abs=1e-3)
    assert any("from_sewers" in text for text in pond.warnings) == (from_sewers is None)
