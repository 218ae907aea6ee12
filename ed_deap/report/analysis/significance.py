"""Rank tests. An infinite cost, which stands for an infeasible trial, ranks behind every other."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy  # which loads scipy.stats, a second's work, on first use

from ed_deap.core.arrays import Floats
from ed_deap.report.analysis.statistics import TIE

# Up to this many pairs without tied ranks, scipy counts the exact distribution.
_EXACT_PAIRS = 50
# With tied ranks it tries every choice of signs, which takes too long past this many.
_PERMUTED_PAIRS = 13


class SignedRank(NamedTuple):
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


def signed_rank(first: Floats, second: Floats) -> SignedRank:
    """Wilcoxon's two-sided test on paired costs. Ties are dropped, as Wilcoxon did."""
    differ = ~np.isclose(first, second, rtol=TIE, atol=0)
    savings = second[differ] - first[differ]
    wins, ties = int((savings > 0).sum()), len(first) - len(savings)
    if not len(savings):
        return SignedRank(0, ties, 0, 0.0, 1.0)
    ranks = scipy.stats.rankdata(np.abs(savings))
    signed = np.sort(np.sign(savings) * ranks)
    effect = float(signed.sum() / ranks.sum())
    p = _small_p(tuple(signed.tolist())) if len(signed) <= _EXACT_PAIRS else _p(signed, "approx")
    return SignedRank(wins, ties, len(savings) - wins, effect, p)


def holm(p_values: Sequence[float], family: int | None = None) -> Floats:
    """Holm's adjusted p-values. If they are part of a larger `family`, the rest count as 1, which is safe."""
    order = np.argsort(p_values, kind="stable")
    factors = (family or len(order)) - np.arange(len(order))
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(1.0, np.maximum.accumulate(factors * np.asarray(p_values)[order]))
    return adjusted


def ranked(standings: Sequence[tuple[float, float]]) -> Floats:
    """Ranks by the share of infeasible trials and then by cost. Those that tie share their mean rank."""
    levels = np.empty(len(standings))
    level, (share, cost) = 0, (math.nan, math.nan)
    for index in sorted(range(len(standings)), key=standings.__getitem__):
        if standings[index][0] != share or not math.isclose(standings[index][1], cost, rel_tol=TIE):
            level, (share, cost) = level + 1, standings[index]
        levels[index] = level
    return scipy.stats.rankdata(levels)


def friedman(ranks: Floats, significance: float) -> Friedman:
    """Friedman's test on a row of ranks for each problem, with Nemenyi's critical difference (Demšar 2006)."""
    problems, methods = ranks.shape
    quantile = scipy.stats.studentized_range.ppf(1 - significance, methods, np.inf) / math.sqrt(2)
    critical = float(quantile * math.sqrt(methods * (methods + 1) / (6 * problems)))
    if methods < 3 or not np.ptp(ranks):
        return Friedman(ranks.mean(axis=0), None, None, critical)
    test = scipy.stats.friedmanchisquare(*ranks.T)
    return Friedman(ranks.mean(axis=0), float(test.statistic), float(test.pvalue), critical)


@lru_cache(maxsize=4096)
def _small_p(signed: tuple[float, ...]) -> float:
    if len(set(map(abs, signed))) == len(signed):
        return _p(np.array(signed), "exact")
    if len(signed) > _PERMUTED_PAIRS:
        return _p(np.array(signed), "approx")
    # Far quicker than scipy's `wilcoxon`, which ranks each choice of signs anew.
    sums = np.zeros(1)
    for rank in signed:
        sums = np.concatenate([sums + rank, sums - rank])
    return float((np.abs(sums) >= abs(sum(signed))).mean())


def _p(signed: Floats, method: str) -> float:
    return float(scipy.stats.wilcoxon(signed, method=method).pvalue)
