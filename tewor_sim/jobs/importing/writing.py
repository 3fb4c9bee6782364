"""Writes `scenario.toml`, its series, and the GIS layer of what the import did."""

import hashlib
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from tewor_sim.constants import DAY
from tewor_sim.io.layers import Features, write_geojson, write_geopackage
from tewor_sim.io.networks.defaults import Defaults
from tewor_sim.io.networks.gis import has_gis
from tewor_sim.io.networks.network import Network, Note
from tewor_sim.io.text import file_error, printable
from tewor_sim.jobs.importing.rows import FILES, SERIES, Rows, toml
from tewor_sim.language import speaking, translated

SCENARIO = "scenario.toml"
# A day for the flow to settle, and six for the sag.
SPILL_START, DURATION = DAY, 7 * DAY
# The `refine` for a register of over so many metres.
COARSE, _LARGE = 0.25, 10_000.0
_SEAL = "# A new import replaces these files only while they are unchanged: "


@dataclass(frozen=True)
class Draft:
    """The scenario as it will be written."""

    network: Network
    defaults: Defaults
    duration: float
    rows: Rows

    @property
    def is_coarse(self) -> bool:
        """The guesses in a register weigh more than the grid, and a large one takes minutes."""
        return not self.network.is_model and sum(line.span for line in self.network.lines) > _LARGE

    def text(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        network, defaults = self.network, self.defaults
        quality = {"O2": defaults.O2, "BZVa": defaults.BZVa, "NH4": defaults.NH4}
        remark = f"Imported from {network.format}. The report.html of the import lists each guess."
        yield from (f"# {line}" for line in textwrap.wrap(remark, 98))
        yield f"format = 1\nname = {toml(printable(network.name))}\n\n[time]"
        if network.start:
            yield f"start = {network.start.isoformat(' ', 'seconds')}"
        yield f"duration = {_duration(self.duration)}"
        if network.output:
            yield f"output = {_duration(network.output)}"
        yield '\n[hydraulics]\nmode = "dynamic"\n'
        if self.is_coarse:
            yield "# A quick first look. For a final answer take this out, or cut out a part."
            yield f"[numerics]\nrefine = {COARSE}\n"
        if network.crs:
            yield f"[map]\ncrs = {toml(network.crs)}\n"
        yield "# The source says nothing of the water's quality: this is assumed.\n[initial]"
        yield from (f"{key} = {toml(value)}" for key, value in quality.items())
        shared = {
            **dict.fromkeys(("weir", "culvert"), 'law = "sobek"'),
            "inflow": f"quality = {toml(quality)}",
            "overflow": f"start = {_duration(min(SPILL_START, self.duration / 4))}",
        }
        for kind in self.rows.tables:
            yield f'\n[[{kind}]]\nfile = "{FILES[kind]}.csv"'
            yield from [shared[kind]] if kind in shared else []
        for outlet in self.rows.outlets:
            yield "\n[[outlet]]"
            yield from (f"{key} = {toml(value)}" for key, value in outlet.items())
        yield ""

    def write(self, folder: Path) -> None:
        """All but the tables, which must be in the folder by now."""
        if self.rows.series:
            (folder / SERIES).write_text("\n".join(self.rows.series), encoding="utf-8")
        text = self.text()
        seal = _seal(text, folder)
        (folder / SCENARIO).write_text(f"{text}\n{_SEAL}{seal}\n", encoding="utf-8")


def _duration(seconds: float) -> str:
    unit, size = next(
        u for u in (("d", DAY), ("h", 3600), ("s", 1)) if not seconds % u[1] or u[1] == 1
    )
    return f'"{seconds / size:.10g} {unit}"'


def _seal(text: str, folder: Path) -> str:
    """A digest of the scenario, and of the files that it and they name."""
    digest, contents = hashlib.sha256(), [text.encode()]
    for content in contents:
        digest.update(content)
        names = dict.fromkeys(re.findall(rb'file = "+(\w+\.(?:csv|bc))"', content))
        files = (folder / name.decode() for name in names if len(contents) < 100_000)
        contents += [file.read_bytes() for file in files if file.is_file()]
    return digest.hexdigest()[:16]


def refuse_edited(folder: Path) -> None:
    """An imported scenario is there to be edited, and that work must survive a second import."""
    if not (file := folder / SCENARIO).is_file():
        return
    text, _, seal = file.read_text(encoding="utf-8", errors="replace").rpartition(f"\n{_SEAL}")
    if seal.strip() != _seal(text, folder):
        raise file_error(
            file,
            "this scenario or its tables were changed by hand, and an import would replace them: "
            "choose another folder, or remove this file",
        )


def write_layer(folder: Path, notes: Sequence[Note], crs: str | None) -> None:
    """Points with their reason in both languages: a GeoPackage, or GeoJSON without the extra."""
    keys = ("action", "kind", "thing", "id", "reason")
    columns = {key: [str(getattr(note, key)) for note in notes] for key in keys}
    with speaking("nl"):
        columns["reden"] = [str(translated(note.reason)) for note in notes]
    layer = Features("Point", [note.point and complex(*note.point) for note in notes], columns)
    if has_gis():
        write_geopackage(folder / "repairs.gpkg", {"repairs": layer}, crs)
    else:
        write_geojson(folder / "repairs.geojson", [layer], crs)
