"""The reader of SOBEK 2, on a synthetic case."""

import shutil
from datetime import datetime

import numpy as np
import pytest
from synthetic_models import AT_CULVERT, AT_WEIR, FLOW, SOBEK, sobek_case

from tewor_sim.errors import InputError
from tewor_sim.io.networks.network import Reading, Roughness, Stage, Surveyed, Tabulated
from tewor_sim.io.networks.sobek.reader import find, read

WEIR = "ty 6 cl 0 cw 2 ce 1 sc 1 rt 1"
CONTROLLED = {"STRUCT.DAT": ("dd 'weir'", "dd 'weir' ca 1 0 0 0 cj '##1' '-1' '-1' '-1'")}
TABLE = "TBLE '2020/06/30;23:00:00' 0.1 < '2020/07/01;02:00:00' 0.4< tble"


@pytest.fixture
def case(tmp_path):
    def made(changes=None, more=None, results=False, replay=False):
        return read(sobek_case(tmp_path, changes, more, results), Reading(replay=replay))

    return made


def named(network):
    return [(note.kind, note.id) for note, _ in network.notes]


def test_the_plain_case(case):
    network = case()
    assert (network.name, network.start) == ("synthetic, summer", datetime(2020, 7, 1))
    assert network.duration == 6 * 3600
    upper = network.lines[0]
    assert (upper.start, upper.end, upper.length, upper.level) == ("a", "b", 400, 0.1)
    assert upper.roughness == Roughness("chezy", 150)
    assert network.sections[0].shape == Tabulated((-1, 1), (4, 4))
    box, weir = network.structures
    assert (box.width, box.height, box.invert_from, box.place.at) == (1, 0.8, -1, 300)
    assert (weir.crest, weir.width, weir.direction, weir.law) == (0, 2, "forward", "sobek")
    assert (network.boundaries[0].level, network.laterals[0].flow) == (-0.5, FLOW)
    assert network.notes == network.warnings == []


def test_names_with_quotes_and_missing_spaces_and_small_file_names(tmp_path):
    changes = {"NETWORK.ST": ("id 'box' nm '' ci 'upper' lc", "id 'box'nm ''t Zùd'ci 'upper'lc")}
    project = sobek_case(tmp_path, changes)
    for path in (project / "1").iterdir():
        path.rename(path.with_name(path.name.lower()))
    assert find(tmp_path) == [project]
    place = read(project, Reading()).structures[0].place
    assert (place.line, place.at) == ("upper", 300)


def test_a_case_is_chosen_by_number_or_name_and_never_guessed(tmp_path):
    project = sobek_case(tmp_path)
    for name in ("2", "WORK"):
        shutil.copytree(project / "1", project / name)
    (project / "CASELIST.CMT").write_text("1 'summer'\n2 'winter'\n")
    assert find(tmp_path) == [project]
    for source, wanted in ((project, "2"), (project, "Winter"), (project / "2", None)):
        assert read(source, Reading(wanted)).name == "synthetic, winter"
    for wanted in (None, "3"):
        with pytest.raises(InputError, match=r"1 \(summer\), 2 \(winter\)"):
            read(project, Reading(wanted))


def test_a_bent_branch(case):
    # 250 m to the north-east and 250 m back down: two triangles of 3, 4 and 5.
    curve = "BRCH id 'upper' cp 1 ct bc TBLE 125 53.130102 < 375 126.869898 < tble brch"
    points = case(more={"NETWORK.CP": curve}).lines[0].points
    assert points == pytest.approx(np.array([[1000, 2000], [1200, 2150], [1400, 2000]]))


def test_the_friction_of_a_yz_profile_is_that_of_its_deepest_part(case):
    friction = (
        "CRFR id 'f' cs 'vee' lt ys TBLE 0 2 < 2 5 < tble ft ys TBLE 3 9 < 2 0.064 < tble crfr"
    )
    network = case(
        {"PROFILE.DAT": ("'x1' di 'ditch'", "'x1' di 'vee'")}, {"FRICTION.DAT": friction}
    )
    section = network.sections[0]
    assert section.shape == Surveyed((0, 2, 3, 5), (1, -1, -1, 1))
    assert section.roughness.value == pytest.approx(25 / 0.064 ** (1 / 6))
    assert (network.lines[0].roughness, network.lines[0].conveyance) == (None, "strips")
    assert named(network) == [("one_roughness", "x1")]


