"""What is done for speed must change no result."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats
from scipy.interpolate import BSpline

import glmrel
from glmrel.models.glm import spline
from glmrel.numerics.spline import b_splines
from glmrel.validation.uniformity import SMALL_SAMPLE, ks_pvalue


@pytest.mark.parametrize("size", [1, 2, 3, 7, 20, 63, 116, SMALL_SAMPLE, SMALL_SAMPLE + 1])
def test_the_kolmogorov_law_is_scipys(size):
    distances = np.r_[np.linspace(0, 1, 81), np.arange(1, 2 * min(size, 5) + 1) / (2 * size)]
    ours = [ks_pvalue(distance, size) for distance in distances]
    assert ours == pytest.approx(stats.kstwo.sf(distances, size), rel=1e-8, abs=0)


@given(st.lists(st.floats(0.01, 100), min_size=1, max_size=12))
def test_the_b_splines_are_scipys(gaps):
    knots = np.pad(np.cumsum([0, *gaps]), 3, mode="edge")
    x = np.r_[knots, np.linspace(0, knots[-1], 29)]
    index, values = b_splines(x, knots)
    ours = np.zeros((len(x), len(knots) - 4))
    np.put_along_axis(ours, index, values, axis=1)
    assert ours == pytest.approx(BSpline.design_matrix(x, knots, 3).toarray(), abs=1e-12)


@pytest.mark.parametrize("model", ["spline:df=5", "spline:df=auto", "spline:df=3,link=inverse"])
def test_what_a_spline_keeps_between_logs_holds_nothing_of_their_data(model, monkeypatch):
    first, second = (glmrel.simulate("exp(-0.02 * i)", 50, seed) for seed in (1, 2))
    glmrel.validate(model, first)
    kept = glmrel.validate(model, second).u
    monkeypatch.setattr(spline, "_cacheable", lambda prefixes: False)
    assert kept == pytest.approx(glmrel.validate(model, second).u, abs=1e-12)


def test_the_main_job_imports_no_slow_package():
    slow = "statsmodels matplotlib joblib scipy.stats scipy.interpolate"
    command = [sys.executable, "-X", "importtime", "-m", "glmrel", "compare", "musa1"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "pandas" in imported
    assert not imported & set(slow.split())
