"""What every page has in common: its notebook form, its warnings, and how far ahead it looks."""

import json
import re

import numpy as np
import pytest

import glmrel
from glmrel import FailureLog
from glmrel.notebook import Displayed
from glmrel.presentation import words
from glmrel.presentation.page import WarningBlock
from glmrel.presentation.render import PAGES, page


def text(result, **options):
    return " ".join(glmrel.render(result, **options).split())


def test_whatever_a_notebook_shows_has_a_page():
    public = [getattr(glmrel, name) for name in glmrel.__all__]
    shown = [kind for kind in public if isinstance(kind, type) and issubclass(kind, Displayed)]
    assert glmrel.Gate in shown
    assert [kind for kind in shown if not issubclass(kind, tuple(PAGES))] == []


def test_notebook_forms_have_their_pictures_and_keep_text_as_text():
    log = FailureLog(np.arange(1, 61), name="<b>&", covariates={"<i>": ["<u>"] * 60})
    fit = glmrel.model("mpd").fit(log)
    results = [
        (log, 0),
        (fit, 3),
        (glmrel.validate("mpd", log), 2),
        (glmrel.compare([log], ["mpd"]), 0),
        (glmrel.breakdown([log], glmrel.trend), 0),
        (glmrel.forecast(log, model="mpd"), 2),
    ]
    for result, pictures in results:
        form = result._repr_html_()
        assert "&lt;b&gt;&amp;" in form and not re.search("<[biu]>", form)
        assert form.count("<svg") == pictures and "object at" not in repr(result)
        assert result is not fit or f"{fit.params['b1']:.5g}" in form
    assert (log._repr_html_().count("<tr>"), glmrel.render(log, "html").count("<tr>")) == (41, 61)


def test_warnings_are_blocks_of_their_own():
    laid_out = page(glmrel.forecast(FailureLog([5, 4, 6], name="Warning"), model="constant"))
    warnings = [str(block) for block in laid_out.blocks if isinstance(block, WarningBlock)]
    assert len(warnings) == 2 and set(warnings) == set(laid_out.record["warnings"])


def test_render_refuses_what_it_cannot_show(musa3):
    with pytest.raises(TypeError, match="no page"):
        glmrel.render(3)
    with pytest.raises(TypeError, match="no option 'rates'"):
        glmrel.render(musa3, rates=True)
    with pytest.raises(glmrel.GlmrelError, match="Did you mean 'json'"):
        glmrel.render(musa3, "jsno")


# One failure a day, for 100 days: k more take about k days, and 300 days are in reach.
STEADY = FailureLog(np.ones(100), origin="2020-01-01")
# The MTTF grows by 1% a failure, to 2.7 days in 172 days. Reaching M takes 100 (M - 2.7) more.
GROWING = FailureLog(np.exp(0.01 * np.arange(1, 101)), origin="2020-01-01")


@pytest.mark.parametrize(("k", "hidden"), [(200, 0), (280, 1), (330, 2), (500, 3)])
def test_only_the_quantiles_beyond_three_durations_are_out_of_reach(k, hidden):
    result = glmrel.forecast(STEADY, model="constant", k=k)
    record = json.loads(glmrel.render(result, "json"))["next_k"]
    assert record["q50"] == pytest.approx(k, rel=0.02)
    assert list(record["dates"].values()).count(None) == hidden
    row = re.search(f"time to {k} more  .*", glmrel.render(result))[0]
    assert row.count("out of reach") == hidden
    assert (f"{k} more is out of reach" in text(result)) == (hidden >= 2)
    many = glmrel.breakdown([STEADY, GROWING], glmrel.forecast, model="constant", k=k)
    assert ("out of reach" in text(many)) == (hidden >= 2)
    assert many.table["next_k"][0] == record["q50"]


def test_no_page_names_a_date_that_is_out_of_reach():
    far = {"target_mttf": 30, "model": "mpd"}
    results = [
        glmrel.forecast(GROWING, **far),
        glmrel.gate(GROWING, **far),
        glmrel.release_time(GROWING, 1, 1000, model="mpd"),
        glmrel.stopping_rule(GROWING, "littlewood"),
    ]
    texts = [*map(text, results), text(results[-1], history=True), glmrel.report(GROWING, **far)]
    assert all("out of reach (over 3 times" in one for one in texts)
    texts += [glmrel.render(result, "json") for result in results]
    assert max(re.findall(r"\b\d{4}-\d\d-\d\d", " ".join(texts))) < "2021-11-21"  # Day 4 × 172.6.


def test_forecast_stop_and_report_give_one_answer(run):
    log = ["tests/inputs/shop.csv", "--target-mttf", "3d", "--seed", 2]
    ahead = run("forecast", *log, "--horizon", "9d", "--next", 7, "--format", "json").json
    gate = run("stop", *log, "--format", "json").json
    assert (gate["mttf"], gate["target"]) == (ahead["mttf"], ahead["target"])
    needed = re.search("The test time needed .*", gate["verdict"])[0]
    assert needed in run("report", *log, "--horizon", "50d", "-o", "-").out


@pytest.mark.parametrize(
    ("time", "unit", "origin", "text"),
    [
        (1890, "seconds", None, "31.5 minutes"),
        (150, "seconds", None, "150 seconds"),
        (3600, "s", None, "1 hour"),
        (900_000, "seconds", None, "250 hours"),
        (0.25, "days", "2025-01-06", "6 hours"),
        (0.25, "days", None, "0.25 days"),
        (540, "days", "2025-01-06", "540 days"),
        (1890, "runs", None, "1,890 runs"),
    ],
)
def test_a_time_takes_the_unit_that_is_easiest_to_read(time, unit, origin, text):
    assert words.duration(time, glmrel.FailureLog([1], unit=unit, origin=origin)) == text


def test_an_interval_from_nothing_to_infinity_is_not_given():
    assert words.spread(glmrel.Sample([0, 0, 2, 3, 4, 5, 6, float("inf")])) == "75%: at most 5"
    assert words.spread(glmrel.Sample([0, 2, float("inf")])) == "very uncertain"
