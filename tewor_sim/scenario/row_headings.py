"""The headings, English and Dutch, that a file of reaches, structures or sources may have."""

from collections.abc import Iterable

from tewor_sim.constants import RETURN_PERIODS, SUBSTANCES
from tewor_sim.scenario.coefficients import COEFFICIENTS
from tewor_sim.scenario.series_files import HEADINGS
from tewor_sim.scenario.substances import key_of
from tewor_sim.scenario.tables import REPEATED_TABLES

# A key, or a key within a key such as ("quality", "O2").
KeyPath = tuple[str, ...]

ROW_TABLES = ("reach", "weir", "culvert", "pump", "node", "inflow", "overflow", "station")
TEXT_KEYS = ("name", "from", "to", "reach", "sewer", "type", "formula")
_NOT_IN_A_CELL = ("quality", "seepage_quality", "coefficients", "sources", "figures", "own", "path")
DUTCH = {
    "name": ("naam",),
    "from": ("van",),
    "to": ("naar",),
    "length": ("lengte",),
    "width": ("breedte",),
    "depth": ("diepte", "waterdiepte"),
    "side_slope": ("talud",),
    "level": ("peil", "waterpeil"),
    "segments": ("segmenten",),
    "fkroos": ("kroos",),
    "seepage": ("kwel",),
    "crest": ("kruinhoogte",),
    "fall": ("verval", "valhoogte"),
    "formula": ("formule",),
    "height": ("hoogte",),
    "invert": ("bob",),
    "loss": ("verlies",),
    "capacity": ("capaciteit",),
    "start_level": ("aanslagpeil",),
    "stop_level": ("afslagpeil",),
    "reach": ("tak", "watergang"),
    "at": ("afstand",),
    "flow": ("debiet", "afvoer"),
    "unpaved_ha": ("onverhard",),
    "paved_ha": ("verhard",),
    "start": ("begin",),
    "duration": ("duur",),
    "sewer": ("stelsel",),
    "storage_mm": ("berging",),
    "pump_mm_h": ("poc",),
}


def columns_of(kind: str, further: Iterable[str]) -> dict[KeyPath, tuple[str, ...]]:
    """For each key that can have a column, its headings; the first is the key's own name."""
    table = REPEATED_TABLES[kind]
    keys = table.known_keys()
    columns: dict[KeyPath, tuple[str, ...]] = {
        (key,): (key, *DUTCH.get(key, ()), *(k for k, own in table.meant_by.items() if own == key))
        for key in keys
        if key not in _NOT_IN_A_CELL
    }
    if "quality" in keys:
        columns |= {("quality", name): HEADINGS[name.lower()] for name in SUBSTANCES}
        columns |= {("quality", name): (name, key_of(name)) for name in further}
    if "volume" in keys:
        columns |= {("volume", f"T{t}"): (f"T{t}", f"volume T{t}") for t in RETURN_PERIODS}
    if "coefficients" in keys:
        columns |= {("coefficients", name): (name,) for name in COEFFICIENTS if name not in keys}
    return columns
