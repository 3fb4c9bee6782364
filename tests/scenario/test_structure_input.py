"""Bad input in a structure or a control gets its cause."""

import pytest
from scenario_samples import assert_told, network, overflow, pond, read, refusals

from tewor_sim.language import kind_of, speaking, translated
from tewor_sim.report.inputs import scenario_inputs

SIZES = {
    "weir": {"width": 2, "crest": -0.1, "b": 0.8},
    "gate": {"width": 1, "crest": -0.8, "opening": 0.2},
    "culvert": {"length": 8, "diameter": 0.6, "invert": -0.9},
    "bridge": {"length": 8, "width": 3, "invert": -0.9},
    "pump": {"capacity": "20 l/s"},
}
HOLDS = {"level": 0, "lowest": -0.5, "highest": 0.2}
STAGE = {"capacity": "20 l/s", "start_level": 0.1, "stop_level": 0}


def between(kind, **keys):
    """Two ponds with their bed at -1 m, and the structure between them."""
    row = {"name": "it", "from": "b", "to": "c", **SIZES[kind], **keys}
    given = {"hydraulics": {"mode": "dynamic"}, "outlet": [{"node": "d", "level": 0}]}
    return network("pond a b", "tail c d") | given | {kind: [row]}


def control(kind="weir", **keys):
    return between(kind, control=HOLDS | ({"lowest": 0} if kind == "gate" else {}) | keys)


def inlet(**keys):
    """From water outside at 0.2 m."""
    outlets = {"outlet": [{"node": "c", "level": 0.2}], **network("pond a b")}
    return (
        between("gate", **{"from": "c", "to": "b", "control": {"highest": 0.3, **keys}}) | outlets
    )


def table(heights, widths):
    return between("culvert", diameter=None, shape={"height": heights, "width": widths})


def crest(**shape):
    return between("weir", width=None, crest=None, shape=shape)


REFUSED = [
    (crest(y=[0, 2, 1], z=[0, 0, 0]), "the crest folds back at point 3"),
    (crest(y=[0, 2, 3], z=[0, 0]), "`y` has 3 values and `z` has 2"),
    (crest(y=[1, 1], z=[0, 1]), "the crest has no width"),
    (between("weir", shape={"y": [0, 1], "z": [0, 0]}), "`shape` gives both"),
    (between("weir", direction="up"), "`direction` in weir `it`"),
    (between("weir", crest={"summer": 0}), "`winter` is missing"),
    (between("gate", opening=None), "the size is missing"),
    (between("gate", width=None, diameter=0.1), "more than its `diameter`"),
    (between("gate", opening=-0.4), "too small"),
    (between("culvert", silt=0.6), "fills its height"),
    (between("culvert", invert=None, invert_to=-1), "give both `invert_from` and `invert_to`"),
    (between("culvert", loss=2, exit_loss=1), "`loss` is the sum"),
    (between("culvert", loss=2, law="sobek"), "needs the losses apart"),
    (between("culvert", manning=0.02, strickler=70), "both give the roughness"),
    (between("culvert", shape="egg"), "a `diameter` makes it round"),
    (table([0, 1, 0.5], [1, 1, 1]), "the shape folds back at point 3"),
    (table([2, 3], [1, 1]), "count it from the invert"),
    (table([0, 1, 2], [1, 0, 1]), "shut halfway up"),
    (between("bridge", underside=-1), "leaves no room above the bed"),
    (between("bridge", pillar_width=3), "its pillars take all"),
    (between("pump", stages=[STAGE]), "each of the `stages` has its `capacity`"),
    (between("pump", capacity=None, stages=[{"capacity": "1 l/s"}]), "a stage needs"),
    (
        between(
            "pump", capacity=None, stages=[STAGE, STAGE | {"capacity": "5 l/s", "start_level": 1}]
        ),
        "a stage that starts later has a smaller `capacity`",
    ),
    (between("pump", start_level=[["0 d", 0.1], ["2 d", -0.1]], stop_level=0), "cross in time"),
    (control(lowest=0.5), "`lowest` (0.5 m) lies above `highest` (0.2 m): swap them"),
    (control(highest=None), "needs `lowest` and `highest`"),
    (control("gate", lowest=-0.8), "and not levels"),
    (control(flow="5 l/s"), "a control holds one thing"),
    (control(kp=1), 'add type = "pid"'),
    (control(type="pid"), "holds nothing"),
    (control(speed=0), "`control.speed` in weir `it`"),
    (control(node="aa"), "there is no node `aa`"),
    (control(reach="pond", at=500), "beyond the end"),
    (control(reach="far", at=5) | network("pond a b", "tail c d", "far x y"), "is not joined"),
    (between("weir", crest=[["0 d", 0], ["2 d", -0.3]], control=HOLDS), "both time and `control`"),
    (
        between("culvert", direction="backward", **{"from": "pit"})
        | overflow(reach=None, at=None, node="pit"),
        "overflow `street`: its water cannot get past culvert `it`",
    ),
]


