"""Telling a heading's name from its unit, and comparing names."""

import re
import unicodedata

_UNIT_WORD = (
    r"(?:[kmuµμn]?g(?: ?(?:o2|n|p|cl))?|[kcdm]?m\^?[23]?|[mk]?l|lit(?:er|re)s?|met(?:er|re)s?|ha"
    r"|s|secs?|second(?:s|en?)?|mins?|minut(?:es?|en)|minuut|h|hrs?|hours?|u|uur|uren"
    r"|d|days?|dag(?:en)?|etm(?:aal)?|j|jr|jaar|y|yr|years?|w|[muµμ]s|[hk]pa|m?bar|psi|pp[mt]"
    r"|(?:°|o|deg\.?|degrees?|graden|gr\.?) ?(?:[cf]|celsius)|celsius|[ck]|%|m ?\+? ?nap|i\.?e\.?)"
    r"(?:\^?[-−][123])?"
)
_UNIT = re.compile(
    rf"(?:1/|per )?{_UNIT_WORD}(?:(?: ?/ ?|[ .·*]| per ){_UNIT_WORD}){{0,4}}"
    r"|(?:utc|gmt|cest|cet|met)(?: ?[+-][\d:]+)?"
    r"|(?:(?:dd?|mm?|yy|jj|hh?|uu?|ss)[-/.: t]?){2,8}"
)
_IN_BRACKETS = re.compile(r"(.+?) ?(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])")
_AFTER_COMMA = re.compile(r"(.+?)(?:,| in) ([^(\[]+?)(?: \(.*\))?")
_AFTER_SPACE = re.compile(r"(.+?) (\S*[/°%]\S*)")
_LONGEST_HEADING = 200


def name_key(name: str) -> str:
    """What is left of a name when case, spaces, underscores and subscripts do not count."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("_", "").split())


def is_unit(text: str) -> bool:
    """Whether `text` is a familiar unit, a time zone or a date pattern such as dd-mm-jjjj."""
    return bool(_UNIT.fullmatch(unicodedata.normalize("NFKC", text).lower()))


def without_brackets(text: str) -> str:
    """`l/s` for `[l/s]` or `(l/s)`."""
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text


def split_unit(heading: str) -> tuple[str, str | None]:
    """The name and unit in `Q (l/s)`, `Q [l/s]`, `Q, l/s`, `Q in l/s` or `Q l/s`.

    Whatever stands in closing brackets counts as the unit, so that an unfamiliar one is
    refused by the caller and not overlooked.
    """
    heading = " ".join(heading.split())
    if len(heading) > _LONGEST_HEADING:
        return heading, None
    name, unit = heading, None
    if match := _IN_BRACKETS.fullmatch(heading):
        name, unit = match[1], (match[2] or match[3] or "").strip() or None
        if unit and is_unit(unit):
            return name, unit
    for pattern in (_AFTER_COMMA, _AFTER_SPACE):
        if (match := pattern.fullmatch(heading)) and is_unit(match[2]):
            return match[1], match[2]
    return name, unit
