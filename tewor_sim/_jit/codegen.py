"""Teaches Numba the functions of `simd`, as LLVM's vector code. Importing this is enough.

LLVM's vectoriser gives up on loops over this many arrays, or spends a small grid's time on
checks that they do not overlap. Each function that makes code is given LLVM's builder.
"""

import math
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
from tewor_sim.constants import STATE_COUNT, SUBSTANCE_COUNT

_FAST = ("fast",)
_DOUBLE, _INT, _LONG = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
SIMD, MASK = ir.VectorType(_DOUBLE, WIDTH), ir.VectorType(ir.IntType(1), WIDTH)
STATES = ir.ArrayType(SIMD, STATE_COUNT)


def _call(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(returns, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}")
    return builder.call(function, arguments, fastmath=_FAST if returns == _DOUBLE else ())


def spread(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, WIDTH), None)
    first = builder.insert_element(empty, value, _INT(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT, WIDTH), None))


def for_each(generate: Callable[..., Any], builder: Any, *vectors: Any) -> Any:
    by_state = zip(*(cgutils.unpack_tuple(builder, states) for states in vectors), strict=True)
    return cgutils.pack_array(builder, [generate(builder, *operands) for operands in by_state])


def arithmetic(name: str, builder: Any, *arguments: Any) -> Any:
    return getattr(builder, name)(*arguments, flags=_FAST)


def absolute(builder: Any, vector: Any) -> Any:
    return _call(builder, f"fabs.v{WIDTH}f64", SIMD, vector)


def square_root(builder: Any, vector: Any) -> Any:
    return _call(builder, f"sqrt.v{WIDTH}f64", SIMD, vector)


def compare(sign: str, builder: Any, first: Any, second: Any) -> Any:
    return builder.fcmp_ordered(sign, first, second, flags=_FAST)


def extreme(sign: str, builder: Any, first: Any, second: Any) -> Any:
    return builder.select(compare(sign, builder, first, second), first, second, flags=_FAST)


def max_component(builder: Any, states: Any) -> Any:
    return reduce(partial(extreme, ">", builder), cgutils.unpack_tuple(builder, states))


