"""Functions that only kernels call.

Numba optimises each function together with all that it calls, and generates machine code for the lot, so a
deep tree of small functions is compiled many times over. A subkernel is only translated. The optimiser sees
it as part of the kernel that Python calls, and that kernel's cache entry holds it.
"""

# Numba's extension interface has no type annotations.
# mypy: disable-error-code="untyped-decorator, attr-defined"

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from llvmlite.binding import Linkage
from numba.core import compiler, config, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

_symbols: set[str] = set()  # of the subkernels translated so far


def subkernel(function: FunctionT) -> FunctionT:
    """Lets kernels call a function, with positional arguments. It must allocate nothing."""
    return _register(function, inline=False)


def inline(function: FunctionT) -> FunctionT:
    """A `subkernel` that is always inlined."""
    return _register(function, inline=True)


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Left to the kernel that links this library."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _WholeKernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.name in _symbols:
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class WholeKernelCompiler(compiler.Compiler):  # type: ignore[misc]
    """Makes a kernel's subkernels private to it, so LLVM drops unused arguments and inlines single calls."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _WholeKernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


def _widened(argument: Any) -> Any:
    """Tables hold narrow integers. Without this, each mix of widths would be compiled anew."""
    argument = types.unliteral(argument)
    return types.int64 if isinstance(argument, types.Integer) else argument


def _register(function: FunctionT, *, inline: bool) -> FunctionT:
    @cache
    def translate(arguments: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
        flags.nrt, flags.forceinline, flags.error_model = False, inline, "numpy"
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _LinkOnlyLibrary(target.codegen(), function.__name__)
        result = compiler.compile_extra(typing, target, function, arguments, None, flags, {}, library)
        _symbols.add(result.fndesc.mangled_name)
        return result

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: tuple[Any, ...], _: Any) -> Any:
            return translate(tuple(map(_widened, arguments))).signature

    infer_global(function, types.Function(Template))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        translated = translate(signature.args)
        context.add_linking_libs([translated.library])
        # A subkernel raises nothing, unless bounds are being checked.
        if config.BOUNDSCHECK:
            return context.call_internal(builder, translated.fndesc, signature, arguments)
        return context.call_internal_no_propagate(builder, translated.fndesc, signature, arguments)[1]

    return function
