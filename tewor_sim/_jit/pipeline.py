"""A shorter way through Numba, for kernels that inline all that they call.

Numba optimises each function and makes its machine code, then does so again within each caller.
Here a function is only translated, and LLVM works once, on the whole kernel.
"""

import gc
import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numba
from llvmlite import binding
from numba.core import cgutils, compiler, typed_passes, types, untyped_passes
from numba.core.codegen import CPUCodegen, JITCodeLibrary
from numba.core.compiler_machinery import register_pass
from numba.core.environment import lookup_environment
from numba.core.imputils import fix_returning_optional, lower_builtin
from numba.core.types.misc import VarArg
from numba.core.typing.templates import AbstractTemplate, infer_global

from tewor_sim._jit.lowering import PREFIX, Lower, call

# Kernels allocate nothing, so they do without the runtime and its reference counting.
OPTIONS = {"fastmath": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
# Numba 0.61 has LLVM's older pass manager, and keeps its own passes.
_CHOOSES_PASSES = hasattr(CPUCodegen, "_pass_builder")


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        if not _CHOOSES_PASSES:
            super()._optimize_functions(module)
            return
        module.data_layout = self.codegen._data_layout
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self.codegen._pass_builder())
        # Within the whole kernel LLVM no longer lifts a condition out of a plain loop, which must
        # come before vectorising it. Loops over SIMD values do as well without this slow step.
        for function in module.functions:
            if function.name.startswith(PREFIX) and not function.is_declaration:
                code = str(function)
                if " = phi i64 " in code and " x double>" not in code:
                    builder = self.codegen._pass_builder()
                    builder.getFunctionPassManager().run(function, builder)


class _InlinedLibrary(_Library):
    def finalize(self) -> None:
        """It never runs alone, so it needs no machine code."""
        self._finalized = True


class _KernelLibrary(_Library):
    def finalize(self) -> None:
        needed = list(dict.fromkeys(self._linking_libraries))
        for library in needed:
            if isinstance(library, _InlinedLibrary):
                needed += [n for n in dict.fromkeys(library._linking_libraries) if n not in needed]
        modules = [n._final_module.clone() for n in needed if isinstance(n, _InlinedLibrary)]
        # In pairs, as each link goes through all that is there already.
        while len(modules) > 1:
            first, second, *modules = modules
            first.link_in(second)
            modules.append(first)
        for module in modules:
            self._final_module.link_in(module)
        self._linking_libraries: list[Any] = [
            library for library in needed if not isinstance(library, _InlinedLibrary)
        ]
        super().finalize()
        # Numba sets this for each function that gets machine code. `print` hangs without it.
        for variable in self._final_module.global_variables:
            if (environment := lookup_environment(variable.name)) is not None:
                self.codegen.set_env(variable.name, environment)

    def _optimize_final_module(self) -> None:
        module = self._final_module
        for function in module.functions:
            if function.name.startswith(PREFIX):
                function.linkage = "internal"
        if not _CHOOSES_PASSES:
            super()._optimize_final_module()
            return
        # Inlining comes first, or each function would be optimised again at every level.
        passes = binding.create_new_module_pass_manager()
        passes.add_always_inliner_pass()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(module, self.codegen._pass_builder())
        tuning = binding.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization, tuning.slp_vectorization = True, False
        # Unrolled loops take a third of LLVM's time, and gain next to nothing.
        tuning.loop_unrolling = False
        builder = binding.create_pass_builder(self.codegen._tm, tuning)
        builder.getModulePassManager().run(module, builder)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "tewor_lowering"
    lowering_class = Lower


class _Compiler(compiler.CompilerBase):  # type: ignore[misc]
    library: type[_Library]

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = self.library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        # One fuses array expressions, which would allocate. The other is for nested functions.
        skipped = [typed_passes.NopythonRewrites]
        if not any(map(inspect.iscode, state.func_id.code.co_consts)):
            skipped.append(untyped_passes.InlineClosureLikes)
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        pipeline.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
            if step not in skipped
        ]
        pipeline.finalize()
        return [pipeline]


class _InlinedCompiler(_Compiler):
    library = _InlinedLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.flags.no_compile = self.state.flags.no_cpython_wrapper = True
        return super().compile_extra(function)


class KernelCompiler(_Compiler):
    library = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        with _no_collections(), _operators_typed_once():
            return super().compile_extra(function)


@contextmanager
def _no_collections() -> Iterator[None]:
    """The compiler makes millions of objects, and searching those for garbage is slow."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextmanager
def _operators_typed_once() -> Iterator[None]:
    """Numba tries all meanings of `*` anew at each use. Its lock keeps other compilations out."""
    functions: Any = types.Function
    resolve, known = functions.get_call_type, {}

    def remembered(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        home = getattr(function.typing_key, "__module__", None)
        if keywords or home not in ("_operator", "builtins", "math"):
            return resolve(function, context, arguments, keywords)
        if (key := (function, *arguments)) not in known:
            known[key] = resolve(function, context, arguments, keywords)
        return known[key]

    functions.get_call_type = remembered
    try:
        yield
    finally:
        functions.get_call_type = resolve


def register_inlined(function: Any) -> None:
    """Let compiled code call `function`, which is translated once for each set of types."""

    @cache
    def translator() -> Any:
        return numba.njit(pipeline_class=_InlinedCompiler, **OPTIONS)(function)._compiler

    @cache
    def translated(arguments: tuple[Any, ...]) -> Any:
        return translator().compile(arguments, None)

    def generic(_template: Any, arguments: Any, keywords: Any) -> Any:
        parameters, folded = translator().fold_argument_types(arguments, keywords)
        return translated(tuple(folded)).signature.replace(pysig=parameters)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        callee = translated(signature.args)
        context.add_linking_libs([callee.library])
        status, result = call(context, builder, callee.fndesc, values)
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return fix_returning_optional(context, builder, signature, status, result)

    template = type("Inlined", (AbstractTemplate,), {"key": function, "generic": generic})
    infer_global(function, types.Function(template))
    lower_builtin(function, VarArg(types.Any))(lower)
