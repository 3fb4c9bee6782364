"""Runs with sections in absolute levels, against closed forms and against plain trapezoids."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from waters import EMPTY, INERT, SATURATION_20, inflow

import tewor_sim
from tewor_sim import Scenario

MODES = pytest.mark.parametrize("mode", ["fixed", "dynamic"])
SLOPE, LENGTH = 2e-4, 2000
DITCH = {"y": [0, 4.5, 6.5, 11], "z": [3, 0, 0, 3]}
BERMS = {"y": [0, 0, 10, 10, 14, 14, 24, 24], "z": [3, 1, 1, 0, 0, 1, 1, 3]}
SLOTTED = {"y": [0, 0, 0.9, 0.9, 1.1, 1.1, 2, 2], "z": [2, 0, 0, -2, -2, 0, 0, 2]}
BOX = {"level": [0, 1, 1.0001], "width": [2, 2, 0.01]}


def raised(section, metres):
    key = "z" if "z" in section else "level"
    return section | {key: [z + metres for z in section[key]]}


def sloping(section, fall=SLOPE * LENGTH):
    return [raised(section, fall) | {"at": 0}, section | {"at": LENGTH}]


def water(reach, mode="dynamic", flow=None, outside=None, duration="1 d", **tables):
    reach = {"name": "ditch", "to": "end", "length": LENGTH} | reach
    if flow:
        tables["inflow"] = [inflow("ditch", flow, O2=4, BZVa=10)]
    if outside is not None and mode == "dynamic":
        tables["outlet"] = [{"node": "end", "level": outside}]
    return Scenario(time={"duration": duration}, hydraulics={"mode": mode}, reach=[reach], **tables)


@pytest.mark.parametrize("is_surveyed", [True, False])
@pytest.mark.parametrize(
    ("law", "chezy"),
    [
        ({"chezy": 30}, lambda radius, depth: 30),
        ({"manning": 0.04}, lambda radius, depth: 25 * radius ** (1 / 6)),
        ({"strickler": 20}, lambda radius, depth: 20 * radius ** (1 / 6)),
        ({"white_colebrook": "5 cm"}, lambda radius, depth: 18 * math.log10(240 * radius)),
        ({"bos_bijkerk": 23}, lambda radius, depth: 23 * depth ** (1 / 3) * radius ** (1 / 6)),
    ],
)
def test_the_normal_depth_by_each_law(law, chezy, is_surveyed):
    depth, fall = 0.7, SLOPE * LENGTH
    area = depth * (2 + 1.5 * depth)
    radius = area / (2 + depth * math.sqrt(13))
    flow = area * chezy(radius, depth) * math.sqrt(radius * SLOPE)
    shape = {"section": sloping(DITCH)}
    if not is_surveyed:
        shape = {"width": 2 + 3 * 1.0, "depth": 1.0, "side_slope": 1.5}
    reach = shape | law | {"level": [[0, fall + 1], [LENGTH, 1]], "segments": 20}
    found = tewor_sim.steady(water(reach, flow=flow, outside=depth)).dataset
    assert (found["level"] - found["bed_level"]).values == pytest.approx(depth, abs=1e-4)


@pytest.mark.parametrize(
    ("conveyance", "section", "depth", "per_root_slope"),
    [
        ("whole", BERMS, 1.5, 25 * 16 ** (5 / 3) / 27 ** (2 / 3)),
        ("strips", BERMS, 1.5, 25 * (4 * 1.5 ** (5 / 3) + 20 * 0.5 ** (5 / 3))),
        (
            "strips",
            DITCH,
            0.8,
            25 * (2 * 0.8 ** (5 / 3) + 9 / 8 * 0.8 ** (8 / 3) / (13 / 9) ** 0.25),
        ),
    ],
)
def test_the_normal_depth_of_a_compound_section(conveyance, section, depth, per_root_slope):
    reach = {"section": sloping(section), "conveyance": conveyance, "manning": 0.04, "level": 0.9}
    flow = per_root_slope * math.sqrt(SLOPE)
    found = tewor_sim.steady(water(reach | {"segments": 20}, flow=flow, outside=depth)).dataset
    assert (found["level"] - found["bed_level"]).values == pytest.approx(depth, abs=2e-3)


def test_a_full_box_has_the_friction_of_all_its_walls():
    reach = {"section": BOX, "level": 0.5, "manning": 0.015, "segments": 20}
    found = tewor_sim.steady(water(reach, flow=0.5, outside=1.2)).dataset
    slope = (0.5 * 0.015 / (2 * (2 / 6) ** (2 / 3))) ** 2
    assert -np.diff(found["level"]) / 100 == pytest.approx(slope, rel=0.01)


@MODES
@pytest.mark.parametrize(
    "section",
    [
        DITCH,
        {"level": [0, 3], "width": [2, 11]},
        {"bed_level": 0, "bed_width": 2, "side_slope": 1.5},
    ],
)
def test_a_trapezoid_in_any_form_gives_the_trapezoids_answer(mode, section):
    spill = {"name": "street", "reach": "ditch", "at": 100, "volume": 300, "start": "1 h"}
    runs = [
        tewor_sim.run(
            water(
                shape | {"level": 0.8, "manning": 0.04, "length": 400},
                mode,
                0.02,
                0.8,
                overflow=[spill],
            )
        ).dataset
        for shape in ({"section": section}, {"width": 4.4, "depth": 0.8, "side_slope": 1.5})
    ]
    for name in ("volume", "surface", "O2", "min_o2", *["level"] * (mode == "dynamic")):
        assert runs[0][name].values == pytest.approx(runs[1][name].values, abs=1e-5)


@MODES
@pytest.mark.parametrize("segments", [None, 1])
def test_the_volume_and_the_surface_between_sections(mode, segments):
    sections = [BERMS | {"at": 0}, DITCH | {"at": 500}, BERMS | {"at": 1000}]
    reach = {"section": sections, "level": 2, "segments": segments}
    found = tewor_sim.run(water(reach, mode, duration="1 h")).dataset
    assert float(found["volume"].sum()) == pytest.approx(1000 * (28 + 10) / 2 + 1000 * 28, rel=1e-3)
    assert float(found["surface"].sum()) == pytest.approx(1000 * (24 + 8) / 2 + 1000 * 24, rel=1e-3)


@MODES
@pytest.mark.parametrize(
    ("section", "level", "mean_depth", "open_part"),
    [(BERMS, 1.5, 16 / 24, 1), (SLOTTED, 0.5, 0.5, 1), (BOX, 1.5, 2.005 / 2, 0.005)],
    ids=["berms", "slot", "full box"],
)
def test_air_settling_and_the_bed_go_by_the_true_surface(
    mode, section, level, mean_depth, open_part
):
    def at_end(name, coefficients, **initial):
        reach = {"section": section, "level": level, "segments": 1}
        tables = {"coefficients": INERT | coefficients, "initial": EMPTY | initial}
        scenario = water(reach, mode, water={"temperature": 20}, **tables)
        return tewor_sim.run(scenario).dataset[name].values[-1, 0]

    aired = SATURATION_20 * -math.expm1(-0.5 * open_part / mean_depth)
    assert at_end("O2", {"KLRear": 0.5, "Klmin": 0}) == pytest.approx(aired, rel=5e-3)
    settled = 10 * math.exp(-0.3 / mean_depth)
    assert at_end("BZVovl", {"Vlangzaam": 0.3}, BZVovl=10) == pytest.approx(settled, rel=5e-3)
    demand = {"SODref": 1, "Klmin": 0, "O2ref": 10}
    assert at_end("O2", demand, O2=8) == pytest.approx(8 * math.exp(-0.1 / mean_depth), rel=5e-3)


def test_a_dry_pond_fills_over_its_berms_and_then_over_its_bank():
    reach = {"section": BERMS | {"bank_level": 1.2}, "level": -3, "length": 100}
    result = tewor_sim.run(water(reach, flow=0.02))
    found, film = result.dataset, 0.002 * 400
    assert found["level"].values[-1] == pytest.approx(
        1 + (0.02 * 86400 + film - 400) / 2400, abs=1e-3
    )
    assert max(found["water_balance_error"], found["mass_balance_error"].max()) < 1e-9
    (warning,) = (w for w in result.warnings if w.kind == "tops a bank")
    assert "reaches 1.55 m against a bank at 1.20 m, from about 12." in warning


def test_water_that_stands_only_in_a_slot_is_dry():
    sections = [raised(SLOTTED, 1) | {"at": 0}, raised(SLOTTED, -1) | {"at": LENGTH}]
    found = tewor_sim.run(water({"section": sections, "level": 0}, duration="1 h")).dataset
    assert (found["score"].values[found["distance"].values < 1000] == -1).all()
    assert float(found["initial_volume"]) == pytest.approx(1000, rel=0.01)


@pytest.mark.parametrize("section", [DITCH, BERMS, {"y": [0, 2, 4], "z": [2, 0, 2]}])
def test_a_dry_brook_is_wetted_to_its_normal_depth(section):
    area, perimeter = {
        4: (lambda h: h * (2 + 1.5 * h), lambda h: 2 + h * math.sqrt(13)),
        8: (lambda h: 4 * h, lambda h: 4 + 2 * h),
        3: (lambda h: h * h, lambda h: h * math.sqrt(8)),
    }[len(section["y"])]
    depth = brentq(
        lambda h: 25 * area(h) ** (5 / 3) / perimeter(h) ** (2 / 3) * 1e-3**0.5 - 0.1, 0.01, 1
    )
    reach = {"section": sloping(section, 2), "level": -1, "manning": 0.04}
    found = tewor_sim.run(water(reach, flow=0.1, outside=-1)).dataset
    above = (found["level"][-1] - found["bed_level"]).values[found["distance"].values < 1000]
    assert above == pytest.approx(depth, abs=2e-3)
    # A brook that starts with this water gets some hundreds.
    assert found.sizes["segment"] < 1000
    assert max(found["water_balance_error"], found["mass_balance_error"].max()) < 1e-9


def test_how_far_the_level_lies_under_a_dry_bed_does_not_matter():
    reaches = ({"section": sloping(DITCH, 0.5), "level": level} for level in (-2, -40))
    near, far = (tewor_sim.run(water(r, flow=0.02, outside=-0.8)).dataset for r in reaches)
    assert far["distance"].values == pytest.approx(near["distance"].values)
    assert far["O2"].values == pytest.approx(near["O2"].values)
