"""A file from which an interrupted series goes on. It holds every array of the run as it stood."""

import hashlib
import time
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tewor_sim.errors import InputError
from tewor_sim.io.files import staged_file
from tewor_sim.language import say
from tewor_sim.version import __version__

# It is written at most this often in seconds, and for at most this part of the time.
INTERVAL, _PART_OF_THE_TIME = 2.0, 0.03


def arrays_in(value: object) -> Iterator[NDArray[Any]]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple | list):
        for item in value:
            yield from arrays_in(item)


class Checkpoint:
    """The `given` arrays hold all the input, so that no other run is taken for this one."""

    def __init__(self, path: Path, given: object, arrays: Sequence[NDArray[Any]]) -> None:
        self._path, self._arrays = path, list({id(array): array for array in arrays}.values())
        digest = hashlib.sha256(f"{__version__} {[a.shape for a in self._arrays]}".encode())
        for array in arrays_in(given):
            digest.update(array.tobytes())
        self._key = digest.hexdigest()
        self._due = time.monotonic() + INTERVAL

    def restore(self) -> str | None:
        """Says what became of the file, if there is one."""
        if not self._path.exists():
            return None
        try:
            with np.load(self._path) as stored:
                if str(stored["tewor_checkpoint"]) != self._key:
                    return say("the checkpoint was that of other input, so the run started anew")
                loaded = [stored[f"arr_{k}"] for k in range(len(self._arrays))]
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            message = "this is no checkpoint, or it is damaged: remove it, or name another file"
            raise InputError(message).in_file(self._path) from None
        for array, values in zip(self._arrays, loaded, strict=True):
            array[...] = values
        return ""

    def write_if_due(self) -> None:
        if (start := time.monotonic()) < self._due:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            message = f"its folder cannot be made ({error.strerror}): name another checkpoint"
            raise InputError(message).in_file(self._path) from None
        with staged_file(self._path) as staged, staged.open("wb") as file:
            np.savez(file, *self._arrays, tewor_checkpoint=self._key)
        self._due = time.monotonic() + max(INTERVAL, (time.monotonic() - start) / _PART_OF_THE_TIME)


def remove_checkpoint(path: Path | None) -> None:
    if path and path.exists():
        path.unlink()
