"""What a heading or a parameter's name says: which quantity, and in which unit."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from tewor_sim.constants import SUBSTANCES
from tewor_sim.io.tables.cells import split_unit

# BOD5 is the sum of the three pools.
OBSERVABLES = (*SUBSTANCES, "BOD5")
TEMPERATURE = "temperature"

NAMES = {
    "BZVovl": "bzvovl",
    "BZVovs": "bzvovs",
    "BZVa": "bzva",
    # Before O2 and NH4, as in "BZV5 als O2".
    "BOD5": "bod5 bod bzv5 bzv bzv5a bsb5 bsb cbod5 biochemisch biochemical",
    "NH4": "nh4 nh4n ammonium ammoniumstikstof",
    "O2": "o2 oxy do odo rdo ldo oxygen zuurstof sauerstoff zuurstofgehalte zuurstofconcentratie "
    "zuurstofverzadiging zuurstofpercentage zuurstofverzadigingspercentage sauerstoffgehalt "
    "sauerstoffsattigung o2sat dosat dissolvedoxygen oxygene",
    TEMPERATURE: "t temp temperature temperatuur temperatur watertemp watertemperatuur "
    "watertemperature wassertemperatur wtemp tw",
}
# The usual names of what a scenario or the rain may ask for, with Aquo's codes.
HEADINGS: dict[str, tuple[str, ...]] = {
    **{name.lower(): (name,) for name in SUBSTANCES},
    "o2": ("O2", "oxygen", "zuurstof"),
    "nh4": ("NH4", "NH4-N", "ammonium"),
    "flow": ("flow", "Q", "discharge", "debiet", "afvoer"),
    "temperature": ("temperature", "temp", "temperatuur", "watertemperatuur"),
    "chloride": ("chloride", "Cl"),
    "wind": ("wind", "wind speed", "windsnelheid", "WINDSHD"),
    "level": ("level", "water level", "peil", "waterpeil", "waterstand", "waterhoogte", "WATHTE"),
    "rain": (
        *("rain", "precipitation", "regen", "neerslag", "NEERSG", "rainfall", "precip", "regenval"),
        *("neerslagsom", "neerslaghoeveelheid", "rain depth", "neerslagintensiteit"),
        *("regenintensiteit", "rain intensity", "rainfall intensity"),
        *("Niederschlag", "précipitations", "pluie"),
    ),
    "evaporation": ("evaporation", "verdamping"),
    "seepage": ("seepage", "kwel"),
    "crest": ("crest", "kruinhoogte", "kruinstand"),
    "opening": ("opening", "openingshoogte", "schuifstand"),
    "capacity": ("capacity", "capaciteit"),
    "start_level": ("start_level", "aanslagpeil"),
    "stop_level": ("stop_level", "afslagpeil"),
}
_CORRECTED = {"adj", "adjusted", "corrected", "gecorrigeerd"}
_SATURATION = re.compile(r"\bsat\b|saturation|verzadig|sattigung|percent|\bpct\b|o2sat|dosat|%")
_FILLERS = (
    "conc concentration concentratie gehalte dissolved opgelost opgeloste geloster measured "
    "gemeten in als as water oppervlaktewater veld veldmeting field na filtratie nf sat saturation "
    "verzadiging verzadigingsgraad percent percentage pct salinity none value waarde massa "
    "dissous"
)
_FILLERS_BY_SUBSTANCE = {
    "BOD5": "5 a o2 atu zuurstofverbruik zuurstof verbruik oxygen demand met allylthioureum "
    "allythioureum over dagen day days",
    "NH4": "n nnf stikstof nitrogen uitgedrukt",
    TEMPERATURE: "c f oc deg degc degf graden celsius fahrenheit",
}
# With one of these, a heading is about the substance but is not its concentration.
_OTHER_QUANTITY = re.compile(
    r"flag|vlag|\bq[ac]?\b|qual|kwalit|code|status|\bs[de]\b|std|dev|err|fout|onzeker|uncert|lim"
    r"|grens|norm|demand|verbruik|vraag|chemi|\b(cod|czv|sod|szv)\b|defici|tekort|flux|produ|model"
    r"|sim|bereken|calc|\bmax|\bmin(imum)?\b|range|delta|verschil|diff|press|druk|volt|temp|raw"
    r"|offset|drift|gain|lucht|\bair\b"
)
_DERIVED = re.compile(
    r" (tekort|deficit|overschot|surplus|excess|duur|duration|cum|cumulati\w+|air|lucht|bed|bodem"
    r"|direction|richting) "
)
# What else is often measured, and so is no name of a place.
_OTHERS = re.compile(
    r"ph|zuurgraad|egv|ec|geleid(baarheid|endheid)|conductivity|nitra(at|te)|no3|no2|czv|cod|po4"
    r"|fosfaat|phosphate|troebelheid|turbidity|doorzicht|chloro(fyl|phyll)|batter(y|ij)"
)
_NO_RAIN = re.compile(
    r"\w*(drainage|tekort|overschot|verdamping|duur|afvoer)|deficit|surplus|excess|duration|runoff"
    r"|cum|cumulati\w+"
)
_SERIAL_NUMBER = re.compile(r"\((?:lgr |sen )?s/n[^)]*\)|\(\d{5,}\)|^ch: ?\d+ ?-")
_UNIT = re.compile(
    r"(?<![a-z])(?:(?P<amount>[mu]?g|[mu]mol)[ -]?(?P<basis>o2|nh4[ -]?n|nh4|n)?"
    r"(?: ?/ ?| per |[ .·])?(?P<volume>l|liter|dm3|m3)(?: ?-1)?|(?P<parts>pp[mb]))(?![a-z0-9])"
)
_OTHER_UNIT = re.compile(r"\b[a-z]+ ?/ ?[a-z]\w*|\b(?:mv|[hk]pa|mbar|torr|ppt|[mk]g|um)\b")
_GRAMS = {"g": 1.0, "mg": 1e-3, "ug": 1e-6}
_MOLES = {"mmol": 1e-3, "umol": 1e-6}
_NITROGEN, _AMMONIUM, _OXYGEN = 14.007, 18.039, 31.998  # g/mol
N_IN_NH4 = _NITROGEN / _AMMONIUM


class Unit(NamedTuple):
    """`factor` gives g/m³; None for an unknown unit. `basis` is "n", "nh4" or unstated."""

    factor: float | None = 1.0
    basis: str = ""
    is_stated: bool = False
    is_percent: bool = False


class Meaning(NamedTuple):
    substance: str
    # The words that are not understood, such as the name of a place.
    rest: str
    is_corrected: bool


def plain(text: str) -> str:
    """In lower case, without accents, subscripts and a logger's serial number."""
    letters = unicodedata.normalize("NFKD", text.casefold()).replace("μ", "u").replace("−", "-")
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return _SERIAL_NUMBER.sub(" ", bare.replace("_", " ").replace("^", ""))


