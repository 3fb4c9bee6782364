"""The synthetic polders with every section surveyed, beside the same with plain trapezoids.

    python surveyed_speed.py [SIZE ...]

Each ditch gets two or three sections of 15 points: its trapezoid, with banks to 1 m above the water
and some centimetres of noise in each point. Times include reading the file and the set-up.
"""

import runpy
import sys
import tomllib
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from timing import best_seconds, report, shared

from tewor_sim import run

STORM, POINTS, FREEBOARD, NOISE = 5, 15, 1.0, 0.03


def sections(reach, draw):
    """The line of TOML that stands in place of the reach's trapezoid."""
    slope, depth = reach["side_slope"], reach["depth"]
    bed, bank = reach["width"] - 2 * slope * depth, slope * (depth + FREEBOARD)
    corners = np.cumsum([0, bank, bed, bank])
    y = np.interp(np.arange(POINTS), [0, 5, POINTS - 6, POINTS - 1], corners)
    z = np.interp(y, corners, [FREEBOARD, -depth, -depth, FREEBOARD])
    count = draw.integers(2, 4)
    listed = [
        f"{{ at = {at:.1f}, y = {y.round(2).tolist()}, "
        f"z = {(z + draw.normal(0, NOISE, POINTS)).round(2).tolist()} }}"
        for at in (np.arange(count) + 0.5) / count * reach["length"]
    ]
    return f"level = 0\nsection = [{', '.join(listed)}]\n"


def surveyed(text):
    draw, blocks = np.random.default_rng(0), text.split("\n\n")
    for k, block in enumerate(blocks):
        if block.startswith("[[reach]]"):
            kept = [s for s in block.split("\n") if not s.startswith(("width", "depth", "side_"))]
            blocks[k] = "\n".join([*kept, sections(tomllib.loads(block)["reach"][0], draw)])
    return "\n\n".join(blocks)


def main(sizes):
    for size in sizes:
        text = runpy.run_path(str(shared("polder.py")))["polder"](size)
        with TemporaryDirectory() as folder:
            paths = Path(folder, "synthetic_plain.toml"), Path(folder, "synthetic_surveyed.toml")
            for path, content in zip(paths, (text, surveyed(text)), strict=True):
                path.write_text(content, encoding="utf-8")
            jobs = [partial(run, path, STORM) for path in paths]
            plain, with_sections = best_seconds(*jobs, repeats=max(40 // size - 1, 0))
        ditches = text.count("[[reach]]")
        what = f"{ditches} ditches, {with_sections:.2f} s surveyed over {plain:.2f} s plain"
        report(what, with_sections / plain, at_most=1.3)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [4, 13, 39])
