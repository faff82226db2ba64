"""The keywords of `load` and `load_many`, and the account that data keep of their reading."""

import dataclasses
import inspect

import pandas as pd
import pytest

import glmrel
from glmrel.cli.read_options import OPTIONS
from glmrel.errors import GlmrelError, WrongTypeError
from glmrel.reading.options import ColumnName, FileContent, Options

DAYS = [f"2025-03-{day:02}" for day in (3, 3, 4, 10, 11, 17)]
WEEKS = {"week": [1, 1, 2, 3], "bugs": [5, 1, 3, 2]}
APPS = {"app": list("aabbc"), "T": [1, 2, 1, 2, 1], "FC": [4, 2, 7, 1, 0]}


@pytest.mark.parametrize(("reader", "own"), [(glmrel.load, "by"), (glmrel.load_many, "progress")])
def test_keywords_are_named_and_a_slip_gets_a_suggestion(reader, own):
    _, *names = inspect.signature(reader).parameters
    assert names == [own, *OPTIONS] == [own, *(x.name for x in dataclasses.fields(Options))]
    for name in (own, "until"):
        with pytest.raises(WrongTypeError, match=f"Did you mean '{name}'"):
            reader("musa3", **{name + "e": 9})


@pytest.mark.parametrize(
    ("option", "value", "kind"),
    [
        ("skip", "3", WrongTypeError),
        ("skip", -1, GlmrelError),
        ("unit", 60, WrongTypeError),
        ("unit", "runs", GlmrelError),
        ("until", [1], WrongTypeError),
        ("until", "soon", GlmrelError),
        ("per", "year", GlmrelError),
        ("time", "when", GlmrelError),
        ("where", "a=b", GlmrelError),
        ("exposure", "hours", GlmrelError),
    ],
)
@pytest.mark.parametrize("source", ["musa3", "tests/inputs/jira.csv"])
def test_a_mistake_has_one_class_and_names_its_keyword(source, option, value, kind):
    with pytest.raises(GlmrelError) as caught:
        glmrel.load(source, **{option: value})
    assert (type(caught.value), caught.value.option) == (kind, option)
    assert "--" not in str(caught.value)


@pytest.mark.parametrize("reader", [glmrel.load, glmrel.load_many])
@pytest.mark.parametrize("source", [5, None, [3, 30]])
def test_what_is_no_source(reader, source):
    with pytest.raises(WrongTypeError):
        reader(source)


def test_a_remedy_can_be_typed_as_it_stands(run):
    path = "tests/inputs/gh-issue-list.json"
    assert "give where='labels=bug'." in " ".join(glmrel.load(path).notes)
    assert "give --where 'labels=bug'." in " ".join(run("show", path).err.split())


@pytest.mark.parametrize(
    ("columns", "options", "kept"),
    [
        ({"created": DAYS}, {"per": "week", "skip": 1}, 3),
        ({"date": DAYS, "bugs": [5, 1, 3, 2, 4, 1]}, {"per": "week", "skip": 1}, 3),
        ({"date": DAYS, "bugs": [5, 1, 3, 2, 4, 1]}, {"skip": 1}, 4),
        ({"date": DAYS, "bugs": [5, 1, 3, 2, 4, 1]}, {"since": "2025-03-04"}, 4),
        ({"interval": [20, 3, 9, 4, 1]}, {"unit": "hours", "per": "day", "skip": 1}, 3),
        ({"interval": [5, 3, 9, 4], "indicator": [0, 1, 1, 1]}, {"skip": 1}, 2),
        (WEEKS, {"skip": 1}, 2),
        (WEEKS, {"skip": 1, "until": 9}, 2),
        ({"week": [1, 2, 3], "bugs": [5, 0, 4], "hours": [40, 0, 20]}, {"exposure": "hours"}, 2),
        (APPS, {"by": "app", "until": 1}, 2),
    ],
)
def test_the_account_keeps_only_the_rows_that_the_data_come_from(columns, options, kept):
    frame = pd.DataFrame(columns)
    account = glmrel.load(frame, **options).account
    assert (account.rows, account.kept) == (len(frame), kept)


def test_a_part_has_no_account():
    groups = glmrel.load("tests/inputs/shop.csv", by="component")
    assert groups.account.columns[groups.by] == "groups"
    for whole in glmrel.load("musa3"), glmrel.load(pd.DataFrame(WEEKS)):
        assert whole.account.kept > 2 and whole.head(2).account is None
    assert [part.account for part in groups.values()] == [None] * len(groups)


def test_content_in_memory_and_a_column_name_are_never_paths(tmp_path):
    effort = tmp_path / "effort.csv"
    effort.write_text("time,hours\n0,5\n100,5\n")
    source = FileContent("musa1", b"interval\n3\n30\n11\n")
    log = glmrel.load(source)
    assert (log.name, log.unit, log.intervals.tolist()) == ("musa1", None, [3, 30, 11])
    assert glmrel.load(source, exposure=str(effort)).unit == "hours"
    with pytest.raises(glmrel.GlmrelError, match="neither a file nor a column"):
        glmrel.load(source, exposure=ColumnName(effort))