def test_a_ground_layer_fills_a_channel_and_a_culvert(case):
    changes = {
        "PROFILE.DAT": ("'x1' di 'ditch'", "'x1' di 'vee'"),
        "PROFILE.DEF": ("lt sw 0 0", "lt sw 0 0 gl 0.5 gu 1"),
        "STRUCT.DEF": ("si 'box'", "si 'round'"),
    }
    network = case(changes)
    assert network.sections[0].shape == Surveyed((0, 1.5, 2, 3, 3.5, 5), (1, *[-0.5] * 4, 1))
    assert (network.structures[0].diameter, network.structures[0].silt) == (0.5, 0.1)


@pytest.mark.parametrize(
    ("definition", "expected"),
    [
        ("ty 7 cl -1 cw 2 gh -0.75 mu 0.6 sc 0.9 rt 2", {"opening": 0.25, "direction": "backward"}),
        ("ty 6 cl 0 cw 2 ce 0.8 sc 0.5 rt 3", {"coefficient": 0.4, "direction": "closed"}),
        (
            "ty 11 cl 0.5 si 'vee' ce 1 rt 0",
            {"shape": Surveyed((0, 2, 3, 5), (2.5, 0.5, 0.5, 2.5))},
        ),
        (
            "ty 12 tb 4 si 'box' li 0.2 lo 1 dl 6 rl -0.8 pw 3",
            {"underside": 0, "pillar_width": None},
        ),
        ("ty 12 tb 2 pw 0.5 vf 1", {"pillar_width": 0.5, "section": None}),
        (
            "ty 9 dn -1 rt cr 0 0.5 0 ct lt 1 TBLE 1 0.2 0.1 0 0 < 3 0.3 0.2 0 0 < tble",
            {"reversed": True, "stages": (Stage(0.5, 0.2, 0.1), Stage(1.5, 0.3, 0.2))},
        ),
        (
            "ty 9 dn 2 rt cr 0 1 0 ct lt 1 TBLE 1 0 0 -0.6 -0.4 < tble",
            {"capacity": 1, "start_level": -0.6, "stop_level": -0.4},
        ),
    ],
)
def test_each_kind_of_structure(case, definition, expected):
    network = case({"STRUCT.DEF": (WEIR, definition)})
    assert {key: getattr(network.structures[1], key) for key in expected} == expected
    assert network.notes == []


def test_the_members_of_a_compound_stand_side_by_side(case):
    places = "STRU id 'box' ci '-1' lc 9.9999e+009 stru\nSTCM id 'both' ci 'lower' lc 10 stcm\n"
    members = "STCM id 'both' st DLST 'box' 'weir' dlst stcm"
    network = case({"NETWORK.ST": (SOBEK["NETWORK.ST"], places)}, {"STRUCT.CMP": members})
    assert [(s.id, s.place.at) for s in network.structures] == [("box", 10), ("weir", 10)]


