"""How many cores this process may use."""

import math
import os
from contextlib import suppress
from pathlib import Path

from mcdit.core.errors import InputError

MOST_SLOTS = 1024
CGROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


def checked_concurrency(concurrency: int | None) -> int:
    """How many threads or processes solve at once: by default, one for each core."""
    if concurrency is not None and not 1 <= concurrency <= MOST_SLOTS:
        raise InputError(f"the concurrency is {concurrency}: give 1 to {MOST_SLOTS}")
    return concurrency or cores()


def cores() -> int:
    """The least of the process's affinity, its container's quota and its Slurm allocation."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min([usable or 1, *_quotas(), *_allocation()]))


def _allocation() -> list[int]:
    """The cores that Slurm gave this task. Where it binds none, the affinity does not show them."""
    with suppress(KeyError, ValueError):
        if (count := int(os.environ["SLURM_CPUS_PER_TASK"])) > 0:
            return [count]
    return []


def _quotas() -> list[int]:
    """The CPU quotas of this process's control group and those above it, in cgroups v1 or v2."""
    own = Path()
    with suppress(OSError, IndexError):
        own = Path(MEMBERSHIP.read_text().split("0::/")[1].strip())
    limits = [[CGROUPS / group / "cpu.max"] for group in (own, *own.parents)]
    limits.append([CGROUPS / "cpu/cpu.cfs_quota_us", CGROUPS / "cpu/cpu.cfs_period_us"])
    quotas = []
    for files in limits:
        with suppress(OSError, ValueError):  # no such file, or a quota of "max"
            quota, period = (int(word) for file in files for word in file.read_text().split())
            quotas += [math.ceil(quota / period)] * (quota > 0)
    return quotas
