"""How the algorithms' defaults change on a market. `ga` and `mga` follow Reddy, Praveen and Kumari (section VI)."""

from __future__ import annotations

from typing import Any

from ed_deap.operators.market.start import SecureStart

# The dispatch papers' fitness functions are scaled to a fuel cost, so all algorithms get the graded penalty.
_OPERATORS = {"initial": SecureStart.name, "fitness": "penalty"}
_BALANCED = {"initial": {"use": SecureStart.name, "balanced": True}}

# The paper gives no number of generations. These make about 20,000 evaluations.
_OWN: dict[str | None, dict[str, Any]] = {
    "ga": {
        "population": 40,
        "generations": 500,
        "crossover_probability": 0.7,
        "mutation_probability": 0.01,
        "operators": {
            "select": {"use": "roulette", "ranked": True},
            "mate": "uniform",
            "elitism": {"use": "share", "share": 0.1},
        },
    },
    "mga": {"generations": 3500, "crossover_probability": 1.0, "operators": {"select": "tournament"}},
    "pso": {"operators": _BALANCED},
    "memetic": {"reactive": "voltage", "operators": _BALANCED},
}


def on_a_market(algorithm: str | None, defaults: dict[str, Any]) -> dict[str, Any]:
    """The default settings and `operators` of an algorithm, or with None of a toolbox, from those for dispatch."""
    own = _OWN.get(algorithm, {})
    operators = defaults["operators"] | _OPERATORS | own.get("operators", {})
    return defaults | {"bits": 10, "balance": "reference"} | own | {"operators": operators}
