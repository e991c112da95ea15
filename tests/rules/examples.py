"""Small rule bases, and a plain reading of the model to check the kernels against."""

import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzyemo.rules import Condition, Rule, RuleBase, Term, Variable
from fuzzyemo.rules.variable import special_term


def wine_rules():
    alcohol = (Term("low", 0.2, 12.0), Term("medium", 0.5, 13.0), Term("high", 0.3, 14.0))
    cask = (Term("oak", 0.6), Term("steel", 0.3), Term("clay", 0.1))
    return RuleBase(
        (Variable("alcohol", alcohol), Variable("cask", cask, categorical=True)),
        (
            Rule(1, (Condition("alcohol", ("high",)), Condition("cask", ("oak",))), "barolo", 2),
            Rule(2, (Condition("alcohol", ("low",)),), "barbera", 1.5),
        ),
        ("barbera", "barolo"),
        (0.1, 0.4),
        target="wine",
    )


def random_rules(seed):
    """A rule base with runs of terms and categories, and rows that hit its edge cases."""
    random = np.random.default_rng(seed)
    variables, columns = [Variable.from_categories("c", list("pqrs"))], {}
    columns["c"] = random.choice(np.array([*"pqrsz", None], dtype=object), 700)
    for name in "xyz":
        peaks = np.cumsum(random.uniform(0.1, 2, random.integers(2, 8))) - 3
        variables.append(Variable.from_peaks(name, peaks))
        special = [*peaks, np.nan, np.inf, -np.inf, 1e300, -1e300]
        columns[name] = random.choice([*special, *random.uniform(-4, 8, 30)], 700)
    rules = RuleBase(tuple(variables), (), ("a", "b", "c"), tuple(random.uniform(0.1, 1, 3)))
    for _ in range(random.integers(1, 9)):
        premise = {}
        for at in random.permutation(4)[: random.integers(1, 5)]:
            words = variables[at].term_names
            first, last = np.sort(random.integers(len(words), size=2))
            premise[variables[at].name] = words[first : last + 1]
        rules = rules.with_rule(premise, random.choice(rules.classes), random.uniform(0.1, 3))
    return rules, pd.DataFrame(columns)


def plain_truth(variable, named, value):
    words = variable.get("categories") or variable["terms"]
    shares = dict(zip(words, variable["shares"], strict=True))
    missing, other = variable.get("missing_term"), variable.get("other_term")
    if pd.isna(value) or value in variable.get("missing_codes", []):
        return float(missing in named) if missing else sum(shares[word] for word in named)
    if "categories" in variable:
        if value in words and value not in (missing, other):
            return float(value in named)
        known = sum(shares[word] for word in named if word != missing)
        return float(other in named) if other else known / (1 - shares.get(missing, 0))
    peaks = variable["peaks"]
    value = min(max(value, peaks[0]), peaks[-1])
    left = max(at for at in range(len(peaks) - 1) if peaks[at] <= value)
    part = (value - peaks[left]) / (peaks[left + 1] - peaks[left])
    return (1 - part) * (words[left] in named) + part * (words[left + 1] in named)


def plain_model(path, frame):
    """Firings and votes for each row, from the saved file and nothing else."""
    model = tomllib.loads(path.read_text(encoding="utf-8"))
    for row in frame.to_dict("records"):
        votes = {each["label"]: each["base_weight"] for each in model.get("classes", [])}
        votes = votes or {"rises": model["base_value"], "falls": 0}
        firings = []
        for rule in model.get("rules", []):
            firing = 1.0
            for name, named in rule["if"].items():
                named = named if isinstance(named, list) else [named]
                firing *= plain_truth(model["variables"][name], named, row[name])
            votes[rule["then"]] += rule["weight"] * firing
            firings.append(firing)
        yield firings, votes


def with_special_terms(rules, seed):
    """`random_rules` with missing terms, a missing code and, for odd seeds, pooled categories."""
    random = np.random.default_rng(seed)
    added = {"c": ["other", "missing"][1 - seed % 2 :], "x": ["missing"], "y": ["missing"], "z": []}
    variables = []
    for variable in rules.variables:
        kinds = added[variable.name]
        terms = [replace(t, share=t.share * (1 - 0.1 * len(kinds))) for t in variable.terms]
        terms += [special_term(kind, 0.1, []) for kind in kinds]
        variables.append(replace(variable, terms=terms, missing_codes=variable.peaks[:1]))

    def widened(condition):
        extra = [kind for kind in added[condition.variable] if random.random() < 0.5]
        kept = () if extra and random.random() < 0.4 else condition.terms
        return Condition(condition.variable, (*kept, *extra))

    changed = [replace(rule, conditions=map(widened, rule.conditions)) for rule in rules.rules]
    return replace(rules, variables=variables, rules=changed)


