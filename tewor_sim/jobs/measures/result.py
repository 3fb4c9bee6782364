"""Variants of one scenario beside each other, with their tables and scenario files."""

import copy
import math
import re
from collections.abc import Mapping
from typing import Any

from tewor_sim.io import notebook
from tewor_sim.jobs.series.result import Provenance
from tewor_sim.jobs.uncertainty.result import WHOLE_WATER
from tewor_sim.language import first_few
from tewor_sim.model.result.score import oxygen_and_score
from tewor_sim.model.result.tables import Columns
from tewor_sim.scenario.scenario import Scenario


def by_storm(place: dict[str, Any]) -> dict[str, Any]:
    """What a variant gives at one place, by the heading of each storm."""
    dry = {"none": place["baseline"]} if place["baseline"] else {}
    return dry | {f"T={period}": own for period, own in place["return_periods"].items()}


def comparison_tables(comparison: "Comparison") -> dict[str, Columns]:
    summary = comparison.summary()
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
    tables = {"measures_compared": rows, "sizes_tried": sizes, "measures_assumed": assumed}
    return {
        name: {key: [row[key] for row in own] for key in own[0]}
        for name, own in tables.items()
        if own
    }


def scenario_files(comparison: "Comparison") -> dict[str, str]:
    """The text of each variant, by a file name that ends in .toml. A number keeps them apart."""
    files = {}
    for number, (label, scenario) in enumerate(comparison.scenarios.items()):
        words = label.replace("%", "pct").replace("l/s", "lps")
        safe = re.sub(r"[^A-Za-z0-9.]+", "_", words)[:60].strip("_.")
        files[f"variant_{number}_{safe}.toml"] = scenario.to_toml()
    return files


class Comparison:
    """Variants of one scenario beside each other, as `measures` returns them.

    Attributes
    ----------
    scenarios : dict of str to Scenario
        Each variant by its label, ready to run. The first is the scenario as it is.
    size : float or None
        The smallest size that meets the target, if one was sought and found. Its unit is
        `summary()["sizing"]["unit"]`: mm, m3, %, ha, l/s or cm.
    warnings : tuple of str
        Those of the runs, and where a measure may not do what its row suggests.

    Examples
    --------
    >>> comparison = tewor_sim.measures("scenarios/loenen_design_storms.toml", "storage=4mm")
    >>> list(comparison.scenarios)
    ['as it is', 'storage=4mm']
    """

    def __init__(
        self,
        scenarios: Mapping[str, Scenario],
        summary: dict[str, Any],
        provenance: Provenance | None,
    ) -> None:
        self._scenarios = scenarios
        self._summary = summary
        self._provenance = provenance

    @property
    def scenarios(self) -> dict[str, Scenario]:
        """Each variant, ready to run. The first is the scenario as it is."""
        return dict(self._scenarios)

    @property
    def size(self) -> float | None:
        """The smallest size that meets the target, in the unit of the search; else None."""
        size: float | None = (self._summary["sizing"] or {}).get("size")
        return size

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the runs, and where a measure may not do what its row suggests."""
        return tuple(self._summary["warnings"])

    def summary(self) -> dict[str, Any]:
        """What `tewor measures --json` prints.

        Returns
        -------
        dict
            Plain values, with oxygen in g/m³ and volumes in m³: `variants`, `target`, `sizing`,
            `left_out`, `assumptions` and `warnings`.

        Examples
        --------
        >>> comparison = tewor_sim.measures("scenarios/loenen_design_storms.toml", "storage=4mm")
        >>> comparison.summary()["variants"]["storage=4mm"]["return_periods"]["1"]["score"]
        0
        """
        return copy.deepcopy(self._summary)

    def __repr__(self) -> str:
        return f"<Comparison {self._summary['name']!r}: {first_few(list(self._scenarios), 4)}>"

    def _repr_html_(self) -> str:
        own = self._summary
        storms = {label: by_storm(variant) for label, variant in own["variants"].items()}
        headings = list(next(iter(storms.values())))
        rows = [
            (label, *(oxygen_and_score(found[storm]) for storm in headings))
            for label, found in storms.items()
        ]
        if target := own["target"]:
            headings.append(target["text"])
            met = ("yes" if variant["meets"] else "no" for variant in own["variants"].values())
            rows = [(*row, meets) for row, meets in zip(rows, met, strict=True)]
        return notebook.view(
            f"{own['name']}: measures, judged by {own['judged_by']}",
            own["sizing"]["answer"] if own["sizing"] else "",
            notebook.Table((f"{notebook.LOWEST_OXYGEN} (score)", *headings), rows),
            warnings=self.warnings,
        )


def rain_provenance_of(comparison: Comparison) -> Provenance | None:
    """Of the scenario as it is, if the variants were evaluated by a rain series."""
    return comparison._provenance
