"""A model is imported and run, and stands beside its results."""

import json
import shutil

import pytest
from synthetic_models import AT_CULVERT, FLOW, POINTS, dhydro_model, sobek_case

import tewor_sim
from tewor_sim import InputError, import_network
from tewor_sim.io.networks.shapes import bed_of, widths


@pytest.mark.parametrize("make", [sobek_case, dhydro_model])
def test_a_replay_finds_the_levels_that_were_worked_out(tmp_path, make):
    imported = import_network(make(tmp_path / "model", results=True), replay=True)
    found = imported.summary()["replay"]
    assert (found["agrees"], found["points"], found["structures"]) == (True, 5, 2)
    assert found["largest_difference"] < 0.005
    assert (imported.length, imported.counts["culvert"]) == (800, 1)


def test_the_written_scenario_gives_levels_at_the_points(tmp_path, tewor):
    archive = shutil.make_archive(tmp_path / "model", "zip", sobek_case(tmp_path, results=True))
    out = tmp_path / "out"
    reply = tewor("import", archive, "--replay", "--out", out, "--lang", "nl", "--json")
    assert json.loads(reply.out)["replay"]["agrees"]
    assert "komt overeen met die van SOBEK 2" in (out / "report.html").read_text(encoding="utf-8")
    run = tewor_sim.run(out / "scenario.toml").dataset
    assert float(run.station_level.sel(station="p1")[-1]) == pytest.approx(AT_CULVERT, abs=0.003)
    assert run.structure_volume.values == pytest.approx(FLOW * 6 * 3600, rel=0.005)


def test_a_zip_without_a_top_folder_gives_its_name(tmp_path):
    archive = shutil.make_archive(tmp_path / "polder", "zip", sobek_case(tmp_path / "model"))
    assert import_network(archive).summary()["name"].startswith("polder")


def test_other_levels_get_a_plain_verdict(tmp_path):
    points = POINTS | {"a": AT_CULVERT + 0.2}
    imported = import_network(sobek_case(tmp_path, results=True, points=points), replay=True)
    assert imported.summary()["replay"]["within_5_cm"] < 0.9
    assert "do not agree" in imported._replay.verdict()[0]
    assert imported._replay.points[0].name == "a"


def test_a_pump_against_its_branch_keeps_the_sign_of_the_model(tmp_path):
    changes = {
        "NETWORK.TP": ("bn 'b' en 'c'", "bn 'c' en 'b'"),
        "STRUCT.DEF": ("ty 6", f"ty 9 dn -1 rt cr 0 1 0 ct lt 1 TBLE {FLOW} -0.8 -0.9 0 0 < tble"),
    }
    # The results give a flow along the branch, which is against this pump.
    replay = import_network(sobek_case(tmp_path, changes, results=True), replay=True)._replay
    pump = replay.structures[0]
    assert (pump.name, pump.volume_miss) == ("weir", pytest.approx(2, rel=0.01))


def test_a_branch_that_starts_on_another_joins_it(tmp_path):
    more = {
        "NETWORK.TP": "NDLK id 'link' px 1100 py 2000 ci 'upper' lc 100 ndlk\n"
        "NODE id 'd' px 1100 py 2100 node\nBRCH id 'side' bn 'link' en 'd' al 100 brch",
        "NETWORK.CN": "FLNO id 'd' ci 'd' flno",
        "LATERAL.DAT": "FLNO id 'd' sc 0 lt 0 dc lt 0 0.1 0 flno",
    }
    imported = import_network(sobek_case(tmp_path, more=more))
    flows = tewor_sim.run(imported.scenario).dataset.structure_flow[-1].values
    assert (imported.length, flows) == (900, pytest.approx(FLOW + 0.1, rel=0.01))


def test_a_long_series_of_a_structure_goes_through_its_own_file(tmp_path):
    changes = {"structures.ini": ("crestLevel = 0", "crestLevel = crest.tim")}
    rows = "\n".join(f"{1440 + 20 * k} {k * k / 1000}" for k in range(19))
    imported = import_network(dhydro_model(tmp_path, changes, {"crest.tim": rows}))
    crest = tewor_sim.run(imported.scenario).dataset.structure_setting.sel(structure="weir")
    assert float(crest[-1]) == pytest.approx(0.324)


def test_options_that_do_not_suit_the_source_are_refused(tmp_path):
    with pytest.raises(InputError, match="has no cases"):
        import_network(dhydro_model(tmp_path), case=1)
    with pytest.raises(InputError, match="whole model"):
        import_network(tmp_path, replay=True, around="overflow")


@pytest.mark.parametrize(
    ("name", "length", "counts"),
    [
        # As the files count them.
        ("CF-E4.lit", 21303.2, {"culvert": 40, "weir": 6, "gate": 0, "bridge": 4, "pump": 1}),
        pytest.param(
            "dhydro_dellen",
            60198.5,
            {"culvert": 147, "weir": 19, "gate": 0, "bridge": 7, "pump": 2},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_public_models_come_in_whole(shared, name, length, counts):
    imported = import_network(shared / "data" / "networks" / name)
    assert (imported.length, imported.counts) == (pytest.approx(length, abs=0.1), counts)


def test_one_water_from_a_register_and_from_a_model(shared):
    pytest.importorskip("pyogrio")
    register, model = (
        import_network(shared / "data" / "networks" / name)._draft.network
        for name in ("hydamo_moergestel_gml", "dhydro_moergestel")
    )
    lengths = {line.id: line.span for line in register.lines}
    assert {line.id: line.span for line in model.lines} == pytest.approx(lengths, abs=0.01)
    known = {structure.id: structure for structure in register.structures}
    assert [s.id for s in model.structures if s.id not in known] == ["extra_weir"]
    for ours, theirs in ((s, known[s.id]) for s in model.structures if s.id in known):
        assert (ours.kind, ours.place.line) == (theirs.kind, theirs.place.line)
        assert ours.place.at == pytest.approx(theirs.place.at, abs=0.1)
        assert not ours.width or (ours.crest, ours.width) == (theirs.crest, theirs.width)
        if getattr(ours, "shape", None):
            assert bed_of(ours.shape) == pytest.approx(bed_of(theirs.shape))
            assert widths(ours.shape, 0.4) == pytest.approx(widths(theirs.shape, 0.4), abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "case"), [("Control1.lit", 1), ("dhydro_wolvenpolder", None)])
def test_public_models_agree_with_their_results(shared, name, case):
    imported = import_network(shared / "data" / "networks" / name, case=case, replay=True)
    assert imported.summary()["replay"]["agrees"]
