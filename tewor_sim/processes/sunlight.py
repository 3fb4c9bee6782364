"""The sun's height and radiation, by FAO Irrigation and Drainage Paper 56, chapter 3."""

import numpy as np

from tewor_sim._jit import Floats

# 0.0820 MJ/m²/min, in W/m².
SOLAR_CONSTANT = 1367.0
# The part that reaches the ground by Ångström's formula, 0.25 + 0.5 n/N, at half the sunshine.
TRANSMISSION = 0.5


def sun_terms(day_of_year: Floats, latitude: float) -> tuple[Floats, Floats]:
    """The radiation is a + b cos(hour angle) in W/m², where that is positive. Gives a and b."""
    angle, north = 2 * np.pi * day_of_year / 365, np.radians(latitude)
    declination = 0.409 * np.sin(angle - 1.39)
    overhead = TRANSMISSION * SOLAR_CONSTANT * (1 + 0.033 * np.cos(angle))
    return (
        overhead * np.sin(north) * np.sin(declination),
        overhead * np.cos(north) * np.cos(declination),
    )


def solar_noon(day_of_year: Floats, longitude: float) -> Floats:
    """In hours UTC, with the equation of time. The longitude is in degrees east."""
    b = 2 * np.pi * (day_of_year - 81) / 364
    ahead = 0.1645 * np.sin(2 * b) - 0.1255 * np.cos(b) - 0.025 * np.sin(b)
    return np.asarray(12 - longitude / 15 - ahead)
