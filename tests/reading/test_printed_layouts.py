"""One made-up log of counts and one of intervals, in the layouts that people print them in."""

import re
from itertools import accumulate

import pytest
from hypothesis import given, strategies as st

import glmrel
from glmrel import FailureCounts, FailureLog

N = list(range(1, 13))
COUNTS = [9, 14, 11, 6, 8, 7, 5, 3, 4, 0, 2, 1]
HOURS = [40, 36, 52, 20, 44, 8, 40, 40, 61, 12, 40, 38]
GAPS = [12, 5, 31, 8, 44, 19, 70, 26, 58, 133, 41, 207]
DAYS = [1, 1, 1, 2, 2, 2, 3, 3, 4, 6, 6, 9]
TOTALS, ENDS, TIMES = (list(accumulate(x)) for x in (COUNTS, HOURS, GAPS))
DATES = [f"2025-03-{day:02}" for day in (1, 2, 4, 7, 8, 12, 13, 17, 20, 22, 27, 30)]
WEEKS = [
    f"2025-{m:02}-{d:02}" for m, first in ((1, 6), (2, 3), (3, 3)) for d in range(first, 28, 7)
]

PER_ROW, PER_HOURS = FailureCounts(COUNTS), FailureCounts(COUNTS, HOURS)
WEEKLY, LOG, QUIET = FailureCounts(COUNTS, [7] * 12), FailureLog(GAPS), FailureLog(GAPS, 300)


