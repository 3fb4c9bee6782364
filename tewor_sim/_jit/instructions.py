"""The LLVM instructions for packs. Each function is given LLVM's builder."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from tewor_sim._jit.simd import HAS_AVX512, WIDTH

_FAST = ("fast",)
_DOUBLE, _INT, _LONG = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
PACK, MASK = ir.VectorType(_DOUBLE, WIDTH), ir.VectorType(ir.IntType(1), WIDTH)
FIVE = ir.ArrayType(PACK, 5)


def _call(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(returns, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}")
    return builder.call(function, arguments, fastmath=_FAST if returns == _DOUBLE else ())


def spread(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, WIDTH), None)
    first = builder.insert_element(empty, value, _INT(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT, WIDTH), None))


def for_each(generate: Callable[..., Any], builder: Any, *fives: Any) -> Any:
    packs = zip(*(cgutils.unpack_tuple(builder, five) for five in fives), strict=True)
    return cgutils.pack_array(builder, [generate(builder, *own) for own in packs])


def arithmetic(name: str, builder: Any, *arguments: Any) -> Any:
    return getattr(builder, name)(*arguments, flags=_FAST)


def absolute(builder: Any, pack: Any) -> Any:
    return _call(builder, f"fabs.v{WIDTH}f64", PACK, pack)


def compare(sign: str, builder: Any, first: Any, second: Any) -> Any:
    return builder.fcmp_ordered(sign, first, second, flags=_FAST)


def extreme(sign: str, builder: Any, first: Any, second: Any) -> Any:
    return builder.select(compare(sign, builder, first, second), first, second, flags=_FAST)


def highest_of(builder: Any, five: Any) -> Any:
    return reduce(partial(extreme, ">", builder), cgutils.unpack_tuple(builder, five))


def any_of(builder: Any, mask: Any) -> Any:
    bits = builder.bitcast(mask, ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def total(builder: Any, pack: Any) -> Any:
    return _call(builder, f"vector.reduce.fadd.v{WIDTH}f64", _DOUBLE, _DOUBLE(-0.0), pack)


def largest(builder: Any, pack: Any) -> Any:
    return _call(builder, f"vector.reduce.fmax.v{WIDTH}f64", _DOUBLE, pack)


def gather(builder: Any, row: Any, indices: Any, offset: Any = None) -> Any:
    """One by one: the instruction that does this is slower on many processors."""
    pack, start = ir.Constant(PACK, None), builder.gep(row.data, [offset or _LONG(0)])
    for lane in map(_INT, range(WIDTH)):
        index = builder.load(builder.gep(indices.data, [lane]))
        pack = builder.insert_element(pack, builder.load(builder.gep(start, [index])), lane)
    return pack


def _locate(builder: Any, array: Any, span: Any, row: int) -> tuple[Any, Any]:
    """The address of a pack, and the mask of its numbers within the span."""
    first, stop = (_LONG(0), _LONG(WIDTH)) if span is None else cgutils.unpack_tuple(builder, span)
    length = cgutils.unpack_tuple(builder, array.shape)[-1]
    start = builder.gep(array.data, [builder.mul(length, _LONG(row))], inbounds=True)
    address = builder.bitcast(builder.gep(start, [first], inbounds=True), PACK.as_pointer())
    count = spread(builder, builder.trunc(builder.sub(stop, first), _INT))
    lanes = ir.Constant(ir.VectorType(_INT, WIDTH), list(range(WIDTH)))
    return address, builder.icmp_signed("<", lanes, count)


def load(builder: Any, array: Any, span: Any = None, row: int = 0) -> Any:
    address, mask = _locate(builder, array, span, row)
    zeros = ir.Constant(PACK, None)
    return _call(builder, f"masked.load.v{WIDTH}f64.p0", PACK, address, _INT(8), mask, zeros)


def store(builder: Any, array: Any, pack: Any, span: Any = None, row: int = 0) -> None:
    address, mask = _locate(builder, array, span, row)
    name = f"masked.store.v{WIDTH}f64.p0"
    masked = partial(_call, builder, name, ir.VoidType(), pack, address, _INT(8), mask)
    if HAS_AVX512:
        masked()
        return
    # Without AVX-512, a store with a mask is very slow on some processors.
    with builder.if_else(any_of(builder, builder.not_(mask)), likely=False) as (part, whole):
        with part:
            masked()
        with whole:
            builder.store(pack, address, align=8)


def load_five(builder: Any, array: Any, span: Any = None) -> Any:
    return cgutils.pack_array(builder, [load(builder, array, span, row) for row in range(5)])


def store_five(builder: Any, array: Any, five: Any, span: Any = None) -> None:
    for row, pack in enumerate(cgutils.unpack_tuple(builder, five)):
        store(builder, array, pack, span, row)


def align_stack(builder: Any) -> None:
    space = cgutils.alloca_once(builder, PACK)
    space.align = 8 * WIDTH
    # No instruction, but the optimiser must assume that it uses the space.
    builder.asm(ir.FunctionType(ir.VoidType(), [space.type]), "", "r", [space], side_effect=True)
