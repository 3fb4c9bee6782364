"""Each formula against the inputs and outputs of DELWAQ's own routine.

Each test states which rows it leaves out: those with a negative input, a dry weir or a cap.
"""

import numpy as np
import pandas as pd
import pytest

from tewor_sim.constants import GAMESON, HYBRID, OXYGEN, STATES
from tewor_sim.processes import kinetics, reaeration
from tewor_sim.processes.dispersion import dispersion
from tewor_sim.processes.reaeration import deficit_ratio, oxygen_below_weir, oxygen_saturation
from tewor_sim.processes.table import Cell, Kinetics
from tewor_sim.solver.transport import reactions


@pytest.fixture
def rows(shared):
    def read(name, rule, least):
        table = pd.read_csv(shared / "data" / "delwaq" / f"{name}.csv").query(rule)
        assert len(table) >= least
        return list(table.itertuples())

    return read


@pytest.fixture
def agree(record_property):
    def compare(pairs):
        ours, theirs = np.array(pairs).T
        record_property("rows", len(ours))
        relative = np.abs(ours - theirs) / np.maximum(np.abs(theirs), 1e-12)
        record_property("worst", float(relative.max()))
        assert ours == pytest.approx(theirs, rel=1e-3, abs=1e-12)

    return compare


def react(oxygen, bod=0.0, ammonium=0.0, demand=0.0, **given):
    """The oxygen that the reactions take, and their rates, in g/m³/d."""
    k = Kinetics(*[0.0] * len(Kinetics._fields))._replace(**({"sediment_reference": 10.0} | given))
    states = [{"BZVovl": bod, "NH4": ammonium, "O2": oxygen}.get(name, 0.0) for name in STATES]
    rates, gains = reactions.react(k, Cell(1.0, 0.0, demand), states, 0.0)
    return -gains[OXYGEN], rates


def test_saturation(rows, agree):
    agree(
        [
            (oxygen_saturation(r.temp_C, r.chloride_g_m3, 1.0), r.saturation_g_m3_f64)
            for r in rows("saturation", "SWSatOXY == 1", 40)
        ]
    )


def test_bod_decay(rows, agree):
    pairs = []
    for r in rows("bod_decay", "oxygen_g_m3 >= 0 and CBOD5_g_m3 >= 0", 70):
        demand = 0.0
        for pool in ("", "_2", "_3"):
            rate = getattr(r, f"RcBOD{pool}_1_d")
            taken, rates = react(
                r.oxygen_g_m3,
                bod=getattr(r, f"CBOD5{pool}_g_m3"),
                overflow_rate=rate,
                overflow_ultimate=kinetics.ultimate_per_bod5(rate),
                oxidation_half_saturation=r.KMOX_g_m3,
            )
            pairs.append((rates.slow_oxidation, getattr(r, f"decay_CBOD5{pool}_g_m3_d_f64")))
            demand += taken
        pairs.append((demand, r.oxygen_demand_g_m3_d_f64))
    agree(pairs)


def test_nitrification(rows, agree):
    pairs = []
    for r in rows("nitrification", "oxygen_g_m3 >= 0", 15):
        given = {"nitrification_rate": r.RcNit_1_d, "nitrification_half_saturation": r.KsOxNit_g_m3}
        _, rates = react(r.oxygen_g_m3, ammonium=r.NH4_gN_m3, **given)
        pairs.append((rates.nitrification, r.nitrification_gN_m3_d_f64))
    agree(pairs)


def test_sediment_demand(rows, agree):
    pairs = []
    for r in rows("sod", "oxygen_g_m3 >= 0", 20):
        given = {"sediment_reference": r.OOXSOD_g_m3, "sediment_ceiling": r.OOXSOD_g_m3}
        _, rates = react(r.oxygen_g_m3, demand=r.fSODaut_g_m2_d / r.depth_m, **given)
        pairs.append((rates.sediment_demand, r.oxygen_demand_g_m3_d_f64))
    agree(pairs)


def test_dispersion(rows, agree):
    rule = "velocity_from_m_s >= 0 and variable_dispersion_m2_s_f64 < HorzDispMx_m2_s"
    inputs = ("velocity_{}_m_s", "width_{}_m", "chezy_{}_m05_s", "depth_{}_m")
    pairs = []
    for r in rows("dispersion", rule, 70):
        means = [(getattr(r, k.format("from")) + getattr(r, k.format("to"))) / 2 for k in inputs]
        pairs.append((dispersion(0.0, r.DispConst, *means), r.variable_dispersion_m2_s_f64))
    agree(pairs)


def reaeration_pairs(table):
    pairs = []
    for r in table:
        speed, depth = r.velocity_m_s, r.depth_m
        transfer = reaeration.transfer_coefficient(
            *(r.SWRear, r.KLRear, r.KLRearMin_m_d, speed, depth),
            speed < reaeration.owens_threshold(depth),
            *(0.0, 0.0, r.wind_m_s, r.temp_C, r.salinity_g_kg * 1000 / 1.80655),
        )
        pairs.append((transfer / depth, r.RCREAR_before_temp_and_cover_1_d_f64))
        factor = reaeration.temperature_factor(r.SWRear, r.TCRear, r.temp_C)
        # DELWAQ forgets the duckweed under option 10.
        cover = 0.0 if r.SWRear == 10 else r.cover_fraction
        effective = reaeration.effective_transfer(transfer, factor, r.KLRearMax_m_d, cover)
        flux = effective / depth * (r.saturation_g_m3 - r.oxygen_g_m3)
        # DELWAQ lets no step close more than the whole deficit.
        if r.RCREAR_before_temp_and_cover_1_d_f64 * r.timestep_d < 1:
            pairs.append((flux, r.oxygen_flux_g_m3_d_f64))
    return pairs


def test_reaeration(rows, agree):
    table = rows("reaeration", "oxygen_g_m3 >= 0 and velocity_m_s >= 0", 250)
    assert {r.SWRear for r in table} == {0, 1, 2, 3, 4, 5, 6, 7, 9, 10, 12}
    agree(reaeration_pairs(table))


def test_weirs(rows, agree):
    rule = "level_drop_m >= 0 and discharge_m3_s > 0 and oxygen_upstream_g_m3 >= 0"
    pairs = []
    for r in rows("weir", rule, 95):
        ratio = deficit_ratio(
            HYBRID if r.SWdrear_0gameson_1hybrid else GAMESON,
            *(r.level_drop_m, r.discharge_m3_s, r.crest_width_m, r.depth_downstream_m),
            *(r.structure_b, r.CBOD5_downstream_g_m3, r.temp_C),
        )
        below = oxygen_below_weir(r.oxygen_upstream_g_m3, r.saturation_g_m3, ratio)
        pairs.append((below, r.derived_oxygen_downstream_after_g_m3_f64))
    agree(pairs)
