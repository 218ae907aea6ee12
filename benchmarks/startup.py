"""How long a command takes to start, and its peak memory: first with no compiled kernels, then with them cached.

    python benchmarks/startup.py

Unix only. Targets: a first solve in 20 s, a second in 2 s, --help in 0.5 s, a solve under 400 MB.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time

COMMANDS = [
    "--help",
    "solve sinha_40 --seed 1",
    "solve sinha_40 --algorithm cgsa --seed 1",
    "solve sinha_40 --algorithm ga-cop --seed 1",
    "solve egat_5 --algorithm mga --seed 1",
    "solve ded_10 --evaluations 1000 --seed 1",
    "run quickstart",
]


def measure(command: str, cache: str) -> tuple[float, float]:
    """Seconds and peak MB, in a new folder."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "ed_deap", *command.split()],
            cwd=folder,
            env=os.environ | {"NUMBA_CACHE_DIR": cache},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"ed-deap {command} failed.")
        return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    print(f"{'':<46}{'first, s':>9}{'MB':>6}{'second, s':>11}{'MB':>6}")
    for command in COMMANDS:
        with tempfile.TemporaryDirectory() as cache:
            (cold, cold_mb), (warm, warm_mb) = measure(command, cache), measure(command, cache)
        print(f"{command:<46}{cold:>9.2f}{cold_mb:>6.0f}{warm:>11.2f}{warm_mb:>6.0f}")


if __name__ == "__main__":
    main()
