"""Every kind in the register of structures is complete, from its keys to its mark on the map."""

from itertools import groupby

import pytest
from town_waters import nodes, overflow, reach, town

import tewor_sim
from tewor_sim.language import labelled, speaking
from tewor_sim.report.geometry import NetworkMap
from tewor_sim.report.inputs import scenario_inputs
from tewor_sim.report.labels import label_of
from tewor_sim.report.page import MARKERS
from tewor_sim.scenario.scenario import tables_of
from tewor_sim.scenario.structures import STRUCTURES
from tewor_sim.solver.flow.structures import RECORD_TYPES, Structures

# For each kind, one that passes the spill of a pond at level 0.
EXAMPLES = {
    "weir": {"width": 2, "crest": 0, "b": 0.8},
    "gate": {"width": 1, "crest": -0.5, "opening": 0.2},
    "bridge": {"length": 8, "width": 2, "invert": -0.9, "underside": 0.1},
    "culvert": {"length": 10, "diameter": 0.6, "invert": -0.9},
    "pump": {"capacity": "50 l/s", "start_level": 0.05, "stop_level": 0},
}
every_kind = pytest.mark.parametrize("kind", STRUCTURES)


def pond_behind(kind, row=None):
    return town(
        reach=[reach("pond", "a", "b")],
        outlet=[{"node": "canal", "level": -0.1}],
        overflow=[overflow("pond")],
        node=nodes(a=(0, 0), b=(200, 0)),
        **{kind: [row or {"name": "it", "from": "b", "to": "canal", **EXAMPLES[kind]}]},
    )


def test_the_solver_has_the_same_kinds_with_the_weirs_first():
    families = [family for family, _ in groupby(table.family for table in STRUCTURES.values())]
    assert families == list(RECORD_TYPES)
    assert Structures._fields[: len(families)] == tuple(f"{family}s" for family in families)
    assert next(iter(STRUCTURES)) == "weir"


@every_kind
def test_it_passes_water_that_the_balance_counts(kind):
    data = tewor_sim.run(pond_behind(kind)).dataset
    assert data.structure_kind.values.tolist() == [kind]
    left = -data.water_balance.sel(water_term=["out at outlets", "in at outlets"]).sum().item()
    assert data.structure_volume.item() == pytest.approx(left, rel=1e-6)
    assert left > 200
    assert data.water_balance_error < 1e-9


@every_kind
def test_it_can_stand_in_a_row_file(kind, tmp_path):
    keys = {"naam": "it", "van": "b", "naar": "canal", **EXAMPLES[kind]}
    file = tmp_path / "rows.csv"
    file.write_text("\n".join(",".join(map(str, cells)) for cells in (keys, keys.values())))
    assert pond_behind(kind, {"file": str(file)}) == pond_behind(kind)


@every_kind
def test_it_is_shown_among_the_inputs_and_on_the_map(kind):
    scenario, table = pond_behind(kind), STRUCTURES[kind]
    assert table.title in [shown.title for shown in scenario_inputs(scenario) if shown.rows]
    unlabelled = {key for key in table.model_fields if type(label_of(key).words) is str}
    assert unlabelled <= {"type", "b", "manning", "strickler", "white_colebrook", "chezy"}
    marks = NetworkMap(tables_of(scenario), is_picture=True).marks()
    assert kind in {mark.kind for mark in marks} & MARKERS.keys()
    with speaking("nl"):
        assert labelled(kind) != kind
