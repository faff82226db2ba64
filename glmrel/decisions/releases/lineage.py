"""Which release is the one before, where patches and parallel lines of development interleave.

A *line* is the versions that share their first two numbers, as 2.4, 2.4.1 and 2.4.2 do. Its
lowest final version is a feature release, and the others are patches. A patch has far fewer bugs
than a feature release, so like is set beside like.
"""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from glmrel.models.release.history import PRERELEASE


class Version(NamedTuple):
    """A version's name in parts that sort as versions do.

    `product` is the text before the numbers, as in "android 2.1". `place` orders the versions
    that the rest does not, such as code names.
    """

    product: str
    line: tuple[int, ...]
    patch: tuple[int, ...]
    final: bool
    place: int
    name: str

    @classmethod
    def of(cls, name: str, place: int = 0) -> "Version":
        found = re.search(r"\d{1,18}(?:[._-]\d{1,18})*", name)
        if found is None:
            return cls("(code name)", (place,), (), True, place, name)
        numbers = [int(part) for part in re.split("[._-]", found[0])]
        # In 0.10.2.1 the leading 0 never changes, and the line is 0.10.2.
        size = 3 if numbers[0] == 0 and len(numbers) > 3 else 2
        product = name[: found.start()].casefold().strip(" -_").removesuffix("v").strip(" -_")
        line, patch = (*numbers, 0)[:size], (*numbers[size:], 0, 0)[:2]
        return cls(product, line, patch, not PRERELEASE.search(name[found.end() :]), place, name)


def predecessors(names: Sequence[str]) -> dict[str, str]:
    """For the versions, in order of start, the one that each is to be compared with, if any.

    A feature release follows the last feature release, and a prerelease the last prerelease. A
    patch follows the last patch of its line, and a line's first patch that of the line before.
    Where there is none such, it is the next lower version.
    """
    before = {}
    versions = sorted(Version.of(name, place) for place, name in enumerate(names))
    for _, of_product in groupby(versions, lambda version: version.product):
        last: dict[str, str] = {}
        for _, line in groupby(of_product, lambda version: version.line):
            kinds = iter(("feature", "first patch"))
            for version in line:
                kind = next(kinds, "patch") if version.final else "prerelease"
                if (earlier := last.get(kind, last.get("any"))) is not None:
                    before[version.name] = earlier
                last[kind] = last["any"] = version.name
                if kind == "first patch":
                    last["patch"] = version.name
    return before


def newest(names: Sequence[str]) -> str:
    """Of versions in order of start, the latest of the line that started last."""
    lines: dict[object, str] = {}
    for place, name in enumerate(names):
        lines[Version.of(name, place)[:2]] = name
    return list(lines.values())[-1]
