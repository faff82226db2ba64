"""The ways in which people write one date.

A date is read in two halves, either side of its first colon. A long column repeats its halves
many times over, so that only the distinct ones need to be read.
"""

import re
from typing import NamedTuple

import pandas as pd

from glmrel.reading.table.calendar_words import OFFSETS, half_of, month_of, offset_of, zone_of
from glmrel.reading.table.column_names import fold

FILLER = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|at|of|de|um|a|г|"
    r"(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|(?:lun|mar|mercre|jeu|vendre|same)di|"
    r"dimanche)\b\.?|(?<=\d)(?:st|nd|rd|th|er)\b"
)
HOUR = re.compile(
    r"(.*?)(?:[\s,t_-]+|(?<=[日午前後]))(?:([ap]m|[上下]午|午[前後]|오[전후])\s*)?(\d\d?)"
)
OTHER_CLOCK = re.compile(r"(?<=\s)(\d\d?) ?[h.] ?(\d\d)(?:\.(\d\d)(?:\.0+)?)?(?= ?[AP]M$|$)")
COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)")
NUMERIC = re.compile(r"(\d{4}|\d\d?)[-/.年년] ?(\d\d?)[-/.月월]+ ?(\d{4}|\d\d?)[.日일]?")
NAMED = re.compile(r"(?:(\d{1,4})[-/. ]*)?([^\W\d_]+)[-/., ]*(\d{1,4})(?:[-/., ]+(\d{4}|\d\d))?")
YEAR_MONTH = re.compile(r"(\d{4})[-/年](\d\d?)月?|(\d\d?)/(\d{4})")
YEAR_WEEK = re.compile(r"(\d{4})-?w(\d\d)")
REST = re.compile(
    r"(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([^\W\d_]\. ?[^\W\d_]|[^\W\d_]{1,5}+)\.?)?\s*"
    r"(\d{4}(?=\s|$))?\s*([a-z]{1,4})?\s*"
    r"(?:([+\-−])(\d\d?):?(\d\d)?)?(?:\s+(\d{4}))?(?:\s*utc|\s*[(\[].*[)\]])?"
)
NAMED_ZONE = re.compile(
    r"\s*[(\[]?\b(?![ap]m\b)([a-z]+(?:/[a-z0-9_+-]+){1,2}|(?:[a-z]+\.? ){1,4}time\b)[)\]]?"
)

INVALID, KNOWN, EITHER = 0, 1, 2


class Day(NamedTuple):
    """The first half. If `order` is EITHER, `day` and `month` may be the other way round."""

    order: int = INVALID
    year: int = 0
    month: int = 0
    day: int = 0
    hour: int = 0
    half: int = 0


class Rest(NamedTuple):
    """The second half: seconds past the hour, morning or afternoon, and the time zone."""

    valid: bool = False
    seconds: float = 0.0
    half: int = 0
    zoned: bool = False
    offset: float = 0.0
    year: int = 0
    zone: str = ""


def read_day(text: str) -> Day:
    """Read a date's first half, which ends with the colon if it has an hour."""
    text = " ".join(FILLER.sub(" ", fold(text[:80])).split()).strip(", ")
    if not text.endswith(":"):
        return _day(text)
    if not (match := HOUR.fullmatch(text[:-1])):
        return Day()
    half = half_of(match[2]) if match[2] else None
    return _day(match[1], timed=True)._replace(hour=int(match[3]), half=half or 0)


def _day(text: str, timed: bool = False) -> Day:
    if match := NUMERIC.fullmatch(text):
        a, b, c = map(int, match.groups())
        if len(match[1]) == 4:
            return Day(KNOWN, a, b, c)
        if len(match[3]) > 1:
            return Day(KNOWN if re.search("[月월]", text) else EITHER, c, b, a)
    elif match := YEAR_MONTH.fullmatch(text):
        return Day(KNOWN, int(match[1] or match[4]), int(match[2] or match[3]), 1)
    elif match := YEAR_WEEK.fullmatch(text):
        try:
            monday = pd.Timestamp.fromisocalendar(int(match[1]), int(match[2]), 1)
        except ValueError:
            return Day()
        return Day(KNOWN, monday.year, monday.month, monday.day)
    elif (
        (match := NAMED.fullmatch(text))
        and (numbers := _beside_month(match[1], match[3], match[4], timed))
        and (month := month_of(match[2]))
    ):
        return Day(KNOWN, numbers[0], month, numbers[1])
    return Day()


def _beside_month(before: str, after: str, year: str, timed: bool) -> tuple[int, int] | None:
    """The year and the day in the numbers around a word. A year of -1 comes after the time."""
    if before:
        day, last = (after, before) if len(before) == 4 else (before, after)
        return None if year else (int(last), int(day))
    if year or timed:
        return int(year or -1), int(after)
    return (int(after), 1) if 1900 <= int(after) < 2200 else None


def read_rest(text: str) -> Rest:
    """Read what follows a date's first colon."""
    text, name = fold(text[:100]), ""
    if (named := NAMED_ZONE.search(text)) and (name := zone_of(named[1]) or ""):
        text = text.replace(named[0], "")
    if not (match := REST.fullmatch(text)):
        return Rest()
    minutes, seconds, word, early_year, zone, sign, hours_east, minutes_east, year = match.groups()
    second, half = float((seconds or "0").replace(",", ".")), 0
    if word and word != "uhr" and (word in OFFSETS or not (half := half_of(word) or 0)):
        if zone not in (None, "utc"):
            return Rest()
        zone = word
    offset = offset_of(zone) if zone else 0.0
    if int(minutes) > 59 or second >= 61 or offset is None:
        return Rest()
    if sign:
        offset = (3600 * int(hours_east) + 60 * int(minutes_east or 0)) * (1 if sign == "+" else -1)
    fixed, year = bool(zone or sign), int(year or early_year or 0)
    second += 60 * int(minutes)
    return Rest(True, second, half, fixed or bool(name), offset, year, "" if fixed else name)


def with_colons(text: str) -> str:
    """A date whose time is written 12h07, 12.07 or T120700, with the usual colons."""
    text = COMPACT.sub(r"\1-\2-\3T\4:\5:\6", text)
    return OTHER_CLOCK.sub(lambda match: ":".join(filter(None, match.groups())), text.strip())


def is_date(text: str) -> bool:
    """Whether a cell is written as a date."""
    if len(text) > 100 or text.replace(".", "", 1).isdecimal():
        return False
    first, colon, rest = with_colons(text).partition(":")
    return read_day(first + colon).order != INVALID and (not colon or read_rest(rest).valid)
