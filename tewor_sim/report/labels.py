"""What the keys of an input file stand for, and the units in which a report shows them."""

from typing import NamedTuple

from tewor_sim.constants import DAY
from tewor_sim.language import phrase, translated
from tewor_sim.scenario.coefficients import COEFFICIENTS


class Label(NamedTuple):
    words: str
    unit: str = ""
    # From the value in the checked tables to `unit`.
    factor: float = 1.0

    @property
    def heading(self) -> str:
        return translated(self.words) + (f" ({self.unit})" if self.unit else "")


_MM_A_DAY = 1000 * DAY
_LABELS = {
    **{k: Label(own.meaning, own.quantity.unit) for k, own in COEFFICIENTS.items()},
    "BZVovl": Label(phrase("slowly settling overflow BOD₅"), "mg/l"),
    "BZVovs": Label(phrase("fast settling overflow BOD₅"), "mg/l"),
    "BZVa": Label(phrase("background BOD₅"), "mg/l"),
    "NH4": Label(phrase("NH₄-N"), "mg/l"),
    "O2": Label(phrase("oxygen"), "mg/l"),
    "name": Label(phrase("name")),
    "duration": Label(phrase("duration")),
    "start": Label(phrase("start")),
    "step": Label(phrase("time step")),
    "output": Label(phrase("output step")),
    "mode": Label(phrase("water levels")),
    "refine": Label(phrase("refinement")),
    "origins": Label(phrase("origins of the water")),
    "steady": Label(phrase("start from the steady state")),
    "temperature": Label(phrase("water temperature"), "°C"),
    "chloride": Label(phrase("chloride"), "mg/l"),
    "elevation": Label(phrase("height above the sea"), "m"),
    "wind": Label(phrase("wind"), "m/s"),
    "rain": Label(phrase("rain"), "mm/d", _MM_A_DAY),
    "evaporation": Label(phrase("evaporation"), "mm/d", _MM_A_DAY),
    "seepage": Label(phrase("seepage"), "mm/d", _MM_A_DAY),
    "from_": Label(phrase("from")),
    "to": Label(phrase("to")),
    "node": Label(phrase("node")),
    "reach": Label(phrase("reach")),
    "at": Label(phrase("distance"), "m"),
    "length": Label(phrase("length"), "m"),
    "width": Label(phrase("width"), "m"),
    "depth": Label(phrase("depth"), "m"),
    "height": Label(phrase("height"), "m"),
    "diameter": Label(phrase("diameter"), "m"),
    "area": Label(phrase("surface area"), "m²"),
    "shape": Label(phrase("shape")),
    "side_slope": Label(phrase("side slope")),
    "chezy": Label("Chézy", "m½/s"),
    "manning": Label("Manning"),
    "level": Label(phrase("water level"), "m"),
    "segments": Label(phrase("segments")),
    "source_o2": Label(phrase("oxygen in the sources' water"), "mg/l"),
    "flow": Label(phrase("flow"), "l/s", 1000),
    "unpaved_ha": Label(phrase("unpaved area"), "ha"),
    "paved_ha": Label(phrase("paved area"), "ha"),
    "volume": Label(phrase("volume"), "m³"),
    "sewer": Label(phrase("sewer")),
    "storage_mm": Label(phrase("storage"), "mm"),
    "pump_mm_h": Label(phrase("pump overcapacity"), "mm/h"),
    "formula": Label(phrase("formula")),
    "fall": Label(phrase("fall"), "m"),
    "crest": Label(phrase("crest"), "m"),
    "invert": Label(phrase("invert"), "m"),
    "loss": Label(phrase("loss coefficient")),
    "capacity": Label(phrase("capacity"), "l/s", 1000),
    "start_level": Label(phrase("start level"), "m"),
    "stop_level": Label(phrase("stop level"), "m"),
    "unit": Label(phrase("unit")),
    "decay": Label(phrase("decay"), "1/d"),
    "temperature_coefficient": Label(phrase("temperature coefficient")),
    "settling": Label(phrase("settling"), "m/d"),
    "supply": Label(phrase("supply"), "m³/d"),
    "supply_o2": Label(phrase("oxygen in the supply"), "mg/l"),
    "supply_bod": Label(phrase("BOD₅ in the supply"), "mg/l"),
    "supply_nh4": Label(phrase("NH₄-N in the supply"), "mg/l"),
}


def label_of(key: str) -> Label:
    return _LABELS.get(key, Label(key))
