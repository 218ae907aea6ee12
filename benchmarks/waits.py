"""How long the quick start takes beside an earlier commit: first with no compiled kernels, then with them cached.

    python benchmarks/waits.py [--commit 2f3c8a8]

Both sides run the earlier commit's quickstart.toml, in turns, and each figure is the median of those turns. It needs
git and Unix, and an idle machine with two cores.
"""

from __future__ import annotations

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
ROWS = {"first time": (3, 0.6), "compiled": (7, 0.4)}  # the turns, and the ratio to reach


def seconds(source: Path, experiment: Path, cache: Path) -> tuple[float, float]:
    """On the clock and of the processor, for one run of the code in `source` into a new folder."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(cache)}
        command = [sys.executable, "-m", "ed_deap", "run", str(experiment)]
        before, start = os.times(), time.perf_counter()
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        return time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--commit", default="2f3c8a8", help="the commit to compare with")
    commit = parser.parse_args().commit
    with tempfile.TemporaryDirectory() as temporary:
        earlier = Path(temporary)
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run(["tar", "x"], cwd=earlier, input=archive, check=True)
        experiment = earlier / "experiments" / "quickstart.toml"
        for source in (earlier, ROOT):
            for package in ("ed_deap", "operators", "problems"):
                compileall.compile_dir(source / package, quiet=1)
        sides = f"{commit + ', s':>12}{'CPU':>7}{'here, s':>10}{'CPU':>7}"
        print(f"{'run quickstart':<16}{sides}{'ratio':>8}{'range':>15}   target")
        for name, (turns, target) in ROWS.items():
            caches = [str(turn if name == "first time" else 0) for turn in range(turns)]
            sources = ((earlier, earlier / "old"), (ROOT, earlier / "new"))
            times = np.array(
                [[seconds(source, experiment, kept / cache) for source, kept in sources] for cache in caches]
            )
            (old, new), ratios = np.median(times, axis=0), times[:, 1, 0] / times[:, 0, 0]
            figures = f"{old[0]:>12.1f}{old[1]:>7.1f}{new[0]:>10.1f}{new[1]:>7.1f}{np.median(ratios):>8.2f}"
            print(
                f"{name:<16}{figures}{ratios.min():>7.2f} to {ratios.max():.2f}   at most {target}",
                flush=True,
            )


if __name__ == "__main__":
    main()
