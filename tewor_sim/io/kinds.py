"""What kind of file some content is, so that a file of the wrong kind can be named."""

import re
from typing import NamedTuple


class Kind(NamedTuple):
    """`key` is for code to go by, `name` follows "this is", and `mend` leads to a table."""

    key: str
    name: str
    mend: str = ""


_SAVE = "open it in Excel and save it as .xlsx or CSV"
_EXPORT = "export the table in it as CSV"
_UNPACK = "unpack it and name the file in it"
_INSPECT = "`tewor inspect` lists the series in it"

WORKBOOK = Kind("xlsx", "an Excel workbook")
TABLE = Kind("table", "a table")
_SEARCHED = 65_536

# The first that fits counts. A zip is told by the names of its members.
_BINARY = (
    (rb"CDF[\x01\x02\x05]", Kind("netcdf", "a NetCDF file", _INSPECT)),
    (rb"\x89HDF\r\n", Kind("netcdf", "a NetCDF or HDF5 file", _INSPECT)),
    (rb"%PDF-", Kind("pdf", "a PDF document", "ask for its figures as .xlsx or CSV")),
    (rb"PK\x03\x04.*xl/workbook\.bin", Kind("xlsb", "a binary Excel workbook (.xlsb)", _SAVE)),
    (rb"PK\x03\x04.*word/document", Kind("word", "a Word document", "copy its table to Excel")),
    (rb"PK\x03\x04.*ppt/presentation", Kind("slides", "a PowerPoint presentation")),
    (rb"PK\x03\x04.*opendocument\.spreadsheet", Kind("ods", "an OpenDocument spreadsheet", _SAVE)),
    (rb"PK\x03\x04.*opendocument\.", Kind("odf", "an OpenDocument text or drawing")),
    (rb"PK\x03\x04.*xl/(?:workbook|worksheets)", WORKBOOK),
    (rb"PK(?:\x03\x04.*PK)?\x05\x06", Kind("zip", "a zip archive", _UNPACK)),
    (rb"PK\x03\x04", Kind("damaged", "a damaged workbook or zip", "save or fetch it again")),
    (
        rb"\xd0\xcf\x11\xe0",
        Kind(
            "xls",
            "an old .xls workbook, one with a password, or another old Office file",
            f"{_SAVE}, without a password",
        ),
    ),
    (
        rb"\x1f\x8b\x08|BZh[1-9]1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[ \0]",
        Kind("archive", "a packed archive (gzip, 7z, rar, tar or the like)", _UNPACK),
    ),
    (rb"SQLite format 3\0.{52}GP", Kind("geopackage", "a GeoPackage", _EXPORT)),
    (rb"SQLite format 3\0", Kind("sqlite", "an SQLite database", _EXPORT)),
    (rb"\0\x01\0\0Standard (?:Jet|ACE)", Kind("access", "an Access database", _EXPORT)),
    (rb"\0\0\x27\x0a\0{20}", Kind("shapefile", "a shapefile", _EXPORT)),
    (rb"\x03.[\x01-\x0c][\x01-\x1f].{8}\0\0", Kind("dbf", "a dBase table (.dbf)", _EXPORT)),
    (rb"PAR1\x15", Kind("parquet", "a Parquet file", _EXPORT)),
    (rb"MATLAB \d\.\d MAT-file", Kind("matlab", "a MATLAB file", _EXPORT)),
    (
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|BM.{4}\0{4}|RIFF.{4}WEBP|.{4}ftyphei",
        Kind("image", "an image"),
    ),
)
_TEXT = (
    (r"(?i)\A\s*<(?:!doctype html|html|table)\b", Kind("html", "a web page (HTML)", _SAVE)),
    (
        r"\A\s*<(?s:.{0,600})<Workbook\b",
        Kind("spreadsheetml", "an Excel 2003 workbook in XML", _SAVE),
    ),
    (
        r"\A\s*(?:<(?s:.{0,2000}))?<(?:\w+:)?TimeSeries\b",
        Kind("pi", "a Delft-FEWS file in PI-XML", _INSPECT),
    ),
    (r"\A\s*<(?:\?xml|[\w:]+\s+xmlns|[\w:]+>\s*<)", Kind("xml", "an XML file", _EXPORT)),
    (r"\A\{\\rtf", Kind("rtf", "a document in RTF", "copy its table to Excel")),
    (r"""\A\s*(?:\{\s*["}]|\[\s*\{|\[\s*\[\s*[-\d"])""", Kind("json", "a JSON file", _EXPORT)),
    (r"(?im)^\[forcing\]\s*$", Kind("bc", "a boundary file of D-HYDRO (.bc)", _INSPECT)),
    (r"(?m)^\[(?:JUNCTIONS|CONDUITS|OUTFALLS)\]\s*$", Kind("swmm", "a SWMM model", _INSPECT)),
    (
        r"(?im)^(?:\[\[(?:reach|water)\]\] *(?:#.*)?$|format *= *\d+ *(?:#.*)?$)",
        Kind("toml", "a scenario or another TOML file"),
    ),
)
_COMMENT_OR_BLANK = re.compile(r"\s*(?:#|$)")


def binary_kind(content: bytes) -> Kind | None:
    """The kind that the first bytes show, and for a zip the list of members at its end."""
    ends = content[:_SEARCHED] + content[max(_SEARCHED, len(content) - _SEARCHED) :]
    return next((kind for pattern, kind in _BINARY if re.match(pattern, ends, re.DOTALL)), None)


def text_kind(text: str) -> Kind | None:
    """The kind of a text that is in a known format, or else `TABLE` if it looks like one."""
    start = text[:_SEARCHED]
    if known := next((kind for pattern, kind in _TEXT if re.search(pattern, start)), None):
        return known
    lines = [line for line in start.split("\n") if not _COMMENT_OR_BLANK.match(line)][:50]
    rows = sum("=" not in line and bool(re.search(r"\S[;,\t|]", line)) for line in lines)
    has_keys = any(re.match(r"\s*(?:\[|[\w.]+\s*=(?!.$))", line) for line in lines)
    return TABLE if rows > len(lines) / 2 and not has_keys else None


def wrong_kind(kind: Kind, wanted: str) -> str:
    """The message for a file of this `kind`, where for instance "a table" is `wanted`."""
    mend = (wanted == TABLE.name and kind.mend) or "check that it is the right file"
    return f"this is {kind.name}, not {wanted}: {mend}"
