import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import glmrel
from glmrel import FailureCounts, FailureLog, GlmrelError

# Counts and totals as printed in the source papers.
PRINTED = {
    "cisi1": (169, 11431),
    "crow1": (100, 136016),
    "musa1": (136, 91982),
    "musa2": (54, 108708),
    "musa3": (38, 67362),
    "musa6": (73, 5090),
    "musa14c": (36, 16066620),
    "musa17": (38, 233700),
    "telephone-switch": (45, 654165.61),
}


@pytest.mark.parametrize("name", PRINTED)
def test_bundled_logs_have_their_printed_totals(name):
    log = glmrel.load(name)
    assert (len(log), log.recorded.sum()) == pytest.approx(PRINTED[name], abs=1e-6)


@pytest.mark.parametrize("wrap", [list, tuple, np.array, pd.Series, iter, pd.DataFrame])
def test_any_sequence_makes_the_same_log(wrap):
    assert FailureLog(wrap([3, 30, 113])).intervals.tolist() == [3, 30, 113]


def test_a_tie_becomes_half_the_smallest_interval_with_a_note():
    log = FailureLog([4, 0, 10, 0])
    assert log.intervals.tolist() == [4, 2, 10, 2]
    assert log.recorded.tolist() == [4, 0, 10, 0]
    assert "2 intervals of 0" in log.notes[0]


def test_a_log_is_frozen_and_leaves_its_input_alone():
    given_values = np.array([4.0, 0.0, 10.0])
    log = FailureLog(given_values)
    given_values[0] = 99
    assert given_values[1] == 0 and log.intervals[0] == 4
    with pytest.raises(ValueError, match="read-only"):
        log.intervals[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        log.quiet = 1
    assert pickle.loads(pickle.dumps(log)) == log


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([], "empty"),
        ([0, 0], "Every interval is 0"),
        ([1, -2], r"Interval 2 is negative \(-2\)"),
        ([1, np.nan], "Interval 2 is missing"),
        ([1, None], "Interval 2 is missing"),
        (np.ma.array([1, 2], mask=[0, 1]), "Interval 2 is missing"),
        ([np.inf], "Interval 1 is infinite"),
        ([1, "3l"], "Interval 2 is not a number .'3l'"),
        ([1, 1e300], "Interval 2 is outside"),
        ([[1, 2], [3, 4]], "one list"),
        ("musa1", "glmrel.load"),
        (pd.to_timedelta([1, 2], "h"), "real numbers"),
    ],
)
def test_bad_intervals_are_named(values, message):
    with pytest.raises(GlmrelError, match=message):
        FailureLog(values)


@pytest.mark.parametrize("quiet", [-1, np.nan, np.inf, "soon", None])
def test_bad_quiet_time(quiet):
    with pytest.raises(GlmrelError, match="quiet time"):
        FailureLog([1], quiet)


@given(st.lists(st.integers(1, 10**6), min_size=1), st.integers(0, 100))
def test_times_and_intervals_are_the_same_log(intervals, quiet):
    times = np.cumsum(intervals)
    assert FailureLog.from_times(times, end=times[-1] + quiet) == FailureLog(intervals, quiet)


def test_times_must_be_in_order():
    with pytest.raises(GlmrelError, match="Time 3"):
        FailureLog.from_times([1, 5, 4])
    with pytest.raises(GlmrelError, match="before the last failure"):
        FailureLog.from_times([1, 5], end=4)


def test_timestamps_are_measured_across_time_zones():
    stamps = ["2025-03-30T00:00+01:00", "2025-03-30T12:00+02:00", "2025-03-31T10:00Z"]
    log = FailureLog.from_timestamps(stamps, end="2025-03-31T16:00Z", unit="h")
    assert (log.intervals.tolist(), log.quiet, log.unit) == ([11, 24], 6, "hours")
    assert log.end == pd.Timestamp("2025-03-31T16:00Z")
    assert len(FailureLog.from_timestamps(stamps, start="2025-03-01T00:00Z")) == 3


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (["01/02/2025", "03/02/2025"], "Date 1 must be a date"),
        (["2025-02-01", "2025-01-01"], "Sort the dates"),
        (["2025-01-01", "2025-02-01T00:00Z"], "time zone"),
        ([1, 2], "Date 1 must be a date"),
    ],
)
def test_bad_timestamps(stamps, message):
    with pytest.raises(GlmrelError, match=message):
        FailureLog.from_timestamps(stamps)


def test_counts_carry_their_lengths_and_covariates():
    weeks = FailureCounts([9, 0, 11], [2, 1, 4], covariates={"effort": [5, 6, 7]})
    assert (weeks.failures, weeks.duration, len(weeks)) == (20, 7, 3)
    assert weeks.head(2) == FailureCounts([9, 0], [2, 1])
    assert weeks.head(2).covariates["effort"].tolist() == [5, 6]
    assert FailureCounts([1, 1]) == FailureCounts([1, 1], 1) != FailureLog([1, 1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"counts": []}, "empty"),
        ({"counts": [1, 2.5]}, "Count 2 .2.5. is not a whole number"),
        ({"counts": [1, -2]}, "Count 2 is negative"),
        ({"counts": [1, 2], "lengths": [1, 0]}, "Length 2 is 0"),
        ({"counts": [1, 2], "lengths": [1]}, "2 counts and 1 length"),
        ({"counts": [1, 2], "covariates": {"effort": [1]}}, "one row for each of the 2 periods"),
    ],
)
def test_bad_counts(arguments, message):
    with pytest.raises(GlmrelError, match=message):
        FailureCounts(**arguments)
