"""A file of the wrong kind is named for what it is, whatever its extension."""

import gzip
import io
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import netCDF4
import openpyxl
import pytest

import tewor_sim
from tewor_sim.errors import InputError
from tewor_sim.io.tables.table import read_table
from tewor_sim.model.result.netcdf import read_netcdf


def zipped(name: str, content: str = "x") -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def assert_named(path: Path, name: str) -> None:
    for read in (read_table, tewor_sim.Scenario.load):
        with pytest.raises(InputError, match=f"this is {name}.*, not a ") as caught:
            read(path)
        assert [(p.kind, p.file) for p in caught.value.problems] == [("file", str(path))]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a PDF", b"%PDF-1.7\n1 0 obj\n"),
        ("an image", b"\x89PNG\r\n\x1a\n\0\0"),
        ("an image", b"\xff\xd8\xff\xe0\0\x10JFIF"),
        ("an old .xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
        ("a zip archive", zipped("oxygen.csv")),
        ("a damaged workbook or zip", zipped("oxygen.csv")[:40]),
        ("a Word document", zipped("word/document.xml")),
        ("an OpenDocument spr", zipped("mimetype", "vnd.oasis.opendocument.spreadsheet")),
        ("a packed archive", gzip.compress(b"time,O2\n0,1\n")),
        ("an XML file", b'<?xml version="1.0"?>\n<a>1</a>'),
        ("an XML file", '<?xml version="1.0"?>\n<a>1</a>'.encode("utf-16")),
        ("a Delft-FEWS file", b'<?xml version="1.0"?>\n<TimeSeries xmlns="x">'),
        ("a web page", b"<!DOCTYPE html>\n<html>"),
        ("a JSON file", b'{\n "time": [0, 1],\n "O2": [7, 6]\n}'),
        ("a JSON file", b'[{"time": 0, "O2": 7}]'),
        ("a SWMM model", b"[TITLE]\nMill\n[JUNCTIONS]\nJ1 0 2\n"),
        ("a boundary file", b"[Forcing]\nname = mill\n0 1\n"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_wrong_kinds(tmp_path: Path, name: str, content: bytes) -> None:
    (path := tmp_path / "file.csv").write_bytes(content)
    assert_named(path, name)


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_netcdf(tmp_path: Path, form: str) -> None:
    netCDF4.Dataset(path := tmp_path / "file.csv", "w", format=form).close()
    assert_named(path, "a NetCDF")


def test_geopackage(tmp_path: Path) -> None:
    with closing(sqlite3.connect(path := tmp_path / "file.csv")) as database:
        database.execute(f"PRAGMA application_id = {int.from_bytes(b'GPKG')}")
    assert_named(path, "a GeoPackage")


def test_scenario_and_table_mixed_up(tmp_path: Path) -> None:
    path = tmp_path / "file"
    path.write_text('[[reach]]\nname = "pond"\n')
    with pytest.raises(InputError, match=r"this is a scenario.*not a table"):
        read_table(path)
    path.write_text("# Mill pond\ntime;O2\n0;7,5\n")
    with pytest.raises(InputError, match="this is a table, not a TOML file"):
        tewor_sim.Scenario.load(path)
    openpyxl.Workbook().save(path)
    with pytest.raises(InputError, match="this is an Excel workbook, not a text file"):
        tewor_sim.Scenario.load(path)


def test_a_result_of_the_wrong_kind(tmp_path: Path) -> None:
    (path := tmp_path / "result.nc").write_text('{"score": 3}')
    with pytest.raises(InputError, match="this is a JSON file, not a result"):
        read_netcdf(path)


@pytest.mark.parametrize("title", ["BMW pond", "CDF of oxygen", "<Mill pond>", "[Mill]", "PK 12"])
def test_a_title_is_no_signature(tmp_path: Path, title: str) -> None:
    (path := tmp_path / "file.csv").write_text(f"{title}\ntime;O2\n0;7\n")
    assert read_table(path).numbers("O2").tolist() == [7]
