"""Reading EPA SWMM's binary output in metric units, and running an input file to get it."""

import math
import re
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim.io.exchange.series import (
    MAX_VALUES,
    SECOND,
    Name,
    SeriesFile,
    TimeSeries,
    check_counts,
    numbered,
    opened,
)
from tewor_sim.io.inputs import note_read
from tewor_sim.io.text import file_error, printable, read_bytes, read_text

MAGIC = struct.pack("<i", 516114522)
_FOOT, _GALLON = 0.3048, 0.003785411784
# In m³/s: CFS, GPM, MGD, CMS, LPS and MLD. With the first three, lengths are in feet.
_FLOW_UNITS = (_FOOT**3, _GALLON / 60, 1e6 * _GALLON / 86400, 1.0, 1e-3, 1e3 / 86400)
_CONCENTRATION_UNITS = ("mg/l", "ug/l", "count/l")
_DAY_ZERO = np.datetime64("1899-12-30", "s")
_NODE, _LINK, _POLLUTANT = 1, 2, 4
_FIRST_POLLUTANT = {_NODE: 6, _LINK: 5}
_OUTFALL_TABLE = re.compile(r"Outfall Loading Summary.*?10\^6 (gal|ltr)(.*?)\n\s*System ", re.S)
_OUTFALL_ROW = re.compile(r"^ *(\S+)(?: +[\d.]+){3} +(\d+\.\d+)", re.M)
_SHORTER_STEP = "run SWMM again with a shorter REPORT_STEP, or name the .inp file"

MAX_SECONDS = 600
_RUN = "from swmm.toolkit import solver; solver.swmm_run('run.inp', 'run.rpt', 'run.out')"
_WORD = re.compile(r'"[^"]*"|[^\s"]+')
_STRUCTURES = ("[WEIR", "[ORIF", "[OUTL", "[PUMP")
# The sections that may name a file: where the keyword stands, and how much later the name.
_FILE_WORDS = {
    "[RAIN": (4, "FILE", 1),
    "[TIME": (1, "FILE", 1),
    "[TEMP": (0, "FILE", 1),
    "[FILE": (0, "USE", 2),
}
_LID_REPORT = 8
_BY_HAND = "run it in SWMM, and name its .out file"


def toolkit(path: Path) -> Any:
    try:
        from swmm.toolkit import output
    except ImportError:
        mend = 'in the folder of tewor-sim, run pip install ".[swmm]"'
        raise file_error(path, f"SWMM files need the extra `swmm`: {mend}") from None
    return output


def open_out(path: Path) -> SeriesFile:
    _check_whole(path)
    output = toolkit(path)
    from swmm.toolkit.shared_enum import ElementType, Time

    with _handle(path) as handle:
        sizes, (_, flow_unit, *units) = output.get_proj_size(handle), output.get_units(handle)
        step, count = (output.get_times(handle, t) for t in (Time.REPORT_STEP, Time.NUM_PERIODS))
        start = _DAY_ZERO + round(output.get_start_date(handle) * 86400) * SECOND
        elements = {
            kind: [output.get_elem_name(handle, ElementType(kind), k) for k in range(sizes[kind])]
            for kind in (_NODE, _LINK, _POLLUTANT)
        }
    times = start + np.arange(1, count + 1) * step * SECOND
    flow, length = _FLOW_UNITS[flow_unit], _FOOT if flow_unit < 3 else 1.0
    quantities = {
        _NODE: [("inflow", "m3/s", 4, flow), ("flooding", "m3/s", 5, flow)],
        _LINK: [("flow", "m3/s", 0, flow)],
    }
    quantities[_NODE].append(("level", "m", 1, length))
    for kind, first in _FIRST_POLLUTANT.items():
        for k, name in enumerate(elements[_POLLUTANT]):
            quantities[kind].append((name, _CONCENTRATION_UNITS[units[k]], first + k, 1.0))
    entries = [
        (Name(element, parameter, unit), kind, k, attribute, factor)
        for kind, of_kind in quantities.items()
        for k, element in enumerate(elements[kind])
        for parameter, unit, attribute, factor in of_kind
    ]
    if not entries:
        raise file_error(path, "SWMM saved no nodes or links: add NODES ALL to [REPORT]")
    keys = numbered(entry[0][:2] for entry in entries)
    names = [Name(*key, entry[0].unit) for key, entry in zip(keys, entries, strict=True)]
    totals = _outfall_totals(path.with_suffix(".rpt"))

    def load(numbers: Sequence[int]) -> list[TimeSeries]:
        found = []
        with _handle(path) as handle:
            for number in numbers:
                _, kind, k, attribute, factor = entries[number]
                read = output.get_node_series if kind == _NODE else output.get_link_series
                values = np.array(read(handle, k, _Code(attribute), 0, count - 1)) * factor
                values[np.isinf(values)] = np.nan
                series = TimeSeries(*names[number], times, values)
                if series.unit == "m3/s":
                    total = totals.get(series.location) if series.parameter == "inflow" else None
                    series = replace(series, doubt=_lost_volume(values, step, total))
                found.append(series)
        return found

    return SeriesFile("EPA SWMM output", names, load, count)


