"""Turns of phrase that many warnings share."""

from collections.abc import Sequence
from functools import reduce

from tewor_sim.language import Text, joined, phrase, say

_THINGS: dict[str, str] = {
    word: word
    for word in (
        *(phrase("reach"), phrase("inflow"), phrase("overflow"), phrase("station")),
        *(phrase("weir"), phrase("culvert"), phrase("pump"), phrase("outlet")),
        *(phrase("node"), phrase("substance"), phrase("line"), phrase("row")),
    )
}


def labelled(label: str) -> Text:
    """A label such as "reach `pond`" or "line 7", with its first word ready to be translated."""
    thing, space, name = label.partition(" ")
    return joined(space, [_THINGS.get(thing, thing), name])


def first_few(parts: Sequence[str], most: int) -> Text:
    """Such as "a, b and 3 more"."""
    few = joined(", ", parts[:most])
    more = len(parts) - most
    return say("{few} and {more} more", few=few, more=more) if more > 0 else few


def either(parts: Sequence[str]) -> str:
    return reduce(lambda one, other: say("{one} or {other}", one=one, other=other), parts)
