"""How time and memory grow with the size of a table, and how soon input past a limit is refused.

Each case runs in a fresh process, so its seconds and peak memory include starting Python.

    python benchmarks/reading.py
"""

from __future__ import annotations

import random
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

HEADER = ["Unit", "Pmin (MW)", "Pmax (MW)", "a", "b", "c", "e", "f", "UR", "DR"]
TARGET_SECONDS, TARGET_MB = 2.0, 500

CHILD = """
import resource, sys, time
from ed_deap.problems import InputError, load
started = time.process_time()
try:
    outcome = f"{len(load(sys.argv[1], demand=sys.argv[2]).units):,} units"
except InputError as error:
    outcome = "refused: " + str(error).splitlines()[0].rpartition(": ")[2]
reading = time.process_time() - started
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
print(reading, time.process_time(), peak, outcome)
"""


def unit_rows(count: int) -> Iterator[list]:
    """Rows of plausible units with valve points and ramp limits."""
    rng = random.Random(count)
    for index in range(count):
        limits = [rng.randint(10, 100), rng.randint(200, 600)]
        cost = [round(rng.uniform(0.001, 0.01), 6), round(rng.uniform(6, 12), 2), rng.randint(100, 900)]
        yield [f"G{index}", *limits, *cost, 200, 0.042, 50, 60]


def write_text(path: Path, count: int, delimiter: str = ",") -> Path:
    """A text table, with decimal commas if semicolons separate it."""
    with path.open("w") as file:
        file.write(delimiter.join(HEADER) + "\n")
        for row in unit_rows(count):
            file.write(delimiter.join(map(str, row)).replace(".", "," if delimiter == ";" else ".") + "\n")
    return path


def write_workbook(path: Path, count: int, far_cell: bool = False) -> Path:
    """The same table as a workbook, and optionally one cell in its farthest corner."""
    from openpyxl import Workbook

    book = Workbook()
    for row in (HEADER, *unit_rows(count)):
        book.active.append(row)
    if far_cell:
        book.active["XFD1048576"] = 1
    book.save(path)
    return path


def write_repeated(path: Path, head: str, piece: str, megabytes: float) -> Path:
    """A file of one piece over and over."""
    with path.open("w") as file:
        file.write(head)
        for _ in range(int(megabytes)):
            file.write(piece * (10**6 // len(piece)))
    return path


def write_bomb(path: Path) -> Path:
    """A small archive that unpacks to 200 MB."""
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("sheet1.xml", "w") as member,
    ):
        for _ in range(200):
            member.write(b" " * 10**6)
    return path


def measure(label: str, problem: Path | str, demand: Path | str = "1000") -> float:
    """Print one case beside the targets, and give the seconds that reading alone took."""
    done = subprocess.run([sys.executable, "-c", CHILD, problem, demand], capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{label}: {done.stderr}")
    *figures, outcome = done.stdout.strip().split(maxsplit=3)
    reading, total, peak = map(float, figures)
    verdict = "met" if total < TARGET_SECONDS and peak < TARGET_MB else "MISSED"
    print(f"{label:36}{reading:9.2f}{total:9.2f}{peak:7.0f}  {verdict:8}{outcome[:70]}")
    return reading


def main(folder: Path) -> None:
    """Run every case."""
    print(f"Target for each: under {TARGET_SECONDS:g} s and {TARGET_MB} MB. Seconds are CPU time.")
    print(f"{'case':36}{'reading':>9}{'in all':>9}{'MB':>7}  {'target':8}outcome")
    seconds = [measure(f"CSV, {n:,} units", write_text(folder / "u.csv", n)) for n in (2_500, 5_000, 10_000)]
    measure("semicolons, 10,000 units", write_text(folder / "u.csv", 10_000, ";"))
    measure("spaces, 10,000 units", write_text(folder / "u.txt", 10_000, " "))
    measure("workbook, 10,000 units", write_workbook(folder / "u.xlsx", 10_000))
    big, header = folder / "big.csv", ",".join(HEADER) + "\n"
    measure("10,001 units", write_text(big, 10_001))
    measure("900,000 units", write_text(big, 900_000))
    measure("49 MB of one unit's segments", write_repeated(big, header, "G,1,2,1,1,1,1,1,1,1\n", 49))
    measure("49 MB in one row", write_repeated(big, "Pmax,", "1,", 49))
    measure("49 MB of periods", "sinha_13", write_repeated(big, "demand\n", "900\n", 49))
    measure("200 MB of text", write_repeated(big, header, "G,1,2,1,1,1,1,1,1,1\n", 200))
    measure("workbook that unpacks to 200 MB", write_bomb(folder / "bomb.xlsx"))
    measure("workbook with a far corner cell", write_workbook(folder / "far.xlsx", 3, far_cell=True))
    gen = "mpc.baseMVA = 100;\nmpc.bus = [1 3 0 0 0 0 1 1 0 1 1 1 1];\nmpc.branch = [];\nmpc.gen = [\n"
    with write_repeated(folder / "big.m", gen, "1 0 0 0 0 1 100 1 80 0;\n", 49).open("a") as file:
        file.write("];\n")
    measure("MATPOWER case, 49 MB of generators", folder / "big.m")
    with write_repeated(folder / "big.json", '{"thermal_generators": {}, "demand": [', "1.5,", 49).open(
        "a"
    ) as file:
        file.write("1]}")
    measure("pglib-uc, 49 MB of periods", folder / "big.json")
    print(f"Four times the units took {seconds[2] / seconds[0]:.1f} times as long (linear growth is 4).")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
