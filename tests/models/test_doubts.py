import json

import numpy as np
import pytest

import glmrel
from glmrel import FailureCounts, FailureLog

SCATTER, CAP, END = "scatter more", "highest that was tried", "far from what the end"
STEPS = np.arange(100)


def said(model, data, words):
    return [note for note in glmrel.model(model).fit(data).notes if words in note]


@pytest.mark.parametrize(
    ("model", "draw", "words", "least", "most"),
    [
        ("mpd", lambda r: FailureLog(r.exponential(np.exp(0.02 * STEPS))), SCATTER, 0, 0.07),
        ("mpd", lambda r: FailureLog(r.gamma(0.6, np.exp(0.02 * STEPS))), SCATTER, 0.85, 1),
        ("constant", lambda r: FailureCounts(r.poisson(8, 30)), SCATTER, 0, 0.07),
        ("constant", lambda r: FailureCounts(r.poisson(0.2, 100)), SCATTER, 0, 0.07),
        ("constant", lambda r: FailureCounts(r.negative_binomial(4, 1 / 3, 30)), SCATTER, 0.85, 1),
        ("mpd", lambda r: FailureLog(r.exponential(np.exp(0.5 * STEPS[:30]))), END, 0, 0.02),
        ("jm", lambda r: FailureLog(r.exponential(1 / (55 - STEPS[:50]))), END, 0, 0.03),
        ("constant", lambda r: FailureLog(r.exponential(np.exp(0.05 * STEPS))), END, 0.85, 1),
    ],
)
def test_how_often_a_doubt_is_raised(model, draw, words, least, most):
    rng = np.random.default_rng(0)
    assert least <= np.mean([bool(said(model, draw(rng), words)) for _ in range(120)]) <= most


@pytest.mark.parametrize("model", ["constant", "mpd", "jm", "mpd-poly", "jm-poly", "spline"])
def test_the_remedy_for_scatter_ends_the_note(model):
    log = FailureLog(np.random.default_rng(1).gamma(0.5, size=400))
    (note,) = said(model, log, SCATTER)
    assert float(note.split("about ")[2].split(",")[0]) == pytest.approx(2, abs=0.4)
    assert "dispersion=auto" in note and not said(f"{model}:dispersion=auto", log, SCATTER)
    assert glmrel.model("smooth").fit(log).notes == ()


@pytest.mark.parametrize("model", ["mpd-poly", "spline:df=auto", "spline:df=gcv"])
def test_a_choice_on_its_cap_is_noted(model):
    wavy = FailureLog(np.exp(3 * np.sin(STEPS / 3) + 8 * np.sin(STEPS / 7.5)))
    assert said(model, wavy, CAP) and not said(model, FailureLog(np.exp(STEPS / 30)), CAP)
    assert not said("mpd-poly:degree=5", wavy, CAP) and not said("spline:df=20", wavy, CAP)


def test_a_wild_end_is_noted_with_the_recent_mean():
    log = FailureLog(np.r_[np.ones(60), 0.3, 0.2, 0.2, 1, 3, 12])
    (note,) = said("mpd-poly:degree=8", log, END)
    assert f"last 20 failures took {log.intervals[-20:].mean():.3g} time units" in note
    assert not said("mpd", log, END)


def test_a_long_quiet_time_is_noted():
    assert "no failure has come for 12 " in said("constant", FailureLog(np.ones(99), 12), END)[0]
    assert not said("constant", FailureLog(np.ones(99), 3), END)


def test_doubts_reach_the_user_but_not_a_comparison(run):
    for command in ("fit", "forecast", "stop --target-mttf 1"):
        result = run(*command.split(), "musa6", "-m", "mpd", "--format", "json")
        assert SCATTER in result.err and SCATTER in " ".join(json.loads(result.out)["notes"])
    assert SCATTER not in run("compare", "musa6", "-m", "mpd").err
