"""How many processes can work at once."""

from __future__ import annotations

import os


def available_cores() -> int:
    """The cores that this process may use. SLURM does not always bind a job to those that it was given."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    given = os.environ.get("SLURM_CPUS_ON_NODE") or os.environ.get("SLURM_CPUS_PER_TASK", "")
    return min(cores, int(given)) if given.isdecimal() and int(given) else cores
