"""How near `ga`, `mga` and `memetic` come to `opf`: on the 30-bus market, and on other cases with generated bids.

python benchmarks/markets.py [--seeds 20] [--seconds 10]
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))

import ed_deap
from tests.markets import generated_market

KNOWN_BENEFIT, EVALUATIONS = 6695.96, 20_000
OTHER_CASES = ("case9", "case14", "case30", "case39", "case57", "case118", "case300")


def shortfall(market: ed_deap.Market, algorithm: str, seeds: int, **budget: float) -> str:
    """The mean and the worst benefit below that of opf, and how many runs were feasible."""
    optimum = ed_deap.solve(market, "opf")
    assert optimum.feasible
    results = [ed_deap.solve(market, algorithm, seed=seed, **budget) for seed in range(1, seeds + 1)]
    gaps = np.array([1 - result.benefit / optimum.benefit for result in results])
    feasible = sum(result.feasible for result in results)
    return (
        f"{market.name:<11}{algorithm:<9}{gaps.mean():>z10.4%}{gaps.max():>z10.4%}{f'{feasible}/{seeds}':>10}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=20, help="of ga and mga on the 30-bus market")
    parser.add_argument(
        "--seconds", type=float, default=10, help="of memetic there; it gets half on the others"
    )
    options = parser.parse_args()
    market = ed_deap.load("market_30")
    print(
        f"opf on market_30: {ed_deap.solve(market, 'opf').benefit:,.4f} (target: {KNOWN_BENEFIT:,} within 0.01%)\n"
    )
    print(f"{'below opf':<20}{'mean':>10}{'worst':>10}{'feasible':>10}  target")
    for algorithm, target in (("ga", "3%"), ("mga", "6%")):
        print(
            shortfall(market, algorithm, options.seeds, evaluations=EVALUATIONS),
            f" mean {target}, all feasible",
        )
    print(shortfall(market, "memetic", 1, seconds=options.seconds), " 0.1%")
    for other in (ed_deap.load("market_17"), *(generated_market(name, 7) for name in OTHER_CASES)):
        for algorithm in ("ga", "mga"):
            print(shortfall(other, algorithm, 2, evaluations=EVALUATIONS))
        print(shortfall(other, "memetic", 1, seconds=options.seconds / 2), flush=True)


if __name__ == "__main__":
    main()
