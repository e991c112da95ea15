"""The rule base as a Graphviz graph: variable terms → rules → classes."""

from pathlib import Path

import graphviz

from fuzzyemo.audit.explaining import explain_one
from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.files import StrPath, replacing, write_text
from fuzzyemo.export.boxes import Box, box_labels, coloured, label_lines, label_text
from fuzzyemo.export.wording import credit_lines
from fuzzyemo.plot.colours import class_colour, rule_colour, tint
from fuzzyemo.rules import Explanation, Rule, RuleBase, Variable
from fuzzyemo.rules.checks import find_class
from fuzzyemo.rules.explanation import total_text
from fuzzyemo.rules.figures import is_placeholder
from fuzzyemo.rules.inputs import Table
from fuzzyemo.rules.rule import Label
from fuzzyemo.rules.rule_base import RulesLike, as_rule_base, output_of, require_classes, rules_on
from fuzzyemo.rules.text import (
    choice_text,
    conclusion_text,
    exploratory_text,
    figures_note,
    figures_text,
    number,
    rounded,
    scale_text,
    word,
)

MAX_DRAWN_RULES = 200
MAX_DRAWN_CONDITIONS = 1_000
DOT_IS_MISSING = (
    "Graphviz is not installed, or its program 'dot' is not on the PATH. Install it (Debian and "
    "Ubuntu: apt install graphviz; macOS: brew install graphviz; Windows: winget install graphviz)."
)

_FONT = "Helvetica"
_RULE_WIDTH = 90
_LAYOUT = {"rankdir": "LR", "splines": "false", "nodesep": "0.08", "pad": "0.15"}
_INK, _MUTED, _PALE_INK, _FADED, _PAPER = "#1a1a1a", "#5f6368", "#8a8f96", "#c4c7cc", "#eef0f2"


def graph(
    rules: RulesLike,
    path: StrPath | None = None,
    *,
    only_class: Label | None = None,
    row: Table | None = None,
    through: str | int | None = None,
) -> str:
    """Draw the terms, the rules and what they conclude, with Graphviz.

    Args:
        rules: A rule base, a rule file's path, a shipped name or a fitted estimator.
        path: A .dot, .gv, .svg, .png or .pdf file to write. Pictures need the `dot` program.
        only_class: Draw only this class's rules.
        row: A Series, a dict or a table of one row. Its values and votes are shown, and the rules
            that do not fire on it are faded.
        through: A variable's name or a rule's id. Only its paths are drawn.

    Returns:
        The graph as DOT text.

    Examples:
        >>> from fuzzyemo.export import graph
        >>> graph("wine", only_class="barolo").startswith("digraph")
        True
    """
    rules = as_rule_base(rules)
    explanation = None if row is None else explain_one(rules, row)
    outputs: dict[int, list[Rule]] = {at: [] for at in _chosen_outputs(rules, only_class)}
    for rule in _chosen_rules(rules, through):
        outputs.get(output_of(rules, rule), []).append(rule)
    source = _Drawing(rules, outputs, explanation).source()
    suffix = None if path is None else Path(path).suffix.lower()
    if path is not None and suffix in (".dot", ".gv"):
        write_text(path, source)
    elif path is not None and suffix in (".svg", ".png", ".pdf"):
        picture = render(source, suffix[1:])
        with replacing(path) as scratch:
            scratch.write_bytes(picture)
    elif path is not None:
        raise FuzzyEmoError(f"{path}: end the name with .dot, .svg, .png or .pdf.")
    return source


def render(source: str, format: str) -> bytes:
    """Lay DOT text out with the `dot` program."""
    if format == "png":
        source = source.replace("{", "{ dpi=200", 1)
    try:
        return bytes(graphviz.pipe("dot", format, source.encode(), quiet=True))
    except graphviz.ExecutableNotFound:
        raise FuzzyEmoError(f"{DOT_IS_MISSING} A .dot file can be written without it.") from None
    except graphviz.CalledProcessError as error:
        reason = " ".join(error.stderr.decode(errors="replace").split())[:200]
        raise FuzzyEmoError(f"Graphviz could not draw the {format} ({reason}).") from error


def _chosen_outputs(rules: RuleBase, label: Label | None) -> list[int]:
    if label is None:
        return list(range(len(rules.base_weights)))
    require_classes(rules, "Drawing one class")
    return [rules.classes.index(find_class(rules.classes, label))]


