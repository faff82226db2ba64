"""A column of dates. Day or month first is decided once, for the whole column."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from glmrel.arrays import Bools, Floats, Ints
from glmrel.data.account import Account
from glmrel.errors import GlmrelError, plural
from glmrel.reading.table import date_spellings
from glmrel.reading.table.packed import Texts
from glmrel.reading.table.table import Table, is_missing
from glmrel.spelling import spell

Stamps = NDArray[np.datetime64]
Instant = np.datetime64 | None

DAY = np.timedelta64(1, "D")
NEVER = np.datetime64("NaT", "us")
EARLIEST, LATEST = np.datetime64("1900-01-01"), np.datetime64("2200-01-01")
ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(Z|[+-]\d\d:?\d\d)?)?")
# Numbers that stand for dates: their range, what they count from, their step in seconds, a name.
SERIALS = (
    (2e4, 8e4, "1899-12-30", 86400, "a spreadsheet's day numbers"),
    (1e8, 5e9, "1970-01-01", 1, "seconds since 1970"),
    (1e11, 5e12, "1970-01-01", 1e-3, "milliseconds since 1970"),
)
BLOCK = 100_000


@dataclass(frozen=True)
class Dates:
    """One instant a row, in UTC if `zoned`. Where there is none, the cell is empty or `bad`."""

    stamps: Stamps
    bad: Bools
    zoned: bool = False

    def take(self, places: Ints) -> "Dates":
        """Those of some rows."""
        return Dates(self.stamps[places], self.bad[places], self.zoned)


def timestamp(stamp: np.datetime64, zoned: bool) -> pd.Timestamp:
    """An instant as users get it."""
    return pd.Timestamp(stamp, tz="UTC" if zoned else None)


def is_serial(values: Floats) -> bool:
    """Whether numbers lie where a spreadsheet's dates, Unix times or yyyymmdd do."""
    ranges = [(19000101, 22000101), *(serial[:2] for serial in SERIALS)]
    return len(values) > 0 and any(
        low <= min(values) and max(values) < high for low, high in ranges
    )


