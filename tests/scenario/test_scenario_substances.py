"""Further substances and the nitrogen chain."""

import pytest
from scenario_samples import Document, assert_told, inflow, overflow, pond, read, refusals

from tewor_sim.model.parameters import Parameter, varied


def declare(*names: str) -> Document:
    return {"substance": [{"name": name} for name in names]}


def test_e_coli_has_defaults_that_can_be_overruled() -> None:
    (substance,) = read(substance=[{"name": "E. coli", "decay": 0}]).substances
    assert (substance.key, substance.unit) == ("E_coli", "cfu/100 ml")
    assert (substance.decay, substance.temperature_coefficient) == (0, 1.07)


def test_amounts_are_in_the_substances_own_unit() -> None:
    tables = read(substance=[{"name": "Zinc", "unit": "µg/l"}], initial={"ZINC": "0.2 mg/l"})
    assert tables.initial.further == pytest.approx({"Zinc": 200})


def test_the_chain_comes_last() -> None:
    tables = read(**declare("dye"), nitrogen={"mineralisation": 0.1})
    assert [(s.name, s.decay) for s in tables.substances] == [("dye", 0), ("Norg", 0.1), ("NO3", 0)]
    assert tables.has_nitrogen_chain


def test_a_varied_overflow_keeps_them() -> None:
    tables = read(**declare("Ecoli"), **overflow(quality={"ecoli": 1e7}))
    (changed,) = varied(tables, {Parameter("volume", None): 2.0}).overflows
    assert changed.quality.further["Ecoli"].values == (1e7,)


def test_one_that_enters_nowhere_is_told() -> None:
    assert_told(list(pond(**declare("dye")).warnings), "`dye` enters nowhere")


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (declare("bod5"), "already has a meaning"),
        (declare("a b", "A-b"), "cannot tell it from `a b`"),
        (declare("???"), "put a letter"),
        (declare("no3") | {"nitrogen": {"mineralisation": 0.1}}, "[nitrogen] declares `NO3`"),
        ({"nitrogen": {}}, "`mineralisation` is missing"),
        (declare("Ecoli") | inflow(quality={"Ecolli": 1}), "did you mean `Ecoli`?"),
        (declare("dye") | inflow(quality={"dye": -1}), "`quality` in inflow…`dye`…too small"),
        (declare("dye") | {"initial": {"steady": True, "dye": 1}}, "both give the start"),
        (inflow(quality={"further": {}}), "unknown key `further`"),
    ],
)
def test_one_refusal(tables: Document, words: str) -> None:
    assert_told(refusals(**tables), words)
