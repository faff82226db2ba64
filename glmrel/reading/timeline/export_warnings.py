"""Signs that an export is not what a result takes it for: all the failures, and nothing else."""

import numpy as np
import pandas as pd

from glmrel.arrays import Floats, Ints
from glmrel.data import Data
from glmrel.data.doubts import OneSided, Silence
from glmrel.data.records import Export
from glmrel.data.units import SECONDS
from glmrel.errors import plural
from glmrel.spelling import spell

# Fewer bugs may well be all open, or all resolved.
FEWEST_BUGS = 10
# A silence is incredible if it lasts a week, is this many times the longest gap of the last year
# (or of the last 50 failures), and has under this chance at the rate of the last 10.
TIMES_LONGEST, CHANCE = 2, 1e-3


def one_sided(export: Export, rows: Ints, by_fate: bool, past: bool) -> list[str]:
    """Whether the bugs are all resolved or all open, through the export or a filter `by_fate`.

    If the data end in the export's `past`, some of its resolved bugs are open at their end.
    """
    judged = rows if by_fate else slice(None)
    if len(rows) < FEWEST_BUGS:
        return []
    source, remedy = "The export holds", "Export bugs of every status."
    if by_fate:
        source, remedy = f"{spell('where')} keeps", "Keep bugs of every status."
    if export.closed[rows].all() and not export.open[judged].any():
        bugs, backlog = "resolved bugs", ""
        if past:
            bugs, backlog = "bugs that were resolved in the end", ", like the number open,"
        effect = (
            "Any that stayed open are missing, and those are mostly recent: reliability looks "
            f"better than it is, and forecasts{backlog} are too low."
        )
    elif export.open[rows].all() and not export.closed[judged].any():
        bugs = "open bugs"
        effect = (
            "Any that were closed are missing, and those are mostly old: the failure rate looks "
            "lower than it is, and seems to rise."
        )
    else:
        return []
    return [OneSided(f"{source} only {bugs}. {effect} {remedy}")]


def rejected(count: int, bugs: int) -> list[str]:
    """That some of the failures are none."""
    if not count:
        return []
    are = "is a duplicate or was" if count == 1 else "are duplicates or were"
    return [
        f"Of the {plural(bugs, 'report')}, {count:,} {are} rejected (invalid, cannot reproduce, "
        f"works for me). All count as failures; {spell('drop', 'rejected')} leaves those out."
    ]


def is_incredible(ages: Floats) -> bool:
    """Whether the silence since the last failure is, given how many days ago each came."""
    if len(ages) < 2 or (quiet := ages[-1]) < 7:
        return False
    # The chance of no failure, with the rate integrated out under Jeffreys' prior.
    last = ages[-11:]
    chance = (1 - quiet / last[0]) ** (len(last) - 1)
    return bool(quiet > TIMES_LONGEST * _longest_gap(ages) and chance < CHANCE)


def _longest_gap(ages: Floats) -> float:
    recent = ages[-max(51, int(np.count_nonzero(ages < ages[-1] + 365))) :]
    return float(np.max(recent[:-1] - recent[1:]))


def silence(ages: Floats, end: pd.Timestamp, latest: pd.Timestamp | None = None) -> list[str]:
    """That failures, which came these days before the `end`, have ceased beyond belief.

    `latest` is the last date of any kind in the export.
    """
    if not is_incredible(ages):
        return []
    quiet, last = ages[-1], end - pd.Timedelta(seconds=round(ages[-1] * SECONDS["days"]))
    remedy = f"If the export was made earlier, give {spell('until')} that date."
    if latest is not None and (end - latest).days < quiet / 2:
        remedy = "The export has later entries: check that failures are still filed as they were."
    longest = plural(max(1, round(_longest_gap(ages))), "day")
    return [
        Silence(
            f"No failure is recorded in the {quiet:,.0f} days after {last.date()}, though the "
            f"longest recent gap was {longest}. That silence is hard to believe, and the result "
            f"rests on it. {remedy}"
        )
    ]


def silence_in_counts(data: Data) -> list[str]:
    """The same for dated counts, whose failures are known only by the ends of their periods."""
    if (end := data.end) is None or np.count_nonzero(data.events) < 3:
        return []
    ages = (data.duration - data.times) * SECONDS[data.unit or "days"] / SECONDS["days"]
    return silence(np.repeat(ages, data.events.clip(max=3).astype(int)), end)
