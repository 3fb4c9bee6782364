"""Where machine code is kept between starts, and how it is read back quickly."""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from tewor_sim.compiled.packs import WIDTH


class QuickCache(FunctionCache):  # type: ignore[misc]
    """Numba's own readies its whole compiler before it reads, which takes a third of a start."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except (AttributeError, TypeError, OSError):
            # A Numba that is built differently, or a file that is in use.
            return super().load_overload(sig, target_context)


@cache
def source_fingerprint(own: str) -> str:
    """Of a kernel's `own` subpackage, and all that it can call."""
    package = Path(__file__).parents[1]
    sources = [package / "constants.py"]
    for folder in dict.fromkeys(("compiled", "processes", "solver", own)):
        sources += sorted(package.glob(f"{folder}/*.py"))
    code = bytes([WIDTH]) + b"".join(path.read_bytes() for path in sources)
    return hashlib.sha256(code).hexdigest()[:10]
