from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fuzzyemo import FuzzyEmoError, FuzzyEmoWarning
from fuzzyemo.audit import audit
from fuzzyemo.rules.inputs import encode, fingerprint
from tests.audit.bases import random_rules, toy, wine_rules, wine_table

HIGH = toy(({"a": "high"}, "yes", 1), base_weights=[0, 0.1])


def test_figures_worked_by_hand():
    result = audit(HIGH, pd.DataFrame({"a": [1.5, 2, 0, 0, 2]}), ["no", "yes", "no", "no", "yes"])
    (rule,) = result.statistics
    assert (rule.coverage, rule.precision, rule.lift) == pytest.approx((0.5, 0.8, 2))
    assert (result.accuracy, rule.accuracy_lost, result.uncovered) == pytest.approx((0.8, 0.2, 0.4))
    assert (rule.rows.tolist(), rule.counterexamples.tolist()) == ([2, 5, 1], [1])


@pytest.mark.parametrize("equal_weights", [False, True])
def test_accuracy_lost_is_that_of_dropping_the_rule_even_in_ties(equal_weights):
    X, y = wine_table()
    rules = random_rules(X, sorted(set(y)), 15)
    if equal_weights:
        even = [replace(rule, weight=0.3) for rule in rules.rules]
        rules = replace(rules, rules=even, base_weights=[0.1] * 3)
    whole = np.mean(rules.predict(X) == y)
    lost = [whole - np.mean(rules.without_rule(r.id).predict(X) == y) for r in rules.rules]
    assert [each.accuracy_lost for each in audit(rules, X, y).statistics] == pytest.approx(lost)


def test_the_interval_agrees_with_scipy():
    rules, (X, y) = wine_rules(), wine_table()
    firing = rules.firings(X)[:, 3]
    reference = stats.bootstrap(
        (firing * (y == "grignolino").to_numpy(), firing),
        lambda part, whole, axis: part.sum(axis) / whole.sum(axis),
        paired=True,
        method="percentile",
        random_state=0,
    )
    interval = audit(rules, X, y).statistics[3].interval
    assert interval == pytest.approx(tuple(reference.confidence_interval), abs=0.01)


def test_pooling_many_rows_keeps_the_width_of_the_interval():
    labels = np.repeat(["yes", "no"], 10_000)
    low, high = audit(HIGH, pd.DataFrame({"a": [2] * 20_000}), labels).statistics[0].interval
    assert high - low == pytest.approx(2 * 1.96 * 0.5 / np.sqrt(20_000), rel=0.1)


def test_copies_within_a_group_do_not_narrow_the_interval():
    people = np.repeat(np.arange(10), 100)
    data = HIGH, pd.DataFrame({"a": [2] * 1000}), np.where(people < 5, "yes", "no")
    assert np.ptp(audit(*data).statistics[0].interval) < 0.07
    grouped = audit(*data, groups=people)
    assert grouped.statistics[0].interval == pytest.approx((0.2, 0.8))
    assert "1,000 rows in 10 groups" in str(grouped)


def test_one_group_gives_no_interval():
    with pytest.warns(FuzzyEmoWarning, match="fewer than 5 groups"):
        result = audit(HIGH, pd.DataFrame({"a": [2, 2]}), ["yes", "no"], groups=["p", "p"])
    assert "50.0% yes (no interval)" in str(result)


def test_the_seed_decides_the_interval():
    first, again, other = (audit(wine_rules(), *wine_table(), random_state=s) for s in (1, 1, 2))
    assert first == again != other


def test_without_labels_there_is_coverage_only():
    record = audit(HIGH, pd.DataFrame({"a": [2, 0]})).to_dict()
    (rule,) = record["rules"]
    assert (record["accuracy"], rule["precision"], rule["coverage"]) == (None, None, 0.5)


def test_rows_keep_their_numbers_when_others_are_left_out():
    table = pd.DataFrame({"a": [2, 2, 2]}, index=[4, 7, 9])
    with pytest.warns(FuzzyEmoWarning, match="1 row with no label"):
        assert audit(HIGH, table, ["yes", None, "no"]).statistics[0].rows.tolist() == [5, 10]
    assert audit(HIGH, table.set_axis(list("xyz"))).statistics[0].rows.tolist() == [1, 2, 3]


def test_the_training_table_is_recognised_in_any_order():
    rules, (X, _) = wine_rules(), wine_table()
    assert audit(rules, X).training_data is None
    data = {"rows": len(X), "fingerprint": fingerprint(encode(rules.variables, X))}
    for provenance in ({"data": data}, {"lineage": [{"parent_data": data}]}):
        mined = replace(rules, provenance=provenance)
        assert audit(mined, X.iloc[::-1]).training_data is True
        assert audit(mined, X.head(50)).training_data is False
    assert "from the training data, so they flatter" in str(audit(mined, X))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"X": pd.DataFrame({"a": []})}, "no rows"),
        ({"X": pd.DataFrame({"b": [1]})}, "table lacks: 'a'"),
        ({"X": pd.DataFrame({"a": [1]}), "y": ["yes", "no"]}, "y has 2 labels"),
        ({"X": pd.DataFrame({"a": [1]}), "groups": "person"}, "Pass the column itself"),
        ({"X": pd.DataFrame({"a": [1]}), "y": [7]}, "none of the labels"),
        ({"X": pd.DataFrame({"a": [1]}), "resamples": 2}, "needs a table with labels"),
        ({"y": ["yes"]}, "Give X too"),
        ({"resamples": 2}, "needs a table with labels"),
        ({"resamples": -1}, "Use 0 to 1,000"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(FuzzyEmoError, match=message):
        audit(HIGH, **arguments)


def test_mean_firing_keeps_its_old_name_too():
    result = audit(HIGH, pd.DataFrame({"a": [2, 1.5, 0]}))
    (own,), (record,) = result.statistics, result.to_dict()["rules"]
    assert own.mean_firing == own.coverage == record["mean_firing"] == record["coverage"] == 0.5


def test_the_audit_as_a_table():
    result = audit(wine_rules(), *wine_table())
    frame, own = result.to_frame().set_index("id"), result.statistics[3]
    figures = frame.loc[4, ["precision", "interval_low", "interval_high", "n_rows"]]
    assert figures.tolist() == [own.precision, *own.interval, len(own.rows)]
    assert len(audit(replace(wine_rules(), rules=()), *wine_table()).to_frame()) == 0
