"""`tewor measures` as it is typed."""

import json

import pytest
from measure_samples import pond

from tewor_sim import InputError
from tewor_sim.jobs.measures.evaluation import Target, read_target
from tewor_sim.jobs.measures.job import measures

AIM = "score<=3 at T=5"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("score at most 3 at T = 5", Target("score", 3, 5)),
        ("Score<4 @T10", Target("score", 3, 10)),
        ("score hoogstens 1 bij T=2 jaar", Target("score", 1, 2)),
        ("lowest oxygen at least 3,5 mg/l at T=2 at park", Target("min_o2", 3.5, 2, "park")),
        ("O2 at park 2 >= 4, T=1", Target("min_o2", 4, 1, "park 2")),
        ("min_o2 above 4 at station T5 at T=1", Target("min_o2", 4, 1, "T5")),
    ],
)
def test_targets_in_peoples_words(text, expected):
    stations = ["park", "park 2", "T5"]
    assert read_target(text, stations) == expected == read_target(expected.label, stations)


@pytest.mark.parametrize(
    ("asked", "told"),
    [
        ({"variants": "storge=4mm"}, "did you mean `storage`"),
        ({"variants": "storage=4"}, "mm or m3"),
        ({"variants": "storage"}, "has no size"),
        ({"variants": "storage=-1mm"}, "too small"),
        ({"variants": "storage=1,200m3"}, "could be 1200"),
        ({"variants": "storage=1mm@stret"}, "did you mean `street`"),
        ({"variants": "storage=1mm + storage=2mm@street"}, "twice"),
        ({"variants": "disconnect=5ha"}, "which has 4"),
        ({"variants": "disconnect=60% + separate=60%"}, "give less"),
        ({"variants": "duckweed"}, "no duckweed"),
        ({"variants": "flushing=1l/s@pond:200"}, "at most 100"),
        ({"variants": "flushing=1l/s", "flush_quality": "NH4=1"}, "no oxygen"),
        ({"variants": "flushing=1l/s", "flush_quality": "O2=8,NH5=1"}, "NH4"),
        ({"variants": "storage=1mm", "bed": "sand"}, "no variant has"),
        ({"size": "storage"}, "needs a target"),
        ({"size": "storage=4mm", "target": AIM}, "without a size"),
        ({"target": "score<=3"}, "needs a storm"),
        ({"target": "score<=3 at T=25"}, "needs a storm"),
        ({"target": "score>=3 at T=5"}, "cannot be meant"),
        ({"target": "oxygen below 3 at T=5"}, "cannot be meant"),
        ({"target": f"{AIM} and score<=1 at T=1"}, "one demand"),
        ({"target": f"{AIM} at brige"}, "did you mean `bridge`"),
    ],
)
def test_refusals(asked, told):
    with pytest.raises(InputError, match=told):
        measures(pond(), **asked)


@pytest.mark.parametrize("text", ["storage=4mm", "disconnect=10%"])
def test_what_needs_a_paved_area_is_refused_without_one(text):
    with pytest.raises(InputError, match="no `paved_ha` for overflow `street`"):
        measures(pond({"volume": 300}), text)


def test_only_the_storms_with_a_volume_are_run():
    summary = measures(pond({"volume": {"T2": 300}}), "storage=100m3").summary()
    storms = summary["variants"]["storage=100m3"]["return_periods"]
    assert {t: storm["spilled"] for t, storm in storms.items()} == {"2": pytest.approx(200)}


def test_with_no_options_each_measure_is_tried_or_left_out_with_a_cause(tewor, tmp_path):
    (tmp_path / "s.toml").write_text(pond().to_toml())
    reply = tewor("measures", "s.toml")
    assert reply.code == 0
    for words in ("as it is", "storage=2mm", "basin=2mm", "disconnect=25%", "Not tried, duckweed"):
        assert words in reply.out


def test_every_saved_variant_gives_the_numbers_of_the_table(tewor, tmp_path):
    (tmp_path / "s.toml").write_text(pond().to_toml())
    both = "basin=2mm@street + flushing=20l/s"
    asked = ("--try", both, "--size", "storage", "--target", AIM, "--out", "out", "--json")
    variants = json.loads(tewor("measures", "s.toml", *asked).out)["variants"]
    files = sorted((tmp_path / "out").glob("*.toml"))
    assert [variant["meets"] for variant in variants.values()][-2:] == [False, True]
    for file, variant in zip(files, variants.values(), strict=True):
        for period, alone in json.loads(tewor("assess", file, "--json").out)["events"].items():
            row = variant["return_periods"][period]
            assert (alone["min_o2"], alone["score"]) == (row["min_o2"], row["score"])
    assert {"measures_compared.png", "sizes_tried.csv"} <= {
        p.name for p in files[0].parent.iterdir()
    }


def test_a_second_target_is_not_dropped_in_silence(tewor, tmp_path):
    (tmp_path / "s.toml").write_text(pond().to_toml())
    reply = tewor("measures", "s.toml", "--target", AIM, "--target", "O2>=4 at T=1")
    assert reply.code == 2
    assert "run once for each" in reply.err


def test_one_given_spill_is_not_passed_off_as_four_storms():
    warnings = measures(pond({"volume": 300}), "storage=100m3").warnings
    assert any("the same in every storm" in line for line in warnings)
