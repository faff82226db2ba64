"""Each group of `by` is the data that `where` gives, in every layout but a row for each bug."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import glmrel
from glmrel import FailureLog, GlmrelError

ROWS = st.lists(
    st.tuples(
        st.integers(1, 60), st.sampled_from(["ui", "UI", "db", "", "ui, db"]), st.integers(1, 2)
    ),
    min_size=3,
    max_size=14,
)
LAYOUTS = {
    "intervals": lambda rows: {"interval": rows.x},
    "numbered intervals": lambda rows: {"FN": rows.index + 1, "IF": rows.x},
    "times": lambda rows: {"FT": rows.x.cumsum()},
    "a clock for each": lambda rows: {"FT": rows.x.groupby(rows.area.str.lower()).cumsum()},
    "unstated": lambda rows: {"hours": rows.x},
    "a quiet end": lambda rows: {"interval": rows.x * np.r_[np.ones(len(rows) - 1), -1]},
    "counts": lambda rows: {"T": rows.x.cumsum(), "FC": rows.x % 5},
    "running counts": lambda rows: {"T": rows.x.cumsum(), "CFC": (rows.x % 5).cumsum()},
    "dated counts": lambda rows: {
        "date": [f"{day + 4:02}/03/2025" for day in rows.index[:-1]] + ["31/03/2025"],
        "failures": rows.x % 5,
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=15)
@given(ROWS, st.booleans(), st.sampled_from([[], ["severity=1"]]))
def test_each_group_is_what_where_gives(layout, rows, stacked, others):
    rows = pd.DataFrame([(7, "db", 1), *rows], columns=["x", "area", "severity"])
    if stacked:
        rows = rows.sort_values("area", key=lambda x: x.str.lower(), ignore_index=True)
    table = rows[["area", "severity"]].assign(**LAYOUTS[layout](rows))

    def read(**options):
        try:
            return glmrel.load(table, **options)
        except GlmrelError:
            return None

    groups = {name.lower(): part for name, part in (read(by="area", where=others) or {}).items()}
    for name in ("ui", "db", "(none)"):
        assert groups.get(name) == read(where=[f"area={name}", *others]), name


@pytest.mark.parametrize(
    ("areas", "times", "wanted"),
    [
        ("abab", {"interval": [5, 3, 9, 4]}, FailureLog([8, 13])),
        ("abaa", {"interval": [5, 3, 9, 4]}, FailureLog([8], 13)),
        ("baba", {"FT": [5, 8, 17, 21]}, FailureLog([5, 12], 4)),
        ("aabb", {"interval": [5, 3, 9, 4]}, FailureLog([9, 4])),
        ("abab", {"FT": [50, 3, 90, 7]}, FailureLog([3, 4])),
    ],
)
def test_mixed_rows_share_a_clock_unless_each_value_has_its_own(areas, times, wanted):
    table = pd.DataFrame({"area": list(areas), **times})
    assert glmrel.load(table, where="area=b") == glmrel.load(table, by="area")["b"] == wanted


def test_the_order_of_conditions_on_nested_logs_does_not_matter():
    table = pd.DataFrame({"app": list("aaaabbbb"), "phase": list("xxyyxxyy")})
    table["interval"] = [5, 3, 9, 4, 8, 2, 7, 6]
    for where in (["app=b", "phase=y"], ["phase=y", "app=b"]):
        assert glmrel.load(table, where=where) == FailureLog([7, 6])
    assert glmrel.load(table, by="app", where="phase=y")["b"] == FailureLog([7, 6])
