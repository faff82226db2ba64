"""Trackers' exports as HTML, XML and JSON; and how to tell that one is partial."""

import csv
import io
import json
import random
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, strategies as st

import glmrel
from glmrel.reading.formats import columns, delimited, detect, json_records
from glmrel.reading.options import Options

MORE = Path(__file__).parents[1] / "inputs/more"
MARKUP = ["jira-html.xls", "jira-rss.xml", "bugzilla.xml"]


@pytest.fixture
def file(tmp_path):
    def write(text):
        (path := tmp_path / "file").write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write


def rows(path):
    table = next(detect.tables(path, Options()))
    return [dict(zip(table.header, table.row(k), strict=True)) for k in range(len(table))]


def test_the_fields_of_jiras_xml(file):
    path = file(
        """<rss><channel><issue start="0" end="2" total="7"/><item>
        <key id="1">A-1</key><type id="1">Bug</type><summary>Bell \x07&#27;&amp; <![CDATA[<b>]]>
        </summary><priority>Major</priority><status>Done</status>
        <resolution id="1">Fixed</resolution>
        <created>Tue, 4 Mar 2025 12:07:00 +0100</created><resolved>Wed, 5 Mar 2025</resolved>
        <version>1.0</version><version>1.1</version><fixVersion>2.0</fixVersion>
        <labels><label>ui</label><label>crash</label></labels>
        <comments><comment created="Thu, 6 Mar 2025">No</comment></comments>
        <customfields><customfield><customfieldname>Severity</customfieldname><customfieldvalues>
        <customfieldvalue>S1</customfieldvalue></customfieldvalues></customfield></customfields>
        </item><item><key>A-2</key><type>Bug</type><resolution id="-1">Unresolved</resolution>
        <created>Thu, 6 Mar 2025 12:07:00 +0100</created></item></channel></rss>"""
    )
    first, second = rows(path)
    assert first == {
        "Issue key": "A-1",
        "Issue Type": "Bug",
        "Summary": "Bell & <b>",
        "Priority": "Major",
        "Status": "Done",
        "Resolution": "Fixed",
        "Created": "Tue, 4 Mar 2025 12:07:00 +0100",
        "Resolved": "Wed, 5 Mar 2025",
        "Affects Version/s": "1.0; 1.1",
        "Fix Version/s": "2.0",
        "Labels": "ui; crash",
        "Custom field (Severity)": "S1",
    }
    assert second["Resolution"] == second["Resolved"] == ""
    log = glmrel.load(path, where=["severity=S1", "version=1.1"], since="2025-03-01")
    assert len(log) == 1 and "2 of 7 items" in log.notes[0]


def test_the_fields_of_bugzillas_xml(file):
    path = file(
        """<?xml version="1.0"?><!DOCTYPE bugzilla SYSTEM "bugzilla.dtd"><bugzilla><bug>
        <bug_id>7</bug_id><creation_ts>2025-03-04 12:07 PST</creation_ts><version>2</version>
        <bug_status>RESOLVED</bug_status><bug_severity>major</bug_severity><cc>a</cc><cc>b</cc>
        <attachment><date>2025-03-09</date><type>text/plain</type></attachment></bug></bugzilla>"""
    )
    assert list(rows(path)[0]) == ["Bug ID", "Opened", "Version", "Status", "Severity", "cc"]
    assert len(glmrel.load(path, where=["bug_severity=major", "cc=b"], since="2025-03-01")) == 1


def test_jiras_html_in_another_language(file):
    titles = {"issuetype": "Típus", "created": "Létrehozva", "priority": "Fontosság", "x": "%"}
    header = "".join(f'<th data-id="{field}">\n{title}\n' for field, title in titles.items())
    bar = "<table><tr><td>2025-01-01</td><td></td></tr></table>"
    body = "".join(
        f"<tr><td>Bug<td>0{day}/Mar/25 1:00 PM&nbsp;<td>{priority}<td>{bar}"
        for day, priority in [(1, "High"), (2, "Low"), (4, "High"), (9, "High")]
    )
    path = file(f"<html><table><tr>{header}{body}</table></html>")
    for column in ("Priority", "fontossag"):
        assert list(glmrel.load(path, where=f"{column}=High").intervals) == [3, 5]


def test_html_cells_that_span(file):
    path = file(
        "<table><tr><td colspan=3>Our log<tr><th>week<th>area<th>failures"
        "<tr><td rowspan=2>1<td>ui<td>4<tr><td>db<td>3<tr><td>2<td>ui<td><b>1</b>0</table>"
    )
    assert list(glmrel.load(path).counts) == [7, 10]


