"""Which files a job has read, so that its results never replace one.

Readers call `note_read`, and writers `will_write`. Whichever comes second refuses. A scenario or a
result remembers its files, as it may be saved long after they were read.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import NamedTuple, ParamSpec, TypeVar

from tewor_sim.errors import InputError, Problem

_Arguments = ParamSpec("_Arguments")
_Made = TypeVar("_Made")


class _Files(NamedTuple):
    # Text, not paths: a scenario may travel to a cluster with another operating system.
    read: set[str]
    to_write: list[Path]


# One for each `noting_reads` that is open, the outermost first.
_OPEN: ContextVar[tuple[_Files, ...]] = ContextVar("files", default=())


@contextmanager
def noting_reads(*sources: object) -> Iterator[set[str]]:
    """Yields the files that the block reads, with those from which the `sources` were made."""
    files = _Files(set(), [])
    token = _OPEN.set((*_OPEN.get(), files))
    try:
        for source in sources:
            for file in _files_behind(source):
                _note(file)
        yield files.read
    finally:
        _OPEN.reset(token)


def remembers_files(function: Callable[_Arguments, _Made]) -> Callable[_Arguments, _Made]:
    """What the function returns remembers the files that it and its arguments were made from."""

    @wraps(function)
    def noting(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Made:
        with noting_reads(*args, *kwargs.values()) as read:
            made = function(*args, **kwargs)
        vars(made)["_files_read"] = read  # Also for a frozen dataclass.
        return made

    return noting


def note_read(path: Path) -> None:
    """Call this for each of the user's files, before it is opened."""
    _note(os.path.realpath(path))


def will_write(paths: Iterable[Path]) -> None:
    """Raise InputError if one of these is a file that has been read, or later when it is read."""
    paths = list(paths)
    for files in _OPEN.get():
        _refuse(files.read, paths)
    if _OPEN.get():
        _OPEN.get()[-1].to_write.extend(paths)


def _note(file: str) -> None:
    for files in _OPEN.get():
        if file not in files.read:
            files.read.add(file)
            _refuse([file], files.to_write)


def _files_behind(source: object) -> Iterable[str]:
    if isinstance(source, list | tuple | Mapping):
        items = source.values() if isinstance(source, Mapping) else source
        return [file for item in items for file in getattr(item, "_files_read", ())]
    # A part of a result, such as one storm of an assessment, has them through its scenario.
    holder = source if hasattr(source, "_files_read") else getattr(source, "scenario", None)
    return getattr(holder, "_files_read", ())


def _refuse(read: Iterable[str], to_write: list[Path]) -> None:
    targets = {_identity(path): path for path in to_write}
    if targets and (hit := [targets[i] for i in map(_identity, read) if i and i in targets]):
        message = (
            "this file is input, and the output would replace it: "
            "write to another place, or rename the file"
        )
        raise InputError(*(Problem(message, file=str(path), kind="file") for path in sorted(hit)))


def _identity(path: str | Path) -> object:
    """The same for all names of one file: relative, linked, or in other case. None if absent."""
    try:
        real = Path(os.path.realpath(path))
        status = real.stat()
    except (OSError, ValueError):
        return None
    # Some network drives number no files.
    return (status.st_dev, status.st_ino) if status.st_ino else str(real).casefold()
