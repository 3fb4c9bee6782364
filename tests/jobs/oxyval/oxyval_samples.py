"""Waters for the tests, and appendix II of the Oxy-val report worked out independently."""

import math
from pathlib import Path

import numpy as np
import pytest

from tewor_sim import InputError, screen

EXAMPLE = Path(__file__).parents[3] / "scenarios" / "synthetic_waters.toml"
POND = {"name": "pond", "length": 100, "width": 20, "depth": 1, "wind": "low", "supply": "50 m3/d"}
CASES = ("steady", "duckweed", "overflow")

# Table 4.1, for one unit of each amount: m³ of water, and g of fine BOD, NH4 and coarse BOD a day.
DAILY = {
    "effluent_m3_d": (1, 4, 1, 6.2),
    "effluent_wet_m3_d": (1, 4, 10, 6.2),
    "stormwater_m3_d": (1, 4, 1, 33),
    "septic_tanks": (0.5, 0.5 * 450, 0.5 * 30, 0.5 * 300),
    "iba": (0.5, 0.5 * 23, 0.5 * 15, 0.5 * 107),
    "deciduous_crown_m2": (0, 0, 0, 0.411),
    "coniferous_crown_m2": (0, 0, 0, 0.137),
    "dogs_none_m": (0, 0, 0, 0),
    "dogs_low_m": (0, 0.004, 0, 0.004),
    "dogs_medium_m": (0, 0.025, 0, 0.025),
    "dogs_high_m": (0, 0.063, 0, 0.063),
    "ducks_fed_low": (0, 15, 0, 30),
    "ducks_fed_medium": (0, 40, 0, 130),
    "ducks_fed_high": (0, 80, 0, 300),
    "anglers": (0, 100, 0, 900),
    "manure_low_m2": (0, 0.016, 0.0016, 0.016),
    "manure_medium_m2": (0, 0.035, 0.0039, 0.035),
    "manure_high_m2": (0, 0.071, 0.0079, 0.071),
}
# In g/m³.
OVERFLOWS = {"combined": (50, 4, 130), "combined_basin": (27.5, 4, 71.5), "dwa": (220, 30, 380)}


def screened(*waters, **tables):
    return screen({"water": list(waters), **tables}).summary()["waters"]


def pond(**changes):
    return screened(POND | changes)["pond"]


def refusal(given):
    with pytest.raises(InputError) as caught:
        screen(given)
    return [str(problem) for problem in caught.value.problems]


def random_waters(seed, count):
    random = np.random.default_rng(seed)

    def spread(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def water(k):
        length, width = spread(30, 2000), spread(1, 40)
        sources = {
            str(key): length * width * spread(0.002, 0.3) / (sum(DAILY[key]) or 1)
            for key in random.choice(list(DAILY), 3, replace=False)
        }
        kind, spill = random.choice(list(OVERFLOWS)), length * width * spread(0.001, 0.03)
        return {
            **{"name": f"w{k}", "length": length, "width": width, "depth": spread(0.2, 3)},
            "wind": str(random.choice(["low", "moderate", "high", "flowing"])),
            "supply": f"{spread(1, 1e5):.17e} m3/d",
            **{"temperature": random.uniform(2, 30), "norm": random.uniform(3, 6)},
            **{"fkroos": random.uniform(0, 1), "supply_o2": random.uniform(2, 9)},
            "sources": sources | {f"{kind}_t1_m3": spill, f"{kind}_year_m3": 4 * spill},
        }

    return [water(k) for k in range(count)]


def by_hand(water, case, limiting=None):
    """A rectangular water with its supply in m³/d and no water above it."""
    length, width, depth = water["length"], water["width"], water["depth"]
    area, volume = length * width, length * width * depth
    supply, t = float(water["supply"].split()[0]), water.get("temperature", 20)
    amounts = water.get("sources", {})
    brought, bod, nh4, _ = (sum(amounts.get(k, 0) * DAILY[k][i] for k in DAILY) for i in range(4))
    flow, spilled_bod = supply + brought, 0

    def retained(settling):
        return min(1, length * settling / ((supply + brought) / width))

    sludge = sum(
        amounts.get(key, 0) * daily[3] * retained(0.2 if "effluent" in key else 30)
        for key, daily in DAILY.items()
    )
    for kind, (fine, ammonium, coarse) in OVERFLOWS.items():
        sludge += amounts.get(f"{kind}_year_m3", 0) / 365 * coarse * retained(30)
        spill = amounts.get(f"{kind}_t1_m3", 0) / 5 if case == "overflow" else 0
        flow, spilled_bod, nh4 = flow + spill, spilled_bod + spill * fine, nh4 + spill * ammonium

    u = flow / 86400 / (width * depth)
    slow = u < (0.74 * depth**0.35) ** 6
    kl = 3.93 * math.sqrt(u / depth) if slow else 5.32 * u**0.67 / depth**0.85
    kl = max(kl, {"low": 0.1, "moderate": 0.2, "high": 0.3, "flowing": 0.6}[water["wind"]])
    cover = 0 if case == "steady" else water.get("fkroos", 0)
    kl = max(0.05, kl * 1.024 ** (t - 20) * (1 - cover))
    o2 = water.get("norm", 5) if limiting is None else limiting
    k_bod = 0.2 * 1.04 ** (t - 20) * o2 / (o2 + 1)
    k_nit = 0.2 * 1.075 ** (t - 20) * o2 / (o2 + 2)
    bod = (bod + supply * 2) / (k_bod * volume + flow)
    spilled_bod /= 3 * k_bod * volume + flow
    nh4 = (nh4 + supply * 0.2) / (k_nit * volume + flow)
    saturation = 14.652 - 0.41022 * t + 0.007991 * t**2 - 0.000077774 * t**3
    gain = kl / depth * saturation + flow / volume * water.get("supply_o2", 6)
    loss = k_bod * (bod + 3 * spilled_bod) + 4.57 * k_nit * nh4 + sludge / volume
    oxygen = (gain - loss) / (kl / depth + flow / volume)
    return {"o2_raw": oxygen, "bod": bod + spilled_bod, "nh4": nh4, "sod": sludge / area}
