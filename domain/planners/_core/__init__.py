"""The compiled search over all the days. Its modules load Numba, so import them only when they are needed."""

import mmap

MANY_SHIPS_A_DAY = 40
"""With more, a beam is too narrow, and neither a dive nor a proof is likely to end."""


def can_compile() -> bool:
    """False in a sandbox that forbids a process to make code, such as systemd's MemoryDenyWriteExecute."""
    try:
        mmap.mmap(-1, mmap.PAGESIZE, prot=mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC).close()
    except OSError:
        return False
    return True
