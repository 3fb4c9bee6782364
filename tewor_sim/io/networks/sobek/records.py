"""The records of SOBEK 2: `KEYW key value ... keyw`, with tables as `TBLE a b < c d < tble`."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby
from pathlib import Path

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.io.exchange.series import COPY_AGAIN
from tewor_sim.io.networks.models.files import as_number, located, text_of
from tewor_sim.io.networks.network import Series
from tewor_sim.io.tables.cells import quoted
from tewor_sim.io.text import file_error

# A name may hold a quote, as 't Zand does, and the space after its closing quote may be missing.
_WORD = re.compile(r"'[^\n]{0,1000}?'(?=[\s<'\d-]|[a-z][a-z_\d]\s|[a-z]{4}\s|$)|<|[^\s'<]+")
_KEYWORD = re.compile(r"[A-Z][A-Z\d]{3}")
# These stand around the record that holds for the whole model.
_GLOBAL = ("GLFR", "GLIN")
# SOBEK writes 9.9999e+009 for what is missing.
_MISSING = 9e9


@dataclass(frozen=True)
class Record:
    path: Path
    keyword: str
    words: list[str]
    is_global: bool = False

    @property
    def id(self) -> str:
        return self.text("id")

    def error(self, message: str) -> InputError:
        return file_error(self.path, message, f"{self.keyword} {quoted(self.id)}")

    def _find(self, keys: str) -> int | None:
        """Where the value after `keys`, such as "dc lt", stands."""
        wanted = keys.split()
        count = len(wanted)
        for k, word in enumerate(self.words):
            if word == wanted[0] and self.words[k : k + count] == wanted:
                return k + count
        return None

    def has(self, keys: str) -> bool:
        return self._find(keys) is not None

    def values(self, keys: str) -> list[str]:
        """The first few names and numbers after `keys`."""
        if (k := self._find(keys)) is None:
            return []
        found = []
        for word in self.words[k : k + 5]:
            if word[0].isalpha():
                break
            found.append(word[1:-1].strip() if word[0] == "'" else word)
        return found

    def text(self, keys: str) -> str:
        return next(iter(self.values(keys)), "")

    def optional(self, keys: str) -> float | None:
        number = self._number(self.text(keys)) if self.has(keys) else _MISSING
        return None if number >= _MISSING else number

    def number(self, keys: str, default: float | None = None) -> float:
        number = self.optional(keys)
        if (number := default if number is None else number) is None:
            raise self.error(f"`{keys}` is missing: complete it in SOBEK")
        return number

    def _number(self, word: str) -> float:
        if (number := as_number(word)) is None:
            raise self.error(f"{quoted(word)} is not a number: write it like 1.5")
        return number

    def _rows(self, keys: str, columns: int) -> list[list[str]]:
        try:
            first = self.words.index("TBLE", self._find(keys) or len(self.words))
            words = self.words[first + 1 : self.words.index("tble", first)]
        except ValueError:
            raise self.error(f"the table after `{keys}` is missing: complete it in SOBEK") from None
        rows = [list(row) for is_end, row in groupby(words, "<".__eq__) if not is_end]
        if min(map(len, rows), default=0) < columns:
            raise self.error(f"the table after `{keys}` needs rows of {columns} values: mend it")
        return rows

    def table(self, keys: str, columns: int = 2) -> list[list[float]]:
        """The first `columns` of the table after `keys`."""
        rows = self._rows(keys, columns)
        return [[self._number(row[k]) for row in rows] for k in range(columns)]

    def grid(self) -> list[tuple[float, str]]:
        """The distance and the id of each calculation point."""
        return [(self._number(row[0]), row[3][1:-1].strip()) for row in self._rows("gr gr", 4)]

    def series(self, keys: str, start: datetime) -> Series:
        rows = self._rows(keys, 2)
        times = np.array([(self._moment(row[0]) - start).total_seconds() for row in rows])
        if (np.diff(times) < 0).any():
            raise self.error("the times in the table do not ascend: sort them")
        rest = Record(self.path, self.keyword, self.words[self._find(keys) :])
        # `bl` counts in a controller without PDIN.
        is_block, repeats, period, *_ = *rest.values("PDIN"), "", "", ""
        is_block = is_block or ("1" if self.text("bl") == "0" else "0")
        values = np.array([self._number(row[1]) for row in rows])
        repeat = self._period(period) if repeats == "1" and period else None
        return Series(times, values, "block" if is_block == "1" else "linear", repeat or None)

    def _moment(self, word: str) -> datetime:
        try:
            year, month, day, hour, minute, second = map(int, re.findall(r"\d+", word))
            return datetime(year, month, day) + timedelta(0, 3600 * hour + 60 * minute + second)
        except (ValueError, OverflowError):
            message = f"{quoted(word)} is not a time: write it like '2000/01/31;12:00:00'"
            raise self.error(message) from None

    def _period(self, word: str) -> float:
        """From seconds, or from `ddd;hh:mm:ss`."""
        parts = reversed([self._number(part) for part in re.split("[;:]", word)])
        return sum(part * unit for part, unit in zip(parts, (1, 60, 3600, 86400), strict=False))


def read_records(folder: Path, name: str) -> list[Record]:
    """All records in a file of the case; none if the file is absent."""
    if not (path := located(folder, name)).exists():
        return []
    words = _WORD.findall(re.sub(r"(?m)^\*.*", "", text_of(path)))
    records, k, closing = [], 0, ""
    while k < len(words):
        word = words[k]
        if word in _GLOBAL:
            closing = word.lower()
        elif word == closing:
            closing = ""
        elif _KEYWORD.fullmatch(word):
            try:
                end = words.index(word.lower(), k)
            except ValueError:
                end = None
            record = Record(path, word, words[k + 1 : end], bool(closing))
            if end is None or word in record.words:
                raise record.error(f"the record is cut off before `{word.lower()}`: {COPY_AGAIN}")
            records.append(record)
            k = end
        k += 1
    if closing or (words and re.fullmatch("[A-Z]{1,3}", words[-1])):
        raise file_error(path, f"the file is cut off: {COPY_AGAIN}")
    return records


def by_id(records: list[Record], *keywords: str, key: str = "id") -> dict[str, Record]:
    return {r.text(key): r for r in records if r.keyword in keywords}
