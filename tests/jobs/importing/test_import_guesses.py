"""What a register means, what is guessed where it is silent, and the parts that are cut out."""

import json
from dataclasses import fields

import numpy as np
import pytest
import shapely
from registers import clean, flow_of, imported, notes, point_of, rows, warned
from synthetic_register import register, row_of
from waters import SCENARIOS

import tewor_sim
from tewor_sim import InputError
from tewor_sim.io.networks.defaults import Defaults


def overflows(folder, text="name,x,y,paved (ha)\nchurch,60606,450420,1.5\n"):
    (folder / "spills.csv").write_text(text, encoding="utf-8")
    return folder / "spills.csv"


def outlets(result):
    return {outlet["node"]: outlet["level"] for outlet in result.scenario.to_dict()["outlet"]}


def test_units_and_the_rougher_roughness(tmp_path):
    result = clean(tmp_path)
    pump = rows(result, "pump")["meadow pump"]
    assert flow_of(pump["capacity"]) == pytest.approx(1.2 / 60)
    assert (pump["start_level"], pump["stop_level"]) == (9.35, 9.25)
    assert {reach["strickler"] for reach in rows(result, "reach").values()} == {20}


def test_the_start_is_near_the_level_that_the_weir_holds(tmp_path):
    result = clean(tmp_path)
    # 22 l/s over a free crest of 2 m at 10.1 m.
    held = 10.1 + (0.022 / (1.705 * 2)) ** (2 / 3)
    assert np.array(rows(result, "reach")["brook 2"]["level"])[0, 1] == pytest.approx(
        held, abs=0.01
    )


def test_a_bare_register_gets_its_outlet_and_inflows(tmp_path):
    layers = register()
    del layers["hydrologischerandvoorwaarde"], layers["lateraleknoop"]
    result = imported(tmp_path, layers, defaults={"drainage": "0.5 l/s/ha"})
    # The pumped ditch has the lowest bed, and is still no way out.
    assert list(outlets(result)) == ["end of brook 3"]
    inflows = {name: flow_of(row["flow"]) for name, row in rows(result, "inflow").items()}
    assert inflows["brook 1"] == pytest.approx(600 * 300 / 1e4 * 0.5e-3)
    assert inflows["meadow ditch"] <= 0.02 / 2
    assert {"guessed_outlets", "guessed_inflows"} <= warned(result)


def test_a_polder_drains_by_its_pump_at_the_level_of_its_area(tmp_path):
    layers = register()
    polder = {
        "hydroobject": [row_of(layers, "hydroobject", "meadow ditch")],
        **{name: layers[name] for name in ("gemaal", "pomp")},
        "peilgebiedpraktijk": [
            {"code": "P", "globalid": "{p}", "geometry": shapely.box(61100, 449300, 61300, 449960)}
        ],
        "streefpeil": [
            {"peilgebiedpraktijkid": "P", "soortstreefpeil": season, "waterhoogte": level}
            for season, level in (("Zomerpeil", -1.2), ("Winterpeil", -1.4))
        ],
    }
    result = imported(tmp_path, polder)
    assert list(outlets(result)) == ["end of meadow ditch"]
    pump = rows(result, "pump")["meadow pump"]
    assert pump["start_level"] == {"summer": -1.15, "winter": -1.35}
    assert {s["bed_level"] for s in result.scenario.to_dict()["section"]} == {-1.9}


def test_a_design_a_flap_a_gate_and_a_target_by_season(tmp_path):
    layers = register()
    layers["profielpunt"] = [p for p in layers["profielpunt"] if "village" not in p["code"]]
    ditch = row_of(layers, "hydroobject", "village ditch")["globalid"]
    layers["hydroobject_normgp"] = [{"hydroobjectid": ditch, "normgeparamprofielid": "n"}]
    design = {"bodembreedte": 1.2, "bodemhoogte bovenstrooms": 9.5, "taludhelling linkerzijde": 2.0}
    layers["normgeparamprofielwaarde"] = [
        {"normgeparamprofielid": "N", "soortparameter": key, "waarde": value}
        for key, value in (design | {"bodemhoogte benedenstrooms": 9.4}).items()
    ]
    mill, lower = layers["kunstwerkopening"]
    mill["hoogstedoorstroomhoogte"] = 10.6
    layers["regelmiddel"] = [
        {"globalid": "crest", "kunstwerkopeningid": mill["globalid"]},
        {
            "kunstwerkopeningid": lower["globalid"],
            "overlaatonderlaat": "Onderlaat",
            "hoogteopening": 0.3,
        },
        {
            "duikersifonhevelid": layers["duikersifonhevel"][0]["globalid"],
            "soortregelmiddel": "terugslagklep",
        },
    ]
    layers["sturing"] += [
        {
            "regelmiddelid": "crest",
            "streefwaarde": level,
            "beginperiode": first,
            "eindperiode": last,
        }
        for level, first, last in ((10.4, "0104", "3109"), (10.2, "0110", "3103"))
    ]
    result = imported(tmp_path, layers)
    sections = [s for s in result.scenario.to_dict()["section"] if s["reach"] == "village ditch"]
    assert [(s["bed_level"], s["bed_width"], s["side_slope"]) for s in sections] == [
        (9.5, 1.2, 2),
        (9.4, 1.2, 2),
    ]
    assert rows(result, "culvert")["farm track"]["direction"] == "forward"
    assert rows(result, "gate")["lower weir"]["opening"] == 0.3
    control = rows(result, "weir")["mill weir"]["control"]
    assert (control["lowest"], control["highest"]) == (10.1, 10.6)
    seasons = {"summer": 10.4, "winter": 10.2, "summer_from": "04-01", "winter_from": "10-01"}
    assert control["level"] == seasons


