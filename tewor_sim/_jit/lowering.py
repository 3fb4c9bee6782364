"""From Numba's typed code to LLVM's, in fewer instructions than Numba's own way takes.

Numba takes each named tuple apart at every call, into seven or more numbers for each array, and
keeps most variables in memory. Writing that and optimising it away took most of the compile time.
"""

from collections import Counter
from functools import reduce
from typing import Any

from llvmlite import ir
from numba.core import callwrapper, cgutils, lowering, types
from numba.core.analysis import compute_cfg_from_blocks, compute_use_defs, must_use_alloca
from numba.core.ir import Assign
from numba.core.types.containers import BaseTuple
from numba.core.types.misc import Omitted

# Starts the name in LLVM of each function that is lowered here.
PREFIX = "inlined."


def _declare(context: Any, module: Any, described: Any) -> Any:
    """As Numba declares a function, but each argument stays one value."""
    bare = context.call_conv.get_function_type(described.restype, ())
    arguments = *bare.args, *map(context.get_value_type, described.argtypes)
    kind = ir.FunctionType(bare.return_type, arguments)
    function = cgutils.get_or_insert_function(module, kind, PREFIX + described.unique_name)
    function.attributes.add("alwaysinline")
    return function


def call(context: Any, builder: Any, described: Any, values: Any) -> tuple[Any, Any]:
    """Gives Numba's status, which tells of an exception, and the result."""
    callee = _declare(context, builder.module, described)
    returned, raised = (cgutils.alloca_once(builder, a.type.pointee) for a in callee.args[:2])
    # A default is part of its argument's type, and has no value.
    values = [
        context.get_constant_null(kind) if isinstance(kind, Omitted) else value
        for kind, value in zip(described.argtypes, values, strict=True)
    ]
    code = builder.call(callee, [returned, raised, *values])
    status = context.call_conv._get_return_status(builder, code, builder.load(raised))
    return status, context.get_returned_value(builder, described.restype, builder.load(returned))


class Lower(lowering.Lower):  # type: ignore[misc]
    def setup_function(self, described: Any) -> None:
        self.function = _declare(self.context, self.module, described)
        self.entry_block = self.function.append_basic_block("entry")
        self.builder = ir.IRBuilder(self.entry_block)
        self.call_helper = self.call_conv.init_call_helper(self.builder)

    def extract_function_arguments(self) -> None:
        self.fnargs = self.call_conv.get_arguments(self.function)

    def _find_singly_assigned_variable(self) -> None:
        """These need no memory: they are set once, and on every path before they are used."""
        blocks = self.func_ir.blocks
        assigned = [
            (statement.target.name, label)
            for label, block in blocks.items()
            for statement in block.find_insts(Assign)
        ]
        counts = Counter(name for name, _ in assigned)
        set_in = {name: label for name, label in assigned if counts[name] == 1}
        dominators = compute_cfg_from_blocks(blocks).dominators()
        for label, names in compute_use_defs(blocks).usemap.items():
            for name in names & set_in.keys():
                # Blocks are lowered in the order of their labels.
                if set_in[name] >= label or set_in[name] not in dominators.get(label, ()):
                    del set_in[name]
        self._singly_assigned_vars = set_in.keys() - must_use_alloca(blocks)
        self._blk_local_varmap: dict[str, Any] = {}

    def delvar(self, name: str) -> None:
        """Kernels count no references."""

    def lower_getitem(self, wanted: Any, expression: Any, array: Any, index: Any, sig: Any) -> Any:
        if (address := self._address(array, index)) is None:
            return super().lower_getitem(wanted, expression, array, index, sig)
        found = self.context.unpack_value(self.builder, sig.return_type, address)
        return self.context.cast(self.builder, found, sig.return_type, wanted)

    def lower_setitem(self, array: Any, index: Any, value: Any, sig: Any) -> None:
        if (address := self._address(array, index)) is None:
            super().lower_setitem(array, index, value, sig)
            return
        given, kind = self.typeof(value.name), self.typeof(array.name).dtype
        stored = self.context.cast(self.builder, self.loadvar(value.name), given, kind)
        self.context.pack_value(self.builder, kind, stored, address)

    def _address(self, array: Any, index: Any) -> Any:
        """Of one element of a contiguous array. None leaves any other indexing to Numba."""
        kind, by, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        is_tuple = isinstance(by, BaseTuple)
        axes = list(by) if is_tuple else [by]
        if (
            not isinstance(kind, types.Array)
            or (kind.layout, kind.ndim, kind.aligned) != ("C", len(axes), True)
            or not all(isinstance(axis, types.Integer) for axis in axes)
            or self.context.enable_boundscheck
        ):
            return None
        model, value = self.context.data_model_manager[kind], self.loadvar(array.name)
        given, offset = self.loadvar(index.name), cgutils.intp_t(0)
        for k, place in enumerate(cgutils.unpack_tuple(builder, given) if is_tuple else [given]):
            length = builder.extract_value(value, [model.get_field_position("shape"), k])
            place = self.context.cast(builder, place, axes[k], types.intp)
            if axes[k].signed:
                from_end = builder.add(place, length)
                place = builder.select(cgutils.is_neg_int(builder, place), from_end, place)
            offset = builder.add(builder.mul(offset, length), place) if k else place
        return builder.gep(model.get(builder, value, "data"), [offset])

    def create_cpython_wrapper(self, release_gil: bool = True) -> None:
        module = self.context.create_module("wrapper")
        _Wrapper(self.context, module, None, self.fndesc, self.env, self.call_helper, True).build()
        self.library.add_ir_module(module)


