"""Turns of phrase that many warnings share."""

from collections.abc import Iterable, Sequence
from functools import reduce

from tewor_sim.language import Text, joined, phrase, say, translated, with_numbers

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


def among(phrases: Iterable[str], name: str) -> str:
    """The name in the language now spoken, if it is one of the `phrases`."""
    return next((translated(known) for known in phrases if known == name), name)


def as_typed(phrases: Iterable[str], label: str) -> Text:
    """NAME=SIZE@PLACE, ready to be translated. The size and the place may be absent."""
    words, at, place = label.partition("@")
    name, equals, size = words.partition("=")
    return joined("", [among(phrases, name), equals, with_numbers(size), at, place])


def first_few(parts: Sequence[str], most: int) -> Text:
    """Such as "a, b and 3 more"."""
    few = joined(", ", parts[:most])
    more = len(parts) - most
    return say("{few} and {more} more", few=few, more=more) if more > 0 else few


def either(parts: Sequence[str]) -> str:
    return reduce(lambda one, other: say("{one} or {other}", one=one, other=other), parts)
