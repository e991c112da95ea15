import pickle
import random

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from fuzzyemo import FuzzyRuleClassifier, MRMRSelector, RuleBase
from fuzzyemo.rules.inputs import encode, fingerprint
from tests.mining.tables import planted
from tests.rules.examples import plain_model

presets = pytest.mark.parametrize("preset", ["default", "paper"])


@pytest.mark.filterwarnings("ignore::fuzzyemo.FuzzyEmoWarning")
@parametrize_with_checks(
    [FuzzyRuleClassifier(), FuzzyRuleClassifier(preset="paper"), MRMRSelector()]
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("n_rows", [300, 3000])
def test_planted_rules_are_found(n_rows):
    model = FuzzyRuleClassifier().fit(*planted(n_rows))
    assert model.score(*planted(2000, seed=1, noise=0)) > 0.94
    assert len(model.rule_base_.rules) <= 12
    assert {variable.name for variable in model.rule_base_.variables} >= {"heat", "size", "colour"}


def test_a_few_columns_are_found_among_hundreds():
    X, y = planted(400)
    noise = pd.DataFrame(np.random.default_rng(1).normal(size=(400, 300))).add_prefix("noise")
    rules = FuzzyRuleClassifier().fit(pd.concat([noise, X], axis=1), y).rule_base_
    assert {variable.name for variable in rules.variables} == {"heat", "size", "colour"}


def test_an_exact_concept_is_learnt_exactly():
    X = pd.DataFrame(np.random.default_rng(0).choice(list("abc"), (600, 6)), columns=list("uvwxyz"))
    y = (X["u"] == X["v"]) | (X["w"] == "a")
    assert FuzzyRuleClassifier().fit(X[:300], y[:300]).score(X[300:], y[300:]) == 1


@presets
def test_the_saved_file_is_the_whole_model(preset, tmp_path):
    X, y = planted(missing=0.1)
    model = FuzzyRuleClassifier(preset=preset).fit(X, y)
    model.rule_base_.save(tmp_path / "rules.toml")
    rows = X.assign(flag=X["flag"].map({True: "true", False: "false"}))
    by_hand = [max(votes, key=votes.get) for _, votes in plain_model(tmp_path / "rules.toml", rows)]
    assert by_hand == list(model.predict(X))
    assert RuleBase.load(tmp_path / "rules.toml") == model.rule_base_
    recorded = model.rule_base_.provenance["data"]["fingerprint"]
    assert recorded == fingerprint(encode(model.rule_base_.variables, X[::-1]))


@presets
@pytest.mark.parametrize("seed", range(8))
def test_every_rule_base_on_the_path_keeps_the_promises(preset, seed):
    draw = np.random.default_rng(seed)
    X, y = planted(int(draw.choice([80, 400, 1800])), seed, noise=0.3, missing=0.05)
    most, longest, n_terms = (int(draw.integers(*span)) for span in [(1, 9), (1, 4), (2, 8)])
    limits = {"max_rules": most, "max_conditions": longest, "n_terms": n_terms}
    model = FuzzyRuleClassifier(preset=preset, **limits).fit(X, y)
    sizes = [len(rules.rules) for rules in model.path_]
    assert sizes == sorted(set(sizes))
    assert sizes[0] <= 3
    assert sizes[-1] <= most
    assert model.rule_base_ in model.path_
    for rules in model.path_:
        assert all(len(rule.conditions) <= longest for rule in rules.rules)
        assert len({frozenset(rule.conditions) for rule in rules.rules}) == len(rules.rules)
        assert all(len(v.terms) <= n_terms for v in rules.variables if not v.categorical)
        for rule, firing in zip(rules.rules, rules.firings(X).T, strict=True):
            shares = {label: np.average(y == label, weights=firing) for label in rules.classes}
            most_common = shares[rule.then] > max(shares.values()) - 0.01
            assert shares[rule.then] > (y == rule.then).mean() or (
                preset == "paper" and most_common
            )


@presets
def test_every_class_keeps_a_rule(preset):
    X, y = planted()
    rules = FuzzyRuleClassifier(preset=preset, max_rules=3).fit(X, y).rule_base_
    assert {rule.then for rule in rules.rules} == set(y)


def test_the_paper_preset_has_the_published_shape():
    rules = FuzzyRuleClassifier(preset="paper").fit(*planted()).rule_base_
    assert len(rules.rules) <= 10
    assert len(rules.variables) <= 3
    assert rules.variable("heat").term_names == ("low", "medium", "high")
    assert all(len(c.terms) == 1 for rule in rules.rules for c in rule.conditions)
    curve = rules.provenance["search"]["ga_fitness"]
    assert curve == sorted(curve)
    assert curve[0] < curve[-10] == curve[-1]


@presets
def test_the_same_rows_and_seed_give_the_same_rules_and_leave_global_state_alone(preset):
    X, y = planted()
    before = random.getstate(), pickle.dumps(np.random.get_state())  # noqa: NPY002
    first = FuzzyRuleClassifier(preset=preset).fit(X, y).rule_base_
    assert first == FuzzyRuleClassifier(preset=preset).fit(X[::-1], y[::-1]).rule_base_
    assert before == (random.getstate(), pickle.dumps(np.random.get_state()))  # noqa: NPY002


@presets
def test_the_users_peaks_never_move(preset):
    model = FuzzyRuleClassifier(preset=preset, peaks={"Heat": [15.123, 21, 26]}).fit(*planted())
    assert model.rule_base_.variable("heat").peaks == (15.123, 21, 26)


def test_it_works_in_a_searched_pipeline_and_pickles():
    X, y = planted()
    pipeline = make_pipeline(MRMRSelector(3), FuzzyRuleClassifier())
    search = GridSearchCV(pipeline, {"fuzzyruleclassifier__max_rules": [1, 6]}, cv=2).fit(X, y)
    assert search.best_params_ == {"fuzzyruleclassifier__max_rules": 6}
    assert list(pickle.loads(pickle.dumps(search)).predict(X)) == list(search.predict(X))


def test_columns_are_matched_by_name_and_arrays_by_place():
    X, y = planted()
    model = FuzzyRuleClassifier().fit(X.astype({"colour": "category"}), y)
    expected = list(model.predict(X))
    assert list(model.predict(X.iloc[:, ::-1].assign(more=1))) == expected
    assert list(model.predict(X.iloc[0, ::-1].to_dict())) == expected[:1]
    numbered = X.set_axis(range(5), axis=1)
    assert list(FuzzyRuleClassifier().fit(numbered, y).predict(numbered.iloc[:, ::-1])) == expected
    with pytest.warns(UserWarning, match="feature names"):
        assert list(model.predict(X.to_numpy())) == expected


@pytest.mark.parametrize("labels", [(7, -3, 100), (0.5, 2.0, 1.0), ("None", "NA", "温度")])
def test_labels_come_back_as_they_went_in(labels):
    X, y = planted()
    y = y.map(dict(zip(["hot", "red", "plain"], labels, strict=True)))
    model = FuzzyRuleClassifier().fit(X, y)
    assert model.classes_.tolist() == sorted(labels)
    assert (model.predict(X) == y).mean() > 0.9


def test_balanced_weights_raise_the_recall_of_a_rare_class():
    draw = np.random.default_rng(0)
    y = draw.random(1000) < 0.05
    X = (draw.normal(size=1000) + y)[:, None]
    recalls = [
        FuzzyRuleClassifier(class_weight=weight).fit(X, y).predict(X[y]).mean()
        for weight in (None, "balanced")
    ]
    assert recalls[0] < 0.3 < 0.55 < recalls[1]


def test_the_scale_of_fractional_weights_does_not_matter():
    X, y = planted()
    weighted = FuzzyRuleClassifier().fit(X, y, sample_weight=np.full(300, 2**-10))
    assert str(weighted.rule_base_) == str(FuzzyRuleClassifier().fit(X, y).rule_base_)


def test_groups_keep_rules_that_only_recognise_a_group_out():
    draw = np.random.default_rng(0)
    groups = np.repeat(np.arange(60), 30)
    signal = draw.normal(size=60)
    y = (signal + draw.normal(size=60) > 0)[groups]
    X = np.c_[signal, draw.normal(size=(60, 10))][groups] + draw.normal(0, 0.1, (1800, 11))
    sizes = [
        len(FuzzyRuleClassifier().fit(X, y, groups=g).rule_base_.rules) for g in (None, groups)
    ]
    assert sizes[1] <= sizes[0] / 2


def test_mrmr_passes_over_a_copy_of_its_first_choice():
    X, y = planted(1000)
    selector = MRMRSelector(2).fit(X.assign(copy=X["heat"] * 2), y)
    assert list(selector.get_feature_names_out()) == ["heat", "colour"]
    assert selector.relevance_[-1] == selector.relevance_.max()


@pytest.mark.parametrize(("name", "floor"), [("pima", 0.72), ("crx", 0.82), ("segment", 0.94)])
def test_real_tables(name, floor, shared_data):
    from sklearn.model_selection import StratifiedKFold, cross_val_score

    X = pd.read_csv(shared_data / "tables" / f"{name}.csv")
    y, folds = X.pop("class"), StratifiedKFold(3, shuffle=True, random_state=0)
    assert cross_val_score(FuzzyRuleClassifier(), X, y, cv=folds).mean() > floor
