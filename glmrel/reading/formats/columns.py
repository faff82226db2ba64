"""Records that come one at a time, gathered into packed columns."""

from collections.abc import Iterable

from glmrel.reading import limits
from glmrel.reading.table.packed import Packed

BATCH = 2000


class Columns:
    """A column for each name that any record has, in the order in which the names first come."""

    def __init__(self, name: str) -> None:
        self.name, self.rows = name, 0
        self._batch: dict[str, list[str]] = {}
        self._parts: dict[str, dict[int, Packed]] = {}

    def add(self, record: Iterable[tuple[str, str]]) -> None:
        """Add a row, given as names with their texts."""
        batch, place = self._batch, self.rows % BATCH
        self.rows += 1
        for key, text in record:
            if (cells := batch.get(key)) is None:
                self._parts.setdefault(key, {})
                limits.check_shape(self.name, self.rows, len(self._parts))
                cells = batch[key] = [""] * BATCH
            cells[place] = text
        if place == BATCH - 1:
            self._pack(BATCH)

    def packed(self) -> tuple[list[str], list[Packed]]:
        """The names and their columns."""
        whole, rest = divmod(self.rows, BATCH)
        self._pack(rest)
        blank = Packed.of([""] * BATCH)
        return list(self._parts), [
            Packed.join([parts.get(k, blank) for k in range(whole + bool(rest))])[: self.rows]
            for parts in self._parts.values()
        ]

    def _pack(self, size: int) -> None:
        limits.check_shape(self.name, self.rows, len(self._parts))
        for key, cells in self._batch.items():
            texts = [text.replace("\0", "") for text in cells[:size]]
            self._parts[key][(self.rows - 1) // BATCH] = Packed.of(texts, deflate=True)
        self._batch = {}
