"""The compiled search over all the days. Its modules load Numba, so import them only when they are needed."""

import mmap


def can_compile() -> bool:
    """False in a sandbox that forbids a process to make code, such as systemd's MemoryDenyWriteExecute."""
    try:
        mmap.mmap(-1, mmap.PAGESIZE, prot=mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC).close()
    except OSError:
        return False
    return True
