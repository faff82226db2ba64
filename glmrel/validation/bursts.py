"""Bursts: failures that were logged together, as in a bulk import, and did not happen together."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from glmrel.arrays import Floats
from glmrel.data import Data, FailureLog
from glmrel.errors import plural
from glmrel.spelling import spell

# A burst has at least this many intervals, and is compared with as many on each side.
WINDOW = 10
# Nine in ten of its intervals are this many times shorter than the median beside it. Bugs that
# people file in one sitting reach about 100.
CONTRAST = 300
# For counts, a period needs so many failures, at so many times the rate of most periods near it.
LEAST_COUNT, COUNT_CONTRAST = 20, 20
# A burst opens the log if fewer failures than this come before it.
OPENING = 20
MOST_BURSTS = 20


class Burst(NamedTuple):
    """The observations of index `start` up to, but not including, `stop`."""

    start: int
    stop: int


def find_bursts(data: Data) -> list[Burst]:
    """The first few bursts, in order. Those with only a short pause between them are one."""
    found = _among_intervals(data) if isinstance(data, FailureLog) else _among_counts(data)
    merged: list[Burst] = []
    for burst in found:
        if merged and burst.start - merged[-1].stop < WINDOW / 2:
            burst = Burst(min(merged.pop().start, burst.start), burst.stop)
        merged.append(burst)
    return merged


def burst_notes(data: Data) -> tuple[str, ...]:
    """A note for a burst that opens the log, and one for the largest of the later ones."""
    bursts, notes = find_bursts(data), []
    if bursts:
        start, stop = bursts[0]
        before = int(data.events[:start].sum())
        if before < min(OPENING, data.events[stop:].sum()):
            first = plural(stop, data.observation)
            remedy = f"Leave out the first {first}" if stop > 1 else "Leave out the first period"
            if data.account is not None:
                also = f", and the {plural(before, 'failure')} before it" if before else ""
                remedy = f"{spell('skip', data.account.skipped + stop)} removes it{also}"
            notes.append(f"{_describe(data, bursts.pop(0))} {remedy}.")
    if bursts:
        largest = max(bursts, key=lambda burst: data.events[burst.start : burst.stop].sum())
        before = int(data.events[: largest.start].sum())
        notes.append(
            f"{_describe(data, largest)} Skipping it would also drop the "
            f"{plural(before, 'failure')} before it: if its rows are not separate failures of that "
            f"time, take them out of the data.{' There are other bursts too.' * (len(bursts) > 1)}"
        )
    return tuple(notes)


def _describe(data: Data, burst: Burst) -> str:
    start, stop = burst
    times = np.cumsum(np.r_[0, data.recorded if isinstance(data, FailureLog) else data.exposure])
    date = data.date_at(float(times[start]))
    since = "" if date is None else f", from {date:%Y-%m-%d},"
    if data.kind == "intervals":
        what = f"Failures {start + 1} to {stop}{since} came in a burst"
    else:
        periods = f"Period {stop}" if stop == start + 1 else f"Periods {start + 1} to {stop}"
        what = f"{periods}{since} had a burst of {data.events[start:stop].sum():,.0f} failures"
    return f"{what}, like a bulk import, which distorts the fits and the scores."


def _among_intervals(log: FailureLog) -> list[Burst]:
    if len(log) < 2 * WINDOW:
        return []
    # A run of ties lies within one tick of the clock, so its failures share that time.
    tied = log.recorded == 0
    run = np.cumsum(~tied)
    gaps = np.log(log.intervals) - tied * np.log(np.maximum(np.bincount(run, tied)[run], 1))
    ordered = np.sort(sliding_window_view(gaps, WINDOW), axis=1)
    medians = np.pad(ordered[:, WINDOW // 2], WINDOW, constant_values=-np.inf)
    inside, beside = ordered[:, -2], np.maximum(medians[: -2 * WINDOW], medians[2 * WINDOW :])
    found: list[Burst] = []
    done = 0
    for seed in np.flatnonzero(beside - inside > np.log(CONTRAST)):
        middle = int(seed) + WINDOW // 2
        if middle < done:
            continue
        cutoff = (inside[seed] + beside[seed]) / 2
        start, done = (
            middle - _run(gaps[:middle][::-1], cutoff),
            middle + _run(gaps[middle:], cutoff),
        )
        if done - start >= WINDOW and _stands_out(gaps, start, done):
            found.append(Burst(start, done))
            if len(found) == MOST_BURSTS:
                break
    return found


def _run(gaps: Floats, cutoff: float) -> int:
    """The length of the opening run of gaps below the cutoff, which a stray one does not end."""
    score = best = length = 0
    for count, gap in enumerate(gaps, 1):
        score += 1 if gap < cutoff else -3
        if score > best:
            best, length = score, count
        elif score < best - WINDOW:
            break
    return length


def _stands_out(gaps: Floats, start: int, stop: int) -> bool:
    """Whether the log gaps step up on each side, by more than a trend inside would carry them."""
    inside = gaps[start:stop]
    early, late = (float(np.median(half)) for half in np.array_split(inside, 2))
    level, rise = np.quantile(inside, 0.9, method="lower"), late - early
    sides = (gaps[max(start - WINDOW, 0) : start], -rise), (gaps[stop : stop + WINDOW], rise)
    steps = [
        np.median(side) - level - 2 * max(trend, 0)
        for side, trend in sides
        if len(side) >= WINDOW / 2
    ]
    return bool(min(steps, default=0) > np.log(CONTRAST))


def _among_counts(data: Data) -> list[Burst]:
    if len(data) <= WINDOW:
        return []
    # One more failure keeps empty periods from making any count look large.
    rates = (data.events + 1) / data.exposure
    near = sliding_window_view(np.pad(rates, WINDOW, mode="reflect"), 2 * WINDOW + 1)
    large = np.flatnonzero(data.events >= LEAST_COUNT)
    usual = np.quantile(np.delete(near[large], WINDOW, axis=1), 0.8, axis=1, method="higher")
    # After a steep and steady fall the first period is far above the others too.
    if len(large) and large[0] == 0:
        usual[0] = max(usual[0], rates[1] * min(rates[1] / rates[2] / 2, 3))
    found = large[rates[large] > COUNT_CONTRAST * usual][:MOST_BURSTS]
    return [Burst(period, period + 1) for period in found.tolist()]
