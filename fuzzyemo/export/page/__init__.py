"""The report: one HTML file that needs no server and no network."""

from typing import Any

import jinja2
import pandas as pd

from fuzzyemo.audit import text as audit_text
from fuzzyemo.audit.auditing import run_audit
from fuzzyemo.audit.data import grouped_data
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.files import StrPath, write_text
from fuzzyemo.common.names import counted
from fuzzyemo.common.version import __version__
from fuzzyemo.evaluation.text import score_rows
from fuzzyemo.export.page import methods, plots, summary
from fuzzyemo.export.page.model import script_model
from fuzzyemo.export.page.paths import lay_out_paths
from fuzzyemo.export.page.rule_rows import rule_rows
from fuzzyemo.export.page.script import page_script
from fuzzyemo.export.page.variables import surfaces, variable_cards
from fuzzyemo.export.wording import credit_lines
from fuzzyemo.plot.colours import class_colour
from fuzzyemo.plot.partial_dependence import PartialDependence
from fuzzyemo.rules import text
from fuzzyemo.rules.inputs import Table, as_frame
from fuzzyemo.rules.layout import voting_paragraphs
from fuzzyemo.rules.numbers import comparable
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base, has_peaks

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("fuzzyemo.export"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(
    text=text,
    comparable=comparable,
    audit_text=audit_text,
    counted=counted,
    class_colour=class_colour,
)
_TEMPLATES.filters.update(word=text.word, named_class=text.named_class)
_TEMPLATES.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}


def report(
    rules: RulesLike,
    X: Table | None = None,
    y: Any = None,
    *,
    groups: Any = None,
    path: StrPath | None = None,
    random_state: int = 0,
    table: pd.DataFrame | None = None,
    table_name: str | None = None,
    with_rows: bool = False,
    cross_validate: bool = True,
    n_jobs: int | None = None,
) -> str:
    """Write one HTML page on which a reader can check the rules, try a case and edit them.

    It leads with an honest score: on the table that the rules were mined from, a cross-validation
    with their stored settings; on another table, the score of the saved rules.

    Args:
        rules: A rule base, its file or shipped name, or a fitted estimator.
        X: A table to measure the rules on.
        y: Its labels, or its true numbers.
        groups: Each row's group, as in `audit`. By default, the columns that mining used.
        path: A file to write the page to.
        random_state: The seed of the folds, the intervals and the sample of rows.
        table: The whole table that `X` comes from, as in `evaluate`. It tells the people and
            trials, and holds any columns of groups and weights that mining used.
        table_name: What the page calls the table.
        with_rows: Put the rows into the page, at most 5,000, so that scores follow each edit.
            Otherwise it holds no row.
        cross_validate: False skips the cross-validation, and the training table gets no score.
        n_jobs: Worker processes for the cross-validation; -1 for one a core.

    Returns:
        The page as text.

    Examples:
        >>> from fuzzyemo.export import report
        >>> report("wine", path="wine.html").startswith("<!DOCTYPE html>")
        True
    """
    rules = as_rule_base(rules)
    if with_rows and X is None:
        raise FuzzyEmoError("`with_rows` needs a table. Give one.")
    if groups is None and X is not None:
        groups = summary.recorded_groups(rules, as_frame(X) if table is None else table)
    data = grouped_data(rules, X, y, groups)
    audit = run_audit(rules, data, 0, random_state, None)
    options = {"groups": groups, "table": table, "random_state": random_state, "n_jobs": n_jobs}
    score = summary.honest_score(rules, X, y, cross_validate, **options)
    cards, pairs, model = [], None, None
    if rules.rules and has_peaks(rules):
        dependence = PartialDependence(rules, None if data is None else data.frame)
        cards, pairs = variable_cards(dependence, data), surfaces(dependence)
        model = script_model(rules, cards, data if with_rows else None, random_state)
    rows = rule_rows(audit, data)
    page = _TEMPLATES.get_template("report.html").render(
        base=rules,
        audit=audit,
        table_name=table_name,
        data=summary.data_text(rules, data, score),
        score=score,
        credits=credit_lines(rules),
        rows=rows,
        voting=voting_paragraphs(rules),
        cards=cards,
        pairs=pairs,
        model=model,
        paths=lay_out_paths(rules, rows),
        scalp=plots.scalp_plots(rules),
        score_rows=[] if score.result is None else score_rows(score.result),
        score_plots=plots.score_plots(rules, data, score, with_rows),
        methods=methods.methods_text(rules, score),
        references=methods.references(rules),
        script=page_script(),
        with_rows=with_rows,
        version=__version__,
    )
    if path is not None:
        write_text(path, page)
    return page