def as_regression(rules, unit=1.0):
    """The same premises, for a number: the first class's rules lower it, the others raise it."""
    changed = [
        replace(r, then="falls" if r.then == rules.classes[0] else "rises", weight=r.weight * unit)
        for r in rules.rules
    ]
    return RuleBase(rules.variables, changed, (), (-2.5 * unit,), target="amount")


def survey_variables():
    """One variable of each kind that format 2 added."""

    def categories(names, *shares):
        return [Term(name, share) for name, share in zip(names, shares, strict=True)]

    days = [Term("low", 0.5, 10.0), Term("high", 0.3, 90.0), special_term("missing", 0.2, [])]
    jobs = categories(["clerk", "cook", "nurse, senior", "missing"], 0.3, 0.2, 0.2, 0.1)
    jobs += [special_term("other", 0.1, []), special_term("missing", 0.1, ["missing"])]
    sport = categories(["never", "rarely", "sometimes", "often", "always"], 0.1, 0.2, 0.2, 0.2, 0.1)
    return (
        Variable("last_order", days, missing_codes=(999, -9)),
        Variable("job", jobs, True),
        Variable("sport", [*sport, special_term("missing", 0.2, [])], True, ordered=True),
        Variable("children", [Term(str(count), 0.2, float(count)) for count in range(5)]),
        Variable(
            "town", categories(["Ayr", "007", "true"], 0.5, 0.3, 0.2), True, missing_codes=[9]
        ),
    )


SURVEY_PREMISES = [
    {"last_order": "missing"},
    {"job": ["cook", "nurse, senior", "missing", "other", "(missing)"], "children": ["3", "4"]},
    {"sport": ["often", "always", "missing"], "town": ["Ayr", "true"]},
    {"last_order": ["high", "missing"], "job": "other"},
    {"sport": ["never", "rarely"], "last_order": "low", "town": "007"},
]


def survey_rules():
    rules = RuleBase(survey_variables(), (), ("left", "stayed", "paused"), (0, 0.6, 0.1))
    outcomes = [("left", 4), ("stayed", 0.9), ("left", 1.25), ("paused", 2.1), ("stayed", 0.5)]
    for premise, outcome in zip(SURVEY_PREMISES, outcomes, strict=True):
        rules = rules.with_rule(premise, *outcome)
    return replace(rules, target="status", probability_scale=1.5)


def spending_rules():
    rules = RuleBase(survey_variables(), (), (), (-35.5,), target="spend")
    for premise, effect in zip(SURVEY_PREMISES, [-40, 12.3, 7, -0.25, 3], strict=True):
        rules = rules.with_rule(premise, "rises" if effect > 0 else "falls", abs(effect))
    return rules


def survey_rows(count=400):
    """Rows with blanks, missing codes, unseen categories and other spellings."""
    cells = {
        "last_order": [0, 10, 33.3, 50, 90, 400, 999, -9, np.nan, np.inf],
        "job": ["clerk", " COOK", "nurse, senior", "missing", "other", "pilot", "", " ", None],
        "sport": ["never", "Rarely", "sometimes", "often ", "always", "daily", "missing", "", None],
        "children": [-1, 0, 1, 2, 2.5, 3, 4, 7, np.nan],
        "town": ["Ayr", "ayr", "007", "7", "7.0", "TRUE", "1", "9", "9.0", "Oban", None],
    }
    random = np.random.default_rng(0)
    picks = {
        name: random.choice(np.array(each, dtype=object), count) for name, each in cells.items()
    }
    return pd.DataFrame(picks).astype({"last_order": float, "children": float})


def staff():
    """Twenty people, of whom five left."""
    X = pd.DataFrame(
        {
            "age": np.repeat([25, 55, 25, 55], [4, 6, 4, 6]),
            "overtime": np.repeat(["Yes", "No"], 10),
            "team": np.where(np.isin(range(20), [0, 1, 18, 19]), "sales", "lab"),
        }
    )
    return X, np.where(np.isin(range(20), [0, 1, 2, 4, 10]), "Yes", "No")


def staff_rules():
    """A rule of each wording: less likely, more likely, plain, and a correction."""
    variables = [
        Variable.from_peaks("age", [30, 50]),
        Variable.from_categories("overtime", ["No", "Yes"]),
        Variable.from_categories("team", ["lab", "sales"]),
    ]
    rules = RuleBase(variables, [], ["No", "Yes"], [2.2, 0.1], target="left")
    rules = rules.with_rule({"age": "high"}, "No", 0.5).with_rule({"overtime": "Yes"}, "Yes", 2)
    rules = rules.with_rule({"age": "low", "overtime": "Yes"}, "Yes", 0.95)
    return rules.with_rule({"team": "sales"}, "No", 0.25).measured(*staff())
