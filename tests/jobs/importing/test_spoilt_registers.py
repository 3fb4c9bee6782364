"""A clean register is spoilt in each usual way: the result is the clean one, or names the flaw."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
import shapely
from registers import imported, notes, point_of, rows, warned
from synthetic_register import COUNTS, LENGTH, LINES, ORIGIN, register, row_of

import tewor_sim

# Where the register has its structures.
PLACES = {
    "culvert": [(200, 0), (600, 200), (1200, -350), (1350, 0)],
    "weir": [(900, 180), (1650, 0)],
    "bridge": [(680, 60)],
    "pump": [(1200, -40)],
}


def assert_is_clean(result, flaws=()):
    """Whatever the names. `flaws` are the aspects that a spoiler has truly changed."""
    reaches = rows(result, "reach").values()
    degrees = Counter(Counter(reach[end] for reach in reaches for end in ("from", "to")).values())
    if "lines" not in flaws:
        assert (degrees[1], degrees[3], degrees[4]) == (4, 2, 0)
        assert result.length == pytest.approx(LENGTH, abs=5)
        assert "separate_waters" not in warned(result)
    if "structures" not in flaws:
        assert result.counts == COUNTS
        for kind, places in PLACES.items():
            found = sorted(point_of(result, row).tolist() for row in rows(result, kind).values())
            assert np.array(found) == pytest.approx(np.array(places), abs=2.5)
        crests = sorted(weir["crest"] for weir in rows(result, "weir").values())
        assert crests == [9.6, 10.1]
    if "sections" not in flaws:
        sections = result.scenario.to_dict()["section"]
        surveyed = {s["name"]: s for s in sections if " to " not in s["name"] and "z" in s}
        for name, (_, first, last, width) in LINES.items():
            section = surveyed[f"{name} P1/0"]
            assert np.ptp(section["y"]) == pytest.approx(width + 6, abs=0.01)
            assert last < min(section["z"]) < first
            assert np.sort(section["z"]) - min(section["z"]) == pytest.approx(
                [0, 0, 0.6, 0.6, 1.8, 1.8], abs=0.001
            )
    # Whatever is guessed lies between the true beds, give or take the depth of the water.
    for culvert in rows(result, "culvert").values():
        assert 8.4 < culvert["invert_to"] < 9.7
        assert 8.4 < culvert["invert_from"] < 9.7


# Each gives the kind of note that must name it, the id in that note, and what is truly lost.
def gap(rng, layers):
    line = row_of(layers, "hydroobject", "village ditch")
    line["geometry"][-1] += [0, rng.uniform(0.1, 2)]
    return "gap", "village ditch", ()


def overshoot(rng, layers):
    row_of(layers, "hydroobject", "meadow ditch")["geometry"][-1] += [0, rng.uniform(0.1, 2)]
    return "gap", "meadow ditch", ()


def end_on_a_middle(rng, layers):
    first, second = layers["hydroobject"][0], layers["hydroobject"].pop(1)
    first["geometry"] = np.vstack([first["geometry"], second["geometry"][1:]])
    return "side", "village ditch", ()


def scrap(rng, layers):
    line = row_of(layers, "hydroobject", "brook 3")
    start = line["geometry"][0].copy()
    line["geometry"][0] += [0.4, 0]
    layers["hydroobject"].append(
        {"code": "scrap", "geometry": np.array([start, line["geometry"][0]])}
    )
    return "short_line", "scrap", ()


def separate_part(rng, layers):
    points = ORIGIN + rng.uniform(900, 1200, (2, 2))
    layers["hydroobject"].append({"code": "lone", "geometry": points})
    return "no_section", "lone", ("lines",)


def repeated_line(rng, layers):
    line = row_of(layers, "hydroobject", "meadow ditch")
    layers["hydroobject"].append(line | {"code": "again", "geometry": line["geometry"][::-1]})
    return "twice", "again", ()


def repeated_id(rng, layers):
    row_of(layers, "duikersifonhevel", "meadow dam")["code"] = "farm track"
    return "id", "farm track (2)", ()


def repeated_line_id(rng, layers):
    layers["hydroobject"][-1]["code"] = layers["hydroobject"][0]["code"]
    return "id", "brook 1 (2)", ()


def line_without_sections(rng, layers):
    layers["profielpunt"] = [p for p in layers["profielpunt"] if "village" not in p["code"]]
    return "no_section", "village ditch", ("sections",)


def no_sections(rng, layers):
    layers["profielpunt"] = [{"code": "loose point"}]
    return "no_section", "village ditch", ("sections",)


def section_on_land(rng, layers):
    for point in (p for p in layers["profielpunt"] if p["code"].startswith("brook 1 P3")):
        point["geometry"] += [0, -150]
    return "too_far", "brook 1 P3/0", ()


def folded_section(rng, layers):
    k = rng.integers(1, 4)
    one, other = [p for p in layers["profielpunt"] if p["code"].startswith("brook 3 P1")][k : k + 2]
    one["codevolgnummer"], other["codevolgnummer"] = k + 1, k
    return "bad_section", "brook 3 P1/0", ()


def near_structure(rng, layers):
    row_of(layers, "stuw", "lower weir")["geometry"] += [0, rng.uniform(1, 10)]
    return "moved", "lower weir", ()


def far_structure(rng, layers):
    row_of(layers, "stuw", "mill weir")["geometry"] += [0, rng.uniform(200, 600)]
    return "too_far", "mill weir", ("structures",)


def missing_inverts(rng, layers):
    culvert = row_of(layers, "duikersifonhevel", "main road")
    for end in ("bov", "bene"):
        culvert[f"hoogtebinnenonderkant{end}"] = [None, -9999.0, 999.0, 99.0, 0.0][rng.integers(5)]
    return "no_size", "main road", ()


def pump_without_capacity(rng, layers):
    layers["pomp"][0]["maximalecapaciteit"] = 0.0
    return "no_size", "meadow pump", ()


def orphan(rng, layers):
    layers["kunstwerkopening"].append({"code": "orphan", "stuwid": "{clipped away}"})
    return "no_parent", "orphan", ()


def out_of_use(rng, layers):
    status = rng.choice(["niet meer aanwezig", "Planvorming"]).item()
    layers["stuw"].append(
        {"code": "gone", "statusobject": status, "geometry": ORIGIN[None] + [99, 0]}
    )
    return "out_of_use", "gone", ()


SPOILERS = [
    *(section_on_land, folded_section, near_structure, far_structure, missing_inverts, gap),
    *(overshoot, scrap, pump_without_capacity, orphan, out_of_use, repeated_id, repeated_line_id),
    *(separate_part, line_without_sections, no_sections, end_on_a_middle),
]


def check(folder, seed, spoilers):
    rng, layers = np.random.default_rng(seed), register()
    flaws = [spoil(rng, layers) for spoil in spoilers]
    result = imported(folder, layers)
    assert_is_clean(result, {aspect for *_, lost in flaws for aspect in lost})
    return result, flaws


def test_the_clean_register_needs_no_repair(tmp_path):
    result, _ = check(tmp_path, 0, [])
    assert result.length == LENGTH
    assert {note["action"] for note in notes(result)} == {"guess"}
    assert result.warnings == ()


@pytest.mark.parametrize("spoil", [*SPOILERS, repeated_line], ids=lambda spoil: spoil.__name__)
def test_each_flaw_is_mended_and_named(tmp_path, spoil):
    result, [(kind, name, _)] = check(tmp_path, 1, [spoil])
    (note,) = [note for note in notes(result, kind) if note["id"] == name]
    assert note["reason"]
    assert (note["x"] is None) == (spoil is orphan)


@pytest.mark.parametrize("seed", range(4))
def test_flaws_together_still_give_a_scenario_that_balances(tmp_path, seed):
    chosen = np.random.default_rng(seed).random(len(SPOILERS)) < 0.4
    result, _ = check(
        tmp_path, seed, [s for s, is_in in zip(SPOILERS, chosen, strict=True) if is_in]
    )
    run = tewor_sim.run(result.scenario.replace(time={"duration": "6 h"})).summary()
    assert abs(run["water_balance_error"]) < 1e-9


def test_names_in_capitals_heights_as_z_and_sizes_on_the_weir(tmp_path):
    layers = register()
    for point in layers["profielpunt"]:
        point["geometry"], point["hoogte"] = (
            shapely.Point(*point["geometry"][0], point["hoogte"]),
            None,
        )
    for weir, opening in zip(layers["stuw"], layers.pop("kunstwerkopening"), strict=True):
        weir["laagstedoorstroomhoogte"] = str(opening["laagstedoorstroomhoogte"]).replace(".", ",")
        weir["kruinbreedte"] = 2.0
    for culvert in layers["duikersifonhevel"]:
        culvert["hoogtebinnenonderkantben"] = culvert.pop("hoogtebinnenonderkantbene")
    shouted = {
        name.title(): [
            {k if k == "geometry" else k.upper(): v for k, v in r.items()} for r in found
        ]
        for name, found in layers.items()
    }
    result = imported(tmp_path, shouted)
    assert_is_clean(result)
    assert {note["id"] for note in notes(result, "no_size")} == {"footbridge"}


def test_gml_gives_the_same(tmp_path):
    assert_is_clean(imported(tmp_path, register(), "gml"))


def test_a_line_that_stops_at_a_culvert_goes_on_through_it(tmp_path):
    layers = register()
    line = row_of(layers, "hydroobject", "brook 3")
    before, behind = row_of(layers, "duikersifonhevel", "main road")["geometry"]
    layers["hydroobject"].append(line | {"geometry": np.array([behind, line["geometry"][1]])})
    line["geometry"] = np.array([line["geometry"][0], before])
    assert_is_clean(imported(tmp_path, layers))


def test_a_gap_is_not_closed_round_a_weir(tmp_path):
    """Two lines of a metre, with the weir between them."""
    layers = register()
    line = layers["hydroobject"].pop(2)
    xs = [1200, 1649, 1650.1, 1651.2, 1800]
    for ends in pairwise(xs):
        layers["hydroobject"].append(line | {"geometry": ORIGIN + np.c_[ends, [0, 0]]})
    result = imported(tmp_path, layers)
    assert_is_clean(result)
    assert notes(result, "gap") == notes(result, "side") == []


def test_a_culvert_across_the_line_is_left_out_and_a_twin_lies_beside_it(tmp_path):
    layers = register()
    first = layers["duikersifonhevel"][0]
    twin = first | {"code": "twin", "geometry": first["geometry"] + [0.7, 1.5]}
    across = first | {"code": "drain", "geometry": ORIGIN + np.array([[400, 1], [400, 13]])}
    layers["duikersifonhevel"] += [twin, across]
    result = imported(tmp_path, layers)
    culverts = rows(result, "culvert")
    assert culverts["twin"]["at"] == culverts["farm track"]["at"] == 200
    assert [note["id"] for note in notes(result, "across")] == ["drain"]
    assert "stray_structures" in warned(result)
