"""Overflow volumes, shapes and qualities from section 4.3 of the TEWOR report."""

from dataclasses import dataclass

from tewor_sim.constants import HOUR

# Table 4.2: the rain that reaches the sewer, mm, by return period in years.
DESIGN_INFLOW_MM = {1: 20.7, 2: 25.4, 5: 31.5, 10: 36.0}
STORM_HOURS = 4.0
RAMP_HOURS = 0.5
# 1.5 l/s for each hectare, in m³/s.
UNPAVED_DRAINAGE = 1.5e-3
CUBIC_METRES_PER_MM_HA = 10.0

Hydrograph = tuple[tuple[float, ...], tuple[float, ...]]


@dataclass(frozen=True)
class Sewer:
    """Storage and pump overcapacity (table 4.2), and the overflow's quality in g/m³ (table 4.3)."""

    storage_mm: float
    pump_mm_h: float
    BZVovl: float
    BZVovs: float
    NH4: float
    BZVa: float = 0.0
    O2: float = 6.5


SEWERS = {
    "combined": Sewer(9.0, 0.7, 60.0, 40.0, 5.5),
    "combined-with-basin": Sewer(9.0, 0.7, 33.0, 22.0, 3.0),
    "improved-separate": Sewer(4.0, 0.3, 3.0, 2.0, 1.6),
    "separate": Sewer(0.0, 0.0, 3.0, 2.0, 1.6),
}


def design_volume(paved_ha: float, storage_mm: float, pump_mm_h: float, period: int) -> float:
    """The m³ that spill once in `period` years: the rain less storage and four hours' pumping."""
    depth = DESIGN_INFLOW_MM[period] - storage_mm - STORM_HOURS * pump_mm_h
    return max(depth, 0.0) * CUBIC_METRES_PER_MM_HA * paved_ha


def trapezium(volume: float) -> Hydrograph:
    """Seconds and m³/s of the design load: 30 minutes up, 3 hours level, 30 minutes down."""
    ramp, end = RAMP_HOURS * HOUR, STORM_HOURS * HOUR
    peak = volume / (end - ramp)
    return (0.0, ramp, end - ramp, end), (0.0, peak, peak, 0.0)


def block(volume: float, duration: float) -> Hydrograph:
    """Seconds and m³/s of a constant spill."""
    return (0.0, duration), (volume / duration, volume / duration)