def from_serials(values: Floats, table: Table, column: int, account: Account) -> Dates:
    """Read numbers as dates."""
    present = ~np.isnan(values)
    middle = np.median(values[present]) if present.any() else 0
    for low, high, epoch, step, name in SERIALS:
        if low <= middle < high:
            account.note(f"Read the numbers in {table.label(column)} as dates: {name}.")
            good = (low <= values) & (values < high)
            seconds = np.where(good, values, 0) * step
            micros = np.round(seconds, 0 if step > 1 else 3) * 1e6
            stamps = np.datetime64(epoch, "us") + np.round(micros).astype("m8[us]")
            return Dates(np.where(good, stamps, NEVER), present & ~good, step <= 1)
    digits = np.nan_to_num(values).clip(0, 1e9).astype(np.int64)
    stamps = _calendar(digits // 10000, digits // 100 % 100, digits % 100)
    return Dates(stamps, present & np.isnat(stamps))


def read_dates(
    table: Table,
    column: int,
    day_first: bool | None,
    account: Account,
    clock: int | None = None,
    periods: bool = False,
) -> Dates:
    """Read a column of dates, with the time of day from column `clock` if it is kept apart.

    The dates of `periods` are days of the calendar if each is midnight in its own zone: in UTC,
    the last day of a month would be an evening like any other.
    """
    cells = table.text(column)
    if clock is not None:
        cells = cells + " " + table.text(clock)
    dates = _plain_iso(cells) or _spelled(cells, table, column, day_first, periods, account)
    if dates.zoned:
        account.note(f"The dates in {table.label(column)} have time zones; all are shown in UTC.")
    return dates


def _plain_iso(cells: Texts) -> Dates | None:
    """The quick route, for a column in which every cell is ISO 8601 with the same kind of zone."""
    match = ISO.fullmatch(cells[0])
    if not match or match[1] not in (None, "Z"):
        return None
    if np.fromiter(map(len, cells), int, len(cells)).min() < 10:
        return None
    try:
        parsed = pd.to_datetime(cells, format="ISO8601", cache=False)
        stamps = parsed.tz_localize(None).as_unit("us").to_numpy()
    except (ValueError, AttributeError):
        return None
    usual = (stamps >= EARLIEST) & (stamps < LATEST)
    return Dates(stamps, ~usual, parsed.tz is not None) if usual.all() else None


def _halves(cells: Texts) -> tuple[pd.DataFrame, Ints, pd.DataFrame, Ints, Bools]:
    """The distinct first and second halves, read; which of each a row has; and the empty rows."""
    if any(date_spellings.with_colons(cell) != cell.strip() for cell in cells[:20]):
        cells = np.array([date_spellings.with_colons(cell) for cell in cells], object)
    seen: tuple[dict[str, int], dict[str, int]] = ({}, {})
    codes: tuple[list[Ints], list[Ints]] = ([], [])
    for start in range(0, len(cells), BLOCK):
        block = cells[start : start + BLOCK].tolist()
        rests = [cell.partition(":")[2] for cell in block]
        firsts = list(map(str.removesuffix, block, rests))
        for half, known, places in zip((firsts, rests), seen, codes, strict=True):
            local, distinct = pd.factorize(np.array(half, object))
            places.append(np.array([known.setdefault(x, len(known)) for x in distinct])[local])
    day_of, rest_of = map(np.concatenate, codes)
    days = pd.DataFrame(map(date_spellings.read_day, seen[0]))
    days["timed"] = [text.endswith(":") for text in seen[0]]
    empty = np.array([is_missing(text) for text in seen[0]])[day_of]
    return days, day_of, pd.DataFrame(map(date_spellings.read_rest, seen[1])), rest_of, empty


def _spelled(
    cells: Texts, table: Table, column: int, day_first: bool | None, periods: bool, account: Account
) -> Dates:
    days, day_of, rests, rest_of, empty = _halves(cells)
    if day_first is None:
        if _year_comes_first(days, day_of, table, column):
            account.note(f"The dates in {table.label(column)} have the year first, as in yy/mm/dd.")
            days = _with_year_first(days)
        else:
            _refuse_year_first(days, table, column)
        day_first = _day_comes_first(days, day_of, table, column, account)
    _refuse_half_converted(days, table, column)
    swap = (days.order == date_spellings.EITHER) & (not day_first)
    day, month = (
        np.where(swap, days[b], days[a])[day_of] for a, b in (("day", "month"), ("month", "day"))
    )

    def first(field: str) -> np.ndarray:
        return days[field].to_numpy()[day_of]

    def second(field: str) -> np.ndarray:
        return rests[field].to_numpy()[rest_of]

    year = np.where(first("year") < 0, np.where(second("year"), second("year"), -1), first("year"))
    hour, half = first("hour"), np.maximum(first("half"), second("half"))
    hour = np.where((half > 0) & (hour <= 12), hour % 12 + 12 * (half - 1), hour)
    midnights = not hour.any() and not rests.seconds.any()
    if periods and midnights and (rests.offset.any() or any(rests.zone)):
        account.note(f"The dates in {table.label(column)} are whole days in their own time zone.")
        rests = rests.assign(offset=0.0, zoned=False, zone="")
    micros = np.round((3600 * hour + second("seconds") - second("offset")) * 1e6)
    stamps = _calendar(_full_year(year), month, day) + micros.astype("m8[us]")
    stamps[(hour > 24) | (first("timed") & ~second("valid"))] = NEVER
    for zone in sorted(set(rests.zone) - {""}):
        local = (rests.zone == zone).to_numpy()[rest_of]
        stamps[local] = _in_utc(stamps[local], zone, account)
    read = ~np.isnat(stamps)
    zoned = second("zoned")[read]
    if zoned.any() and not zoned.all():
        account.note(
            f"{plural((~zoned).sum(), 'date')} in {table.label(column)} had no time zone, "
            "unlike the rest, and counted as UTC."
        )
    return Dates(stamps, ~read & ~empty, bool(zoned.any()))


def _in_utc(stamps: Stamps, zone: str, account: Account) -> Stamps:
    """Times on the clocks of a named zone."""
    local, hour = pd.DatetimeIndex(stamps), pd.Timedelta(hours=1)
    unclear = local.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").isna() & local.notna()
    if unclear.any():
        account.note(
            f"The clocks of {zone} repeated or skipped {plural(unclear.sum(), 'time')}, such as "
            f"{local[unclear][0]}: read with the offset from before they changed."
        )
    zoned = local.tz_localize(zone, ambiguous=np.ones(len(local), bool), nonexistent=hour)
    return zoned.tz_convert(None).as_unit("us").to_numpy()


def _full_year(year: Ints) -> Ints:
    """Two digits stand for a year from 1969 to 2068, as in POSIX."""
    return np.where((year >= 0) & (year < 100), year + np.where(year < 69, 2000, 1900), year)


def _calendar(year: Ints, month: Ints, day: Ints) -> Stamps:
    """Midnight of each day, or NaT where there is no such day."""
    months = np.asarray((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + np.asarray(day - 1)
    real = (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
    return np.where(real & (days >= EARLIEST) & (days < LATEST), days.astype("M8[us]"), NEVER)


def _evidence(days: pd.DataFrame) -> tuple[Bools, Bools]:
    """Which dates can only have the day first, and which only the month."""
    either = days.order == date_spellings.EITHER
    return (
        (either & days.day.between(13, 31) & (days.month <= 12)).to_numpy(),
        (either & days.month.between(13, 31) & (days.day <= 12)).to_numpy(),
    )


def _day_comes_first(
    days: pd.DataFrame, day_of: Ints, table: Table, column: int, account: Account
) -> bool:
    open_question = ((days.order == date_spellings.EITHER) & (days.day != days.month)).to_numpy()
    if not open_question.any():
        return True
    witness = column
    by_day, by_month = (flags[day_of] for flags in _evidence(days))
    if by_day.any() and by_month.any():
        other = int(by_day.argmax())
        raise table.error(
            by_month.argmax(),
            column,
            f"has the month first, but {table.text(column)[other]!r} in row {table.rows[other]} "
            "has the day first. Write all dates one way, or export the file again.",
        )
    # One program wrote the whole file, so its other dates follow the same order.
    for other in table.columns:
        if by_day.any() != by_month.any():
            break
        if other != column and table.holds(other, date_spellings.is_date):
            others, other_of, *_ = _halves(table.text(other))
            witness, (by_day, by_month) = other, (flags[other_of] for flags in _evidence(others))
    if by_day.any() == by_month.any():
        raise table.error(
            open_question[day_of].argmax(),
            column,
            "could have the day or the month first, and no date in the file settles it. Give "
            f"{spell('day_first', True)} or {spell('day_first', False)}.",
            "day_first",
        )
    place = (by_day | by_month).argmax()
    account.note(
        f"The dates have the {'day' if by_day.any() else 'month'} first, to judge by "
        f"{table.text(witness)[place]!r} in row {table.rows[place]}."
    )
    return bool(by_day.any())


def _short_years(days: pd.DataFrame) -> Bools:
    return ((days.order != date_spellings.INVALID) & days.year.between(0, 99)).to_numpy()


def _with_year_first(days: pd.DataFrame) -> pd.DataFrame:
    usual = ~_short_years(days)
    return days.assign(
        year=days.year.where(usual, days.day),
        day=days.day.where(usual, days.year),
        order=days.order.where(usual, date_spellings.KNOWN),
    )


def _year_comes_first(days: pd.DataFrame, day_of: Ints, table: Table, column: int) -> bool:
    """Whether this column shows it; or allows it, and another column shows it."""
    if (shown := _shows_year_first(days, day_of)) is not None:
        return shown
    others = (c for c in table.columns if c != column and table.holds(c, date_spellings.is_date))
    return any(_shows_year_first(*_halves(table.text(other))[:2]) for other in others)


def _shows_year_first(days: pd.DataFrame, day_of: Ints) -> bool | None:
    """Whether the other orders are impossible or out of sequence; None if one of them may do.

    The dates must also lie closest together with the year first. Otherwise one typing error would
    decide, and so would dd/mm/yy that was sorted as text.
    """
    rows = day_of[_short_years(days)[day_of]]
    if not len(rows):
        return False
    first, middle, last = (days[field].to_numpy() for field in ("day", "month", "year"))
    ours = _calendar(_full_year(first), middle, last)[rows]
    rivals = [_calendar(_full_year(last), middle, first)[rows]]
    if (days.order == date_spellings.EITHER).any():
        rivals.append(_calendar(_full_year(last), first, middle)[rows])
    ours, shown = ours[~np.isnat(ours)], True
    for rival in rivals:
        real = rival[~np.isnat(rival)]
        if 2 * len(real) < len(ours):
            continue
        if len(real) > len(ours) or not len(ours) or np.ptp(real) < np.ptp(ours):
            return False
        in_sequence = _disorder(ours) < _disorder(real) and 10 * _disorder(ours) <= len(ours)
        shown &= len(real) < len(ours) or in_sequence
    return shown or None


def _disorder(stamps: Stamps) -> int:
    """How many steps go against the sequence, which may run either way."""
    steps = np.diff(stamps) / DAY
    return int(min((steps > 0).sum(), (steps < 0).sum()))


def _refuse_year_first(days: pd.DataFrame, table: Table, column: int) -> None:
    """25/03/04, 25/03/17 and 25/03/29 are more likely one month than 25 years."""
    short = days[_short_years(days)]
    if len(short) < 3 or short.month.max() > 12 or not short.year.between(1, 31).all():
        return
    if np.ptp(short.year) > 3 * (np.ptp(short.day) + 1):
        raise GlmrelError(
            f"{table.name}, {table.label(column)}: in dates such as {table.sample(column)[0]!r} "
            "the year may come first. Write years with four digits; or if the year is last, give "
            f"{spell('day_first', True)} or {spell('day_first', False)}.",
            option="day_first",
        )


def _refuse_half_converted(days: pd.DataFrame, table: Table, column: int) -> None:
    """A spreadsheet set to the other order swaps the dates it can, and leaves the rest as text."""
    text = days[days.order == date_spellings.EITHER]
    converted = days[days.order == date_spellings.KNOWN]
    if min(len(text), len(converted)) < 3 or converted.day.max() > 12:
        return
    if (np.maximum(text.day, text.month) > 12).all():
        raise GlmrelError(
            f"{table.name}, {table.label(column)}: days up to the 12th are written one way and "
            "later days another, so a spreadsheet has probably swapped their day and month. "
            "Use the export as it was before a spreadsheet saved it."
        )
