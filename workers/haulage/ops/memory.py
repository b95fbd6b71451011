"""The memory that processes hold and may hold. Off Linux they appear to hold none."""

import ctypes
import mmap
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

LARGE_REQUEST_BYTES = 4 << 20  # from here on a request is counted by itself, and not kept longer than needed
REQUEST_COPIES = 9  # at once: four in a solver, and five in its worker as that reads the next
IDLE_PROCESS_BYTES = 250 << 20

_CONTAINERS_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@cache
def available_bytes() -> int:
    """The container's limit, or else the machine's memory."""
    limits = [os.sysconf("SC_PHYS_PAGES") * mmap.PAGESIZE]
    for path in _CONTAINERS_LIMITS:
        with suppress(OSError, ValueError):  # "max" is no limit
            limits.append(int(Path(path).read_text()))
    return min(limits)


def resident_bytes(pid: int | str = "self") -> int:
    """Without libraries' code, which processes share."""
    with suppress(OSError, ValueError):
        _, resident, shared, *_ = map(int, Path(f"/proc/{pid}/statm").read_bytes().split())
        return (resident - shared) * mmap.PAGESIZE
    return 0


def return_freed_memory() -> None:
    """A large message arrives in small buffers, which glibc would keep."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)
