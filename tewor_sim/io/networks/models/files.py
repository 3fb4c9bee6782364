"""Finding and reading the files of a model that was made on Windows."""

import math
from pathlib import Path, PureWindowsPath

from tewor_sim.io.text import decode_text, read_bytes


def located(folder: Path, name: str) -> Path:
    """The path of `name` in `folder`, in the letter case in which it exists, if it does."""
    given = PureWindowsPath(name.strip())
    # A full path is one on the modeller's computer.
    for part in (given.name,) if given.anchor else given.parts:
        if folder.is_dir() and not (folder / part).exists():
            part = next((p.name for p in folder.iterdir() if p.name.lower() == part.lower()), part)
        folder = folder / part
    return folder


def has_content(path: Path) -> bool:
    """SOBEK keeps a file of one byte in place of one that it does not use."""
    return path.is_file() and path.stat().st_size > 2


def text_of(path: Path) -> str:
    """The text of a file that may be empty."""
    content = read_bytes(path)
    return decode_text(content, path) if content.strip(b" \t\r\n\0\x1a") else ""


def as_number(word: str) -> float | None:
    try:
        # Fortran writes 1.5D+02.
        number = float(word.lower().replace("d", "e").replace("_", "?"))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
