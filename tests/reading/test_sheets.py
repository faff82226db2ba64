"""Tables as people keep them by hand, and exports as they piece them together."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import glmrel
from glmrel import FailureCounts, GlmrelError
from glmrel.reading.formats import split
from glmrel.reading.table import column_names
from glmrel.reading.table.packed import Packed


@pytest.fixture
def file(tmp_path):
    """Write lines of text, given with / between them."""

    def write(text):
        path = tmp_path / "sheet.txt"
        path.write_text(text.replace("/", "\n"), "utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Sprint,Bugs/S1,5/S2,3/S3,4/Sum,12/Counted by hand", "'Sum'"),
        ("Sprint,Bugs/S1,5/S2,3/S3,4/Total,12/Average,4//* no duplicates", "'Average'"),
        ("Sprint,Bugs/S1,5/S2,3/Q1 total,8/S3,4/Subtotal,4/Grand Total,12", "'Q1 total'"),
        ("Sprint,Bugs/S1,5/S2,3/S3,4/,12", "the total in row 5"),
        ("Week,Bugs/1,5/2,3/3,4/,12", "the total in row 5"),
        ("Week,Bugs/Week 11,4/Week 10,3/Week 9,5", "Sorted"),
        ("Month,Bugs/Feb-24,4/Jan-24,3/Dec-23,5", "Sorted"),
        ("Quarter,Cumulative bugs/Q2 2024,12/Q1 2024,8/Q4 2023,5", "Sorted"),
        ("Week,Bugs/W1,5/W2,3/W4,4", "'W4' follows 'W2'"),
        ("Month,Bugs/202311,5/202312,3/202401,4", None),
        ("Week,Bugs/202052,5/202053,3/202101,4", None),
        ("Week,Major,Minor,Total/1,1,4,5/2,0,3,3/3,2,2,4", "'Total'"),
        ("Week,Open,New,Closed/1,9,5,2/2,7,3,5/3,8,4,3", "'New'"),
        (",defects/0,5/1,3/2,4", "period of length 1"),
    ],
)
def test_counts_kept_by_hand(file, text, note):
    data = glmrel.load(file(text))
    assert isinstance(data, FailureCounts)
    assert (list(data.counts), list(data.lengths)) == ([5, 3, 4], [1, 1, 1])
    assert note in " ".join(data.notes) if note else data.notes == ()


def test_a_last_count_that_equals_the_sum_stays_if_it_has_a_label(file):
    assert list(glmrel.load(file("Sprint,Bugs/S1,5/S2,3/S3,8")).counts) == [5, 3, 8]


@pytest.mark.parametrize(
    "text",
    [
        "Week start,Week end,Bugs/2024-01-01,2024-01-07,5/2024-01-08,2024-01-14,3",
        "Week of,Found,Fixed/2024-01-01,5,1/2024-01-08,3,4/Total,8,5/Note: provisional",
    ],
)
def test_dated_weeks(file, text):
    data = glmrel.load(file(text))
    assert (list(data.counts), data.origin) == ([5, 3], pd.Timestamp("2024-01-01"))


def test_names_on_two_lines(file):
    text = "Failure  Failure Interval  Day of/Number  Length  Failure/1  30  1/2  7  1/3  90  2"
    assert list(glmrel.load(file(text)).intervals) == [30, 7, 90]


JOINED = (
    "Summary,Key,Labels,Created,Updated/"
    '"pasted:/Summary,Key,Other",A-1,ui,2024-01-01,2024-02-01/'
    "Summary,Key,Labels,Labels,Created,Updated/"
    "b,A-2,db,ui,2024-01-03,2024-02-02/c,A-3,db,,2024-01-04,2024-02-03/"
    "Summary,Key,Updated,Created,Labels/"
    "d,A-4,2024-02-04,2024-01-08,ui"
)


def test_joined_exports_with_different_columns(file):
    assert list(glmrel.load(file(JOINED)).intervals) == [2, 1, 4]
    assert list(glmrel.load(file(JOINED), where="labels=ui").intervals) == [2, 5]
    with pytest.raises(GlmrelError, match="row 7, column 'Created'"):
        glmrel.load(file(JOINED.replace("01-08", "01-88")))


def test_a_label_keeps_items_without_a_type():
    dates = [f"2024-01-0{day}" for day in (1, 2, 4, 8)]
    frame = pd.DataFrame({"created": dates, "type": [None, None, "Task", "Bug"], "labels": "bug"})
    assert list(glmrel.load(frame, where="labels=bug").intervals) == [1, 6]


def test_plain_gh_listing_has_only_dates_of_change(run, file):
    text = "2\tOPEN\tb\tbug\t2024-01-05T10:00:00Z/1\tCLOSED\ta\t\t2024-01-09T11:00:00Z"
    assert run("show", file(text)).refused("no creation date")


def test_records_under_their_ids(file):
    text = json.dumps({f"A-{day}": {"opening": f"2024-01-0{day}"} for day in (1, 2, 5)})
    assert list(glmrel.load(file(text)).intervals) == [1, 3]


def test_a_clock_with_points_and_half_days():
    frame = pd.DataFrame({"created": ["14-MAR-25 01.07.00.000000 PM"]})
    assert glmrel.load(frame, since="2025-01-01").account.first == pd.Timestamp("2025-03-14 13:07")


def test_a_stray_cell_far_from_the_table(run, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["CZ900000"] = "IF", "x"
    book.save(path := tmp_path / "stray.xlsx")
    assert run("show", path).refused("row 900,000", "stray")


@given(st.lists(st.lists(st.text("aé\n", max_size=2), max_size=5), min_size=1, max_size=4))
def test_packed_columns_unpack(parts):
    plain = [cell for part in parts for cell in part]
    packed = Packed.join([Packed.of(part) for part in parts])
    assert list(np.asarray(packed[::-2])) == plain[::-2]
    assert [packed[place] for place in range(len(packed))] == plain


@given(
    st.lists(st.lists(st.text("sSſßéÉ", max_size=3), max_size=8), min_size=1, max_size=4),
    st.text("sé", max_size=2),
)
def test_packed_columns_are_searched_as_plain_ones(parts, text):
    plain = np.array([cell for part in parts for cell in part], object)[::-1]
    packed = Packed.join([Packed.of(part) for part in parts])[::-1]
    assert list(packed.equal(text)) == [cell == text for cell in plain]
    assert list(packed.containing(["ss", "é"])) == [
        "ss" in cell.casefold() or "é" in cell.casefold() for cell in plain
    ]
    assert list(map(list, packed.factorize())) == list(map(list, pd.factorize(plain)))


@given(st.from_regex(column_names.TOTAL, fullmatch=True))
def test_every_name_of_a_total_has_a_stem(name):
    assert any(stem in name.casefold() for stem in column_names.TOTAL_STEMS)


@pytest.mark.parametrize("row", [1000, 1001, 1002, 2100])
def test_an_extra_cell_is_found_in_any_block(run, file, monkeypatch, row):
    monkeypatch.setattr(split, "CELLS_AT_ONCE", 1)
    lines = ["T,FC", *(f"{k},2" for k in range(1, 2500))]
    lines[row - 1] += ",7,7"
    assert run("show", file("/".join(lines))).refused(f"row {row}:", "more cells")
