"""Write the bundled market_17, or with another seed a market like it.

    python examples/synthetic_market.py DIR [--seed N]

Reddy, Praveen and Kumari test on 17 nodes and 26 lines, with buyers and sellers at every node, but publish neither
the network nor the bids. This one has their shape and scale, and nothing else of theirs.
"""

from __future__ import annotations

import argparse
import itertools
import math
import random
from pathlib import Path

NODES, LINES, SELLING_NODES = 17, 26, 6
ABOUT = """title = "A synthetic market of 17 nodes and 26 lines"
currency = "$"
source = "examples/synthetic_market.py, seed {seed}"
caveats = [
    "The network and the bids are synthetic. Reddy, Praveen and Kumari do not publish theirs.",
    "Only the size is the paper's, so totals cannot be compared with its tables.",
]
"""


def write_market(folder: Path, seed: int = 1) -> None:
    """Write case.m, bids.csv and problem.toml. Only `random()` is drawn on, as it alone never changes."""
    rng = random.Random(seed)

    def between(low: float, high: float) -> float:
        return low + (high - low) * rng.random()

    nodes = range(1, NODES + 1)
    places = {node: (between(0, 150), between(0, 100)) for node in nodes}  # km
    sellers = {NODES, *sorted(nodes[:-1], key=lambda _: rng.random())[: SELLING_NODES - 1]}
    bus, gen, branch, bids = [], [], [], ["node,side,price,quantity"]
    for node in nodes:
        selling, slack = node in sellers, node == NODES
        reactive = 300 if slack else 120 if selling else 30
        bus.append([node, 3 if slack else 2, 0, round(between(5, 25)), 0, 0, 1, 1, 0, 220, 1, 1.05, 0.95])
        gen.append([node, 0, 0, reactive, -reactive, 1, 100, 1, 0, 0])
        supply = [((0.4, 1.2), (60, 180))] * 3 if selling else [((0.9, 1.5), (10, 40))] * 2
        demand = [((1.1, 1.9), (20, 80))] * 2 + [((0.8, 1.3), (10, 50))]
        for side, ranges in (("supply", supply), ("demand", demand)):
            bids += [f"{node},{side},{between(*price):.2f},{between(*size):.0f}" for price, size in ranges]
    for start, end in _lines(places):
        km, limit = 10 + math.dist(places[start], places[end]), 50 * round(between(2, 5))
        branch.append(
            [start, end, *(round(km * each, 5) for each in (1e-4, 8e-4, 4e-4)), limit, 0, 0, 0, 0, 1]
        )

    case = (
        f"function mpc = market_17\n% Synthetic, from seed {seed}.\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
    )
    for name, header, rows in (
        ("bus", "bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin", bus),
        ("gen", "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin", gen),
        ("branch", "fbus tbus r x b rateA rateB rateC ratio angle status", branch),
    ):
        body = "".join("".join(f"\t{value:g}" for value in row) + ";\n" for row in rows)
        case += f"\n% {header}\nmpc.{name} = [\n{body}];\n"
    folder.mkdir(parents=True, exist_ok=True)
    files = {"case.m": case, "bids.csv": "\n".join(bids) + "\n", "problem.toml": ABOUT.format(seed=seed)}
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")


def _lines(places: dict[int, tuple[float, float]]) -> list[tuple[int, int]]:
    """The shortest tree, and then the shortest of the other lines that leave no node with more than four."""
    pairs = sorted(itertools.combinations(places, 2), key=lambda pair: math.dist(*map(places.get, pair)))
    joined, lines = {NODES}, []
    while len(joined) < NODES:
        lines.append(next(pair for pair in pairs if len(joined.intersection(pair)) == 1))
        joined.update(lines[-1])
    for pair in pairs:
        if (
            len(lines) < LINES
            and pair not in lines
            and all(sum(end in line for line in lines) < 4 for end in pair)
        ):
            lines.append(pair)
    return sorted(lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    write_market(arguments.folder, arguments.seed)
