"""Tells which kind of source a file or folder is, and unpacks a zip."""

import shutil
import stat
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from tewor_sim.errors import InputError
from tewor_sim.io.inputs import note_read
from tewor_sim.io.networks import hydamo
from tewor_sim.io.networks.dhydro import reader as dhydro
from tewor_sim.io.networks.network import Format, Network, Reading
from tewor_sim.io.networks.sobek import reader as sobek
from tewor_sim.io.text import file_error, in_file, printable, read_bytes, unreadable

FORMATS: list[Format] = [hydamo.FORMAT, sobek.FORMAT, dhydro.FORMAT]

_MOST_BYTES, _MOST_FILES = 4 * 2**30, 50_000
# Beyond this size, a zip may unpack to only so many times its own. GML reaches about 50.
_ANY_RATIO_BYTES, _MOST_RATIO = 50 * 2**20, 200
_UNPACK = "unpack it yourself if you trust it, and give the folder"


def read_network(source: Path, reading: Reading) -> Network:
    with unpacked(source) as path, in_file(source):
        found = [(kind, one) for kind in FORMATS for one in kind.find(path)]
        if not found:
            raise file_error(
                source,
                "no network is found here: give a HyDAMO GeoPackage or a folder of its GML files, "
                "a SOBEK 2 folder that ends in .lit, or a D-HYDRO model's folder or .mdu",
            )
        if len(found) > 1:
            names = (
                f"`{printable(str(one.relative_to(path)))}` ({k.name})" for k, one in found[:8]
            )
            raise file_error(source, f"it holds several networks: give one of {', '.join(names)}")
        kind, one = found[0]
        if reading.case is not None and kind is not sobek.FORMAT:
            raise file_error(source, f"{kind.name} has no cases: leave out `--case`")
        if reading.replay and kind is hydamo.FORMAT:
            raise file_error(source, "a register has no results: leave out `--replay`")
        network = kind.read(one, reading)
        if path != source:
            network.name = network.name.replace(path.name, source.stem)
        return network


@contextmanager
def unpacked(source: Path) -> Iterator[Path]:
    """The source itself, or a temporary folder with what its zip holds."""
    if not source.exists():
        read_bytes(source)  # Raises, with the names that may be meant.
    if source.is_dir() or not _is_zip(source):
        yield source
        return
    with tempfile.TemporaryDirectory(prefix="tewor-", ignore_cleanup_errors=True) as folder:
        _unpack(source, Path(folder))
        try:
            yield Path(folder)
        except InputError as error:
            named = (replace(p, file=p.file.replace(folder, str(source))) for p in error.problems)
            raise InputError(*named) from None


def _is_zip(path: Path) -> bool:
    note_read(path)
    try:
        with path.open("rb") as file:
            return path.suffix.casefold() == ".zip" or (
                file.read(4) == b"PK\x03\x04" and path.suffix.casefold() != ".xlsx"
            )
    except OSError as error:
        raise unreadable(path, error) from error


def _unpack(source: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(source) as archive:
            entries = archive.infolist()
            _check_size(source, entries, folder)
            targets = [folder.joinpath(*_parts(source, entry)) for entry in entries]
            for entry, target in zip(entries, targets, strict=True):
                if entry.filename.endswith(("/", "\\")) or "__MACOSX" in target.parts:
                    continue
                target.parent.mkdir(parents=True, exist_ok=True)
                # Python reads no more than the size that the entry states, and checks its CRC.
                with archive.open(entry) as packed, target.open("wb") as file:
                    shutil.copyfileobj(packed, file)
    except (zipfile.BadZipFile, zlib.error, EOFError, UnicodeDecodeError) as error:
        raise file_error(source, "the zip is cut short or damaged: copy it again") from error
    except (NotImplementedError, RuntimeError) as error:
        raise file_error(
            source, f"the zip has a password or an unusual packing: {_UNPACK}"
        ) from error
    except OSError as error:
        raise file_error(
            source, f"the zip cannot be unpacked ({error.strerror}): {_UNPACK}"
        ) from error


def _check_size(source: Path, entries: list[zipfile.ZipInfo], folder: Path) -> None:
    size = sum(entry.file_size for entry in entries)
    most = min(max(_MOST_RATIO * source.stat().st_size, _ANY_RATIO_BYTES), _MOST_BYTES)
    if size > min(most, shutil.disk_usage(folder).free) or len(entries) > _MOST_FILES:
        what = f"{size / 2**20:,.0f} MB in {len(entries):,} files"
        raise file_error(source, f"the zip would unpack to {what}, which is too large: {_UNPACK}")
    # The other methods unpack a whole block at once, however large that turns out.
    if any(e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries):
        raise NotImplementedError


def _parts(source: Path, entry: zipfile.ZipInfo) -> tuple[str, ...]:
    """Judged as Windows would, which knows both slashes, drives, and drops trailing dots."""
    path = PureWindowsPath(entry.filename)
    is_link = stat.S_ISLNK(entry.external_attr >> 16)
    if is_link or path.anchor or any(":" in part or not part.strip(". ") for part in path.parts):
        name = printable(entry.filename)
        raise file_error(
            source, f"`{name}` in the zip points outside its folder: nothing is unpacked"
        )
    return path.parts
