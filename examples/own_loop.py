"""A micro-GA written by hand in DEAP's style, from the slots of an ed-deap toolbox."""

import ed_deap

toolbox = ed_deap.toolbox("sinha_13", encoding="binary", seed=1)
population = toolbox.initial(6)

for _ in range(300):
    offspring = [toolbox.clone(parent) for parent in toolbox.select(population, len(population))]
    for first, second in zip(offspring[::2], offspring[1::2], strict=True):
        toolbox.mate(first, second)
    for child in offspring:
        child.fitness.values = toolbox.evaluate(child)
    population = toolbox.restart(toolbox.elitism(population, offspring))

(best,) = toolbox.local_search(max(population, key=lambda individual: individual.fitness))
audited = ed_deap.audit(toolbox.problem, toolbox.decode(best))
print(f"cost: {audited.cost:,.2f}, feasible: {audited.feasible}")
