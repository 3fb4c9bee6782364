"""The lines of a text file, or of the one in a zip, without holding them all in memory."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from tewor_sim.io.observations.columns import listed
from tewor_sim.io.text import MAX_TEXT_BYTES, file_error, read_bytes, unicode_encoding

MAX_UNPACKED_BYTES = MAX_TEXT_BYTES
_LONGEST_LINE = 1_000_000
_SNIFFED_BYTES = 4096

Lines = Iterator[tuple[int, str]]


@contextmanager
def open_lines(path: Path) -> Iterator[Lines]:
    """Each line with its number. A workbook has none."""
    try:
        with ExitStack() as stack:
            stream = _open(path, stack)
            yield iter(()) if stream is None else _lines(stream)
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise file_error(path, "the zip is damaged or cut short: download it again") from None
    except OSError as error:
        message = f"the file cannot be read ({error.strerror or error}): close it in other programs"
        raise file_error(path, message) from None


def is_archive(path: Path) -> bool:
    """Whether this is a zip of files, and not a workbook."""
    if not path.is_file() or not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return not _is_workbook(archive)


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return not {"[Content_Types].xml", "mimetype"}.isdisjoint(archive.namelist())


def _open(path: Path, stack: ExitStack) -> IO[bytes] | None:
    if not path.is_file() or path.stat().st_size > MAX_TEXT_BYTES:
        read_bytes(path)  # for its message
        raise file_error(path, "this is no ordinary file: save the rain in one first")
    file = stack.enter_context(path.open("rb"))
    is_zip = file.read(4) == b"PK\x03\x04"
    file.seek(0)
    if not is_zip:
        return file
    archive = stack.enter_context(zipfile.ZipFile(file))
    if _is_workbook(archive):
        return None
    # zipfile never gives more than the stated size, so a false one does not get past this.
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise file_error(
            path,
            f"unpacked, the zip is larger than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB: "
            "check that it is the right file, or split it",
        )
    names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
    if len(names) != 1:
        message = f"the zip holds {len(names)} files ({listed(names)}): unpack it and name the rain"
        raise file_error(path, message)
    try:
        return stack.enter_context(archive.open(names[0]))
    except (RuntimeError, NotImplementedError):
        message = "the zip has a password or an unusual packing: unpack it and name the file in it"
        raise file_error(path, message) from None


def _lines(stream: IO[bytes]) -> Lines:
    start = stream.read(_SNIFFED_BYTES)
    stream.seek(0)
    # Windows-1252 unless the start is UTF-8. Only names can suffer: figures are ASCII.
    is_utf8 = "\ufffd" not in start.decode("utf-8", "replace")[:-1]
    encoding = unicode_encoding(start) or ("utf-8" if is_utf8 else "cp1252")
    text = io.TextIOWrapper(stream, encoding, errors="replace")
    try:
        for number, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1):
            yield number, line.strip("\n\ufeff\x1a")
    finally:
        text.close()
