"""A comparison as tables, and its variants as scenario files."""

import math
import re
from typing import TYPE_CHECKING, Any

from tewor_sim.jobs.uncertainty.sheets import WHOLE_WATER
from tewor_sim.model.result.tables import Columns

if TYPE_CHECKING:
    from tewor_sim.jobs.measures.result import Comparison


def by_storm(place: dict[str, Any]) -> dict[str, Any]:
    """What a variant gives at one place, by the heading of each storm."""
    dry = {"none": place["baseline"]} if place["baseline"] else {}
    return dry | {f"T={period}": own for period, own in place["return_periods"].items()}


def comparison_sheets(outcome: "Comparison") -> dict[str, Columns]:
    summary = outcome.summary()
    rows = [
        {
            "variant": label,
            "place": name,
            "storm": storm,
            "spilled (m3)": own.get("spilled", math.nan),
            "lowest O2 (g/m3)": own["min_o2"],
            "score": own["score"],
        }
        for label, variant in summary["variants"].items()
        for name, place in [(WHOLE_WATER, variant), *variant["stations"].items()]
        for storm, own in by_storm(place).items()
    ]
    sizing = summary["sizing"] or {"tried": []}
    sizes = [
        {
            f"{sizing['measure']} ({sizing['unit']})": own["size"],
            "lowest O2 (g/m3)": own["min_o2"],
            "score": own["score"],
            summary["target"]["text"]: "yes" if own["meets"] else "no",
        }
        for own in sizing["tried"]
    ]
    assumed = [{"assumption": line} for line in summary["assumptions"]]
    sheets = {"measures_compared": rows, "sizes_tried": sizes, "measures_assumed": assumed}
    return {
        name: {key: [row[key] for row in own] for key in own[0]}
        for name, own in sheets.items()
        if own
    }


def scenario_files(outcome: "Comparison") -> dict[str, str]:
    """The text of each variant, by a file name that ends in .toml. A number keeps them apart."""
    files = {}
    for number, (label, scenario) in enumerate(outcome.scenarios.items()):
        words = label.replace("%", "pct").replace("l/s", "lps")
        safe = re.sub(r"[^A-Za-z0-9.]+", "_", words)[:60].strip("_.")
        files[f"variant_{number}_{safe}.toml"] = scenario.to_toml()
    return files
