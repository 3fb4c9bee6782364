"""A SOBEK 2 project (`.lit`), or one of its cases, as a network."""

from functools import cached_property
from pathlib import Path

import numpy as np

from tewor_sim.io.exchange.series import COPY_AGAIN
from tewor_sim.io.networks.models.controls import changed
from tewor_sim.io.networks.models.files import has_content, located, text_of
from tewor_sim.io.networks.models.gaps import name_gap
from tewor_sim.io.networks.models.results import (
    Lookup,
    add_lateral,
    finish,
    replay,
    start_controls,
    start_from,
)
from tewor_sim.io.networks.network import (
    Boundary,
    Format,
    Lateral,
    Network,
    Place,
    Reading,
    Series,
)
from tewor_sim.io.networks.sobek.case import Case, choose_case
from tewor_sim.io.networks.sobek.records import Record, by_id
from tewor_sim.io.networks.sobek.sections import Definitions, read_sections
from tewor_sim.io.networks.sobek.structures import read_structures
from tewor_sim.io.tables.cells import quoted
from tewor_sim.language import say


def find(source: Path) -> list[Path]:
    """Projects, and cases that stand alone. A project's WORK and FIXED folders are no cases."""
    if source.is_file():
        return [source.parent] if source.name.upper() in ("CASELIST.CMT", "NETWORK.TP") else []
    cases = {path.parent for path in source.rglob("*.[tT][pP]") if path.stem.upper() == "NETWORK"}
    if source in cases:
        return [source]
    projects = {case.parent for case in cases if case.name.isdigit()}
    return sorted(projects | {case for case in cases if projects.isdisjoint(case.parents)})


def read(source: Path, reading: Reading) -> Network:
    case = Case(*choose_case(source, reading.case), reading)
    network, definitions = case.network, Definitions(case)
    channels = read_sections(case, definitions)
    read_structures(case, definitions)
    _Flows(case).read()
    _read_start(case)
    if has_content(grids := located(case.folder, "NETWORK.D12")) and "DOMN" in text_of(grids):
        name_gap(network, "two_dimensions", "grid", grids.name)
    channels.settle_pipes()
    if reading.replay and network.sections:
        levels, flows = case.recorded("CALCPNT.HIS", ""), case.recorded("STRUC.HIS", "disch")
        replay(network, located(case.folder, "CALCPNT.HIS"), case.points, levels, flows)
    if case.setting("resultsgeneral", "maximumvalue") and case.levels:
        text = say(
            "the model's results are the highest values of each output step, so the inflows and "
            "levels that are taken from them are too high"
        )
        network.warnings.append(text.of_kind("maxima"))
    return finish(network, case.folder)


