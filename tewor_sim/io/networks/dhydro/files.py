"""The INI, XML and NetCDF files of D-HYDRO."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.io.exchange.netcdf import open_dataset
from tewor_sim.io.exchange.series import COPY_AGAIN, Floats, is_missing
from tewor_sim.io.networks.models.files import as_number, text_of
from tewor_sim.io.tables.cells import quoted
from tewor_sim.io.text import file_error, read_text


@dataclass
class Block:
    """One section of an INI file. Its name and its keys are in lower case."""

    path: Path
    name: str
    line: int
    keys: dict[str, str] = field(default_factory=dict)

    @property
    def id(self) -> str:
        return self.text("id", self.text("name", ""))

    def error(self, message: str) -> InputError:
        return file_error(self.path, message, f"the block at line {self.line}")

    def text(self, key: str, default: str | None = None) -> str:
        if (text := self.keys.get(key.lower()) or default) is None:
            raise self.error(
                f"`{key}` is missing: add it or, if the file is cut off, copy it again"
            )
        return text

    def word(self, key: str, default: str | None = None) -> str:
        return self.text(key, default).lower()

    def is_true(self, key: str, default: str = "no") -> bool:
        return self.word(key, default) in ("1", "true", "yes")

    def names(self, key: str) -> list[str]:
        return [name.strip() for name in self.text(key, "").split(";") if name.strip()]

    def numbers(self, key: str, count: str = "") -> list[float]:
        """`count` is the key that says how many there are."""
        numbers = []
        for word in self.text(key).replace(";", " ").split():
            if (number := as_number(word)) is None:
                raise self.error(f"`{key}` has {quoted(word)}: write a number like 1.5")
            numbers.append(number)
        wanted = int(self.number(count, len(numbers))) if count else len(numbers)
        if not 0 < wanted <= len(numbers):
            raise self.error(f"`{key}` has {len(numbers)} of its {wanted} values: {COPY_AGAIN}")
        return numbers[:wanted]

    def columns(self, count: str, *keys: str) -> list[list[float]]:
        columns = [self.numbers(key, count) for key in keys]
        if len(set(map(len, columns))) > 1:
            raise self.error(f"`{keys[0]}` and `{keys[-1]}` differ in length: {COPY_AGAIN}")
        return columns

    def optional(self, key: str) -> float | None:
        return self.numbers(key)[0] if self.text(key, "") else None

    def number(self, key: str, default: float | None = None) -> float:
        return self.numbers(key)[0] if default is None or self.text(key, "") else default


def read_ini(path: Path) -> tuple[list[Block], bool]:
    """The sections, and whether the last line lacks its end, as that of a cut file does."""
    text = text_of(path)
    blocks: list[Block] = []
    key, line = "", ""
    for number, whole in enumerate(text.split("\n"), 1):
        name, is_pair, value = whole.partition("=")
        # A value may stand between two #, and a comment follows one.
        between = re.match(r"\s*#([^#\s][^#]*)#", value)
        line = whole.partition("#")[0].strip().rstrip("\\")
        if not line or line[0] == "*":
            line = ""
        elif line[0] == "[":
            blocks.append(Block(path, line.strip("[] ").lower(), number))
            key = ""
        elif blocks and is_pair and "=" in line:
            key = name.strip().lower()
            blocks[-1].keys[key] = between[1] if between else line.partition("=")[2].strip()
        elif key:
            blocks[-1].keys[key] += f" {line}"
    if line and blocks:
        last = blocks[-1]
        alike = [
            b
            for b in blocks[:-1]
            if (b.name, b.word("type", "")) == (last.name, last.word("type", ""))
        ]
        is_short = bool(alike) and len(last.keys) < min(len(block.keys) for block in alike)
        if is_short or not ("=" in line or as_number(line.split()[-1]) is not None):
            raise last.error(f"the file is cut off: {COPY_AGAIN}")
    return blocks, bool(line)


def read_xml(path: Path) -> ElementTree.Element:
    """With tags that have no namespace."""
    text = read_text(path).lstrip()
    # Entities can only be declared in a DOCTYPE, so none is ever expanded or fetched.
    if "<!DOCTYPE" in text:
        raise file_error(path, "XML with a DOCTYPE is not read: export the model again")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        message = f"the XML is cut off or damaged: {COPY_AGAIN}"
        raise file_error(path, message, f"line {error.position[0]}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.text = (element.text or "").strip()
    return root


@contextmanager
def open_grid(path: Path) -> Iterator[Any]:
    with open_dataset(path) as file:
        try:
            yield file
        except (AttributeError, KeyError) as error:
            raise ValueError(f"the grid is not complete ({error}): export it again") from None


def floats(variable: Any) -> Floats:
    values = np.ma.filled(np.ma.asarray(variable[:], dtype=np.float64), np.nan)
    return np.where(is_missing(values), np.nan, values)


def ids(variable: Any) -> list[str]:
    """From rows of padded characters."""
    if variable.ndim == 1:
        return [str(id).strip() for id in variable[:]]
    rows = np.ma.filled(variable[:], b" ")
    return [b"".join(row).decode("utf-8", "replace").strip(" \0") for row in rows]


def indices(variable: Any) -> Any:
    """Counted from 0."""
    found = np.asarray(variable[:], dtype=np.int64) - int(getattr(variable, "start_index", 0))
    if (found < 0).any():
        raise ValueError(f"`{variable.name}` refers to nothing: export the grid again")
    return found
