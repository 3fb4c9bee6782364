"""Reading time series at named places in NetCDF: D-HYDRO's history files, and others after CF."""

import io
import math
import mmap
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from tewor_sim.errors import InputError
from tewor_sim.io.exchange.series import (
    BLOCK_VALUES,
    COPY_AGAIN,
    Floats,
    Name,
    SeriesFile,
    TimeSeries,
    check_counts,
    check_order,
    is_missing,
    mended,
    numbered,
    opened,
    times_since,
)
from tewor_sim.io.quality import DOUBTFUL, is_normal, is_rejection, kept_in_doubt
from tewor_sim.io.tables.cells import quoted
from tewor_sim.io.text import file_error
from tewor_sim.language import say

# The location of what has none, such as the water balance.
_WHOLE_MODEL = "model"
_CALENDARS = ("", "standard", "gregorian", "proleptic_gregorian")
# Variables that only have a number; their `long_name` says what they are.
_NUMBERED = re.compile(r"water_quality_(output|stat)_\d+|item\d+_values")
_SMALL_BYTES = 4_000_000


def open_netcdf(path: Path) -> SeriesFile:
    with open_dataset(path) as file:
        _refuse_other_kinds(file)
        clock = _clock(file)
        time_name, (axis,) = clock.name, clock.dimensions
        times, is_utc = times_since(_filled(clock[:]), clock.units)
        check_order(path, times)
        names: list[Name] = []
        # For each name, its variable and its indices along the other dimensions than time.
        places: list[tuple[str, tuple[int, ...]]] = []
        labels = _labels(file, axis)
        for variable in _series_variables(file, clock):
            check_counts(path, len(names) + variable.size // len(times), len(times))
            for name, indices in _named(variable, axis, labels):
                names.append(name)
                places.append((variable.name, indices))
        if not names:
            raise ValueError(
                "this holds no series at named places, but a grid or a map: "
                "name the history file, which ends in _his.nc"
            )
        is_dhydro = "deltares" in _text(file, "institution").lower()
    keys = numbered(name[:2] for name in names)
    names = [Name(*key, name.unit) for key, name in zip(keys, names, strict=True)]

    def load(numbers: Sequence[int]) -> list[TimeSeries]:
        by_variable, found = defaultdict[str, list[int]](list), {}
        for number in numbers:
            by_variable[places[number][0]].append(number)
        with open_dataset(path) as file:
            if file[time_name].size < len(times):
                raise ValueError(f"the file changed while it was read: {COPY_AGAIN}")
            for key, wanted in by_variable.items():
                held = _as_held(
                    TimeSeries("", "", "", times, np.empty(0), is_utc), file, key, time_name
                )
                indices = [places[k][1] for k in wanted]
                rows = _rows(file[key], axis, len(times), indices)
                notes = _apply_flags(file, key, axis, indices, rows)
                for k, values, told in zip(wanted, rows, notes, strict=True):
                    found[k] = replace(
                        held, **names[k]._asdict(), values=values, notes=(*told, *held.notes)
                    )
        return [found[number] for number in numbers]

    kind = "D-HYDRO NetCDF" if is_dhydro else "NetCDF"
    return SeriesFile(kind, names, load, len(times), "UTC" if is_utc else None)


@contextmanager
def open_dataset(path: Path) -> Iterator[Any]:
    """The open file. A ValueError in the block becomes an error that names it.

    It is opened in memory first: by its path the library reads zeros where a file was cut off,
    and on Windows cannot open a name with accents.
    """
    import netCDF4

    with opened(path) as (file, size):
        if not file.read(4).startswith((b"CDF", b"\x89HDF")):
            raise file_error(path, "this is no NetCDF file: give it the extension of what it is")
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        try:
            is_small = size < _SMALL_BYTES and mapped[:4] in (b"CDF\x01", b"CDF\x02")
            content = _padded(mapped[:]) if is_small else mapped
            with ExitStack() as stack:
                dataset = stack.enter_context(netCDF4.Dataset("series.nc", memory=content))
                if not is_small and dataset.data_model.startswith("NETCDF3"):
                    _read_last_values(dataset)
                # What is read through the map stays in memory.
                if not is_small and str(path.absolute()).isascii():
                    dataset = stack.enter_context(netCDF4.Dataset(path.absolute()))
                dataset.set_auto_chartostring(False)
                yield dataset
        except (OSError, RuntimeError, IndexError, UnicodeError):
            raise file_error(path, f"the file is cut off or damaged: {COPY_AGAIN}") from None
        except InputError:
            raise
        except ValueError as error:
            raise file_error(path, str(error)) from None
        finally:
            with suppress(BufferError):
                mapped.close()


def _read_last_values(file: Any) -> None:
    """Raises if the file was cut off."""
    for variable in file.variables.values():
        if variable.size and variable.ndim:
            variable[(-1,) * variable.ndim]


def _padded(content: bytes) -> bytes:
    """In memory, the library reads past the end of a file that is nearly all heading."""
    from scipy.io import netcdf_file

    try:
        # This reader notices a cut, which the padding would hide.
        netcdf_file(io.BytesIO(content)).close()
    except (ValueError, TypeError, LookupError, MemoryError) as error:
        raise OSError from error
    return content + bytes(len(content) + 8192)


def _text(owner: Any, attribute: str) -> str:
    return str(owner.getncattr(attribute)).strip() if attribute in owner.ncattrs() else ""


def _filled(values: Any) -> Floats:
    return np.asarray(np.ma.filled(values.astype(np.float64), np.nan))


def _refuse_other_kinds(file: Any) -> None:
    if _text(file, "result_format") or _text(file, "source").startswith("tewor-sim"):
        raise ValueError(
            "this is a result of tewor-sim: to use its series, run with `--export his` and "
            "name the .his file"
        )
    variables = file.variables.values()
    has_mesh = any(_text(variable, "cf_role") == "mesh_topology" for variable in variables)
    if has_mesh or {"nFlowElem", "nNetNode"} & set(file.dimensions):
        kind = "a map or restart file" if "time" in file.variables else "a grid"
        raise ValueError(f"this is {kind} of D-HYDRO: name the history file, which ends in _his.nc")


def _clock(file: Any) -> Any:
    clocks = [
        variable
        for variable in file.variables.values()
        if variable.ndim == 1 and " since " in _text(variable, "units").lower()
    ]
    if not clocks:
        raise ValueError(
            "no variable holds times, in a unit like `seconds since 2024-05-21`: "
            "name a file of time series, such as D-HYDRO's _his.nc"
        )
    # FEWS also writes an `analysis_time`.
    clock = max(clocks, key=lambda variable: (variable.name == "time", variable.size))
    if (calendar := _text(clock, "calendar")).lower() not in _CALENDARS:
        raise ValueError(f"the calendar {quoted(calendar)} has no real dates: export real ones")
    if not clock.size or np.ma.is_masked(clock[:]):
        raise ValueError(f"times are missing: {COPY_AGAIN}")
    return clock


def _labels(file: Any, axis: str) -> dict[str, list[str]]:
    """The names along each dimension that has them."""
    labels = {}
    # The last one wins: the variable that CF marks, or else a name before an id.
    for variable in sorted(
        file.variables.values(),
        key=lambda v: (_text(v, "cf_role") == "timeseries_id", "name" in v.name, "id" in v.name),
    ):
        if not variable.ndim or axis in variable.dimensions:
            continue
        if variable.ndim == 2 and variable.dtype == "S1":
            rows = [row.tobytes().partition(b"\0")[0] for row in np.ma.filled(variable[:], b"\0")]
            texts = [mended(row.decode("cp1252", "replace")).strip() for row in rows]
        elif variable.ndim == 1 and (variable.dtype is str or _text(variable, "cf_role")):
            texts = [str(text).strip() for text in variable[:]]
        else:
            continue
        if any(texts):
            labels[variable.dimensions[0]] = [text or f"#{k}" for k, text in enumerate(texts, 1)]
    return labels


def _series_variables(file: Any, clock: Any) -> Iterator[Any]:
    # The water balance comes last: it would fill the list that `tewor inspect` shows.
    for variable in sorted(file.variables.values(), key=lambda variable: variable.ndim < 2):
        is_time = variable.name in (clock.name, _text(clock, "bounds"))
        is_number = variable.dtype is not str and variable.dtype.kind in "fiu"
        if is_number and not is_time and variable.dimensions.count(clock.dimensions[0]) == 1:
            yield variable


def _named(
    variable: Any, axis: str, labels: dict[str, list[str]]
) -> Iterator[tuple[Name, tuple[int, ...]]]:
    """A series for each place, and for each layer or member there."""
    sizes = {d: n for d, n in zip(variable.dimensions, variable.shape, strict=True) if d != axis}
    places = next((dimension for dimension in sizes if dimension in labels), None)
    if places is None and math.prod(sizes.values()) > 1:
        return
    parameter = variable.name
    if _NUMBERED.fullmatch(parameter):
        parameter = _text(variable, "long_name") or parameter
    unit = _text(variable, "units")
    for indices in product(*map(range, sizes.values())):
        at = dict(zip(sizes, indices, strict=True))
        parts = [
            labels[d][k] if d in labels else f"{d} {k + 1}"
            for d, k in at.items()
            if d != places and sizes[d] > 1
        ]
        location = labels[places][at[places]] if places else _WHOLE_MODEL
        yield Name(location, " ".join([parameter, *parts]), unit), indices


def _rows(variable: Any, axis: str, count: int, wanted: list[tuple[int, ...]]) -> Floats:
    """The values at each of the `wanted` indices, read a block of times at once."""
    indices = np.array(wanted, dtype=np.intp).T
    box = [slice(int(along.min()), int(along.max()) + 1) for along in indices]
    inside = tuple(along - part.start for along, part in zip(indices, box, strict=True))
    length = max(BLOCK_VALUES // math.prod(part.stop - part.start for part in box), 1)
    k = variable.dimensions.index(axis)
    rows = np.empty((len(wanted), count))
    for first in range(0, count, length):
        part = slice(first, min(first + length, count))
        block = _filled(variable[(*box[:k], part, *box[k:])])
        rows[:, part] = np.moveaxis(block, k, -1)[inside]
    rows[is_missing(rows)] = np.nan
    return rows


def _apply_flags(
    file: Any, key: str, axis: str, indices: list[tuple[int, ...]], rows: Floats
) -> list[list[str]]:
    """Makes NaN of what CF's `flag_meanings` reject in words. Returns each row's notes."""
    notes: list[list[str]] = [[] for _ in rows]
    for name in _text(file[key], "ancillary_variables").split():
        if name not in file.variables or not (meanings := _text(file[name], "flag_meanings")):
            continue
        variable = file[name]
        codes = re.findall(r"-?\d+", _text(variable, "flag_values"))
        is_plain = variable.dimensions == file[key].dimensions and variable.dtype != "S1"
        if not is_plain or _text(variable, "flag_masks") or len(codes) != len(meanings.split()):
            note = say("the quality flags in {name} are not applied: check them", name=quoted(name))
            notes = [[*told, note.of_kind(DOUBTFUL)] for told in notes]
            continue
        all_flags = _rows(variable, axis, rows.shape[1], indices)
        for values, flags, told in zip(rows, all_flags, notes, strict=True):
            for code, meaning in zip(codes, meanings.split(), strict=True):
                is_marked = (flags == int(code)) & ~np.isnan(values)
                if not (count := int(is_marked.sum())) or is_normal(meaning, "words"):
                    continue
                if is_rejection(meaning, "words"):
                    values[is_marked] = np.nan
                    what = say("a value with the quality code {code}", code=quoted(meaning))
                    told.append(say("left out {count} × {what}", count=count, what=what))
                else:
                    told.append(kept_in_doubt(count, quoted(meaning)))
    return notes


def _as_held(series: TimeSeries, file: Any, key: str, time_name: str) -> TimeSeries:
    """With what the variable says of how its values hold in time."""
    variable, clock = file[key], file[time_name]
    stated = re.search(rf"\b{re.escape(time_name)}: *(\w+)", _text(variable, "cell_methods"))
    method = stated[1] if stated else "mean" if key.endswith("_average") else "point"
    if method == "point":
        return series
    if method not in ("mean", "sum"):
        note = say("each value is the {method} of an interval", method=quoted(method))
        return replace(series, notes=(*series.notes, note))
    series = replace(series, holds="mean" if method == "mean" else "accumulated")
    bounds = file.variables.get(_text(clock, "bounds"))
    if bounds is not None and bounds.shape == (clock.size, 2):
        begins, ends = times_since(_filled(bounds[: len(series.times)]), clock.units)[0].T
        if (begins[1:] != ends[:-1]).any() or (begins[1:] >= ends[1:]).any():
            return replace(series, doubt="the intervals do not join: export one for every step")
        return replace(series, times=ends, open_edge=begins[0])
    if key.endswith("_average"):
        # D-HYDRO's first record is the start of the run.
        return replace(series, open_edge=series.times[0])
    note = say("the file gives no intervals, so each time is taken as the end of one")
    return replace(series, notes=(*series.notes, note))
