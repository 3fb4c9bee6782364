"""Reads what an ensemble needs of a calibration's summary."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Protocol, runtime_checkable

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.text import read_text

_MOST_BYTES = 20_000_000
_MEND = "give the summary.json that `tewor calibrate --out DIR` writes, unchanged"


@runtime_checkable
class HasSummary(Protocol):
    def summary(self) -> dict[str, Any]: ...


FitLike = HasSummary | Mapping[str, Any] | str | os.PathLike[str]


class _Part(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)


class FittedValue(_Part):
    coefficient: str
    reach: str | None
    event: str | None
    value: float
    stderr: Annotated[float, Field(ge=0)] | None
    lower: Annotated[float, Field(allow_inf_nan=True)] | None
    upper: Annotated[float, Field(allow_inf_nan=True)] | None


class FittedEvent(_Part):
    name: str


class FitSummary(_Part):
    parameters: Annotated[dict[str, FittedValue], Field(min_length=1)]
    covariance: dict[str, dict[str, float]] | None
    degrees_of_freedom: float
    events: dict[str, FittedEvent]


def read_fit(fit: FitLike) -> tuple[FitSummary, str]:
    """The summary, and the name of its file if it has one."""
    file = ""
    content: object
    if isinstance(fit, str | os.PathLike):
        path = Path(fit) / "summary.json" if Path(fit).is_dir() else Path(fit)
        file, content = str(path), _json_in(path)
    else:
        content = fit.summary() if isinstance(fit, HasSummary) else fit
    if not isinstance(content, Mapping) or "parameters" not in content:
        raise InputError(Problem(f"this is not the summary of a fit: {_MEND}", file=file))
    try:
        return FitSummary.model_validate(dict(content)), file
    except ValidationError as error:
        problems = (
            Problem(f"{own['msg'].lower()}: {_MEND}", f"`{'.'.join(map(str, own['loc']))}`", file)
            for own in error.errors()
        )
        raise InputError(*problems) from None


def _json_in(path: Path) -> object:
    text = read_text(path, max_bytes=_MOST_BYTES)
    try:
        return json.loads(text, object_pairs_hook=_without_doubles)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this cannot be read as JSON ({error}): {_MEND}").in_file(path) from None


def _without_doubles(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError("a key is given twice")
    return found
