"""The same rows give the same data, however they were saved."""

import csv
import io
import json
import sys
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, strategies as st

import glmrel
from glmrel.reading import limits

INPUTS = Path(__file__).parents[1] / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text())
EXPECTED |= {
    f"more/{name}": wanted
    for name, wanted in json.loads((INPUTS / "more/expected.json").read_text()).items()
    if (INPUTS / "more" / name).exists()
}
READABLE = [name for name, wanted in EXPECTED.items() if "error" not in wanted]
TABLES = {
    "jira.csv": ";",
    "redmine.csv": ";",
    "azure-devops.csv": ",",
    "covariates.csv": ",",
    "fn-if-ft.csv": ",",
    "indicator-tail.csv": ",",
}


def arguments(name):
    return [INPUTS / name, *EXPECTED[name].get("args", [])]


def rows_of(name):
    return list(
        csv.reader(io.StringIO((INPUTS / name).read_text("utf-8-sig")), delimiter=TABLES[name])
    )


def as_text(rows, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(rows)
    return out.getvalue()


@pytest.mark.parametrize("name", EXPECTED)
def test_samples(run, name):
    result = run("show", *arguments(name), "--format", "json")
    for key, wanted in EXPECTED[name].items():
        if key == "error":
            assert result.refused(wanted)
        elif key in ("first", "last"):
            assert result.json[key].startswith(wanted)
        elif key != "args":
            assert result.json[key] == pytest.approx(wanted)


@pytest.mark.parametrize("name", READABLE)
def test_clean_csv_of_a_sample_reads_back(run, tmp_path, name):
    (path := tmp_path / "clean.csv").write_text(
        run("show", *arguments(name), "--format", "csv").out
    )
    before = run("show", *arguments(name), "--format", "json").json
    after = run("show", path, "--format", "json").json
    for key in ("kind", "intervals", "quiet", "counts", "lengths", "unit", "origin", "covariates"):
        assert after.get(key) == before.get(key)
    if "events" in before:
        assert before["rows"]["kept"] == before["events"]


@pytest.mark.parametrize("name", ["jira.csv", "mantis-dates-only.csv", "releases-side-by-side.csv"])
def test_other_commands_take_the_same_options(run, tmp_path, name):
    given = [*arguments(name), "--skip", 1]
    (path := tmp_path / "clean.csv").write_text(run("show", *given, "--format", "csv").out)
    direct, clean, whole = (
        run("trend", *data, "--format", "json").json["laplace"]
        for data in (given, [path], arguments(name))
    )
    assert direct == clean != whole


SAVES = {
    "utf-16 with tabs": lambda rows: as_text(rows, delimiter="\t").encode("utf-16"),
    "utf-16 without a mark": lambda rows: as_text(rows).encode("utf-16-be"),
    "quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL).encode("utf-8-sig"),
    "old line ends": lambda rows: as_text(rows).replace("\r\n", "\r").encode(),
    "titles": lambda rows: as_text([["Relevé, été"], ["Exported", "2025-07-01"], [], *rows]).encode(
        "cp1252"
    ),
    "capitals": lambda rows: as_text([[cell.upper() for cell in row] for row in rows]).encode(),
    "columns reversed": lambda rows: as_text([row[::-1] for row in rows], delimiter="|").encode(),
    "gaps": lambda rows: as_text([*rows[:4], [], *rows[4:], [""] * len(rows[0]), []]).encode(),
    "two exports joined": lambda rows: as_text([*rows[:6], rows[0], *rows[6:]]).encode(),
    "declared separator": lambda rows: ("sep=;\n" + as_text(rows, delimiter=";")).encode(),
    "json lines": lambda rows: "\n".join(
        json.dumps(dict(zip(rows[0], row, strict=True))) for row in rows[1:]
    ).encode(),
}


@pytest.mark.parametrize("save", SAVES)
@pytest.mark.parametrize("name", TABLES)
def test_saved_again(tmp_path, name, save):
    (path := tmp_path / "saved").write_bytes(SAVES[save](rows_of(name)))
    assert glmrel.load(path) == glmrel.load(INPUTS / name)


@pytest.mark.parametrize(
    ("header", "bug", "encoding"),
    [
        ("Тип задачи;Создано", "Ошибка", "cp1251"),
        ("トラッカー;作成日", "バグ", "cp932"),
        ("跟踪;创建于", "错误", "gbk"),
        ("Type de ticket;Création", "Bogue", "cp1252"),
    ],
)
def test_code_pages(tmp_path, header, bug, encoding):
    text = f"{header}\n{bug};2025-03-01\nx;2025-03-02\n{bug};2025-03-05\n"
    (path := tmp_path / "export.csv").write_bytes(text.encode(encoding))
    assert list(glmrel.load(path).intervals) == [4]


def test_a_cell_of_a_megabyte(tmp_path):
    rows = rows_of("jira.csv")
    rows[1][-1] = "a, b\n" * 200_000
    (path := tmp_path / "long.csv").write_bytes(as_text(rows).encode())
    assert glmrel.load(path) == glmrel.load(INPUTS / "jira.csv")


def test_standard_input_and_data_frames(monkeypatch):
    log = glmrel.load(path := INPUTS / "gitlab.csv")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
    frame = pd.read_csv(path, parse_dates=[3, 4])
    assert (
        log
        == glmrel.load("-")
        == glmrel.load(frame)
        == glmrel.load(frame.set_index(frame.columns[3]))
    )
    assert list(glmrel.load(pd.Series(pd.to_timedelta([90, 30], "min"))).intervals) == [1.5, 0.5]


def test_closed_standard_input(run, monkeypatch):
    (closed := io.TextIOWrapper(io.BytesIO())).close()
    for stream in (None, closed):  # None is what Python makes of `<&-`
        monkeypatch.setattr(sys, "stdin", stream)
        assert run("show", "-").refused("Standard input is closed")


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_workbooks(tmp_path, suffix):
    with pd.ExcelWriter(path := tmp_path / f"book.{suffix}") as book:
        pd.DataFrame({"About": ["Our failures"]}).to_excel(book, sheet_name="Cover", index=False)
        pd.read_csv(INPUTS / "fn-if-ft.csv").to_excel(
            book, sheet_name="SYS", index=False, startrow=2, startcol=1
        )
        pd.read_csv(INPUTS / "gitlab.csv", parse_dates=[3]).to_excel(
            book, sheet_name="Bugs", index=False
        )
    first = glmrel.load(path)
    assert first == glmrel.load(INPUTS / "fn-if-ft.csv") and "sheet=" in first.notes[0]
    assert (
        glmrel.load(path, sheet="bugs")
        == glmrel.load(path, sheet=3)
        == glmrel.load(INPUTS / "gitlab.csv")
    )
    with pytest.raises(glmrel.GlmrelError, match="Did you mean 'Bugs'"):
        glmrel.load(path, sheet="Bug")


def test_an_old_workbook(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("DS1")
    for r, row in enumerate(rows_of("covariates.csv")):
        for c, cell in enumerate(row):
            sheet.write(r, c, int(cell) if r else cell)
    book.save(path := tmp_path / "book.xls")
    assert glmrel.load(path) == glmrel.load(INPUTS / "covariates.csv")


DAYS = [f"2025-03-{day:02}T12:00:00.000+0100" for day in (1, 2, 4, 9)]
KINDS = ["Bug", "Task", "Bug", "Bug"]
ITEMS = list(zip(DAYS, KINDS, strict=True))


@pytest.mark.parametrize(
    ("document", "where"),
    [
        ({"issues": [{"fields": {"issuetype": {"name": k}, "created": d}} for d, k in ITEMS]}, []),
        (
            {
                "value": [
                    {"fields": {"System.WorkItemType": k, "System.CreatedDate": d}}
                    for d, k in ITEMS
                ]
            },
            [],
        ),
        (
            {
                "bugs": [
                    {"type": k, "creation_time": d, "last_change_time": DAYS[0]} for d, k in ITEMS
                ]
            },
            [],
        ),
        (
            [
                [{"milestone": {"created_at": DAYS[0]}, "created_at": d, "labels": ["ui", k]}]
                for d, k in ITEMS
            ],
            ["labels=bug"],
        ),
        (
            {
                "data": {
                    "repository": {
                        "issues": {
                            "nodes": [
                                {"createdAt": d, "labels": {"nodes": [{"name": k}]}}
                                for d, k in ITEMS
                            ]
                        }
                    }
                }
            },
            ["labels=bug"],
        ),
    ],
)
def test_replies_of_trackers(tmp_path, document, where):
    (path := tmp_path / "reply.json").write_text(json.dumps(document, indent=1))
    log = glmrel.load(path, where=where)
    assert list(log.intervals) == [3, 5] and log.origin == pd.Timestamp("2025-03-01T11:00Z")


@pytest.mark.parametrize(
    ("content", "fragment"),
    [
        (b"[" * 100_000, "nested too deeply"),
        (b'[{"created": "2025-03-01"}, {"cre', "line 1, column 30"),
        (b'id,title,created\n1,"open,2025-03-01\n2,b,2025-03-02\n', "never closes"),
        (b"id,title,created\n1,a,2025-03-01\n2,b, c,2025-03-02\n", "row 3: there are more cells"),
        (b"<html><table></table></html>", "HTML"),
        (b"PK\x03\x04 cut short", "cannot be opened as a workbook"),
        (bytes(range(256)) * 9, "not text"),
        (b"T,FC\n", "empty"),
    ],
    ids=range(8),
)
def test_broken_files(run, tmp_path, content, fragment):
    (path := tmp_path / "broken").write_bytes(content)
    assert run("show", path).refused(fragment)


@pytest.mark.parametrize("limit", ["BYTES", "ROWS", "COLUMNS", "CELLS"])
@pytest.mark.parametrize("name", ["jira.csv", "gh-issue-list.json"])
def test_limits(run, monkeypatch, limit, name):
    monkeypatch.setattr(limits, limit, 2)
    assert run("show", INPUTS / name).refused("MB" if limit == "BYTES" else f"2 {limit.lower()}")


def test_small_workbooks_that_would_fill_the_memory(run, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(sparse := tmp_path / "sparse.xlsx")
    with zipfile.ZipFile(packed := tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(60_000_000))
    with zipfile.ZipFile(repeated := tmp_path / "repeated.ods", "w") as archive:
        archive.writestr(
            "content.xml",
            '<table:table><table:table-row table:number-rows-repeated="1000000">'
            '<table:table-cell table:number-columns-repeated="1000" office:value="1"/>',
        )
    assert run("show", sparse).refused("row 1,048,576 and column 16,384")
    assert run("show", packed).refused("unpacks to 60 MB")
    assert run("show", repeated).refused("row 1,000,000 and column 1,000")


NAMES = ["time", "FC", "T", "week", "created", "date", "id", "type", "indicator", "Total"]
NUMBERS = ["", "0", "1", "2", "17", "-3", "1,5", "1.5", "1e999", "NA"]
OTHERS = ["x", '"', "Bug", "2025-03-04", "2025-04-01 12:00", "13/03/2025"]
CELLS = st.sampled_from(NAMES + NUMBERS + OTHERS)


@given(st.lists(st.lists(CELLS, min_size=1, max_size=4), max_size=6), st.sampled_from(",;\t "))
def test_any_text_gives_data_or_a_message(tmp_path_factory, rows, separator):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("\n".join(map(separator.join, rows)))
    try:
        data = glmrel.load(path)
    except glmrel.GlmrelError as error:
        assert "any.csv" in str(error) or f"{error.option}=" in str(error)
    else:
        assert 0 < data.account.kept <= len(rows) or len(rows) == 1  # one line may be a column
        path.write_text(glmrel.render(data, "csv"))
        assert glmrel.load(path) == data
