"""The register of coefficients. Validation, the solver, the manual and the results read it.

Tables, sections and appendices are those of STOWA 2004-01, unless Oxy-val is named.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tewor_sim.constants import TSIVOGLOU
from tewor_sim.io.units import NUMBER, Quantity
from tewor_sim.language import phrase

REAERATION_OPTIONS = {
    "constant-rate": 0,
    "constant": 1,
    "churchill": 2,
    "oconnor-dobbins": 3,
    "oconnor-dobbins-scaled": 4,
    "owens": 5,
    "langbein-durum": 6,
    "oconnor-dobbins-wind": 7,
    "banks": 9,
    "wanninkhof": 10,
    "tewor": 12,
    "tsivoglou": TSIVOGLOU,
}
OPTIONS_WITH_WIND = (7, 9, 10)
OPTIONS_WITH_SCALE = (0, 1, 4, 7, 9)
OPTIONS_WITH_FLOW_ALONE = (2, 3, 4, 5, 6, TSIVOGLOU)

# Table 2.2: SODref in g/m²/d.
BED_TYPES = {
    "overflow": 4.0,
    "leaves": 4.0,
    "sludge": 2.0,
    "thin-sludge": 1.5,
    "sand": 0.5,
    "mineral": 0.1,
}

# Table III.2: the factor b.
WEIR_TYPES = {
    "flat-broad-crested-regular-step": 0.70,
    "flat-broad-crested-irregular-step": 0.80,
    "flat-broad-crested-vertical-face": 0.80,
    "flat-broad-crested-straight-slope-face": 0.90,
    "flat-broad-crested-curved-face": 0.75,
    "round-broad-crested-straight-slope-face": 0.60,
    "sharp-crested-straight-slope-face": 1.05,
    "sharp-crested-vertical-face": 0.80,
    "sluice-gates-with-submerged-discharge": 0.05,
}

# Each with the substance that it makes.
PRODUCTION_TERMS = {"Pbzva": "BZVa", "PNH4": "NH4", "PO2": "O2"}

# Table 4.1, g/m³ and °C.
INITIAL_STATE = {"BZVovl": 0.0, "BZVovs": 0.0, "BZVa": 4.0, "NH4": 0.75, "O2": 5.0}
TEMPERATURE = 18.0
# Our assumption: STOWA 2004-01 gives none. m^½/s.
CHEZY = 40.0

RATE = Quantity("1/d", {"/d": 1.0}, 0, 1000)
_OXYGEN = Quantity("g/m³", {"mg/l": 1.0})
SPEED = Quantity("m/d", {}, 0, 1e4)
# A temperature coefficient.
PER_DEGREE = Quantity("", {}, 0.5, 2)


@dataclass(frozen=True)
class Coefficient:
    """A value outside `quantity`'s bounds is refused; one outside `usual` gets a warning."""

    name: str
    meaning: str
    default: float | str
    quantity: Quantity = NUMBER
    # The range that STOWA 2004-01 gives.
    usual: tuple[float, float] | None = None
    source: str = "table 4.4"
    varies_in_time: bool = False
    choices: Mapping[str, int] = field(default_factory=dict)


def _rate(name: str, meaning: str, default: float, usual: tuple[float, float]) -> Coefficient:
    return Coefficient(name, meaning, default, RATE, usual)


def _half_saturation(name: str, meaning: str, default: float) -> Coefficient:
    return Coefficient(name, meaning, default, _OXYGEN.between(0, 100), (0.2, 2))


def _production(name: str, meaning: str) -> Coefficient:
    quantity = Quantity("g/m³/d", {"mg/l/d": 1.0}, -1000, 1000)
    return Coefficient(name, meaning, 0.0, quantity, varies_in_time=True)


# Oxy-val's kinetics also use Koxov, Knit, Kmox, Kmnit and Tkl, with the same defaults.
OXYVAL_COEFFICIENTS = (
    Coefficient(
        "kBZV",
        phrase("Oxy-val's oxidation rate of BOD from other sources than overflows, at 20 °C"),
        0.2,
        RATE,
        source="Oxy-val, table II.2",
    ),
    Coefficient(
        "TkBZV",
        phrase("Oxy-val's temperature coefficient of BOD oxidation"),
        1.04,
        PER_DEGREE,
        (1.03, 1.05),
        source="Oxy-val, table II.2",
    ),
    Coefficient(
        "TkNit",
        phrase("Oxy-val's temperature coefficient of nitrification"),
        1.075,
        PER_DEGREE,
        (1.05, 1.1),
        source="Oxy-val, table II.2",
    ),
    Coefficient(
        "norm",
        phrase("Oxy-val's lowest allowed oxygen, at which it takes the oxygen limitation"),
        5.0,
        _OXYGEN.between(0.1, 20),
        source="Oxy-val, section II.1",
    ),
)

