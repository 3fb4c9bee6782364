"""Reading EPA SWMM's binary output in metric units, checked against the totals in its report."""

import re
import struct
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.io.exchange.his import beside
from tewor_sim.io.exchange.series import (
    SECOND,
    Name,
    SeriesFile,
    TimeSeries,
    check_counts,
    check_order,
    numbered,
    opened,
    record_columns,
)
from tewor_sim.io.text import file_error, printable, read_bytes
from tewor_sim.language import say

MAGIC = struct.pack("<i", 516114522)
_FOOT, _GALLON = 0.3048, 0.003785411784
# In m³/s: CFS, GPM, MGD, CMS, LPS and MLD. With the first three, lengths are in feet.
_FLOW_UNITS = (_FOOT**3, _GALLON / 60, 1e6 * _GALLON / 86400, 1.0, 1e-3, 1e3 / 86400)
_CONCENTRATION_UNITS = ("mg/l", "ug/l", "count/l")
_DAY_ZERO = np.datetime64("1899-12-30", "s")
# The values that a record has for each, before those of the pollutants.
_AREA_WORDS, _NODE_WORDS, _LINK_WORDS = 8, 6, 5
_DATE_WORDS = 2
_OUTFALL_TABLE = re.compile(r"Outfall Loading Summary.*?10\^6 (gal|ltr)(.*?)\n\s*System ", re.S)
_OUTFALL_ROW = re.compile(r"^ *(\S+)(?: +[\d.]+){3} +(\d+\.\d+)", re.M)
_FLOODING_TABLE = re.compile(
    r"Node Flooding Summary\s+\*+\s+Flooding refers.*?10\^6 (gal|ltr)(.*?)(?:\*{5}|\Z)", re.S
)
_FLOODING_ROW = re.compile(r"^ *(\S.*?) +[\d.]+ +[\d.]+ +\d+ +\d+:\d\d +(\d+\.\d+)", re.M)
_SHORTER_STEP = "run SWMM again with a shorter REPORT_STEP"
_NODES_NAMED = 5


class Totals(NamedTuple):
    """By node, the m³ that SWMM counted at every routing step, and how far its rounding may be."""

    outfalls: dict[str, tuple[float, float]]
    flooded: dict[str, tuple[float, float]]
    allows_ponding: bool


class _Layout(NamedTuple):
    flow_unit: int
    nodes: list[str]
    links: list[str]
    # Each with its unit.
    pollutants: list[tuple[str, str]]
    # In bytes: where the records begin.
    start: int
    records: int
    # In words of four bytes: a record, and where its nodes begin.
    width: int
    first_node: int
    step: int


def open_out(path: Path) -> SeriesFile:
    layout = _layout(path)
    flow, length = _FLOW_UNITS[layout.flow_unit], _FOOT if layout.flow_unit < 3 else 1.0
    of_nodes = [("inflow", "m3/s", 4, flow), ("flooding", "m3/s", 5, flow)]
    of_nodes.append(("level", "m", 1, length))
    entries, word = [], layout.first_node
    for elements, quantities, size in (
        (layout.nodes, of_nodes, _NODE_WORDS),
        (layout.links, [("flow", "m3/s", 0, flow)], _LINK_WORDS),
    ):
        quantities += [(*pollutant, size + k, 1.0) for k, pollutant in enumerate(layout.pollutants)]
        for element in elements:
            entries += [(Name(element, *name), word + k, factor) for *name, k, factor in quantities]
            word += size + len(layout.pollutants)
    if not entries:
        raise file_error(path, "SWMM saved no nodes or links: add NODES ALL to [REPORT]")
    keys = numbered(entry[0][:2] for entry in entries)
    names = [Name(*key, entry[0].unit) for key, entry in zip(keys, entries, strict=True)]
    totals = read_totals(beside(path, ".rpt"))

    def load(numbers: Sequence[int]) -> list[TimeSeries]:
        wanted = [*range(_DATE_WORDS), *(entries[number][1] for number in numbers)]
        columns = record_columns(path, layout.start, (layout.records, layout.width), wanted)
        # The date in the heading is up to two steps off if the report starts after the run.
        days = columns[:_DATE_WORDS].T.copy().view("<f8").ravel()
        if not (np.abs(days) < 3e6).all():
            raise _damaged(path)
        times = _DAY_ZERO + np.rint(days * 86400).astype(np.int64) * SECOND
        check_order(path, times)
        found = []
        for number, column in zip(numbers, columns[_DATE_WORDS:].view("<f4"), strict=True):
            values = np.where(np.isfinite(column), column, np.float32("nan")).astype(np.float64)
            series = TimeSeries(*names[number], times, values * entries[number][2])
            found.append(_checked(series, layout.step, totals) if series.unit == "m3/s" else series)
        return found

    return SeriesFile("EPA SWMM output", names, load, layout.records, notes=_flooding(totals))


