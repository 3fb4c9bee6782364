"""The LLVM instructions for packs. Each function is given LLVM's builder.

Teaches Numba the functions of `packs`, as LLVM's vector code. Importing this is enough.

LLVM's own vectoriser gives up on loops over this many arrays, or spends a small grid's time on
checks that they do not overlap.
"""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typeconv import Conversion
from numba.core.types.containers import UniTuple
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from tewor_sim._jit import simd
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


class _Vector(types.Type):
    """A value of a `narrower` type turns into one by standing in all its places."""

    narrower: Any

    def can_convert_from(self, _context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, self.narrower) else None

    def unify(self, _context: Any, other: Any) -> Any:
        return self if isinstance(other, self.narrower) else None


class _Pack(_Vector):
    narrower = (types.Number,)


class _Mask(_Vector):
    narrower = (types.Boolean,)


class _Five(_Vector):
    narrower = (types.Number, _Pack)


_PACK, _MASK, _FIVE = _Pack("pack"), _Mask("mask"), _Five("five")
_ROW, _ROWS, _INDICES = types.float64[::1], types.float64[:, ::1], types.int64[::1]
_SPAN = UniTuple(types.int64, 2)


def _widen(context: Any, builder: Any, kind: Any, to: Any, value: Any) -> Any:
    if to == _FIVE:
        return cgutils.pack_array(builder, [context.cast(builder, value, kind, _PACK)] * 5)
    plain = types.float64 if to == _PACK else types.boolean
    return spread(builder, context.cast(builder, value, kind, plain))


for _kind, _code in ((_Pack, PACK), (_Mask, MASK), (_Five, FIVE)):
    register_model(_kind)(partial(models.PrimitiveModel, be_type=_code))
    for _narrower in _kind.narrower:
        lower_cast(_narrower, _kind)(_widen)


def _is_array(kind: Any) -> bool:
    return isinstance(kind, types.Array)


def _fits(context: Any, given: Any, wanted: Any) -> bool:
    if _is_array(wanted):
        return _is_array(given) and (given.dtype, given.layout) == (wanted.dtype, "C")
    return context.can_convert(given, wanted) is not None


def _define(function: Any, signature: Any, generate: Callable[..., Any]) -> None:
    """`generate` gets LLVM's builder and the arguments."""

    def generic(self: Any, given: Any, _keywords: Any) -> Any:
        is_ours = function.__module__ == simd.__name__ or signature.args[0] in given
        if not is_ours or len(given) != len(signature.args):
            return None
        pairs = list(zip(given, signature.args, strict=True))
        if not all(_fits(self.context, *pair) for pair in pairs):
            return None
        # Numba cannot cast an array within a record, so arrays keep their own type.
        return signature.return_type(*(own if _is_array(own) else kind for own, kind in pairs))

    def lower(context: Any, builder: Any, called: Any, values: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, own) if _is_array(kind) else own
            for kind, own in zip(called.args, values, strict=True)
        ]
        made = generate(builder, *values)
        return context.get_dummy_value() if called.return_type == types.none else made

    template = type("OfPacks", (AbstractTemplate,), {"key": function, "generic": generic})
    infer_global(function, types.Function(template))
    kinds = [types.Array if _is_array(own) else own for own in signature.args]
    lower_builtin(function, *kinds)(lower)


def _define_for_both(function: Any, count: int, generate: Callable[..., Any]) -> None:
    _define(function, _PACK(*[_PACK] * count), generate)
    _define(function, _FIVE(*[_FIVE] * count), partial(for_each, generate))


for _name, _operators in (
    ("fadd", (operator.add, operator.iadd)),
    ("fsub", (operator.sub, operator.isub)),
    ("fmul", (operator.mul, operator.imul)),
    ("fdiv", (operator.truediv, operator.itruediv)),
):
    for _operator in _operators:
        _define_for_both(_operator, 2, partial(arithmetic, _name))
_define_for_both(operator.neg, 1, partial(arithmetic, "fneg"))
_define_for_both(abs, 1, absolute)
for _sign, _operator, _of_packs, _of_five in (
    (">", operator.gt, max, simd.higher),
    ("<", operator.lt, min, simd.lower),
):
    _extreme = partial(extreme, _sign)
    _define(_operator, _MASK(_PACK, _PACK), partial(compare, _sign))
    _define(_of_packs, _PACK(_PACK, _PACK), _extreme)
    _define(_of_five, _FIVE(_FIVE, _FIVE), partial(for_each, _extreme))
_define(operator.or_, _MASK(_MASK, _MASK), ir.IRBuilder.or_)

for _span in ((), (_SPAN,)):
    _define(simd.load, _PACK(_ROW, *_span), load)
    _define(simd.store, types.none(_ROW, _PACK, *_span), store)
    _define(simd.load_five, _FIVE(_ROWS, *_span), load_five)
    _define(simd.store_five, types.none(_ROWS, _FIVE, *_span), store_five)
_define(simd.gather, _PACK(_ROW, _INDICES), gather)
_define(simd.gather, _PACK(_ROW, _INDICES, types.int64), gather)
_define(simd.highest_of, _PACK(_FIVE), highest_of)
_define(simd.packed, _PACK(_PACK), lambda _, pack: pack)
_define(simd.five, _FIVE(*[_PACK] * 5), lambda builder, *own: cgutils.pack_array(builder, own))
_define(simd.apart, UniTuple(_PACK, 5)(_FIVE), lambda _, five: five)
_define(simd.choose, _PACK(_MASK, _PACK, _PACK), ir.IRBuilder.select)
_define(simd.any_of, types.boolean(_MASK), any_of)
_define(simd.total, types.float64(_PACK), total)
_define(simd.largest, types.float64(_PACK), largest)
_define(simd.align_stack, types.none(), align_stack)