def test_controllers(case):
    def weir(text, definition=WEIR):
        changes = CONTROLLED | {"STRUCT.DEF": (WEIR, definition)}
        return case(changes, {"CONTROL.DEF": f"CNTL id '##1' ac 1 {text} cntl"}).structures[1]

    crest = weir(f"ct 0 ca 0 ti tv PDIN 1 1 '365;00:00:00' pdin {TABLE}").crest
    assert (crest.times.tolist(), crest.values.tolist()) == ([-3600, 7200], [0.1, 0.4])
    assert (crest.interpolation, crest.repeat) == ("block", 365 * 86400)

    control = weir(
        "ct 2 ca 0 cf 2 ml 'gauge' cp 0 ui 0.5 ua -0.5 cn 0 du 0.06 dt 0 d_ 0.1 sp tc 0 0.2"
    ).control
    assert (control.type, control.level, control.place.at) == ("interval", 0.2, 250)
    assert (control.lowest, control.highest, control.interval) == (-0.5, 0.5, 1200)
    assert control.speed == pytest.approx(0.06 / 1200)

    pid = "ct 3 ca 2 cf 1 cb 'lower' cl 9 cp 1 ui -1 ua 0 pf 2 if 3 df 4 va 1 sp tc 0 0.2 0"
    control = weir(pid, "ty 7 cl -1 cw 2 gh -0.75").control
    assert (control.flow, control.lowest, control.highest, control.ki) == (0.2, 0, 1, 3)

    rule = "ct 2 ca 3 cf 1 ml 'gauge' cp 0 ui 0 ua 0.7 cn 1 cv 1 dt 0 d_ 0.5 sp tc 0 0.25"
    pump = weir(rule, "ty 9 dn 1 rt cr 0 1 0 ct lt 1 TBLE 1 -8 -9 0 0 < tble")
    assert (pump.capacity, pump.start_level, pump.stop_level) == (0.7, 0.5, 0)


@pytest.mark.parametrize(
    ("lateral", "flow"),
    [("lt 0 dc lt 6 ir 0.002 ii 0.001 ar 1000", 0.003), ("lt -1 dc lt 0 0.001 0", 0.4)],
)
def test_laterals_by_area_and_by_metre(case, lateral, flow):
    network = case({"LATERAL.DAT": (f"lt 0 dc lt 0 {FLOW} 0", lateral)})
    assert network.laterals[0].flow == pytest.approx(flow)


def test_a_table_from_the_library(case):
    changes = {"BOUNDARY.DAT": ("h_ wd 0 -0.5 0", "h_ wt 11 'tide'")}
    network = case(changes, {"BOUNDLAT.DAT": f"BTBL id 'tide' PDIN 0 0 '' pdin {TABLE} btbl"})
    assert network.boundaries[0].level.values.tolist() == [0.1, 0.4]


@pytest.mark.parametrize(
    ("changes", "more", "expected"),
    [
        ({"LATERAL.DAT": ("dc lt 0", "dc lt 7")}, {}, ("other_model", "drain")),
        (
            {
                "NETWORK.CN": (
                    "FLBR id 'drain' nm '' ci 'upper' lc 20 flbr",
                    "FLBX id 'rr' ci 'upper' lc 1 flbx",
                )
            },
            {},
            ("other_model", "rr"),
        ),
        ({"STRUCT.DEF": (WEIR, "ty 0 cl 0 cw 2")}, {}, ("river_structure", "weir")),
        (
            {"BOUNDARY.DAT": ("wd 0 -0.5 0", "wd 1 TBLE 0 -1 < 1 0 < tble")},
            {},
            ("rating_curve", "c"),
        ),
        (CONTROLLED, {"CONTROL.DEF": "CNTL id '##1' ct 1 ca 0 cntl"}, ("control", "weir")),
        (CONTROLLED, {"CONTROL.DEF": "CNTL id '##1' ct 0 ta 1 0 0 0 cntl"}, ("control", "weir")),
        ({}, {"NODES.DAT": "NODE id 'b' ty 1 ws 500 node"}, ("storage", "b")),
        ({}, {"NETWORK.D12": "DOMN id 'land' domn"}, ("two_dimensions", "NETWORK.D12")),
        ({}, {"SETTINGS.DAT": "[General]\nRTC=-1"}, ("control", "RTC")),
        ({}, {"SETTINGS.DAT": "[InitialConditions]\nFromRestart=-1"}, ("start", "RESTART.RDA")),
    ],
)
def test_what_cannot_be_modelled_is_named_and_warned_of(case, changes, more, expected):
    network = case(changes, more)
    assert named(network) == [expected]
    assert [warning.kind for warning in network.warnings] == [expected[0]]


