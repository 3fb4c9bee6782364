"""The error that bad input raises."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, Self

ProblemKind = Literal["invalid", "missing", "unknown", "file"]


@dataclass(frozen=True)
class Problem:
    """One mistake in the input.

    Parameters
    ----------
    message : str
        What is wrong, and how to mend it. The wording may change between versions.
    place : str, optional
        Where it stands: a key, a row or an option.
    file : str, optional
        The file that holds it.
    kind : str, optional
        What a program should go by: "missing" for a key that a table lacks, "unknown" for one
        that it cannot have, "file" for a file that cannot be used as a whole, and "invalid" for
        all else. Later versions may split new kinds off "invalid".

    Examples
    --------
    >>> print(tewor_sim.Problem("it must be above 0", "`depth`", "pond.toml"))
    pond.toml: `depth`: it must be above 0
    """

    message: str
    place: str = ""
    file: str = ""
    kind: ProblemKind = "invalid"

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.message) if part)


class InputError(ValueError):
    """The input cannot be used.

    Parameters
    ----------
    *problems : Problem or str
        The mistakes. A string is a message with no place.

    Attributes
    ----------
    problems : tuple of Problem
        Every mistake that was found, so that all can be mended at once.

    Examples
    --------
    >>> try:
    ...     tewor_sim.Scenario(time={}, reach=[{"name": "a", "length": 9, "width": 5, "depth": 1}])
    ... except tewor_sim.InputError as error:
    ...     print(error.problems[0].place)
    [time]
    """

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    def in_file(self, file: object) -> Self:
        """The same error, with a file named in the problems that name none.

        Parameters
        ----------
        file : str or path
            The file that was being read.

        Examples
        --------
        >>> print(tewor_sim.InputError("there is no water").in_file("pond.toml"))
        pond.toml: there is no water
        """
        return type(self)(*(replace(p, file=p.file or str(file)) for p in self.problems))


def closest(word: str, known: Iterable[str]) -> str | None:
    """The one known name that `word` is a slip of the keyboard for.

    Names that merely look alike often mean something else: `bed_level` and `level`, `storage_m3`
    and `storage_mm`, COD and BOD. So no word may be added, and no digit, unit or initial changed.
    """
    typed = _words(word)
    slips = {name: count for name in known if (count := _slips(typed, _words(name))) <= 2}
    fewest = min(slips.values(), default=0)
    best = [name for name, count in slips.items() if count == fewest]
    return best[0] if len({name.casefold() for name in best}) == 1 else None


def _words(name: str) -> list[str]:
    # A zero at the start of a word may stand for the letter, as in 02.
    return re.findall(r"[^\W_]+|[^\w\s./-]", re.sub(r"^0(?=\d$)", "o", name.casefold()))


def _slips(typed: list[str], meant: list[str]) -> float:
    if not typed:
        return math.inf
    if "".join(typed) == "".join(meant):
        return 0 if typed == meant else 0.5
    if len(typed) != len(meant):
        # Words that were run together, with one slip at most.
        whole = "".join(typed), "".join(meant)
        return 1.5 if len(typed) == 1 and _slips_in_word(*whole, False) == 1 else math.inf
    return sum(_slips_in_word(a, b, len(typed) == 1) for a, b in zip(typed, meant, strict=True))


def _slips_in_word(typed: str, meant: str, is_alone: bool) -> float:
    if typed == meant:
        return 0
    same_start = typed[:1] == meant[:1] or typed[:2] == meant[1::-1]
    if not same_start or re.findall(r"\d+", typed) != re.findall(r"\d+", meant):
        return math.inf
    if f"{meant}es" == typed:
        return 1
    shortest = min(len(typed), len(meant))
    if shortest <= 2:
        is_slip = typed == meant[::-1] or (is_alone and typed == meant + meant[-1])
        return 1 if is_slip else math.inf
    most = 1 if shortest < 8 else 2
    return next((n for n in range(1, most + 1) if _is_within(typed, meant, n)), math.inf)


def _is_within(a: str, b: str, slips: int) -> bool:
    """Whether that many letters added, dropped, changed or swapped turn `a` into `b`."""
    same = next((k for k, x in enumerate(a) if x != b[k : k + 1]), len(a))
    a, b = a[same:], b[same:]
    if not a or not b or not slips or abs(len(a) - len(b)) > slips:
        return max(len(a), len(b)) <= slips
    rests = [(a[1:], b), (a, b[1:]), (a[1:], b[1:])] + [(a[2:], b[2:])] * (a[:2] == b[1::-1])
    return any(_is_within(*rest, slips - 1) for rest in rests)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The mend for an unknown word: its likely spelling, or else the choices."""
    names = list(known)
    if match := closest(word, names):
        return f"did you mean `{match}`?"
    if not names:
        return "there are none to choose from"
    shown = ", ".join(f"`{name}`" for name in names[:25])
    return f"choose from {shown}{', ...' if len(names) > 25 else ''}"
