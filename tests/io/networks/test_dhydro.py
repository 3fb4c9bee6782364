"""The reader of D-HYDRO, on a synthetic model."""

from contextlib import suppress
from datetime import datetime

import netCDF4
import numpy as np
import pytest
from synthetic_models import AT_WEIR, DHYDRO, FLOW, dhydro_model

from tewor_sim.errors import InputError
from tewor_sim.io.networks.dhydro.reader import find, read
from tewor_sim.io.networks.network import Reading, Roughness, Stage, Surveyed, Tabulated

REALTIME = {"forcing.ext": (f"discharge = {FLOW}", "discharge = realtime")}
MEASURED = "<input><x>in</x><setpoint>target</setpoint></input><output><y>out</y></output>"
PID = (
    '<pid id="r"><settingMin>-1</settingMin><settingMax>1</settingMax><kp>2</kp><ki>0.01</ki>'
    f"<kd>60</kd><settingMaxSpeed>0.1</settingMaxSpeed>{MEASURED}</pid>"
)


@pytest.fixture
def model(tmp_path):
    def made(changes=None, more=None, results=False, replay=False):
        return read(dhydro_model(tmp_path, changes, more, results), Reading(replay=replay))

    return made


def named(network):
    return [(note.kind, note.id) for note, _ in network.notes]


def structure(keys):
    lines = f"[Structure];id = new;branchId = lower;chainage = 9;{keys}"
    return {"structures.ini": lines.replace(";", "\n")}


def coupled(rule="", triggers=""):
    """The files of DIMR and RTC, with a rule for the weir."""

    def coupler(source, target, given, taken):
        return (
            f"<coupler><sourceComponent>{source}</sourceComponent><targetComponent>{target}"
            f"</targetComponent><item><sourceName>{given}</sourceName><targetName>{taken}"
            f"</targetName></item><logger><outputFile>{source}.nc</outputFile></logger></coupler>"
        )

    return {
        "../dimr_config.xml": '<dimrConfig xmlns="urn:synthetic">'
        '<component name="fm"><workingDir>flow</workingDir><inputFile>synthetic.mdu</inputFile>'
        '</component><component name="rtc"><workingDir>rtc</workingDir></component>'
        + coupler("rr", "fm", "catchments/drain/water_discharge", "laterals/drain/water_discharge")
        + coupler("fm", "rtc", "observations/gauge/water_level", "in")
        + coupler("rtc", "fm", "out", "weirs/weir/crestLevel") * bool(rule)
        + "</dimrConfig>",
        "../rtc/rtcToolsConfig.xml": f"<c><rules><rule>{rule}</rule></rules>{triggers}</c>",
        "../rtc/rtcRuntimeConfig.xml": '<c><timeStep unit="minute" multiplier="5"/></c>',
        "../rtc/rtcDataConfig.xml": '<c><importSeries><timeSeries id="target"><PITimeSeries>'
        "<locationId>r</locationId><parameterId>SP</parameterId><interpolationOption>BLOCK"
        "</interpolationOption></PITimeSeries></timeSeries></importSeries></c>",
        "../rtc/timeseries_import.xml": '<TimeSeries xmlns="http://www.wldelft.nl/fews/PI"><series>'
        "<header><type>instantaneous</type><locationId>r</locationId><parameterId>SP</parameterId>"
        '</header><event date="2020-07-01" time="00:00:00" value="0.1"/>'
        '<event date="2020-07-01" time="01:00:00" value="0.2"/></series></TimeSeries>',
    }


