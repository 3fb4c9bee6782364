"""The oxygen that water holds in balance with the air."""

from tewor_sim._jit import Real, inlined


@inlined
def oxygen_saturation(temperature: Real, chloride: Real, pressure: float) -> Real:
    """Saturation in g/m³, from °C, chloride in g/m³ and air pressure relative to sea level.

    The cubic is from the report's appendix IV; the chloride factor is DELWAQ's (SWSatOXY 1).
    """
    t = temperature
    fresh = 14.652 - 0.41022 * t + 0.007991 * t * t - 0.000077774 * t * t * t
    return fresh * (1.0 - chloride / 100_000.0) * pressure


def relative_air_pressure(elevation: float) -> float:
    """Pressure at `elevation` m over that at sea level, in the ICAO standard atmosphere."""
    return float((1.0 - 2.25577e-5 * elevation) ** 5.25588)
