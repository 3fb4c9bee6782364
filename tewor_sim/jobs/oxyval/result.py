"""A screening as JSON and as tables."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tewor_sim._jit import Floats
from tewor_sim.errors import InputError, suggestion
from tewor_sim.jobs.oxyval.balance import CASES, LARGEST_FACTOR, OVERFLOW, SELF_CONSISTENT, STEADY
from tewor_sim.jobs.oxyval.reading import collector_paused
from tewor_sim.language import phrase

if TYPE_CHECKING:
    from tewor_sim.jobs.oxyval.solved import Solved

RISKS = (phrase("low"), phrase("moderate"), phrase("high"), phrase("very high"))
FRACTIONS = ("fine_bod", "nh4", "coarse_bod")
TABLES = ("waters", "sources")
_REASONS = (
    None,
    phrase("the norm is met however much the load grows"),
    phrase("the norm is missed even without this load"),
    phrase("the water has no sources"),
)


def critical_factors(s: "Solved", by_load: bool = False) -> tuple[Floats, list[str | None]]:
    """The factors, and where one is NaN the reason."""
    found = s.critical_by_load if by_load else s.critical
    codes = (found > LARGEST_FACTOR) + 2 * (found < 0)
    if not by_load:
        codes[s.waters.records["first_load"] == s.waters.records["end_load"]] = 3
    return np.where(codes, np.nan, found), [_REASONS[code] for code in codes.tolist()]


def shares(s: "Solved") -> Floats:
    """Each load's part of its water's demand."""
    return np.asarray(
        s.demand.sum(axis=1) / np.maximum(s.total_demand, 1e-300)[s.waters.load_waters]
    )


def _by_case(s: "Solved") -> dict[str, Floats]:
    return {
        "o2": np.maximum(s.values("oxygen"), 0),
        "o2_raw": s.values("oxygen"),
        "o2_self_consistent": np.maximum(s.values("oxygen", SELF_CONSISTENT), 0),
        "bod": s.bod,
        "nh4": s.values("nh4"),
    }


def _nullable(values: Floats) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]


def _dicts(columns: dict[str, Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


@collector_paused()
def summary(s: "Solved") -> dict[str, Any]:
    waters, records = s.waters, s.waters.records

    def cases(values: Floats) -> list[dict[str, float]]:
        return _dicts(dict(zip(CASES, values.T.tolist(), strict=True)))

    def critical(by_load: bool) -> dict[str, Any]:
        factors, reasons = critical_factors(s, by_load)
        return {"critical_factor": _nullable(factors), "no_critical_factor": reasons}

    loads = _dicts(
        {
            "share": shares(s).tolist(),
            **dict(zip(FRACTIONS, s.demand.T.tolist(), strict=True)),
            **critical(by_load=True),
        }
    )
    spans = zip(records["first_load"].tolist(), records["end_load"].tolist(), strict=True)
    rows = {
        "risk": [RISKS[k] for k in s.risk.tolist()],
        **{name: cases(values) for name, values in _by_case(s).items()},
        "demand_exceeds_supply": (s.values("oxygen").min(axis=1) < 0).tolist(),
        "sod": s.values("sod")[:, STEADY].tolist(),
        **{name: records[name].tolist() for name in ("norm", "area", "supply")},
        **{name: cases(s.values(name)) for name in ("flow", "transfer")},
        "demand": s.total_demand.tolist(),
        **critical(by_load=False),
        "sources": [dict(zip(waters.load_names[a:b], loads[a:b], strict=True)) for a, b in spans],
        "measured": _dicts({name: _nullable(values) for name, values in waters.measured.items()}),
    }
    return {
        "waters": dict(zip(waters.names, _dicts(rows), strict=True)),
        "risks": risk_counts(s),
        "warnings": list(s.warnings()),
    }


def risk_counts(s: "Solved") -> dict[str, int]:
    return dict(zip(RISKS, np.bincount(s.risk, minlength=len(RISKS)).tolist(), strict=True))


def largest_sources(s: "Solved") -> list[str]:
    """By water, the source with the largest demand, if it has any."""
    waters, demand = s.waters, s.demand.sum(axis=1)
    rising = np.lexsort((demand, waters.load_waters)).tolist()
    ends = zip(waters.records["end_load"].tolist(), s.total_demand.tolist(), strict=True)
    return [waters.load_names[rising[end - 1]] if total else "" for end, total in ends]


def columns(s: "Solved", table: str) -> dict[str, Any]:
    if table not in TABLES:
        raise InputError(f"there is no table `{table}`: {suggestion(table, TABLES)}")
    return _water_columns(s) if table == "waters" else _source_columns(s)


def _water_columns(s: "Solved") -> dict[str, Any]:
    records, measured, by_case = s.waters.records, s.waters.measured, _by_case(s)
    factors, reasons = critical_factors(s)
    notes = [""] * len(records)
    for rows, text in s.cautions:
        for row in rows.tolist():
            notes[row] = f"{notes[row]} {text(row)}.".lstrip()

    def cases(name: str) -> dict[str, Floats]:
        return {f"{name}_{case} (mg/l)": by_case[name][:, k] for k, case in enumerate(CASES)}

    return {
        "name": s.waters.names,
        "risk": [RISKS[k] for k in s.risk.tolist()],
        "norm (mg/l)": records["norm"],
        **cases("o2"),
        "measured_o2 (mg/l)": measured["o2"],
        "critical_factor": factors,
        "no_critical_factor": reasons,
        "largest_source": largest_sources(s),
        **cases("bod"),
        "measured_bod (mg/l)": measured["bod"],
        **cases("nh4"),
        "measured_nh4 (mg/l)": measured["nh4"],
        "sod (g/m2/d)": s.values("sod")[:, STEADY],
        "measured_sod (g/m2/d)": measured["sod"],
        **cases("o2_self_consistent"),
        **cases("o2_raw"),
        "demand (g/d)": s.total_demand,
        "area (m2)": records["area"],
        "supply (m3/d)": records["supply"],
        "flow_steady (m3/d)": s.values("flow")[:, STEADY],
        "flow_overflow (m3/d)": s.values("flow")[:, OVERFLOW],
        **{f"transfer_{case} (m/d)": s.values("transfer")[:, k] for k, case in enumerate(CASES)},
        "warnings": notes,
    }


def _source_columns(s: "Solved") -> dict[str, Any]:
    waters, demand = s.waters, s.demand.sum(axis=1)
    factors, reasons = critical_factors(s, by_load=True)
    return {
        "water": [waters.names[row] for row in waters.load_waters.tolist()],
        "source": waters.load_names,
        "share": shares(s),
        **{f"{name} (g O2/d)": s.demand[:, k] for k, name in enumerate(FRACTIONS)},
        "demand (g O2/d)": demand,
        "demand_per_area (g O2/m2/d)": demand / waters.records["area"][waters.load_waters],
        "retained": s.retained,
        "critical_factor": factors,
        "no_critical_factor": reasons,
    }
