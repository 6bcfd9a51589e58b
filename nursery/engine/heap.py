"""Keeping freed memory while blocks are run.

Each block frees the arrays that the next will ask for. Left alone, the GNU C library hands them
back to the system in between, and mapping them again takes a quarter of a thread's time.
"""

import ctypes
import os
import sys

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3
_MEGABYTE = 1 << 20


def keep_freed_memory(keep: bool) -> None:
    """Afterwards the thresholds are those that the library itself reaches with large arrays.

    Other systems, and a heap that the user has tuned, are left as they are.
    """
    tuned = any(name.startswith(("MALLOC_", "GLIBC_TUNABLES")) for name in os.environ)
    if sys.platform != "linux" or tuned or not hasattr(library := ctypes.CDLL(None), "mallopt"):
        return
    library.mallopt(_MMAP_THRESHOLD, 32 * _MEGABYTE)
    library.mallopt(_TRIM_THRESHOLD, (256 if keep else 64) * _MEGABYTE)
    library.mallopt(_TOP_PAD, 64 * _MEGABYTE if keep else _MEGABYTE // 8)
