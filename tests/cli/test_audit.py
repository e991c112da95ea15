import json

import pytest

from tests.audit.files import wine_files


def test_findings_without_a_table(cli):
    findings = json.loads(cli("audit", "sedehi-theta", "--json").out)["findings"]
    assert "class_without_rule" in [finding["kind"] for finding in findings]


def test_groups_and_row_numbers_of_the_file(cli, tmp_path):
    def change(table):
        table.loc[:9, "class"] = None
        return table.assign(cellar=table.index % 6)

    record = json.loads(
        cli("audit", *wine_files(tmp_path, change), "--groups", "cellar", "--json").out
    )
    assert (record["rows"], record["groups"], min(record["rules"][0]["rows"])) == (168, 6, 11)


def test_a_table_without_labels(cli, tmp_path):
    outcome = cli("audit", *wine_files(tmp_path, lambda table: table.drop(columns="class")))
    assert "With no labels" in outcome.out
    assert "27.3% of rows" in outcome.out


def test_resamples_mine_the_chosen_columns_and_those_of_the_rules(cli, tmp_path):
    files = wine_files(tmp_path, lambda table: table.assign(giveaway=table["class"]))
    outcome = cli("audit", *files, "--resamples", 2, "--columns", "hue", "--json")
    variables = json.loads(outcome.out)["stability"]["variables"]
    assert set(variables) - {"hue"} == {"alcohol", "flavanoids", "color_intensity", "proline"}


@pytest.mark.parametrize("option", [("--resamples", 3), ("--groups", "g"), ("--target", "t")])
def test_options_that_need_a_table(cli, option):
    outcome = cli("audit", "sedehi-alpha", *option)
    assert (outcome.status, f"{option[0]} needs a table" in outcome.err) == (2, True)


def test_choosing_columns_needs_resamples(cli, tmp_path):
    assert "only with --resamples" in cli("audit", *wine_files(tmp_path), "--ignore", "hue").err