def any_of(builder: Any, mask: Any) -> Any:
    bits = builder.bitcast(mask, ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def total(builder: Any, vector: Any) -> Any:
    return _call(builder, f"vector.reduce.fadd.v{WIDTH}f64", _DOUBLE, _DOUBLE(-0.0), vector)


def largest(builder: Any, vector: Any) -> Any:
    return _call(builder, f"vector.reduce.fmax.v{WIDTH}f64", _DOUBLE, vector)


def gather(builder: Any, row: Any, indices: Any, offset: Any = None) -> Any:
    """One by one: the instruction that does this is slower on many processors."""
    vector, start = ir.Constant(SIMD, None), builder.gep(row.data, [offset or _LONG(0)])
    for lane in map(_INT, range(WIDTH)):
        index = builder.load(builder.gep(indices.data, [lane]))
        vector = builder.insert_element(vector, builder.load(builder.gep(start, [index])), lane)
    return vector


def _locate(builder: Any, array: Any, span: Any, row: int) -> tuple[Any, Any]:
    """The address of a SIMD value, and the mask of its numbers within the span."""
    first, stop = (_LONG(0), _LONG(WIDTH)) if span is None else cgutils.unpack_tuple(builder, span)
    length = cgutils.unpack_tuple(builder, array.shape)[-1]
    start = builder.gep(array.data, [builder.mul(length, _LONG(row))], inbounds=True)
    address = builder.bitcast(builder.gep(start, [first], inbounds=True), SIMD.as_pointer())
    count = spread(builder, builder.trunc(builder.sub(stop, first), _INT))
    lanes = ir.Constant(ir.VectorType(_INT, WIDTH), list(range(WIDTH)))
    return address, builder.icmp_signed("<", lanes, count)


def load(builder: Any, array: Any, span: Any = None, row: int = 0) -> Any:
    address, mask = _locate(builder, array, span, row)
    zeros = ir.Constant(SIMD, None)
    return _call(builder, f"masked.load.v{WIDTH}f64.p0", SIMD, address, _INT(8), mask, zeros)


def store(builder: Any, array: Any, vector: Any, span: Any = None, row: int = 0) -> None:
    address, mask = _locate(builder, array, span, row)
    name = f"masked.store.v{WIDTH}f64.p0"
    masked = partial(_call, builder, name, ir.VoidType(), vector, address, _INT(8), mask)
    if HAS_AVX512:
        masked()
        return
    # Without AVX-512, a store with a mask is very slow on some processors.
    with builder.if_else(any_of(builder, builder.not_(mask)), likely=False) as (part, whole):
        with part:
            masked()
        with whole:
            builder.store(vector, address, align=8)


def load_states(builder: Any, array: Any, span: Any = None) -> Any:
    return cgutils.pack_array(
        builder, [load(builder, array, span, row) for row in range(STATE_COUNT)]
    )


def store_states(builder: Any, array: Any, states: Any, span: Any = None) -> None:
    for row, vector in enumerate(cgutils.unpack_tuple(builder, states)):
        store(builder, array, vector, span, row)


def water_or_bed(builder: Any, *both: Any) -> Any:
    in_water, on_bed = (cgutils.unpack_tuple(builder, states) for states in both)
    return cgutils.pack_array(builder, in_water[:SUBSTANCE_COUNT] + on_bed[SUBSTANCE_COUNT:])


def _item_address(builder: Any, array: Any, index: Any) -> Any:
    kind = SIMD if array.shape.type.count == 2 else _DOUBLE
    return builder.gep(builder.bitcast(array.data, kind.as_pointer()), [index], inbounds=True)


def item(builder: Any, array: Any, index: Any) -> Any:
    return builder.load(_item_address(builder, array, index), align=8)


def set_item(builder: Any, array: Any, index: Any, value: Any) -> None:
    builder.store(value, _item_address(builder, array, index), align=8)


def add_to_item(builder: Any, array: Any, index: Any, value: Any) -> None:
    set_item(builder, array, index, arithmetic("fadd", builder, item(builder, array, index), value))


def align_stack(builder: Any) -> None:
    space = cgutils.alloca_once(builder, SIMD)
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


class _Simd(_Vector):
    narrower = (types.Number,)


class _Mask(_Vector):
    narrower = (types.Boolean,)


class _StateVector(_Vector):
    narrower = (types.Number, _Simd)


_SIMD, _MASK, _STATES = _Simd("simd"), _Mask("mask"), _StateVector("states")
_ROW, _ROWS, _INDICES = types.float64[::1], types.float64[:, ::1], types.int64[::1]
_SPAN = UniTuple(types.int64, 2)


def _widen(context: Any, builder: Any, kind: Any, to: Any, value: Any) -> Any:
    if to == _STATES:
        return cgutils.pack_array(
            builder, [context.cast(builder, value, kind, _SIMD)] * STATE_COUNT
        )
    plain = types.float64 if to == _SIMD else types.boolean
    return spread(builder, context.cast(builder, value, kind, plain))


for _kind, _code in ((_Simd, SIMD), (_Mask, MASK), (_StateVector, STATES)):
    register_model(_kind)(partial(models.PrimitiveModel, be_type=_code))
    for _narrower in _kind.narrower:
        lower_cast(_narrower, _kind)(_widen)


def _is_array(kind: Any) -> bool:
    return isinstance(kind, types.Array)


def _fits(context: Any, given: Any, wanted: Any) -> bool:
    if _is_array(wanted):
        return _is_array(given) and (given.dtype, given.layout) == (wanted.dtype, "C")
    return context.can_convert(given, wanted) is not None


def _define(function: Any, signature: Any, generate: Callable[..., Any], ndim: int = 0) -> None:
    """`generate` gets LLVM's builder and the arguments. Any array will do, unless `ndim` is set."""

    def generic(self: Any, given: Any, _keywords: Any) -> Any:
        is_ours = function.__module__ == simd.__name__ or signature.args[0] in given
        if not is_ours or len(given) != len(signature.args):
            return None
        pairs = list(zip(given, signature.args, strict=True))
        if not all(_fits(self.context, *pair) for pair in pairs) or (
            ndim and given[0].ndim != ndim
        ):
            return None
        # Numba cannot cast an array within a record, so arrays keep their type.
        return signature.return_type(
            *(found if _is_array(found) else kind for found, kind in pairs)
        )

    def lower(context: Any, builder: Any, called: Any, values: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, value) if _is_array(kind) else value
            for kind, value in zip(called.args, values, strict=True)
        ]
        made = generate(builder, *values)
        return context.get_dummy_value() if called.return_type == types.none else made

    template = type("OfSimd", (AbstractTemplate,), {"key": function, "generic": generic})
    infer_global(function, types.Function(template))
    kinds = [types.Array if _is_array(kind) else kind for kind in signature.args]
    lower_builtin(function, *kinds)(lower)


