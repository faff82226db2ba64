import pytest

import glmrel
from glmrel.errors import GlmrelError, WrongTypeError
from glmrel.models import registry


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("polynomial", "'poly' or 'mpd-poly' or 'count-poly'"),
        ("polynomal", "'poly' or 'mpd-poly' or 'count-poly'"),
        ("Jelinski Moranda", "'jm'"),
        ("moranda", "'mpd'"),
        ("weibull", "'nhpp:dist=weibull' or 'crow'"),
        ("gam", "'smooth' or 'spline' or 'additive'"),
        ("gamma", "'nhpp:dist=gamma'"),
        ("yamada-ohba-osaki", "'s-shaped'"),
        ("GO", "'goel-okumoto'"),
        ("exponential", "'goel-okumoto'"),
        ("crov", "'crow'"),
        ("arima", None),
        ("neural-network", None),
    ],
)
def test_an_unknown_name_suggests_what_was_meant(typed, meant):
    with pytest.raises(GlmrelError) as caught:
        glmrel.model(typed)
    assert (str(caught.value).partition("Did you mean ")[2].partition("?")[0] or None) == meant


def test_every_suggestion_is_a_model():
    assert [str(glmrel.model(spec)) for spec in registry.KNOWN_AS] == list(registry.KNOWN_AS)


@pytest.mark.parametrize(
    ("spec", "options", "error"),
    [
        (5, {}, WrongTypeError),
        ("spline", {"knots": 5}, WrongTypeError),
        ("mpd-poly", {"degree": [2]}, WrongTypeError),
        ("combined", {"models": 5}, WrongTypeError),
        ("recalibrated", {"model": 5}, WrongTypeError),
        ("mpd-poly", {"degree": -1}, GlmrelError),
        ("nhpp", {"dist": ["gamma"]}, GlmrelError),
        ("combined", {"models": ""}, GlmrelError),
    ],
)
def test_a_mistake_raises_its_class(spec, options, error):
    with pytest.raises(GlmrelError) as caught:
        glmrel.model(spec, **options)
    assert type(caught.value) is error