class _Code(int):
    """The toolkit takes an attribute's `value`, and its own lists end at the first pollutant."""

    @property
    def value(self) -> int:
        return int(self)


@contextmanager
def _handle(path: Path) -> Iterator[Any]:
    if sys.platform == "win32" and not str(path).isascii():
        raise file_error(path, "SWMM cannot open a path with accents: rename or move the file")
    output = toolkit(path)
    handle = output.init()
    output.open(handle, str(path))
    try:
        yield handle
    finally:
        output.close(handle)


def _check_whole(path: Path) -> None:
    """The toolkit trusts the file, and takes Python down with it if that is damaged."""
    mend = "run SWMM again to its end, and look in its report for errors"
    damaged = file_error(path, f"this is no whole SWMM output file: {mend}")
    with opened(path) as (file, size):
        head = file.read(28)
        if size < 64 or head[:4] != MAGIC:
            raise damaged
        flow_unit, areas, nodes, links, pollutants = struct.unpack("<5i", head[8:])
        file.seek(size - 24)
        names, properties, results, count, error, magic = struct.unpack("<5i4s", file.read(24))
        if magic != MAGIC or error or count < 1 or min(areas, nodes, links, pollutants) < 0:
            raise damaged
        if not (names == 28 < properties < results < size and 0 <= flow_unit < len(_FLOW_UNITS)):
            raise damaged
        check_counts(path, (areas + nodes + links) * (1 + pollutants), count)
        words = 8 * areas + 6 * nodes + 5 * links + (areas + nodes + links) * pollutants
        # Each record ends with the system's 14 or 15 values.
        if size - 24 - results not in [count * (8 + 4 * (words + n)) for n in (14, 15)]:
            raise damaged
        file.seek(names)
        for _ in range(areas + nodes + links + pollutants):
            if file.seek(int.from_bytes(file.read(4), "little"), 1) > properties:
                raise damaged
        units = {int.from_bytes(file.read(4), "little") for _ in range(pollutants)}
        if file.tell() != properties or units - {0, 1, 2}:
            raise damaged


def _outfall_totals(report: Path) -> dict[str, tuple[float, float]]:
    """The m³ that SWMM counted at every routing step, and how far its rounding may be off."""
    table = report.is_file() and _OUTFALL_TABLE.search(
        read_bytes(report).decode("utf-8", "replace")
    )
    if not table:
        return {}
    unit = 1e6 * _GALLON if table[1] == "gal" else 1e3
    return {name: (float(v) * unit, 0.0005 * unit) for name, v in _OUTFALL_ROW.findall(table[2])}


