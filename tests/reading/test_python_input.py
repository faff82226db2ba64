"""What pandas and numpy hand over: their types as covariates, dates and periods."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import glmrel
from glmrel import FailureCounts, FailureLog, GlmrelError

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "e": RNG.uniform(1, 9, 30),
        "staff": RNG.integers(0, 9, 30),
        "flag": RNG.random(30) < 0.5,
        "team": RNG.choice(["red", "blue"], 30),
    }
)
INTERVALS = RNG.exponential(TABLE.e)
MODEL = glmrel.model("mpd", formula="e + staff + flag + team")


def test_nullable_types_give_the_same_fit():
    wanted = MODEL.fit(FailureLog(INTERVALS, covariates=TABLE)).params
    for table in (TABLE.convert_dtypes(), TABLE.astype(object)):
        for log in (
            FailureLog(INTERVALS, covariates=table),
            glmrel.load(table.assign(interval=INTERVALS)),
        ):
            assert log.covariates.flag.dtype == bool
            pd.testing.assert_series_equal(MODEL.fit(log).params, wanted)


@pytest.mark.parametrize("name", TABLE)
@pytest.mark.parametrize("row", [3, 27])
def test_a_gap_is_named_by_its_row(name, row):
    table = TABLE.convert_dtypes()
    table.loc[row, name] = pd.NA
    for log in (
        FailureLog(INTERVALS, covariates=table.astype(object)),
        glmrel.load(table.assign(interval=INTERVALS)),
    ):
        for use in (MODEL.fit, lambda log: glmrel.validate(MODEL, log, 26)):
            with pytest.raises(GlmrelError, match=f"{name} is missing .* failure {row + 1}\\."):
                use(log)


def test_durations_are_hours():
    log = FailureLog(INTERVALS, covariates={"e": pd.to_timedelta(TABLE.e, "h")})
    assert log.covariates.e.to_numpy() == pytest.approx(TABLE.e) and "in hours" in log.notes[0]
    fit = glmrel.model("mpd:formula=e").fit(log)
    means = [fit.predict(covariates={"e": e}).mean() for e in (timedelta(minutes=90), 1.5)]
    assert means[0] == means[1]


def test_numpys_dates_and_unix_times():
    seconds = 1_740_787_200 + 86_400 * np.cumsum(RNG.integers(1, 5, 25))
    log = FailureLog.from_timestamps(seconds.astype("M8[s]"))
    for stamps in (seconds, seconds.tolist(), 1000.0 * seconds, 10**9 * seconds):
        same = FailureLog.from_timestamps(stamps)
        assert same == log and same.origin == log.origin
    with pytest.raises(GlmrelError, match="must be a date"):
        FailureLog.from_timestamps(np.array([3, 30]))
    for unit in ("D", "ns"):
        end = (log.end + timedelta(10)).to_datetime64().astype(f"M8[{unit}]")
        assert glmrel.forecast(log, horizon=end, model="constant").horizon == 10
    with pytest.raises(GlmrelError, match="quiet time"):
        FailureLog([1], quiet=np.timedelta64(5, "ns"))


@pytest.mark.parametrize("zone", [None, "UTC", "Europe/London", "Asia/Tokyo", "America/Denver"])
@pytest.mark.parametrize("rule", ["ME", "MS"])
def test_counts_from_resample(zone, rule):
    days = ["2025-01-09", "2025-01-20", "2025-03-01", "2025-04-30"]
    bugs = pd.DataFrame({"id": range(4)}, pd.DatetimeIndex(days, tz=zone, name="created"))
    counts = glmrel.load(bugs.resample(rule).size())
    assert counts == FailureCounts([2, 0, 1, 1], [31, 28, 31, 30])
    assert counts.origin.tz_localize(None) == pd.Timestamp("2025-01-01")


@pytest.mark.parametrize(
    ("step", "origin", "lengths"),
    [
        ("W", "2024-12-30", [7, 7, 7]),
        ("M", "2025-01-01", [31, 28, 31]),
        ("Q", "2025-01-01", [90, 91, 92]),
        ("Y", "2025-01-01", [365, 365, 365]),
    ],
)
def test_periods_keep_their_dates(step, origin, lengths):
    index = pd.period_range("2025-01-01", periods=3, freq=step)
    for columns in ({"failures": [5, 3, 4]}, {"cumulative failures": [5, 8, 12]}):
        counts = glmrel.load(pd.DataFrame(columns, index))
        assert counts == FailureCounts([5, 3, 4], lengths) and counts.origin == pd.Timestamp(origin)


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
@pytest.mark.parametrize(
    ("rule", "options", "origin", "wanted"),
    [
        ("W", {}, "2025-01-06", FailureCounts([2, 0, 1, 1], [7] * 4)),
        ("W-FRI", {}, "2025-01-04", FailureCounts([1, 1, 1, 1], [7] * 4)),
        ("2W", {}, "2024-12-30", FailureCounts([2, 1, 1], [14] * 3)),
        (
            "W-MON",
            {"label": "left", "closed": "left"},
            "2025-01-06",
            FailureCounts([2, 0, 1, 1], [7] * 4),
        ),
    ],
)
def test_weeks_from_resample(zone, rule, options, origin, wanted):
    days = ["2025-01-07", "2025-01-12", "2025-01-21", "2025-01-30"]
    bugs = pd.DataFrame({"id": range(4)}, pd.DatetimeIndex(days, tz=zone, name="created"))
    counts = glmrel.load(bugs.resample(rule, **options).size())
    assert counts == wanted and "weekly index" in str(counts.notes)
    assert counts.origin.tz_localize(None) == pd.Timestamp(origin)


def test_columns_that_pandas_numbered_are_one():
    labels = {"Labels": ["bug", "ui", "ui", "bug"], "Labels.1": ["", "bug", "", ""]}
    bugs = pd.DataFrame({"Created": ["2025-01-07", "2025-01-12", "2025-01-21", "2025-01-30"]})
    assert glmrel.load(bugs.assign(**labels), where="Labels=bug") == FailureLog([5, 18])
