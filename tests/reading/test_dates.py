"""Dated rows: their spellings, which of them count, and the calendar they are laid on."""

from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, strategies as st

import glmrel
from glmrel import FailureCounts, FailureLog


def created(*dates, **columns):
    return pd.DataFrame({"created": dates, **columns})


def march(*days, **columns):
    return created(*(f"2025-03-{day:02}" for day in days), **columns)


@pytest.mark.parametrize(
    "text",
    [
        "14/Mar/25 1:07 PM",
        "14/Mrz/25 13:07",
        "14/mars/25 1:07 PM",
        "14/三月/25 1:07 下午",
        "14.03.2025 13:07",
        "14/03/2025 13h07",
        "3/14/2025 1:07:00 PM",
        "March 14th, 2025 at 1:07\u202fp.m.",
        "14 de marzo de 2025 13:07",
        "2025年3月14日 13:07",
        "2025. 3. 14. 오후 1:07",
        "2025-03-14T18:37:00.000+0530",
        "2025-03-14 06:07 PDT",
        "20250314T130700Z",
        "2025-03-14 14:07 Europe/Paris",
        "2025-03-14T09:07:00[America/New_York]",
        "2025-03-14T14:07:00+01:00[Europe/Paris]",
        "14/Mar/25 10:07 AM (America/Argentina/Buenos_Aires)",
        "Fri Mar 14 14:07:00 Europe/Paris 2025",
        "Fri Mar 14 14:07:00 CET 2025",
        "2025-03-14 23:37 ACDT",
        "14.03.2025 13:07 Uhr",
        "Fri, 14 Mar 2025 14:07:00 +0100",
        "Fri Mar 14 08:07:00 2025 -0500",
        "1741957620",
        "1741957620000",
        "45730.54652777778",
    ],
)
def test_spellings(text):
    first = glmrel.load(created(text), since="2025-01-01").account.first
    assert first.tz_localize(None) == pd.Timestamp("2025-03-14 13:07")


@given(
    st.lists(st.integers(0, 2_000_000), min_size=1, max_size=20, unique=True),
    st.sampled_from(
        ["%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d/%b/%y %I:%M %p", "%Y-%m-%dT%H:%MZ"]
    ),
)
def test_one_order_serves_the_whole_column(minutes, format):
    dates = [datetime(2020, 1, 1) + timedelta(minutes=m) for m in minutes] + [
        datetime(2019, 12, 31)
    ]
    log = glmrel.load(created(*(date.strftime(format) for date in dates)))
    assert log == FailureLog.from_timestamps(sorted(dates))


JAVA = (Path(__file__).parents[1] / "reference/java_dates.txt").read_text("utf-8").splitlines()[1:]


@pytest.mark.parametrize("line", JAVA, ids=lambda line: line.partition("|")[0])
def test_jiras_dates_in_every_language(line):
    *months, am, pm = line.split("|")[1:]
    texts = [f"14/{month}/25 {time}" for month in months for time in (f"12:07 {am}", f"1:07 {pm}")]
    dates = [datetime(2025, month, 14, hour, 7) for month in range(1, 13) for hour in (0, 13)]
    log = glmrel.load(created(*texts))
    assert log == FailureLog.from_timestamps(dates) and log.origin == dates[0]


def test_named_zones_follow_their_clocks():
    times = ["03-29 12:00", "03-30 12:00", "10-26 00:30", "10-26 02:30", "10-26 03:30"]
    log = glmrel.load(created(*(f"2025-{time} Europe/Paris" for time in times)), unit="hours")
    assert log.intervals[[0, 2, 3]] == pytest.approx([23, 2, 2])
    assert "repeated or skipped 1 time" in log.notes[0]


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        (["98/03/04", "98/01/07", "99/02/01"], "1998-01-07"),
        (["25/04/02", "25/03/17", "25/03/04"], "2025-03-04"),
        (["11/03/04", "11/03/27", "11/04/02"], "2011-03-04"),
        (["25年3月04日", "25年3月17日", "25年4月02日"], "2025-03-04"),
        # The day first, and sorted as text.
        (["04/03/25", "17/01/25", "29/02/24"], "2024-02-29"),
    ],
)
def test_two_digits_of_the_year_may_come_first(dates, first):
    assert glmrel.load(created(*dates)).account.first == pd.Timestamp(first)


