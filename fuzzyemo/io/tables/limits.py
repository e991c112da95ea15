"""How large a table may be. A small file that unpacks to a huge one is refused before it does."""

from fuzzyemo.common.errors import FuzzyEmoError

MB = 2**20

MAX_COLUMNS = 100_000
MAX_CELLS = 200_000_000
# Workbooks and sparse ARFF files can span far more cells than they hold.
MAX_SPANNED_CELLS = 20_000_000
MAX_SHEET_ROWS = 1_048_576
MAX_PIPED_BYTES = 2048 * MB
MAX_UNPACKED_BYTES = 4096 * MB
MAX_SPELT_OUT_BYTES = 1024 * MB
MAX_WORKBOOK_BYTES = 512 * MB
MAX_PACKING_RATIO = 200
# Below this size, any ratio is harmless.
SMALL_BYTES = 16 * MB


def check_shape(rows: int, columns: int, most_cells: float = MAX_CELLS) -> None:
    """Refuse a table with too many columns or cells."""
    if columns > MAX_COLUMNS:
        raise FuzzyEmoError(
            f"has more columns than the limit of {MAX_COLUMNS:,}. Keep those that you need."
        )
    if rows * columns > most_cells:
        raise FuzzyEmoError(
            f"{rows:,} rows of {columns:,} columns pass the limit of {most_cells:,} cells. "
            "Keep the rows and columns that you need."
        )


def check_unpacked(size: int, packed: int, most: int, mend: str) -> None:
    """Refuse content that is too large, or too large for the file that it came in."""
    if size > most:
        raise FuzzyEmoError(f"unpacks to more than the limit of {most // MB:,} MB. {mend}")
    if size > max(SMALL_BYTES, MAX_PACKING_RATIO * packed):
        raise FuzzyEmoError(
            f"unpacks to more than the limit of {MAX_PACKING_RATIO} times its size. {mend}"
        )
