"""The values in a block of cells, without those that are missing or rejected."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.io.quality import is_normal, is_rejection, kept_in_doubt
from tewor_sim.io.timeseries.columns import Block, Roles
from tewor_sim.io.timeseries.series import Categories, Flags, Floats, listed
from tewor_sim.io.timeseries.vocabulary import NAMES, TEMPERATURE, unit_of
from tewor_sim.language import say

_NO_VALUE = re.compile(
    r"#?n[./]?[abd]\.?|<na>|nan|null|none|n\.?v\.?t\.?|#[a-z/0]+[!?]|-+|–|\?+|\*+|missing|no data"
    r"|err(or)?|geen (meting|waarde|data)|niet gemeten|ontbreekt|hiaat|storing",
    re.I,
)
_NINES = re.compile(r"9+(\.9+)?|888\.88")


class Values(NamedTuple):
    """An entry for each row of the block. One that is left out is NaN."""

    values: Floats
    is_limit: Flags
    left_out: dict[str, int]
    blanks: int
    # About the values with a quality code that is neither normal nor a rejection.
    doubts: list[str]


def read_values(roles: Roles, block: Block) -> Values:
    part = roles.only(block.rows)
    left_out, doubts = Counter[str](), list[str]()
    is_kept = np.ones(len(block.rows), dtype=np.bool_)

    def leave_out(column: Categories, reasons: list[str | None]) -> None:
        counts = np.bincount(column.codes[is_kept], minlength=len(reasons))
        for reason, count in zip(reasons, counts.tolist(), strict=True):
            if reason and count:
                left_out[reason] += count
        is_kept[column.where(reasons)] = False

    marks = []
    for heading, scheme in part.quality_columns(block.heading).items():
        marks.append((column := part.categories(heading), scheme))
        leave_out(
            column, [_rejection(m) if is_rejection(m, scheme) else None for m in column.names]
        )
    signs = part.categories(part.beside("limit", block.heading, block.is_alone))
    leave_out(signs, [_why_no_value(sign) if sign[:1] == ">" else None for sign in signs.names])

    values, is_limit = (
        np.full(len(is_kept), np.nan),
        signs.where([s[:1] == "<" for s in signs.names]),
    )
    try:
        _fill(part, block.heading, is_kept, values, is_limit)
    except InputError:
        # Only now are the texts looked at, as most columns hold numbers alone.
        cells = Categories(*part.table.shown(block.heading))
        leave_out(cells, [_why_no_value(text) for text in cells.names])
        _fill(part, block.heading, is_kept, values, is_limit)
    blanks = int(np.isnan(values[is_kept]).sum())
    left_out.update(without_codes(values, block))

    for column, scheme in marks:
        is_doubted = column.where([not is_normal(mark, scheme) for mark in column.names])
        if not doubts and (count := int((is_doubted := is_doubted & ~np.isnan(values)).sum())):
            codes = listed(column._replace(codes=column.codes[is_doubted]).used())
            doubts.append(kept_in_doubt(count, codes))
    return Values(values, is_limit & ~np.isnan(values), dict(left_out), blanks, doubts)


def _fill(roles: Roles, heading: str, is_kept: Flags, values: Floats, is_limit: Flags) -> None:
    if is_kept.any():
        table = roles.only(np.flatnonzero(is_kept)).table
        values[is_kept], is_under = table.limited_numbers(heading, allow_blank=True)
        is_limit[is_kept] |= is_under


def _rejection(mark: str) -> str:
    return say("a value with the quality code {code}", code=listed([mark]))


def _why_no_value(text: str) -> str | None:
    if text[:1] == ">":
        return say("a value above the measuring range (`>`)")
    return listed([text]) if _NO_VALUE.fullmatch(text) else None


def without_codes(values: Floats, block: Block) -> dict[str, int]:
    """Sets -999, 9999 and their like to NaN where they cannot be measurements, and says so."""
    substance = next((name for name in NAMES if name.casefold() == block.quantity.casefold()), None)
    # A level may be -9.99 m, and a flow 9999 m³/h.
    lowest, highest = (-9, 99_999) if substance else (-888, 999_999)
    if substance == TEMPERATURE or (substance == "O2" and unit_of(block.label, "O2").factor == 1):
        highest = 999
    odd = np.unique(values[(values <= lowest) | (values >= highest)])
    codes = [v for v in odd if (substance and abs(v) > 1e8) or _NINES.fullmatch(f"{abs(v):.12g}")]
    if not codes:
        return {}
    values[is_code := np.isin(values, codes)] = np.nan
    shown = listed(f"{code:.12g}" for code in codes)
    return {say("the missing value {codes}", codes=shown): int(is_code.sum())}