def test_overflows_go_to_the_nearest_water(tmp_path):
    text = "put;oost;noord;opp (m2);fractie;stelsel\n"
    text += "a;60606,5;450420;15000;0,5;VGS\nb;60100;450200;;;\nc;90000;450000;100;;GEM\n"
    columns = {"name": "put", "x": "oost", "y": "noord", "paved_ha": "opp"}
    result = clean(tmp_path, overflows=overflows(tmp_path, text), columns=columns)
    a, b = rows(result, "overflow").values()
    assert (a["reach"], a["at"], a["paved_ha"]) == ("village ditch", 80, 0.75)
    assert (a["sewer"], b["reach"], b["at"], b["paved_ha"]) == (
        "improved-separate",
        "brook 1",
        100,
        2,
    )
    assert [w.values["id"] for w in result.warnings if w.kind == "far_overflow"] == ["b", "c"]
    assert [note["id"] for note in notes(result, "too_far")] == ["c"]
    assert "no_overflow_size" in warned(result)


def test_overflows_from_a_layer(tmp_path):
    point = {"type": "Point", "coordinates": [61300, 450003]}
    feature = {"type": "Feature", "geometry": point, "properties": {"CODE": 7, "V_T2": "120,5"}}
    (file := tmp_path / "spills.geojson").write_text(json.dumps({"features": [feature]}))
    result = clean(tmp_path, overflows=file, columns={"t2": "v_t2"})
    assert rows(result, "overflow")["7"]["volume"] == {"T2": 120.5}


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("name,x,y\na,5.1,52.1\n", {}, "no overflow lies within 1000 m"),
        ("name,east\na,5.1\n", {}, "needs the columns x and y"),
        ("x,y,paved\n60606,450420,25000\n", {}, "is it in m²"),
        ("x,y\n60606,450420\n", {"columns": {"pavd_ha": "x"}}, "did you mean `paved_ha`"),
        ("x,y\n60606,450420\n", {"around": "church"}, "there is no overflow `church`"),
        ("x,y\n60606,450420\n", {"defaults": {"gab": 1}}, "did you mean `gap`"),
        ("x,y\n60606,450420\n", {"area": "POLYGON ((0 0, 9 0, 9 9))"}, "no water lies in that"),
    ],
)
def test_a_mistake_gets_its_cause(tmp_path, text, options, cause):
    with pytest.raises(InputError, match=cause):
        clean(tmp_path, overflows=overflows(tmp_path, text), **options)


def test_a_part_around_an_overflow_ends_behind_the_weir(tmp_path):
    result = clean(tmp_path, overflows=overflows(tmp_path), around="church", distance="0.6 km")
    # The ditch; 180 m up the brook, moved no further; and down it to 20 m behind the weir.
    assert result.length == pytest.approx(500 + 180 + 380, abs=5)
    assert list(rows(result, "weir")) == ["mill weir"]
    flows = sorted(flow_of(inflow["flow"]) for inflow in rows(result, "inflow").values())
    assert flows == pytest.approx([0.002, 0.02])
    # The lower weir holds the water behind the cut.
    assert list(outlets(result).values()) == pytest.approx([9.64], abs=0.02)
    assert {"brook 3", "lower weir"} <= {note["id"] for note in notes(result, "outside")}
    assert len(notes(result, "cut")) == 2


def test_an_area_keeps_all_the_water_that_drains_through_it(tmp_path):
    area = shapely.box(61500, 449950, 61900, 450050).wkt
    result = clean(tmp_path, area=area, overflows=overflows(tmp_path))
    (inflow,) = rows(result, "inflow").values()
    assert flow_of(inflow["flow"]) == pytest.approx(0.025)
    assert point_of(result, inflow) == pytest.approx([1500, 0], abs=5)
    assert outlets(result) == {"end of brook 3": 9.3}
    assert "upstream_overflows" in warned(result)


@pytest.mark.slow
def test_a_part_has_the_lowest_oxygen_of_the_whole(tmp_path):
    whole = clean(tmp_path, overflows=overflows(tmp_path))
    part = clean(tmp_path, overflows=overflows(tmp_path), around="church", distance=600)
    runs = [tewor_sim.run(r.scenario.replace(time={"duration": "3 d"}), 2) for r in (whole, part)]
    assert runs[1].min_o2 == pytest.approx(runs[0].min_o2, abs=0.05)


def test_a_large_register_says_that_its_grid_is_coarse(tmp_path):
    spills = overflows(tmp_path, "name,x,y\nhere,60606,450420\nnowhere,,\n")
    result = imported(tmp_path, register(4), overflows=spills)
    assert result.scenario.to_dict()["numerics"] == {"refine": 0.25}
    assert {"coarse_grid", "unplaced_overflows"} <= warned(result)


def test_the_manual_lists_each_default():
    manual = (SCENARIOS.parent / "docs" / "importing.md").read_text(encoding="utf-8")
    for entry in fields(Defaults):
        value = f"{entry.default:g} {entry.metadata['quantity'].unit}".strip()
        assert f"| `{entry.name}` | {entry.metadata['meaning']} | {value} |" in manual
