"""Results as xarray datasets and as CF NetCDF files."""

import errno
import re
import shutil
import tempfile
import unicodedata
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from tewor_sim.constants import STATES
from tewor_sim.errors import InputError
from tewor_sim.io.kinds import binary_kind, text_kind, wrong_kind
from tewor_sim.language import beyond_tewor, renamed
from tewor_sim.model.result.collect import dates
from tewor_sim.model.result.variables import (
    ADDED_LATER,
    ALWAYS,
    RESULT_FORMAT,
    STORED_NAMES,
    VARIABLES,
    WITH_BED,
    WITH_FURTHER,
    WITH_LEFT_OUT,
    WITH_ORIGINS,
    WITH_PH,
    Values,
    Variable,
    further_in,
    of_substance,
    register_of,
)

_AMOUNTS = {
    **{unit: unit for unit in ("g", "mg", "ug", "ng", "kg", "mol", "mmol", "umol", "nmol")},
    # What is counted has no unit.
    **dict.fromkeys(("cfu", "kve", "mpn", "pfu", "n"), "1"),
}
_PER_VOLUME = {"m3": "m-3", "l": "l-1", "100ml": "dl-1", "ml": "ml-1"}
# As in mg/l, mg P/l and kve per 100 ml.
_CONCENTRATION = re.compile(r"([a-z]+)(?: [a-z0-9-]+)? ?(?:/| per )(.+)")
# CF counts time from a date, also in a run that has none.
_DAYS_SINCE, _NOMINAL_START = "days since ", np.datetime64("1970-01-01")
# Xarray's wrapper of an open file, which has no annotations.
_Store: Any = xr.backends.NetCDF4DataStore


def to_dataset(
    values: Values, attributes: dict[str, Any], register: dict[str, Variable] | None = None
) -> xr.Dataset:
    groups: dict[bool, dict[str, Any]] = {True: {}, False: {}}
    for name, variable in (register or register_of(further_in(values))).items():
        if name in values:
            units = {"units": variable.units} if variable.units else {}
            with beyond_tewor("further_processes" in attributes):
                described = {"long_name": renamed(variable.meaning), **units}
            groups[variable.is_coordinate][name] = (variable.dims, values[name], described)
    return xr.Dataset(groups[False], groups[True], attributes)


def write_netcdf(path: Path, values: Values, attributes: dict[str, Any]) -> None:
    # The user's unit is free text. It goes into the name, and `units` gets what UDUNITS knows.
    for_cf = [(f"{name}, in {u}", key, udunits_of(u)) for name, key, u in further_in(values)]
    dataset = to_dataset(values, attributes, register_of(for_cf))
    # CF recommends time after the other dimensions.
    dataset = dataset.assign(
        {k: array.transpose(..., "time") for k, array in dataset.items() if "time" in array.dims}
    )
    renamed = {name: stored for name, stored in STORED_NAMES.items() if name in values}
    dataset = dataset.drop_indexes(list(renamed)).rename_vars(renamed)
    start = values["date"][0] if "date" in values else _NOMINAL_START
    dataset = dataset.drop_vars("date", errors="ignore")
    dataset["time"].attrs |= {
        "standard_name": "time",
        "units": f"{_DAYS_SINCE}{np.datetime_as_string(start, 'us')}",
        "calendar": "proleptic_gregorian",
        "units_metadata": "leap_seconds: none",
        **({} if "date" in values else {"comment": "the scenario has no start: a nominal date"}),
    }
    written = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    dataset.attrs |= {"Conventions": "CF-1.11", "history": f"{written} {attributes['source']}"}
    encoding: dict[Any, dict[str, Any]] = {name: {"_FillValue": None} for name in dataset.coords}
    for name, variable in dataset.data_vars.items():
        is_large = variable.size > 1000 and variable.dtype.kind != "U"
        compress = {"zlib": True, "complevel": 1} if is_large else {}
        encoding[name] = {"_FillValue": None, **compress}
    try:
        _store(dataset, encoding, path)
    except RuntimeError as error:
        raise OSError(errno.EIO, f"{error}; is the disk full?") from error


