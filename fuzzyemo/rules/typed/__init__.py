"""Rules typed as IF-THEN lines, or pasted from a printed page of rules.

`page` sorts the lines, `sentences` and `phrases` parse each rule, `scales` finds each variable's
terms, `outcomes` finds the classes, and `building` puts the rule base together.
"""

from fuzzyemo.rules.typed.building import on_table, parse_typed
from fuzzyemo.rules.typed.page import is_typed

__all__ = ["is_typed", "on_table", "parse_typed"]