def test_another_column_may_show_that_the_year_comes_first():
    updated = ["25/03/30", "25/04/01", "25/04/02"]
    frame = created("25/03/17", "25/03/04", "25/03/29", updated=updated)
    assert list(glmrel.load(frame).intervals) == [13, 12]


def test_what_settles_day_or_month():
    dates = ("01/02/2025", "01/03/2025")
    assert list(glmrel.load(created(*dates), day_first=True).intervals) == [28]
    assert list(glmrel.load(created(*dates), day_first=False).intervals) == [1]
    assert list(glmrel.load(created(*dates, updated=["01/20/2025"] * 2)).intervals) == [1]


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (created("13/02/2025", "02/14/2025"), {}, "row 2.*month first.*row 1"),
        (created("01/02/2025", "13/02/2025"), {"day_first": False}, "row 2.*not a date"),
        (created("2025-02-01", "2025-02-30"), {}, "'2025-02-30' is not a date"),
        (created("14/03/25", "34/03/25", "15/03/25"), {}, "'34/03/25' is not a date"),
        (created("2025-03-01 12:00 Europe/Pariss", "2025-03-02"), {}, "Pariss' is not a date"),
        (created("14/jui/25", "15/jui/25"), {}, "is not a date"),
        (created("25/03/04", "25/03/17", "25/03/29"), {}, "year may come first"),
        (
            created(
                "2025-01-03", "2025-02-03", "2025-04-03", "13/03/2025", "14/03/2025", "20/03/2025"
            ),
            {},
            "swapped",
        ),
        (pd.DataFrame({"Resolved": ["2025-03-01", "2025-03-04"]}), {}, "no creation date"),
        (
            pd.DataFrame({"date": pd.date_range("2025-03-01", periods=6), "new": 2}),
            {},
            "evenly spaced.*count=",
        ),
        (march(1), {}, "too short"),
        (march(1, 2), {"since": "03/04/2025"}, "such as 2025-03-31"),
        (march(1, 2), {"since": "2025-04-01"}, "No failure lies between"),
        (march(1, 2), {"unit": "runs"}, "not a unit of calendar time"),
        (march(1, 2, state=["open", "done"]), {"where": "state=opn"}, "Did you mean 'open'"),
    ],
)
def test_refusals(frame, options, message):
    with pytest.raises(glmrel.GlmrelError, match=message):
        glmrel.load(frame, **options)


def test_each_automatic_choice_is_noted_and_can_be_undone():
    frame = march(
        1,
        2,
        4,
        8,
        8,
        16,
        id=[1, 2, 3, 4, 4, 5],
        type=["Bug", "Task", "Bug", "Defect", "Defect", "bug"],
        pull_request=[None, None, {}, None, None, None],
    )
    log = glmrel.load(frame)
    assert log == FailureLog([7, 8])
    assert list(log.account.left_out.values()) == [1, 1, 1]
    for keep in ("types", "pull-requests", "repeats"):
        assert any(f"keep={keep!r}" in note for note in log.notes)
        assert glmrel.load(frame, keep=keep).account.events == 4
    assert glmrel.load(frame, where=["type=Task", "type=Defect"]).account.events == 2


def test_items_of_two_projects_may_share_a_number():
    assert glmrel.load(march(1, 2, 4, id=[1, 1, 2])).account.events == 3


def test_where_looks_in_lists_and_in_repeated_columns():
    frame = march(1, 2, 4, 8, a=["ui, crash", "", "crashes", "x"], b=["", "Crash", "", "crash"])
    frame.columns = ["created", "Labels", "Labels"]
    assert glmrel.load(frame, where="labels=crash") == FailureLog([1, 6])
    assert glmrel.load(frame, where=["labels=crash", "labels!=ui"]) == FailureLog([6])


