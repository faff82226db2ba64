"""Deviances and u-plot distances from a second, independent implementation."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glmrel

REFERENCE = pd.read_csv(Path(__file__).parents[1] / "reference" / "second_implementation.csv")
GLMS = list(REFERENCE.dropna(subset="deviance").itertuples())
PROCESSES = list(REFERENCE[REFERENCE["deviance"].isna()].itertuples())


@pytest.mark.parametrize("row", GLMS, ids=lambda row: f"{row.log}-{row.model}")
def test_glm_values(row):
    log, model = glmrel.load(row.log), glmrel.model(row.model)
    fit = model.fit(log)
    assert fit.deviance == pytest.approx(row.deviance, abs=0.005)
    assert glmrel.validate(model, log, start=20).uplot_ks == pytest.approx(row.uplot_ks, abs=0.002)
    if not np.isnan(row.degree):
        assert fit.degree == row.degree


@pytest.mark.parametrize("row", PROCESSES, ids=lambda row: f"{row.log}-{row.model}")
def test_poisson_process_values(row):
    check = glmrel.validate(row.model, glmrel.load(row.log), start=20)
    assert check.uplot_ks == pytest.approx(row.uplot_ks, abs=0.01)
