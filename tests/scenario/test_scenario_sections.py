"""Sections in absolute levels and level areas: how they are written, refused and warned about."""

from datetime import datetime

import pytest
from scenario_samples import assert_told, pond, read, refusals, saved

from tewor_sim import Scenario
from tewor_sim.constants import DAY
from tewor_sim.io.units import LEVEL
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.seasons import read_seasonal
from tewor_sim.scenario.series import Period

DITCH = {"y": [0, 3, 5, 8], "z": [1, -1, -1, 1]}
BARE = {"name": "ditch", "length": 100, "level": 0}
POLDER = {"name": "polder", "summer": 0.2, "winter": -0.4}
DYNAMIC = {"hydraulics": {"mode": "dynamic"}}


def ditch(section=DITCH, **keys):
    return {"reach": [BARE | {"section": section} | keys]}


def in_file(folder, text, **keys):
    (folder / "sections.csv").write_text(text, encoding="utf-8")
    return ditch(None) | {"section": [{"file": str(folder / "sections.csv"), **keys}]}


@pytest.mark.parametrize(
    ("section", "words"),
    [
        (DITCH | {"y": [0, 3, 2.9, 8]}, "folds back at point 3, where y goes from 3 to 2.9 m"),
        (DITCH | {"y": [8, 3, 5, 0]}, "folds back at point 3"),
        (DITCH | {"y": [0, 3, 5]}, "`y` has 3 values and `z` has 4"),
        (DITCH | {"y": [2, 2, 2, 2]}, "is 0 m wide"),
        (DITCH | {"z": [1, -9999, -1, 1]}, "`z`: -9999 is too small…level is missing"),
        (DITCH | {"z": [1, 99, -1, 1]}, "z goes from 1 to 99 m at point 2"),
        (DITCH | {"z": [1, float("nan"), -1, 1]}, "`z`: nan is not a finite number"),
        (DITCH | {"z": [1, True, -1, 1]}, "`z`: true is not a number"),
        (DITCH | {"z": [0, 1, 1.2, 0]}, "`z` holds levels, not depths"),
        (DITCH | {"z": -1}, "`z`: -1 is no list"),
        (DITCH | {"bank_level": -1}, "is not above the bed at -1 m"),
        (DITCH | {"bed_level": 0}, "`y` and `bed_level` belong to different kinds"),
        (DITCH | {"at": 101}, "beyond the end of the reach"),
        (DITCH | {"bank_levl": 1}, "did you mean `bank_level`"),
        ({"y": [0, 1], "z": [0, -1]}, "at least 3 points"),
        ({"y": [0, 1, 2]}, "`z` is missing"),
        ({}, "has no shape"),
        ("DP 12", "is no section"),
        ([], "is no section"),
        ({"level": [-1, 1, 0.5], "width": [1, 2, 3]}, "folds back from 1 to 0.5 m"),
        ({"level": [-1, 0, 1], "width": [1, 0, 3]}, "the width is 0 at 0 m, with more above it"),
        ({"level": [-1, 1], "width": [1, -2]}, "`width`: -2 is too small"),
        ({"level": [-1, -1], "width": [2, 2]}, "holds no water"),
        ({"bed_level": -1, "bed_width": 0}, "has no width"),
        ({"bed_level": -1, "bed_width": 1, "side_slope": [1, 2, 3]}, "[left, right]"),
        ([DITCH | {"at": 0}, DITCH | {"name": "DP 2"}], "section `DP 2`: `at` is missing"),
        ([DITCH | {"at": 5}] * 3, "over two sections at 5 m"),
    ],
)
def test_a_bad_section_gets_its_cause(section, words):
    assert_told(refusals(**ditch(section)), f"`section` in reach `ditch`…{words}")


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (ditch(width=5), "`width` and `section` both give the shape"),
        (ditch(side_slope=2), "`side_slope` and `section` both give the shape"),
        (ditch(manning=0.04, strickler=25), "`manning` and `strickler` both give the roughness"),
        (ditch(strickler=0.04), "Manning's n goes in `manning`"),
        (ditch(None, width=5, depth=1, conveyance="strips"), "needs a `section`"),
        (ditch(level=[[0, 0], [100, -1.2]]), 'dry at 100 m…lies at -1 m…mode = "dynamic"'),
        (ditch(DITCH | {"z": [9, 7, 7, 9]}, level=None), "needs the water's level"),
        (ditch(DITCH | {"z": [-2, -4, -4, -2]}, level=None), "needs the water's level"),
        (ditch(level=None, level_area="poldr") | {"level_area": [POLDER]}, "you mean `polder`"),
        (ditch(level_area="polder") | {"level_area": [POLDER]}, "`level` and `level_area` both"),
        (
            ditch(level=None, level_area="polder")
            | {"level_area": [POLDER | {"summer_from": "31-09"}]},
            "`summer_from` in level_area `polder`…the month first",
        ),
        (ditch() | {"section": [DITCH | {"reach": "ditch"}]}, "has [[section]] rows too"),
        (ditch(None) | {"section": [DITCH | {"reach": "ditch"}] * 2}, "give each its distance"),
        (ditch(None) | {"section": [{"reach": "ditch", "y": [0, 1]}]}, "section 1…`z` is missing"),
    ],
)
def test_keys_that_do_not_go_together(tables, words):
    assert_told(refusals(**tables), words)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (ditch(level=None), "stands at 0 m"),
        (
            ditch(None, width=5, depth=1, level=None, level_area="polder")
            | {"level_area": [POLDER]},
            "the bed moves with the level",
        ),
        (ditch(level=1.25), "starts above a bank of `ditch`…at 1.25 m, 0.25 m too high"),
        (ditch({"y": [0, 4, 7, 9], "z": [-0.5, 1, -1, 1]}), "behind its bank"),
        (ditch({"level": [-3, -1, -1, 1], "width": [0.2, 0.2, 2, 8]}), "slot…is filled in"),
        (ditch(level=-2) | DYNAMIC, "`ditch` starts dry"),
        (
            ditch([DITCH | {"at": 50}] * 2, level=[[0, 1.25], [50, 1.25], [50, 0], [100, 0]]),
            "starts above a bank of `ditch`…at 1.25 m",
        ),
        (
            ditch(level=None, level_area="polder")
            | {"level_area": [POLDER], "time": {"start": "2024-09-30 00:00:00", "duration": "2 d"}},
            "the season changes…`polder` keeps the level",
        ),
    ],
)
def test_what_may_not_be_meant(tables, words):
    assert_told(list(pond(**tables).warnings), words)