@pytest.mark.parametrize(("tables", "words"), REFUSED, ids=[words for _, words in REFUSED])
def test_one_mistake_gives_its_cause(tables, words):
    assert_told(refusals(**tables), words)


WARNED = [
    (between("weir", crest=-1.2), "crest under the bed", "at -1.2 m lies below the bed"),
    (between("gate", crest=-1.2), "crest under the bed", "gate `it`"),
    (control(lowest=-1.5), "crest under the bed", "can lower the crest to -1.5 m"),
    (between("weir", b=None), "default weir type", "`sharp-crested-vertical-face`, with b = 0.8"),
    (control(highest=-0.3), "start outside the limits", "starts at -0.3 m"),
    (control(level=-0.7), "target out of reach", "below the lowest that its crest can be"),
    (control("gate", level=-0.9), "target out of reach", "below the lowest that its crest"),
    (control(level=12), "target out of reach", "will hardly rise to 12 m"),
    (control(lowest=-0.1, highest=-0.1), "target out of reach", "cannot move"),
    (inlet(level=0.5, node="b"), "target out of reach", "before it will hardly rise to 0.5 m"),
    (inlet(level=0.1), "target out of reach", "measures at an outlet"),
    # 0.63 * 0.3 m² * √(2g (1 - 0.63 * 0.3))
    (inlet(flow="1 m3/s"), "target out of reach", "at most 0.754 m³/s"),
]


@pytest.mark.parametrize(("tables", "kind", "words"), WARNED, ids=[row[2] for row in WARNED])
def test_a_likely_slip_gets_a_warning(tables, kind, words):
    (warning,) = pond(**tables).warnings
    assert kind_of(warning) == kind
    assert words in warning
    with speaking("nl"):
        assert translated(warning) != warning


@pytest.mark.parametrize("tables", [control(), inlet(flow="0.2 m3/s"), inlet(level=0.1, node="a")])
def test_a_sound_control_gets_none(tables):
    assert not pond(**tables).warnings


def test_settings_can_come_from_files(tmp_path):
    file = tmp_path / "settings.csv"
    file.write_text("time (d),kruinhoogte (m),capaciteit (l/s)\n0,-0.1,10\n2,-0.3,30\n")
    (weir,) = read(**between("weir", crest={"file": str(file)})).weirs
    assert weir.crest.values == (-0.1, -0.3)
    stages = [STAGE | {"capacity": {"file": str(file)}}]
    assert read(**between("pump", capacity=None, stages=stages)).pumps[0].forced_flow == 0.03


def test_the_report_shows_a_control_each_stage_and_the_default_type():
    def shown(tables, title):
        found = [table for table in scenario_inputs(pond(**tables)) if table.title == title]
        return [getattr(cell, "text", cell) for t in found for row in t.rows for cell in row]

    assert {"interval", "0", "-0.5", "0.2"} <= {*shown(control(), "Controls")}
    assert "sharp-crested-vertical-face" in shown(between("weir", b=None), "Weirs")
    stages = [STAGE, STAGE | {"capacity": "45 l/s"}]
    assert {"20", "45"} <= {*shown(between("pump", capacity=None, stages=stages), "Pumps")}
