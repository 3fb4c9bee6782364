"""Declared substances against closed forms."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gammainc
from traced_waters import MODES, ORIGINS, in_mode, looped, spill
from waters import INERT, SCENARIOS, box, inflow

from tewor_sim import InputError, Result, Scenario, check, run, steady


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("temperature", [8, 27])
def test_e_coli_dies_off_with_the_temperature(mode, temperature):
    pond = box(
        duration="10 d",
        water={"temperature": temperature},
        substance=[{"name": "E. coli"}],
        initial={"E. coli": 1e6},
    )
    data = run(in_mode(pond, mode)).dataset
    exact = 1e6 * np.exp(-0.8 * 1.07 ** (temperature - 20) * data.time.values)
    assert data.station_E_coli.values[:, 0] == pytest.approx(exact, rel=3e-3)


def test_decay_follows_a_changing_temperature():
    pond = box(
        water={"temperature": [["0 d", 5], ["5 d", 25]]},
        substance=[{"name": "Ecoli"}],
        initial={"Ecoli": 1e4},
    )
    exponent, _ = quad(lambda day: 0.8 * 1.07 ** (4 * day - 15), 0, 5)
    final = run(pond).summary()["stations"]["box"]["final"]["Ecoli"]
    assert final == pytest.approx(1e4 * np.exp(-exponent), rel=1e-3)


def test_fast_decay_is_followed_over_five_orders_of_magnitude():
    pond = box(duration="12 h", substance=[{"name": "dye", "decay": 23}], initial={"dye": 1e9})
    data = run(pond).dataset
    assert data.dye.values[:, 0] == pytest.approx(1e9 * np.exp(-23 * data.time.values), rel=0.02)


@pytest.mark.parametrize("mode", MODES)
def test_settling_and_decay_share_the_loss(mode):
    silt = {"name": "silt", "decay": 0.2, "settling": 0.3}
    data = run(in_mode(box(depth=0.5, substance=[silt], initial={"silt": 10}), mode)).dataset
    assert data.silt.values[:, 0] == pytest.approx(10 * np.exp(-0.8 * data.time.values), rel=1e-3)
    lost = 5000 * (1 - np.exp(-4))
    booked = data.further_balance.sel(further="silt", further_process=["decay", "settling"])
    assert booked.values == pytest.approx([-lost / 4, -3 * lost / 4], rel=1e-4)


def test_tanks_in_series():
    size = {"length": 50, "width": 20, "depth": 1, "segments": 1}
    tanks = Scenario(
        time={"duration": "5 d"},
        coefficients={"D0": 0, "alpha_k": 0},
        substance=[{"name": "dye", "decay": 0.5}],
        reach=[{"name": f"t{k}", "from": f"a{k}", "to": f"b{k}", **size} for k in range(3)],
        weir=[
            {"name": f"w{k}", "from": f"b{k}", "to": f"a{k + 1}", "width": 1, "fall": 0.1, "b": 1}
            for k in range(2)
        ],
        inflow=[inflow("t0", "1000 m3/d", 25, dye=100)],
    )
    data, n = run(tanks).dataset, np.arange(1, 4)
    exact = 100 / 1.5**n * gammainc(n, 1.5 * data.time.values[:, None])
    assert data.dye.values == pytest.approx(exact, abs=0.1)
    assert steady(tanks).dataset.dye.values == pytest.approx(100 / 1.5**n, rel=1e-6)


@pytest.mark.parametrize("mode", MODES)
def test_a_pulse_travels_while_the_five_substances_give_the_steps_no_cause_to_shorten(mode):
    """A block of 20 minutes in a stream with u = 0.1 m/s and D = 1 m²/s, 1,000 m further on."""
    block = {"times": ["0 h", "60 min", "80 min"], "values": [0, 1e8, 0], "interpolation": "block"}
    stream = Scenario(
        time={"duration": "8 h", "output": "2 h"},
        coefficients=INERT | {"D0": 1, "alpha_k": 0},
        substance=[{"name": "dye", "decay": 2}],
        reach=[{"name": "r", "length": 2000, "width": 10, "depth": 1, "chezy": 100}],
        inflow=[
            inflow("r", 1, O2=5, BZVa=4, NH4=0.75),
            inflow("r", 1e-6, 300, "dose", dye=block),
        ],
        station=[{"name": "s", "reach": "r", "at": 1300}],
    )

    def exact(time):
        def puff(age):
            spread = np.exp(-((1000 - 0.1 * age) ** 2) / (4 * age)) / np.sqrt(4 * np.pi * age)
            return 10 * spread * np.exp(-2 * age / 86400)

        return quad(puff, time - 4800, time - 3600)[0]

    peak = max(map(exact, np.arange(12000, 16000, 20)))
    data = run(in_mode(stream, mode)).dataset
    assert data.station_max_dye.item() == pytest.approx(peak, rel=0.02)
    assert data.station_dye.values[2, 0] == pytest.approx(exact(14400), rel=0.02)


@pytest.mark.parametrize("mode", MODES)
def test_a_steady_stream_decays_exponentially_and_a_steady_start_stays(mode):
    stream = Scenario(
        time={"duration": "2 d"},
        water={"temperature": 20},
        initial={"steady": True},
        coefficients={"D0": 0.05, "alpha_k": 0},
        substance=[{"name": "Ecoli"}],
        reach=[{"name": "r", "length": 3000, "width": 5, "depth": 1, "segments": 150}],
        inflow=[inflow("r", 0.1, O2=8, Ecoli=1e5)],
    )
    stream = in_mode(stream, mode)
    data = steady(stream).dataset
    root = np.sqrt(1 + 4 * 0.8 / 86400 * 0.05 / 0.02**2)
    exact = 2e5 / (1 + root) * np.exp(0.02 * (1 - root) / 0.1 * data.distance.values)
    assert data.Ecoli.values == pytest.approx(exact, rel=0.01)
    assert abs(data.further_balance.sum()) < 1e-6 * data.further_balance.max()
    assert run(stream).dataset.Ecoli.values[-1] == pytest.approx(data.Ecoli.values, rel=1e-5)


def test_evaporation_leaves_a_substance_behind():
    pond = box(
        hydraulics={"mode": "dynamic"},
        water={"evaporation": "40 mm/d"},
        substance=[{"name": "salt"}],
        initial={"salt": 8},
    )
    assert run(pond).dataset.salt.values[-1] == pytest.approx(10, rel=1e-5)


def test_what_piles_up_has_no_steady_state():
    pond = box(
        nitrogen={"mineralisation": 0.1},
        coefficients={"PNH4": 0.05},
    )
    with pytest.raises(InputError, match=r"`NO3`.*denitrification"):
        steady(pond)


@pytest.mark.parametrize("file", ["loenen_design_storms.toml", "loenen_with_weir.toml"])
def test_the_five_substances_stay_as_they_are(file):
    plain = Scenario.load(SCENARIOS / file)
    overflows = [
        o | {"quality": {**o.get("quality", {}), "Ecoli": 1e6}} for o in plain.to_dict()["overflow"]
    ]
    traced = plain.replace(substance=[{"name": "Ecoli"}], overflow=overflows, output=ORIGINS)
    before, after = run(plain, 5).dataset, run(traced, 5).dataset
    assert after.O2.values == pytest.approx(before.O2.values, abs=0.02)
    assert not {"further", "origin", "to_blame"} & set(before.variables)


def test_a_result_comes_back_from_its_file(tmp_path):
    result = run(looped(0))
    result.to_netcdf(tmp_path / "r.nc")
    loaded = Result.load(tmp_path / "r.nc")
    assert loaded.dataset.identical(result.dataset)
    assert loaded.summary() == result.summary()
    assert loaded.dataset.E_coli.units == "cfu/100 ml"


@pytest.mark.parametrize("names", [["saturation"], ["share"], ["dye", "max dye"]])
def test_a_name_must_not_overwrite_a_result(names):
    with pytest.raises(InputError, match="another name"):
        run(box(substance=[{"name": name} for name in names]))


def test_tracers_count_towards_the_size_of_the_output():
    long = {"name": "box", "length": 5000, "width": 5, "depth": 1, "segments": 2000}
    canal = box(reach=[long], time={"output": "1 min"})
    check(canal)
    with pytest.raises(InputError, match="`output` step"):
        check(canal.replace(output=ORIGINS, overflow=[spill("a", "box", 0, 10)]))
