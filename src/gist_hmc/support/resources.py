"""How much of the machine this process may use."""

import contextlib
import os
import platform
import resource
import sys
from pathlib import Path

from gist_hmc.support.errors import PassingFault

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_TOO_LITTLE_TO_ASK = 2**24  # bytes; asking costs an import


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    if (cpuinfo := Path("/proc/cpuinfo")).exists():
        names = [line for line in cpuinfo.read_text().splitlines() if line.startswith("model name")]
        processor = names[0].partition(":")[2].strip() if names else processor
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}"


def peak_megabytes() -> float:
    """The most memory that this process has held, or that one of its children has."""
    own, childs = (
        resource.getrusage(whose).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        for whose in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    # On Linux, that figure starts from the memory of the process that started this one.
    with contextlib.suppress(OSError, IndexError):
        own = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return max(own, childs)


def _available_bytes() -> int:
    import psutil

    limits, used = [psutil.virtual_memory().available], psutil.Process().memory_info()
    if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(address_space - used.vms)
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()) - used.rss)
    return max(0, min(limits))


def require_memory(needed: int, what: str, *, whole: bool = False) -> None:
    """Allow half of the available memory, as summaries and exports need the rest.

    A need that soon passes may take the `whole`.
    """
    if needed > _TOO_LITTLE_TO_ASK and needed > (limit := _available_bytes() / (1 if whole else 2)):
        raise PassingFault(
            f"{what} need {needed / 1e9:,.1f} GB. The limit is {'' if whole else 'half of '}the "
            f"available memory, now {limit / 1e9:,.1f} GB; ask for less."
        )
