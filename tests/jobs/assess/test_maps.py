"""Maps, schematics and GeoJSON put each thing where the scenario says that it is."""

import json
from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose, assert_array_equal
from town_waters import draw, labelled, nodes, overflow, reach, ring, texts, town, weir

import tewor_sim
from tewor_sim.report.geometry import NetworkMap, schematic_places
from tewor_sim.scenario.scenario import tables_of

X, Y = 155_000, 463_000


def bent(**changes):
    """A reach that runs 100 m east and then 100 m north, and ends in a weir."""
    tables = {
        "reach": [reach("bend", "a", "b", path=[[X + 100, Y]], segments=5)],
        "node": nodes(a=(X, Y), b=(X + 100, Y + 100)),
        "weir": [weir("sill", "b", "canal")],
        "outlet": [{"node": "canal"}],
        "overflow": [overflow("bend", 50)],
        "station": [{"name": "café", "reach": "bend", "at": 170}],
    }
    return town(**tables | changes)


def layer(result, folder, name):
    tewor_sim.save(result, folder)
    return json.loads((folder / f"{name}.geojson").read_text(encoding="utf-8"))


def grid(side):
    ends = [((i, j), (i + 1, j)) for i in range(side - 1) for j in range(side)]
    ends += [(a[::-1], b[::-1]) for a, b in ends]
    return [reach(f"r{k}", str(a), str(b), segments=1) for k, (a, b) in enumerate(ends)]


