"""Forward selection, editing and backward elimination, each step judged by loss plus cost."""

from collections.abc import Iterator

import numpy as np

from fuzzyemo.common.arrays import Floats
from fuzzyemo.mining.fitting.weights import Fit
from fuzzyemo.mining.search.beam import Search, Shortlist
from fuzzyemo.mining.search.budget import Budget
from fuzzyemo.mining.search.forms import as_exceptions
from fuzzyemo.mining.search.lists import CategoryLists, with_disjoint_lists
from fuzzyemo.mining.terms.grid import Candidate

# Weights are refitted until a step would gain less than this part of a condition's price.
PRECISION = 0.15
# A wide table's promising columns are chosen again after this many searches.
_SEARCHES_PER_LOOK = 4
# One search may yield several rules, if the later ones gain this part of what the first did.
_RULES_PER_SEARCH, _FAIR_SHARE = 3, 0.6
# A rule of less weight than this would be stored as nothing.
LEAST_WEIGHT = 0.01


def grow(fit: Fit, budget: Budget, most: int, discount: float) -> Fit:
    """Add rules, up to `most`, while they earn their cost with its price times `discount`."""
    search = Search(fit, budget)
    for searches in range(1, 2 * most + 1):
        if len(fit.rules) >= most:
            break
        if search.narrowed and searches % _SEARCHES_PER_LOOK == 0:
            search = Search(fit, budget)
        count = min(most - len(fit.rules), max(_RULES_PER_SEARCH, fit.n_classes // 2))
        grown = _with_several(fit, search.propose(fit), budget, discount, count)
        if grown is fit:
            break
        fit = grown
    return fit


def overgrown(budget: Budget) -> int:
    """How many rules to grow, so that pruning has a choice."""
    return budget.max_rules + 2 + budget.max_rules // 5


def _with_several(fit: Fit, options: Shortlist, budget: Budget, discount: float, count: int) -> Fit:
    """Take up to `count` rules from one shortlist, scoring the rest again after each."""
    first_gain = 0.0
    for _ in range(count):
        if not options.rules:
            break
        test = fit.score_test(options.firings, options.labels)
        gains = test.gains
        # The discount is on the price of length only. Surcharges guard against chance.
        lengths = np.array([budget.length_cost(len(rule.premise)) for rule in options.rules])
        hurdles = options.costs - (1 - discount) * lengths
        worthwhile = gains > np.maximum(hurdles, first_gain * _FAIR_SHARE)
        if not worthwhile.any():
            break
        best = int(np.argmax(np.where(worthwhile, gains - options.costs, -np.inf)))
        first_gain, rule = first_gain or gains[best], options.rules[best]
        fit = fit.adding([rule]).stepped(test.step(best))
        fit = fit.optimised(max(PRECISION * budget.price, gains[best] / 10))
        others = [each.premise != rule.premise for each in options.rules]
        options = options.only((gains > first_gain / 4) & others)
    return fit.optimised(PRECISION * budget.price)


def with_best(fit: Fit, options: Shortlist, budget: Budget) -> Fit:
    """Add the new rule that gains most beyond its cost, even if none earns it."""
    taken = {rule.premise for rule in fit.rules}
    options = options.only(np.array([rule.premise not in taken for rule in options.rules], bool))
    if not options.rules:
        return fit
    test = fit.score_test(options.firings, options.labels)
    best = int(np.argmax(np.where(test.gradients > 0, test.gains - options.costs, -np.inf)))
    added = fit.adding([options.rules[best]]).stepped(test.step(best))
    added = added.optimised(PRECISION * budget.price)
    return added if added.weights[-1] >= LEAST_WEIGHT else fit


def give_every_class_a_rule(fit: Fit, budget: Budget) -> Fit:
    """Add a rule for each class that has none, where one would earn its cost on its own."""
    absent = sorted(set(range(fit.n_classes)) - {rule.label for rule in fit.rules})
    if not absent or not protected_classes(fit, budget):
        return fit
    search, empty = Search(fit, budget), Fit.start(fit.objective)
    for label in absent:
        rules, firings, labels, costs = search.propose(empty, [label])
        if rules and (empty.score_test(firings, labels).gains > costs).any():
            options = dict.fromkeys([*rules, *search.propose(fit, [label]).rules])
            fit = with_best(fit, search.shortlist(fit, list(options)), budget)
    return fit


def edit(fit: Fit, budget: Budget) -> Fit:
    """Try, for each rule, to drop, replace or add one condition."""
    search, tolerance = Search(fit, budget), PRECISION * budget.price
    old_costs = budget.costs(fit.rules, fit.contrasts)
    for index, old_cost in enumerate(old_costs, start=fit.n_classes):
        old = fit.entries[index]
        if old in budget.locked:
            continue
        rules, firings, labels, costs = search.shortlist(fit, _neighbours(fit, index, search), old)
        if not rules:
            continue
        old_cost += budget.overlap_price * CategoryLists(fit.grid, fit.rules).overlaps([old])[0]
        # The score test as it would be with the old rule gone.
        gradients, curvatures, shifts = fit.score_test(firings, labels)
        weight, variance, shift = fit.weights[index], fit.covariance[index, index], shifts[:, index]
        gradients = np.maximum(gradients + shift * weight / variance, 0)
        gains = (gradients**2 / (curvatures + shift**2 / variance) - weight**2 / variance) / 2
        best = int(np.argmax(gains - costs))
        if gains[best] - costs[best] + old_cost > tolerance:
            tried = fit.replacing(index, rules[best]).optimised(tolerance, steps=3)
            if tried.loss + costs[best] < fit.loss + old_cost:
                fit = tried
    return fit


def _neighbours(fit: Fit, index: int, search: Search) -> list[Candidate]:
    premise, label = fit.entries[index]
    curvatures, residuals = fit.curvatures, fit.state.residuals.copy()
    # What the residuals would be without this rule, to first order.
    residuals[label] += curvatures[label] * fit.firings[index] * np.float32(fit.weights[index])
    shorter = [premise[:at] + premise[at + 1 :] for at in range(len(premise))]
    stems = shorter + [premise] * (len(premise) < search.budget.max_conditions)
    parents = [Candidate(stem, label) for stem in stems]
    found = search.extend(parents, residuals, curvatures, 3 * len(stems))
    return [*parents[: len(shorter)], *found]


def prune(fit: Fit, budget: Budget) -> Fit:
    """Drop rules that do not earn their cost, and as many more as the limit demands."""
    fit = tidied(fit, budget)
    while fit.rules:
        earnings = worth(fit, budget)
        weakest = int(np.argmin(earnings))
        too_many = len(fit.rules) > budget.max_rules
        costs = budget.costs(fit.rules, fit.contrasts)
        # The Wald estimate is rough, so a close call is settled by refitting.
        if earnings[weakest] == np.inf or (earnings[weakest] > costs[weakest] and not too_many):
            break
        smaller = fit.dropping(fit.n_classes + weakest).optimised(PRECISION * budget.price)
        # Without the ridge penalty, which would reward a rule for sharing another's weight.
        if not too_many and smaller.state.loss - fit.state.loss > costs[weakest]:
            break
        fit = smaller
    return fit


def shrinking(fit: Fit, budget: Budget) -> Iterator[Fit]:
    """Ever smaller fits, down to one rule, or to one for each class that keeps its last."""
    while len(fit.rules) > max(len(protected_classes(fit, budget)), 1):
        weakest = int(np.argmin(worth(fit, budget)))
        fit = fit.dropping(fit.n_classes + weakest).optimised(max(0.05, fit.loss / 300))
        yield fit


def tidied(fit: Fit, budget: Budget) -> Fit:
    """Put rules in their best form, and drop those that have no weight or are no longer true."""
    fit = as_exceptions(fit, budget.locked)
    return without_idle_rules(with_disjoint_lists(fit, budget.locked), budget)


def without_idle_rules(fit: Fit, budget: Budget) -> Fit:
    """Drop rules that have no weight left, or whose class is no commoner where they fire."""
    while True:
        useful = (fit.weights[fit.n_classes :] >= LEAST_WEIGHT) & fit.contrasts.true
        useful |= np.array([rule in budget.locked for rule in fit.rules], dtype=np.bool_)
        if useful.all():
            return fit
        fit = fit.keeping(np.append([True] * fit.n_classes, useful)).optimised()


def protected_classes(fit: Fit, budget: Budget) -> set[int]:
    """The classes that keep their last rule. Of two classes, every rule speaks of both."""
    return {rule.label for rule in fit.rules} if 2 < fit.n_classes <= budget.max_rules else set()


def worth(fit: Fit, budget: Budget) -> Floats:
    """Each rule's Wald estimate of its gain, less its cost.

    A class's last rule goes last, and a locked one never.
    """
    first = fit.n_classes
    labels, weights = fit.labels[first:], fit.weights[first:]
    earnings = weights**2 / (2 * np.diag(fit.covariance)[first:])
    earnings -= budget.costs(fit.rules, fit.contrasts)
    if protected_classes(fit, budget):
        earnings[np.bincount(labels)[labels] == 1] += 1e12
    earnings[[rule in budget.locked for rule in fit.rules]] = np.inf
    return np.asarray(earnings)
