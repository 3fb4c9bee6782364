"""Each mistake is told once, with its place, cause and mend."""

import math
from datetime import UTC, datetime, time

import pytest
from scenario_samples import (
    DATED,
    POND,
    Document,
    assert_told,
    inflow,
    mistakes,
    network,
    overflow,
    pond,
    reach,
    spill,
    temperature,
    weir,
)

from tewor_sim import InputError
from tewor_sim.io.text import read_text

STATION = {"name": "bridge", "reach": "pond", "at": 50}
TAKE = {"name": "pump", "reach": "pond", "at": 0, "flow": "-8 l/s"}
MAY_22 = datetime(2024, 5, 22)
DAYS = {"times": [0, 2], "time_unit": "d", "values": [10, 20]}

KEYS = [
    (reach(length=None, lenght=100), "reach `pond`: unknown key `lenght`: did you mean `length`?"),
    (reach(colour="green"), "reach `pond`: unknown key `colour`: choose from `name`"),
    (reach(bed=-1), "`bed` is no key: give the water's `level`…switch…belongs in [processes]"),
    ({"coefficients": {"bed": "sand"}}, "unknown key `bed`…if it is the switch for settled BOD"),
    (reach(depth=None), "reach `pond`: `depth` is missing: add it"),
    (reach(Depth=2), "reach `pond`: `depth` is given twice"),
    (reach(name=None, nmae="pond") | inflow(), "reach 1: unknown key `nmae`…`name`"),
    ({"time": None, "tiem": DATED} | overflow(start=MAY_22), "unknown key `tiem`…`time`"),
    ({"time": None}, "`time` is missing"),
    ({"reach": None, "reaches": [POND]} | inflow(), "unknown key `reaches`…`reach`"),
    ({"reach": []}, "add a [[reach]]"),
    ({"reach": POND} | inflow(), "[[reach]], in double brackets"),
    ({"water": [{"temperature": 15}]}, "[water], in single brackets"),
    ({"station": [5]}, "station 1: 5 is not a table"),
    ({"water": {"O2": 5}}, "[water]: unknown key `O2`: it belongs in [initial] or quality"),
    (reach(Klmin=0.3), "unknown key `Klmin`: it belongs in [coefficients]"),
    ({"coefficients": {"Klmn": 1}}, "[coefficients]…did you mean `Klmin`?"),
    (inflow(flow=None, flwo="5 l/s"), "inflow `ditch`…did you mean `flow`?"),
    (inflow(quality="clean"), "`quality` in inflow `ditch`…is not a table"),
    (inflow(quality={"file": "q.csv"}), "`quality` in inflow `ditch`: unknown key `file`"),
    ({"initial": {"CBOD5": 3}}, "[initial]: `CBOD5` is ambiguous…`BZVovl`…`BZVovs`"),
    (overflow(quality={"cbod5_2": 3}), "`quality` in overflow `street`: `cbod5_2` is ambiguous"),
    ({"format": None}, "`format` is missing: put format = 1"),
    ({"format": None, "formt": 1}, "did you mean `format`?"),
    ({"format": 2, "novelty": 1}, "format 2 is newer…upgrade"),
    ({"format": True}, "there is no format true: write 1"),
]
NUMBERS = [
    (reach(width=math.nan), "`width` in reach `pond`: nan is not a finite number"),
    (reach(length=math.inf), "`length`…inf is not a finite number"),
    (reach(length=10**400), "`length`…not a finite number"),
    (reach(depth=True), "`depth`…true is not a number"),
    (reach(depth="deep"), '"deep" is not a number'),
    (reach(depth={1}), "`depth` in reach `pond`: {1} is not a number"),
    (reach(depth=-1.2), "-1.2 is too small…not the level of the bed"),
    (reach(depth="3 ft"), "unknown unit `ft`: use m, km, cm, mm"),
    (reach(length="1,200"), "could be 1200 or 1.200"),
    (reach(length="1.200,5"), "thousands separator: leave it out"),
    (inflow(flow="1 200 m3/d"), "thousands separator: leave it out"),
    (reach(chezy=0), "`chezy`…0 is too small: give at least 1"),
    (reach(manning=0), "`manning`…0 is too small"),
    (reach(manning=25), "25 is too large…Strickler"),
    (reach(chezy=40, manning=0.04), "both give the roughness: keep one"),
    (reach(fkroos=50), '50 is too large…"50 %"'),
    (reach(segments=2.5), "2.5 is not possible: give a whole number"),
    (inflow(flow=40), '`flow` in inflow `ditch`: 40 has no unit: write "40 m3/s", or use l/s'),
    (inflow(flow="40 m3"), "unknown unit `m3`: use m3/s, l/s"),
    (inflow(quality={"O2": "80 %"}), "`quality.O2`…unknown unit `%`"),
    (inflow(quality={"O2": "8 mg N/l"}), "unknown unit `mg N/l`"),
    ({"time": {"duration": 10}}, "`duration` in [time]: 10 has no unit"),
    ({"time": {"duration": 0}}, "`duration` in [time]: 0 is too small"),
    ({"initial": {"nh4": -1}}, "`NH4` in [initial]: -1 is too small: give at least 0"),
    (temperature(291), "291 is too large: give at most 40 °C"),
    ({"coefficients": {"Knit": -0.1}}, "`Knit` in [coefficients]: -0.1 is too small"),
    ({"coefficients": {"SWRear": 8}}, "there is no option 8: give 0, 1, 2"),
    ({"coefficients": {"SWRear": True}}, "there is no option true"),
    ({"coefficients": {"SWRear": "owen"}}, "did you mean `owens`?"),
    ({"coefficients": {"SWRear": 9}}, "[water]: SWRear 9 needs the wind: add `wind`"),
    (reach(SODref="snad"), "unknown bed type…did you mean `sand`?"),
    (reach(SODref={"sludge_cm": 25}), "holds up to 10 cm"),
    (reach(SODref=1, coefficients={"SODref": 2}), "given here and in the reach itself"),
]
WATERWAYS = [
    (reach(side_slope=10.5), "banks leave no bed…take 21 m of a width of 20 m"),
    # Sound at both ends; halfway the banks take 2 × 5 × 2.5 m.
    (reach(side_slope=[[0, 0], [100, 10]], depth=[[0, 4], [100, 1]]), "banks leave no bed"),
    (reach(depth=[1, 2]), "is no profile"),
    (reach(depth=[[0, 0, 4], [100, 1, 1]]), "with a point for decimals"),
    (reach(depth=[[100, 1], [0, 2]]), "sort the points"),
    (reach(depth=[[0, 1], [120, 2]]), "120 m lies beyond the end of the reach: give 0 to 100"),
    (reach(side_slope="1:3"), "such as 3 for banks of 1:3"),
    (reach(name=7) | inflow(), '`name` in reach 1: 7 is not a name…"7"'),
    (reach(name="a\x1b[2J"), "characters that can be printed"),
    ({"reach": [POND, POND]}, "reach `pond`: 2 have this name"),
    ({"station": [STATION, STATION]}, "station `bridge`: 2 have this name"),
    ({"station": [STATION | {"at": 101}]}, "101 m lies beyond the end of reach `pond`"),
    (inflow(reach="pnod"), "there is no reach `pnod`: did you mean `pond`?"),
    (inflow(at="alnog"), 'give metres, or "along"'),
    (network("x a b", "y b c", "z c a"), "reach `z`: this closes a loop from `c` to `a`"),
    (network("x a b", "y a b"), "reach `y`: this closes a loop"),
    (network("x a b", "y a c"), "water can leave at `b` and at `c`…[[outlet]]"),
    (network("x a fork", "y Fork c"), "are `fork` and `Fork` the same node?"),
    (network("x a b", "y x c"), "`x` is a reach, and `from` takes a node"),
    (
        network("x a b", "y a c") | {"outlet": [{"node": "b"}, {"node": "c"}]},
        "more than one outlet",
    ),
    (network("x a sea") | {"outlet": [{"node": "see"}]}, "no such node: did you mean `sea`?"),
    (
        network("x a b", "y c d", "z d e") | {"outlet": [{"node": "b"}]},
        "reach `y`, reach `z`: this is not joined to an outlet",
    ),
    (weir() | {"outlet": [{"node": "a"}]}, "weir `mill`: water would have to climb it"),
    (weir(type="sharp-crested-vertical-face"), "`b` and `type` both give"),
    (weir(b=None, formula="nakason"), "did you mean `nakasone`?"),
    (weir(fall=80), "Gameson's formula fails above 9 m"),
    (weir(to=None, too="c"), "unknown key `too`: did you mean `to`?"),
]
SOURCES = [
    (inflow(flow=None), "`flow` is missing"),
    (inflow(unpaved_ha=3), "both give the flow"),
    ({"inflow": [TAKE]}, "inflow `pump`: a shortage of water: withdrawals take 8 l/s more"),
    (
        inflow(flow=[["0 d", "1 l/s"], ["1 d", "-2 l/s"], ["2 d", "1 l/s"]]),
        "a shortage of water at 1 d: withdrawals take 2 l/s more",
    ),
    (
        weir() | {"inflow": [TAKE, *inflow(reach="tail", flow="1 m3/s")["inflow"]]},
        "inflow `pump`: a shortage of water above weir `mill`",
    ),
    (overflow(volume=None), "the size is missing"),
    (overflow(paved_ha=2), "`volume` and `paved_ha` each give the size"),
    (overflow(storage_mm=7), "work on `paved_ha` alone"),
    (overflow(volume={"T3": 90}), 'unknown return period "T3"…`T1`'),
    (overflow(volume={}), "give each return period once"),
    (overflow(sewer="combind"), "did you mean `combined`?"),
    (overflow(start="2 d"), "`start`…2 d after the start lies outside the run"),
    (overflow(start=1), "`start`…1 has no unit"),
    (spill("5 l/s"), "a constant `flow` needs an end: add `duration`"),
    (spill("-5 l/s", duration="1 h"), "is too small"),
    (spill([["0 h", "1 l/s"], ["1 h", 0]], duration="1 h"), "leave `duration` out"),
    (spill([["3 d", "1 l/s"], ["4 d", 0]]), "the spill, from 3 d to 4 d…lies outside the run"),
    (spill(DAYS | {"unit": "l/s", "repeat": "2 d"}), "an overflow cannot repeat"),
    (spill(DAYS | {"unit": "l/s", "interpolation": "block"}), "the last block has no end"),
    (
        {"time": DATED} | spill([[MAY_22, "1 l/s"], ["2024-05-22 01:00", 0]], start="1 h"),
        "leave `start` out",
    ),
    (
        overflow(start="1 d", quality={"NH4": [["0 h", 9], ["3 h", 2]]}),
        "`quality.NH4` in overflow `street`…must cover the whole spill",
    ),
]
TIMES = [
    (overflow(start=MAY_22), "add `start` to [time]"),
    ({"time": DATED} | overflow(start=MAY_22.replace(tzinfo=UTC)), "time zone, but not both"),
    ({"time": DATED} | overflow(start="22-05-2024"), "is not year first"),
    ({"time": DATED} | overflow(start=time(14, 30)), "14:30:00 has no date"),
    ({"time": DATED} | overflow(start="2024-02-30"), "is no date"),
    (
        {"time": DATED | {"start": "21-05-2024"}} | overflow(start=MAY_22),
        "`start` in [time]…year first",
    ),
    (
        {"time": {"duration": "2 d", "strat": MAY_22}} | temperature([[MAY_22, 9], [MAY_22, 9]]),
        "did you mean `start`?",
    ),
    (temperature([15, 16]), "a series is a list of pairs"),
    (temperature([["0 d", 15]]), "at least 2 points"),
    (temperature([[0, 15], [24, 16], [48, 17]]), "the times have no unit"),
    (temperature([["0 d", 15], ["1 d", 16]]), "runs from 0 s to 1 d…whole run (0 s to 2 d)"),
    (temperature([["1 h", 15], ["2 d", 16]]), "runs from 1 h to 2 d"),
    (temperature([["0 d", 15], ["3 d", 16], ["2 d", 16]]), 'point 3 ("2 d") lies before'),
    (temperature([["0 d", 15], ["2 d", math.nan]]), 'point 2 ("2 d"): nan is not a finite'),
    (temperature([[0, 1], ["2 d", 2], ["2 d", 3], ["2 d", 4]]), "point 4…third at that time"),
    ({"time": DATED} | temperature([[MAY_22, 15], ["2 d", 16]]), "mix dates and durations"),
    (temperature(DAYS | {"values": [1]}), "2 times and 1 values"),
    (temperature(DAYS | {"time_unit": "moons"}), "unknown unit `moons`"),
    (temperature(DAYS | {"repaet": "1 d"}), "did you mean `repeat`?"),
    (temperature(DAYS | {"Time_Unit": "h"}), "`time_unit` is given twice"),
    (temperature(DAYS | {"interpolation": "cubic"}), "`linear`, `block`"),
    (temperature(DAYS | {"repeat": "1 d"}), "give one cycle"),
    (temperature({"fiel": "t.csv", "column": "T"}), "did you mean `file`?"),
    (temperature("t.csv"), 'write { file = "t.csv" }'),
    (inflow(flow=DAYS), "the values have no unit"),
]
SIZES = [
    (reach(segments=4_000_000_000), "`segments`…give a whole number, 1 to 200000"),
    (
        {"reach": [row | {"segments": 150_000} for row in network("x a b", "y b c")["reach"]]},
        "300000 segments: use at most 200000",
    ),
    (reach(length="1000 km") | {"numerics": {"refine": 64}}, "at most 200000 fit"),
    ({"time": {"duration": "1e9 d"}}, "too large: give at most 200 y"),
    ({"time": {"duration": "2 d", "output": "0.001 s"}}, "`output` in [time]…at least 1 s"),
    ({"time": {"duration": "1 y", "output": "1 s"}}, "[time]…give an `output` step longer than"),
    ({"time": {"duration": "100 y", "step": "1 s"}}, "[time]…are too many"),
    (
        {"time": {"duration": "1 y"}} | temperature(DAYS | {"time_unit": "s", "repeat": "4 s"}),
        "repeated, this has over 2,000,000 points",
    ),
]
MODES = [
    ({"water": {"rain": "3 mm/d"}}, '`rain` needs moving water levels: set mode = "dynamic"'),
    ({"culvert": [{}]}, "`culvert` needs moving water levels"),
    ({"pump": [{}]}, "`pump` needs moving water levels"),
    ({"initial": {"steady": True, "O2": 5}}, "[initial]…both give the start"),
    ({"initial": {"steady": "yes"}}, "`steady` in [initial]…neither true nor false"),
    (weir(fall=None, crest=0), '`fall` is missing…mode = "dynamic"…to use `crest`'),
    ({"outlet": [{"node": "end of pond", "level": 0}]}, "`level` needs moving water levels"),
]
CATALOGUE = [*KEYS, *NUMBERS, *WATERWAYS, *SOURCES, *TIMES, *SIZES, *MODES]


