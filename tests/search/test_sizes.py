"""Large populations: worked on in pieces, stopped between them, and refused where memory would run out."""

import itertools

import numpy as np
import pytest
from deap import tools

import ed_deap
from ed_deap.problems import InputError
from ed_deap.search import meter


@pytest.mark.parametrize(
    ("algorithm", "settings", "generations_seen"),
    [
        ("memetic", {"offspring": 200_000, "population": 2}, 1),
        ("memetic", {"population": 40_000}, 0),
        ("l-shade", {"population": 1_000_000}, 0),
        ("sa", {"trials": 10**9}, 1),
        ("cgsa", {"population": 10_000, "operators": {"select": {"size": 10_000}}}, 1),
        ("sga", {"population": 4000, "seconds": 12, "operators": {"select": tools.selRoulette}}, 1),
        ("sga", {"population": 10_000, "operators": {"mutate": tools.mutFlipBit}}, 1),
    ],
)
def test_the_time_limit_ends_a_generation_of_any_size(monkeypatch, algorithm, settings, generations_seen):
    """The clock here gains a second whenever it is read, so only a search that keeps reading it stops early."""
    monkeypatch.setattr(meter, "search_clock", itertools.count().__next__)
    seen, settings = [], {"seconds": 100 if "offspring" in settings else 25} | settings
    result = ed_deap.solve("sinha_13", algorithm, seed=1, bound=False, callback=seen.append, **settings)
    assert result.feasible and len(seen) == generations_seen


def test_pieces_are_priced_as_one_table_is():
    search = ed_deap.toolbox("sinha_13", seed=1).search
    population = search.random_population(2 * search.rows_at_once + 1)
    whole = search.space.measure(search.solutions(population.genes))
    assert (search.evaluated(population).scores[:, :2] == whole[:, :2]).all()
    assert search.meter.evaluations == len(population)


@pytest.mark.parametrize("algorithm", ["de", "l-shade"])
def test_every_piece_breeds_from_its_own_rows(algorithm):
    costs = []
    ed_deap.solve(
        "sinha_40",
        algorithm,
        seed=1,
        population=7000,
        evaluations=10**9,
        bound=False,
        callback=lambda now: costs.append(now.population.fitness.copy()) or now.generation == 1,
    )
    improved = costs[1] > costs[0]
    assert np.ptp([part.mean() for part in np.array_split(improved, 4)]) < 0.1 < improved.mean()


def test_a_size_that_would_exhaust_memory_is_refused():
    toolbox = ed_deap.toolbox("sinha_13", seed=1)
    for call, key in [
        (lambda: ed_deap.solve("sinha_13", offspring=10**9), "offspring"),
        (lambda: ed_deap.solve("sinha_13", "l-shade", population=10**400), "population"),
        (lambda: toolbox.population(n=10**9), "n"),
        (lambda: toolbox.initial(10**9), "n"),
        (lambda: toolbox.select(toolbox.initial(2), 10**10), "k"),
    ]:
        with pytest.raises(InputError, match=f"^{key}: "):
            call()