def _chosen_rules(rules: RuleBase, choice: str | int | None) -> list[Rule]:
    """A name comes before an id, since a column may be called 3."""
    if choice is None:
        return list(rules.rules)
    names = [variable.name for variable in rules.variables]
    if isinstance(choice, int) or (choice.isdecimal() and choice not in names):
        return [rules.rule(int(choice))]
    return rules_on(rules, rules.variable(choice).name)


class _Drawing:
    """Nodes have made-up ids, so that users' text appears only in escaped labels."""

    def __init__(
        self, rules: RuleBase, outputs: dict[int, list[Rule]], explanation: Explanation | None
    ) -> None:
        self.base, self.outputs, self.explanation = rules, outputs, explanation
        self.rules = [rule for own in self.outputs.values() for rule in own]
        conditions = [condition for rule in self.rules for condition in rule.conditions]
        if len(self.rules) > MAX_DRAWN_RULES or len(conditions) > MAX_DRAWN_CONDITIONS:
            raise FuzzyEmoError(
                f"a graph holds at most {MAX_DRAWN_RULES} rules and {MAX_DRAWN_CONDITIONS:,} "
                "conditions. Draw one class or variable at a time, or mine fewer rules."
            )
        self.conditions = sorted(
            dict.fromkeys(conditions), key=lambda c: rules.variable(c.variable).positions(c.terms)
        )
        self.variables = list(dict.fromkeys(condition.variable for condition in conditions))
        self.fired = {each.rule.id: each for each in explanation.fired} if explanation else {}
        self.dot = graphviz.Digraph(
            "rules",
            graph_attr={**_LAYOUT, "ranksep": f"{1 + min(len(self.rules), 30) / 25:.2f}"},
            node_attr={"shape": "plain", "fontname": _FONT, "fontsize": "11", "fontcolor": _INK},
            edge_attr={"arrowsize": "0.5"},
        )

    def source(self) -> str:
        self._add_caption()
        boxes = box_labels(
            [self._variable_box(self.base.variable(name)) for name in self.variables]
        )
        for at, box in enumerate(boxes):
            self.dot.node(f"variable{at}", box)
        self._add_classes()
        for rule in self.rules:
            self._add_edges(rule)
        return str(self.dot.source)

    def _add_classes(self) -> None:
        """An invisible cluster keeps each class and its rules together."""
        rule_boxes = dict(
            zip(self.rules, box_labels([*map(self._rule_box, self.rules)]), strict=True)
        )
        output_box = self._target_box if self.base.regression else self._class_box
        class_boxes = box_labels([*map(output_box, self.outputs)])
        for (at, own), class_box in zip(self.outputs.items(), class_boxes, strict=True):
            node = f"class{at}"
            style = {"style": "invis", "margin": "3", "label": ""}
            with self.dot.subgraph(name=f"cluster_{node}", graph_attr=style) as cluster:
                for rule in own:
                    cluster.node(f"rule{rule.id}", rule_boxes[rule])
                cluster.node(node, class_box)
            if not own and self.rules:
                # Graphviz would put a class with no arrow among the variables.
                self.dot.edge(f"rule{self.rules[-1].id}", node, style="invis", weight="0")

    def _add_caption(self) -> None:
        rules = self.base
        texts = [exploratory_text(rules), scale_text(rules), figures_note(rules)]
        texts += credit_lines(rules)
        lines = [line for text in texts for line in label_lines(text, 130)]
        if lines:
            label = "<" + "".join(f'{line}<BR ALIGN="LEFT"/>' for line in [" ", *lines]) + ">"
            self.dot.attr(label=label, labeljust="l", fontname=_FONT, fontsize="8")

    def _variable_box(self, variable: Variable) -> Box:
        title = f"<B>{label_text(word(variable.name))}</B>"
        if self.explanation is not None:
            value = self.explanation.values[variable.name]
            shown = f"{value:.6g}" if isinstance(value, float) else word(value)
            # In SVG, a plain space after the bold name would be dropped.
            title += "&nbsp;" + ("(missing)" if value is None else f"= {label_text(shown)}")
        cells = [f'<TD BGCOLOR="{_PAPER}">{title}</TD>']
        for port, condition in enumerate(self.conditions):
            if condition.variable == variable.name:
                terms = label_text(choice_text(condition, threshold=True), 56)
                cells.append(f'<TD PORT="t{port}" ALIGN="RIGHT" BALIGN="RIGHT">{terms}</TD>')
        return Box(cells, _PALE_INK, ruled=True)

    def _is_idle(self, rule: Rule) -> bool:
        return self.explanation is not None and rule.id not in self.fired

    def _rule_box(self, rule: Rule) -> Box:
        fired, idle = self.fired.get(rule.id), self._is_idle(rule)
        colour, ink = (_FADED, _PALE_INK) if idle else (rule_colour(self.base, rule), _INK)
        then = f"THEN <B>{label_text(conclusion_text(rule), _RULE_WIDTH)}</B>"
        if not self.base.regression and not rule._unweighted:
            then += f"&nbsp;(weight {number(rule.weight)})"
        if fired is None:
            truths, figures = [""] * len(rule.conditions), figures_text(rule)
        else:
            truths = [f" [{truth:.2f}]" for truth in fired.memberships]
            vote = rounded(fired.vote, 4) if self.base.regression else f"{fired.vote:.3f}"
            figures = f"{number(rule.effect)} × firing {fired.firing:.3f} = {vote}"
        # The thresholds stand with the variables, which keeps most premises to one line.
        premise = " AND ".join(
            f"{word(each.variable)} is {choice_text(each)}{truth}"
            for each, truth in zip(rule.conditions, truths, strict=True)
        )
        head = f"<B>Rule {rule.id}</B>&nbsp; {label_text(f'IF {premise}', _RULE_WIDTH)}"
        if figures:
            then += coloured(f"&nbsp; &nbsp;{label_text(figures, _RULE_WIDTH)}", _MUTED)
        cells = [
            f'<TD ALIGN="LEFT" BALIGN="LEFT" BGCOLOR="{fill}">{coloured(text, ink)}</TD>'
            for text, fill in ((head, "white"), (then, tint(colour, 0.2)))
        ]
        return Box(cells, colour)

    def _add_edges(self, rule: Rule) -> None:
        fired, idle = self.fired.get(rule.id), self._is_idle(rule)
        colour = _FADED if idle else rule_colour(self.base, rule)
        node = f"rule{rule.id}"
        for at, condition in enumerate(rule.conditions):
            tail = f"variable{self.variables.index(condition.variable)}"
            width = 0.4 if idle else 0.9 if fired is None else 0.5 + 1.5 * fired.memberships[at]
            port = f"{tail}:t{self.conditions.index(condition)}:e"
            self.dot.edge(port, f"{node}:w", color=colour, penwidth=f"{width:.2f}")
        heaviest = max(each.weight for each in self.rules)
        strength = 0 if idle else (rule.weight if fired is None else abs(fired.vote)) / heaviest
        self.dot.edge(
            f"{node}:e",
            f"class{output_of(self.base, rule)}",
            color=colour,
            penwidth=f"{0.4 + 2.2 * strength:.2f}",
            weight="10",
        )

    def _base_lines(self, name: str, at: int) -> list[str]:
        unknown = is_placeholder(self.base, "base_weights")
        return [] if unknown else [f"{name} {number(self.base.base_weights[at])}"]

    def _class_box(self, at: int) -> Box:
        label, colour = self.base.classes[at], class_colour(at)
        lines = self._base_lines("base weight", at)
        wins = self.explanation is not None and self.explanation.prediction == label
        if self.explanation is not None:
            vote = f"vote {self.explanation.votes[label]:.3f}"
            lines.append(f"<B>{vote}: predicted</B>" if wins else vote)
        fill = tint(colour, 0.1 if self.explanation is not None and not wins else 0.3)
        return Box(_output_cells(label, fill, lines), colour, 3 if wins else 1)

    def _target_box(self, at: int) -> Box:
        lines = self._base_lines("base value", at)
        if self.base.floor is not None:
            lines.append(f"never below {number(self.base.floor)}")
        if self.explanation is not None:
            lines.append(f"<B>predicted {total_text(self.explanation)}</B>")
        return Box(_output_cells(self.base.target or "the target", _PAPER, lines), _MUTED)


def _output_cells(name: Label, fill: str, lines: list[str]) -> list[str]:
    title = f'<FONT POINT-SIZE="14"><B>{label_text(word(name))}</B></FONT>'
    head = f'<TD BGCOLOR="{fill}" CELLPADDING="6">{title}</TD>'
    return [head, *(f"<TD>{line}</TD>" for line in lines)]
