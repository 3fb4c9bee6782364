"""What runs, but with a warning."""

from pathlib import Path

import pytest
from scenario_samples import (
    POND_TOML,
    Document,
    assert_told,
    inflow,
    overflow,
    pond,
    reach,
    saved,
    weir,
)

from tewor_sim import Scenario, check

WARNINGS = [
    ({"coefficients": {"Koxov": 0}}, "`Koxov` in [coefficients]: 0 lies outside…0.5 to 1 1/d"),
    (reach(SODref=[[0, 8], [100, 1]]), "`SODref` in reach `pond`: 8 lies outside…0.1 to 4"),
    (reach(coefficients={"Vsnel": 200}), "`Vsnel` in reach `pond`: 200 lies outside…2 to 150"),
    ({"coefficients": {"SWRear": 1, "Klmin": 0.3}}, "`Klmin` has no effect"),
    ({"coefficients": {"KLRear": 2}}, "`KLRear` has no effect"),
    ({"water": {"wind": 3}}, "`wind` has no effect"),
    (weir(formula="nakasone"), "weir `mill`: `b` and `type` have no effect"),
    ({"coefficients": {"SWRear": "owens"}}, "no reaeration in still water"),
    (reach(depth=[[0, 1], [60, 2]]), "`depth` in reach `pond`: the points run from 0 to 60 m"),
    (inflow(quality=None), "inflow `ditch`: no O2 is given"),
    (inflow(quality={"O2": 85}), "`O2` in inflow `ditch`: 85…is it a percentage?"),
    (overflow(start="1 d", duration="2 d"), "45 of its 90 m³ falls outside the run"),
    (overflow(start="36 h"), "the run ends 12 h after it starts"),
    (overflow(volume=0), "overflow `street`: it spills nothing"),
    (overflow(volume={"T1": 90, "T2": 80}), "a rarer storm has a smaller volume"),
    (inflow(flow="1.234 m3/d"), "`flow` in inflow `ditch`…is read as 1.234; write 1234"),
    (inflow(flow=[[0, "1.500 m3/d"], ["2 d", "2.500 m3/d"]]), "is read as 1.5; write 1500"),
    (reach(segments=2), "2 segments may smear the sag"),
]


@pytest.mark.parametrize(("tables", "words"), WARNINGS, ids=[words for _, words in WARNINGS])
def test_one_warning(tables: Document, words: str) -> None:
    assert_told(check(pond(**tables))["warnings"], words)


@pytest.mark.parametrize(
    "tables",
    [
        inflow() | overflow(),
        inflow(flow="1.250 m3/s"),
        reach(length="1.250 km"),
        {"coefficients": {"Koxov": 1, "Knit": 0, "Tkl": "1.024"}},
    ],
)
def test_no_warning(tables: Document) -> None:
    assert check(pond(**tables))["warnings"] == []


def test_a_point_that_may_mark_thousands_is_told_in_every_copy(tmp_path: Path) -> None:
    text = POND_TOML.replace("100", "456.789").replace("depth = 1", "depth = 1.250")
    text += '[[overflow]]\nname = "a"\nreach = "pond"\nat = 0\nvolume = { T1 = 1.990 }'
    scenario = Scenario.load(saved(tmp_path, text))
    again = Scenario.load(saved(tmp_path, scenario.to_toml()))
    for copy in (scenario, again, scenario.replace(numerics={"refine": 2})):
        assert_told(
            list(copy.warnings), "`volume` in overflow `a`: 1.990 is read as 1.99; write 1990"
        )