def table(head, *columns, sep=","):
    rows = (sep.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
    return f"{head}\n".lstrip("\n") + "".join(rows)


def aligned(head, *columns):
    return table(head, *([f"{cell:>8}" for cell in column] for column in columns), sep="  ")


def lines(*rows, sep=","):
    return "".join(sep.join(map(str, row)) + "\n" for row in rows)


def wrapped(values, width, sep=" "):
    return lines(*(values[k : k + width] for k in range(0, len(values), width)), sep=sep)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    def read(text, **options):
        path = tmp_path_factory.getbasetemp() / "printed.txt"
        path.write_text(text, "utf-8")
        return glmrel.load(path, **options)

    return read


READ = {
    "legend": (
        table("Column 1 = test interval\nColumn 2 = failures in the interval", N, COUNTS, sep=" "),
        PER_ROW,
    ),
    "legend of times": (
        aligned("col 1: failure no\ncol 2: seconds between failures\ncol 3: day", N, GAPS, DAYS),
        LOG,
    ),
    "legend of symbols": (
        aligned("Data 3\nX(i): test time\nY(i): total errors\n  X(i)   Y(i)", ENDS, TOTALS),
        PER_HOURS,
    ),
    "no legend": (table("TBF,column1,site", GAPS, HOURS, DAYS), LOG),
    "title of counts": (table("Number of failures per week", N, COUNTS, sep="\t"), PER_ROW),
    "title of times": (
        table("Time between failures\nFailure count: 12", N, COUNTS, sep="\t"),
        FailureLog(COUNTS),
    ),
    "running total first": (aligned("", N, TOTALS, COUNTS), PER_ROW),
    "intervals and their total": (aligned("", N, GAPS, TIMES), LOG),
    "T and C": (aligned("T(i)  C(i)", ENDS, TOTALS), PER_HOURS),
    "C and T": (aligned("C(i) T(i) (hours)", TOTALS, ENDS), PER_HOURS),
    "C numbers the failures": (aligned("C(i)  T(i)", N, TIMES), LOG),
    "even times": (table("hours,x", range(10, 121, 10), COUNTS), FailureCounts(COUNTS, [10] * 12)),
    "numbered intervals": (table("Interval,Found", N, COUNTS), PER_ROW),
    "two lines": (aligned("Failure   Seconds between\nnumber   failures", N, GAPS), LOG),
    "three lines": (
        aligned("    C(i)      T(i)\n            Run time\n            in hours", TOTALS, ENDS),
        PER_HOURS,
    ),
    "ids with gaps": (table("Failure No,TBF", [1, 2, 3, 5, 6, *range(8, 15)], GAPS), LOG),
    "ids from 101": (table("Failure #,Time", range(101, 113), TIMES), LOG),
    "number as count": (table("Date,Defect num", WEEKS, COUNTS), WEEKLY),
    "duration": (table("Failure time,Failure duration", TIMES, HOURS), LOG),
    "MTBF and day": (table("MTBF,Day", GAPS, DAYS), LOG),
    "MTBF of counts": (table("Week,Failures,MTBF", N, COUNTS, HOURS), PER_ROW),
    "remark": (table("time,remark", TIMES, [""] * 12) + "954,End of test\n", QUIET),
    "status of 0": (table("time,status", TIMES, [1] * 12) + "954,0\n", QUIET),
    "end for a number": (table("Failure,Time", N, TIMES) + "end,954\n", QUIET),
    "censored": (table("TBF,censored", GAPS, ["no"] * 12) + "300,yes\n", QUIET),
    "start and end": (table("Event,Time\nS,0", "F" * 12, TIMES) + "E,954\n", QUIET),
    "S for small": (table("time,size", TIMES, "MLS" * 4), LOG),
    "suspended report": (table("time,status", TIMES, ["Closed"] * 11 + ["Suspended"]), LOG),
    "blocks": (table("T,FC,,T,FC", N[:6], COUNTS[:6], [""] * 6, N[6:], COUNTS[6:]), PER_ROW),
    "blocks across": (table("No,TBF,No,TBF", N[::2], GAPS[::2], N[1::2], GAPS[1::2]), LOG),
    "blocks without names": (aligned("", N[:6], GAPS[:6], N[6:], GAPS[6:]), LOG),
    "short last block": (
        aligned(
            "T(i) C(i) T(i) C(i)", ENDS[:7], TOTALS[:7], [*ENDS[7:], "", ""], [*TOTALS[7:], "", ""]
        ),
        PER_HOURS,
    ),
    "table below": (table("Week,Bugs", N, COUNTS) + "\n" + table("FN,IF", N, GAPS), PER_ROW),
    "same header below": (table("FN,IF", N, GAPS) + table("FN,IF", N, HOURS), LOG),
    "table beside": (table("Week,Bugs,,FN,IF", N, COUNTS, [""] * 12, N, GAPS), PER_ROW),
    "empty column": (table("Hours,,Failures", HOURS, [""] * 12, COUNTS), PER_HOURS),
    "wide with a total": (lines(["Week", *N, "Total"], ["Failures", *COUNTS, 70]), PER_ROW),
    "wide with dates": (lines(["", *WEEKS], ["New", *COUNTS], ["Closed", *HOURS]), WEEKLY),
    "wide with remarks": (
        lines(["Team", "Week", *N, "Note"], ["A", "Bugs", *COUNTS, "x"]),
        PER_ROW,
    ),
    "numbers in the text": (
        aligned("It ran 12 days on 2 rigs in 1985\nT(i)  C(i)", ENDS, TOTALS),
        PER_HOURS,
    ),
    "wide with spaces": (lines(["Week", *N], ["Defects found", *COUNTS], sep="  "), PER_ROW),
    "wide in two parts": (
        lines(["FN", *N[:6]], ["IF", *GAPS[:6]], ["FN", *N[6:]], ["IF", *GAPS[6:]]),
        LOG,
    ),
    "wrapped times": (wrapped(TIMES, 4), LOG),
    "wrapped downwards": (aligned("", TIMES[:4], TIMES[4:8], TIMES[8:]), LOG),
    "wrapped under a title": ("Times between failures\n" + wrapped(GAPS, 4), LOG),
    "wrapped counts": ("Failures per week\n" + wrapped(COUNTS, 5, ", "), PER_ROW),
    "date in parts": (
        table("Year,Month,Day,Failures", *zip(*(x.split("-") for x in WEEKS), strict=True), COUNTS),
        WEEKLY,
    ),
    "dashes": (table("Date,Bugs", WEEKS, [count or " - " for count in COUNTS]), WEEKLY),
    "dashes that pad": (table("T,FC,E", [*N, 13], [*COUNTS, "-"], [*HOURS, 1]), PER_ROW),
    "doubled tabs": (table("T\tFC", N, COUNTS, sep="\t\t"), PER_ROW),
    "spaces over tabs": (table("T   FC", N, COUNTS, sep="\t"), PER_ROW),
}


@pytest.mark.parametrize("name", READ)
def test_layouts(load, name):
    text, wanted = READ[name]
    assert load(text) == wanted


@pytest.mark.parametrize(
    ("text", "message", "options", "wanted"),
    [
        (aligned("", N, COUNTS), "count=2.*time=2", {"count": 2}, PER_ROW),
        (aligned("", N, TOTALS), "count=2.*time=2", {"time": 2}, FailureLog(COUNTS)),
        (table("t,n", ENDS, TOTALS), "count=2.*time=1", {"count": 2}, PER_HOURS),
        (table("Hours,Problems", ENDS, COUNTS), "count=2.*time=1", {"count": 2}, PER_HOURS),
        (table("No,X,Day", N, GAPS, DAYS), "count=2", {"time": "X"}, LOG),
        (
            table("Defect No,Date", TOTALS[:9], WEEKS[:9]),
            "identify them",
            {"count": 1},
            FailureCounts(COUNTS[:9], [7] * 9),
        ),
        (table("T,FC,T,FC", N, HOURS, N, COUNTS), "2 columns named 'FC'", {"count": 4}, PER_ROW),
        (wrapped(GAPS, 4), "time_is='interval'", {"time_is": "interval"}, LOG),
        (wrapped(COUNTS, 5), "count=1", {"count": 1}, PER_ROW),
        (
            lines(["Team", *WEEKS], ["UI", *COUNTS], ["DB", *HOURS]),
            "UI, DB",
            {"count": "UI"},
            WEEKLY,
        ),
    ],
)
def test_doubt_is_settled_by_the_option_that_the_error_names(load, text, message, options, wanted):
    with pytest.raises(glmrel.GlmrelError, match=message):
        load(text)
    assert load(text, **options) == wanted


@pytest.mark.parametrize(
    "text",
    [
        table("hours,event", ["about 12", *TIMES[1:]], ["failure"] * 12),
        lines(["", *WEEKS], ["Found", "about 12", *COUNTS[1:]], ["Fixed", *HOURS]),
    ],
)
def test_a_bad_cell_is_reported_and_does_not_change_the_layout(load, text):
    with pytest.raises(glmrel.GlmrelError, match="'about 12' is not a number"):
        load(text)


def test_exports_that_overlap_are_one_table(load):
    text = table("id,created", N[:6], DATES[:6]) + table("id,created", N, DATES)
    assert load(text).account.events == 12


@pytest.mark.parametrize("name", ["table below", "table beside"])
def test_options_choose_among_tables(load, name):
    assert load(READ[name][0], time="IF") == LOG
    assert any("There are 2 tables" in note for note in load(READ[name][0]).notes)


def test_a_running_total_is_no_covariate(load):
    assert list(load(table("Week,x,y,E", N, COUNTS, TOTALS, HOURS), count="x").covariates) == ["E"]


def test_a_column_keeps_its_short_name(load):
    data = load(READ["three lines"][0], time="T(i)", count="C(i)")
    assert data == PER_HOURS and data.unit == "hours"


@pytest.mark.parametrize("name", ["Defect", "Failure downtime", "Defect priority", "Reopen count"])
def test_dated_rows_are_not_counted_by_what_describes_them(load, name):
    assert load(table(f"Date,{name}", DATES, range(703, 739, 3))).account.events == 12


def test_a_dated_end_row_is_the_end_of_observation(load):
    failures = table("Date,Event", [f"{date} 10:30" for date in DATES], ["failure"] * 12)
    data = load(failures + "2025-04-09 22:30,end of test\n")
    assert (data.quiet, data.account.events, data.account.kept) == (10.5, 12, 12)
    assert load(failures + "2025-04-09 22:30,end of test\n", until="2025-03-31 10:30").quiet == 1


@given(st.lists(st.integers(100, 999), min_size=8, max_size=40), st.integers(2, 4))
def test_blocks_of_any_length(load, gaps, blocks):
    height = -(-len(gaps) // blocks)
    pairs = [f"{number} {gap}" for number, gap in enumerate(gaps, 1)]
    rows = [pairs[row::height] for row in range(height)]
    assert load(lines(["No TBF"] * len(rows[0]), *rows, sep="   ")) == FailureLog(gaps)


SLIPS = ["", "-", "x", "end", "1e999", "-3", "1,5", "2025-03-04", "(h)", "Total", "\t", "\n", '"']


@given(
    st.sampled_from(list(READ)),
    st.lists(st.tuples(st.integers(0, 200), st.sampled_from(SLIPS)), min_size=1, max_size=4),
)
def test_a_damaged_layout_gives_data_or_a_message(load, name, slips):
    pieces = re.split(r"([,\s]+)", READ[name][0])
    for place, slip in slips:
        pieces[place % len(pieces)] = slip
    try:
        data = load("".join(pieces))
    except glmrel.GlmrelError as error:
        assert "printed.txt" in str(error) or f"{error.option}=" in str(error)
    else:
        assert 0 < data.account.kept <= data.account.rows
