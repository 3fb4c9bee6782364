"""Imports each public network, runs it for up to two days, and lists counts, lengths and balances.

Then times the import of a synthetic register against that of one ten times its size.
"""

import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from synthetic_register import register, with_flaws, write_register
from timing import best_seconds, report, shared

import tewor_sim
from tewor_sim.io.networks.network import Reading
from tewor_sim.io.networks.sources import read_network

# A source with several cases has to be told which.
CASES = {"CF-E4.lit": "3", "Control1.lit": "1"}


def one_network(source):
    case = CASES.get(source.name)
    raw = read_network(source, Reading(case))
    start = time.process_time()
    imported = tewor_sim.import_network(source, case=case)
    took = time.process_time() - start
    summary = imported.summary()
    in_source = Counter(structure.kind for structure in raw.structures)
    in_source += Counter(note.thing for note, _ in raw.notes if note.action == "left out")
    lost = Counter(note["thing"] for note in summary["left_out"])
    length = sum(line.span for line in raw.lines)
    print(f"{source.name}: {summary['length']:.0f} m of {length:.0f} m, in {took:.1f} s")
    for kind, count in summary["counts"].items():
        if in_source[kind]:
            verdict = "" if count + lost[kind] == in_source[kind] else "  MISSED"
            print(
                f"  {kind}: {count} of {in_source[kind]}, {lost[kind]} listed as left out{verdict}"
            )
    scenario = imported.scenario
    if (raw.duration or float("inf")) > 2 * 86_400:
        scenario = scenario.replace(time={"duration": "2 d"})
    run = tewor_sim.run(scenario).summary()
    for balance in ("water", "mass"):
        report(f"  {balance} balance", abs(run[f"{balance}_balance_error"]), at_most=1e-9)


def scaling(copies=30):
    with tempfile.TemporaryDirectory() as folder:
        files = [
            write_register(Path(folder) / f"{n}.gpkg", with_flaws(register(n)))
            for n in (copies, 10 * copies)
        ]

        def job(file):
            return lambda: tewor_sim.save(tewor_sim.import_network(file), file.with_suffix(""))

        small, large = best_seconds(*map(job, files), repeats=1)
    print(f"{5 * copies} lines: {small:.1f} s; {50 * copies} lines: {large:.1f} s")
    report("ten times the network", large / small, at_most=15)


if __name__ == "__main__":
    wanted = sys.argv[1:]
    for source in sorted(shared("data/networks").iterdir()):
        if source.is_dir() and (not wanted or source.name in wanted):
            one_network(source)
    if not wanted or "scaling" in wanted:
        scaling()
