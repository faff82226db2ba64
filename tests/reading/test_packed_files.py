"""Archives and workbooks: whole, damaged, and past the limits."""

import bz2
import gzip
import io
import lzma
import random
import sys
import tarfile
import tracemalloc
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt

import glmrel
from glmrel.reading import limits

INPUTS = Path(__file__).parents[1] / "inputs"
JIRA = (INPUTS / "jira.csv").read_bytes()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(out := io.BytesIO(), "w", method) as archive:
        for path, content in files.items():
            archive.writestr(zipfile.ZipInfo(path), content, method)
    return out.getvalue()


def tarred(content):
    with tarfile.open(fileobj=(out := io.BytesIO()), mode="w") as tar:
        (member := tarfile.TarInfo("./logs/export")).size = len(content)
        tar.addfile(member, io.BytesIO(content))
    return out.getvalue()


def workbook(suffix, cells=(3, 30, 7, 113)):
    out = io.BytesIO()
    if suffix == "xls":
        sheet = (book := xlwt.Workbook()).add_sheet("log")
        for row, cell in enumerate(["interval", *cells]):
            (sheet.row(row).set_cell_error if cell == "#DIV/0!" else sheet.row(row).write)(0, cell)
        book.save(out)
    else:
        engine = {"xlsx": "openpyxl", "ods": "odf"}[suffix]
        pd.DataFrame({"interval": cells}).to_excel(out, index=False, engine=engine)
    return out.getvalue()


PACKINGS = {
    "gz": lambda content: gzip.compress(content, mtime=0),
    "xz": lambda content: lzma.compress(content, preset=0),
    "bz2": bz2.compress,
    "zip": lambda content: zipped({"export": content}),
    "zip of bzip2": lambda content: zipped({"export": content}, zipfile.ZIP_BZIP2),
    "tar.gz": lambda content: gzip.compress(tarred(content), mtime=0),
    "zip from a Mac": lambda content: zipped(
        {"a/": "", "a/export": content, "__MACOSX/a/._export": b"\0\5", "a/.DS_Store": b"\0"}
    ),
}


@pytest.fixture
def file(tmp_path):
    def write(content):
        (path := tmp_path / "file").write_bytes(content)
        return path

    return write


@pytest.mark.parametrize("packing", PACKINGS)
def test_any_format_may_be_packed(file, packing):
    for content in (JIRA, workbook("xlsx"), (INPUTS / "more/bugzilla.xml").read_bytes()):
        assert glmrel.load(file(content)) == glmrel.load(file(PACKINGS[packing](content)))


def test_archives_on_standard_input_and_in_folders(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(zipped({"a": JIRA}))))
    (tmp_path / "a.gz").write_bytes(gzip.compress(JIRA[:500]) + gzip.compress(JIRA[500:]))
    (tmp_path / "b.zip").write_bytes(zipped({"README.md": "Our bugs", "b.csv": JIRA}))
    logs = glmrel.load_many(tmp_path)
    assert glmrel.load("-") == logs["a.gz"] == logs["b.zip"] == glmrel.load(INPUTS / "jira.csv")
    assert "the only table" in logs["b.zip"].notes[0]


@pytest.mark.parametrize(
    ("content", "fragment"),
    [
        (zipped({"a.csv": JIRA, "b.csv": JIRA}), "several files: 'a.csv', 'b.csv'"),
        (zipped({}), "holds no table"),
        (gzip.compress(JIRA)[:-20], "damaged"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(JIRA)))), "more than 3 times"),
        (b"7z\xbc\xaf\x27\x1c", "Unpack it"),
    ],
    ids=range(5),
)
def test_refusals(run, file, content, fragment):
    assert run("show", file(content)).refused(fragment)


@pytest.mark.parametrize("packing", ["gz", "xz", "bz2", "zip"])
def test_the_limit_is_checked_while_unpacking(file, monkeypatch, packing):
    path = file(PACKINGS[packing](bytes(12_000_000)))
    monkeypatch.setattr(limits, "BYTES", 1_000_000)
    tracemalloc.start()
    try:
        with pytest.raises(glmrel.GlmrelError, match="unpacked, is larger than the limit of 1 MB"):
            glmrel.load(path)
        assert tracemalloc.get_traced_memory()[1] < 8_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_an_error_cell_is_named(run, file, suffix):
    content = workbook(suffix, [3, 30, "#DIV/0!", 7])
    if suffix == "xlsx":
        assert openpyxl.load_workbook(io.BytesIO(content)).active["A4"].data_type == "e"
    if suffix == "ods":  # as LibreOffice writes it
        with zipfile.ZipFile(io.BytesIO(content)) as book:
            parts = {path: book.read(path) for path in book.namelist()}
        cell = b' office:string-value="" calcext:value-type="error"'
        assert b' office:string-value="#DIV/0!"' in parts["content.xml"]
        parts["content.xml"] = parts["content.xml"].replace(b' office:string-value="#DIV/0!"', cell)
        content = zipped(parts)
    assert run("show", file(content)).refused("row 4", "'#DIV/0!' is not a number")


def test_an_error_cell_in_a_covariate_is_a_gap(file):
    frame = pd.DataFrame({"interval": [3, 30, 7, 9], "effort": [1, "#DIV/0!", 2, 4]})
    frame.to_excel(out := io.BytesIO(), index=False)
    effort = glmrel.load(file(out.getvalue())).covariates.effort
    assert effort.fillna(-1).tolist() == [1, -1, 2, 4]


def test_an_xls_whose_cells_lie_too_far_apart(run, file):
    content = workbook("xls")
    cell = b"\x7e\x02\x0a\x00\x04\x00\x00\x00"  # the record of a number, in row 4 and column 0
    assert cell in content
    assert run("show", file(content.replace(cell, cell[:4] + b"\xff" * 4))).refused("damaged")


@pytest.mark.parametrize("kind", ["gz", "xz", "bz2", "zip", "tar.gz", "xlsx", "ods", "xls"])
def test_damage_gives_data_or_a_message(file, kind):
    whole = PACKINGS[kind](JIRA) if kind in PACKINGS else workbook(kind)
    wanted, rng, refused = glmrel.load(file(whole)), random.Random(1), 0
    for _ in range(5 if kind == "xls" else 40):
        place = rng.choice([rng.randrange(8, len(whole)), len(whole) - rng.randrange(1, 60)])
        rest = whole[place + 2 :] if rng.random() < 0.7 else b""
        try:
            data = glmrel.load(file(whole[:place] + rng.randbytes(2) + rest))
        except glmrel.GlmrelError as error:
            refused += "file" in str(error)
        else:
            assert data == wanted or kind == "xls"  # the others have checksums
    assert refused
