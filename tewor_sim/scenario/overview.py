"""The essentials of a scenario, for a notebook."""

from tewor_sim.io.notebook import Table
from tewor_sim.io.units import spoken_duration
from tewor_sim.scenario.curve import Curve
from tewor_sim.scenario.sources import Overflow
from tewor_sim.scenario.tables import Tables


def overview(tables: Tables) -> list[Table | str]:
    duration = tables.time.duration
    reaches = [
        (own.name, f"{own.length:g}", _span(own.width), _span(own.depth)) for own in tables.reaches
    ]
    overflows = [
        (own.name, own.reach, "along" if own.at is None else f"{own.at:g}", _spilled(own, duration))
        for own in tables.overflows
    ]
    degrees = _span(tables.water.temperature)
    levels = "moving" if tables.is_dynamic else "fixed"
    stations = [(own.name, own.reach, f"{own.at:g}") for own in tables.stations]
    return [
        f"{spoken_duration(duration)} at {degrees} °C, with {levels} levels.",
        Table(("reach", "length, m", "width, m", "depth, m"), reaches),
        Table(("overflow", "reach", "at, m", "spills, m³"), overflows, worded=2),
        Table(("station", "reach", "at, m"), stations, worded=2),
    ]


def _between(low: float, high: float, spec: str) -> str:
    return " to ".join(dict.fromkeys(format(end, spec) for end in (low, high)))


def _span(curve: Curve) -> str:
    return _between(min(curve.values), max(curve.values), ".4g")


def _spilled(overflow: Overflow, duration: float) -> str:
    """From the smallest storm to the largest."""
    volumes = [overflow.hydrograph(t).integral(0, duration) for t in overflow.return_periods]
    return _between(min(volumes), max(volumes), ".0f")
