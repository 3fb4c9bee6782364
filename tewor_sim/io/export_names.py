"""The formats of other programs in which results can be written."""

from collections.abc import Iterable

from tewor_sim.errors import InputError, suggestion

FORMATS = ("his", "pi")


def read_formats(given: str | Iterable[str]) -> list[str]:
    """From "his,pi" or a list."""
    words = given.replace(",", " ").split() if isinstance(given, str) else given
    names = list(dict.fromkeys(word.casefold().strip(".") for word in words))
    for name in names:
        if name not in FORMATS:
            raise InputError(f"there is no export `{name}`: {suggestion(name, FORMATS)}")
    return names
