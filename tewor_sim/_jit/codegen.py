"""Teaches Numba the functions of `packs`, as LLVM's vector code. Importing this is enough.

LLVM's own vectoriser gives up on loops over this many arrays, or spends a small grid's time on
checks that they do not overlap.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typeconv import Conversion
from numba.core.types.containers import UniTuple
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from tewor_sim._jit import instructions as write
from tewor_sim._jit import simd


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
    return write.spread(builder, context.cast(builder, value, kind, plain))


for _kind, _code in ((_Pack, write.PACK), (_Mask, write.MASK), (_Five, write.FIVE)):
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
    _define(function, _FIVE(*[_FIVE] * count), partial(write.for_each, generate))


for _name, _operators in (
    ("fadd", (operator.add, operator.iadd)),
    ("fsub", (operator.sub, operator.isub)),
    ("fmul", (operator.mul, operator.imul)),
    ("fdiv", (operator.truediv, operator.itruediv)),
):
    for _operator in _operators:
        _define_for_both(_operator, 2, partial(write.arithmetic, _name))
_define_for_both(operator.neg, 1, partial(write.arithmetic, "fneg"))
_define_for_both(abs, 1, write.absolute)
for _sign, _operator, _of_packs, _of_five in (
    (">", operator.gt, max, simd.higher),
    ("<", operator.lt, min, simd.lower),
):
    _extreme = partial(write.extreme, _sign)
    _define(_operator, _MASK(_PACK, _PACK), partial(write.compare, _sign))
    _define(_of_packs, _PACK(_PACK, _PACK), _extreme)
    _define(_of_five, _FIVE(_FIVE, _FIVE), partial(write.for_each, _extreme))
_define(operator.or_, _MASK(_MASK, _MASK), ir.IRBuilder.or_)

for _span in ((), (_SPAN,)):
    _define(simd.load, _PACK(_ROW, *_span), write.load)
    _define(simd.store, types.none(_ROW, _PACK, *_span), write.store)
    _define(simd.load_five, _FIVE(_ROWS, *_span), write.load_five)
    _define(simd.store_five, types.none(_ROWS, _FIVE, *_span), write.store_five)
_define(simd.gather, _PACK(_ROW, _INDICES), write.gather)
_define(simd.gather, _PACK(_ROW, _INDICES, types.int64), write.gather)
_define(simd.highest_of, _PACK(_FIVE), write.highest_of)
_define(simd.packed, _PACK(_PACK), lambda _, pack: pack)
_define(simd.five, _FIVE(*[_PACK] * 5), lambda builder, *own: cgutils.pack_array(builder, own))
_define(simd.apart, UniTuple(_PACK, 5)(_FIVE), lambda _, five: five)
_define(simd.choose, _PACK(_MASK, _PACK, _PACK), ir.IRBuilder.select)
_define(simd.any_of, types.boolean(_MASK), write.any_of)
_define(simd.total, types.float64(_PACK), write.total)
_define(simd.largest, types.float64(_PACK), write.largest)
_define(simd.align_stack, types.none(), write.align_stack)