def _define_for_both(function: Any, count: int, generate: Callable[..., Any]) -> None:
    _define(function, _SIMD(*[_SIMD] * count), generate)
    _define(function, _STATES(*[_STATES] * count), partial(for_each, generate))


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
_define(math.sqrt, _SIMD(_SIMD), square_root)
for _sign, _operator, _of_simd, _of_states in (
    (">", operator.gt, max, simd.maximum),
    ("<", operator.lt, min, simd.minimum),
):
    _extreme = partial(extreme, _sign)
    _define(_operator, _MASK(_SIMD, _SIMD), partial(compare, _sign))
    _define(_of_simd, _SIMD(_SIMD, _SIMD), _extreme)
    _define(_of_states, _STATES(_STATES, _STATES), partial(for_each, _extreme))
_define(operator.or_, _MASK(_MASK, _MASK), ir.IRBuilder.or_)

for _span in ((), (_SPAN,)):
    _define(simd.load, _SIMD(_ROW, *_span), load)
    _define(simd.store, types.none(_ROW, _SIMD, *_span), store)
    _define(simd.load_states, _STATES(_ROWS, *_span), load_states)
    _define(simd.store_states, types.none(_ROWS, _STATES, *_span), store_states)
for _array, _item in ((_ROW, types.float64), (_ROWS, _SIMD)):
    _define(simd.item, _item(_array, types.int64), item, _array.ndim)
    for _function, _code in ((simd.set_item, set_item), (simd.add_to_item, add_to_item)):
        _define(_function, types.none(_array, types.int64, _item), _code, _array.ndim)
_define(simd.water_or_bed, _STATES(_STATES, _STATES), water_or_bed)
_define(simd.gather, _SIMD(_ROW, _INDICES), gather)
_define(simd.gather, _SIMD(_ROW, _INDICES, types.int64), gather)
_define(simd.max_component, _SIMD(_STATES), max_component)
_define(simd.broadcast, _SIMD(_SIMD), lambda _, vector: vector)
_define(
    simd.state_vector,
    _STATES(*[_SIMD] * STATE_COUNT),
    lambda builder, *parts: cgutils.pack_array(builder, parts),
)
_define(simd.components, UniTuple(_SIMD, STATE_COUNT)(_STATES), lambda _, states: states)
_define(simd.choose, _SIMD(_MASK, _SIMD, _SIMD), ir.IRBuilder.select)
_define(simd.any_of, types.boolean(_MASK), any_of)
_define(simd.total, types.float64(_SIMD), total)
_define(simd.largest, types.float64(_SIMD), largest)
_define(simd.align_stack, types.none(), align_stack)
