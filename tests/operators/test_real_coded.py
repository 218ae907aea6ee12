import random

import numpy as np
import pytest
from deap import tools
from scipy.stats import ks_2samp

import ed_deap
from ed_deap.operators import PolynomialMutation, SimulatedBinaryCrossover
from ed_deap.problems import InputError
from ed_deap.search.genome import Genome
from ed_deap.search.randomness import new_rng
from ed_deap.search.search import Context

LOW, UP, DRAWS = [0.0, 10.0, -5.0], [1.0, 110.0, 5.0], 4000
PARENTS = [[0.02, 60.0, 5.0], [0.6, 40.0, -4.0]]  # near a bound, in the middle, and on a bound


def context(low=LOW, up=UP):
    random.seed(1)
    return Context(Genome("real", len(low), np.array([low, up])), new_rng(1))


def assert_alike(ours, deaps):
    assert ks_2samp(ours, deaps, method="asymp").pvalue.min() > 1e-3


@pytest.mark.parametrize("eta", [0.0, 2.0, 20.0])
def test_the_crossover_has_the_distribution_of_deaps(eta):
    values = np.tile(PARENTS, (DRAWS, 1))
    SimulatedBinaryCrossover(eta=eta).cross(context(), values.view(np.uint64), 1.0)
    deaps = np.array(
        [tools.cxSimulatedBinaryBounded(*map(list, PARENTS), eta, LOW, UP) for _ in range(DRAWS)]
    )
    ours = values.reshape(deaps.shape)
    assert_alike(ours.reshape(DRAWS, -1), deaps.reshape(DRAWS, -1))
    assert_alike(np.diff(ours, axis=1)[:, 0], np.diff(deaps, axis=1)[:, 0])


@pytest.mark.parametrize(("eta", "probability"), [(0.0, 1.0), (20.0, 1.0), (3.0, 0.4)])
def test_the_mutation_has_the_distribution_of_deaps(eta, probability):
    values = np.tile(PARENTS[0], (DRAWS, 1))
    PolynomialMutation(eta=eta).mutate(context(), values.view(np.uint64), probability)
    deaps = [tools.mutPolynomialBounded(list(PARENTS[0]), eta, LOW, UP, probability)[0] for _ in range(DRAWS)]
    assert_alike(values, deaps)


def test_pairs_mate_with_the_probability_given():
    values = np.tile([[0.25] * 30, [0.75] * 30], (DRAWS, 1))
    SimulatedBinaryCrossover().cross(context([0.0] * 30, [1.0] * 30), values.view(np.uint64), 0.3)
    assert (values[::2] != 0.25).any(axis=1).mean() == pytest.approx(0.3, abs=0.03)


def test_genes_out_of_range_and_fixed_ones_end_within_their_bounds():
    search = context([0.0, 7.0], [1.0, 7.0])
    for _ in range(20):
        children = SimulatedBinaryCrossover(eta=2.5)([-3.0, 9.0], [np.inf, 2.0], search=search)
        mutant = PolynomialMutation(eta=2.5)([-3.0, 9.0], 1.0, search=search)
        assert all(0 <= free <= 1 and fixed == 7 for free, fixed in [*children, *mutant])


def test_they_serve_an_algorithm_with_real_genes_only():
    settings = {"seed": 1, "bound": False, "operators": {"mate": "simulated-binary", "mutate": "polynomial"}}
    result = ed_deap.solve("gaing_6", "ga", encoding="real", mutation_probability=0.2, **settings)
    assert result.feasible and result.cost == pytest.approx(15449.9, rel=2e-4)
    with pytest.raises(InputError, match="works on real genes"):
        ed_deap.solve("gaing_6", "ga", **settings)
