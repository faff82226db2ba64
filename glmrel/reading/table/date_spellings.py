"""The ways in which people write one date.

A date is read in two halves, either side of its first colon. A long column repeats its halves
many times over, so that only the distinct ones need to be read.
"""

import re
from typing import NamedTuple

import pandas as pd

from glmrel.reading.table.column_names import fold

MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari janner stycznia января 一月",
    "february februar fevrier febrero fevereiro febbraio februari lutego февраля 二月",
    "march marz mrz mars marzo marco maart mrt marca марта 三月",
    "april avril abril aprile kwietnia апреля 四月",
    "may mai mayo maio maggio mei maja мая маи 五月",
    "june juni juin junio junho giugno czerwca июня 六月",
    "july juli juillet julio julho luglio lipca июля 七月",
    "august aout agosto augustus sierpnia августа 八月",
    "september septembre septiembre setembro settembre wrzesnia сентября 九月",
    "october oktober octobre octubre outubro ottobre pazdziernika октября 十月",
    "november novembre noviembre novembro listopada ноября 十一月",
    "december dezember decembre diciembre dezembro dicembre grudnia декабря 十二月",
)
MONTHS = {
    fold(name[:size]): month
    for month, names in enumerate(MONTH_NAMES, 1)
    for name in names.split()
    for size in (3, 4, len(name))
    if name[:size] != "jui"
}
FILLER = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|at|of|de|um|a|г|"
    r"(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|(?:lun|mar|mercre|jeu|vendre|same)di|"
    r"dimanche)\b\.?|(?<=\d)(?:st|nd|rd|th|er)\b"
)
HALF_DAYS = {
    **dict.fromkeys(("am", "vorm", "上午", "午前", "오전"), 1),
    **dict.fromkeys(("pm", "nachm", "下午", "午後", "오후"), 2),
}
# Hours east of Greenwich. CST and IST stand for several zones: these are Chicago's and India's.
ZONES = {
    "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1,
    "mesz": 2, "eet": 2, "eest": 3, "msk": 3, "ist": 5.5, "sgt": 8, "hkt": 8, "jst": 9, "kst": 9,
    "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "brt": -3, "est": -5, "edt": -4, "cst": -6,
    "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
}  # fmt: skip

HOUR = re.compile(rf"(.*?)(?:[\s,t_-]+|(?<=[日午前後]))(?:({'|'.join(HALF_DAYS)})\s*)?(\d\d?)")
OTHER_CLOCK = re.compile(r"(?<=\s)(\d\d?) ?[h.] ?(\d\d)(?:\.(\d\d)(?:\.0+)?)?(?= ?[AP]M$|$)")
COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)")
NUMERIC = re.compile(r"(\d{4}|\d\d?)[-/.年년] ?(\d\d?)[-/.月월]+ ?(\d{4}|\d\d?)[.日일]?")
NAMED = re.compile(r"(?:(\d{1,4})[-/. ]*)?([^\W\d_]+)[-/., ]*(\d{1,4})(?:[-/., ]+(\d{4}|\d\d))?")
YEAR_MONTH = re.compile(r"(\d{4})[-/年](\d\d?)月?|(\d\d?)/(\d{4})")
YEAR_WEEK = re.compile(r"(\d{4})-?w(\d\d)")
REST = re.compile(
    rf"(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*({'|'.join(HALF_DAYS)}|[ap]\. ?m|uhr)?\.?\s*"
    r"(\d{4}(?=\s))?\s*([a-z]{1,4})?\s*"
    r"(?:([+\-−])(\d\d?):?(\d\d)?)?(?:\s+(\d{4}))?(?:\s*utc|\s*[(\[].*[)\]])?"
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
    """The second half: seconds past the hour, morning or afternoon, and the zone's offset."""

    valid: bool = False
    seconds: float = 0.0
    half: int = 0
    zoned: bool = False
    offset: float = 0.0
    year: int = 0


def read_day(text: str) -> Day:
    """Read a date's first half, which ends with the colon if it has an hour."""
    text = " ".join(FILLER.sub(" ", fold(text[:80])).split()).strip(", ")
    if not text.endswith(":"):
        return _day(text)
    if not (match := HOUR.fullmatch(text[:-1])):
        return Day()
    return _day(match[1], timed=True)._replace(hour=int(match[3]), half=HALF_DAYS.get(match[2], 0))


def _day(text: str, timed: bool = False) -> Day:
    if match := NUMERIC.fullmatch(text):
        a, b, c = map(int, match.groups())
        if len(match[1]) == 4:
            return Day(KNOWN, a, b, c)
        if len(match[3]) > 1:
            return Day(KNOWN if re.search("[月월]", text) else EITHER, c, b, a)
    elif (match := NAMED.fullmatch(text)) and match[2] in MONTHS:
        before, month, after, year = match[1], MONTHS[match[2]], match[3], match[4]
        if before and not year:
            day, year = (after, before) if len(before) == 4 else (before, after)
            return Day(KNOWN, int(year), month, int(day))
        if not before and (year or timed):
            return Day(KNOWN, int(year or -1), month, int(after))
        if not before and len(after) == 4:
            return Day(KNOWN, int(after), month, 1)
    elif match := YEAR_MONTH.fullmatch(text):
        return Day(KNOWN, int(match[1] or match[4]), int(match[2] or match[3]), 1)
    elif match := YEAR_WEEK.fullmatch(text):
        try:
            monday = pd.Timestamp.fromisocalendar(int(match[1]), int(match[2]), 1)
        except ValueError:
            return Day()
        return Day(KNOWN, monday.year, monday.month, monday.day)
    return Day()


def read_rest(text: str) -> Rest:
    """Read what follows a date's first colon."""
    if not (match := REST.fullmatch(fold(text[:100]))):
        return Rest()
    minutes, seconds, half, early_year, zone, sign, hours_east, minutes_east, year = match.groups()
    year = year or early_year
    second = float((seconds or "0").replace(",", "."))
    if int(minutes) > 59 or second >= 61 or (zone and zone not in ZONES):
        return Rest()
    offset = 3600.0 * ZONES.get(zone, 0)
    if sign:
        offset = (3600 * int(hours_east) + 60 * int(minutes_east or 0)) * (1 if sign == "+" else -1)
    half = HALF_DAYS.get(re.sub(r"[. ]", "", half or ""), 0)
    return Rest(True, 60 * int(minutes) + second, half, bool(zone or sign), offset, int(year or 0))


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
