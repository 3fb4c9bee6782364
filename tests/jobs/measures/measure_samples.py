"""Small waters to take measures in."""

from tewor_sim import Scenario
from tewor_sim.jobs.measures.kinds import read_measures
from tewor_sim.jobs.measures.scenario_editor import Options
from tewor_sim.jobs.measures.variants import variant_of

STREET = {"name": "street", "reach": "pond", "at": 0, "start": "6 h"}
POND = {"name": "pond", "length": 100, "width": 20, "depth": 1, "segments": 1}


def pond(spill=None, reach=None, **tables):
    defaults = {
        "time": {"duration": "6 d"},
        "initial": {"O2": 7, "BZVa": 2, "NH4": 0.1},
        "reach": [POND | (reach or {})],
        "overflow": [STREET | (spill or {"paved_ha": 4})],
        "station": [{"name": "bridge", "reach": "pond", "at": 50}],
    }
    return Scenario(**defaults | tables)


def changed(scenario, text, **options):
    return variant_of(scenario, read_measures(text), Options(**options)).scenario