_PER_AREA = Quantity("g/m²/d", {}, 0, 200)
_ASSUMED = "our assumption"
# Each counts only while its switch in [processes] is on. `temperature` also uses TkBZV and TkNit.
FURTHER_COEFFICIENTS = (
    Coefficient(
        "GPP", phrase("oxygen that plants and algae make in a day"), 0.0, _PER_AREA, source=""
    ),
    Coefficient(
        "Resp", phrase("oxygen that plants and algae take in a day"), 0.0, _PER_AREA, source=""
    ),
    Coefficient(
        "KmResp",
        phrase("oxygen at which respiration runs at half speed"),
        0.5,
        _OXYGEN.between(0, 100),
        source=_ASSUMED,
    ),
    Coefficient(
        "Kbed",
        phrase("oxidation rate of settled BOD"),
        0.1,
        RATE.between(1e-3, 100),
        source="DELWAQ",
    ),
    Coefficient(
        "Kmbed",
        phrase("oxygen at which settled BOD oxidises at half speed"),
        1.0,
        _OXYGEN.between(0, 100),
        source=_ASSUMED,
    ),
    Coefficient(
        "TkSOD",
        phrase("temperature coefficient of SODref and Kbed"),
        1.04,
        PER_DEGREE,
        source="DELWAQ",
    ),
    Coefficient(
        "TkResp",
        phrase("temperature coefficient of respiration"),
        1.045,
        PER_DEGREE,
        source="streamMetabolizer",
    ),
)

COEFFICIENTS = {
    coefficient.name: coefficient
    for coefficient in (
        _rate("Koxov", phrase("oxidation rate of overflow BOD"), 0.6, (0.5, 1)),
        _rate("Koxa", phrase("oxidation rate of background BOD"), 0.1, (0.05, 0.2)),
        _rate("Knit", phrase("nitrification rate"), 0.2, (0, 1)),
        _half_saturation("Kmox", phrase("oxygen at which BOD oxidation runs at half speed"), 1.0),
        _half_saturation("Kmnit", phrase("oxygen at which nitrification runs at half speed"), 2.0),
        Coefficient("Vlangzaam", phrase("settling speed of BZVovl"), 0.2, SPEED, (0, 2)),
        Coefficient("Vsnel", phrase("settling speed of BZVovs"), 30.0, SPEED, (2, 150)),
        _production("Pbzva", phrase("production of background BOD")),
        _production("PNH4", phrase("production of ammonium")),
        _production("PO2", phrase("production of oxygen")),
        Coefficient(
            "SODref",
            phrase("oxygen demand of the bed at O2ref"),
            1.0,
            Quantity("g/m²/d", {}, 0, 1000),
            (0.1, 4),
            varies_in_time=True,
        ),
        Coefficient(
            "O2ref",
            phrase("oxygen at which the bed takes SODref"),
            10.0,
            _OXYGEN.between(0.001, 100),
        ),
        Coefficient(
            "SODmodel",
            phrase("whether the bed's demand grows on above O2ref (duflow) or stops there (sobek)"),
            "duflow",
            source="appendix IV, section 2.5.3",
            choices={"duflow": 0, "sobek": 1},
        ),
        Coefficient(
            "SWRear",
            phrase("reaeration formula, by name or number"),
            "tewor",
            source="appendices II and V",
            choices=REAERATION_OPTIONS,
        ),
        Coefficient(
            "Klmin", phrase("lowest oxygen transfer under SWRear 12"), 0.2, SPEED, (0.06, 1)
        ),
        Coefficient(
            "KLRear",
            phrase("the constant of SWRear 0 (1/d) and 1 (m/d), or the factor of 4, 7 and 9"),
            1.0,
            Quantity("", {}, 0, 1e4),
            source="appendix V",
        ),
        Coefficient(
            "Tkl",
            phrase("temperature coefficient of oxygen transfer"),
            1.024,
            PER_DEGREE,
            (1.01, 1.09),
        ),
        Coefficient(
            "KLRearMax",
            phrase("oxygen transfer above which temperature no longer counts"),
            0.5,
            SPEED,
            source="appendices IV and V",
        ),
        Coefficient(
            "fkroos",
            phrase("part of the surface under duckweed"),
            0.0,
            Quantity("", {"%": 0.01}, 0, 1, hint='half is 0.5 or "50 %"'),
            (0, 1),
        ),
        Coefficient(
            "kinetics",
            phrase("whose processes are used"),
            "tewor",
            source="",
            choices={"tewor": 0, "oxyval": 1},
        ),
        *OXYVAL_COEFFICIENTS,
        Coefficient(
            "D0",
            phrase("dispersion in still water"),
            0.05,
            Quantity("m²/s", {}, 0, 1e6),
            source="section 3.2.2",
        ),
        Coefficient(
            "alpha_k",
            phrase("factor of the dispersion that flow adds"),
            0.011,
            Quantity("", {}, 0, 100),
            source="section 3.2.2",
        ),
        *FURTHER_COEFFICIENTS,
    )
}


def uses_oxyval(coefficients: Mapping[str, object]) -> bool:
    return coefficients["kinetics"] == COEFFICIENTS["kinetics"].choices["oxyval"]
