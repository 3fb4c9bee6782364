"""What other components give a D-HYDRO model: the rules of RTC, and the inflows of the last run.

A controlled weir looks fixed in the file with structures. Only the coupler in DIMR's file shows it.
"""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from tewor_sim.io.exchange.pi import open_pi
from tewor_sim.io.exchange.series import COPY_AGAIN, TimeSeries
from tewor_sim.io.networks.dhydro.files import floats, open_grid, read_xml
from tewor_sim.io.networks.dhydro.model import Model
from tewor_sim.io.networks.models.controls import Feedback, Setting, apply_rule
from tewor_sim.io.networks.models.files import as_number, located
from tewor_sim.io.networks.models.gaps import name_gap
from tewor_sim.io.networks.models.results import in_time
from tewor_sim.io.networks.network import Control, Place, Series
from tewor_sim.io.tables.cells import quoted
from tewor_sim.io.text import file_error

_SETTINGS: dict[str, Setting] = {
    "crestlevel": "crest",
    "gateloweredgelevel": "edge",
    "valveopeningheight": "valve",
    "capacity": "capacity",
}


class Coupling:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.folder, self.root, self.name = model.path.parent, Element("none"), ""
        here = model.path.resolve()
        folders = [here.parent, here.parent.parent]
        for path in (p for f in folders for p in sorted(f.glob("*.[xX][mM][lL]"))):
            if "dimr" in path.name.lower():
                root = read_xml(path)
                for component in root.iterfind("component"):
                    folder = located(path.parent, component.findtext("workingDir", ""))
                    if located(folder, component.findtext("inputFile", "")).resolve() == here:
                        self.folder, self.root = path.parent, root
                        self.name = component.get("name", "")
                        return
        for path in folders[1].glob("*/rtcToolsConfig.xml"):
            name_gap(model.network, "control", "control", f"{path.parent.name}/{path.name}")

    def _couplers(self, role: str) -> list[Element]:
        """Those that have the flow model as their source, or as their target."""
        return [
            c for c in self.root.iterfind("coupler") if c.findtext(f"{role}Component") == self.name
        ]

    def inflows(self) -> dict[str, Series]:
        """What the couplers logged for each lateral, counted from the start of the run."""
        found: dict[str, Series] = {}
        for coupler in self._couplers("target"):
            folder = located(self.folder, coupler.findtext("logger/workingDir", ""))
            path = located(folder, coupler.findtext("logger/outputFile", ""))
            if not path.is_file():
                continue
            with open_grid(path) as file:
                for variable in file.variables.values():
                    target = getattr(variable, "long_name", "").partition("-> laterals/")[2]
                    if not target:
                        continue
                    times, values = floats(file["time_offset"]), floats(variable).ravel()
                    if len(times) < 2 or len(times) != len(values):
                        continue
                    # The last value holds for a step too. Several catchments may feed one lateral.
                    times = np.append(times, 2 * times[-1] - times[-2]) - times[0]
                    values, id = (
                        np.nan_to_num(np.append(values, values[-1])),
                        target.rpartition("/")[0],
                    )
                    found[id] = Series(
                        times, values + (found[id].values if id in found else 0), "block"
                    )
        return found

    def apply_rules(self, observed: dict[str, Place]) -> None:
        network = self.model.network
        structures = {structure.id: structure for structure in network.structures}
        measured = {
            item.findtext("targetName", ""): _parts(item.findtext("sourceName", ""))
            for coupler in self._couplers("source")
            for item in coupler.iterfind("item")
        }
        for coupler in self._couplers("target"):
            rules = None
            for item in coupler.iterfind("item"):
                group, id, quantity = _parts(item.findtext("targetName", ""))
                if group == "laterals":
                    continue
                if id not in structures:
                    name_gap(network, "control", "control", id)
                    continue
                rules = rules or _Rules(self.model, self._folder_of(coupler), measured, observed)
                rule = rules.rule(item.findtext("sourceName", ""))
                apply_rule(network, structures[id], _SETTINGS.get(quantity), rule)

    def _folder_of(self, coupler: Element) -> Path:
        name = coupler.findtext("sourceComponent")
        folders = (c.findtext("workingDir", "") for c in self.root if c.get("name") == name)
        return located(self.folder, next(folders, ""))


def _parts(name: str) -> tuple[str, str, str]:
    """The group, the id and the quantity in a name such as `weirs/S1/crestLevel`."""
    group, _, rest = name.partition("/")
    id, _, quantity = rest.rpartition("/")
    return group.lower(), id, quantity.lower()