def test_geojson_follows_the_path_in_the_dutch_grid(tmp_path):
    storms = tewor_sim.assess(bent())
    lines = layer(storms, tmp_path, "segments")
    assert lines["crs"] == {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::28992"}}
    middle = lines["features"][2]
    assert middle["geometry"]["coordinates"] == [[X + 80, Y], [X + 100, Y], [X + 100, Y + 20]]
    fields = middle["properties"]
    assert (fields["reach"], fields["from_m"], fields["to_m"]) == ("bend", 80, 120)
    assert fields["score_T5"] == storms.events[5].dataset.score[2]
    assert fields["min_o2_baseline"] == pytest.approx(float(storms.baseline.dataset.min_o2[2]))

    points = json.loads((tmp_path / "points.geojson").read_text())["features"]
    assert {p["properties"]["name"]: p["geometry"]["coordinates"] for p in points} == {
        "sewer": [X + 50, Y],
        "café": [X + 100, Y + 70],
        "sill": [X + 100, Y + 100],
        "canal": [X + 100, Y + 100],
    }
    assert points[0]["properties"]["volume_T1"] == pytest.approx(300)
    assert points[1]["properties"]["volume_T1"] == pytest.approx(300, rel=0.02)


def test_degrees_stay_degrees_in_the_file_and_get_their_shape_on_the_map(tmp_path):
    # At 60° north, a degree of longitude is half as long as one of latitude.
    scenario = bent(
        reach=[reach("bend", "a", "b", path=[[5.002, 60]], segments=2)],
        node=nodes(a=(5, 60), b=(5.002, 60.001)),
        map={"crs": "EPSG:4326"},
    )
    first, _ = layer(tewor_sim.run(scenario), tmp_path, "segments")["features"]
    assert_allclose(first["geometry"]["coordinates"][-1], [5.002, 60], rtol=0, atol=1e-7)
    east, north = np.diff(NetworkMap(tables_of(scenario), is_picture=True).reach_line("bend"))
    assert north / east == pytest.approx(1j, abs=1e-3)


def test_coordinates_of_no_system_claim_none(tmp_path):
    scenario = bent(reach=[reach("bend", "a", "b")], node=nodes(a=(0, 0), b=(200, 0)))
    assert "crs" not in layer(tewor_sim.steady(scenario), tmp_path, "steady_segments")
    assert (tmp_path / "steady_map.png").exists()


def test_the_map_is_to_scale_and_has_the_colours_of_its_key():
    result = tewor_sim.run(bent())
    figure = tewor_sim.figures(result)["map"]
    (axes,) = figure.axes
    sewer, station = (labelled(axes.lines, k).get_xydata()[0] for k in ("overflow", "station"))
    metres = float(axes.texts[0].get_text().removesuffix(" m"))
    per_metre = np.ptp(labelled(axes.lines, "scale").get_xdata()) / metres
    assert_allclose((station - sewer) / per_metre, [50, 70])

    key = figure.legends[1]
    scores = {
        to_hex(patch.get_facecolor()): int(text.get_text().split(":")[0])
        for patch, text in zip(key.get_patches(), key.get_texts(), strict=True)
    }
    drawn = labelled(axes.collections, "segments")
    along = np.argsort([line[0].sum() for line in drawn.get_segments()])
    assert_array_equal([scores[to_hex(c)] for c in drawn.get_colors()[along]], result.dataset.score)
    assert len(set(result.dataset.score.values)) > 1


def test_a_schematic_writes_no_geojson_and_says_what_it_is(tmp_path):
    storms = tewor_sim.assess(ring())
    assert not [path for path in tewor_sim.save(storms, tmp_path) if path.suffix == ".geojson"]
    figure = tewor_sim.figures(storms)["map"]
    assert len(figure.axes) == 5
    for words in ("not to scale", "north", "south", "underpass", "sill", "canal", "bridge"):
        assert words in texts(figure)


def test_six_equal_reaches_in_a_ring_make_a_regular_hexagon():
    tables = tables_of(town(reach=[reach(f"r{k}", f"n{k}", f"n{(k + 1) % 6}") for k in range(6)]))
    places = schematic_places(tables)
    assert places == schematic_places(tables)
    corners = np.array([places[f"n{k}"] for k in range(6)])
    sides = abs(corners - np.roll(corners, 1))
    assert_allclose([*sides, *abs(corners - corners.mean())], sides[0], rtol=0.01)


@pytest.mark.parametrize(
    "reaches",
    [
        grid(10),
        [reach(f"r{k}", "hub", f"end{k}") for k in range(8)],
        [reach(f"r{k}", f"a{k}", f"b{k}") for k in range(5)],
    ],
    ids=["mesh", "star", "separate"],
)
def test_a_schematic_keeps_nodes_apart(reaches):
    places = schematic_places(tables_of(town(reach=reaches)))
    assert min(abs(a - b) for a, b in combinations(places.values(), 2)) > 0.5


@pytest.mark.parametrize("node", [[], nodes(a=(X, Y), b=(X + 200, Y))], ids=["schematic", "map"])
def test_parallel_reaches_and_moats_lie_apart(node):
    ends = ["ab", "ba", "ab", "bb", "bb"]
    tables = tables_of(town(reach=[reach(f"r{k}", *e) for k, e in enumerate(ends)], node=node))
    network = NetworkMap(tables, is_picture=True)
    span = abs(network.place("r0", 0) - network.place("r0", 200))
    middles = [network.place(f"r{k}", 100) for k in range(5)]
    assert min(abs(a - b) for a, b in combinations(middles, 2)) > 0.1 * span
    assert network.place("r1", 0) == pytest.approx(network.place("r0", 200))
    assert network.place("r3", 0) == pytest.approx(network.place("r3", 200))


def test_a_crowded_map_drops_names_but_not_that_of_the_overflow():
    result = tewor_sim.run(town(reach=grid(11), overflow=[overflow("r60")]))
    figure = tewor_sim.figures(result)["map"]
    draw({"map": figure})
    assert "Not every name has room" in texts(figure)
    assert "sewer" in texts(figure)
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert not any(a.padded(-1).overlaps(b) for a, b in combinations(boxes, 2))


def test_a_lone_moat_on_one_point_has_a_map():
    moat = town(reach=[reach("moat", "a", "a")], node=nodes(a=(X, Y)))
    line = NetworkMap(tables_of(moat), is_picture=False).reach_line("moat")
    assert abs(np.diff(line)).sum() == pytest.approx(200, rel=0.01)
    draw({"map": tewor_sim.figures(tewor_sim.run(moat))["map"]})