class _Flows:
    """The boundaries and the laterals."""

    def __init__(self, case: Case) -> None:
        self.case, self.network = case, case.network
        self.library = by_id(case.records("BOUNDLAT.DAT"), "BTBL")
        # Flows that are recorded now and then say less than the model's own tables.
        self.is_sampled = case.setting("resultsgeneral", "nroftimesteps") > 1
        self.is_sampled &= not case.setting("resultsgeneral", "meanvalue")

    def read(self) -> None:
        case = self.case
        boundaries = by_id(case.records("BOUNDARY.DAT"), "FLBO")
        laterals = by_id(case.records("LATERAL.DAT"), "FLBR", "FLNO", "FLDI")
        objects = case.located_objects("NETWORK.CN", "BOUNDARY.DAT")
        for record in objects:
            id, kind, data = record.id, record.keyword, laterals.get(record.id)
            is_at_node = kind in ("FLBO", "FLNO", "FLNX")
            if not is_at_node and kind not in ("FLBR", "FLBX", "FLDI"):
                continue
            if not (place := case.node(record.text("ci")) if is_at_node else case.place(record)):
                reason = say("its node lies on no branch")
                self.network.note("left out", "no_branch", "lateral", id, reason, None)
            elif kind == "FLBO":
                if id not in boundaries:
                    raise record.error(f"BOUNDARY.DAT has no condition for it: {COPY_AGAIN}")
                self._boundary(boundaries[id], place)
            else:
                # An X marks a link with the rainfall-runoff module.
                is_coupled = kind.endswith("X") or data is None
                if kind == "FLDI" or (data and not is_at_node and _spread(data) == -1):
                    place = Place(place.line)
                flow = None if is_coupled or data is None else self._lateral(data, place)
                is_replaced = flow is None or (case.is_replay and not self.is_sampled)
                recorded = self.applied(id) if is_replaced else None
                if data and data.number("dc lt", 2) in (2, 3, 4, 5) and recorded is None:
                    name_gap(self.network, "forcing", "lateral", id, place)
                else:
                    add_lateral(self.network, id, place, flow, recorded)
        runoff = located(case.folder, "PLUVIUS.3B")
        if case.setting("flow options", "runoffinuse") and has_content(runoff):
            name_gap(self.network, "other_model", "lateral", runoff.name)

    @cached_property
    def applied(self) -> Lookup:
        return self.case.recorded(
            "QLAT.HIS", "lat", bool(self.case.setting("resultsgeneral", "meanvalue"))
        )

    def _in_time(self, record: Record, keys: str) -> Series:
        if not record.has(f"{keys} 11"):
            return record.series(keys, self.case.start)
        if (id := record.text(f"{keys} 11")) not in self.library:
            raise record.error(f"BOUNDLAT.DAT has no table {quoted(id)}: {COPY_AGAIN}")
        return self.library[id].series("id", self.case.start)

    def _boundary(self, record: Record, place: Place) -> None:
        is_flow = record.number("ty") == 1
        fixed, in_time = ("q_ dw", "q_ dt") if is_flow else ("h_ wd", "h_ wt")
        value: float | Series
        if record.has(in_time):
            value = self._in_time(record, in_time)
        elif record.has(f"{fixed} 0"):
            value = record.number(f"{fixed} 0")
        else:
            name_gap(self.network, "rating_curve", "boundary", record.id, place)
            # An overflow matters most at a low flow.
            value, is_flow = min(record.table(fixed)[0 if is_flow else 1]), False
        if is_flow:
            self.network.laterals.append(Lateral(record.id, place, value))
        else:
            self.network.boundaries.append(Boundary(record.id, place, value))

    def _lateral(self, record: Record, place: Place) -> float | Series | None:
        flow: float | Series
        match record.optional("dc lt"):
            case 0:
                flow = record.number("dc lt 0")
            case 1 | 11:
                flow = self._in_time(record, "dc lt")
            case 6:
                # mm/s of rain and of seepage, on m².
                return (record.number("ir", 0) + record.number("ii", 0)) * record.number("ar") / 1e3
            case _:
                return None
        length = _spread(record)
        if place.line and place.at is None:
            length = self.case.lines[place.line].length or 0
        if length <= 0:
            return flow
        reason = say(
            "the inflow is read as m³/s for each metre, over {length:.0f} m", length=length
        )
        self.network.note("guess", "diffuse", "lateral", record.id, reason, place)
        return changed(flow, lambda per_metre: per_metre * length)  # type: ignore[no-any-return]


def _spread(record: Record) -> float:
    """The length that a lateral enters over; -1 for the whole branch. `dc lt` is another key."""
    return record.number(f"sc {record.text('sc')} lt", 0)


def _read_start(case: Case) -> None:
    records = [record for record in case.records("INITIAL.DAT") if record.keyword == "FLIN"]
    of_branch = by_id(records, "FLIN", key="ci")
    if case.setting("initialconditions", "fromvaluesselected"):
        of_branch = {}
    everywhere = next((r for r in records if r.is_global or r.text("ci") == "-1"), None)
    for id, line in case.lines.items():
        if (record := of_branch.get(id, everywhere)) and record.has("lv ll"):
            is_fixed = record.has("lv ll 0")
            at, values = ([0], [record.number("lv ll 0")]) if is_fixed else record.table("lv ll")
            if record.number("ty") == 0:
                line.depth = float(np.mean(values))
            else:
                line.level = values[0] if is_fixed else tuple(zip(at, values, strict=True))
    is_restart = case.setting("initialconditions", "fromrestart")
    if (is_restart or case.is_replay) and case.levels:
        start_from(case.network, case.points, case.recorded("CALCPNT.HIS", ""))
        if case.network.controls():
            # Older versions have one parameter for both, "Cr.lev./Op.hgth".
            crests = case.recorded("STRUC.HIS", r"cr(est |\.)lev")
            start_controls(case.network, crests, case.recorded("STRUC.HIS", r"cr\.lev|gate ?l"))
    elif is_restart:
        name_gap(case.network, "start", "file", "RESTART.RDA")


FORMAT = Format("SOBEK 2", find, read)
