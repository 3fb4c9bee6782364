"""Years of rain with the further processes, and the published standards."""

import math

import numpy as np
import pytest
from waters import EMPTY, INERT, box

import tewor_sim
from tewor_sim import InputError, read_criteria, series

STILL = {"coefficients": INERT, "initial": EMPTY | {"O2": 5}}


def knmi(folder, joules, first="2021-06-01"):
    """Dry hours, each with this radiation in J/cm²."""
    lines = ["# Synthetic", "# STN,YYYYMMDD,   HH,    Q,   RH"]
    for k, q in enumerate(joules):
        day = str(np.datetime64(first) + k // 24).replace("-", "")
        lines.append(f"  260,{day},{k % 24 + 1},{q},0")
    (folder / "synthetic.txt").write_text("\n".join(lines))
    return folder / "synthetic.txt"


def lit(depth=1.0, **time):
    tables = STILL | {"coefficients": INERT | {"GPP": 1}, "processes": {"day_and_night": True}}
    return box(depth, "1 d", time, **tables)


@pytest.mark.parametrize("time", [{}, {"start": "2021-06-01 00:00:00"}])
def test_production_follows_knmis_radiation(tmp_path, time):
    """72 J/cm² in an hour are 200 W/m², the reference. It shines from 10 to 14 UT."""
    days = [[0] * 10 + [q] * 4 + [0] * 10 for q in (216, 72, 0)]
    found = series(lit(**time), knmi(tmp_path, np.ravel(days)), output="1 h")
    oxygen = found.dataset.station_O2.values[:, 0]
    assert oxygen[[9, 12, 24, 48, 72]] - 5 == pytest.approx(
        [0, 1 / 4, 1 / 2, 2 / 3, 2 / 3], abs=5e-3
    )
    assert found.summary()["light"] == "KNMI's radiation"


@pytest.mark.parametrize("time", [{}, {"start": "2021-06-01 00:00:00"}])
@pytest.mark.parametrize("first", ["", "0"])
def test_without_radiation_the_sun_stands_in_on_knmis_clock(tmp_path, time, first):
    """Above the air, 52° N gets 41.3 MJ/m² in mid June (FAO 56, table 2.6). Noon is 11:40 UT."""
    found = series(lit(**time), knmi(tmp_path, [first] + [""] * 23, "2021-06-15"), output="10 min")
    made = found.dataset.station_O2.values[:, 0] - 5
    assert made[-1] == pytest.approx(0.5 * 41.3e6 / 86400 / 200, rel=0.02)
    assert made[70] == pytest.approx(made[-1] / 2, rel=0.01)
    assert any("missing in 23 of the hours" in w for w in found.warnings) == bool(first)


def test_the_bed_builds_up_over_a_summer_of_spills():
    """Each brings 5 kg that settle at once, so the bed holds a geometric series."""
    spills = [10 * k + 1 for k in range(9)]
    flow = [[f"{d * 24 + h} h", f"{q} m3/h"] for d in spills for h, q in ((0, 0), (1, 10), (2, 0))]
    quality = EMPTY | {"BZVovs": 500, "O2": 9}
    scenario = box(
        duration="90 d",
        processes={"bed": True},
        coefficients=INERT | {"Vsnel": 1000, "Kbed": 0.03, "Kmbed": 0},
        initial=STILL["initial"],
        overflow=[{"name": "o", "reach": "box", "at": 25, "flow": flow, "quality": quality}],
    )
    found = series(scenario)
    exact = [sum(5 * math.exp(-0.03 * (t - d - 1 / 24)) for d in spills if d < t) for t in (10, 90)]
    assert found.dataset.daily_settled_bod.values[[9, 89]] == pytest.approx(exact, rel=2e-3)
    assert found.summary()["settled_bod"]["final"] == pytest.approx(exact[1], rel=2e-3)
    assert found.summary()["further_processes"] == ["bed"]


def test_the_standards_by_name():
    rules = read_criteria("Cyprinid")
    assert len(rules) == 18
    limits = {(r.substance, r.seconds / 3600, r.per_year): r.concentration for r in rules}
    assert [limits["O2", 1, 12], limits["O2", 24, 1], limits["NH3", 6, 4]] == [4.0, 4.5, 0.125]
    assert read_criteria(rules[:2]) == rules[:2]
    with pytest.raises(InputError, match="salmonid or cyprinid"):
        read_criteria("carp")
    with pytest.raises(InputError, match="add `pH`"):
        series(box(**STILL), criteria="salmonid")


def exceeded(oxygen, ammonia, ph=8.0, degrees=20, criteria="cyprinid"):
    """The concentrations of the criteria that unchanging water breaks."""
    total = ammonia * (1 + 10 ** (0.09018 + 2729.92 / (degrees + 273.15) - ph))
    water, start = {"temperature": degrees, "pH": ph}, EMPTY | {"O2": oxygen, "NH4": total}
    found = series(
        box(duration="2 d", coefficients=INERT, initial=start, water=water), criteria=criteria
    )
    broken = [rule for rule in found.summary()["criteria"] if rule["total_hours"] > 0]
    return [
        sorted({r["concentration"] for r in broken if r["substance"] == s}) for s in ("O2", "NH3")
    ]


def test_the_corrections_of_the_standards():
    assert exceeded(5.2, 0.01) == [[5.5], []]
    # 0.97 ln(0.06) + 3.8 = 1.07, and over 0.15 it is 2.
    assert exceeded(6.0, 0.06) == [[5.0, 5.5], [0.03, 0.05]]
    assert exceeded(6.6, 0.2)[0] == [5.0, 5.5]
    # 0.0126 × 3^2.72 = 0.25; 0.0003 × 6^4.17 = 0.53, and half of that in the cold.
    assert exceeded(3.0, 0.018)[1] == [0.03, 0.05, 0.065]
    assert exceeded(9.0, 0.018, ph=6)[1] == [0.03]
    assert exceeded(9.0, 0.018, ph=6, degrees=4)[1] == [0.03, 0.05, 0.065]


def test_a_table_of_the_user_has_no_corrections():
    rule = {"duration": "1 h", "per year": 1}
    rules = [rule | {"substance": "NH3", "concentration": c} for c in (0.05, 0.07)]
    rules.append(rule | {"substance": "O2", "concentration": 2.5})
    assert exceeded(3.0, 0.06, criteria=rules) == [[], [0.05]]


def test_the_ammonia_follows_a_ph_that_changes(tmp_path):
    """Half of it is un-ionised at the pKa, 9.403 at 20 °C, which the pH passes after 57.67 h."""
    water = {"temperature": 20, "pH": [["0 d", 7], ["3 d", 10], ["5 d", 10]]}
    scenario = box(coefficients=INERT, initial=EMPTY | {"NH4": 1, "O2": 9}, water=water)
    rule = {"substance": "NH3", "concentration": 0.5, "duration": "1 h", "per year": 1}
    found = series(
        scenario, criteria=[*read_criteria([rule]), read_criteria("salmonid")[0]], output="1 d"
    )
    assert found.summary()["criteria"][0]["total_hours"] == pytest.approx(120 - 57.67, abs=0.1)
    assert found.dataset.station_unionised_ammonia[-1].item() == pytest.approx(0.798, abs=1e-3)
    tewor_sim.save(found, tmp_path)
    assert "(Northern Ireland) 2015" in (tmp_path / "report.html").read_text(encoding="utf-8")