def _checked(series: TimeSeries, step: int, totals: Totals) -> TimeSeries:
    counted = {"inflow": totals.outfalls, "flooding": totals.flooded}.get(series.parameter, {})
    doubt = _lost_volume(series.values, step, counted.get(series.location))
    if series.parameter == "flooding" and totals.allows_ponding and series.values.any():
        note = say("the model allows ponding, so what floods here may run back into the sewer")
        series = replace(series, notes=(note,))
    return replace(series, doubt=doubt)


def _flooding(totals: Totals) -> tuple[str, ...]:
    if not (volume := sum(total for total, _ in totals.flooded.values())):
        return ()
    nodes = sorted(totals.flooded, key=lambda node: totals.flooded[node], reverse=True)
    named = [f"`{printable(node)}`" for node in nodes[:_NODES_NAMED]]
    return (
        say(
            "{volume:.0f} m³ floods at {nodes}: if that reaches the water, give the node's "
            "`flooding` to an overflow",
            volume=volume,
            nodes=", ".join(named + ["…"] * (len(nodes) > len(named))),
        ),
    )


def _damaged(path: Path) -> InputError:
    mend = "run SWMM again to its end, and look in its report for errors"
    return file_error(path, f"this is no whole SWMM output file: {mend}")


def _layout(path: Path) -> _Layout:
    with opened(path) as (file, size):
        head = file.read(28)
        if size >= 4 and head[:4] != MAGIC:
            mend = "name SWMM's binary .out, or the .his file of SOBEK"
            raise file_error(path, f"this is no output file of SWMM: {mend}")
        if size < 64:
            raise _damaged(path)
        flow_unit, areas, nodes, links, pollutants = struct.unpack("<5i", head[8:])
        file.seek(size - 24)
        first, properties, results, count, error, magic = struct.unpack("<5i4s", file.read(24))
        if magic != MAGIC or error or count < 1 or min(areas, nodes, links, pollutants) < 0:
            raise _damaged(path)
        if not (first == 28 < properties < results < size and 0 <= flow_unit < len(_FLOW_UNITS)):
            raise _damaged(path)
        check_counts(path, (areas + nodes + links) * (1 + pollutants), count)
        first_node = _DATE_WORDS + areas * (_AREA_WORDS + pollutants)
        words = first_node + nodes * (_NODE_WORDS + pollutants) + links * (_LINK_WORDS + pollutants)
        width, rest = divmod(size - 24 - results, 4 * count)
        # Each record ends with the system's 14 or 15 values.
        if rest or width - words not in (14, 15):
            raise _damaged(path)
        file.seek(first)
        names = []
        for _ in range(areas + nodes + links + pollutants):
            length = int.from_bytes(file.read(4), "little")
            if file.tell() + length > properties:
                raise _damaged(path)
            names.append(_decoded(file.read(length)))
        units = [int.from_bytes(file.read(4), "little") for _ in range(pollutants)]
        if file.tell() != properties or set(units) - {0, 1, 2}:
            raise _damaged(path)
        file.seek(results - 4)
        step = int.from_bytes(file.read(4), "little")
    names = names[areas:]
    substances = [
        (name, _CONCENTRATION_UNITS[unit])
        for name, unit in zip(names[nodes + links :], units, strict=True)
    ]
    elements = (names[:nodes], names[nodes : nodes + links], substances)
    return _Layout(flow_unit, *elements, results, count, width, first_node, step)


def _decoded(text: bytes) -> str:
    """SWMM passes on the bytes of its input file."""
    try:
        return text.decode("utf-8")
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def read_totals(report: Path) -> Totals:
    text = _decoded(read_bytes(report)) if report.is_file() else ""

    def volumes(tables: re.Pattern[str], rows: re.Pattern[str]) -> dict[str, tuple[float, float]]:
        if not (table := tables.search(text)):
            return {}
        unit = 1e6 * _GALLON if table[1] == "gal" else 1e3
        return {name: (float(v) * unit, 0.0005 * unit) for name, v in rows.findall(table[2])}

    return Totals(
        volumes(_OUTFALL_TABLE, _OUTFALL_ROW),
        volumes(_FLOODING_TABLE, _FLOODING_ROW),
        bool(re.search(r"Ponding Allowed \.+ YES", text)),
    )


def _lost_volume(flows: np.ndarray, step: int, total: tuple[float, float] | None) -> str:
    """SWMM reports instantaneous flows, so a long step can miss much of a spill."""
    volume = float(np.trapezoid(flows, dx=step))
    if total is not None:
        if abs(volume - total[0]) <= 0.01 * total[0] + total[1]:
            return ""
        return (
            f"the flows, {step} s apart, add up to {volume:.0f} m³, "
            f"but SWMM's report counts {total[0]:.0f} m³: {_SHORTER_STEP}, "
            "and without a REPORT_START_TIME after the start"
        )
    if step > 60:
        whole = np.trapezoid(np.abs(flows[: (len(flows) - 1) // 2 * 2 + 1]))
        if abs(np.trapezoid(np.abs(flows[::2]), dx=2) - whole) > 0.03 * whole:
            return f"flows {step} s apart are too coarse to give the volume: {_SHORTER_STEP}"
    return ""
