"""A column of text in little memory. Most columns of a tracker's export are never looked at."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class Packed:
    """A column that is indexed like an array, and that `np.asarray` unpacks.

    Attributes
    ----------
    codes
        The number of each row's text.
    blocks, sizes
        The texts in UTF-8, parted by a NUL, which `to_utf8` leaves in none; and how many of them
        each block has.
    """

    codes: Any
    blocks: list[bytes]
    sizes: list[int]

    @classmethod
    def of(cls, cells: Any) -> "Packed":
        """Pack some strings."""
        codes, texts = pd.factorize(np.asarray(cells, object))
        block = "\0".join(texts.tolist()).encode()
        return cls(codes.astype(np.min_scalar_type(len(texts))), [block], [len(texts)])

    @classmethod
    def join(cls, parts: Sequence["Packed"]) -> "Packed":
        """Several columns, end to end."""
        starts = np.cumsum([0, *(sum(part.sizes) for part in parts)])
        codes = np.concatenate([p.codes + start for p, start in zip(parts, starts, strict=False)])
        return cls(
            codes.astype(np.min_scalar_type(starts[-1])),
            [block for part in parts for block in part.blocks],
            [size for part in parts for size in part.sizes],
        )

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Any) -> Any:
        codes = self.codes[rows]
        part = Packed(np.atleast_1d(codes), self.blocks, self.sizes)
        return part if codes.ndim else np.asarray(part)[0]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        wanted = np.zeros(sum(self.sizes), bool)
        wanted[self.codes] = True
        texts: list[str] = []
        for block, flags in zip(self.blocks, np.split(wanted, np.cumsum(self.sizes)), strict=False):
            if flags.any():
                texts += compress(block.decode().split("\0"), flags.tolist())
        return np.array(texts, object)[np.searchsorted(np.flatnonzero(wanted), self.codes)]
