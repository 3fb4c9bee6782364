"""A pandas DataFrame as a table, so that it is judged like a file."""

from datetime import date, timedelta
from numbers import Real
from pathlib import Path
from typing import Any

from tewor_sim.errors import InputError
from tewor_sim.io.tables.cells import Cell, Row
from tewor_sim.io.tables.layout import Header, Source
from tewor_sim.io.tables.table import DateOrder, DecimalMark, Table

FRAME_NAME = "DataFrame"


def read_frame(frame: Any, decimal: DecimalMark | None, dates: DateOrder | None) -> Table:
    """An index that has a name or holds times is a column too. Messages count rows from 0."""
    import pandas

    if not isinstance(frame, pandas.DataFrame):
        raise InputError(f"a {type(frame).__name__} is no table: give a path or a DataFrame")
    if isinstance(frame.index, pandas.DatetimeIndex | pandas.TimedeltaIndex):
        frame = frame.rename_axis(frame.index.name or "time")
    if any(name and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    headings = [str(heading) for heading in frame.columns]
    rows = [Row(-1, headings)]
    for number, values in enumerate(frame.astype(object).itertuples(index=False)):
        rows.append(Row(number, ["" if pandas.isna(v) is True else _cell(v) for v in values]))
    header = Header(0, 0, len(headings)) if any(map(str.strip, headings)) else None
    try:
        return Table(Path(FRAME_NAME), Source(rows, header, "row"), decimal, dates)
    except InputError as error:
        raise error.in_file(FRAME_NAME) from None


def _cell(value: Any) -> Cell:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value < timedelta(0) else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return float(value) if is_number and abs(value) != float("inf") else str(value)
