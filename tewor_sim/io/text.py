"""Reading a user's text file, however it was saved, and showing its text safely."""

import codecs
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tewor_sim.errors import InputError, Problem, closest
from tewor_sim.io.inputs import note_read
from tewor_sim.io.kinds import binary_kind, wrong_kind

MAX_TEXT_BYTES = 200_000_000

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_ENCODING_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_UTF8_LATIN_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]")
# A word in a Cyrillic, Greek or East Asian code page. No western word has four accents in a row.
_FOREIGN_WORD = re.compile(rb"[\xc0-\xff][\xa1-\xff]{3,}")
_BINARY_CHARACTERS = "\0\1\2\3\4\5\6"
# Control characters, line separators, direction overrides and lone surrogates.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_SAVE_AS_UTF8 = "save it again as UTF-8 text (in Excel: CSV UTF-8)"


def printable(text: str) -> str:
    """`text` on one line, with what could steer a terminal spelled out, such as `\\x1b`."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def file_error(path: Path, message: str, place: str = "") -> InputError:
    """The error for one mistake in the file at `path`."""
    return InputError(Problem(message, place, printable(str(path)), kind="file"))


def unreadable(path: Path, error: OSError) -> InputError:
    mend = "close it in other programs and check that you may open it"
    return file_error(path, f"the file cannot be read ({error.strerror}): {mend}")


@contextmanager
def in_file(file: object) -> Iterator[None]:
    """Bad input that is found in the block names this file, unless it names another."""
    try:
        yield
    except InputError as error:
        raise error.in_file(file) from None


def read_text(path: Path, *, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The text of a UTF-8, UTF-16, UTF-32 or Windows-1252 file, with `\\n` as line ending."""
    return decode_text(read_bytes(path, max_bytes=max_bytes), path)


def read_bytes(path: Path, *, max_bytes: int = MAX_TEXT_BYTES) -> bytes:
    """The content of a file of at most `max_bytes`."""
    note_read(path)
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise file_error(path, "this is a folder, not a file: name a file in it")
        if status.st_size <= max_bytes:
            with path.open("rb") as file:
                # A pipe states no size, so the reading itself is bounded too.
                content = file.read((status.st_size or max_bytes) + 1)
            if len(content) <= max_bytes:
                return content
    except (FileNotFoundError, NotADirectoryError):
        raise file_error(path, f"there is no such file: {_mend_for_missing(path)}") from None
    except OSError as error:
        raise unreadable(path, error) from None
    raise file_error(
        path,
        f"the file is larger than the limit of {max_bytes / 1e6:g} MB: "
        "check that it is the right file, or split it",
    )


def decode_text(content: bytes, path: Path) -> str:
    """The text in `content`, which was read from `path`."""
    if kind := binary_kind(content):
        raise file_error(path, wrong_kind(kind, "a text file"))
    not_text = file_error(path, f"this is not a text file: {_SAVE_AS_UTF8}")
    encoding = unicode_encoding(content)
    text: str | None
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if not encoding and b"\0" in content:
            raise not_text from None
        text = None if encoding else _as_windows_1252(content)
        if text is None:
            line = content[: error.start].count(b"\n") + 1
            raise file_error(
                path,
                f"the text is damaged or its encoding is mixed or unknown: {_SAVE_AS_UTF8}",
                f"line {line}",
            ) from None
    if any(character in text for character in _BINARY_CHARACTERS):
        raise not_text
    # Joined files hold marks midway, and DOS programs end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if not text or text.isspace():
        raise file_error(path, "the file is empty: check that it was saved")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def unicode_encoding(content: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of Latin text in UTF-16."""
    for mark, encoding in _ENCODING_BY_MARK.items():
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    even_zeros, odd_zeros = start[::2].count(0), start[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(start) / 4:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None


def _as_windows_1252(content: bytes) -> str | None:
    if _UTF8_LATIN_LETTER.search(content):
        return None  # partly UTF-8, which would turn é into Ã©
    if any(len(set(word[0])) > 2 for word in _FOREIGN_WORD.finditer(content)):
        return None
    try:
        return content.decode("cp1252")
    except UnicodeDecodeError:
        return None


def _mend_for_missing(path: Path) -> str:
    try:
        names = sorted(neighbour.name for neighbour in path.parent.iterdir())
    except OSError:
        return "check the name of its folder"
    # Windows hides extensions, so one is easily left out or added twice.
    alike = [name for name in names if Path(name).stem in (path.name, path.stem)]
    match = closest(path.name, names) or next(iter(alike), None)
    return f"did you mean `{printable(match)}`?" if match else "check its name and its folder"
