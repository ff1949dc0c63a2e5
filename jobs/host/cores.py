"""How many cores this process may really use."""

import os
from contextlib import suppress
from math import ceil
from pathlib import Path


def usable_cores(root: Path = Path("/")) -> int:
    """A container or a systemd unit sees all the host's cores, but may have a quota of fewer."""
    cores = len(os.sched_getaffinity(0))
    groups = root / "sys/fs/cgroup"
    folders = [groups, groups / "cpu"]
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            own = Path(path.lstrip("/"))
            folders += [groups / controllers / each for each in (own, *own.parents)]
    for folder in folders:
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            # With no quota the first figure is "max", or -1.
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
                cores = min(cores, ceil(quota / period)) if quota > 0 else cores
    return cores