def test_the_plain_model(tmp_path):
    path = dhydro_model(tmp_path)
    assert find(tmp_path) == find(path) == [path]
    network = read(path, Reading())
    assert (network.start, network.duration) == (datetime(2020, 7, 1), 6 * 3600)
    lower = network.lines[1]
    assert (lower.id, lower.start, lower.end, lower.level) == ("lower", "b", "c", 0.1)
    assert lower.points.tolist() == [[1400, 2000], [1800, 2000]]
    assert network.sections[0].shape == Tabulated((-1, 1), (4, 4))
    assert network.sections[0].roughness == Roughness("chezy", 150)
    box, weir = network.structures
    assert (box.width, box.height, box.invert_to, box.entrance_loss) == (1, 0.8, -1, 0.7)
    assert (weir.crest, weir.width, weir.direction) == (0, 2, "forward")
    assert (network.boundaries[0].level, network.laterals[0].flow) == (-0.5, FLOW)
    assert network.notes == network.warnings == []


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (
            "type = orifice;crestLevel = -1;gateLowerEdgeLevel = -0.5;corrCoeff = 0.63",
            {"opening": 0.5, "coefficient": 0.63, "contraction": 1},
        ),
        (
            "type = universalWeir;numLevels = 3;yValues = 0 1 \\;2;zValues = 6 5 6;crestLevel = 0;"
            "dischargeCoeff = 1",
            {"shape": Surveyed((0, 1, 2), (1, 0, 1))},
        ),
        (
            "type = bridge;csDefId = box;shift = -0.8;length = 5;inletLossCoeff = 0.5;"
            "outletLossCoeff = 1;frictionType = Manning;friction = 0.02",
            {"underside": 0, "roughness": Roughness("manning", 0.02)},
        ),
        (
            "type = pump;orientation = negative;capacity = 2",
            {"reversed": True, "always_runs": True},
        ),
        (
            "type = pump;numStages = 2;capacity = 1 2;controlSide = deliverySide;"
            "startLevelDeliverySide = -1 -2;stopLevelDeliverySide = 0 -1",
            {"stages": (Stage(1, -1, 0), Stage(2, -2, -1))},
        ),
    ],
)
def test_each_kind_of_structure(model, keys, expected):
    found = model(more=structure(keys)).structures[2]
    assert {key: getattr(found, key) for key in expected} == expected


def test_roughness_and_a_start_along_one_branch(model):
    along = "[Branch]\nbranchId = upper\nchainage = 0 100\n"
    more = {
        "rough/main.ini": f"{along}frictionType = Strickler\nfrictionValues = 20 40",
        "synthetic.mdu": "IniFieldFile = fields.ini",
        "fields.ini": "[Initial]\nquantity = waterlevel\ndataFileType = 1dField\ndataFile = h.ini",
        "h.ini": f"[Global]\nvalue = 0.3\n{along}values = 1 2",
    }
    network = model(more=more)
    assert [section.roughness.value for section in network.sections] == [30, 150]
    assert [line.level for line in network.lines] == [((0, 1), (100, 2)), 0.3]


def test_series_count_from_the_start_whatever_their_unit(model):
    series = (
        "[Forcing]\nname = drain\nfunction = timeseries\nquantity = time\n"
        "unit = hours since 2020-07-01 00:00:00 +00:00\nquantity = lateral_discharge\n0 1\n2 3"
    )
    changes = {
        "forcing.ext": (f"discharge = {FLOW}", "discharge = forcing.bc"),
        "structures.ini": ("crestLevel = 0", "crestLevel = crest.tim"),
        "synthetic.mdu": ("Tunit", "Tzone = 1\nTunit"),
    }
    network = model(changes, {"forcing.bc": series, "crest.tim": "1440 0.1\n1500 0.2"})
    assert network.laterals[0].flow.times.tolist() == [3600, 3 * 3600]
    assert network.structures[1].crest.times.tolist() == [0, 3600]


def test_rules_are_found_through_the_coupler(model, tmp_path):
    control = model(more=coupled(PID)).structures[1].control
    assert (control.type, control.place.at, control.interval) == ("pid", 250, 300)
    assert (control.kp, control.ki, control.kd) == pytest.approx((2, 0.01 * 300, 60 / 300))
    assert (control.level.values.tolist(), control.level.interpolation) == ([0.1, 0.2], "block")
    rule = "<timeAbsolute><input><x>target</x></input><output><y>out</y></output></timeAbsolute>"
    assert model(more=coupled(rule)).structures[1].crest.times.tolist() == [0, 3600]


