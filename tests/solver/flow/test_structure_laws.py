"""Each structure's flow between two given levels, against its closed form."""

import math
import re

import numpy as np
import pytest
from scipy.optimize import brentq

import tewor_sim
from tewor_sim.io.exchange.his import open_his

G = 9.81
BROAD = (2 / 3) ** 1.5 * math.sqrt(G)
# The water at both sides is 4 m wide, with its bed at -3 m.
BED, WIDE = -3.0, 4.0
both_ways = pytest.mark.parametrize("way", [1, -1])


def flows(kind, rows, pairs):
    """The steady flow of each structure between its pair of levels."""
    tables = {"reach": [], "outlet": [], kind: []}
    for k, (row, levels) in enumerate(zip(rows, pairs, strict=True)):
        tables[kind].append({"name": f"s{k}", "from": f"a{k}", "to": f"b{k}", **row})
        for node, level in zip((f"a{k}", f"b{k}"), map(float, levels), strict=True):
            size = {"length": 10, "width": WIDE, "depth": level - BED, "segments": 1}
            tables["reach"].append({"name": node, "to": node, "level": level, **size})
            tables["outlet"].append({"node": node, "level": level})
    given = {"time": {"duration": "1 h"}, "hydraulics": {"mode": "dynamic"}}
    return tewor_sim.steady(tewor_sim.Scenario(**given, **tables)).dataset.structure_flow.values


def flow(kind, row, high, low, way=1):
    return way * flows(kind, [row], [(high, low)[::way]])[0]


def jet(fall):
    return math.sqrt(2 * G * fall)


SOBEK_WEIR = {"width": 2, "crest": 0, "law": "sobek", "coefficient": 0.9}
V_NOTCH = {"shape": {"y": [0, 1.5, 3], "z": [1, 0, 1]}, "law": "sobek"}
STEPPED = {"shape": {"y": [0, 1, 1, 4], "z": [0, 0, 0.2, 0.2]}}
GATE = {"width": 2, "crest": 0, "opening": 0.2, "coefficient": 0.9}
INLET = {"diameter": 0.4, "crest": 0}


@both_ways
@pytest.mark.parametrize(
    ("kind", "row", "high", "low", "expected"),
    [
        ("weir", SOBEK_WEIR, 0.3, 0.19, 0.9 * 2 * BROAD * 0.3**1.5),
        ("weir", SOBEK_WEIR, 0.3, 0.28, 0.9 * 2 * 0.28 * jet(0.02)),
        (
            *("weir", SOBEK_WEIR | {"law": "villemonte"}, 0.3, 0.15),
            0.9 * 2 * 1.7 * 0.3**1.5 * (1 - 0.5**1.5) ** 0.385,
        ),
        # Bos, Discharge measurement structures: a broad V passes 16/25 √(2g/5) tan(θ/2) H^2.5.
        ("weir", V_NOTCH, 0.4, -1, 16 / 25 * math.sqrt(0.4 * G) * 1.5 * 0.4**2.5),
        ("weir", V_NOTCH, 0.4, 0.36, 1.5 * 0.36**2 * jet(0.04)),
        # Above 1.25 times its depth, the flow is that of a rectangle with its crest halfway up.
        ("weir", V_NOTCH, 1.5, -1, BROAD * 3 * 1.0**1.5),
        ("weir", STEPPED, 0.1, -1, 1.7 * 0.1**1.5),
        ("weir", STEPPED, 0.5, -1, 1.7 * (0.5**1.5 + 3 * 0.3**1.5)),
        ("gate", GATE, 1.0, 0.1, 0.9 * 0.63 * 0.4 * jet(1 - 0.63 * 0.2)),
        ("gate", GATE, 1.0, 0.7, 0.9 * 0.63 * 0.4 * jet(0.3)),
        ("gate", GATE, 0.18, -1, 0.9 * 2 * BROAD * 0.18**1.5),
        ("gate", GATE, 0.18, 0.17, 0.9 * 2 * 0.17 * jet(0.01)),
        ("gate", GATE | {"opening": 0}, 1.0, 0.7, 0),
        ("gate", INLET, 1.0, 0.7, 0.63 * math.pi * 0.2**2 * jet(0.3)),
        ("gate", INLET | {"opening": 0.2}, 1.0, 0.7, 0.63 * math.pi * 0.2**2 / 2 * jet(0.3)),
        # Critical at half full, where the head is r + π r / 8.
        ("gate", INLET, 0.2 * (1 + math.pi / 8), -1, math.pi * 0.02 * jet(0.2 * math.pi / 8)),
    ],
)
def test_weirs_and_gates(kind, row, high, low, expected, way):
    assert flow(kind, row, high, low, way) == pytest.approx(expected, rel=1e-4, abs=1e-9)


