"""What the readers of large binary files share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from tewor_sim.io.exchange.series import MAX_BINARY_BYTES, MAX_SERIES, MAX_VALUES
from tewor_sim.io.text import file_error, read_bytes


@contextmanager
def opened(path: Path) -> Iterator[tuple[BinaryIO, int]]:
    """The open file and its size."""
    try:
        if not path.is_file():
            read_bytes(path, max_bytes=0)  # raises, with the cause
        if (size := path.stat().st_size) > MAX_BINARY_BYTES:
            limit = f"{MAX_BINARY_BYTES / 1e9:g} GB"
            raise file_error(path, f"the file is larger than the limit of {limit}: export less")
        with path.open("rb") as file:
            yield file, size
    except OSError as error:
        mend = "close it in other programs and check that you may open it"
        raise file_error(path, f"the file cannot be read ({error.strerror}): {mend}") from None


def check_counts(path: Path, series: int, times: int) -> None:
    if series > MAX_SERIES or times > MAX_VALUES:
        raise file_error(
            path,
            f"the file holds {series:,} series of {times:,} times, and the limits are "
            f"{MAX_SERIES:,} and {MAX_VALUES:,}: export fewer locations or a shorter period",
        )
