"""A column of text in little memory. Most columns of a tracker's export are never looked at."""

import re
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from glmrel.arrays import Bools, Ints

Texts = NDArray[np.object_]
# Some rows: a mask, their positions or a range of them.
Selection = Bools | Ints | slice

# How many cells tell whether a column repeats itself.
PROBE = 2000
# The bytes in a cell from which a column is prose or links, and seldom looked at.
LONG = 40


def _bounds(data: bytes) -> Ints:
    """Where each text begins, and where one more would."""
    nuls = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
    return np.concatenate([[0], nuls + 1]).astype(np.min_scalar_type(len(data)))


@dataclass(frozen=True, eq=False)
class Block:
    """Texts in UTF-8, each ended by a NUL, which `to_utf8` leaves in none."""

    stored: bytes
    bounds: Ints
    deflated: bool

    @classmethod
    def of(cls, texts: list[str], deflate: bool) -> "Block":
        """Pack some strings."""
        data = "\0".join([*texts, ""]).encode()
        deflate = deflate and len(data) > LONG * len(texts)
        return cls(zlib.compress(data, 1) if deflate else data, _bounds(data), deflate)

    @property
    def data(self) -> bytes:
        """The texts, end to end."""
        return zlib.decompress(self.stored) if self.deflated else self.stored

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def texts(self, places: Ints) -> Texts:
        """The texts at some positions."""
        data = self.data
        if 3 * len(places) > len(self):
            return np.array(data.decode().split("\0"), object)[places]
        spans = zip(self.bounds[places].tolist(), self.bounds[places + 1].tolist(), strict=True)
        return np.array([data[start : stop - 1].decode() for start, stop in spans], object)

    def equal(self, text: str) -> Ints:
        """The positions of the texts that are this one."""
        wanted, data = text.encode(), np.frombuffer(self.data, np.uint8)
        places = np.flatnonzero(np.diff(self.bounds) == len(wanted) + 1)
        for offset, byte in enumerate(wanted):
            if not len(places):
                break
            places = places[data[self.bounds[places] + offset] == byte]
        return places

    def containing(self, words: Sequence[str]) -> Ints:
        """The positions of the texts that have one of some words in them, once case is folded."""
        data = self.data
        folded = data.lower() if data.isascii() else data.decode().casefold().encode()
        hits = [
            match.start()
            for word in map(str.encode, words)
            if word in folded
            for match in re.finditer(re.escape(word), folded)
        ]
        return np.searchsorted(_bounds(folded), hits, "right") - 1 if hits else np.empty(0, int)


@dataclass(frozen=True, eq=False)
class Packed:
    """A column that is indexed like an array, and that `np.asarray` unpacks.

    Attributes
    ----------
    codes
        The number of each row's text, counted through all blocks. Equal texts may have different
        numbers.
    starts
        The number of each block's first text, and then how many texts there are.
    """

    codes: Ints
    blocks: list[Block]
    starts: Ints

    @classmethod
    def of(cls, cells: ArrayLike, deflate: bool = False) -> "Packed":
        """Pack some strings. If they repeat, each is kept once. `deflate` compresses long ones."""
        texts = np.asarray(cells, object)
        probe = texts[:: max(1, len(texts) // PROBE)]
        if len(set(probe)) > 0.95 * len(probe):
            codes = np.arange(len(texts))
        else:
            codes, texts = pd.factorize(texts)
        codes = codes.astype(np.min_scalar_type(len(texts)))
        return cls(codes, [Block.of(texts.tolist(), deflate)], np.array([0, len(texts)]))

    @classmethod
    def join(cls, parts: Sequence["Packed"]) -> "Packed":
        """Several columns, end to end."""
        firsts = np.cumsum([0, *(part.starts[-1] for part in parts)])
        codes = np.concatenate([p.codes + first for p, first in zip(parts, firsts, strict=False)])
        blocks = [block for part in parts for block in part.blocks]
        starts = np.cumsum([0, *map(len, blocks)])
        return cls(codes.astype(np.min_scalar_type(starts[-1])), blocks, starts)

    def __len__(self) -> int:
        return len(self.codes)

    @overload
    def __getitem__(self, rows: int | np.integer) -> str: ...
    @overload
    def __getitem__(self, rows: Selection) -> "Packed": ...
    def __getitem__(self, rows: int | np.integer | Selection) -> "str | Packed":
        codes = self.codes[rows]
        if codes.ndim:
            return Packed(codes, self.blocks, self.starts)
        number = self.starts.searchsorted(codes, "right") - 1
        return self.blocks[number].texts(np.array([codes - self.starts[number]]))[0]

    def __array__(self, dtype: object = None, copy: bool | None = None) -> Texts:
        wanted = np.zeros(self.starts[-1], bool)
        wanted[self.codes] = True
        texts = np.empty(len(wanted), object)
        for block, start in zip(self.blocks, self.starts, strict=False):
            if len(places := np.flatnonzero(wanted[start : start + len(block)])):
                texts[start + places] = block.texts(places)
        return texts[self.codes]

    def factorize(self) -> tuple[Ints, Texts]:
        """As `pd.factorize`, without unpacking a text for every row."""
        number_of, numbers = pd.factorize(self.codes)
        codes, distinct = pd.factorize(np.asarray(Packed(numbers, self.blocks, self.starts)))
        return codes[number_of], distinct

    def equal(self, text: str) -> Bools:
        """For each row, whether it is this text."""
        return self._flags(lambda block: block.equal(text))

    def containing(self, words: Sequence[str]) -> Bools:
        """For each row, whether it has one of some words in it, once case is folded."""
        return self._flags(lambda block: block.containing(words))

    def _flags(self, find: Callable[[Block], Ints]) -> Bools:
        flags = np.zeros(self.starts[-1], bool)
        for block, start in zip(self.blocks, self.starts, strict=False):
            flags[start:][find(block)] = True
        return flags[self.codes]
