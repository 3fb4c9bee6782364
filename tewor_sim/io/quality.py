"""What a quality code or word says of its value."""

import re
from typing import Literal

from tewor_sim.language import say

# How a column judges: by Aquo's kwaliteitsoordeel, by the codes of waterinfo.be, in words, by a
# yes or no, or in a remark, of which only the whole counts.
Scheme = Literal["aquo", "waterinfo.be", "words", "yes or no", "remark"]

# The kind of a note about values that were kept although their file doubts them.
DOUBTFUL = "doubtful values"

_REJECTED_WORDS = re.compile(
    r"\b(hiaat\w*|afgekeurd\w*|(niet.?|on)plausibel\w*|onbetrouwba\w+|ongeldig\w*|fout"
    r"|foutief|buiten .*bereik|nulpunt\w*|rejected|unreliable|invalid|implausible|bad|missing"
    r"|fail(ed)?)\b( waarde| meting| value)?",
    re.I,
)
_REJECTED_CODES = {
    # 50 not plausible, 70 to 82 rejected, 83 out of range, 84 wrong zero and 99 a gap.
    "aquo": re.compile(r"(0*(50|7\d|8[0-4]|99)|-1)(?!\d)"),
    # Here 50 is moderate, 70 poor and 80 estimated (the manual of the R package wateRinfo).
    "waterinfo.be": re.compile(r"-1(?!\d)"),
    "yes or no": re.compile(r"(nee|no|n|false|onwaar|0)$", re.I),
}
_NORMAL = re.compile(
    r"0*([.,]0+)?(\W*normale waarde)?|ok|good( data| value)?|excellent|pass|goed|goedgekeurd|valid"
    r"|betrouwbaar|(\w+ )?reliable",
    re.I,
)
# Excellent and good.
_NORMAL_IN_FLANDERS = ("10", "110", "30", "100", "130", "40")


def kept_in_doubt(count: int, codes: str) -> str:
    note = say("kept {count} × a value with quality code {codes}", count=count, codes=codes)
    return note.of_kind(DOUBTFUL)


def is_rejection(mark: str, scheme: Scheme) -> bool:
    mark = mark.replace("_", " ")
    if scheme == "remark":
        # A status may be the water's: bad, or failing its standard.
        is_about_water = mark.lower().startswith(("bad", "fail"))
        return bool(_REJECTED_WORDS.fullmatch(mark)) and not is_about_water
    codes = _REJECTED_CODES.get(scheme)
    return bool((codes and codes.match(mark)) or _REJECTED_WORDS.search(mark))


def is_normal(mark: str, scheme: Scheme) -> bool:
    """Whether a mark that is no rejection leaves no doubt either."""
    if scheme in ("remark", "yes or no") or _NORMAL.fullmatch(mark.replace("_", " ")):
        return True
    return scheme == "waterinfo.be" and mark in _NORMAL_IN_FLANDERS
