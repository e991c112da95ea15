"""Notes on a table's columns. A note that applies to many columns is given once."""

from collections import defaultdict

from fuzzyemo.common.errors import note
from fuzzyemo.common.names import listing
from fuzzyemo.io.tables.options import ReadOptions

_MOST_SEPARATE = 2


class ColumnNotes:
    """Gathers the notes by topic. Columns that are not needed get none."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self._topics: dict[str, dict[str, str]] = defaultdict(dict)

    def add(self, topic: str, column: str, remark: str) -> None:
        """`remark` follows the column's name."""
        if self.options.is_needed(column):
            self._topics[topic].setdefault(column, f"Column {column!r}{remark}")

    def tell(self) -> None:
        for messages in self._topics.values():
            first, *others = messages
            if len(messages) > _MOST_SEPARATE:
                likewise = f"Likewise in {len(others):,} more columns: {listing(others, 40)}."
                messages = {first: f"{messages[first]} {likewise}"}
            for message in messages.values():
                note(message)