def test_logged_inflows_count_from_the_start_of_the_run(model, tmp_path):
    with netCDF4.Dataset(tmp_path / "rr.nc", "w") as file:
        file.createDimension("t", 2)
        file.createVariable("time_offset", "f8", ["t"])[:] = [0, 600]
        for k in (1, 2):
            variable = file.createVariable(f"item{k}_values", "f8", ["t"])
            variable.long_name = f"catchments/{k}/water_discharge -> laterals/drain/water_discharge"
            variable[:] = [k, 10 * k]
    network = model(REALTIME, coupled(), replay=True)
    flow = network.laterals[0].flow
    assert (flow.times.tolist(), flow.values.tolist()) == ([0, 600, 1200], [3, 30, 30])
    assert [warning.kind for warning in network.warnings] == ["no_results"]


@pytest.mark.parametrize(
    ("changes", "more", "expected"),
    [
        (REALTIME, {}, ("other_model", "drain")),
        ({}, coupled(PID, "<ruleReference>r</ruleReference>"), ("control", "weir")),
        (
            {},
            coupled("<lookupTable><output><y>out</y></output></lookupTable>"),
            ("control", "weir"),
        ),
        ({}, {"../rtc/rtcToolsConfig.xml": "<c/>"}, ("control", "rtc/rtcToolsConfig.xml")),
        ({}, {"forcing.ext": "[Meteo]\nquantity = rainfall"}, ("forcing", "rainfall")),
        ({}, structure("type = generalStructure;crestLevel = 0"), ("river_structure", "new")),
        ({}, {"synthetic.mdu": "RestartFile = a_rst.nc"}, ("start", "a_rst.nc")),
        (
            {},
            {"synthetic.mdu": "StorageNodeFile = s.ini", "s.ini": "[StorageNode]\nid = s"},
            ("storage", "s"),
        ),
    ],
)
def test_what_cannot_be_modelled_is_named_and_warned_of(model, changes, more, expected):
    network = model(changes, more)
    assert named(network) == [expected]
    assert [warning.kind for warning in network.warnings] == [expected[0]]


@pytest.mark.parametrize(
    ("changes", "more", "message"),
    [
        ({}, structure("type = dambreak"), "cannot be modelled"),
        ({"crsloc.ini": ("= ditch", "= box")}, {}, "no open water"),
        ({"crsloc.ini": ("= upper", "= other")}, {}, "no branch"),
        ({"structures.ini": (DHYDRO["structures.ini"], "")}, {}, "is empty"),
        ({"crsdef.ini": ("levels = 0 2", "levels = 0")}, {}, "1 of its 2 values"),
        ({"synthetic.mdu": ("= crsdef.ini", "= gone.ini")}, {}, "no such file"),
        ({}, {"../dimr.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a/>'}, "DOCTYPE"),
    ],
)
def test_what_would_mislead_is_refused(model, changes, more, message):
    with pytest.raises(InputError, match=message):
        model(changes, more)


@pytest.mark.parametrize("name", [name for name in DHYDRO if name != "forcing.bc"])
def test_a_file_that_is_cut_within_a_line_is_refused_or_warned_of(tmp_path, name):
    path, text = dhydro_model(tmp_path), DHYDRO[name]
    for length in range(22, len(text), 13):
        if text[length - 1] != "\n":
            (path.parent / name).write_text(text[:length])
            with suppress(InputError):
                assert "cut_off" in [warning.kind for warning in read(path, Reading()).warnings]


def test_a_grid_that_is_cut_is_refused(tmp_path):
    path = dhydro_model(tmp_path)
    grid = path.with_name("synthetic_net.nc")
    content = grid.read_bytes()
    for length in (3, 100, len(content) // 2, len(content) - 8):
        grid.write_bytes(content[:length])
        with pytest.raises(InputError, match="synthetic_net"):
            read(path, Reading())


def test_a_replay_starts_each_branch_from_the_point_at_its_node(model):
    network = model(REALTIME, results=True, replay=True)
    assert [station.id for station in network.stations] == ["a", "p1", "b", "p2", "c"]
    levels = np.interp([0, 299, 301], *np.transpose(network.lines[1].level))
    assert levels == pytest.approx([AT_WEIR, AT_WEIR, -0.5])
    assert network.laterals[0].flow.values == pytest.approx(FLOW)
    assert sorted(structure.id for structure in network.recorded.flows) == ["box", "weir"]