def udunits_of(unit: str) -> str:
    """A typed unit as CF asks for it. Any but a concentration or a percentage is a bare number."""
    plain = unicodedata.normalize("NFKC", unit).lower().replace("μ", "u")
    if found := _CONCENTRATION.fullmatch(plain):
        amount, volume = _AMOUNTS.get(found[1]), _PER_VOLUME.get(found[2].replace(" ", ""))
        if amount and volume:
            return f"{amount} {volume}".removeprefix("1 ")
    return "%" if unit == "%" else "1"


def _store(dataset: xr.Dataset, encoding: dict[Any, dict[str, Any]], path: Path) -> None:
    """On Windows the NetCDF library cannot open a path with accents, so it is never given one."""
    if tempfile.gettempdir().isascii():
        with tempfile.TemporaryDirectory() as folder:
            dataset.to_netcdf(Path(folder) / "result.nc", engine="netcdf4", encoding=encoding)
            shutil.move(Path(folder) / "result.nc", path)
        return
    # Second best: other programs can read a file that was made in memory, but not change it.
    file = netCDF4.Dataset("result.nc", "w", memory=0)
    try:
        dataset.dump_to_store(_Store(file), encoding=encoding)
    finally:
        content = file.close()
    path.write_bytes(content)


def read_netcdf(path: Path) -> tuple[Values, dict[str, Any]]:
    content = b""
    try:
        file = _Store(netCDF4.Dataset("result.nc", memory=(content := path.read_bytes())))
        dataset = xr.load_dataset(file, decode_times=False, decode_timedelta=False)
    except FileNotFoundError:
        raise InputError("there is no such file: check its name") from None
    except (OSError, ValueError):
        kind = binary_kind(content) or text_kind(content[:10_000].decode(errors="replace"))
        if kind and kind.key != "netcdf":
            raise InputError(wrong_kind(kind, "a result in NetCDF")) from None
        message = "this is no NetCDF file, or it is damaged: give a .nc file that tewor-sim wrote"
        raise InputError(message) from None

    version = dataset.attrs.get("result_format")
    if version is None:
        raise InputError("tewor-sim did not write this: give one of its results")
    if version != RESULT_FORMAT:
        message = f"result format {version} is newer than this version reads: upgrade tewor-sim"
        raise InputError(message)
    expected = VARIABLES if "bed_level" in dataset else ALWAYS
    for group in (WITH_FURTHER, WITH_ORIGINS, WITH_LEFT_OUT):
        if any(name in dataset for name in group):
            expected = expected | group
    # A further substance by one of these names is read again below.
    expected = expected | {
        name: variable
        for name, variable in (WITH_BED | WITH_PH).items()
        if name in dataset and {*dataset[name].dims} == {*variable.dims}
    }
    expected = {k: v for k, v in expected.items() if k in dataset or k not in ADDED_LATER}
    _add_newer_states(dataset, expected)
    values = _read(dataset, expected)
    for substance in further_in(values):
        values |= _read(dataset, of_substance(*substance))
    if "comment" not in (time := dataset["time"].attrs):
        values["date"] = dates(time["units"].removeprefix(_DAYS_SINCE), values["time"])
    attributes = {k: v.item() if hasattr(v, "item") else v for k, v in dataset.attrs.items()}
    return values, {k: v for k, v in attributes.items() if k not in ("Conventions", "history")}


def _add_newer_states(dataset: xr.Dataset, expected: dict[str, Variable]) -> None:
    """A run from before a state was added to the model had none of it."""
    if (listed := dataset.get(STORED_NAMES["substance"])) is None:
        return
    newer = set(STATES) - set(listed.to_numpy().astype(str))
    for name, variable in expected.items():
        if name.removeprefix("station_") in newer and name not in dataset:
            shape = [dataset.sizes.get(dim, 0) for dim in variable.dims]
            dataset[name] = variable.dims, np.zeros(shape)


def _read(dataset: xr.Dataset, expected: dict[str, Variable]) -> Values:
    stored = {name: STORED_NAMES.get(name, name) for name in expected if name != "date"}
    if lost := [key for key in stored.values() if key not in dataset]:
        raise InputError(f"`{lost[0]}` is missing: give the file as tewor-sim wrote it")
    values = {
        name: dataset[key].transpose(*expected[name].dims).to_numpy()
        for name, key in stored.items()
    }
    return {name: v if expected[name].units else v.astype(str) for name, v in values.items()}
