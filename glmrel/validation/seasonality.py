"""Finding the weekly and daily rhythm of dated failures, and taking it out of their time.

The failures are counted by the hour. The quietest run of hours of the day, and then of days of the
week, is tested against a moving average over a week, as in the classical decomposition of a time
series, allowing for clusters. The adjusted time is the operational time of Cox and Lewis (1966).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from glmrel.arrays import Bools, Floats, Ints
from glmrel.data import Data
from glmrel.data.adjusted import failure_times, in_adjusted_time, observed_for, without_idle_periods
from glmrel.data.base import check_data
from glmrel.data.rhythm import DAY, WEEK, Rhythm, WallClock
from glmrel.errors import wrong_type
from glmrel.spelling import spell

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
WEEKEND = np.arange(7) >= 5
# Habits change, so only the latest weeks are learnt from.
MOST_WEEKS = 260
FEWEST_FAILURES = 15
# The level of the test, which is shared among the runs that could have been the quietest. Saturday
# and Sunday are as likely as all the other runs of days together.
LEVEL = 0.005
# By how many standard deviations the quiet runs must lie below the lower of their neighbours.
DIP = 1.5
# Added to the failures seen and expected at each level of the pace, so that none is 0.
PRIOR_FAILURES = 0.5
# Single days and hours get a pace of their own as far as they scatter more than this many times
# what chance would give.
NOISE_MARGIN = 1.5


class _Quiet(NamedTuple):
    """The quiet places of a cycle, and the dispersion of the counts about the two levels."""

    places: Bools
    dispersion: float


class _Found(NamedTuple):
    """The quiet hours of the day and days of the week, if any, and the pace of each hour."""

    night: _Quiet | None
    rest: _Quiet | None
    pace: Floats


def adjust(data: Data, rhythm: bool = True) -> Data:
    """The data in time adjusted for their rhythm, if that is wanted and they clearly have one."""
    check_data(data)
    if not isinstance(rhythm, bool | np.bool_):
        raise wrong_type("rhythm", "True or False", rhythm)
    data = data.unadjusted
    found = find_rhythm(data) if rhythm else None
    return data if found is None else in_adjusted_time(data, found)


def adjust_for_model(data: Data, rhythm: bool = True) -> Data:
    """As `adjust`, but where most periods are idle, as hours are, each joins the busy one before.

    A model steps into the future by the median period, which must not be an idle one.
    """
    data = adjust(data, rhythm)
    return without_idle_periods(data) if data.kind == "counts" else data


def rhythm_notes(data: Data) -> tuple[str, ...]:
    """What to tell the user of data that `adjust` gave."""
    if data.rhythm is None:
        return ()
    return (
        f"Fewer failures come {data.rhythm.quiet_times}, so time is adjusted for that rhythm. "
        "Rates and the MTTF are averages over the week, and waits are calendar time. "
        f"{spell('rhythm', False)} turns this off.",
    )


def find_rhythm(data: Data) -> Rhythm | None:
    """The rhythm of dated data, or None unless they clearly show one."""
    if data.origin is None or data.failures < FEWEST_FAILURES or data.end is None:
        return None
    clock = WallClock(data.origin, data.unit)
    if (tally := _by_the_hour(data, clock)) is None:
        return None
    counts, watched, day_start = tally
    timed = day_start is None
    if timed:
        counts = _without_spikes(counts, watched, DAY)
    found = _learn(counts, watched, day_start, np.ones(len(counts)))
    if timed and found.night is None and found.rest is not None:
        # Quiet days were scatter to the test of the hours. Now that they are known, try again.
        found = _learn(counts, watched, day_start, found.pace)
    if found.night is None and found.rest is None:
        return None
    week = found.pace[:WEEK]
    return Rhythm(clock, week / week.mean(), _in_words(found.night, found.rest, data.origin.tz))


def _learn(counts: Floats, watched: Floats, day_start: int | None, known: Floats) -> _Found:
    """The quiet hours, given the pace `known` already; then the quiet days, and the pace."""
    hours, night = np.arange(len(counts)), None
    expected = _expected(counts, watched * known)
    if day_start is None:
        night = _quiet_run(counts, watched * known, expected, DAY)
        # A day begins in the middle of the night, which in another time zone may be at noon.
        day_start = 0 if night is None else _middle(night.places)
    level = np.zeros(len(hours), int) if night is None else night.places[hours % DAY].astype(int)
    pace = _levels(level, counts, expected)[level]

    # Counted from the Monday before the first, since that one may begin after hour 0.
    day = (hours - day_start + WEEK) // DAY
    daily = np.bincount(day, counts).astype(float)
    capped = _without_spikes(daily, np.bincount(day, watched) / DAY, 7)
    counts = counts * (capped / np.where(daily > 0, daily, 1))[day]
    exposure, due = (
        np.bincount(day, x).astype(float)
        for x in (watched * pace, _expected(counts, watched * pace))
    )
    rest = _quiet_run(capped, exposure, due, 7)
    if rest is not None:
        level += 2 * rest.places[day % 7]

    # The moving average of a short log, or near its ends, itself depends on the pace.
    for _ in range(2):
        expected = _expected(counts, watched * pace) / pace
        pace = _levels(level, counts, expected)[level]
    for quiet, group in ((rest, day % 7), (night, hours % DAY)):
        if quiet is not None:
            pace = pace * _shrunk(group, counts, expected * pace, quiet.dispersion)[group]
    return _Found(night, rest, pace)


def _by_the_hour(data: Data, clock: WallClock) -> tuple[Floats, Floats, int | None] | None:
    """For each hour of whole weeks, its failures and the share of it that was observed.

    Last comes the hour at which the data's days begin, if they have no times of day. Counts of
    periods that are longer than a day give None.
    """
    times, day_start = failure_times(data), None
    start, end = clock.hours([0.0, observed_for(data)])
    first = WEEK * max(end // WEEK - MOST_WEEKS, 0)
    grid = first + np.arange(WEEK * ((end - first) // WEEK + 1) + 1)
    watched = np.diff(np.clip(grid, start, end))
    if times is not None:
        seconds = np.round(clock.hours(times) * 3600)
        # Midnight in a zone with daylight saving is two times of day in UTC.
        if len(np.unique(seconds % (3600 * DAY))) <= 2:
            day_start = 0
        # The failure that ends a log would stand in an hour that was hardly observed.
        inside = seconds[seconds < np.round(end * 3600)] / 3600
        return np.histogram(inside, grid)[0].astype(float), watched, day_start
    edges = clock.hours(np.r_[0.0, data.times])
    period = np.median(np.diff(edges))
    if period > DAY + 1:
        return None
    if period > DAY / 2 + 1:
        day_start = _nearest_midnight(round(edges[len(edges) // 2]))
    counts = np.diff(np.interp(grid, edges, np.r_[0.0, np.cumsum(data.events)]))
    return counts, watched, day_start


def _without_spikes(counts: Floats, watched: Floats, cycle: int) -> Floats:
    """Cut each place's highest count down to near its second, so that an import counts little."""
    unseen = np.full(-len(counts) % cycle + cycle, -1.0)
    rows = np.r_[np.where(watched > 0.5, counts, -1.0), unseen]
    second = np.sort(rows.reshape(-1, cycle), axis=0)[-2]
    cap = np.where(second < 0, np.inf, second + 1 + 2 * np.sqrt(second + 1))
    return np.minimum(counts, np.resize(cap, len(counts)))


