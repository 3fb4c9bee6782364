"""Running an EPA SWMM input file in a temporary folder, for what leaves the sewer."""

import hashlib
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from tewor_sim.io.exchange.series import MAX_VALUES, SeriesFile, TimeSeries
from tewor_sim.io.exchange.swmm import open_out, read_totals
from tewor_sim.io.inputs import note_read
from tewor_sim.io.text import file_error, printable, read_text, unreadable

MAX_SECONDS = 600
# The longest report steps, in seconds.
_STEP, _FLOOD_STEP = 60, 5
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


def open_inp(path: Path) -> SeriesFile:
    rows = list(_rows(read_text(path)))
    if not any(section == "[OUTF" and words for section, words in rows):
        raise file_error(path, "there are no [OUTFALLS]: check that this is a SWMM input file")
    try:
        import swmm.toolkit  # noqa: F401
    except ImportError:
        mend = 'in the folder of tewor-sim, run pip install ".[swmm]"'
        raise file_error(path, f"SWMM input files need the extra `swmm`: {mend}") from None
    outfalls = [words[0] for section, words in rows if section == "[OUTF" and words]
    with tempfile.TemporaryDirectory(prefix="tewor-swmm-") as name:
        folder = Path(name)
        model = _rewritten(rows, path.parent.absolute(), folder)
        links = [words[0] for section, words in rows if section in _STRUCTURES and words]
        step = _report_step(rows, _STEP)
        output = _run(path, folder, model, step, outfalls, links)
        kept = [k for k, entry in enumerate(output.names) if entry.parameter != "flooding"]
        if len(kept) * output.length > MAX_VALUES:
            raise file_error(path, f"the run gives over {MAX_VALUES:,} values: {_BY_HAND}")
        series, notes = output.load(kept), output.notes
        # Saving every node of a town takes gigabytes, so those that flood get a run to themselves.
        flooded = [
            f'"{node}"' if " " in node else node for node in read_totals(folder / "run.rpt").flooded
        ]
        floods: list[TimeSeries] = []
        # Flooding starts at once, so a short flood needs a shorter step to keep its volume.
        for finer in dict.fromkeys([step, _report_step(rows, _FLOOD_STEP)]) if flooded else ():
            if len(flooded) * output.length * step / finer > MAX_VALUES:
                break
            if not floods or any(flood.doubt for flood in floods):
                floods = _floods(_run(path, folder, model, finer, flooded, []))
        return replace(SeriesFile.of("EPA SWMM input", series + floods), notes=notes)


def _floods(output: SeriesFile) -> list[TimeSeries]:
    """Not what flows into a node that floods, which would be taken for its spill."""
    names = enumerate(output.names)
    return output.load([k for k, name in names if name.parameter not in ("inflow", "level")])


def _rows(text: str) -> Iterator[tuple[str, list[str]]]:
    """The words of each line, with the start of its section's name; none for a heading."""
    section = ""
    for line in text.split("\n"):
        words = _WORD.findall(line.partition(";")[0])
        if words and words[0].lstrip('"').startswith("["):
            heading = words[0].lstrip('"').upper()
            section = "[LID_USAGE" if heading.startswith("[LID_USAGE") else heading[:5]
            yield "", words
        else:
            yield section, words


def _rewritten(rows: list[tuple[str, list[str]]], home: Path, folder: Path) -> str:
    """The same model, line for line, which writes nothing but our output."""
    lines = []
    for section, words in rows:
        if words and _may_write(section, words[0].strip('"').upper()):
            words = []
        elif section == "[LID_USAGE" and len(words) > _LID_REPORT:
            words[_LID_REPORT] = "*"
        elif section in _FILE_WORDS:
            k, keyword, later = _FILE_WORDS[section]
            if len(words) > k + later and words[k].upper().startswith(keyword):
                named = words[k + later].strip('"').replace("\\", "/")
                note_read(home / named)
                words[k + later] = f'"{_within_reach(home / named, folder)}"'
        lines.append(" ".join(words))
    return "\n".join(lines)


def _may_write(section: str, keyword: str) -> bool:
    if section == "[OPTI":
        return keyword.startswith("TEMPDIR")
    return section == "[REPO" or (section == "[FILE" and keyword != "USE")


def _within_reach(file: Path, folder: Path) -> str:
    """On Windows SWMM cannot open a path that is written with accents, so it gets a copy."""
    if str(file).isascii() or not file.is_file():
        return str(file)
    # Gauges that share a file must name the same one.
    copy = folder / f"{hashlib.sha256(os.fsencode(file)).hexdigest()[:12]}.dat"
    try:
        if not copy.exists():
            shutil.copyfile(file, copy)
    except OSError as error:
        raise unreadable(file, error) from None
    return copy.name


def _report_step(rows: list[tuple[str, list[str]]], longest: int) -> int:
    """At most `longest` seconds, but no less than the routing step, as SWMM demands."""
    seconds = {"REPORT_STEP": 60.0, "ROUTING_STEP": 1.0}
    for section, words in rows:
        if section == "[OPTI" and len(words) > 1 and (key := words[0].upper()) in seconds:
            if clock := re.fullmatch(r"(\d{1,4}):(\d\d?)(?::(\d\d?))?", words[1]):
                seconds[key] = 3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0)
            elif key == "ROUTING_STEP" and re.fullmatch(r"\d{1,6}\.?\d*", words[1]):
                seconds[key] = float(words[1])
    return math.ceil(max(min(seconds["REPORT_STEP"], longest), seconds["ROUTING_STEP"]))


def _run(
    path: Path, folder: Path, model: str, step: int, nodes: list[str], links: list[str]
) -> SeriesFile:
    options = ["[OPTIONS]", f"REPORT_STEP {step // 3600}:{step // 60 % 60:02}:{step % 60:02}"]
    saved = [*(f"NODES {node}" for node in nodes), *(f"LINKS {link}" for link in links)]
    # SWMM's threads wait for each other, which is many times slower on a busy computer.
    lines = [model, *options, "THREADS 1", "[REPORT]", *saved, ""]
    (folder / "run.inp").write_text("\n".join(lines), encoding="utf-8")
    # In a process of its own, as SWMM prints to the terminal and may crash.
    try:
        done = subprocess.run(
            [sys.executable, "-c", _RUN],
            cwd=folder,
            # Where SWMM puts its scratch files on Windows, without the accents of the full path.
            env=os.environ | {"TMP": "."},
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
    return open_out(folder / "run.out")
