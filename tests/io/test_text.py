import subprocess
import sys
from pathlib import Path

import pytest

from tewor_sim.errors import InputError
from tewor_sim.io.text import printable, read_text

TEXT = "naam = 'Café'\nT = 12 °C, € 5\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_and_line_ending(tmp_path: Path, encoding: str, ending: str) -> None:
    path = tmp_path / "a.toml"
    path.write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(path) == TEXT


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"PK\x03\x04abc", "not a text file"),
        (b"caf\xc3\xa9\ncaf\xe9\n", "line 2: the text is damaged or its encoding is mixed"),
        ("abc".encode("utf-16")[:-1], "damaged"),
        (b"x" * 101, "larger than the limit"),
    ],
)
def test_unusable_content_is_refused(tmp_path: Path, content: bytes, cause: str) -> None:
    path = tmp_path / "a.toml"
    path.write_bytes(content)
    with pytest.raises(InputError, match=cause) as refusal:
        read_text(path, max_bytes=100)
    assert refusal.value.problems[0].file == str(path)


def test_missing_file_suggests_its_neighbour(tmp_path: Path) -> None:
    (tmp_path / "pond.toml.txt").touch()
    with pytest.raises(InputError, match=r"no such file: did you mean `pond\.toml\.txt`"):
        read_text(tmp_path / "pond.toml")


def test_folder_is_refused(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


def test_locked_file_is_refused(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    def locked(*_: object) -> None:
        raise PermissionError(13, "Permission denied")

    (tmp_path / "a.csv").write_text("a")
    monkeypatch.setattr(Path, "open", locked)
    with pytest.raises(InputError, match=r"Permission denied.*close it"):
        read_text(tmp_path / "a.csv")


def test_printable_spells_out_control_characters_only() -> None:
    assert printable("\x1b[31mCafé\n\u202em³\x9b") == r"\x1b[31mCafé\n\u202em³\x9b"


@pytest.mark.parametrize(
    ("module", "heavy"),
    [("text", "numpy"), ("tables.table", "openpyxl"), ("tables.writing", "openpyxl")],
)
def test_heavy_libraries_are_not_imported(module: str, heavy: str) -> None:
    code = f"import sys, tewor_sim.io.{module}; assert {heavy!r} not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Большой пруд", "cp1251"), ("λίμνη", "cp1253"), ("西湖公园", "gbk")]
)
def test_names_in_another_code_page_are_refused_and_not_garbled(tmp_path, name, encoding):
    (file := tmp_path / "waters.csv").write_text(f"name;depth\n{name};1\n", encoding=encoding)
    with pytest.raises(InputError, match=r"line 2.*save it again as UTF-8"):
        read_text(file)


def test_western_accents_and_signs_in_a_row_are_read(tmp_path):
    text = "créée; één; þýð; ±½°; ××××; ––––\n"
    (file := tmp_path / "waters.csv").write_text(text, encoding="cp1252")
    assert read_text(file) == text
