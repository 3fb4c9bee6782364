"""Measurements while they are being read, each with the row that it came from."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tewor_sim.io.observations.observations import Flags, Floats


@dataclass(frozen=True)
class Entries:
    row: NDArray[np.intp]
    # Which block of cells it is from.
    block: NDArray[np.intp]
    station: NDArray[np.str_]
    substance: NDArray[np.str_]
    value: Floats
    is_limit: Flags
    is_percent: Flags
    # All zero if there are no times.
    seconds: Floats

    def __getitem__(self, which: NDArray[Any]) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def groups(*columns: NDArray[Any]) -> NDArray[np.intp]:
    """A number for each entry, the same for those that are equal in all `columns`."""
    number = np.zeros(len(columns[0]), dtype=np.intp)
    for column in columns:
        kinds, kind = np.unique(column, return_inverse=True)
        number = np.unique(number * len(kinds) + kind, return_inverse=True)[1]
    return number
