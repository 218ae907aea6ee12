"""Rank tests. An infinite cost, which stands for an infeasible trial, ranks behind every other.

SciPy's statistics take a second to load, which is a third of a report's time. So the tests that every report
makes are written out here, and the suite holds them to SciPy's.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy  # which loads each of its parts on first use

from ed_deap.core.arrays import Floats
from ed_deap.report.analysis.statistics import TIE

# The exact distribution serves up to so many pairs, without and with tied ranks, as in SciPy.
_EXACT_PAIRS = 50
_EXACT_TIED_PAIRS = 13


class Outcome(NamedTuple):
    """The first sample against the second. `effect` is the rank-biserial correlation: 1 if it always wins."""

    wins: int
    ties: int
    losses: int
    effect: float
    p: float


class Friedman(NamedTuple):
    """Mean ranks, 1 being best. The test needs three methods; two mean ranks differ if `critical` apart."""

    ranks: Floats
    statistic: float | None
    p: float | None
    critical: float


def signed_rank(first: Floats, second: Floats) -> Outcome:
    """Wilcoxon's two-sided test on paired costs. Ties are dropped, as Wilcoxon did."""
    sizes = np.maximum(np.abs(first), np.abs(second))
    differ = ~(np.isclose(first, second, rtol=TIE, atol=0) | np.isclose(second, first, rtol=TIE, atol=0))
    savings = second[differ] - first[differ]
    wins, ties = int((savings > 0).sum()), len(first) - len(savings)
    if not len(savings):
        return Outcome(0, ties, 0, 0.0, 1.0)
    # A difference carries the rounding of the costs that it came from, however small it is itself.
    ranks = tied_ranks(np.abs(savings), sizes[differ])
    total = float(np.sign(savings) @ ranks)
    if len(ranks) <= (_EXACT_PAIRS if len(set(ranks.tolist())) == len(ranks) else _EXACT_TIED_PAIRS):
        chances = _sum_chances(tuple(np.sort(2 * ranks).astype(int).tolist()))
        p = min(1.0, 2 * float(chances[: round(ranks.sum() - abs(total)) + 1].sum()))
    else:
        p = math.erfc(abs(total) / math.sqrt(2 * ranks @ ranks))
    return Outcome(wins, ties, len(savings) - wins, total / float(ranks.sum()), p)


def rank_sum(first: Floats, second: Floats) -> Outcome:
    """Wilcoxon's two-sided rank-sum test (Mann and Whitney's) on unpaired costs. It counts every pair of them."""
    ours, theirs = np.split(tied_ranks(np.concatenate([first, second])), [len(first)])
    theirs.sort()
    losses, pairs = int(theirs.searchsorted(ours, "left").sum()), len(ours) * len(theirs)
    wins = pairs - int(theirs.searchsorted(ours, "right").sum())
    p = float(scipy.stats.mannwhitneyu(ours, theirs).pvalue) if wins + losses else 1.0
    return Outcome(wins, pairs - wins - losses, losses, (wins - losses) / pairs, p)


def tied_ranks(values: Floats, sizes: Floats | None = None) -> Floats:
    """Ranks from 1. Neighbours that agree to `TIE` of their size, or of `sizes`, share their mean rank."""
    order = np.argsort(values, kind="stable")
    rising, slack = values[order], TIE * np.abs(values if sizes is None else sizes)[order]
    slack[np.isinf(slack)] = 0.0
    steps = rising[1:] > rising[:-1] + np.maximum(slack[1:], slack[:-1])
    levels = np.append(0, steps.cumsum())[: len(values)]
    counts, ranks = np.bincount(levels), np.empty(len(values))
    ranks[order] = (counts.cumsum() - (counts - 1) / 2)[levels]
    return ranks


def holm(p_values: Sequence[float], family: int | None = None) -> Floats:
    """Holm's adjusted p-values. If they are part of a larger `family`, the rest count as 1, which is safe."""
    order = np.argsort(p_values, kind="stable")
    factors = (family or len(order)) - np.arange(len(order))
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(1.0, np.maximum.accumulate(factors * np.asarray(p_values)[order]))
    return adjusted


def ranked(standings: Sequence[tuple[float, float]]) -> Floats:
    """Ranks by the share of infeasible trials and then by cost. Those that tie share their mean rank."""
    shares, costs = np.array(standings, dtype=float).reshape(-1, 2).T
    ranks = np.empty(len(shares))
    for share in set(shares.tolist()):
        ranks[shares == share] = (shares < share).sum() + tied_ranks(costs[shares == share])
    return ranks


def friedman(ranks: Floats, significance: float) -> Friedman:
    """Friedman's test on a row of ranks for each problem, with Nemenyi's critical difference (Demšar 2006)."""
    problems, methods = ranks.shape
    quantile = _range_quantile(1 - significance, methods) / math.sqrt(2)
    critical = quantile * math.sqrt(methods * (methods + 1) / (6 * problems))
    if methods < 3 or not np.ptp(ranks):
        return Friedman(ranks.mean(axis=0), None, None, critical)
    centred = ranks - (methods + 1) / 2
    statistic = float((methods - 1) * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum())
    return Friedman(ranks.mean(axis=0), statistic, _chi_square_tail(statistic, methods - 1), critical)


def _chi_square_tail(value: float, freedom: int) -> float:
    """The chance of a χ² above this value (Abramowitz and Stegun, 26.4.4 and 26.4.5). SciPy's is slow to import."""
    if (half := value / 2) <= 0:
        return 1.0
    powers = np.arange(freedom % 2, freedom - 1, 2) / 2
    tail = sum(math.exp(power * math.log(half) - half - math.lgamma(power + 1)) for power in powers.tolist())
    return min(1.0, tail + freedom % 2 * math.erfc(math.sqrt(half)))


@lru_cache(maxsize=256)
def _sum_chances(terms: tuple[int, ...]) -> Floats:
    """The chance of each sum from 0 up, if a coin decides whether each term counts."""
    chances = np.zeros(sum(terms) + 1)
    chances[0] = 1.0
    for term in terms:
        chances[term:] += chances[:-term].copy()
    return chances / 2.0 ** len(terms)


def _range_quantile(share: float, count: int) -> float:
    """The quantile of the range of so many standard normal numbers, by bisection."""
    least, step = np.linspace(-9, 9, 721, retstep=True)
    density = np.exp(-(least**2) / 2) / math.sqrt(2 * math.pi)
    below = np.vectorize(lambda value: math.erfc(-value / math.sqrt(2)) / 2)
    below_least, low, high = below(least), 0.0, 18.0
    while high - low > 1e-10:
        middle = (low + high) / 2
        chance = count * step * density @ (below(least + middle) - below_least) ** (count - 1)
        low, high = (middle, high) if chance < share else (low, middle)
    return high
