"""The rule table for a paper."""

import re
from collections.abc import Iterator, Sequence

from fuzzyemo.export.wording import footer_text
from fuzzyemo.rules import Rule, RuleBase
from fuzzyemo.rules.layout import figure_cells, opening_paragraphs
from fuzzyemo.rules.text import conclusion_text, legend, legend_heading

_COMMANDS = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    # At the start of a row, these would be read as options of the line break before it.
    "[": "{[}",
    "*": "{*}",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "×": r"$\times$",
}
_ROWS_A_PAGE = 20
_LIGATURE = re.compile(r"([-,'])(?=\1)")
_WRAPPED = r">{\raggedright\arraybackslash}X"


def latex_table(rules: RuleBase) -> str:
    """The rules and their legend, as table floats."""
    heads, rows = figure_cells(rules)
    header = ("No.", "Rule", *map(escaped, heads))
    body = [(str(rule.id), _sentence(rule), *map(escaped, cells)) for rule, cells in rows]
    entries = [(escaped(name), escaped(terms)) for name, terms in legend(rules).items()]
    caption, note = " ".join(opening_paragraphs(rules)), " ".join(footer_text(rules))
    lines = [
        r"% Needs \usepackage{booktabs,tabularx}, and \usepackage[T1]{fontenc} under pdfLaTeX.",
        "% Names outside the Latin script need XeLaTeX or LuaLaTeX, and a font that has them.",
        *_floats(caption, f"r{_WRAPPED}{'r' * len(heads)}", header, body, note),
        "",
        *_floats(legend_heading(rules), f"l{_WRAPPED}", ("Variable", "Terms"), entries),
    ]
    return "\n".join(lines)


def escaped(text: str) -> str:
    return _LIGATURE.sub(r"\1{}", "".join(_COMMANDS.get(letter, letter) for letter in text))


def _sentence(rule: Rule) -> str:
    premise = r" \textsc{and} ".join(escaped(str(condition)) for condition in rule.conditions)
    return rf"\textsc{{if}} {premise} \textsc{{then}} \textbf{{{escaped(conclusion_text(rule))}}}"


def _floats(
    caption: str, columns: str, header: Sequence[str], rows: Sequence[Sequence[str]], note: str = ""
) -> Iterator[str]:
    """A float cannot cross pages, so a long table goes on in further ones. The last has `note`."""
    for start in range(0, max(len(rows), 1), _ROWS_A_PAGE):
        yield from [
            r"\begin{table}",
            rf"\caption{{{escaped('Continued.' if start else caption)}}}",
            r"\small",
            rf"\begin{{tabularx}}{{\linewidth}}{{{columns}}}",
            r"\toprule",
            " & ".join(header) + r" \\",
            r"\midrule",
            *(" & ".join(row) + r" \\" for row in rows[start : start + _ROWS_A_PAGE]),
            r"\bottomrule",
            r"\end{tabularx}",
        ]
        if note and start + _ROWS_A_PAGE >= len(rows):
            yield rf"\par\smallskip\footnotesize {escaped(note)}"
        yield r"\end{table}"
