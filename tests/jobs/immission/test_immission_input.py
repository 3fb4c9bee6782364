"""Awkward cases, bad input, tables of substances and the command."""

import json
from pathlib import Path

import pytest
from discharge_samples import case, summary
from waters import SCENARIOS

from tewor_sim import InputError, immission
from tewor_sim.io.tables.writing import write_xlsx

CANAL = SCENARIOS / "synthetic_immission_canal.toml"


def warned(found, text):
    return any(text in warning for warning in found["warnings"])


def test_in_still_water_only_the_jet_mixes():
    found = summary("lake", water={"velocity": 0})
    jet = (5 - 0.3) / 0.107 / (5.6 * 0.26587)
    far = immission(case("lake", water={"velocity": 0})).mixing_factor(1000)
    assert 1 / far == pytest.approx(1 / jet + 1 / 41 - 1 / (41 * jet), 1e-4)
    assert warned(found, "still")


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        ("lake", {"water": {"other_flow": None}}),
        ("harbour", {"water": {"tidal_range": None}}),
        ("harbour", {"harbour": {"outfall": 0}}),
        ("coast", {"water": {"velocity": 0}}),
    ],
)
def test_water_that_nothing_renews_becomes_effluent(kind, changes):
    found = summary(kind, **changes)
    assert (found["mixing_factor"], found["increase"], found["passes"]) == (1, 100, False)
    assert warned(found, "nothing renews")


@pytest.mark.parametrize("new", [True, False])
def test_a_background_above_the_standard(new):
    substance = {"background": "2 ug/l", "concentration": "2.5 ug/l"}
    found = summary(discharge={"new": new}, substance=substance)
    assert found["passes"] != new
    assert warned(found, "already above")


def test_where_the_text_would_judge_otherwise_there_is_a_warning():
    found = summary(discharge={"new": False}, substance={"concentration": "50 ug/l"})
    assert not found["passes"]
    assert warned(found, "section 6.2")
    found = summary(substance={"concentration": "5 ug/l", "mac": "0.1 ug/l"})
    assert found["passes"]
    assert warned(found, "skips the MAC")
    assert warned(found, "breaks the MAC")
    found = summary("coast", water={"velocity": 0}, substance={"concentration": "40 ug/l"})
    assert found["passes"]
    assert warned(found, "would fail at the test distance")


def test_units_may_be_mixed():
    mixed = {"concentration": "0,1 mg/L", "background": "0 g/m³", "standard": "1000 ng/l"}
    assert summary(substance=mixed)["increase"] == pytest.approx(summary()["increase"])
    on_the_limit = {"concentration": "700 ng/l", "standard": "0.7 μg/l"}
    assert summary(substance=on_the_limit)["decision"] == 4
    assert warned(summary(substance={"concentration": "1.500 ug/l"}), "write 1500")


@pytest.mark.parametrize(
    ("kind", "changes", "message"),
    [
        ("river", {"discharge": {"diameter": 6}}, "does not fit"),
        ("river", {"discharge": {"flow": "0 l/s"}}, "too small"),
        ("river", {"discharge": {"density": 1100}}, r"\[water\]: the density is missing"),
        ("river", {"substance": {"standard": 1}}, "has no unit"),
        ("river", {"water": {"flow": 0}}, r"`length` is missing.*\[harbour\]"),
        ("river", {"water": {"ebb_flow": "50 m3/s"}}, "no use"),
        ("canal", {"water": {"flow": 0}}, "type `lake`"),
        ("tidal river", {"water": {"flow": 0}}, "type `harbour`"),
        ("tidal river", {"water": {"ebb_flow": "40 m3/s"}}, "must be larger"),
        ("harbour", {"water": {"flow": "1 m3/s"}}, "as `other_flow`"),
        ("harbour", {"harbour": {"outfall": 400}}, "outside the harbour"),
        ("harbour", {"harbour": {"volume": 1000}}, "`renewal_time` is missing"),
        ("coast", {"water": {"velocity": None}}, "`velocity` is missing"),
    ],
)
def test_refusals(kind, changes, message):
    with pytest.raises(InputError, match=message):
        summary(kind, **changes)


def test_a_jet_that_is_switched_off_is_warned_of():
    dense = {"water": {"density": 1000}, "discharge": {"density": 1002}}
    assert warned(summary(**dense, method={"buoyant_jet": False}), "switched off")


def test_all_mistakes_at_once(tewor):
    text = CANAL.read_text(encoding="utf-8").replace("depth", "dept").replace("true", '"ja"')
    Path("d.toml").write_text(text, encoding="utf-8")
    Path("s.csv").write_text("name,unit,effluent,background,standard\na,ppm,1,0,1\n")
    code, _, errors = tewor("immission", "d.toml", "--substances", "s.csv")
    assert code == 2
    assert [line.split(": ")[1] for line in errors.splitlines()] == ["d.toml", "d.toml", "s.csv"]
    assert "did you mean `depth`" in errors


def test_dutch_tables_and_workbooks(tmp_path):
    text = "Stof;Concentratie (mg/l);Achtergrond (ng/l);JG-MKN (µg/l);MAX\nzink;0,04;<500;7,8;9\n"
    (tmp_path / "s.csv").write_text(text, encoding="cp1252")
    columns = {"name": ["zink"], "unit": ["µg/l"], "effluent": [40], "background": [0.5]}
    write_xlsx(tmp_path / "s.xlsx", {"s": columns | {"standard": [7.8]}})
    for name in ("s.xlsx", "s.csv"):
        found = immission(CANAL, tmp_path / name).summary()
        assert [found[key] for key in ("effluent", "background", "standard")] == [40, 0.5, 7.8]
    assert warned(found, "`MAX` is not used")
    assert warned(found, "<500 is taken as 500")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,effluent,background,standard\na,1,0,1", "there is no unit"),
        ("name,unit,effluent (mg/l),background,standard\na,ng/l,1,0,1", "differs"),
        ("name,unit,effluent,background,standard\na,ng/l,1,0,1\na,ng/l,2,0,1", "twice"),
        ("name,unit,effluent,background,standard\na,ng/l,1,,1", "line 2, column `background`"),
    ],
)
def test_bad_tables(tmp_path, text, message):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        immission(CANAL, tmp_path / "s.csv")


def test_the_command(tewor):
    assert "not the official web application" in tewor("immission", CANAL, "--out", "out").out
    assert {"immission_plot.png", "immission_steps.csv"} < {p.name for p in Path("out").iterdir()}
    assert tewor("immission", SCENARIOS / "synthetic_immission_harbour.toml")[::2] == (0, "")
    table = SCENARIOS / "synthetic_immission_substances.csv"
    found = json.loads(tewor("immission", CANAL, "--substances", table, "--json").out)
    assert {"test_distance", "mixing_factor", "increase", "passes", "steps"} < found.keys()
    assert (found["passes"], found["substances"]["made-up solvent"]["passes"]) == (False, True)
