"""The names of months, of the day's halves and of time zones. All words are given folded.

Babel has the languages, and zoneinfo the zones. Neither is loaded for the commonest words.
"""

import re
from collections import defaultdict
from datetime import datetime
from functools import cache
from typing import Any

from glmrel.reading.table.column_names import fold

# Those of Jira. Where two spell different months alike, the earlier wins.
LANGUAGES = "de de_AT fr es pt it nl pl ru cs sk sv nb da is fi et hu ro tr ja ko zh"
ENGLISH = "january february march april may june july august september october november december"
# Java wrote these before it took its names from CLDR, as Babel does.
OLDER_MONTHS = {"mrz": 3, "cer": 6}
HALVES = {"am": 1, "pm": 2, "vorm": 1, "nachm": 2}
# Hours east of Greenwich. CST and IST stand for several zones: these are Chicago's and India's.
OFFSETS = {
    "z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "ist": 5.5,
    "sgt": 8, "brt": -3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "pst": -8, "pdt": -7,
}  # fmt: skip


def month_of(word: str) -> int | None:
    """The number of a month, from its name or an abbreviation."""
    word = word.replace("ı", "i")  # in capitals, Turkish's dotless i is an ordinary I
    return _english().get(word) or (_months().get(word) if word.isalpha() else None)


def half_of(word: str) -> int | None:
    """1 for a word such as AM, and 2 for one such as PM."""
    word = _letters(word)
    return HALVES.get(word) or _halves().get(word)


def offset_of(abbreviation: str) -> float | None:
    """The seconds east of Greenwich for which a zone's abbreviation stands."""
    if abbreviation in OFFSETS:
        return 3600.0 * OFFSETS[abbreviation]
    return _offsets().get(abbreviation)


@cache
def zones() -> dict[str, str]:
    """Names such as Europe/Paris, by their folded forms."""
    from zoneinfo import available_timezones

    return {fold(name): name for name in available_timezones()}


def zone_of(name: str) -> str | None:
    """The zone that is called Europe/Paris, or in words such as Pacific Daylight Time."""
    if "/" in name:
        return zones().get(name)
    return _worded_zones().get(_without_season(name))


def _without_season(name: str) -> str:
    return re.sub(r" (standard|daylight|summer) ", " ", name)


@cache
def _worded_zones() -> dict[str, str]:
    """Windows says Standard Time all year round, so the date decides the season."""
    from babel.core import get_global

    names = dict(get_global("windows_zone_mapping"))
    names |= {"British Time": "Europe/London", "Greenwich Mean Time": "UTC"}
    names |= {"Coordinated Universal Time": "UTC"}
    return {
        _without_season(fold(name)): zone for name, zone in names.items() if fold(zone) in zones()
    }


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, fold(text))).replace("ı", "i")


def _beginnings(names: list[tuple[int, str]]) -> dict[str, int]:
    """The names of one language, and each beginning of three letters or more that only one has."""
    months = defaultdict(set)
    for month, name in names:
        for size in range(3, len(name)):
            months[name[:size]].add(month)
    unique = {word: min(found) for word, found in months.items() if len(found) == 1}
    return unique | {name: month for month, name in names}


@cache
def _english() -> dict[str, int]:
    return _beginnings(list(enumerate(ENGLISH.split(), 1)))


def _locales() -> list[Any]:
    from babel import Locale

    return list(map(Locale.parse, LANGUAGES.split()))


@cache
def _months() -> dict[str, int]:
    found = dict(OLDER_MONTHS)
    for locale in _locales():
        names = [
            (month, _letters(name))
            for context in ("format", "stand-alone")
            for width in ("abbreviated", "wide")
            for month, name in locale.months[context][width].items()
        ]
        found = _beginnings(names) | found
    return found


@cache
def _halves() -> dict[str, int]:
    return {
        _letters(locale.day_periods["format"]["abbreviated"][key]): half
        for locale in _locales()
        for half, key in enumerate(("am", "pm"), 1)
    }


@cache
def _offsets() -> dict[str, float]:
    """The abbreviations that stand for one offset, wherever they are used."""
    from zoneinfo import ZoneInfo

    found = defaultdict(set)
    for zone in map(ZoneInfo, zones().values()):
        for month in (1, 7):
            day = datetime(2025, month, 15, tzinfo=zone)
            if (offset := day.utcoffset()) is not None:
                found[fold(day.tzname() or "")].add(offset.total_seconds())
    return {word: min(offsets) for word, offsets in found.items() if len(offsets) == 1}
