"""How large a table may be."""

MEGABYTE = 2**20

MAX_FILE_BYTES = 500 * MEGABYTE
MAX_UNPACKED_BYTES = 2000 * MEGABYTE
MAX_ROWS = 2_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 110_000_000
MAX_CLUSTERING_VARIABLES = 100
MAX_CATEGORIES = 50
MAX_ITEM_CATEGORIES, FEWEST_TWO_PART_VALUES = 20, 5  # the estimator's own, which a test holds
LARGEST_VALUE = 1e100  # past this, sums of squares overflow, so it counts as infinite


class Refusal(ValueError):
    """A reason not to read a file, already in words for the user."""


def check_file_size(n_bytes: int) -> None:
    """Refuse a file that is past the limit."""
    if n_bytes > MAX_FILE_BYTES:
        raise Refusal(
            f"It is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB. "
            "Save a copy with only the columns you need."
        )


def check_shape(n_rows: int, n_columns: int) -> None:
    """Refuse a table that is past the limits."""
    for count, limit, what in (
        (n_rows, MAX_ROWS, "rows"),
        (n_columns, MAX_COLUMNS, "columns"),
        (n_rows * n_columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise Refusal(
                f"It has more than the limit of {limit:,} {what}. "
                "Save a copy with only the rows and columns you need."
            )


#: Moves are followed over so many visits, and compared between so many groups.
MAX_VISITS, MAX_GROUPS_OF_VISITS = 30, 6