def _expected(counts: Floats, exposure: Floats) -> Floats:
    """Each hour's failures at the mean rate of the week around it, or the nearest whole week."""
    seen = np.flatnonzero(exposure)
    if not seen.size:
        return exposure
    begins = np.clip(np.arange(len(counts)) - WEEK // 2, seen[0], max(seen[-1] + 1 - WEEK, seen[0]))
    ends = np.minimum(begins + WEEK, len(counts))
    failures, time = (np.r_[0.0, np.cumsum(x)] for x in (counts, exposure))
    return exposure * (failures[ends] - failures[begins]) / (time[ends] - time[begins])


def _quiet_run(counts: Floats, exposure: Floats, expected: Floats, cycle: int) -> _Quiet | None:
    """The run of places in a cycle that best splits it into a low rate and a high one, if clearly.

    The test is on the Poisson deviance that the split saves, divided by the dispersion that is
    left, so that clusters count as one failure each.
    """
    place = np.arange(len(counts)) % cycle
    since = (np.arange(cycle) - np.arange(cycle)[:, None]) % cycle
    runs = (since < np.arange(1, cycle)[:, None, None]).reshape(-1, cycle)
    seen, due = (np.array([runs, ~runs]) @ np.bincount(place, x, cycle) for x in (counts, expected))
    usable = (due > 0).all(axis=0) & (seen[0] * due[1] < seen[1] * due[0])
    if not usable.any():
        return None
    runs, seen, due = runs[usable], seen[:, usable], due[:, usable]
    ratios = seen / due
    saved = 2 * special.xlogy(seen, ratios * expected.sum() / counts.sum()).sum(axis=0)
    weekend = (runs == WEEKEND).all(axis=1) if cycle == 7 else np.zeros(len(runs), bool)
    levels = np.where(weekend, LEVEL, LEVEL / (cycle * (cycle - 1) / 2))
    best = np.argmax(saved + 2 * np.log(levels))

    quiet = runs[best][place]
    stretch = np.cumsum(np.r_[False, quiet[1:] != quiet[:-1]])
    # A storm of failures spans hours, so those are judged by whole days and nights.
    piece = stretch if cycle == DAY else np.arange(len(counts))
    found, fitted = (
        np.bincount(piece, x) for x in (counts, expected * np.where(quiet, *ratios[:, best]))
    )
    # The moving average takes up a seventh of the scatter.
    dispersion = max(float(np.sum((found - fitted) ** 2) / fitted.sum()) * 7 / 6, 1.0)
    bar = special.stdtrit(max(np.count_nonzero(found) - 1, 1), levels[best]) ** 2
    if saved[best] < bar * dispersion:
        return None
    fewest = 1 if weekend[best] else 2
    if not _dips(stretch, quiet, counts, exposure, dispersion, fewest):
        return None
    return _Quiet(runs[best], dispersion)


def _dips(
    stretch: Ints, quiet: Bools, counts: Floats, exposure: Floats, dispersion: float, fewest: int
) -> bool:
    """Whether quiet stretches lie below both their neighbours, as no trend, step or storm makes."""
    failures, time = np.bincount(stretch, counts), np.bincount(stretch, exposure)
    inner = np.unique(stretch[quiet & (stretch > 0) & (stretch < stretch[-1])])
    inner = inner[(time[inner - 1] > 0) & (time[inner + 1] > 0)]
    before, after = (failures[side] / time[side] for side in (inner - 1, inner + 1))
    due = time[inner] @ np.minimum(before, after)
    return len(inner) >= fewest and failures[inner].sum() < due - DIP * np.sqrt(dispersion * due)


def _levels(group: Ints, counts: Floats, expected: Floats) -> Floats:
    """Each group's failures over those expected."""
    seen, due = np.bincount(group, counts), np.bincount(group, expected)
    return (seen + PRIOR_FAILURES) / (due + PRIOR_FAILURES)


def _shrunk(group: Ints, counts: Floats, expected: Floats, dispersion: float) -> Floats:
    """The same, drawn towards 1 by a gamma prior whose variance the groups' scatter gives."""
    seen, due = (np.bincount(group, x) / dispersion for x in (counts, expected))
    variance = max(np.sum((seen - due) ** 2) - NOISE_MARGIN * due.sum(), 0) / np.sum(due**2)
    return (1 + variance * seen) / (1 + variance * due)


def _ends(places: Bools) -> tuple[int, int]:
    """The first place of a run in a cycle, and the first place after it."""
    before = np.roll(places, 1)
    return int(np.argmax(places & ~before)), int(np.argmax(~places & before))


def _middle(night: Bools) -> int:
    return _nearest_midnight(_ends(night)[0] + int(night.sum()) // 2)


def _nearest_midnight(hour: int) -> int:
    """An hour of the day, counted from the nearest midnight: 22:00 is -2."""
    return (hour + DAY // 2) % DAY - DAY // 2


def _in_words(night: _Quiet | None, rest: _Quiet | None, zone: object) -> str:
    parts = []
    if rest is not None:
        first, after = _ends(rest.places)
        form = {1: "on {0}", 2: "on {0} and {1}"}.get(int(rest.places.sum()), "from {0} to {1}")
        parts.append(form.format(DAYS[first], DAYS[after - 1]))
    if night is not None:
        hours = "from {}:00 to {}:00".format(*_ends(night.places))
        parts.append(hours if zone is None else f"{hours} {zone}")
    return ", and ".join(parts)
