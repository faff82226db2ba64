import numpy as np
import pandas as pd
import pytest
from support import BUNDLED

import glmrel
from glmrel import FailureCounts, FailureLog
from glmrel.validation.bursts import burst_notes, find_bursts


def with_burst(before, size=30, gap=1e-5):
    rng = np.random.default_rng(before)
    return np.r_[rng.uniform(0.2, 2, before), rng.exponential(gap, size), rng.uniform(0.2, 2, 40)]


@pytest.mark.parametrize("gap", [1e-5, 0])
@pytest.mark.parametrize("before", [0, 3, 8, 50])
def test_a_burst_is_found_exactly_in_any_unit(before, gap):
    gaps = with_burst(before, 300 if gap == 0 else 30, gap)
    for unit in (1, 1e6):
        assert find_bursts(FailureLog(gaps * unit)) == [(before, len(gaps) - 40)]


@pytest.mark.parametrize(("given", "by"), [(0, ()), (7, ()), (7, ("--by", "part"))])
def test_the_advice_counts_a_skip_already_given_and_works(run, tmp_path, given, by):
    path = tmp_path / "bugs.csv"
    dates = pd.Timestamp("2024-03-01") + pd.to_timedelta(
        np.r_[0, with_burst(0, gap=2e-4)].cumsum(), "D"
    )
    pd.DataFrame({"created": dates.round("s"), "part": "core"}).to_csv(path, index=False)
    result = run("compare", path, "-m", "mpd", "--skip", given, *by)
    assert (
        "from 2024-03-01, came in a burst" in result.err and "--skip 30 removes it." in result.err
    )
    assert "burst" not in run("compare", path, "-m", "mpd", "--skip", 30, *by).err


def test_the_report_warns_of_a_burst():
    page = glmrel.report(glmrel.load(pd.DataFrame({"interval": with_burst(3)})), model="mpd")
    assert "skip=33 removes it, and the 3 failures before it" in page


def test_no_skip_is_advised_where_none_would_do():
    (middle,) = burst_notes(glmrel.load(pd.DataFrame({"interval": with_burst(50)})))
    assert "Failures 51 to 80" in middle and "also drop the 50 failures before it" in middle
    (by_hand,) = burst_notes(FailureLog(with_burst(0)))
    assert "first 30 failures" in by_hand and "skip=" not in middle + by_hand


def test_bursts_among_counts():
    counts = [400, 3, 5, 2, 4, 6, 3, 1, 4, 2, 5, 3, 300, 2, 4]
    opening, later = burst_notes(glmrel.load(pd.DataFrame({"count": counts})))
    assert "skip=1 removes it." in opening and "Period 13 had a burst of 300" in later


def test_growth_is_no_burst():
    rng, steps = np.random.default_rng(0), np.arange(60)
    logs = [glmrel.load(name) for name in BUNDLED]
    for steepness in np.repeat([0.1, 0.3, 0.5, 1.0], 15):
        logs += [
            FailureLog(rng.exponential(np.exp(steepness * steps))),
            FailureLog(np.round(rng.exponential(0.3 * np.exp(steepness * steps / 3)))),
            FailureLog.from_times(rng.exponential(size=60).cumsum() ** (10 * steepness)),
            FailureCounts(rng.poisson(5000 * np.exp(-2 * steepness * steps))),
        ]
    assert not any(map(find_bursts, logs))
