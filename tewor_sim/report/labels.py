"""The keys of an input file as `report.html` shows them: label, unit, and value as a cell."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from tewor_sim.constants import DAY
from tewor_sim.io.units import spoken_duration
from tewor_sim.language import Text, joined, number, phrase, say, translated, with_numbers
from tewor_sim.processes.cross_section import CrossSection
from tewor_sim.report.digits import significant, source_name
from tewor_sim.report.words import answer, date_and_time, storm_heading, term
from tewor_sim.scenario.coefficients import COEFFICIENTS
from tewor_sim.scenario.culverts import Outline
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.loads import SOURCE_OF_AMOUNT, SOURCES, USER_FIGURES
from tewor_sim.scenario.structures import STRUCTURE_KEYS
from tewor_sim.scenario.weirs import Crest
from tewor_sim.table import NOTHING, Cell, Row


class Label(NamedTuple):
    words: str
    unit: str = ""
    # From the value in the checked tables to `unit`.
    factor: float = 1.0

    @property
    def heading(self) -> str:
        return translated(self.words) + (f" ({self.unit})" if self.unit else "")


_DURATIONS = ("duration", "start", "step", "output")
_CHOICES = ("sewer", "mode", "shape", "form", "conveyance", "direction", "law")
_MM_A_DAY = 1000 * DAY
_LABELS = {
    **{k: Label(c.meaning, c.quantity.unit) for k, c in COEFFICIENTS.items()},
    **{k: Label(key.words, key.unit, key.factor) for k, key in STRUCTURE_KEYS.items()},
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
    "pH": Label("pH"),
    "day_and_night": Label(phrase("day and night")),
    "bed": Label(phrase("a bed that keeps settled BOD")),
    "latitude": Label(phrase("latitude"), "°"),
    "longitude": Label(phrase("longitude"), "°"),
    "time_zone": Label(phrase("time zone")),
    "light": Label(phrase("light"), "W/m²"),
    "reference_light": Label(phrase("mean light of a day that makes GPP"), "W/m²"),
    "initial_sludge": Label(phrase("settled BOD₅ at the start"), "g/m²"),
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
    "scored": Label(phrase("counts in the score")),
    "reversed": Label(phrase("works towards 0 m")),
    "at": Label(phrase("distance"), "m"),
    "length": Label(phrase("length"), "m"),
    "width": Label(phrase("width"), "m"),
    "depth": Label(phrase("depth"), "m"),
    "area": Label(phrase("surface area"), "m²"),
    "shape": Label(phrase("shape")),
    "side_slope": Label(phrase("side slope")),
    "chezy": Label("Chézy", "m½/s"),
    "manning": Label("Manning"),
    "strickler": Label("Strickler", "m⅓/s"),
    "white_colebrook": Label("White-Colebrook", "m"),
    "bos_bijkerk": Label("Bos-Bijkerk", "1/s"),
    "conveyance": Label(phrase("conveyance")),
    "level_area": Label(phrase("level area")),
    "form": Label(phrase("form")),
    "points": Label(phrase("points")),
    "bed_level": Label(phrase("level of the bed"), "m"),
    "bank_level": Label(phrase("level of the bank"), "m"),
    "slot": Label(phrase("slot filled in"), "m"),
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
    "unit": Label(phrase("unit")),
    "decay": Label(phrase("decay"), "1/d"),
    "temperature_coefficient": Label(phrase("temperature coefficient")),
    "settling": Label(phrase("settling"), "m/d"),
    "supply": Label(phrase("supply"), "m³/d"),
    "manure": Label(phrase("run-off of manure")),
    "open_water": Label(phrase("open water in the polder"), "%", 100),
    "farmland_share": Label(phrase("land that is farmed"), "%", 100),
    "supply_o2": Label(phrase("oxygen in the supply"), "mg/l"),
    "supply_bod": Label(phrase("BOD₅ in the supply"), "mg/l"),
    "supply_nh4": Label(phrase("NH₄-N in the supply"), "mg/l"),
}


def label_of(key: str) -> Label:
    return _LABELS.get(key, Label(key))


def setting(key: str, value: Any, default: Any = None) -> Cell:
    """A value of None stands for the default, and a default of None for there being none."""
    value = default if value is None else value
    is_changed = default is not None and _plain(key, value) != _plain(key, default)
    return Cell(_shown(key, value), default=_shown(key, default) if is_changed else None)


def setting_row(key: str, value: Any, default: Any = None) -> Row:
    return described(key), setting(key, value, default)


def described(key: str) -> Cell:
    label = label_of(key)
    return Cell(label.heading, key=key if isinstance(label.words, Text) else "")


def source_rows(tables: Mapping[str, Any]) -> list[Row]:
    """For the tables `sources`, `figures` and `own` of a reach or a screened water."""
    rows: list[Row] = []
    for key, amount in tables.get("sources", {}).items():
        words = say("source: {name}", name=source_name(SOURCE_OF_AMOUNT[key].name))
        rows.append((Cell(words, key=key), setting("", amount)))
    for table in ("figures", "own"):
        for name, given in tables.get(table, {}).items():
            known = SOURCES[name].figures if table == "figures" else USER_FIGURES
            for key, value in given.items():
                unit = f" ({known[key].unit})" if known[key].unit else ""
                words = say("figure of a source") if table == "figures" else say("own source")
                default = known[key].default if table == "figures" else known[key].default or None
                rows.append((Cell(words + unit, key=f"{name}.{key}"), setting("", value, default)))
    return rows


def _plain(key: str, value: Any) -> Any:
    if isinstance(value, Curve) and not value.varies:
        return value.values[0]
    choices = COEFFICIENTS[key].choices if key in COEFFICIENTS else {}
    return next((name for name, code in choices.items() if code == value), value)


def _shown(key: str, value: Any) -> str:
    factor = label_of(key).factor
    match value := _plain(key, value):
        case None:
            return NOTHING
        case str():
            return term(value) if key in _CHOICES else value
        case bool():
            return answer(value)
        case datetime():
            return f"{date_and_time(value)} {value:%Z}".rstrip()
        case Curve():
            low, high = (significant(factor * end(value.values)) for end in (min, max))
            count = len(set(value.places))
            return say("{low} to {high} ({count} points)", low=low, high=high, count=count)
        case CrossSection():
            return term(value.form)
        case Crest() | Outline():
            return say("{count} points", count=len(value[0]))
        case dict() if len(set(value.values())) > 1 or len(value) == 1:
            return joined("; ", (f"{storm_heading(t)}: {_shown(key, v)}" for t, v in value.items()))
        case dict():
            return _shown(key, next(iter(value.values())))
    if key in _DURATIONS and 0 < value < DAY:
        return with_numbers(spoken_duration(value))
    if key in _DURATIONS:
        return f"{number(value / DAY)}\N{NO-BREAK SPACE}d"
    return significant(factor * value, 6)
