"""Where machine code is kept between starts, and how it is read back quickly."""

import hashlib
import re
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from tewor_sim._jit.simd import WIDTH

_ROOT = Path(__file__).parents[2]
# Ruff refuses relative imports, so each import of the package starts with its name.
_IMPORT = re.compile(r"\n(?:from|import) (tewor_sim[\w.]*)(?: import (\([^)]*\)|.*))?")


class QuickCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache readies its whole compiler before it reads, which takes a third of a start."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except (AttributeError, TypeError, OSError):
            # A Numba that is built differently, or a file that is in use.
            return super().load_overload(sig, target_context)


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
