"""Graphviz's HTML-like labels: framed boxes of escaped text."""

import html
import re
import textwrap
from typing import NamedTuple

from fuzzyemo.rules.phrases import markup_safe

_MAX_LINES = 12
# About the width of a letter at 11 points. A box whose text needs more grows by itself.
_LETTER_POINTS = 6.2


class Box(NamedTuple):
    """`cells` are TD elements, one for each row."""

    cells: list[str]
    colour: str
    border: int = 1
    ruled: bool = False


def box_labels(boxes: list[Box]) -> list[str]:
    """Labels of one width, so that a column of them has straight edges."""
    lines = (line for box in boxes for cell in box.cells for line in cell.split("<BR/>"))
    longest = max((len(html.unescape(re.sub("<[^>]*>", "", line))) for line in lines), default=0)
    return [_label(box, round(_LETTER_POINTS * longest) + 8) for box in boxes]


def coloured(markup: str, colour: str) -> str:
    return f'<FONT COLOR="{colour}">{markup}</FONT>' if markup else ""


def label_text(text: str, width: int = 48) -> str:
    return "<BR/>".join(label_lines(text, width)) or " "


def label_lines(text: str, width: int) -> list[str]:
    """Escaped lines. Graphviz gives a backslash a meaning even in these labels."""
    lines = textwrap.wrap(markup_safe(text), width, max_lines=_MAX_LINES, break_on_hyphens=False)
    return [html.escape(line).replace("\\", "\\\\") for line in lines]


def _label(box: Box, width: int) -> str:
    cells = [box.cells[0].replace("<TD", f'<TD WIDTH="{width}"', 1), *box.cells[1:]]
    rows = ("<HR/>" if box.ruled else "").join(f"<TR>{cell}</TR>" for cell in cells)
    frame = f'BORDER="{box.border}" COLOR="{box.colour}" BGCOLOR="white"'
    spacing = f'CELLBORDER="0" CELLSPACING="0" CELLPADDING="{3 if box.ruled else 2}"'
    return f"<<TABLE {frame} {spacing}>{rows}</TABLE>>"
