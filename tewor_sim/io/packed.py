"""A long column of text, kept as bytes. As Python strings it would take five times the memory."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import overload

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]

# No text holds it: `decode_text` refuses one that does.
END = "\0"
_WORD = 8
_MASKS = np.array([256**size - 1 for size in range(_WORD + 1)], dtype=np.uint64)
_LONGEST_IN_WORDS = 64
_AT_ONCE = 65_536


class Packed(Sequence[str]):
    """Cell k is `content[starts[k]:stops[k]]`, in UTF-8."""

    def __init__(self, content: bytes, starts: NDArray[np.int32], stops: NDArray[np.int32]) -> None:
        self._content, self._starts, self._stops = content, starts, stops

    @classmethod
    def of(cls, parts: Sequence[bytes]) -> "Packed":
        """From runs of cells, with `END` between the cells of a run."""
        # The padding lets a whole word be read at the last cell.
        content = END.encode().join([*parts, b" " * _WORD])
        stops = np.flatnonzero(np.frombuffer(content, np.uint8) == 0).astype(np.int32)
        return cls(content, np.append(np.int32(0), stops[:-1] + 1), stops)

    def __len__(self) -> int:
        return len(self._starts)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice | Indices) -> "Packed": ...
    def __getitem__(self, index: int | slice | Indices) -> "str | Packed":
        if isinstance(index, slice | np.ndarray):
            return Packed(self._content, self._starts[index], self._stops[index])
        return self._content[self._starts[index] : self._stops[index]].decode()

    def __iter__(self) -> Iterator[str]:
        content = self._content
        for first in range(0, len(self), _AT_ONCE):
            part = slice(first, first + _AT_ONCE)
            bounds = zip(self._starts[part].tolist(), self._stops[part].tolist(), strict=True)
            yield from [content[start:stop].decode() for start, stop in bounds]

    def filled(self) -> "Packed":
        """Without the empty cells."""
        return self[np.flatnonzero(self._stops > self._starts)]

    def start_with_digit(self) -> NDArray[np.bool_]:
        first = np.frombuffer(self._content, np.uint8)[self._starts]
        return (self._stops > self._starts) & (first >= ord("0")) & (first <= ord("9"))

    def split_at(self, separators: bytes, within: int) -> "tuple[Packed, Packed]":
        """What stands before and after the first of `separators` in the first `within` bytes."""
        content = np.frombuffer(self._content, np.uint8)
        is_separator = np.isin(np.arange(256), list(separators))
        cuts = self._stops.copy()
        for offset in range(within):
            at = np.minimum(self._starts + offset, cuts)
            cuts = np.where(is_separator[content[at]], at, cuts)
            if (at == cuts).all():
                break
        after = np.minimum(cuts + 1, self._stops)
        return Packed(self._content, self._starts, cuts), Packed(self._content, after, self._stops)

    @cached_property
    def distinct(self) -> "tuple[Packed, Indices]":
        """Each text once, in the order of the cells, and which of those each cell is."""
        from pandas import factorize  # slow to import, so only for long tables

        lengths = self._stops - self._starts
        if lengths.max(initial=0) > _LONGEST_IN_WORDS:
            codes = factorize(np.array(list(self), dtype=object))[0]
        else:
            last = len(self._content) - _WORD
            words = np.ndarray(last + 1, "<u8", self._content, strides=(1,))
            codes = np.zeros(len(self), dtype=np.intp)
            for offset in range(0, lengths.max(initial=0), _WORD):
                word = words[np.minimum(self._starts + offset, last)]
                more, seen = factorize(word & _MASKS[np.clip(lengths - offset, 0, _WORD)])
                codes = factorize(codes * len(seen) + more)[0] if offset else more
        examples = np.zeros(codes.max(initial=-1) + 1, dtype=np.intp)
        examples[codes] = np.arange(len(self))
        return self[examples], codes
