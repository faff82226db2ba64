"""Tables of numbers, and the options that apply to them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import glmrel
from glmrel import FailureCounts, FailureLog


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    """Load lines of text, written with / between them."""

    def read(text, **options):
        path = tmp_path_factory.getbasetemp() / "numbers.txt"
        path.write_text(text.replace("/", "\n"), "utf-8")
        return glmrel.load(path, **options)

    return read


@pytest.mark.parametrize(
    ("text", "options", "wanted"),
    [
        ("Seconds/1 3 1/2 30 1/3 113 2", {}, FailureLog([3, 30, 113])),
        (
            "Hours/1 14 56 1/2 19 50 1/2 3 50 2/3 2 40 1",
            {},
            FailureCounts([14, 22, 2], [56, 50, 40]),
        ),
        ("time,fault,indicator/1,0,1/2,0,0/3,0,1/4,0,0", {}, FailureLog([1, 5], 4)),
        ("time,fault,indicator/1,2,1/2,0,0/3,1,0", {}, FailureCounts([3, 0, 1], [1, 2, 3])),
        ('"time" "fault"/"1" 31 5/"2" 30 3', {}, FailureCounts([5, 3], [31, 30])),
        ("Failure,Time/1,5/2,9/3,20", {}, FailureLog([5, 4, 11])),
        ("FN,FT/3,20/2,9/1,5", {}, FailureLog([5, 4, 11])),
        ("Failure No  Time between failures/1  5/2  6/3  9", {}, FailureLog([5, 6, 9])),
        ("Durée/1,2/0,5/3", {}, FailureLog([1.2, 0.5, 3])),
        ("1,2/0,5/3,1", {"decimal": ","}, FailureLog([1.2, 0.5, 3.1])),
        ("n;tbf/1;1.234,5/2;7", {}, FailureLog([1234.5, 7])),
        ('n,tbf/1,"1,234"/2,7', {}, FailureLog([1234, 7])),
        ("5/6/9", {"time_is": "interval"}, FailureLog([5, 6, 9])),
        ("9/5/6", {"time_is": "cumulative"}, FailureLog([5, 1, 3])),
        ("5/6/9/-12", {}, FailureLog([5, 1, 3], 3)),
        ("5/6/9", {"count": 1, "count_is": "plain"}, FailureCounts([5, 6, 9])),
        ("T,FC/1,5/2,6/3,9", {}, FailureCounts([5, 6, 9])),
        ("week,bugs/11,5/12,6/13,9", {}, FailureCounts([5, 1, 3])),
        ("week,bugs/51,5/52,3/1,4", {}, FailureCounts([5, 3, 4])),
        ("Sprint,Found/S1,5/S2,3/S3,4/Total,12", {}, FailureCounts([5, 3, 4])),
        ("| Week | Failures |/|---|---|/| 1 | 5 |/| 2 | 3 |", {}, FailureCounts([5, 3])),
        ("interval,sev/5,1/3,2/9,1/4,2", {"where": "sev=1"}, FailureLog([5, 12], 4)),
        ("app,T,CFC/a,1,4/b,1,7/a,2,6/b,2,8", {"where": {"app": "b"}}, FailureCounts([7, 1])),
        ("phase,T,CFC/a,10,4/b,30,7/b,35,8", {"where": "phase!=a"}, FailureCounts([3, 1], [20, 5])),
        ("5/3/9/4", {"since": 6, "until": 20}, FailureLog([2, 9], 3)),
        ("5/3/9/4", {"skip": 1, "until": "30"}, FailureLog([3, 9, 4], 9)),
        ("T,FC/1,5/2,6/3,2", {"since": 1, "until": 5}, FailureCounts([6, 2, 0], [1, 1, 2])),
        ("Time (min)/90/30", {"unit": "h"}, FailureLog([1.5, 0.5])),
        ("20/3/9/4", {"unit": "hours", "per": "day"}, FailureCounts([2, 2], [24, 12])),
        (
            "week,bugs,hours/1,5,40/2,0,0/3,4,20",
            {"exposure": "hours"},
            FailureCounts([5, 4], [40, 20]),
        ),
        ("interval,sites/5,2/3,10", {"systems": "sites", "until": 9}, FailureLog([10, 30], 10)),
    ],
)
def test_layouts_and_options(load, text, options, wanted):
    assert load(text, **options) == wanted


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("3l/5/2", {}, "row 1, column 1: '3l'"),
        ("Title//T,FC/1,2/2,/3,1", {}, "row 5, column 'FC'"),
        ("T,FC/1,2/2,1.5", {}, "whole number"),
        ("T,FC/1,2/4,1/3,0", {}, "row 4, column 'T'"),
        ("T,CFC/1,5/2,4", {}, "count_is='plain'"),
        ("1/3/7/9/12/11/19/25/31/40/55", {}, "row 6.*time_is='interval'"),
        ("0/1/0/3/2/0/1", {}, "count=1 or time_is='interval'"),
        ("interval/1,200/5/31", {}, "decimals or thousands"),
        ("4,2/0,5/3,1", {}, "commas are decimal marks, give decimal=','"),
        ("FN/1/2/3/4", {}, "no column"),
        ("id,priority/5,1/9,3", {}, "no column"),
        ("week,A bugs,B bugs/1,2,7/2,1,3", {}, "several columns of counts"),
        ("T,FC/1,2/2,1", {"count": "FCC"}, "Did you mean 'FC'"),
        ("T,FC/1,2/2,1", {"per": "week"}, "already counts"),
        ("5/3", {"since": "2025-03-01"}, "no dates"),
        ("5/3", {"since": 9}, "Nothing lies between"),
        ("5/3", {"skip": 2}, "leaves none"),
        ("5/3", {"sheet": "a"}, "not a workbook"),
        ("5/3", {"per": "weak"}, "Did you mean 'week'"),
        ("5/3", {"where": "bug"}, "COLUMN=VALUE"),
    ],
)
def test_refusals(load, text, options, message):
    with pytest.raises(glmrel.GlmrelError, match=message):
        load(text, **options)


def test_guesses_and_disagreements_are_noted(load):
    assert "time_is='interval'" in load("5/6/9").notes[0]
    assert "row 3, column 'FT'" in load("FN,IF,FT/1,5,5/2,3,9/3,4,13").notes[0]
    assert load("FN,IF,FT/1,5,5/2,3,8/3,4,12").notes == ()


def test_other_columns_become_covariates(load):
    data = load("T,FC,CFC,E,phase,remark/1,2,2,0.5,a,p/2,1,3,,a,q/3,4,7,2,b,r/4,0,7,1,b,s", skip=1)
    wanted = pd.DataFrame({"E": [None, 2, 1], "phase": ["a", "b", "b"]})
    pd.testing.assert_frame_equal(data.covariates, wanted, check_dtype=False)


def test_options_apply_to_bundled_logs(musa1):
    log = glmrel.load("musa1", skip=36, unit="minutes")
    assert log.recorded == pytest.approx(musa1.recorded[36:] / 60)
    assert (musa1.unit, log.unit, log.name) == ("seconds", "minutes", "musa1")


@given(
    st.lists(
        st.tuples(st.floats(1e-9, 1e12), st.integers(1, 50), st.sampled_from(["a", "=1+1", "b,c"])),
        min_size=1,
        max_size=8,
    ),
    st.floats(0, 1e6).map(round),
    st.sampled_from(["E", "count", "created", "=x", "interval"]),
    st.booleans(),
)
def test_clean_csv_reads_back(load, rows, quiet, name, rising):
    times, counts, texts = zip(*(sorted(rows) if rising else rows), strict=True)
    covariates = {name: texts, "size": times}
    for data in (
        FailureLog(times),
        FailureLog(times, quiet, unit="runs", covariates=covariates),
        FailureCounts(counts, times, covariates=covariates),
    ):
        again = load(glmrel.render(data, "csv"))
        assert again == data and again.unit == data.unit
        if data.covariates is not None:
            assert again.covariates.to_dict() == data.covariates.to_dict()


def columns(header, *values):
    return "/".join([header, *(",".join(map(str, row)) for row in zip(*values, strict=True))])


GAPS, FOUND = [3, 30, 11, 81, 15, 9, 2, 91], [12, 9, 11, 7, 8, 5, 0, 2]
TIMES, NUMBERS = np.cumsum(GAPS), range(1, 9)


@pytest.mark.parametrize(
    "text",
    [
        columns("time,ticket number", TIMES, range(4001, 4057, 7)),
        columns("Failure Count,Time", NUMBERS, TIMES),
        columns("Time (s),Time (s)", GAPS, TIMES),
        columns("Time (s),Time (s)", GAPS, np.divide(GAPS, 60)),
        columns("Day,CPU seconds", [1, 1, 2, 4, 4, 5, 8, 9], TIMES),
        columns("n,temps entre défaillances", NUMBERS, GAPS),
        columns("n,uptime before failure", NUMBERS, GAPS),
    ],
)
def test_times_are_found_beside_numbers_that_count_nothing(load, text):
    assert load(text) == FailureLog(GAPS)


@pytest.mark.parametrize("header", ["周,故障数", "Неделя,Число ошибок"])
def test_counts_in_other_scripts(load, header):
    assert load(columns(header, NUMBERS, FOUND)) == FailureCounts(FOUND)


def test_uneven_periods_are_not_taken_for_intervals(load):
    with pytest.raises(glmrel.GlmrelError, match="give count=2"):
        load(columns("cpu hours,number found", TIMES, np.add(FOUND, 1)))


def test_intervals_may_fall_by_chance(load):
    intervals = [60, 5, 44, 12, 70, 3, 20, 31, 2, 25, 9, 14]
    data = load(columns("x", intervals))
    assert data == FailureLog(intervals) and "give count=1" in data.notes[0]


def test_an_empty_row_beside_a_ruled_line_is_not_inside_the_table(load):
    data = load("interval/-----//5/3/9//-----")
    assert data == FailureLog([5, 3, 9]) and "empty" not in str(data.notes)


def test_working_days_are_periods_if_a_column_may_count(load):
    days = pd.bdate_range("2024-03-04", periods=24).date
    with pytest.raises(glmrel.GlmrelError, match=r"evenly spaced.*\(N\)"):
        load(columns("Date,N", days, FOUND * 3))
    assert load(columns("Date,Severity", days, [1, 2, 3] * 8)).failures == 23
