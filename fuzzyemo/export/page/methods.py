"""A Methods paragraph for a paper, from what the rule file records.

Anyone may edit that record, so an entry that is missing or makes no sense is passed over.
"""

from collections.abc import Iterator
from typing import Any

from fuzzyemo.audit.finding import joined
from fuzzyemo.common.names import counted, printable
from fuzzyemo.common.version import __version__
from fuzzyemo.evaluation.result import Evaluation
from fuzzyemo.export.page.summary import Score, folds_phrase
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.figures import recorded
from fuzzyemo.rules.matching import lineage
from fuzzyemo.rules.text import number, scale_text, word

PAPER_TITLE = (
    "Recognition of Emotional Categories Using Mined Fuzzy Rules From Electroencephalogram Signals "
    "With Gated Eye Track Data Approach"
)
_PRESETS = {
    "default": "Columns were screened, and cut into terms by entropy. Rules were found by a beam "
    "search over combinations of terms, which on small tables also uses synthetic rows labelled by "
    "a smoother model. Weights and peaks were fitted with a penalty, and a genetic algorithm "
    "pruned the rules, after Sedehi et al. (2024).",
    "paper": "Mining followed Sedehi et al. (2024): columns were chosen by mRMR and terms cut by "
    "entropy, and a lookup table of rules was pruned by a genetic algorithm.",
}
_SETTINGS = {
    "max_rules": "at most {} rules",
    "max_conditions": "at most {} conditions a rule",
    "n_terms": "{} terms for each numeric column",
    "class_weight": "class weights ({})",
    "monotonic": "monotonic effects ({})",
    "peaks": "given peaks ({})",
    "ordered": "ordered categories ({})",
    "missing_codes": "codes for missing values ({})",
}


def methods_text(rules: RuleBase, score: Score) -> str:
    parts = [*_features(rules), *_origin(rules), *_model(rules), *_scoring(score)]
    return printable(" ".join(filter(None, parts)))


def references(rules: RuleBase) -> list[str]:
    return [
        f"The fuzzyemo maintainers. fuzzyemo, version {_version(rules)}. Computer software.",
        f"Sedehi, J. F., Dabanloo, N. J., Maghooli, K., & Sheikhani, A. (2024). {PAPER_TITLE}.",
    ]


def _version(rules: RuleBase) -> str:
    return printable(rules.provenance.get("version", __version__))


def _table(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _plain(value: object) -> str:
    """A recorded value without Python's brackets and quotes."""
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_plain(each)}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_plain, value))
    if isinstance(value, float):
        return number(value)
    return f"{value:,}" if type(value) is int else str(value)


def _features(rules: RuleBase) -> Iterator[str]:
    recipe = recorded(rules, "recipe")
    if {"window", "step", "low", "high"} <= recipe.keys():
        said = {key: _plain(value) for key, value in recipe.items()}
        cleaned = ", cleaned by ICA" if recipe.get("ica") else ""
        yield (
            f"Recordings were band-passed at {said['low']}–{said['high']} Hz{cleaned} and cut into "
            f"windows of {said['window']} s, one every {said['step']} s."
        )
        steps = [
            # A recipe lists the eye features also for a study without eye files.
            "eye features where recorded" if name == "eye" else f"{name} features"
            for name in _table(recipe.get("sets"))
        ]
        steps += [
            key.replace("_", " ") for key in ("relative_power", "asymmetry") if recipe.get(key)
        ]
        means = ["scalp regions"] if recipe.get("regions") else []
        if said.get("trailing_average", "1") != "1":
            means.append(f"the last {said['trailing_average']} windows")
        if steps:
            averaged = f", averaged over {' and over '.join(means)}" if means else ""
            yield f"Each window was described by {joined(steps)}{averaged}."
        yield scale_text(rules)


def _origin(rules: RuleBase) -> Iterator[str]:
    steps, settings = lineage(rules), rules.provenance.get("settings")
    tunings = [step for step in steps if "edits" not in step]
    data = _table(tunings[0].get("parent_data") if tunings else rules.provenance.get("data"))
    if isinstance(settings, dict) and (data or not tunings):
        source = ""
        if {"rows", "columns"} <= data.keys():
            source = f" from {_plain(data['rows'])} rows of {_plain(data['columns'])} columns"
        chosen = [
            form.format(_plain(settings[k])) for k, form in _SETTINGS.items() if k in settings
        ]
        chosen = chosen or ["the default settings"]
        if "random_state" in settings:
            chosen.append(f"seed {settings['random_state']}")
        program = f"fuzzyemo {_version(rules)}"
        yield f"Fuzzy rules were mined with {program}{source}, using {joined(chosen)}."
        yield _PRESETS.get(str(settings.get("preset", "default")), "")
        if data.get("groups"):
            yield f"Evidence was counted by group ({_plain(data['groups'])})."
        if "weights" in data:
            yield "The rows were weighted."
    else:
        yield f"A given set of fuzzy rules was examined with fuzzyemo {__version__}."
    for step in steps:
        if "edits" not in step:
            rows = f" on {_plain(step['rows'])} rows" if "rows" in step else ""
            labelled = (
                f", {_plain(step['labelled'])} of them labelled" if "labelled" in step else ""
            )
            level = f" (level: {_plain(step['level'])})" if "level" in step else ""
            yield f"The rules were then tuned{rows}{labelled}{level}."
        elif isinstance(step["edits"], list) and step["edits"]:
            yield f"They were then edited by hand ({'; '.join(map(str, step['edits']))})."
    if rules.exploratory:
        yield "Chance could not be ruled out, so the rules are exploratory."


def _model(rules: RuleBase) -> Iterator[str]:
    goal = "" if rules.target is None else f" to predict {word(rules.target)}"
    yield (
        f"The model is a zero-order Sugeno system that uses {counted(len(rules.rules), 'rule')} "
        f"with {counted(rules.n_conditions, 'condition')} on "
        f"{counted(len(rules.used_variables), 'variable')}{goal}. Numeric terms are triangular, "
        "and a rule fires as the product of its conditions."
    )
    if rules.regression:
        floor = "" if rules.floor is None else f", and is at least {number(rules.floor)}"
        yield f"The prediction is a base value plus each rule's effect times its firing{floor}."
    else:
        yield "Each class sums its rules' weighted firings, and a softmax gives the probabilities."


def _scoring(score: Score) -> Iterator[str]:
    if (result := score.result) is None:
        return
    rows = counted(result.rows, "row")
    if result.folds:
        yield (
            f"Performance was estimated by cross-validation on {rows}, in {folds_phrase(result)}, "
            "with all of the mining repeated in each fold."
        )
    else:
        known = "that they were not fitted to" if result.training_data is False else "of a table"
        yield f"The rules were scored, unchanged, on {rows} {known}."
    figures = [
        f"{tile.name if tile.name[1:].isupper() or len(tile.name) < 3 else tile.name.lower()} "
        + tile.value
        + (f" ({tile.remarks[0]})" if tile.remarks[0] else "")
        for tile in score.tiles
    ]
    yield f"The scores, with 95% intervals, were {joined(figures)}."
    if isinstance(result, Evaluation) and result.sensitivity is not None:
        yield f"The positive class was {word(result.focus)}."
    if result.within_chance:
        yield "Chance could have given such scores."
