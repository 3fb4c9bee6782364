from pathlib import Path

import pytest

from tewor_sim.errors import InputError
from tewor_sim.jobs.series.criteria import Criterion, read_criteria

ROW = {"substance": "O2", "concentration": 3, "duration": "6 h", "per year": 2}


def test_the_synthetic_criteria():
    criteria = read_criteria(Path(__file__).parents[3] / "scenarios/synthetic_criteria.csv")
    assert (criteria[0], criteria[4]) == (
        Criterion("O2", 5, 86400, 4),
        Criterion("NH4", 2.5, 3600, 1),
    )
    assert read_criteria(criteria) == criteria


def test_a_dutch_table(tmp_path):
    (path := tmp_path / "eisen.csv").write_text(
        "Eigen eisen\nStof;Concentratie (mg/l);Duur (uur);Herhalingstijd (jaar)\n"
        "Zuurstof;< 2,5;0,5;5\nNH4-N;> 3;2 dagen;3 maanden\n"
    )
    assert read_criteria(path) == [Criterion("O2", 2.5, 1800, 0.2), Criterion("NH4", 3, 172800, 4)]


@pytest.mark.parametrize(("cell", "per_year"), [("2x per jaar", 2), ("1 per maand", 12), (0, 0)])
def test_frequencies(cell, per_year):
    assert read_criteria([ROW | {"per year": cell}])[0].per_year == pytest.approx(per_year)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"duration": 6}, "has no unit"),
        ({"substance": "PO4"}, "unknown substance"),
        ({"concentration": "> 3"}, "oxygen counts under"),
        ({"concentration": 50}, "saturation"),
        ({"substance": "NH4", "concentration": "3 mg NH4/l"}, "unknown unit"),
        ({"return period": 2}, "not both"),
        ({"per year": None}, "either a frequency"),
        ({"per year": -1}, "too small"),
        ({"per year": "1/5"}, "per year"),
        ({"per year": "1 per 5 jaar"}, "per year"),
        ({"unit": "ug/l"}, "column of units"),
    ],
)
def test_refusals(change, cause):
    with pytest.raises(InputError, match=cause):
        read_criteria([ROW | change])


def test_all_mistakes_at_once():
    with pytest.raises(InputError) as refusal:
        read_criteria([ROW | {"duration": 6, "per year": "often"}, ROW | {"substance": "Cu"}])
    assert len(refusal.value.problems) == 3
