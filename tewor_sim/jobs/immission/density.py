"""The density of water."""

import math

from numpy.polynomial.polynomial import polyval

from tewor_sim.jobs.immission.discharge import Liquid

_PURE = (999.842594, 6.793952e-2, -9.095290e-3, 1.001685e-4, -1.120083e-6, 6.536332e-9)
_LINEAR = (0.824493, -4.0899e-3, 7.6438e-5, -8.2467e-7, 5.3875e-9)
_ROOT = (-5.72466e-3, 1.0227e-4, -1.6546e-6)
_SQUARE = 4.8314e-4


def water_density(temperature: float, salinity: float) -> float:
    """kg/m³ from °C and PSU, by the equation of state of seawater at one atmosphere (EOS-80)."""
    pure, linear, root = (float(polyval(temperature, c)) for c in (_PURE, _LINEAR, _ROOT))
    return pure + salinity * (linear + root * math.sqrt(salinity) + _SQUARE * salinity)


def density_of(liquid: Liquid) -> float:
    """kg/m³, or 0 where the file gives none."""
    if "salinity" in liquid.model_fields_set:
        return water_density(liquid.temperature, liquid.salinity)
    return liquid.density
