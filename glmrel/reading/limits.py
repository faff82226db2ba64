"""How much glmrel will read."""

from glmrel.errors import GlmrelError

BYTES = 500_000_000
UNPACKED_BYTES = 1_000_000_000
ROWS = 5_000_000
COLUMNS = 20_000
CELLS = 100_000_000
SPARSE_CELLS = 5_000_000
ARCHIVE_DEPTH = 3
PERIODS = 100_000

REMEDY = "Export fewer rows, or only the columns that matter."


def check_size(name: str, size: int) -> None:
    """Refuse a file of too many bytes."""
    if size > BYTES:
        raise GlmrelError(f"{name} is larger than the limit of {BYTES / 1e6:,.0f} MB. {REMEDY}")


def check_shape(name: str, rows: int, columns: int) -> None:
    """Refuse a table of too many rows, columns or cells."""
    for count, limit, noun in ((rows, ROWS, "rows"), (columns, COLUMNS, "columns")):
        if count > limit:
            raise GlmrelError(f"{name} has more than the limit of {limit:,} {noun}. {REMEDY}")
    check_cells(name, rows * columns)


def check_cells(name: str, cells: int) -> None:
    """Refuse a file whose tables have too many cells between them."""
    if cells > CELLS:
        raise GlmrelError(f"{name} has more than the limit of {CELLS:,} cells. {REMEDY}")