def through(area, perimeter, fall, loss=1.5, chezy=None):
    """Over 20 m, with Manning's n of 0.013 unless C is given as a function of R."""
    radius = area / perimeter
    chezy = chezy(radius) if chezy else radius ** (1 / 6) / 0.013
    return area * jet(fall / (loss + 2 * G * 20 / (chezy**2 * radius)))


PIPE = {"length": 20, "diameter": 0.8, "invert": -2}
BOX = {"length": 20, "width": 1.2, "height": 0.8, "invert": -2}
ROUND, SQUARE = (math.pi * 0.16, math.pi * 0.8), (0.96, 4.0)
DIAMOND = {"length": 20, "invert": -2, "shape": {"height": [0, 0.4, 0.8], "width": [0, 0.6, 0]}}
SLOPING = {"length": 20, "diameter": 0.8, "invert_from": -2, "invert_to": -2.5}
DOWNHILL = BOX | {"invert": None, "invert_from": -0.5, "invert_to": -0.9, "exit_loss": 5}
BRIDGE = {"length": 20, "width": 3, "invert": -2}
BANKS = {"length": 20, "section": {"y": [0, 3, 4, 7], "z": [1, -2, -2, 1]}, "law": "mean-depth"}


@both_ways
@pytest.mark.parametrize(
    ("kind", "row", "expected"),
    [
        ("culvert", SLOPING, through(*ROUND, 0.2)),
        (
            *("culvert", PIPE | {"entrance_loss": 0.7, "exit_loss": 0.9, "bend_loss": 0.4}),
            through(*ROUND, 0.2, loss=2),
        ),
        # The usual egg has an area of 4.594 r² and a perimeter of 7.930 r.
        (
            "culvert",
            BOX | {"shape": "egg", "width": 0.8, "height": 1.2},
            through(0.735, 3.172, 0.2),
        ),
        # Ramanujan's perimeter.
        (
            *("culvert", BOX | {"shape": "ellipse"}),
            through(math.pi * 0.24, math.pi * (3 - math.sqrt(2.2 * 1.8)), 0.2),
        ),
        (
            *("culvert", BOX | {"shape": "arch"}),
            through(0.24 + math.pi * 0.18, 1.6 + math.pi * 0.6, 0.2),
        ),
        # Down into deeper water: 0.5 m deep at the inlet, and 0.7 m where it leaves.
        (
            *("culvert", DOWNHILL),
            through(0.6, 2.2, 0.2, 0.5 + 5 * (0.5 / 0.7) ** 2),
        ),
        ("culvert", DIAMOND, through(0.24, 2.0, 0.2)),
        ("culvert", PIPE | {"silt": 0.4}, through(math.pi * 0.08, math.pi * 0.4 + 0.8, 0.2)),
        ("culvert", BOX | {"silt": 0.3}, through(0.6, 3.4, 0.2)),
        # Half shut, Weisbach's contraction is 0.676.
        ("culvert", BOX | {"opening": 0.4}, through(*SQUARE, 0.2, 1.5 + (2 / 0.67625 - 1) ** 2)),
        ("culvert", BOX | {"opening": 0}, 0),
        ("culvert", PIPE | {"siphon": True, "invert": -0.75}, through(*ROUND, 0.2)),
        (
            "culvert",
            PIPE | {"strickler": 40},
            through(*ROUND, 0.2, chezy=lambda r: 40 * r ** (1 / 6)),
        ),
        ("culvert", PIPE | {"chezy": 30}, through(*ROUND, 0.2, chezy=lambda _: 30)),
        (
            *("culvert", PIPE | {"white_colebrook": "5 mm"}),
            through(*ROUND, 0.2, chezy=lambda r: 18 * math.log10(12 * r / 0.005)),
        ),
        # SOBEK's law: the depth before it, and an exit into 4 m by 2.8 m of water.
        (
            *("culvert", BOX | {"law": "sobek", "invert": -0.7}),
            through(0.84, 2.6, 0.2, 0.5 + (1 - 0.84 / 11.2) ** 2),
        ),
        (
            *("bridge", BRIDGE | {"entrance_loss": 1, "pillar_width": 0.5}),
            through(5.0, 6.5, 0.2, 1 + (1 - 5 / 11.2) ** 2),
        ),
        ("bridge", BRIDGE | {"entrance_loss": 0.1}, 6 * jet(0.2)),
        ("bridge", BRIDGE | {"underside": -1}, through(3, 8, 0.2, 0.5 + (1 - 3 / 11.2) ** 2)),
        ("bridge", BANKS | {"underside": -1}, through(2, 4 + 2 * math.sqrt(2), 0.2)),
        # Part full: the friction at the mean depth of 1.9 m, and the exit loss at 1.8 m.
        (
            *("bridge", BANKS),
            through(1.9 * 2.9, 1 + 3.8 * math.sqrt(2), 0.2, 0.5 + (1.9 * 2.9 / (1.8 * 2.8)) ** 2),
        ),
    ],
)
def test_culverts_and_bridges_under_a_fall_of_20_cm(kind, row, expected, way):
    if way < 0 and "invert_to" in row:
        row = row | {"invert_from": row["invert_to"], "invert_to": row["invert_from"]}
    assert flow(kind, row, 0.0, -0.2, way) == pytest.approx(expected, rel=1e-3, abs=1e-9)