@pytest.mark.parametrize(("tables", "words"), CATALOGUE, ids=[words for _, words in CATALOGUE])
def test_one_mistake_gives_one_message(tables: Document, words: str) -> None:
    assert_told(mistakes(**tables), words)


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        (
            reach(width=0, colour=1) | inflow(flow=4, at=200) | temperature(99),
            ("`width`", "`colour`", "`flow`", "`at`", "`temperature`"),
        ),
        (
            reach(depth=[[0, -1], [200, "x"]]),
            ("-1 is too small", '"x" is not', "200 m lies beyond"),
        ),
        (overflow(volume={"T1": -1, "T3": 5}), ("-1 is too small", '"T3"')),
        (weir(fall=None, width=0), ("`fall` is missing", "`width`")),
        (spill("5 l/s", sewer="open"), ("needs an end", "unknown sewer type")),
        (overflow(quality={"O2": -1, "HN4": 1}), ("`quality.O2` in overflow", "`NH4`?")),
        (
            {"reach": [row | {"depth": 0} for row in network("x a b", "y b a")["reach"]]},
            ("`depth` in reach `x`", "`depth` in reach `y`", "closes a loop"),
        ),
    ],
)
def test_all_mistakes_are_told_at_once(tables: Document, expected: tuple[str, ...]) -> None:
    assert_told(mistakes(**tables), *expected)


def test_a_mistake_has_a_kind_and_knows_its_table(tmp_path):
    with pytest.raises(InputError) as refusal:
        pond(**reach(depth=None, width=-1, colour="green"))
    problems = refusal.value.problems
    assert sorted(problem.kind for problem in problems) == ["invalid", "missing", "unknown"]
    assert {problem.place.table for problem in problems} == {"reach `pond`"}
    with pytest.raises(InputError) as refusal:
        read_text(tmp_path / "absent.toml")
    assert refusal.value.problems[0].kind == "file"
