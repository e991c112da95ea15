"""The published method of Sedehi et al.: mRMR, a full lookup table, and a GA that prunes it."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from fuzzyemo.common.arrays import Floats, Ints
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.mining.assembly.assembler import Assembler, Mined, round_peaks
from fuzzyemo.mining.encoding.sample import Sample
from fuzzyemo.mining.genetic.evolution import accuracy_and_coverage, evolve, winners
from fuzzyemo.mining.mrmr import best_columns
from fuzzyemo.mining.search.lookup import generalisations, occupied_cells, settle_conflicts
from fuzzyemo.mining.settings import Settings
from fuzzyemo.mining.terms.entropy_cuts import partition
from fuzzyemo.mining.terms.grid import Candidate, Grid, Premise
from fuzzyemo.rules import RuleBase

COLUMNS, TERMS, RULES = 3, 3, 10
POPULATION, PATIENCE = 27, 10
MAX_CELLS = 1024

_ROWS = 10_000
_COVERAGE_REWARD = 0.2
_CLASS_REWARD = 0.02
_CONDITION_PRICE = 0.0002
# Small enough that the base weights decide only where no rule fires.
_BASE_WEIGHT = 0.01


def mine_as_published(whole: Sample, settings: Settings) -> Mined:
    whole = whole.merged().class_weighted()
    n_terms, longest = settings.n_terms or TERMS, settings.max_conditions or COLUMNS
    n_columns = min(max(COLUMNS, longest), len(whole.columns))
    if max(n_terms, TERMS) ** n_columns > MAX_CELLS:
        raise FuzzyEmoError(
            f"{n_columns} columns of {n_terms} terms are past the paper preset's limit of "
            f"{MAX_CELLS:,} lookup cells and 6 columns. Lower them, or use the default preset."
        )
    sample = whole.at_most(_ROWS)
    sample = sample.only_columns(sorted(best_columns(sample, n_columns)[0]))
    grid = Grid(*partition(sample, n_terms, settings.peaks, most_codes=0))
    round_peaks(grid, range(len(grid.values)), settings.peaks)
    cells = occupied_cells(grid, n_terms**n_columns) if len(grid.values) else []
    table = _Table(grid, cells, longest, settings.max_rules or RULES)
    kept, curve = table.evolved(np.random.default_rng(settings.seed))
    assembler = Assembler(grid, whole, settings, simplify=False)
    path = [table.rule_base(assembler, rules) for rules in table.shrinking(kept)][::-1]
    accuracies = [table.accuracy(rules) for rules in table.shrinking(kept)][::-1]
    return Mined(path[-1], path, accuracies, curve, table.predicted(kept))


class _Table:
    """Every rule that the GA can reach. A gene picks one form of a cell's rule, or drops it."""

    def __init__(self, grid: Grid, cells: list[Premise], longest: int, max_rules: int) -> None:
        sample, self.max_rules = grid.sample, max_rules
        self.sample, self.first = sample, len(sample.classes)
        forms = [generalisations(cell, longest) for cell in cells]
        premises = list(dict.fromkeys(premise for each in forms for premise in each))
        labels, confidence, self.support = settle_conflicts(grid, premises)
        self.rules = list(map(Candidate, premises, labels.tolist()))
        self.n_forms = np.array([len(each) for each in forms], dtype=np.int64)
        place = {premise: at for at, premise in enumerate(premises)}
        # The gene 0 points past the last rule.
        self.rule_of_gene = np.full((len(cells), self.n_forms.max(initial=0) + 1), len(premises))
        for row, each in zip(self.rule_of_gene, forms, strict=True):
            row[1 : len(each) + 1] = [place[premise] for premise in each]
        prior = sample.class_totals() / sample.weights.sum()
        base = np.maximum(np.round(_BASE_WEIGHT * prior, 5), 1e-5)
        self.weights = np.concatenate([base, np.maximum(confidence.round(2), 0.01)])
        self.labels = np.concatenate([np.arange(self.first), labels])
        self.firings = grid.firings([()] * self.first + premises)
        self.lengths = np.array([len(premise) for premise in premises])

    def evolved(self, random: np.random.Generator) -> tuple[list[int], list[float]]:
        """The rules that the GA keeps, most important first, and its curve."""
        if not self.rules:
            return [], []

        def mutate(children: Ints) -> Ints:
            form = random.integers(1, self.n_forms + 1, size=children.shape)
            other = np.where(random.random(children.shape) < 0.5, 0, form)
            return np.where(random.random(children.shape) < 2 / children.shape[1], other, children)

        population = np.ones((POPULATION, len(self.n_forms)), dtype=np.int64)
        for start in range(1, POPULATION, 4):
            population[start:] = mutate(population[start:])
        best, curve = evolve(population, self._fitness, mutate, random, PATIENCE)
        return self._expressed(best), curve

    def shrinking(self, kept: list[int]) -> list[list[int]]:
        """`kept`, then without one more of its least important rules each time."""
        sizes = [kept]
        for rule in reversed(kept):
            rest = [other for other in sizes[-1] if other != rule]
            if any(self.rules[other].label == self.rules[rule].label for other in rest):
                sizes.append(rest)
        return sizes

    def accuracy(self, kept: list[int]) -> float:
        return self._scores(kept)[0]

    def predicted(self, kept: list[int]) -> list[int]:
        return list(np.unique(winners(self._weights_of(kept), self.firings, self.labels)))

    def rule_base(self, assembler: Assembler, kept: list[int]) -> RuleBase:
        weights = self._weights_of(kept)
        own = np.concatenate([weights[: self.first], weights[self.first :][kept]])
        rules = assembler.rule_base([self.rules[at] for at in kept], own.tolist())
        return replace(rules, probability_scale=self._probability_scale(weights))

    def _expressed(self, genes: Ints) -> list[int]:
        """A chromosome's best-supported rules within the limit, each class's best first."""
        rules = np.unique(self.rule_of_gene[np.arange(len(genes)), genes])
        rules = rules[rules < len(self.rules)]
        rules = rules[np.argsort(-self.support[rules], kind="stable")]
        leads = np.zeros(len(rules), dtype=np.bool_)
        leads[np.unique(self.labels[self.first + rules], return_index=True)[1]] = True
        return [*rules[leads].tolist(), *rules[~leads].tolist()][: self.max_rules]

    def _weights_of(self, kept: list[int]) -> Floats:
        used = np.arange(len(self.weights)) < self.first
        used[self.first :][kept] = True
        return np.asarray(self.weights * used)

    def _scores(self, kept: list[int]) -> tuple[float, float]:
        used = [*range(self.first), *(self.first + at for at in kept)]
        return accuracy_and_coverage(
            self.weights[used], self.firings[used], self.labels[used], self.sample
        )

    def _fitness(self, population: Ints) -> Floats:
        members = [self._expressed(genes) for genes in population]
        accuracy, coverage = np.array([self._scores(kept) for kept in members]).T
        classes = np.array([len({self.rules[at].label for at in kept}) for kept in members])
        conditions = np.array([self.lengths[kept].sum() for kept in members])
        rewards = _COVERAGE_REWARD * coverage + _CLASS_REWARD * classes
        return np.asarray(accuracy + rewards - _CONDITION_PRICE * conditions)

    def _probability_scale(self, weights: Floats) -> float:
        """The factor on the votes that makes the training labels most likely."""
        votes = ((self.labels == np.arange(self.first)[:, None]) * weights) @ self.firings
        rows = np.arange(len(self.sample))

        def loss(scale: float) -> float:
            chances = log_softmax(scale * votes, axis=0)[self.sample.labels, rows]
            return float(-chances @ self.sample.weights + scale**2 / 50)

        found = minimize_scalar(loss, bounds=(0.1, 50), method="bounded", options={"xatol": 0.05})
        return round(float(found.x), 1)
