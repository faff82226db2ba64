"""The peer, pysrat (extra `bench`): its models, and the logs that it ships."""

import warnings
from importlib.resources import files

import numpy as np
import pandas as pd
from pysrat import nhpp
from pysrat.data import NHPPData

import glmrel
from glmrel.data import Data

DATASETS = files("pysrat") / "datasets"
MUSA = [
    *("sys1", "sys2", "sys3", "sys4", "sys5", "sys6", "sys14c", "sys17", "sys27", "sys40"),
    *("ss1a", "ss1b", "ss1c", "ss2", "ss3", "ss4"),
]
# Its 11 classical models, by their names in glmrel.
MODELS = {
    "goel-okumoto": nhpp.ExponentialNHPP,
    "nhpp:dist=gamma": nhpp.GammaNHPP,
    "nhpp:dist=pareto": nhpp.Pareto2NHPP,
    "nhpp:dist=truncated-normal": nhpp.TruncatedNormalNHPP,
    "nhpp:dist=lognormal": nhpp.LogNormalNHPP,
    "nhpp:dist=truncated-logistic": nhpp.TruncatedLogisticNHPP,
    "nhpp:dist=log-logistic": nhpp.LogLogisticNHPP,
    "nhpp:dist=gompertz": nhpp.TruncatedExtremeValueMaxNHPP,
    "nhpp:dist=weibull": nhpp.LogExtremeValueMinNHPP,
    "nhpp:dist=frechet": nhpp.LogExtremeValueMaxNHPP,
    "nhpp:dist=truncated-gumbel-min": nhpp.TruncatedExtremeValueMinNHPP,
}


def _table(path: str) -> pd.DataFrame:
    with (DATASETS / f"{path}.csv").open() as file:
        return pd.read_csv(file)


def musa_logs() -> list[glmrel.FailureLog]:
    """Musa's 16 logs: the failure rows alone."""
    return [
        glmrel.FailureLog(_table(f"musa/{name}").query("indicator == 1")["time"], name=name)
        for name in MUSA
    ]


def _counts(path: str) -> glmrel.FailureCounts:
    table = _table(path)
    return glmrel.FailureCounts(table["fault"], table.get("time"), name=path.rpartition("/")[2])


def musa_counts() -> list[glmrel.FailureCounts]:
    """The same 16, as daily counts."""
    return [_counts(f"musa/{name}g") for name in MUSA]


def other_counts() -> list[glmrel.FailureCounts]:
    """Its other count sets: modules of Tomcat 5, and three test campaigns."""
    modules = ("catalina", "connector", "jasper", "servlets", "webapps")
    paths = [f"smetrics/tomcat5_{name}" for name in modules]
    return [_counts(path) for path in [*paths, *(f"dmetrics/dmetrics{k}" for k in (1, 2, 3))]]


def fit(kind: type, data: Data) -> nhpp.NHPPModel:
    """Fit one of the peer's models, with its default settings."""
    if data.kind == "counts":
        theirs = NHPPData.from_intervals(intervals=data.exposure, counts=data.events)
    else:
        theirs = NHPPData.from_intervals(intervals=data.exposure, te=data.quiet)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return kind().fit(theirs)
