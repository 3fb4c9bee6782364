"""Writing results whole or not at all, so that an earlier result survives a failed run."""

import errno
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from tewor_sim.errors import InputError, suggestion
from tewor_sim.io.inputs import will_write
from tewor_sim.io.text import file_error

# The formats of other programs in which results can be written, and their files.
GEOPACKAGE = "gpkg"
# A GeoPackage is among a job's usual files. To ask for it is to insist on it.
EXPORT_SUFFIXES = {"his": (".his", ".hia"), "pi": (".xml",), GEOPACKAGE: ()}


def check_writable(folder: Path) -> None:
    """Raise InputError now if results could not be written to `folder`. Leaves nothing behind."""
    with _work_folder(folder):
        pass


@contextmanager
def staged_folder(folder: Path) -> Iterator[Path]:
    """Yield a temporary folder whose files all move into `folder` if the block succeeds.

    Files of the same name are replaced unless they are input, and other files in `folder` stay.
    """
    with _work_folder(folder) as work:
        yield work
        will_write(folder / new.relative_to(work) for new in work.rglob("*") if new.is_file())
        _move_all(work, folder)


@contextmanager
def staged_file(path: Path) -> Iterator[Path]:
    """Yield a temporary path of the same name, which replaces `path` if the block succeeds."""
    will_write([path])
    with _work_folder(path.parent) as work:
        _refuse_folder(path)
        yield work / path.name
        try:
            (work / path.name).replace(path)
        except OSError as error:
            raise _write_error(path, error) from error


@contextmanager
def _work_folder(folder: Path) -> Iterator[Path]:
    """A temporary folder in `folder`. Folders made for it go too, if they are left empty."""
    # Not tempfile.mkdtemp: on Windows, files would keep its owner-only rights after the move.
    work = folder / f".tewor-new-{uuid.uuid4().hex[:8]}"
    missing: list[Path] = []
    try:
        missing = list(takewhile(lambda parent: not parent.exists(), work.parents))
        _refuse_file(missing[-1].parent if missing else folder)
        work.mkdir(parents=True)
        yield work
    except OSError as error:
        raise _write_error(folder, error) from error
    finally:
        shutil.rmtree(work, ignore_errors=True)
        for made in missing:
            with suppress(OSError):
                made.rmdir()


def _move_all(work: Path, folder: Path) -> None:
    """Move the files in `work` into `folder`, and put the earlier ones back if any move fails."""
    entries = sorted(work.rglob("*"))
    # Beside `work`, not in it, so that earlier files outlive even a failed rollback.
    earlier = work.with_name(work.name.replace("new", "old"))
    earlier.mkdir()
    moves: list[tuple[Path, Path]] = []
    target = folder
    try:
        for number, entry in enumerate(entries):
            target = folder / entry.relative_to(work)
            if entry.is_dir():
                _refuse_file(target)
                if not target.exists():
                    # Moved into place, not made there, so that it is undone like the files.
                    placeholder = earlier / str(number)
                    placeholder.mkdir()
                    _move(placeholder, target, moves)
                continue
            _refuse_folder(target)
            if target.exists():
                _move(target, earlier / f"{number}-{target.name}", moves)
            _move(entry, target, moves)
    except BaseException as error:
        _undo(moves, earlier)
        if isinstance(error, OSError):
            raise _write_error(target, error) from error
        raise
    shutil.rmtree(earlier, ignore_errors=True)


def _move(source: Path, target: Path, moves: list[tuple[Path, Path]]) -> None:
    moves.append((source, target))  # first, as Ctrl-C may come right after the move
    source.replace(target)


def _undo(moves: list[tuple[Path, Path]], earlier: Path) -> None:
    complete = True
    for source, target in reversed(moves):
        try:
            if target.exists() and not source.exists():
                target.replace(source)
        except OSError:
            complete = False
    if not complete:
        raise file_error(
            earlier,
            "writing failed and not all earlier results could be put back: "
            "the missing ones are in this folder",
        )
    shutil.rmtree(earlier, ignore_errors=True)


def _refuse_file(path: Path) -> None:
    if path.is_file():
        raise file_error(path, "this is a file, not a folder: choose another output folder")


def _refuse_folder(path: Path) -> None:
    if path.is_dir():
        raise file_error(path, "this is a folder, not a file: rename it or choose another name")


def _write_error(path: Path, error: OSError) -> InputError:
    if isinstance(error, PermissionError):
        mend = "close it if it is open in Excel or another program, or choose a folder of your own"
    elif error.errno == errno.ENOSPC:
        mend = "make room on the disk, or choose a folder on another one"
    else:
        mend = "check the name, or choose another folder"
    return file_error(path, f"cannot be written ({error.strerror or error}): {mend}")


def read_formats(given: str | Iterable[str]) -> list[str]:
    """From "his,pi" or a list."""
    words = given.replace(",", " ").split() if isinstance(given, str) else given
    names = list(dict.fromkeys(word.casefold().strip(".") for word in words))
    for name in names:
        if name not in EXPORT_SUFFIXES:
            raise InputError(f"there is no export `{name}`: {suggestion(name, EXPORT_SUFFIXES)}")
    return names