def _lost_volume(flows: np.ndarray, step: int, total: tuple[float, float] | None) -> str:
    """SWMM reports instantaneous flows, so a long step can miss much of a spill."""
    volume = float(np.trapezoid(flows, dx=step))
    if total is not None:
        if abs(volume - total[0]) <= 0.01 * total[0] + total[1]:
            return ""
        return (
            f"the flows, {step} s apart, add up to {volume:.0f} m³, "
            f"but SWMM's report counts {total[0]:.0f} m³: {_SHORTER_STEP}"
        )
    if step > 60:
        whole = np.trapezoid(np.abs(flows[: (len(flows) - 1) // 2 * 2 + 1]))
        if abs(np.trapezoid(np.abs(flows[::2]), dx=2) - whole) > 0.03 * whole:
            return f"flows {step} s apart are too coarse to give the volume: {_SHORTER_STEP}"
    return ""


def open_inp(path: Path) -> SeriesFile:
    rows = list(_rows(read_text(path)))
    if not any(section == "[OUTF" and words for section, words in rows):
        raise file_error(path, "there are no [OUTFALLS]: check that this is a SWMM input file")
    toolkit(path)
    with tempfile.TemporaryDirectory(prefix="tewor-swmm-") as name:
        folder = Path(name)
        (folder / "run.inp").write_text(_rewritten(rows, path.parent.absolute()), encoding="utf-8")
        _run(path, folder)
        output = open_out(folder / "run.out")
        if len(output.names) * output.length > MAX_VALUES:
            raise file_error(path, f"the run gives over {MAX_VALUES:,} values: {_BY_HAND}")
        kept = [k for k, entry in enumerate(output.names) if entry.parameter != "flooding"]
        return SeriesFile.of("EPA SWMM input", output.load(kept))


def _rows(text: str) -> Iterator[tuple[str, list[str]]]:
    """The words of each line, with the start of its section's name; none for a heading."""
    section = ""
    for line in text.split("\n"):
        words = _WORD.findall(line.partition(";")[0])
        if words and words[0].startswith("["):
            heading = words[0].upper()
            section = "[LID_USAGE" if heading.startswith("[LID_USAGE") else heading[:5]
            yield "", words
        else:
            yield section, words


def _rewritten(rows: list[tuple[str, list[str]]], home: Path) -> str:
    """The same model, line for line, which writes nothing but our output."""
    lines, reported = [], []
    for section, words in rows:
        if words and (section == "[REPO" or (section == "[FILE" and words[0].upper() != "USE")):
            words = []
        elif section == "[LID_USAGE" and len(words) > _LID_REPORT:
            words[_LID_REPORT] = "*"
        elif section in _FILE_WORDS:
            k, keyword, later = _FILE_WORDS[section]
            if len(words) > k + later and words[k].upper().startswith(keyword):
                named = words[k + later].strip('"').replace("\\", "/")
                note_read(home / named)
                words[k + later] = f'"{home / named}"'
        elif words and (section == "[OUTF" or section in _STRUCTURES):
            reported.append(f"{'NODES' if section == '[OUTF' else 'LINKS'} {words[0]}")
        lines.append(" ".join(words))
    step = _report_step(rows)
    options = ["[OPTIONS]", f"REPORT_STEP {step // 3600}:{step // 60 % 60:02}:{step % 60:02}"]
    # SWMM's threads wait for each other, which is many times slower on a busy computer.
    return "\n".join([*lines, *options, "THREADS 1", "[REPORT]", *reported, ""])


def _report_step(rows: list[tuple[str, list[str]]]) -> int:
    """At most a minute, which a spill needs, but no less than the routing step, as SWMM demands."""
    seconds = {"REPORT_STEP": 60.0, "ROUTING_STEP": 1.0}
    for section, words in rows:
        if section == "[OPTI" and len(words) > 1 and (key := words[0].upper()) in seconds:
            if clock := re.fullmatch(r"(\d{1,4}):(\d\d?)(?::(\d\d?))?", words[1]):
                seconds[key] = 3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0)
            elif key == "ROUTING_STEP" and re.fullmatch(r"\d{1,6}\.?\d*", words[1]):
                seconds[key] = float(words[1])
    return math.ceil(max(min(seconds["REPORT_STEP"], 60), seconds["ROUTING_STEP"]))


def _run(path: Path, folder: Path) -> None:
    # In a process of its own, as SWMM prints to the terminal and may crash.
    try:
        done = subprocess.run(
            [sys.executable, "-c", _RUN],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            timeout=MAX_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise file_error(path, f"SWMM needs over {MAX_SECONDS} s for this: {_BY_HAND}") from None
    if done.returncode:
        report = folder / "run.rpt"
        told = (report.read_bytes() if report.is_file() else b"") or done.stderr
        errors = re.findall(r"ERROR \d+.*", told.decode("utf-8", "replace"))
        cause = printable("; ".join(error.strip(" \r:.") for error in errors[:5])) or "it stopped"
        raise file_error(path, f"SWMM cannot run this ({cause}): mend it in SWMM")
