"""What a user sees of further substances, shares of the water and blame."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_hex
from town_waters import draw, labelled, nodes, overflow, reach, texts, town
from waters import inflow

import tewor_sim

ORIGINS = {"origins": True}
NAME = r"_$\bad{$ [red]"


def sheet(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def two_ponds(**changes):
    """Each is a closed, mixed box of 1,000 m³, which its own overflow fills further."""
    tables = {
        "reach": [reach("west", "a", "b", segments=1), reach("east", "c", "d", segments=1)],
        "node": nodes(a=(0, 0), b=(200, 0), c=(300, 0), d=(500, 0)),
        "substance": [{"name": "salt"}],
        "overflow": [
            overflow("west", name="school", volume=250, quality={"salt": 100}),
            overflow("east", name=NAME, volume=600),
        ],
        "station": [{"name": "jetty", "reach": "west", "at": 100}],
        "output": ORIGINS,
    }
    return town(**tables | changes)


def test_tables_and_layers_hold_shares_substances_and_blame(tewor):
    Path("ponds.toml").write_text(two_ponds().to_toml(), encoding="utf-8")
    printed = " ".join(tewor("run", "ponds.toml", "--out", "out").out.split())
    for words in ("initial water 80 %, school 20 %", "highest anywhere 20 ", f"{NAME} 200"):
        assert words in printed
    last = sheet("out/stations.csv")[-1]
    assert float(last["share of school (-)"]) == pytest.approx(250 / 1250, rel=1e-3)
    assert float(last["salt (g/m3)"]) == pytest.approx(20, rel=1e-3)
    assert [row["to blame"] for row in sheet("out/scores.csv")] == ["school", NAME]
    balance = {o["term"]: o["salt (g/m3 x m3)"] for o in sheet("out/substance_balance.csv")}
    assert float(balance["overflows"]) == pytest.approx(250 * 100)
    west, _ = json.loads(Path("out/segments.geojson").read_text())["features"]
    assert west["properties"]["to_blame"] == "school"
    assert west["properties"]["max_salt"] == pytest.approx(20, rel=1e-3)


def test_each_pond_has_the_colour_of_its_overflow():
    figures = tewor_sim.figures(tewor_sim.assess(two_ponds()))
    key = figures["blame"].legends[1]
    named = zip(key.get_patches(), key.get_texts(), strict=True)
    names = {to_hex(patch.get_facecolor()): text.get_text() for patch, text in named}
    drawn = labelled(figures["blame"].axes[0].collections, "segments")
    from_west = np.argsort([line[0, 0] for line in drawn.get_segments()])
    assert [names[to_hex(c)] for c in drawn.get_colors()[from_west]] == ["school", NAME]

    band = labelled(figures["origins"].axes[0].collections, "school")
    assert names[to_hex(band.get_facecolor()[0])] == "school"
    assert band.get_paths()[0].vertices[:, 1].max() == pytest.approx(20, rel=1e-3)
    assert figures["substances"].axes[0].lines[0].get_ydata()[-1] == pytest.approx(20, rel=1e-3)


def test_many_origins_still_fill_the_plot_and_names_stay_text():
    crowded = town(
        hydraulics={},
        reach=[reach("canal", "a", "b")],
        substance=[{"name": f"x{NAME}", "unit": "$ per m³"}],
        initial={"O2": 8, f"x{NAME}": 1},
        inflow=[inflow("canal", 0.001, name=f"drain {k}", O2=8) for k in range(6)],
        overflow=[overflow("canal", 20 * k, f"{NAME}{k}", volume=40) for k in range(8)],
        output=ORIGINS,
    )
    figures = tewor_sim.figures(tewor_sim.run(crowded))
    draw(figures)
    assert all(NAME in texts(figures[name]) for name in ("origins", "blame", "substances"))
    assert all(w in texts(figures["origins"]) for w in ("other overflows", "other water"))
    top = figures["origins"].axes[0].collections[-1].get_paths()[0].vertices[:, 1]
    assert top.max() == pytest.approx(100)


def test_the_steady_state_shows_a_decaying_substance(tewor):
    # A mixed box that is renewed once a day keeps 1 / (1 + k) of what comes in.
    box = town(
        hydraulics={},
        reach=[reach("box", "a", "b", segments=1)],
        substance=[{"name": "dye", "decay": 3}],
        inflow=[inflow("box", "1000 m3/d", at="along", O2=8, dye=100)],
        output=ORIGINS,
    )
    Path("box.toml").write_text(box.to_toml(), encoding="utf-8")
    assert "mean of the water 25 " in " ".join(
        tewor("steady", "box.toml", "--out", ".").out.split()
    )
    (segment,) = sheet("steady_profile.csv")
    assert math.isclose(float(segment["dye (g/m3)"]), 25, rel_tol=1e-6)
    assert math.isclose(float(segment["share of supply (-)"]), 1, rel_tol=1e-6)
