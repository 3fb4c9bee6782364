import errno
from pathlib import Path

import pytest

from tewor_sim.errors import InputError
from tewor_sim.io.files import check_writable, staged_file, staged_folder

EARLIER = {"a.csv": "old", "z.csv": "old", "notes.txt": "old"}


def contents(folder: Path) -> dict[str, str | None]:
    return {
        path.relative_to(folder).as_posix(): path.read_text() if path.is_file() else None
        for path in folder.rglob("*")
    }


def write_results(folder: Path, failure: BaseException | None = None) -> None:
    with staged_folder(folder) as work:
        (work / "plots").mkdir()
        for name in ("a.csv", "b.csv", "plots/o2.svg", "z.csv"):
            (work / name).write_text("new")
        if failure:
            raise failure


def write_one(path: Path, failure: BaseException | None = None) -> None:
    with staged_file(path) as work:
        work.write_text("new")
        if failure:
            raise failure


def lock(monkeypatch: pytest.MonkeyPatch, locked: Path, failure: BaseException) -> None:
    """Make moves from and onto `locked` fail, as Windows does for a file that is open."""
    replace = Path.replace

    def guarded(source: Path, target: Path) -> Path:
        if locked in (source, target):
            raise failure
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", guarded)


@pytest.fixture
def folder(tmp_path: Path) -> Path:
    for name, text in EARLIER.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_success_replaces_results_and_keeps_other_files(folder: Path) -> None:
    write_results(folder)
    write_results(folder)
    new = dict.fromkeys(["a.csv", "b.csv", "plots/o2.svg", "z.csv"], "new")
    assert contents(folder) == new | {"plots": None, "notes.txt": "old"}


def test_missing_folders_are_made(tmp_path: Path) -> None:
    write_results(tmp_path / "x" / "y")
    assert (tmp_path / "x/y/a.csv").read_text() == "new"


@pytest.mark.parametrize("failure", [RuntimeError, KeyboardInterrupt])
@pytest.mark.parametrize("below", [".", "x/y"])
def test_failure_leaves_no_trace(folder: Path, below: str, failure: type[BaseException]) -> None:
    with pytest.raises(failure):
        write_results(folder / below, failure())
    assert contents(folder) == EARLIER


def test_full_disk_is_explained(folder: Path) -> None:
    with pytest.raises(InputError, match="make room"):
        write_results(folder, OSError(errno.ENOSPC, "No space left on device"))
    assert contents(folder) == EARLIER


def test_file_open_in_excel_rolls_back(folder: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    lock(monkeypatch, folder / "z.csv", PermissionError(13, "Permission denied"))
    with pytest.raises(InputError, match=r"z\.csv: cannot be written.*open in Excel"):
        write_results(folder)
    with pytest.raises(InputError, match=r"z\.csv: cannot be written.*open in Excel"):
        write_one(folder / "z.csv")
    assert contents(folder) == EARLIER


def test_interrupted_move_rolls_back(folder: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    lock(monkeypatch, folder / "z.csv", KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        write_results(folder)
    assert contents(folder) == EARLIER


def test_folder_in_the_way_is_not_replaced(folder: Path) -> None:
    (folder / "b.csv").mkdir()
    with pytest.raises(InputError, match="is a folder"):
        write_results(folder)
    assert contents(folder) == EARLIER | {"b.csv": None}


def test_file_in_the_way_of_a_folder_is_not_replaced(folder: Path) -> None:
    (folder / "plots").write_text("old")
    with pytest.raises(InputError, match="plots: this is a file"):
        write_results(folder)
    assert contents(folder) == EARLIER | {"plots": "old"}


def test_single_file(folder: Path) -> None:
    with pytest.raises(KeyboardInterrupt):
        write_one(folder / "a.csv", KeyboardInterrupt())
    assert contents(folder) == EARLIER
    write_one(folder / "a.csv")
    assert contents(folder) == EARLIER | {"a.csv": "new"}


def test_check_writable_leaves_nothing(folder: Path) -> None:
    check_writable(folder)
    check_writable(folder / "x" / "y")
    for below in ("a.csv", "a.csv/x"):
        with pytest.raises(InputError, match=r"a\.csv: this is a file, not a folder"):
            check_writable(folder / below)
    assert contents(folder) == EARLIER
