"""A unit that the user typed, in the form that CF asks for."""

import re
import unicodedata

_AMOUNTS = {
    **{
        f"{prefix}{base}": f"{prefix}{base}"
        for prefix in ("", "m", "u", "n")
        for base in ("g", "mol")
    },
    "kg": "kg",
    # What is counted has no unit.
    **dict.fromkeys(("cfu", "kve", "mpn", "pfu", "n"), "1"),
}
_PER_VOLUME = {"m3": "m-3", "l": "l-1", "100ml": "dl-1", "ml": "ml-1"}
# As in mg/l, mg P/l and kve per 100 ml.
_CONCENTRATION = re.compile(r"([a-z]+)(?: [a-z0-9-]+)? ?(?:/| per )(.+)")


def udunits_of(unit: str) -> str:
    """Any other than a concentration or a percentage counts as a bare number."""
    plain = unicodedata.normalize("NFKC", unit).lower().replace("μ", "u")
    if found := _CONCENTRATION.fullmatch(plain):
        amount, volume = _AMOUNTS.get(found[1]), _PER_VOLUME.get(found[2].replace(" ", ""))
        if amount and volume:
            return f"{amount} {volume}".removeprefix("1 ")
    return "%" if unit == "%" else "1"
