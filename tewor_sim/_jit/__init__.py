"""How functions are compiled and cached."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core.dispatcher import Dispatcher
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from tewor_sim._jit import codegen  # noqa: F401
from tewor_sim._jit.cache import QuickCache, source_fingerprint
from tewor_sim._jit.pipeline import OPTIONS, KernelCompiler, register_inlined

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
# A number, or an array of them.
Real = Any
Function = TypeVar("Function", bound=Callable[..., Any])

_OFTEN = 30


def inlined(function: Function) -> Function:
    """Keep a function plain Python, and let kernels inline it.

    A real call would copy every array of its arguments, which doubles the time on a small grid.
    """
    register_inlined(function)
    return function


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    if numba.config.DISABLE_JIT:
        return function
    # Numba's cache watches the kernel's file alone. The name of the cache file follows
    # the qualified name, so this makes a change in any function that it calls count too.
    function.__qualname__ = f"{function.__name__}_{source_fingerprint(function.__module__)}"
    compiled = numba.njit(nogil=True, pipeline_class=KernelCompiler, **OPTIONS)(function)
    # Where no folder can be written each start compiles anew, which is slow but right.
    with suppress(RuntimeError):
        compiled._cache = QuickCache(function)
    return cast(Function, compiled)


def unrolled(signature: str, *statements: str, **names: Any) -> Callable[..., Any]:
    """An inlined function of these statements, which may use the `names`.

    A kernel cannot loop over functions, field names or SIMD tuples. So such a loop is written out
    as source when its module is imported, as `dataclasses` does with `__init__`.
    """
    namespace = {"__name__": __name__, **names}
    exec("\n    ".join([f"def {signature}:", *statements]), namespace)
    return cast(Callable[..., Any], inlined(namespace[signature.partition("(")[0]]))


def each(template: str, items: Iterable[object]) -> str:
    """Source for `unrolled`: `each("c[{0}]", range(2))` gives "c[0], c[1]"."""
    return ", ".join(map(template.format, items))


class Bound:
    """A kernel with all its arguments given but the last, a whole number.

    Numba checks the types of the arguments at each call, which takes a tenth of a short run. Where
    a kernel has several versions, to look up the right one takes longer still, so that waits until
    it is called often.
    """

    def __init__(self, compiled: Callable[..., Any], *arguments: Any) -> None:
        self._compiled, self.arguments, self._calls = compiled, arguments, 0
        self._is_checked = True

    def __call__(self, last: int) -> Any:
        returned = self._compiled(*self.arguments, last)
        # Under NUMBA_DISABLE_JIT a kernel is a plain function.
        if self._is_checked and isinstance(kernel := self._compiled, Dispatcher):
            self._calls += 1
            first, *others = kernel.overloads.values()
            if not others:
                self._compiled, self._is_checked = first.entry_point, False
            elif self._calls == _OFTEN:
                self._compiled = kernel.compile(
                    tuple(map(kernel.typeof_pyval, (*self.arguments, 0)))
                )
        return returned


def running_max(so_far: float, value: float) -> float:
    """`max` for a loop that must vectorise: LLVM does not see through Numba's own."""
    return max(so_far, value)


@intrinsic  # type: ignore[untyped-decorator]
def _maxnum(_context: Any, first: Any, second: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        double = arguments[0].type
        signature = ir.FunctionType(double, [double, double])
        maxnum = builder.module.declare_intrinsic("llvm.maxnum", [double], signature)
        return builder.call(maxnum, arguments, fastmath=("fast",))

    return numba.float64(numba.float64, numba.float64), generate


@overload(running_max, jit_options=OPTIONS)  # type: ignore[untyped-decorator]
def _compiled_running_max(so_far: Any, value: Any) -> Any:
    def compiled(so_far: Any, value: Any) -> Any:
        return _maxnum(so_far, value)

    return compiled


@inlined
def inverse_cube_root(value: float) -> float:
    """To rounding, in a third of the time of a power: a guess from the bits, then Newton's rule."""
    bits = np.int64(0x553EF0FF289DD796 - np.float64(value).view(np.int64) // 3)
    root = float(bits.view(np.float64))
    for _ in range(4):
        root *= (4.0 - value * root * root * root) * (1.0 / 3.0)
    return root
