"""Units that can be kept in order of output, so that the tree need not try their permutations."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured
from numpy.typing import NDArray

from ed_deap.core.arrays import Floats
from ed_deap.problems.model import Losses
from ed_deap.reference.branching.pieces import Records


def twin_order(pieces: Records, losses: Losses | None) -> tuple[NDArray[np.int_], NDArray[np.bool_]]:
    """An order of the units, and for each place in it whether that unit need never exceed the one before.

    Two units qualify if they have the same allowed outputs, valve points and part in the losses, and the first's
    incremental cost is nowhere higher. Giving it the larger of their two outputs then never costs more.
    """
    starts = np.flatnonzero(np.diff(pieces["unit"], prepend=-1, append=-1))
    shapes = structured_to_unstructured(pieces[["low", "high", "amplitude", "frequency", "origin"]])
    formulas = structured_to_unstructured(pieces[["const", "linear", "quadratic"]])
    families = defaultdict(list)
    for unit, (first, end) in enumerate(pairwise(starts.tolist())):
        (_, linear, quadratic), own = formulas[first].tolist(), formulas[first:end]
        slopes = [linear + 2 * quadratic * output for output in (shapes[first, 0], shapes[end - 1, 1])]
        fuels = b"" if own.tobytes() == own[0].tobytes() * len(own) else own.tobytes()
        families[shapes[first:end].tobytes(), fuels].append((*slopes, unit))
    order, follows = [], []
    for family in families.values():
        family.sort()
        order += [unit for _, _, unit in family]
        follows += [False] + [a[1] <= b[1] and _lose_alike(losses, a[2], b[2]) for a, b in pairwise(family)]
    return np.array(order), np.array(follows)


def _lose_alike(losses: Losses | None, one: int, other: int) -> bool:
    if losses is None:
        return True
    quadratic, linear, _ = losses.per_mw
    swapped: Floats = quadratic[other].copy()
    swapped[[one, other]] = swapped[[other, one]]
    return bool(linear[one] == linear[other] and np.array_equal(quadratic[one], swapped))
