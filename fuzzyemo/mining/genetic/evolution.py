"""The genetic algorithm that prunes rules, on PyGAD, and the scores that it maximises."""

import logging
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.rules.firing import NOTICEABLE_FIRING

_MOST_GENERATIONS = 500


class Evolution(NamedTuple):
    best: Ints
    curve: list[float]  # the best fitness of each generation


def evolve(
    population: Ints,
    fitness: Callable[[Ints], Floats],
    mutate: Callable[[Ints], Ints],
    random: np.random.Generator,
    patience: int,
) -> Evolution:
    """Breed from `population` until `patience` generations bring no gain. The best never dies."""
    import pygad

    # PyGAD's own operators loop over genes in Python, at ten times the cost of these.
    def select(scores: Floats, count: int, ga: Any) -> tuple[Ints, Ints]:
        rivals = random.integers(len(scores), size=(count, 3))
        best = rivals[np.arange(count), np.argmax(np.asarray(scores)[rivals], axis=1)]
        return ga.population[best].copy(), best

    def cross(parents: Ints, shape: tuple[int, int], _: Any) -> Ints:
        mothers, fathers = parents[random.integers(len(parents), size=(2, shape[0]))]
        return np.asarray(np.where(random.random(shape) < 0.5, mothers, fathers))

    ga = pygad.GA(
        num_generations=_MOST_GENERATIONS,
        num_parents_mating=len(population) // 2,
        initial_population=population,
        gene_type=int,
        fitness_func=lambda _, batch, __: fitness(np.asarray(batch, dtype=np.int64)),
        fitness_batch_size=len(population),
        parent_selection_type=select,
        crossover_type=cross,
        mutation_type=lambda children, _: mutate(np.asarray(children, dtype=np.int64)),
        keep_elitism=2,
        stop_criteria=f"saturate_{patience}",
        random_seed=int(random.integers(2**31)),
        suppress_warnings=True,
        logger=logging.getLogger(__name__),
    )
    ga.run()
    best = ga.population[int(np.argmax(ga.last_generation_fitness))]
    return Evolution(
        np.asarray(best, dtype=np.int64), [float(f) for f in ga.best_solutions_fitness]
    )


def winners(weights: Floats, firings: Floats, labels: Ints) -> Ints:
    """Each row's class with the largest vote. `firings` has shape (entries, rows)."""
    by_class = (labels[:, None] == np.arange(labels.max() + 1)) * weights[:, None]
    return np.asarray((firings.T @ by_class.astype(np.float32)).argmax(axis=1))


def accuracy_and_coverage(
    weights: Floats, firings: Floats, labels: Ints, sample: Sample
) -> tuple[float, float]:
    """The shares of the rows that are predicted right, and that some rule fires on.

    `firings` has shape (entries, rows). The first entries are the classes' base weights.
    """
    n_classes = len(sample.classes)
    right = winners(weights, firings, labels) == sample.labels
    covered = firings[n_classes:].max(axis=0, initial=0) >= NOTICEABLE_FIRING
    total = sample.weights.sum()
    return float(sample.weights @ right / total), float(sample.weights @ covered / total)
