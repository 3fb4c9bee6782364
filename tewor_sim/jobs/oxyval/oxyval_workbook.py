"""A screening's tables, and the workbook that holds them."""

from pathlib import Path

from tewor_sim.io.tables.writing import EXCEL_ROWS, write_xlsx
from tewor_sim.jobs.oxyval.job import Screening, solved_of
from tewor_sim.jobs.oxyval.result import TABLES, columns
from tewor_sim.model.result.tables import Columns

_PREFIX = "oxyval_"


def screening_sheets(screening: Screening) -> dict[str, Columns]:
    return {_PREFIX + name: columns(solved_of(screening), name) for name in TABLES}


def write_workbook(path: Path, tables: dict[str, Columns]) -> None:
    """A table that is too long for one sheet goes on in the next."""
    rows = EXCEL_ROWS - 1
    sheets = {
        name.removeprefix(_PREFIX) + (f" {start // rows + 1}" if start else ""): {
            heading: values[start : start + rows] for heading, values in table.items()
        }
        for name, table in tables.items()
        for start in range(0, max(len(table["critical_factor"]), 1), rows)
    }
    write_xlsx(path, sheets)
