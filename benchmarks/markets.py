"""Markets: `opf` against PYPOWER, the searches against `opf`, and the default and time limits on large networks.

python benchmarks/markets.py [--seeds 20] [--seconds 10] [--long]
"""

from __future__ import annotations

import argparse
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))

import ed_deap
from tests.markets import case, generated_market, pypower_benefit

KNOWN_BENEFIT, EVALUATIONS = 6695.96, 20_000
OTHER_CASES = ("case9", "case14", "case30", "case39", "case57", "case118", "case300")
LARGE_CASES = ("case_ACTIVSg500", "case1354pegase", "case2869pegase", "case9241pegase")
BIDS_SEED = 7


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


def against_pypower(long: bool) -> None:
    """Both kinds of line limit. The known benefit is that of SciPy's SLSQP."""
    print(f"{'opf':<18}{'limits':<8}{'benefit':>14}{'PYPOWER':>14}{'apart':>9}  target")
    others = {name: generated_market(name, BIDS_SEED) for name in ("case39", "case89pegase") if long}
    for name, source in ({"case30": "market_30"} | others).items():
        for limits in ("mw", "mva"):
            market = ed_deap.load(source, line_limits=limits)
            ours, theirs = ed_deap.solve(market, "opf").benefit, pypower_benefit(market, case(name))
            known = f", and {KNOWN_BENEFIT:,}" * (name == "case30" and limits == "mw")
            figures = f"{ours:>14,.3f}{theirs:>14,.3f}{abs(ours / theirs - 1):>9.0e}"
            print(f"{market.name:<18}{limits:<8}{figures}  1e-06{known}")


def searches(seeds: int, seconds: float, long: bool) -> None:
    """The searches' shortfall from opf."""
    market = ed_deap.load("market_30")
    print(f"\n{'below opf':<20}{'mean':>10}{'worst':>10}{'feasible':>10}  target")
    for algorithm, target in (("ga", "3%"), ("mga", "6%")):
        print(shortfall(market, algorithm, seeds, evaluations=EVALUATIONS), f" mean {target}, all feasible")
    for algorithm in ("l-shade", "cma-es"):
        print(shortfall(market, algorithm, 3, evaluations=EVALUATIONS))
    print(shortfall(market, "memetic", 1, seconds=seconds), " 0.1%")
    print(shortfall(ed_deap.load(market, line_limits="mva"), "memetic", 1, seconds=seconds), " 0.1%, in MVA")
    for other in (
        ed_deap.load("market_17"),
        *(generated_market(name, BIDS_SEED) for name in OTHER_CASES if long),
    ):
        for algorithm in ("ga", "mga"):
            print(shortfall(other, algorithm, 2, evaluations=EVALUATIONS))
        print(shortfall(other, "memetic", 1, seconds=seconds / 2), flush=True)


def large_networks(long: bool) -> None:
    """The default's time, how far each method overruns one second, and with `long` how near memetic gets in 60 s."""
    print(
        "\nlarge networks. Targets: from 1,000 nodes the default is opf, in 60 s; a time limit holds to about 1 s"
    )
    for name in LARGE_CASES if long else LARGE_CASES[1:3]:
        market = generated_market(name, BIDS_SEED)
        default, optimum = ed_deap.solve(market, evaluations=1).algorithm, ed_deap.solve(market, "opf")
        overruns = []
        for algorithm in ("opf", "memetic", "ga", "l-shade"):
            started = time.perf_counter()
            ed_deap.solve(market, algorithm, seed=1, seconds=1)
            overruns.append(f"{algorithm} {time.perf_counter() - started - 1:+.1f} s")
        print(f"{name:<17}default {default}; opf takes {optimum.seconds:.1f} s, feasible: {optimum.feasible}")
        print(f"{'':<17}past seconds=1: {', '.join(overruns)}", flush=True)
        if long:
            found = ed_deap.solve(market, "memetic", seed=1, seconds=60, target=0.999 * optimum.cost)
            gap = f"{1 - found.benefit / optimum.benefit:.2%} below opf" if found.feasible else "infeasible"
            print(f"{'':<17}memetic, until 0.1% or 60 s: {gap} after {found.seconds:.0f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=20, help="of ga and mga on the 30-bus market")
    parser.add_argument(
        "--seconds", type=float, default=10, help="of memetic there; it gets half on the others"
    )
    parser.add_argument("--long", action="store_true", help="add the other networks: about six minutes")
    options = parser.parse_args()
    against_pypower(options.long)
    searches(options.seeds, options.seconds, options.long)
    large_networks(options.long)


if __name__ == "__main__":
    main()
