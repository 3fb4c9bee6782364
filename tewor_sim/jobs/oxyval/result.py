"""The result of a screening: the solved balances as arrays, and as JSON and tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tewor_sim._jit import Floats, Indices
from tewor_sim.constants import LIMIT_MARGIN
from tewor_sim.errors import InputError, suggestion
from tewor_sim.io import notebook
from tewor_sim.jobs.oxyval import balance
from tewor_sim.jobs.oxyval.balance import CASES, DUCKWEED, OVERFLOW, STEADY, Answer
from tewor_sim.jobs.oxyval.reading import RowWarning, collector_paused
from tewor_sim.jobs.oxyval.sensitivity import rating_columns, water_sensitivities
from tewor_sim.jobs.oxyval.warnings import balance_warnings
from tewor_sim.jobs.oxyval.waters import Waters
from tewor_sim.language import number, phrase, prefixed, say, translated
from tewor_sim.processes.kinetics import OXYGEN_PER_NITROGEN
from tewor_sim.report import digits
from tewor_sim.scenario.strict_table import MOST_MISTAKES
from tewor_sim.table import NOTHING, Cell, Column, Parts, Table

RISKS = (phrase("low"), phrase("moderate"), phrase("high"), phrase("very high"))
# From this risk on, a water misses its norm.
HIGH_RISK = RISKS.index("high")
FACTOR_NOTE = phrase("With all its loads times the critical factor, a water just meets its norm.")
_FRACTIONS = ("fine_bod", "nh4", "coarse_bod")
_NO_FACTOR = (
    None,
    phrase("the norm is met however much the load grows"),
    phrase("the norm is missed even without this load"),
    phrase("the water has no sources"),
)
# Of more waters than the first figure, the terminal shows only the worst.
_MOST_PRINTED, _WORST_PRINTED = 25, 10


@dataclass(frozen=True, eq=False, repr=False)
class Solved:
    """The balances of all waters, as arrays."""

    waters: Waters
    # [water, limitation, case, field of Answer], as in `balance`.
    answers: Floats
    # For each water and for each load, as `balance.solve_waters` gives them.
    critical: Floats
    critical_by_load: Floats
    # The part of each load's coarse BOD that settles in its water.
    retained: Floats

    def values(self, name: str, limitation: int = balance.AT_THE_NORM) -> Floats:
        """A field of `Answer` by water and case. Oxygen can be negative."""
        return self.answers[:, limitation, :, Answer._fields.index(name)]

    @cached_property
    def bod(self) -> Floats:
        """By water and case, with the overflow's BOD."""
        return self.values("bod") + self.values("overflow_bod")

    @cached_property
    def oxygen(self) -> Floats:
        """By water and case, and at least 0."""
        return np.maximum(self.values("oxygen"), 0)

    @cached_property
    def risks(self) -> Indices:
        """Indices into `RISKS` by water and case. Rounding must not tip a critical load."""
        oxygen, norm = self.values("oxygen"), self.waters.records["norm"][:, np.newaxis]
        worse = (
            oxygen - LIMIT_MARGIN <= 1.25 * norm,
            oxygen + LIMIT_MARGIN < norm,
            oxygen + LIMIT_MARGIN < 0.75 * norm,
        )
        return np.asarray(np.sum(worse, axis=0))

    @property
    def risk(self) -> Indices:
        """The risk that counts: with duckweed and overflow."""
        return self.risks[:, OVERFLOW]

    @cached_property
    def sensitivity(self) -> list[str]:
        return water_sensitivities(self.waters.records["Klmin"])

    def risk_counts(self) -> dict[str, int]:
        return dict(zip(RISKS, np.bincount(self.risk, minlength=len(RISKS)).tolist(), strict=True))

    @cached_property
    def demand(self) -> Floats:
        """In g O2/d, by load and by fraction (`_FRACTIONS`), in the days of an overflow."""
        loads = self.waters.loads
        ammonium = OXYGEN_PER_NITROGEN * (loads["nh4"] + loads["event_nh4"])
        fine, coarse = loads["bod"] + loads["event_bod"], self.retained * loads["coarse"]
        return np.column_stack((fine, ammonium, coarse))

    @cached_property
    def total_demand(self) -> Floats:
        """By water, in g O2/d."""
        totals = np.bincount(self.waters.load_waters, self.demand.sum(axis=1), len(self.waters))
        return totals.astype(np.float64)

    def worst(self, count: int) -> Indices:
        """The waters whose last answer is lowest against their norm, the worst first."""
        ratio = self.values("oxygen")[:, OVERFLOW] / self.waters.records["norm"]
        return np.argsort(ratio, kind="stable")[:count]

    @cached_property
    def shares(self) -> Floats:
        """Each load's part of its water's demand."""
        totals = np.maximum(self.total_demand, 1e-300)[self.waters.load_waters]
        return np.asarray(self.demand.sum(axis=1) / totals)

    def largest_sources(self) -> list[str]:
        """By water, the source with the largest demand, if it has any."""
        waters = self.waters
        rising = np.lexsort((self.demand.sum(axis=1), waters.load_waters)).tolist()
        ends = zip(waters.records["end_load"].tolist(), self.total_demand.tolist(), strict=True)
        return [waters.load_names[rising[end - 1]] if total else "" for end, total in ends]

    def critical_factors(self, by_load: bool = False) -> tuple[Floats, list[str | None]]:
        """The factors, and where one is NaN the reason."""
        found = self.critical_by_load if by_load else self.critical
        codes = (found > balance.LARGEST_FACTOR) + 2 * (found < 0)
        if not by_load:
            codes[self.waters.records["first_load"] == self.waters.records["end_load"]] = 3
        return np.where(codes, np.nan, found), [_NO_FACTOR[code] for code in codes.tolist()]

    @cached_property
    def warnings(self) -> list[RowWarning]:
        oxygen, speed = self.values("oxygen"), self.values("speed")[:, DUCKWEED]
        found = balance_warnings(self.waters.records, oxygen, speed, self.risks, RISKS)
        return [*self.waters.warnings, *found]