def key(text: str) -> str:
    """Letters and digits only: `Parameter.code` and `PARAMETER_ CODE` are the same."""
    return re.sub(r"\W", "", plain(text))


def words(text: str) -> list[str]:
    """Plain words, also those of `RainfallRate` and `P.meting`."""
    return re.findall(r"\w+", plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)))


def has_name(text: str, names: Iterable[str]) -> bool:
    """Whether one of `names` stands in `text` as whole words: `drainage` holds no `rain`."""
    spaced = f" {' '.join(words(text))} "
    is_named = any(f" {' '.join(words(name))} " in spaced for name in names)
    return is_named and not _DERIVED.search(spaced)


def names_another(name: str, quantity: str) -> bool:
    """Whether a word of `name` belongs to another quantity than this key of `HEADINGS`."""
    found = words(split_unit(name)[0])
    if quantity == "rain" and (found == ["h"] or any(map(_NO_RAIN.fullmatch, found))):
        return True
    is_usual = any(has_name(name, names) for other, names in HEADINGS.items() if other != quantity)
    return is_usual or any(map(_OTHERS.fullmatch, found))


def meaning_of(label: str) -> Meaning | None:
    text = _UNIT.sub(" ", plain(label))
    found = re.findall(r"\w+", _OTHER_UNIT.sub(" ", text))
    for substance, names in NAMES.items():
        if set(found).isdisjoint(names.split()):
            continue
        known = {
            *f"{names} {_FILLERS} {_FILLERS_BY_SUBSTANCE.get(substance, '')}".split(),
            *_CORRECTED,
        }
        rest = " ".join(word for word in found if word not in known)
        # BZV 20 is another quantity than BZV5, and a pump has a temperature too.
        if rest and (substance not in ("O2", "NH4") or _OTHER_QUANTITY.search(rest)):
            return None
        as_written = [w for w in re.findall(r"[^\W_]+", label) if plain(w) in rest.split()]
        return Meaning(substance, " ".join(as_written) or rest, not _CORRECTED.isdisjoint(found))
    return None


def unit_of(label: str, substance: str) -> Unit:
    """The unit that stands anywhere in `label`."""
    text = plain(label)
    match = _UNIT.search(text)
    rest = _UNIT.sub(" ", text)
    if _OTHER_UNIT.search(rest):
        return Unit(None)
    basis = ""
    if substance == "NH4":
        named = (match and match["basis"]) or ""
        if named.endswith("n") or re.search(r"\b(n|nnf|nh4n|nitrogen)\b|stikstof", rest):
            basis = "n"
        elif named == "nh4" or re.search(r"\b(as|als) nh4", rest):
            basis = "nh4"
    if _SATURATION.search(rest):
        # Saturation in mg/l is what the water could hold, not what it does.
        return Unit(1.0, "", True, True) if substance == "O2" and not match else Unit(None)
    if not match:
        return Unit(1.0, basis)
    if match["parts"]:
        return Unit(1.0 if match["parts"] == "ppm" else 1e-3, basis, True)
    per_m3 = 1.0 if match["volume"] == "m3" else 1e3
    if match["amount"] in _GRAMS:
        return Unit(_GRAMS[match["amount"]] * per_m3, basis, True)
    molar_mass = _NITROGEN if substance == "NH4" else _OXYGEN
    return Unit(_MOLES[match["amount"]] * per_m3 * molar_mass, "n", True)


def rank_of(label: str, meaning: Meaning) -> tuple[bool, ...]:
    """Of several columns or parameters for a substance, the highest is read. Empty if unfit."""
    unit = unit_of(label, meaning.substance)
    # Without a unit, `O2 pump` may be anything.
    if meaning.rest and not unit.is_stated:
        return ()
    return unit.factor is not None, not unit.is_percent, not meaning.rest, meaning.is_corrected


def is_fahrenheit(label: str) -> bool:
    return bool(re.search(r"\b(f|degf|fahrenheit)\b", plain(label)))