class _Wrapper(callwrapper.PyCallWrapper):  # type: ignore[misc]
    """What Python calls. It reads tuples and arrays in place, so that an unused one costs nothing.

    The dispatcher has checked the number and the types of the arguments.
    """

    def build_wrapper(self, api: Any, builder: Any, _closure: Any, given: Any, _: Any) -> None:
        context, described = self.context, self.fndesc
        failed = builder.append_basic_block("failed")
        with builder.goto_block(failed):
            builder.ret(api.get_null_object())
        environment = self.get_env(api, builder)
        others = callwrapper._ArgManager(context, builder, api, environment, failed, 0)

        def members(kinds: Any, python: Any) -> list[Any]:
            items = _words(builder, python, tuple.__basicsize__, len(kinds), api.pyobj)
            return list(map(unboxed, kinds, items))

        def unboxed(kind: Any, python: Any) -> Any:
            if isinstance(kind, BaseTuple):
                return context.make_tuple(builder, kind, members(kind, python))
            if isinstance(kind, types.Array):
                return _array(context, builder, kind, python)
            return None if isinstance(kind, Omitted) else others.add_arg(python, kind)

        values = members(described.argtypes, given)
        thread = api.save_thread()
        status, result = call(context, builder, described, values)
        api.restore_thread(thread)
        others.emit_cleanup()
        with builder.if_then(status.is_ok, likely=True):
            with builder.if_then(status.is_none):
                api.return_none()
            builder.ret(api.from_native_return(self._simplified_return_type(), result, environment))
        context.call_conv.raise_error(builder, api, status)
        builder.ret(api.get_null_object())


def _words(builder: Any, address: Any, offset: int, count: int, kind: Any) -> list[Any]:
    start = builder.gep(builder.bitcast(address, cgutils.voidptr_t), [cgutils.intp_t(offset)])
    first = builder.bitcast(start, kind.as_pointer())
    return [builder.load(builder.gep(first, [cgutils.intp_t(k)])) for k in range(count)]


def _array(context: Any, builder: Any, kind: Any, python: Any) -> Any:
    """From the fields that NumPy's binary interface fixes: data, nd, dimensions and strides."""
    model, whole = context.data_model_manager[kind], cgutils.intp_t
    data, _, *addresses = _words(builder, python, object.__basicsize__, 4, cgutils.voidptr_t)
    shape, strides = (_words(builder, address, 0, kind.ndim, whole) for address in addresses)
    fields = {
        "parent": python,
        "nitems": reduce(builder.mul, shape, whole(1)),
        "itemsize": whole(context.get_abi_sizeof(context.get_data_type(kind.dtype))),
        "data": builder.bitcast(data, context.get_value_type(model.get_type("data"))),
        "shape": cgutils.pack_array(builder, shape, whole),
        "strides": cgutils.pack_array(builder, strides, whole),
    }
    array = context.get_constant_null(kind)
    for name, value in fields.items():
        array = model.set(builder, array, value, name)
    return array
