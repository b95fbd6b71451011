"""What this process holds of the machine's memory. Off Linux, it appears to hold none."""

import ctypes
import mmap
from contextlib import suppress
from pathlib import Path


def resident_bytes() -> int:
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE
    return 0


def return_freed_memory() -> None:
    """A large message arrives in small buffers, which glibc would keep."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)
