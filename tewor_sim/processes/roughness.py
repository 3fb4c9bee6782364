"""The laws of the bed's roughness, each as Chézy's coefficient."""

import numpy as np

from tewor_sim.processes.sections import LEAST_RELATIVE_DEPTH, Real

LAWS = ("chezy", "manning", "strickler", "white_colebrook", "bos_bijkerk")


def chezy_of(law: str, value: Real, radius: Real, depth: Real) -> Real:
    """C in m^½/s, for a hydraulic radius R and a greatest depth h in m, as D-Flow FM has it.

    Manning: R^(1/6) / n. Strickler: k R^(1/6). White-Colebrook: 18 log₁₀(12 R / k), with k in m.
    De Bos and Bijkerk: γ h^(1/3) R^(1/6).
    """
    match law:
        case "manning":
            return radius ** (1 / 6) / value
        case "strickler":
            return value * radius ** (1 / 6)
        case "white_colebrook":
            return 18 * np.log10(np.maximum(12 * radius / value, LEAST_RELATIVE_DEPTH))
        case "bos_bijkerk":
            return value * depth ** (1 / 3) * radius ** (1 / 6)
    return value
