"""Everything that a screening writes into a folder."""

import json
from pathlib import Path

from tewor_sim.formats.writing import EXCEL_ROWS, CsvStyle, write_csv, write_xlsx
from tewor_sim.oxyval.outputs import TABLES, columns
from tewor_sim.oxyval.screening import Screening
from tewor_sim.report.oxyval_plots import figures


def write(screening: Screening, staged: Path, csv_style: CsvStyle) -> None:
    tables = {name: columns(screening, name) for name in TABLES}
    # Not `waters.csv`, which is what users call their input.
    for name, table in tables.items():
        write_csv(staged / f"oxyval_{name}.csv", table, csv_style)
    sheets = {
        f"{name} {start // (EXCEL_ROWS - 1) + 1}" if start else name: {
            heading: values[start : start + EXCEL_ROWS - 1] for heading, values in table.items()
        }
        for name, table in tables.items()
        for start in range(0, max(len(table["critical_factor"]), 1), EXCEL_ROWS - 1)
    }
    write_xlsx(staged / "oxyval_results.xlsx", sheets)
    for name, figure in figures(screening).items():
        figure.savefig(staged / f"{name}.png")
    summary = json.dumps(screening.summary(), indent=1)
    (staged / "summary.json").write_text(f"{summary}\n", encoding="utf-8")
