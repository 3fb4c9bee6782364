"""Where machine code is kept between starts, and how it is read back quickly."""

import hashlib
import os
import pickle
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys
from numba.misc.appdirs import AppDirs

from tewor_sim._jit.simd import WIDTH

_ROOT = Path(__file__).parents[2]
_CHECKSUM_BYTES = hashlib.sha256().digest_size
# Ruff refuses relative imports, so each import of the package starts with its name.
_IMPORT = re.compile(r"\n(?:from|import) (tewor_sim[\w.]*)(?: import (\([^)]*\)|.*))?")


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Numba's index (.nbi) and machine code (.nbc), each behind a checksum.

    Garbled machine code would crash or miscalculate. A file that does not check out counts as
    absent, so the kernel is compiled and the file written again.
    """

    def load(self, key: Any) -> Any:
        # Two processes that compile for different types may have given their code one name.
        stored_key, code = super().load(key) or (None, None)
        return code if stored_key == key else None

    def save(self, key: Any, code: Any) -> None:
        super().save(key, (key, code))

    def _load_index(self) -> Any:
        return self._load_data(self._index_name) or {}

    def _save_index(self, names: Any) -> None:
        self._save_data(self._index_name, names)

    def _load_data(self, name: str) -> Any:
        # Unpickling can raise anything, as when a class in a signature has moved.
        with suppress(Exception):
            stored = Path(self._cache_path, name).read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == self._checksum(content):
                return pickle.loads(content)
        return None

    def _save_data(self, name: str, data: Any) -> None:
        content, folder = self._dump(data), Path(self._cache_path)
        folder.mkdir(parents=True, exist_ok=True)
        # Shorter than the final name, as Windows limits a path to 260 characters.
        partial = folder / f"{os.urandom(6).hex()}.tmp"
        try:
            partial.write_bytes(self._checksum(content) + content)
            partial.replace(folder / name)
        finally:
            partial.unlink(missing_ok=True)

    def _checksum(self, content: bytes) -> bytes:
        """It also fails for a file from another Numba, or from other source."""
        return hashlib.sha256(f"{self._version} {self._source_stamp}".encode() + content).digest()


class QuickCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, quicker to read, and never a reason to fail.

    Numba chooses the first folder in which it can make an empty file. That may yet be full, or too
    deep for Windows, so the user's cache folder stands in. `cache_path` is None once both failed.
    """

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        locator = self._impl.locator
        spare = Path(
            AppDirs(appname="numba", appauthor=False).user_cache_dir,
            locator.get_suitable_cache_subpath(function.__code__.co_filename),
        )
        self._folders = [
            _CheckedFiles(folder, self._impl.filename_base, locator.get_source_stamp())
            for folder in dict.fromkeys([self.cache_path, str(spare)])
        ]
        self._cache_file = self._folders[0]

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba's own readies the whole compiler first, which takes a third of a start.
        rtsys.initialize(target_context)
        key = self._index_key(sig, target_context.codegen())
        for folder in self._folders:
            if code := folder.load(key):
                return self._impl.rebuild(target_context, code)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        if not self._impl.check_cachable(data):
            return
        key, code = self._index_key(sig, data.codegen), self._impl.reduce(data)
        for folder in self._folders:
            with suppress(OSError):
                folder.save(key, code)
                return
        self._cache_path = None


@cache
def source_fingerprint(module: str) -> str:
    """Of all source that a kernel in `module` can call, and of the vector width."""
    code = bytes([WIDTH]) + b"".join(_source(path) for path in imported_files(module))
    return hashlib.sha256(code).hexdigest()[:10]


def imported_files(module: str) -> list[Path]:
    """The file of `module`, and those of the package that it imports, however indirectly.

    Following the imports holds wherever files move. A kernel sees only what is imported at the
    top of a file, and a pattern finds that in a twentieth of the time that parsing takes.
    """
    found: dict[str, Path] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in found and (path := _file_of(name)):
            found[name] = path
            waiting += _imports(path)
    return [found[name] for name in sorted(found)]


@cache
def _file_of(module: str) -> Path | None:
    path = _ROOT.joinpath(*module.split("."))
    return next((p for p in (path.with_suffix(".py"), path / "__init__.py") if p.is_file()), None)


@cache
def _source(path: Path) -> bytes:
    return path.read_bytes()


@cache
def _imports(path: Path) -> list[str]:
    """What is taken from a package may be a module too."""
    modules = []
    for module, names in _IMPORT.findall(_source(path).decode()):
        modules.append(module)
        if (file := _file_of(module)) and file.stem == "__init__":
            modules += [f"{module}.{name}" for name in re.findall(r"\w+", names)]
    return modules
