"""Registers as other programs export them: other names, units and links."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import shapely
from registers import clean, flow_of, imported, notes, rows, warned
from synthetic_register import COUNTS, ORIGIN, register, row_of, write_register

import tewor_sim


def test_layers_with_a_prefix_or_in_the_plural_are_found(tmp_path):
    other = {"stuw": "HyDAMO_Stuwen", "duikersifonhevel": "Duiker"}
    layers = {other.get(name, f"main.{name}"): found for name, found in register().items()}
    layers["brug"] = layers["main.brug"]
    result = imported(tmp_path, layers)
    assert (result.counts, result.warnings) == (COUNTS, ())
    assert [note["id"] for note in notes(result, "layer")] == ["main.brug"]


def test_what_other_names_or_another_system_cost_gets_a_warning(tmp_path):
    layers = register()
    layers["stuw_2024"], bridges = layers.pop("stuw"), {"brug": layers.pop("brug")}
    for culvert in layers["duikersifonhevel"]:
        culvert["bob_boven"] = culvert.pop("hoogtebinnenonderkantbov")
    del layers["gemaal"], layers["profielpunt"]
    write_register(tmp_path / "gml", bridges, "EPSG:25831")
    result = imported(tmp_path, layers, "gml")
    missing = [w.values["table"] for w in result.warnings if w.kind == "missing_layer"]
    assert missing == ["stuw", "gemaal"]
    assert {"other_crs", "guessed_sizes"} <= warned(result)


def test_layers_of_curves_or_of_any_geometry_with_heights(tmp_path):
    file = write_register(tmp_path / "register.gpkg", register())
    with closing(sqlite3.connect(file)) as database, database:
        database.execute("UPDATE gpkg_geometry_columns SET z = 1, m = (table_name = 'stuw')")
        database.execute(
            "UPDATE gpkg_geometry_columns SET geometry_type_name = 'COMPOUNDCURVE' "
            "WHERE table_name = 'hydroobject'"
        )
    assert tewor_sim.import_network(file).counts == COUNTS


def test_sizes_in_other_units_and_a_capacity_on_the_station(tmp_path):
    layers = register()
    sizes = [(40.0, 40.0), (800.0, 800.0), (600.0, 0.6), (1.0, 1.0)]
    for culvert, sides in zip(layers["duikersifonhevel"], sizes, strict=True):
        culvert["breedteopening"], culvert["hoogteopening"] = sides
    layers["pomp"][0]["maximalecapaciteit"], layers["gemaal"][0]["maximalecapaciteit"] = None, 3.0
    result = imported(tmp_path, layers)
    names = [culvert["code"] for culvert in layers["duikersifonhevel"]]
    assert [rows(result, "culvert")[name]["diameter"] for name in names] == [0.4, 0.8, 0.6, 1]
    assert len(notes(result, "unit")) == 3
    assert flow_of(rows(result, "pump")["meadow pump"]["capacity"]) == pytest.approx(0.05)


def test_the_section_of_a_weir_gives_its_shape_and_not_its_crest(tmp_path):
    layers = register()
    design = {"bodembreedte": 0.8, "bodemhoogtebovenstrooms": 9.0}
    design |= {"taludhellinglinkerzijde": 0.25, "taludhellingrechterzijde": 0.0}
    layers["normgeparametriseerdprofiel"] = [design | {"codegerelateerdobject": "mill weir"}]
    layers["dwarsprofiel"] = [
        {"profielcode": owner, "codegerelateerdobject": owner, "geometry": shapely.Point(0, y, z)}
        for owner in ("lower weir", "clipped away")
        for y, z in ((0, 10), (1, 9), (3, 10))
    ]
    del layers["profielpunt"]
    result = imported(tmp_path, layers, "gml")
    mill, lower = (rows(result, "weir")[f"{name} weir"]["shape"] for name in ("mill", "lower"))
    height = max(mill["z"]) - 10.1
    assert np.diff(mill["y"]) == pytest.approx([4 * height, 0.8, 0])
    assert (min(mill["z"]), lower["z"]) == (10.1, pytest.approx([10.6, 9.6, 10.6]))
    assert (len(notes(result, "notch")), len(notes(result, "side_slope"))) == (2, 1)
    assert [note["id"] for note in notes(result, "no_parent")] == ["clipped away"]


def test_a_section_that_is_only_a_line(tmp_path):
    corners = np.c_[ORIGIN + np.c_[[100] * 4, [-3, -1, 1, 3]], [11, 9.5, 9.5, 11]]
    lines = [{"code": "high", "geometry": corners}, {"code": "flat", "geometry": corners[:, :2]}]
    brook = row_of(register(), "hydroobject", "brook 1")
    result = imported(tmp_path, {"hydroobject": [brook], "profiellijn": lines})
    assert rows(result, "section")["high"]["z"] == pytest.approx([11, 9.5, 9.5, 11])
    assert [note["id"] for note in notes(result, "bad_section")] == ["flat"]


@pytest.mark.parametrize(("field", "column"), [("OPP_M2", "opp_m2"), ("OPP", "OPP (m2)")])
def test_a_paved_area_in_square_metres(tmp_path, field, column):
    point = {"type": "Point", "coordinates": [60100, 450003]}
    features = [{"geometry": point, "properties": {field: area}} for area in (1500, 0)]
    (file := tmp_path / "spills.geojson").write_text(json.dumps({"features": features}))
    result = clean(tmp_path, overflows=file, columns={"paved_ha": column})
    assert [row["paved_ha"] for row in rows(result, "overflow").values()] == [0.15, 2]
    assert "no_overflow_size" in warned(result)


def test_odd_ids_come_back_from_the_tables(tmp_path):
    layers = register()
    ids = ["=1+1", "<b>x</b>", 'a"b;c', "-5", "{x}", "é\tü", "1,5", "true"]
    named = (row for name in ("hydroobject", "duikersifonhevel") for row in layers[name])
    for row, id in zip(named, ids, strict=False):
        row["code"] = id
    result = imported(tmp_path, layers)
    names = {*rows(result, "reach"), *rows(result, "culvert")}
    assert names >= {"1+1", "<b>x</b>", 'a"b;c', "-5", "{x}", "1,5", "true"}
