"""Where compiled kernels are kept: outside the installation, in a folder named for their source."""

import hashlib
import importlib.util
import os
import stat
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
import platformdirs
from llvmlite import binding

_KERNEL_MARK = b"from haulage.core.jit import "


@cache
def cache_folder(engine: str) -> Path:
    """Where the kernels of the package `haulage.<engine>` are cached.

    Numba misses a change to a function that a kernel calls in another file, so the folder's name is a
    digest of every file that the engine's kernels could draw on.
    """
    processor = numba.config.CPU_NAME or binding.get_host_cpu_name()
    digest = hashlib.sha256(f"{numba.__version__} {sys.version} {processor}".encode())
    for path in kernel_sources(engine):
        digest.update(os.fsencode(path) + path.read_bytes())
    return _cache_root() / f"{engine}-{digest.hexdigest()[:16]}"


def kernel_sources(engine: str) -> list[Path]:
    """This package, and the engine's files that define kernels or their tables, which all import it."""
    spec = importlib.util.find_spec(f"haulage.{engine}")
    assert spec is not None
    assert spec.origin is not None
    own = (path for path in Path(spec.origin).parent.rglob("*.py") if _KERNEL_MARK in path.read_bytes())
    return sorted([*Path(__file__).parent.glob("*.py"), *own])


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