def pipes(*ends):
    rows = list(enumerate(ends))
    return {
        "NETWORK.TP": "NODE id 'pit' px 1000 py 2050 node\n"
        + "".join(f"BRCH id 'pipe{k}' bn '{a}' en '{b}' al 50 brch\n" for k, (a, b) in rows),
        "NETWORK.CR": "".join(f"CRSN id 'r{k}' ci 'pipe{k}' lc 0 crsn\n" for k, _ in rows),
        "PROFILE.DAT": "".join(f"CRSN id 'r{k}' di 'round' rl -1 ll -2 crsn\n" for k, _ in rows),
    }


def test_a_sewer_is_left_out_and_a_pipe_between_waters_stays(case):
    network = case(more=pipes(("pit", "a")))
    assert (named(network), len(network.lines)) == ([("sewer", "pipe0")], 2)
    network = case(more=pipes(("pit", "a"), ("b", "pit")))
    assert [(s.diameter, s.invert_from, s.invert_to) for s in network.structures[2:]] == [
        (0.5, -1, -2)
    ] * 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"PROFILE.DAT": ("'ditch'", "'round'")}, "no open water"),
        ({"STRUCT.DEF": (WEIR, "ty 5")}, "cannot be modelled"),
        ({"STRUCT.DEF": ("cw 2", "cw 2,5")}, "not a number"),
        ({"STRUCT.DEF": ("cw 2", "")}, "`cw` is missing"),
        ({"NETWORK.TP": ("BRCH id 'lower' nm '' bn 'b' en 'c' al 400 brch", "")}, "no branch"),
    ],
)
def test_what_would_mislead_is_refused(case, changes, message):
    with pytest.raises(InputError, match=message):
        case(changes)


def test_a_missing_file_of_profiles_is_named(tmp_path):
    project = sobek_case(tmp_path)
    (project / "1" / "PROFILE.DAT").unlink()
    with pytest.raises(InputError, match=r"PROFILE\.DAT: the file is missing"):
        read(project, Reading())


@pytest.mark.parametrize("name", [name for name in SOBEK if name != "SETTINGS.DAT"])
def test_a_file_that_is_cut_within_a_record_is_refused(tmp_path, name):
    project, text = sobek_case(tmp_path), SOBEK[name]
    for length in range(8, len(text) - 1, 11):
        if (
            not text[:length]
            .rstrip()
            .endswith(("brch", "node", "crsn", "stru", "flbo", "crds", "grid"))
        ):
            (project / "1" / name).write_text(text[:length])
            with pytest.raises(InputError):
                read(project, Reading())


def test_a_replay_starts_from_the_results_with_a_jump_at_each_structure(case):
    network = case({"LATERAL.DAT": ("dc lt 0", "dc lt 7")}, results=True, replay=True)
    assert [station.id for station in network.stations] == ["a", "p1", "b", "p2", "c"]
    upper, lower = (np.transpose(line.level) for line in network.lines)
    assert np.interp([299, 301], *upper) == pytest.approx([AT_CULVERT, AT_WEIR])
    assert np.interp([299, 301], *lower) == pytest.approx([AT_WEIR, -0.5])
    assert network.laterals[0].flow.values == pytest.approx(FLOW)
    assert (network.output, len(network.recorded.flows)) == (3600, 2)


def test_a_controlled_weir_starts_where_it_stood(case):
    pid = "CNTL id '##1' ct 3 ca 0 ml 'gauge' cp 0 u0 0.5 ui -1 ua 1 pf 1 sp tc 0 0.2 cntl"
    for replay, crest in ((False, 0.5), (True, -0.25)):
        assert case(CONTROLLED, {"CONTROL.DEF": pid}, True, replay).structures[1].crest == crest


def test_only_a_replay_needs_whole_results(tmp_path):
    with pytest.raises(InputError, match="no water levels to replay"):
        read(sobek_case(tmp_path), Reading(replay=True))
    project = sobek_case(tmp_path, {"LATERAL.DAT": ("dc lt 0", "dc lt 7")}, results=True)
    path = project / "1" / "QLAT.HIS"
    path.write_bytes(path.read_bytes()[:-3])
    with pytest.raises(InputError, match="cut off"):
        read(project, Reading(replay=True))
    assert [w.kind for w in read(project, Reading()).warnings] == ["damaged_results", "other_model"]