def test_window_unit_and_origin():
    frame = march(1, 4, 6, 12, 20)
    log = glmrel.load(frame, since="2025-03-03", until="2025-03-14", unit="hours")
    assert log == FailureLog([24, 48, 144], quiet=72)
    assert (log.origin, log.end) == (pd.Timestamp("2025-03-03"), pd.Timestamp("2025-03-15"))
    later = glmrel.load(frame, skip=2)
    assert later == FailureLog([6, 8]) and later.account.events == 3
    assert later.origin == later.account.first == pd.Timestamp("2025-03-06")


def test_partial_periods_have_their_true_length():
    frame = march(5, 5, 9, 10, 18)
    assert glmrel.load(frame, per="week") == FailureCounts([3, 1, 1], [5, 7, 2])
    months = glmrel.load(frame, per="month", since="2025-02-20", until="2025-04-02T12:00")
    assert months == FailureCounts([0, 5, 0], [9, 31, 1.5])
    assert glmrel.load(frame).kind == "counts" and len(glmrel.load(frame, per="failure")) == 4


def test_date_and_time_in_two_columns():
    frame = pd.DataFrame({"Date": ["2025-03-01", "2025-03-02"], "Time": ["18:00", "6:00"]})
    assert glmrel.load(frame) == FailureLog([0.5])


@pytest.mark.parametrize(
    ("columns", "options", "wanted", "origin"),
    [
        (
            {"month": ["2025-01", "2025-02"], "bugs": [5, 3]},
            {},
            FailureCounts([5, 3], [31, 28]),
            "2025-01-01",
        ),
        (
            {"week ending": ["2025-03-09", "2025-03-16"], "bugs": [5, 3]},
            {},
            FailureCounts([5, 3], 7),
            "2025-03-03",
        ),
        (
            {"week": ["2025-W11", "2025-W10"], "bugs": [3, 5]},
            {"until": "2025-03-11"},
            FailureCounts([5, 3], [7, 2]),
            "2025-03-03",
        ),
        (
            {"date": ["2025-03-03", "2025-03-05"], "bugs": [5, 3]},
            {"per": "day"},
            FailureCounts([5, 0, 3]),
            "2025-03-03",
        ),
    ],
)
def test_dated_counts(columns, options, wanted, origin):
    data = glmrel.load(pd.DataFrame(columns), **options)
    assert data == wanted and data.origin == pd.Timestamp(origin)


def test_exposure_from_a_second_table():
    schedule = pd.DataFrame({"from": ["2025-03-01", "2025-03-05"], "hours": [8, 40]})
    frame = march(1, 3, 7)
    fleet = glmrel.load(frame, systems=schedule, until="2025-03-07")
    assert fleet == FailureLog([16, 96], 40) and (fleet.unit, fleet.origin) == ("system-days", None)
    effort = glmrel.load(frame, exposure=schedule)
    assert effort == FailureLog([4, 24]) and effort.unit == "hours"
    with pytest.raises(glmrel.GlmrelError, match="ends before observation does"):
        glmrel.load(frame, exposure=schedule, until="2025-04-01")


def test_covariates_follow_their_rows_through_sorting():
    frame = march(
        8, 1, 4, 2, 9, priority=list("baabb"), points=[8, 1, 4, 2, 9], title=list("vwxyz")
    )
    assert glmrel.load(frame).covariates.to_dict("list") == {
        "priority": list("babb"),
        "points": [2, 4, 8, 9],
    }


@pytest.mark.parametrize(
    ("clock", "utc"),
    [
        ("1:15 PM Pacific Daylight Time", "20:15"),
        ("13:15 Central European Summer Time", "11:15"),
        ("13:15 GMT Standard Time", "12:15"),
        ("13:15:00 GMT-0700 (Mountain Standard Time)", "20:15"),
    ],
)
def test_zones_in_words(clock, utc):
    dates = pd.DataFrame({"created": [f"July {day} 2024 {clock}" for day in (11, 14, 19)]})
    assert glmrel.load(dates).origin == pd.Timestamp(f"2024-07-11 {utc}", tz="UTC")
