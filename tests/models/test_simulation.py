import math

import numpy as np
import pytest
from scipy import stats

import glmrel
from glmrel import GlmrelError


def test_intervals_are_exponential_at_the_given_rates():
    rates = np.geomspace(100, 0.01, 3000)
    assert stats.kstest(glmrel.simulate(rates).intervals * rates, "expon").pvalue > 0.01


def test_every_form_of_a_rate_gives_the_same_log():
    forms = [
        "2 * exp(-i / n) + (i > 5) ^ 2",
        lambda i: 2 * np.exp(-i / 10) + (i > 5),
        lambda i: 2 * math.exp(-i / 10) + (1 if i > 5 else 0),
    ]
    first, *others = (glmrel.simulate(form, 10, seed=4).intervals for form in forms)
    assert all(other == pytest.approx(first) for other in others)
    assert glmrel.simulate(forms[0], 10, seed=5).intervals != pytest.approx(first)


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("5 - i", "0 at i = 5"),
        ("9^9^9^9", "inf at i = 1"),
        ("j + 1", "Cannot use 'j'"),
        ("open('x')", "Cannot use"),
        ("i.real", "Cannot use"),
        ("2 i", "Cannot read"),
        ([1, 2], "10 numbers"),
    ],
)
def test_bad_rates(rate, message):
    with pytest.raises(GlmrelError, match=message):
        glmrel.simulate(rate, 10)
