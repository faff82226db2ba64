"""The start and the end of observation: --since and --until."""

import re
from dataclasses import replace
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd

from glmrel.data.account import Account
from glmrel.data.base import as_timestamp
from glmrel.data.checks import as_duration
from glmrel.data.units import SECONDS
from glmrel.errors import GlmrelError
from glmrel.reading import limits
from glmrel.reading.options import Options
from glmrel.reading.table.date_column import DAY, EARLIEST, LATEST
from glmrel.reading.timeline.timeline import Timeline


def date_window(options: Options, zoned: bool, account: Account) -> tuple[Any, Any]:
    """The two instants, each None if it was not given."""
    since = None if options.since is None else _instant(options.since, "--since", zoned, account)
    until = None if options.until is None else _instant(options.until, "--until", zoned, account)
    _check_order(since, until, options)
    return since, until


def _check_order(since: Any, until: Any, options: Options) -> None:
    if since is not None and until is not None and since >= until:
        raise GlmrelError(f"--since {options.since} must be before --until {options.until}.")


def _instant(value: Any, option: str, zoned: bool, account: Account) -> Any:
    if value == "now":
        now = pd.Timestamp.now("UTC" if zoned else None).floor("s")
        account.note(f"{option} now is {now.isoformat()}.")
        return now.tz_localize(None).to_datetime64().astype("M8[us]")
    if isinstance(value, str) and not re.match(r"\d{4}-\d\d-\d\d", value.strip()):
        raise GlmrelError(f"{option} must be a date such as 2025-03-31, not {value!r}.")
    stamp = as_timestamp(value, option)
    if stamp.tz is not None:
        if not zoned:
            account.note(f"Ignored the time zone of {option}, since the file's dates have none.")
        stamp = stamp.tz_convert(None) if zoned else stamp.tz_localize(None)
    instant = stamp.to_datetime64().astype("M8[us]")
    if not EARLIEST <= instant < LATEST:
        raise GlmrelError(f"{option} must lie between the years 1900 and 2200, not {value}.")
    whole_day = (
        len(value.strip()) == 10
        if isinstance(value, str)
        else isinstance(value, date) and not isinstance(value, datetime)
    )
    if whole_day and option == "--until":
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
            f"Nothing lies between --since and --until: the data run for "
            f"{line.edges[-1]:,.6g} {line.unit or 'time units'} from {line.origin or 0}."
        )
    return part


def _times(line: Timeline, options: Options, account: Account) -> list[Any]:
    if line.origin is not None:
        zero = line.origin.tz_localize(None).to_datetime64()
        step = np.timedelta64(round(SECONDS[line.unit or "days"]), "s")
        window = date_window(options, line.origin.tz is not None, account)
        return [None if end is None else float((end - zero) / step) for end in window]
    times = [
        None
        if value is None
        else as_duration(value, f"These data have no dates, so {option}") - line.start
        for option, value in (("--since", options.since), ("--until", options.until))
    ]
    _check_order(times[0], times[1], options)
    return times


def _cut_log(line: Timeline, since: Any, until: Any, account: Account) -> Timeline:
    times = line.edges[1:]
    slack = 1e-12 * times[-1]
    end = times[-1] + line.quiet if until is None else until
    first = np.searchsorted(times, since + slack, "right") if since else 0
    stop = np.searchsorted(times, end + slack, "right")
    account.leave_out(int(first), "before --since")
    account.leave_out(int(len(times) - stop), "after --until")
    part = line.take(np.arange(first, stop))
    if since and first < stop:
        part = replace(part, spans=np.r_[times[first] - since, part.spans[1:]]).starting(since)
    quiet = end - times[stop - 1]
    return replace(part, quiet=float(quiet) if quiet > slack else 0.0)


def _cut_counts(line: Timeline, since: Any, until: Any, account: Account) -> Timeline:
    """Keep whole periods, since a count cannot be split; only the last may be unfinished."""
    edges = line.edges
    slack = 1e-12 * edges[-1]
    if (
        until is not None
        and line.origin is not None
        and edges[-2] + slack < until < edges[-1] - slack
    ):
        account.note("The last period is unfinished: it ends at --until.")
        line = replace(line, spans=np.r_[line.spans[:-1], until - edges[-2]])
        edges = line.edges
    early = edges[:-1] < (-np.inf if since is None else since - slack)
    late = ~early & (edges[1:] > (np.inf if until is None else until + slack))
    account.leave_out(int(early.sum()), "periods that begin before --since")
    account.leave_out(int(late.sum()), "periods that end after --until")
    part = line.starting(edges[early.sum()]).take(~early & ~late)
    if until is None or until <= edges[-1] + slack or part.counts is None or not len(part.spans):
        return part
    account.note("Added a period without failures, from the last row to --until.")
    places = None if part.places is None else np.r_[part.places, -1]
    return replace(
        part,
        spans=np.r_[part.spans, until - edges[-1]],
        counts=np.r_[part.counts, 0],
        places=places,
    )


def regroup(line: Timeline, per: str | None, account: Account) -> Timeline:
    """Count the failures of a timeline without dates in periods of one length."""
    if per is None or (per == "failure" and line.counts is None):
        return line
    if line.counts is not None:
        raise GlmrelError(
            "These data are already counts per period, so --per cannot apply. Remove it."
        )
    if line.unit not in SECONDS:
        raise GlmrelError(f"--per {per} needs the unit of the times. Give it, as in --unit hours.")
    step, times = SECONDS[per + "s"] / SECONDS[line.unit], line.edges[1:]
    end = times[-1] + line.quiet
    if end / step > limits.PERIODS:
        raise GlmrelError(
            f"--per {per} gives more than {limits.PERIODS:,} periods. Choose longer ones."
        )
    edges = np.r_[np.arange(max(1, np.ceil(end / step - 1e-9))) * step, end]
    counts = np.bincount(np.searchsorted(edges[1:-1], times), minlength=len(edges) - 1)
    account.note(f"Counted the failures per {per} of the file's own time.")
    return replace(line, spans=np.diff(edges), counts=counts.astype(float), quiet=0.0, places=None)