@both_ways
def test_a_steep_culvert_takes_in_the_critical_flow(way):
    inverts = dict(zip(("invert_from", "invert_to"), (-0.3, -1.5)[::way], strict=True))
    row = {"length": 10, "width": 1.2, "height": 0.8, "entrance_loss": 0, **inverts}
    assert flow("culvert", row, 0, -2, way) == pytest.approx(1.2 * BROAD * 0.3**1.5, rel=1e-6)
    assert flow("culvert", row, -0.35, -2, way) == 0
    assert flow("culvert", row, -0.35, -2, -way) == 0


@both_ways
def test_sobeks_culvert_falls_freely_from_the_critical_depth(way):
    def excess(q):
        critical = (q * q / (G * 1.2**2)) ** (1 / 3)
        return through(0.72, 2.4, 0.6 - critical, loss=1.0) - q

    row = BOX | {"law": "sobek", "invert": -0.6, "entrance_loss": 1.0}
    assert flow("culvert", row, 0, -2, way) == pytest.approx(brentq(excess, 0, 1.7), rel=1e-6)


EXAMPLES = [
    ("weir", SOBEK_WEIR),
    ("weir", V_NOTCH),
    ("weir", STEPPED | {"law": "sobek"}),
    ("gate", GATE | {"opening": 0.5}),
    ("gate", INLET),
    ("culvert", SLOPING | {"invert_from": 0, "invert_to": -0.3}),
    ("culvert", SLOPING | {"invert_from": -0.2, "invert_to": 0, "law": "sobek"}),
    ("culvert", DIAMOND | {"invert": 0, "opening": 0.5}),
    ("culvert", PIPE | {"invert": 0, "siphon": True}),
    ("bridge", BRIDGE | {"invert": 0, "underside": 0.7}),
]


@pytest.mark.parametrize(("kind", "row"), EXAMPLES)
def test_the_flow_is_continuous_through_all_regimes(kind, row):
    """The change that stands out most from its neighbours shrinks in ever finer sweeps.

    A jump would stay. The steepest law, at the soffit of a pipe, is a root.
    """

    def changes(*sweeps):
        falling, drowned, backing = sweeps
        pairs = [(h, -0.5) for h in falling] + [(h + 0.1, h) for h in drowned]
        pairs += [(1.1, h) for h in backing]
        return np.abs(np.diff(flows(kind, [row] * len(pairs), pairs).reshape(3, -1)))

    sweeps = [np.linspace(-0.05, 1.0, 71)] * 3
    found = changes(*sweeps)
    at = 1 + (found[:, 1:-1] - (found[:, :-2] + found[:, 2:]) / 2).argmax(axis=1)
    for _ in range(3):
        before = found[range(3), at]
        sweeps = [np.linspace(*levels[k : k + 2], 21) for levels, k in zip(sweeps, at, strict=True)]
        found = changes(*sweeps)
        at = found.argmax(axis=1)
        assert (found.max(axis=1) <= before / 2 + 1e-7).all()


@pytest.mark.parametrize(("kind", "row"), EXAMPLES[::3])
def test_one_way(kind, row):
    directions = ["both", "forward", "backward", "closed"]
    rows = [row | {"direction": direction} for direction in directions for _ in range(2)]
    found = flows(kind, rows, [(0.8, 0.6), (0.6, 0.8)] * 4)
    there, back = found[:2]
    assert there > 0 > back
    assert found[2:] == pytest.approx([there, 0, 0, back, 0, 0])


def test_the_weir_law_gives_sobeks_recorded_flows(shared):
    """For CF-E4's weirs, at all times with over 5 mm of fall and a recorded flow of 10 l/s."""
    case, records = shared / "data/networks/CF-E4.lit/3", []
    file = open_his(case / "STRUC.HIS")
    weirs = re.findall(r"id '(\w+)'.* ty 6 .* cw (\S+)", (case / "STRUCT.DEF").read_text("cp1252"))
    for weir, width in weirs:
        found = file.load([k for k, name in enumerate(file.names) if name.location == weir])
        records.append([*(s.values for s in found), np.full(len(found[0].values), float(width))])
    recorded, above, below, crest, width = np.hstack(records)
    used = (recorded > 0.01) & (above - below > 0.005)
    sizes = zip(width[used].tolist(), crest[used].tolist(), strict=True)
    rows = [{"width": width, "crest": crest, "law": "sobek"} for width, crest in sizes]
    errors = flows("weir", rows, zip(above[used], below[used], strict=True)) / recorded[used] - 1
    assert used.sum() > 500
    assert np.percentile(np.abs(errors), 80) < 0.02
