"""The error that bad input raises."""

import difflib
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
    """The known word that `word` is probably a misspelling of."""
    by_folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.65)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The mend for an unknown word: its likely spelling, or else the choices."""
    names = list(known)
    if match := closest(word, names):
        return f"did you mean `{match}`?"
    if not names:
        return "there are none to choose from"
    shown = ", ".join(f"`{name}`" for name in names[:25])
    return f"choose from {shown}{', ...' if len(names) > 25 else ''}"
