"""SIMD values: as many numbers as a vector register holds, which kernels treat as one number.

Arithmetic, comparisons, `abs`, `min` and `max` work lane by lane, so a formula without branches
serves SIMD values and plain numbers alike. In plain Python there is one lane: the functions below
say what they mean for that, and `codegen` makes them work on all.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numba.core import codegen, config
from numpy.typing import DTypeLike, NDArray

from tewor_sim.constants import STATE_COUNT, SUBSTANCE_COUNT

_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
HAS_AVX512 = "+avx512f" in _FEATURES
WIDTH = 1 if config.DISABLE_JIT else 8 if HAS_AVX512 else 4
_LINE = 64

# A SIMD value or a plain number, and what comparing two of those gives.
Simd = Any
Mask = Any
# A SIMD value for each state. Arithmetic mixes it with SIMD values and plain numbers.
StateVector = Any
# Where a SIMD value starts in a row, and the index that it must stay under.
Span = tuple[Any, Any]


def simd_record(whole: Mapping[str, int] = {}, real: Mapping[str, int] = {}) -> np.dtype[Any]:
    """A record with so many SIMD values by each name. In a kernel they lie at fixed distances."""
    fields = [
        (name, kind, (count, WIDTH) if count > 1 else (WIDTH,))
        for kind, counts in (("i8", whole), ("f8", real))
        for name, count in counts.items()
    ]
    return np.dtype((np.record, fields))


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """An array that starts on a cache line, so that no SIMD value in it straddles two."""
    space = np.zeros(math.prod(shape) * np.dtype(dtype).itemsize + _LINE, dtype=np.uint8)
    return np.ndarray(shape, dtype, space, -space.__array_interface__["data"][0] % _LINE)


def align_stack() -> None:
    """Call it in a kernel with many SIMD values: LLVM would else spill them across cache lines."""


def broadcast(number: float) -> Simd:
    return number


def gather(row: Any, indices: Any, offset: int = 0) -> Simd:
    return row.flat[indices[0] + offset]


def load(row: Any, span: Span = (0, WIDTH)) -> Simd:
    """Numbers beyond the span are 0. Like `store` and `gather`, it takes any array as flat."""
    return row.flat[span[0]]


def store(row: Any, value: Simd, span: Span = (0, WIDTH)) -> None:
    row.flat[span[0]] = value


def item(array: Any, index: Any) -> Simd:
    """A number of a 1-D array, or a row of an array (n, WIDTH), so that one routine serves both."""
    return array.flat[index]


def set_item(array: Any, index: Any, value: Simd) -> None:
    array.flat[index] = value


def add_to_item(array: Any, index: Any, value: Simd) -> None:
    array.flat[index] += value


def load_states(rows: Any, span: Span = (0, WIDTH)) -> StateVector:
    return rows[:, span[0]].copy()


def store_states(rows: Any, states: StateVector, span: Span = (0, WIDTH)) -> None:
    rows[:, span[0]] = states


def state_vector(*states: Simd) -> StateVector:
    return np.array(states)


def components(states: StateVector) -> tuple[Simd, ...]:
    return tuple(np.broadcast_to(states, STATE_COUNT))


def water_or_bed(in_water: StateVector, on_bed: StateVector) -> StateVector:
    """The first for the substances, and the second for the states on the bed, at no cost."""
    return np.where(np.arange(STATE_COUNT) < SUBSTANCE_COUNT, in_water, on_bed)


def max_component(states: StateVector) -> Simd:
    return np.max(states)


def maximum(first: StateVector, second: StateVector) -> StateVector:
    """`max` for state vectors."""
    return np.maximum(first, second)


def minimum(first: StateVector, second: StateVector) -> StateVector:
    return np.minimum(first, second)


def choose(mask: Mask, if_so: Simd, if_not: Simd) -> Simd:
    return if_so if mask else if_not


def any_of(mask: Mask) -> bool:
    return bool(mask)


def total(value: Simd) -> float:
    return float(value)


def largest(value: Simd) -> float:
    return float(value)