@pytest.mark.parametrize("name", MARKUP)
def test_markup_joined_cut_short_or_saved_again(run, file, name):
    text, whole = (MORE / name).read_text(), glmrel.load(MORE / name)
    assert glmrel.load(file(text.replace("\n", "\r\n").encode("utf-16"))) == whole
    twice = glmrel.load(file(text + text))
    assert twice == whole and twice.account.rows == 28
    assert run("show", file(text[: len(text) * 3 // 4])).refused("Export")


def test_no_entity_is_expanded_and_no_file_is_fetched(run, file, tmp_path):
    (dtd := tmp_path / "bugzilla.dtd").write_text('<!ENTITY day "2025-03-04">')
    (day := tmp_path / "day.txt").write_text("2025-03-04")
    body = "<bugzilla><bug><creation_ts>&day;</creation_ts></bug></bugzilla>"
    for doctype, fragment in [
        ('[<!ENTITY day "2025-03-04">]', "declares XML entities"),
        (f'[<!ENTITY day SYSTEM "{day.as_uri()}">]', "declares XML entities"),
        (f'SYSTEM "{dtd.as_uri()}"', "file"),
    ]:
        result = run("show", file(f"<!DOCTYPE bugzilla {doctype}>{body}"), "--since", "2025-01-01")
        assert result.refused(fragment) and "2025-03-04" not in result.err


PIECES = b'< > & " </ <!-- <![CDATA[ &#0; &x; \xff \x00 <table> </tr> <td\trowspan=9> <bug> <item>'


@pytest.mark.parametrize("name", [*MARKUP, "backslash-quotes.csv", "../gh-issue-list.json"])
def test_garbled_exports_give_data_or_a_message(file, name):
    whole, rng, outcomes = (MORE / name).read_bytes(), random.Random(1), set()
    for _ in range(30):
        place = rng.randrange(len(whole))
        text = whole[:place] + rng.choice(PIECES.split(b" ")) + whole[place + rng.randrange(9) :]
        try:
            outcomes.add(glmrel.load(file(text)).kind)
        except glmrel.GlmrelError:
            outcomes.add("refused")
    assert outcomes == {"intervals", "refused"}


TEXTS = st.text('a,"\\\n', min_size=1, max_size=6).map("a{}".format)


@given(st.lists(TEXTS, min_size=2, max_size=4), st.booleans())
def test_quotes_doubled_or_after_a_backslash(texts, escaped):
    lines = [["id", "summary"], ["0", 'a "b", c'], *([str(k), x] for k, x in enumerate(texts, 1))]
    dialect = {"escapechar": "\\", "doublequote": False} if escaped else {}
    csv.writer(
        out := io.StringIO(), quoting=csv.QUOTE_ALL, lineterminator="\n", **dialect
    ).writerows(lines)
    table = delimited.read_text(out.getvalue().encode(), "file", None)
    assert list(table.text(1)) == [text for _, text in lines[1:]]


ITEMS = [{"created": f"2025-03-0{day}"} for day in (1, 2, 4)]


def graphql(more, items=ITEMS):
    labels = {"nodes": [], "pageInfo": {"hasNextPage": not more}}
    nodes = [item | {"labels": labels} for item in items]
    return {"data": {"repository": {"issues": {"nodes": nodes, "pageInfo": {"hasNextPage": more}}}}}


@pytest.mark.parametrize(
    ("pages", "whole"),
    [
        ([{"issues": ITEMS, "isLast": False}], False),
        ([{"issues": ITEMS, "nextPageToken": "x"}], False),
        ([{"issues": ITEMS, "nextPageToken": None, "isLast": True}], True),
        ([{"issues": ITEMS[:1], "nextPageToken": "x"}, {"issues": ITEMS[1:]}], True),
        ([{"issues": ITEMS, "total": 9}], False),
        ([{"incidents": ITEMS, "more": True, "total": None}], False),
        ([{"incidents": ITEMS, "more": False, "total": None}], True),
        ([graphql(True)], False),
        ([graphql(False)], True),
        ([graphql(True, ITEMS[:1]), graphql(True, ITEMS[1:])], False),
        ([graphql(True, ITEMS[:1]), graphql(False, ITEMS[1:])], True),
    ],
)
def test_replies_that_say_there_is_more(file, pages, whole):
    for text in ("".join(map(json.dumps, pages)), json.dumps(pages)):
        log = glmrel.load(file(text))
        assert list(log.intervals) == [1, 2]
        assert any("Fetch the other pages" in note for note in log.notes) != whole


@pytest.mark.parametrize("size", [499, 500, 1000, 10_000])
def test_a_file_at_a_cap(file, size):
    dates = pd.date_range("2025-03-01", periods=size, freq="h").astype(str)
    notes = glmrel.load(file("\n".join(["Created", *dates]))).notes
    assert (f"exactly {size:,} rows" in notes[0]) == (size != 499)
    assert "exactly" not in str(glmrel.load(file("\n".join(["interval", *["2"] * size]))).notes)


@pytest.mark.parametrize(("size", "cut"), [(14 << 20, 0), (15_000_400, 1), ((15 << 20) + 400, 1)])
def test_a_file_at_gitlabs_cap(file, size, cut):
    row = "2025-03-01 10:00:00," + "x" * 379
    lines = ["Created At (UTC),Description", *[row] * (size // 400 + 1)]
    assert str(glmrel.load(file("\n".join(lines))).notes).count("15 MB") == cut


@pytest.mark.parametrize("window", [1, 7, 200])
def test_json_reads_the_same_in_small_pieces(file, monkeypatch, window):
    records = [{"n": 1.25e-3 * k, "body": "é🐛" * 9 * k} | {f"x{k // 3}": k} for k in range(9)]
    text = json.dumps(records[:5], ensure_ascii=False, indent=1) + json.dumps(records[5:])
    paths = [MORE.parent / "github-rest-pages.json", file(text)]
    wanted = list(map(rows, paths))
    assert [row["body"] for row in wanted[1]] == [record["body"] for record in records]
    monkeypatch.setattr(json_records, "WINDOW", window)
    monkeypatch.setattr(columns, "BATCH", 2)
    assert list(map(rows, paths)) == wanted
    assert list(glmrel.load(file("[12.5e1, 3.25 ,1000]")).intervals) == [125, 3.25, 1000]
    broken = text.replace('"n": 0.005,', '"n": 0.005')
    with pytest.raises(json.JSONDecodeError) as peer:
        json.loads(broken)
    with pytest.raises(
        glmrel.GlmrelError, match=f"{peer.value.lineno}, column {peer.value.colno}:"
    ):
        glmrel.load(file(broken))
