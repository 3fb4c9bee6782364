"""Tables made from text in a test."""

import tempfile
from pathlib import Path
from typing import Any

from tewor_sim.io.tables.table import Table, read_table


def table_of(text: str, **options: Any) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        path.write_bytes(text.encode())
        return read_table(path, **options)


def column_of(*cells: str, **options: Any) -> Table:
    """A table with the cells in column `x`, from line 2 on."""
    return table_of("x;row\n" + "".join(f"{cell};1\n" for cell in cells), **options)