class _Rules:
    def __init__(
        self,
        model: Model,
        folder: Path,
        measured: dict[str, tuple[str, str, str]],
        observed: dict[str, Place],
    ) -> None:
        self.model, self.folder, self.measured, self.observed = model, folder, measured, observed
        self.path = located(folder, "rtcToolsConfig.xml")
        tools = read_xml(self.path) if self.path.is_file() else Element("none")
        self.triggered = {reference.text for reference in tools.iter("ruleReference")}
        self.by_output = defaultdict[str, list[Element]](list)
        for rule in tools.iterfind("rules/rule/*"):
            if rule.tag != "unitDelay":
                self.by_output[rule.findtext("output/y", "")].append(rule)
        self.step: float | None = None
        self.sources: dict[str, Element] = {}
        self.series: dict[tuple[str, str], TimeSeries] = {}
        if self.by_output:
            self._read_data()

    def _read_data(self) -> None:
        step = read_xml(located(self.folder, "rtcRuntimeConfig.xml")).find(".//timeStep")
        if step is not None:
            unit = {"minute": 60, "hour": 3600, "day": 86400}.get(step.get("unit", ""), 1)
            times, parts = (as_number(step.get(key, "1")) or 1 for key in ("multiplier", "divider"))
            self.step = unit * times / parts
        data = read_xml(located(self.folder, "rtcDataConfig.xml"))
        for series in data.iterfind("importSeries/timeSeries"):
            if (source := series.find("PITimeSeries")) is not None:
                self.sources[series.get("id", "")] = source
        if self.sources:
            name = data.findtext("importSeries/*/timeSeriesFile", "timeseries_import.xml")
            file = open_pi(located(self.folder, name))
            self.series = {(s.location, s.parameter): s for s in file.load(range(len(file.names)))}

    def rule(self, output: str) -> float | Series | Feedback | None:
        rules = self.by_output[output]
        if len(rules) != 1 or rules[0].get("id") in self.triggered:
            return None
        rule = rules[0]

        def number(key: str, default: str = "") -> float:
            if (found := as_number(rule.findtext(key, default))) is None:
                message = f"`{key}` is missing or no number: export the model again"
                raise file_error(self.path, message, quoted(rule.get("id", "")))
            return found

        if rule.tag == "timeAbsolute":
            return self._series(rule.findtext("input/x", ""))
        if rule.tag == "constant":
            return number("constant")
        _, id, quantity = self.measured.get(rule.findtext("input/x", ""), ("", "", ""))
        if rule.tag not in ("pid", "interval") or rule.findtext("deadbandSetpointRelative"):
            return None
        if id not in self.observed or quantity not in ("water_level", "discharge"):
            return None
        name = rule.findtext("input/setpoint") or rule.findtext("input/setpointSeries")
        target = self._series(name) if name else number("input/setpointValue")
        step = self.step or 1.0
        control = Control("pid" if rule.tag == "pid" else "interval", place=self.observed[id])
        control.level, control.flow = (None, target) if quantity == "discharge" else (target, None)
        control.interval = self.step
        control.speed = (
            number("settingMaxSpeed", "0") or number("settingMaxStep", "0") / step or None
        )
        if rule.tag == "interval":
            control.dead_band = number("deadbandSetpointAbsolute", "0")
            return Feedback(control, number("settingBelow"), number("settingAbove"))
        control.kp, control.ki, control.kd = number("kp"), number("ki") * step, number("kd") / step
        return Feedback(control, number("settingMin"), number("settingMax"))

    def _series(self, name: str) -> float | Series:
        source = self.sources.get(name, Element("none"))
        key = source.findtext("locationId", ""), source.findtext("parameterId", "")
        series = self.series.get(key)
        found = series and in_time(replace(series, holds="instantaneous"), self.model.start)
        if not found:
            raise file_error(self.folder, f"there are no values for {quoted(name)}: {COPY_AGAIN}")
        if np.ptp(found.values) == 0:
            return float(found.values[0])
        is_block = source.findtext("interpolationOption", "").upper() == "BLOCK"
        repeats = source.findtext("extrapolationOption", "").upper() == "PERIODIC"
        repeat = float(np.ptp(found.times)) if repeats else None
        return replace(found, interpolation="block" if is_block else "linear", repeat=repeat)