class Screening:
    """The steady state of each water, its risk, and its critical loads: what `screen` returns.

    Attributes
    ----------
    warnings : tuple of str
        What may not be meant, for the first ten waters of each kind of warning.

    Examples
    --------
    >>> tewor_sim.screen("scenarios/synthetic_waters.csv")
    <Screening of 4 waters>
    """

    def __init__(self, solved: Solved) -> None:
        self._solved = solved

    def __repr__(self) -> str:
        return f"<Screening of {len(self._solved.waters)} waters>"

    def _repr_html_(self) -> str:
        solved, title = self._solved, "Oxy-val: oxygen in mg/l, the worst water first"
        table = oxygen_table(solved, solved.worst(notebook.MOST_ROWS).tolist(), "")
        counts = ", ".join(f"{n:,} {risk}" for risk, n in solved.risk_counts().items() if n)
        return notebook.view(title, table, f"Waters by risk: {counts}.", warnings=self.warnings)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The first few of each kind. The table of waters has them all."""
        names, texts = self._solved.waters.names, []
        for warning in self._solved.warnings:
            for row in warning.rows[:MOST_MISTAKES]:
                texts.append(prefixed(f"water `{names[row]}`", warning.about(row)))
            if (more := len(warning.rows) - MOST_MISTAKES) > 0:
                texts.append(say("and {count} more waters like the last", count=more))
        return tuple(texts)

    def summary(self) -> dict[str, Any]:
        """Give what `tewor oxyval --json` prints.

        Returns
        -------
        dict
            `waters` by name, the number of waters in each of the `risks`, and `warnings`.
            Concentrations are in g/m³, flows in m³/d and oxygen demands in g/d.

        Examples
        --------
        >>> moat = tewor_sim.screen("scenarios/synthetic_waters.csv").summary()["waters"]["moat"]
        >>> moat["risk"], round(moat["o2"]["overflow"], 1)
        ('moderate', 5.6)
        """
        return {
            "waters": _summaries(self._solved),
            "risks": self._solved.risk_counts(),
            "warnings": list(self.warnings),
        }

    def to_dataframe(self, table: str = "waters") -> Any:
        """Give one of the two tables that `save` writes.

        Parameters
        ----------
        table : {"waters", "sources"}
            A row for each water, or for each source of each water.

        Returns
        -------
        pandas.DataFrame
            The headings name the units.

        Examples
        --------
        >>> waters = tewor_sim.screen("scenarios/synthetic_waters.csv").to_dataframe()
        >>> list(waters["risk"])
        ['moderate', 'moderate', 'very high', 'low']
        """
        import pandas as pd

        if table not in list(_COLUMNS):
            raise InputError(f"there is no table `{table}`: {suggestion(table, _COLUMNS)}")
        return pd.DataFrame(_COLUMNS[table](self._solved))


def solved_of(screening: Screening) -> Solved:
    """The arrays, which are no part of the public interface."""
    return screening._solved


def risk_table(solved: Solved, title: str, note: str = "") -> Table:
    rows = [(translated(risk), count) for risk, count in solved.risk_counts().items()]
    headings = say("risk"), Column(say("number of waters"), "d", brief="waters")
    return Table(title, headings, rows, note)


def oxygen_table(solved: Solved, shown: Sequence[int], title: str, note: str = "") -> Table:
    """The risk, the oxygen and the critical factor of the waters that are `shown`."""
    waters, largest = solved.waters, solved.largest_sources()
    factors, _ = solved.critical_factors()
    headings = (
        *(say("water"), say("risk"), say("largest source"), say("norm")),
        Column(say("steady"), digits.oxygen),
        Column(say("with duckweed"), digits.oxygen, brief="duck-\nweed"),
        Column(say("also overflow"), digits.oxygen, brief="over-\nflow"),
        Column(say("critical factor"), digits.critical_factor),
    )
    rows = [
        (
            waters.names[k],
            Cell(translated(RISKS[solved.risk[k]]), is_adverse=solved.risk[k] >= HIGH_RISK),
            digits.source_name(largest[k]) or NOTHING,
            number(waters.records["norm"][k]),
            *solved.oxygen[k],
            factors[k],
        )
        for k in shown
    ]
    return Table(title, headings, rows, note, text_columns=3, total=len(waters))


def terminal(screening: Screening) -> Parts:
    solved, title = solved_of(screening), "Steady oxygen in mg/l"
    shown = list(range(len(solved.waters)))
    if len(shown) > _MOST_PRINTED:
        yield risk_table(solved, f"{len(shown)} waters")
        shown = solved.worst(_WORST_PRINTED).tolist()
        title += f": the worst {_WORST_PRINTED}"
    yield oxygen_table(solved, shown, title)
    yield FACTOR_NOTE
    names, (_, reasons) = solved.waters.names, solved.critical_factors()
    if sensitive := [names[k] for k in shown if solved.sensitivity[k] == "high"]:
        yield f"Sheltered, and so highly sensitive to organic load: {', '.join(sensitive)}."
    yield from (f"No factor for {names[k]}: {reasons[k]}." for k in shown if reasons[k])


def saved_tables(screening: Screening) -> dict[str, Table]:
    solved = solved_of(screening)
    return {f"oxyval_{name}": Table.of_columns(get(solved)) for name, get in _COLUMNS.items()}


def _by_case(solved: Solved) -> dict[str, Floats]:
    return {
        "o2": solved.oxygen,
        "o2_raw": solved.values("oxygen"),
        "o2_self_consistent": np.maximum(solved.values("oxygen", balance.SELF_CONSISTENT), 0),
        "bod": solved.bod,
        "nh4": solved.values("nh4"),
    }


def _nullable(values: Floats) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]


def _dicts(columns: dict[str, Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


@collector_paused()
def _summaries(solved: Solved) -> dict[str, Any]:
    """The JSON of each water, built a column at a time for speed."""
    waters, records = solved.waters, solved.waters.records

    def cases(values: Floats) -> list[dict[str, float]]:
        return _dicts(dict(zip(CASES, values.T.tolist(), strict=True)))

    def critical(by_load: bool) -> dict[str, Any]:
        factors, reasons = solved.critical_factors(by_load)
        return {"critical_factor": _nullable(factors), "no_critical_factor": reasons}

    loads = _dicts(
        {
            "share": solved.shares.tolist(),
            **dict(zip(_FRACTIONS, solved.demand.T.tolist(), strict=True)),
            **critical(by_load=True),
            **rating_columns(waters.load_names),
        }
    )
    spans = zip(records["first_load"].tolist(), records["end_load"].tolist(), strict=True)
    rows = {
        "risk": [RISKS[k] for k in solved.risk.tolist()],
        "sensitivity": solved.sensitivity,
        **{name: cases(values) for name, values in _by_case(solved).items()},
        "demand_exceeds_supply": (solved.values("oxygen").min(axis=1) < 0).tolist(),
        "sod": solved.values("sod")[:, STEADY].tolist(),
        **{name: records[name].tolist() for name in ("norm", "area", "supply")},
        "farmland": waters.farmland.tolist(),
        **{name: cases(solved.values(name)) for name in ("flow", "transfer")},
        "demand": solved.total_demand.tolist(),
        **critical(by_load=False),
        "sources": [dict(zip(waters.load_names[a:b], loads[a:b], strict=True)) for a, b in spans],
        "measured": _dicts({name: _nullable(values) for name, values in waters.measured.items()}),
    }
    return dict(zip(waters.names, _dicts(rows), strict=True))


def _water_columns(solved: Solved) -> dict[str, Any]:
    records, measured, by_case = solved.waters.records, solved.waters.measured, _by_case(solved)
    factors, reasons = solved.critical_factors()
    flow, transfer = solved.values("flow"), solved.values("transfer")
    notes = [""] * len(records)
    for warning in solved.warnings:
        for row in warning.rows.tolist():
            notes[row] = f"{notes[row]} {warning.about(row)}.".lstrip()

    def cases(name: str) -> dict[str, Floats]:
        return {f"{name}_{case} (mg/l)": by_case[name][:, k] for k, case in enumerate(CASES)}

    return {
        "name": solved.waters.names,
        "risk": [RISKS[k] for k in solved.risk.tolist()],
        "norm (mg/l)": records["norm"],
        **cases("o2"),
        "measured_o2 (mg/l)": measured["o2"],
        "critical_factor": factors,
        "no_critical_factor": reasons,
        "largest_source": solved.largest_sources(),
        **cases("bod"),
        "measured_bod (mg/l)": measured["bod"],
        **cases("nh4"),
        "measured_nh4 (mg/l)": measured["nh4"],
        "sod (g/m2/d)": solved.values("sod")[:, STEADY],
        "measured_sod (g/m2/d)": measured["sod"],
        **cases("o2_self_consistent"),
        **cases("o2_raw"),
        "demand (g/d)": solved.total_demand,
        "area (m2)": records["area"],
        "supply (m3/d)": records["supply"],
        "flow_steady (m3/d)": flow[:, STEADY],
        "flow_overflow (m3/d)": flow[:, OVERFLOW],
        **{f"transfer_{case} (m/d)": transfer[:, k] for k, case in enumerate(CASES)},
        "warnings": notes,
        "sensitivity": solved.sensitivity,
        "farmland (m2)": solved.waters.farmland,
    }


def _source_columns(solved: Solved) -> dict[str, Any]:
    waters, demand = solved.waters, solved.demand.sum(axis=1)
    factors, reasons = solved.critical_factors(by_load=True)
    return {
        "water": [waters.names[row] for row in waters.load_waters.tolist()],
        "source": waters.load_names,
        "share": solved.shares,
        **{f"{name} (g O2/d)": solved.demand[:, k] for k, name in enumerate(_FRACTIONS)},
        "demand (g O2/d)": demand,
        "demand_per_area (g O2/m2/d)": demand / waters.records["area"][waters.load_waters],
        "retained": solved.retained,
        "critical_factor": factors,
        "no_critical_factor": reasons,
        **rating_columns(waters.load_names),
    }


_COLUMNS = {"waters": _water_columns, "sources": _source_columns}
