"""Packs: as many numbers as a vector register holds, which kernels treat as one number.

Arithmetic, comparisons, `abs`, `min` and `max` work on each number of a pack, so a formula without
branches serves packs and plain numbers alike. In plain Python, a pack is one number: the functions
below say what they mean for that, and `vector_code` makes them work on all.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numba.core import codegen, config
from numpy.typing import DTypeLike, NDArray

_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
HAS_AVX512 = "+avx512f" in _FEATURES
WIDTH = 1 if config.DISABLE_JIT else 8 if HAS_AVX512 else 4
_LINE = 64

# A pack or a plain number, and what comparing two of those gives.
Pack = Any
Mask = Any
# A pack for each of the five substances. Arithmetic mixes it with packs and plain numbers.
Five = Any
# Where a pack starts in a row, and the index that it must stay under.
Span = tuple[Any, Any]


def pack_type(whole: Mapping[str, int] = {}, real: Mapping[str, int] = {}) -> np.dtype[Any]:
    """A record with so many packs by each name. In a kernel they lie at fixed distances."""
    fields = [
        (name, kind, (count, WIDTH) if count > 1 else (WIDTH,))
        for kind, counts in (("i8", whole), ("f8", real))
        for name, count in counts.items()
    ]
    return np.dtype((np.record, fields))


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """An array that starts on a cache line, so that no pack in it straddles two."""
    space = np.zeros(math.prod(shape) * np.dtype(dtype).itemsize + _LINE, dtype=np.uint8)
    return np.ndarray(shape, dtype, space, -space.__array_interface__["data"][0] % _LINE)


def align_stack() -> None:
    """Call it in a kernel with many packs: LLVM would else set them aside across cache lines."""


def packed(number: float) -> Pack:
    return number


def gather(row: Any, indices: Any, offset: int = 0) -> Pack:
    return row.flat[indices[0] + offset]


def load(row: Any, span: Span = (0, WIDTH)) -> Pack:
    """Numbers beyond the span are 0. Like `store` and `gather`, it takes any array as flat."""
    return row.flat[span[0]]


def store(row: Any, pack: Pack, span: Span = (0, WIDTH)) -> None:
    row.flat[span[0]] = pack


def load_five(rows: Any, span: Span = (0, WIDTH)) -> Five:
    return rows[:, span[0]].copy()


def store_five(rows: Any, packs: Five, span: Span = (0, WIDTH)) -> None:
    rows[:, span[0]] = packs


def five(*packs: Pack) -> Five:
    return np.array(packs)


def apart(packs: Five) -> tuple[Pack, ...]:
    return tuple(np.broadcast_to(packs, 5))


def highest_of(packs: Five) -> Pack:
    return np.max(packs)


def higher(first: Five, second: Five) -> Five:
    """`max` for the five."""
    return np.maximum(first, second)


def lower(first: Five, second: Five) -> Five:
    return np.minimum(first, second)


def choose(mask: Mask, if_so: Pack, if_not: Pack) -> Pack:
    return if_so if mask else if_not


def any_of(mask: Mask) -> bool:
    return bool(mask)


def total(pack: Pack) -> float:
    return float(pack)


def largest(pack: Pack) -> float:
    return float(pack)
