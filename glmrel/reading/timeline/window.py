"""The start and the end of observation: `since` and `until`."""

import re
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pandas as pd

from glmrel.arrays import Floats, Ints
from glmrel.data.account import Account
from glmrel.data.base import as_timestamp
from glmrel.data.checks import as_duration
from glmrel.errors import GlmrelError, bad_option
from glmrel.reading.options import Options
from glmrel.reading.table.date_column import DAY, EARLIEST, LATEST, Instant, Stamps
from glmrel.reading.timeline.timeline import Timeline
from glmrel.spelling import spell

Bound = float | np.datetime64 | None


def between(
    begins: Floats | Stamps,
    ends: Floats | Stamps,
    since: Bound,
    until: Bound,
    account: Account,
    rows: Ints | None = None,
) -> slice:
    """Which of some failures or periods, in order, lie wholly inside the window, bounds included.

    For failures, `begins` is `ends`. The others are accounted for: one row each, or their `rows`.
    """
    first = 0 if since is None else int(np.searchsorted(begins, since))
    stop = len(ends) if until is None else max(first, int(np.searchsorted(ends, until, "right")))
    rows = np.ones(len(ends), int) if rows is None else rows
    early, late = ("", "") if begins is ends else ("periods that begin ", "periods that end ")
    account.leave_out(rows[:first].sum(), f"{early}before {spell('since')}")
    account.leave_out(rows[stop:].sum(), f"{late}after {spell('until')}")
    return slice(first, stop)


def instants(options: Options, zoned: bool, account: Account) -> tuple[Instant, Instant]:
    """The window of dated data. A bound that was not given is None."""
    since = _instant(options.since, "since", zoned, account)
    until = _instant(options.until, "until", zoned, account)
    if since is not None and until is not None and since >= until:
        raise _out_of_order(options)
    return since, until


def _out_of_order(options: Options) -> GlmrelError:
    since, until = spell("since", options.since), spell("until", options.until)
    return GlmrelError(f"{since} must be before {until}.", option="since")


def _instant(value: object, option: str, zoned: bool, account: Account) -> Instant:
    if value is None:
        return None
    if value == "now":
        now = pd.Timestamp.now("UTC" if zoned else None).floor("s")
        account.note(f"{spell(option, value)} is {now.isoformat()}.")
        return now.tz_localize(None).to_datetime64().astype("M8[us]")
    if isinstance(value, str) and not re.match(r"\d{4}-\d\d-\d\d", value.strip()):
        raise bad_option(option, "a date such as 2025-03-31", value)
    stamp = as_timestamp(value, spell(option), option)
    if stamp.tz is not None:
        if not zoned:
            account.note(
                f"Ignored the time zone of {spell(option)}, since the file's dates have none."
            )
        stamp = stamp.tz_convert(None) if zoned else stamp.tz_localize(None)
    instant = stamp.to_datetime64().astype("M8[us]")
    if not EARLIEST <= instant < LATEST:
        raise GlmrelError(
            f"{spell(option)} must lie between the years 1900 and 2200, not {value}.", option=option
        )
    whole_day = (
        len(value.strip()) == 10
        if isinstance(value, str)
        else isinstance(value, date) and not isinstance(value, datetime)
    )
    if whole_day and option == "until":
        account.note(f"Observation runs to the end of {stamp.date()}.")
        return instant + DAY
    return instant


def cut(line: Timeline, options: Options, account: Account) -> Timeline:
    """The part of a timeline between two dates or, if it has no dates, two times."""
    if options.since is None and options.until is None:
        return line
    since, until = _times(line, options, account)
    part = (_cut_log if line.counts is None else _cut_counts)(line, since, until, account)
    if not len(part.spans):
        raise GlmrelError(
            f"Nothing lies between {spell('since')} and {spell('until')}: the data run for "
            f"{line.edges[-1]:,.6g} {line.unit or 'time units'} from {line.origin or 0}.",
            option="since",
        )
    return part


def cut_from(
    origin: pd.Timestamp | None, line: Timeline, options: Options, account: Account
) -> Timeline:
    """`cut` for times that may count from a date. The window is then in dates or in times."""
    bounds = (options.since, options.until)
    if origin is not None and any(re.match(r"\s*(now|\d{4}-\d\d-)", str(x)) for x in bounds):
        return cut(replace(line, origin=origin), options, account)
    part = cut(line, options, account)
    if origin is None:
        return part
    return replace(part, origin=origin, start=line.start).starting(part.start - line.start)


def _times(line: Timeline, options: Options, account: Account) -> list[float | None]:
    """The window on the timeline's own clock."""
    if line.origin is not None:
        window = instants(options, line.origin.tz is not None, account)
        return [None if end is None else float(line.time_of(end)) for end in window]
    since, until = (
        None
        if value is None
        else as_duration(value, f"These data have no dates, so {spell(name)}", name) - line.start
        for name, value in (("since", options.since), ("until", options.until))
    )
    if since is not None and until is not None and since >= until:
        raise _out_of_order(options)
    return [since, until]


def _cut_log(
    line: Timeline, since: float | None, until: float | None, account: Account
) -> Timeline:
    """A failure at `since` ends an interval that lies before it, and so is left out."""
    times = line.edges[1:]
    slack = 1e-12 * times[-1]
    end = times[-1] + line.quiet if until is None else until
    inside = between(
        times, times, since + slack if since else None, end + slack, account, line.rows
    )
    part = line.take(inside)
    if since and len(part.spans):
        spans = np.r_[times[inside.start] - since, part.spans[1:]]
        part = replace(part, spans=spans).starting(since)
    quiet = end - times[inside.stop - 1]
    return replace(part, quiet=float(quiet) if quiet > slack else 0.0)


def _cut_counts(
    line: Timeline, since: float | None, until: float | None, account: Account
) -> Timeline:
    """Keep whole periods, since a count cannot be split; only the last may be unfinished."""
    edges, end = line.edges, np.inf if until is None else until
    slack = 1e-12 * edges[-1]
    if line.origin is not None and edges[-2] + slack < end < edges[-1] - slack:
        account.note(f"The last period is unfinished: it ends at {spell('until')}.")
        line = replace(line, spans=np.r_[line.spans[:-1], end - edges[-2]])
        edges = line.edges
    inside = between(edges[:-1], edges[1:], (since or 0) - slack, end + slack, account, line.rows)
    part = line.starting(edges[inside.start]).take(inside)
    if until is None or until <= edges[-1] + slack or not len(part.spans):
        return part
    account.note(f"Added a period without failures, from the last row to {spell('until')}.")
    return replace(
        part,
        spans=np.r_[part.spans, until - edges[-1]],
        counts=np.r_[part.counts, 0],
        places=None if part.places is None else np.r_[part.places, -1],
        sizes=np.r_[part.rows, 0],
    )
