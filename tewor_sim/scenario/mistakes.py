"""Telling every mistake in a value, and none that merely follows from another."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from tewor_sim.errors import InputError

Item = TypeVar("Item")
Value = TypeVar("Value")

MOST_MISTAKES = 10


class AlreadyTold(ValueError):
    """A value cannot be judged, because of a mistake that is reported elsewhere."""


def reasons(error: ValueError) -> list[str]:
    return list(map(str, error.problems if isinstance(error, InputError) else [error]))


def read_all(read: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """Each item as `read` gives it, or an InputError with their different mistakes."""
    values = []
    mistakes: dict[str, None] = {}
    for item in items:
        try:
            values.append(read(item))
        except ValueError as error:
            mistakes |= dict.fromkeys(reasons(error))
            if len(mistakes) >= MOST_MISTAKES:
                break
    if mistakes:
        raise InputError(*mistakes)
    return values


def leniently(read: Callable[[object], Value], value: object) -> Value | None:
    """None for a value in error, which its own table will report."""
    try:
        return read(value)
    except ValueError:
        return None
