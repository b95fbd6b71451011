"""Compiles kernels with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from haulage.core.jit.cache import cache_folder
from haulage.core.jit.subkernels import WholeKernelCompiler

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def kernel(function: FunctionT) -> FunctionT:
    """A kernel that allocates nothing. Without reference counts, passing arrays around is free."""
    return _compile(function, _nrt=False, pipeline_class=WholeKernelCompiler)


def inline_kernel(function: FunctionT) -> FunctionT:
    """A small `kernel` that LLVM must inline into its callers. Python cannot call it."""
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True, cache=False)


def inner_kernel(function: FunctionT) -> FunctionT:
    """A `kernel` that only kernels call. It is cached as part of them, which halves its compile time."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, cache=False)


def _compile(function: FunctionT, **options: object) -> FunctionT:
    engine = function.__module__.split(".")[1]
    # Numba has no option for one function's cache folder, but reads this setting as it decorates.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder(engine))
    try:
        options = {"cache": True, "nogil": True, "no_cfunc_wrapper": True, **options}
        return cast(FunctionT, numba.njit(error_model="numpy", **options)(function))
    finally:
        numba.config.CACHE_DIR = previous