def test_a_weir_in_a_dry_reach_is_judged_by_the_bed():
    control = {"level": -0.3, "lowest": -0.8, "highest": 0}
    weir = {"name": "w", "reach": "ditch", "at": 70, "width": 1, "crest": -0.4, "b": 0.8}
    scenario = pond(**ditch(level=-9), **DYNAMIC, weir=[weir | {"control": control}])
    assert_told(list(scenario.warnings), "`ditch` starts dry")


def test_a_dry_reach_beside_a_wet_one_is_no_jump_in_level():
    wet = BARE | {"section": DITCH, "to": "a", "level": 0.1}
    dry = BARE | {"name": "dry", "from": "a", "level": -9, "section": DITCH | {"z": [3, 1, 1, 3]}}
    assert_told(list(pond(reach=[wet, dry], **DYNAMIC).warnings), "`dry` starts dry")


def test_a_dutch_file_with_all_three_forms(tmp_path):
    text = "Naam;Watergang;Afstand;y (cm);z (m NAP);Peil;Breedte;Bodemhoogte;Bodembreedte;Talud\n"
    text += "".join(
        f"DP1;ditch;12,5;{100 * y};{z},0;;;;;\n" for y, z in zip(*DITCH.values(), strict=True)
    )
    text += "T;ditch;90;;;;;-1,5;2;1,5\nDP2;ditch;50;;;-1;2;;;\nDP2;ditch;50;;;1;8;;;\n"
    scenario = pond(name="plan", **in_file(tmp_path, text))
    typed = [
        DITCH | {"name": "DP1", "at": 12.5},
        {"name": "DP2", "at": 50, "level": [-1, 1], "width": [2, 8]},
        {"name": "T", "at": 90, "bed_level": -1.5, "bed_width": 2, "side_slope": 1.5},
    ]
    inline = pond(name="plan", **ditch(typed))
    assert scenario == inline
    for either in (scenario, inline):
        assert Scenario.load(saved(tmp_path, either.to_toml())) == scenario
    assert tables_of(scenario).reaches[0].bed_at([0, 70, 100]) == pytest.approx([-1, -1.25, -1.5])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,y,z\na,0,1\na,3,-1\na,2,-1\na,8,1\n", "section `a`…sections.csv, line 2…folds back"),
        ("name,y,z\na,0,1\na,3,\na,8,1\n", "line 3…`z` is blank"),
        ("name,y,z\na,0,1\n,3,-1\n,5,-1\n,8,1\n", "line 2…alone in its section"),
        ("name,y,z,bank_level\na,0,1,1\na,3,-1,2\na,8,1,\n", "line 2…differ in `bank_level`"),
    ],
)
def test_a_mistake_in_a_file_names_its_line(tmp_path, text, words):
    assert_told(refusals(**in_file(tmp_path, text, reach="ditch")), words)


@pytest.mark.parametrize(
    ("time", "days", "level"),
    [
        ({}, {}, 0.2),
        ({"season": "winter"}, {}, -0.4),
        ({"start": "2024-03-31 23:00:00"}, {}, -0.4),
        ({"start": "2024-04-01 00:00:00", "season": "winter"}, {}, 0.2),
        ({"start": "2024-10-10 00:00:00"}, {"winter_from": "10-15"}, 0.2),
        ({"start": "2024-01-10 00:00:00"}, {"summer_from": "11-01", "winter_from": "05-01"}, 0.2),
    ],
)
def test_a_level_area_gives_the_level_of_the_season(time, days, level):
    area = {"level_area": [POLDER | days], "time": {"duration": "2 d"} | time}
    (reach,) = read(**ditch(level=None, level_area="polder"), **area).reaches
    assert reach.level.values == (level,)
    assert reach.surface == pytest.approx(100 * (5 + 3 * level))


def test_a_value_by_season_jumps_at_midnight():
    period = Period(datetime(2023, 3, 30), 200 * DAY)
    curve = read_seasonal({"Summer": "20 cm", "winter": -1}, LEVEL, period)
    assert curve.at([DAY * days for days in (1.99, 2, 184.99, 185)]).tolist() == [-1, 0.2, 0.2, -1]
