"""Compiles kernels with numba, into a cache outside the installation."""

import hashlib
import importlib.util
import os
import stat
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from llvmlite import binding

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def kernel(function: FunctionT) -> FunctionT:
    """A kernel that allocates nothing. Without reference counts, passing arrays around is free."""
    return _compile(function, _nrt=False)


def inline_kernel(function: FunctionT) -> FunctionT:
    """A small `kernel` that LLVM must inline into its callers. Python cannot call it."""
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True, cache=False)


def inner_kernel(function: FunctionT) -> FunctionT:
    """A `kernel` that only kernels call. It is cached as part of them, which halves its compile time."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, cache=False)


@cache
def cache_folder(engine: str) -> Path:
    """Where the kernels of the package `haulage.<engine>` are cached.

    Numba misses a change to a function that a kernel calls in another file, so the folder's name is a
    digest of every file that the engine's kernels could draw on.
    """
    processor = numba.config.CPU_NAME or binding.get_host_cpu_name()
    digest = hashlib.sha256(f"{numba.__version__} {sys.version} {processor}".encode())
    spec = importlib.util.find_spec(f"haulage.{engine}")
    assert spec is not None
    assert spec.origin is not None
    for folder in (Path(__file__).parent, Path(spec.origin).parent):
        for path in sorted(folder.rglob("*.py")):
            source = path.read_bytes()
            if path == Path(__file__) or b"kernel" in source or b"NamedTuple" in source:
                digest.update(os.fsencode(path) + source)
    return _cache_root() / f"{engine}-{digest.hexdigest()[:16]}"


@cache
def _cache_root() -> Path:
    chosen = os.environ.get("HAULAGE_CACHE_DIR")
    root = Path(chosen) if chosen else platformdirs.user_cache_path("haulage") / "kernels"
    with suppress(OSError):
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
        return root
    # The cache holds code, so the fallback must be a folder that no other user could have prepared.
    root = Path(tempfile.gettempdir(), f"haulage-kernels-{os.getuid()}")
    with suppress(OSError):
        root.mkdir(mode=0o700, exist_ok=True)
        status = root.lstat()
        if (status.st_uid, status.st_mode) == (os.getuid(), stat.S_IFDIR | 0o700):
            return root
    return Path(tempfile.mkdtemp(prefix="haulage-kernels-"))


def _compile(function: FunctionT, **options: bool) -> FunctionT:
    engine = function.__module__.split(".")[1]
    # Numba has no option for one function's cache folder, but reads this setting as it decorates.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder(engine))
    try:
        options = {"cache": True, "nogil": True, "no_cfunc_wrapper": True, **options}
        return cast(FunctionT, numba.njit(error_model="numpy", **options)(function))
    finally:
        numba.config.CACHE_DIR = previous
