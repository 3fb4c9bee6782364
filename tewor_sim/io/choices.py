"""A value that is one of a few words, in English or in Dutch."""

import re
from collections.abc import Collection, Iterable

from tewor_sim.errors import closest, suggestion

# The Dutch for a word counts wherever that word is among the choices.
_DUTCH = {
    # Sewers
    "combined": "gemengd gemengd-stelsel",
    "combined-with-basin": "gemengd-met-bergbezinkbassin gemengd-met-bbb gemengd-met-bassin",
    "improved-separate": "verbeterd-gescheiden verbeterd-gescheiden-stelsel vgs",
    "separate": "gescheiden gescheiden-stelsel",
    # Beds
    "overflow": "overstort",
    "leaves": "bladval blad bladeren",
    "sludge": "slib",
    "thin-sludge": "dun-slib dunne-sliblaag",
    "sand": "zand",
    "mineral": "mineraal",
    # Weirs
    "hybrid": "hybride",
    "flat-broad-crested-regular-step": "vlakke-brede-kruin-regelmatige-trap",
    "flat-broad-crested-irregular-step": "vlakke-brede-kruin-onregelmatige-trap",
    "flat-broad-crested-vertical-face": "vlakke-brede-kruin-verticale-wand",
    "flat-broad-crested-straight-slope-face": "vlakke-brede-kruin-schuine-wand",
    "flat-broad-crested-curved-face": "vlakke-brede-kruin-gebogen-wand",
    "round-broad-crested-straight-slope-face": "ronde-brede-kruin-schuine-wand",
    "sharp-crested-straight-slope-face": "scherpe-kruin-schuine-wand",
    "sharp-crested-vertical-face": "scherpe-kruin-verticale-wand",
    "sluice-gates-with-submerged-discharge": "schuif-met-verdronken-uitstroming",
    # Other structures
    "both": "beide",
    "forward": "voorwaarts",
    "backward": "achterwaarts",
    "closed": "dicht gesloten",
    "box": "rechthoek rechthoekig",
    "egg": "ei eivorm eivormig",
    "ellipse": "ellips",
    "arch": "boog",
    # Settings and series
    "summer": "zomer",
    "fixed": "vast",
    "dynamic": "dynamisch",
    "constant-rate": "constante-snelheid",
    "along": "langs verdeeld",
    "linear": "lineair",
    "block": "blok",
    "positive": "positief",
    "negative": "negatief",
    "zero": "nul",
    "interpolate": "interpoleren",
    "day-first": "dag-eerst",
    "month-first": "maand-eerst",
    "start": "begin",
    "end": "eind einde",
    # Oxy-val
    "low": "laag",
    "moderate": "matig",
    "medium": "midden middel",
    "high": "hoog",
    "flowing": "stromend",
    "rectangle": "rechthoek lijnvormig",
    "oval": "ovaal",
    "isolated": "geïsoleerd geisoleerd",
    "isolated-unpaved": "geïsoleerd-onverhard geisoleerd-onverhard",
    "polder-main": "polder-hoofdwatergang hoofdwatergang",
    "slow-brook": "langzame-beek langzaam-stromende-beek",
    "moderate-brook": "matig-snelle-beek matig-snel-stromende-beek",
    "fast-brook": "snelle-beek snel-stromende-beek",
    "very-fast-brook": "zeer-snelle-beek zeer-snel-stromende-beek",
    # The immission test
    "river": "rivier",
    "canal": "kanaal boezem",
    "lake": "meer",
    "tidal-river": "getijrivier getijdenrivier",
    "harbour": "haven",
    "wide-estuary": "breed-estuarium",
    "coast": "kust",
    "open-sea": "open-zee",
    "bank": "oever",
    "middle": "midden",
    "surface": "oppervlak oppervlakte",
    "bed": "bodem",
}


def _plain(word: str) -> str:
    return re.sub(r"[\s_-]+", "-", word.strip().casefold().replace("\u00ad", ""))


def in_dutch(choices: Iterable[str]) -> dict[str, str]:
    """For each Dutch word, the choice that it stands for."""
    return {word: name for name in choices for word in _DUTCH.get(_plain(name), "").split()}


def chosen(value: str, choices: Collection[str]) -> str | None:
    """The choice that `value` spells, in any case and with spaces or hyphens."""
    return (in_dutch(choices) | {_plain(name): name for name in choices}).get(_plain(value))


def advice(value: str, choices: Collection[str]) -> str:
    """The mend for a word that is none of the choices."""
    words = [*choices, *in_dutch(choices)]
    return suggestion(value, words if closest(value, words) else choices)
