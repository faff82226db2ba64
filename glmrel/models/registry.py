"""The models by name, and the text form ``name:option=value,option=value``."""

import inspect
from dataclasses import fields
from importlib.util import find_spec
from typing import Any

import pandas as pd

from glmrel.data import Data
from glmrel.errors import GlmrelError, suggestion
from glmrel.models.base import Model
from glmrel.models.bayes.bem_mpl import BEM, MPL
from glmrel.models.bayes.jm import BayesJM
from glmrel.models.classical.growth_curves import (
    Crow,
    GoelOkumoto,
    Hyperexponential,
    MusaOkumoto,
    SShaped,
)
from glmrel.models.classical.littlewood import (
    KeillerLittlewood,
    Littlewood,
    LittlewoodVerrall,
    SchickWolverton,
)
from glmrel.models.classical.nhpp import DISTRIBUTIONS, NHPP
from glmrel.models.classical.step_rates import DoubleRate, JMExponential, JMPower
from glmrel.models.dynamic.model import Dynamic
from glmrel.models.ensembles.combined import Combined
from glmrel.models.ensembles.recalibrated import Recalibrated
from glmrel.models.glm.additive import Additive
from glmrel.models.glm.isotonic import Isotonic
from glmrel.models.glm.linear import JM, MPD, Constant
from glmrel.models.glm.polynomial import CountPoly, JMPoly, MPDPoly
from glmrel.models.glm.spline import Spline
from glmrel.models.options import split

MODELS: dict[str, type[Model]] = {
    kind.name: kind
    for kind in (
        Dynamic,
        Constant,
        MPD,
        JM,
        MPDPoly,
        JMPoly,
        CountPoly,
        Spline,
        Additive,
        Isotonic,
        JMPower,
        JMExponential,
        BayesJM,
        DoubleRate,
        SchickWolverton,
        Littlewood,
        LittlewoodVerrall,
        KeillerLittlewood,
        Crow,
        GoelOkumoto,
        SShaped,
        MusaOkumoto,
        Hyperexponential,
        NHPP,
        BEM,
        MPL,
        Recalibrated,
        Combined,
    )
}
ALIASES = {"geometric": "mpd", "duane": "crow", "musa-basic": "goel-okumoto"}
PROCESSES = ("crow", "goel-okumoto", "s-shaped")
# What `compare` runs unless told otherwise, by kind of data.
DEFAULTS = {
    "intervals": (
        "dynamic",
        "constant",
        "mpd",
        "jm",
        "mpd-poly",
        "jm-poly",
        "spline:df=5",
        *PROCESSES,
    ),
    "counts": (
        "dynamic",
        "constant",
        "count-poly:degree=1",
        "count-poly:degree=1,family=negbin",
        "count-poly",
        "count-poly:family=negbin",
        "spline:df=5",
        "spline:df=5,family=negbin",
        *PROCESSES,
    ),
}

# Options whose value is the user's own text.
VERBATIM = {"formula", "model", "models", "terms"}
WORDS = {"true": True, "yes": True, "false": False, "no": False}


def model(spec: str | Model, /, **options: Any) -> Model:
    """Build a model from its name, as in ``model("spline:df=5")`` or ``model("spline", df=5)``.

    An option with no value, as in ``mpd-poly:prune``, is true. A model is returned as it is.
    """
    if isinstance(spec, Model) and not options:
        return spec
    if not isinstance(spec, str):
        raise TypeError(f"A model is a name such as 'mpd' or a Model instance, not {spec!r}.")
    typed, _, rest = spec.partition(":")
    name = typed.strip().lower().replace("_", "-")
    kind = MODELS.get(ALIASES.get(name, name))
    if kind is None:
        raise GlmrelError(
            f"Unknown model {typed!r}.{suggestion(name, [*MODELS, *ALIASES])} "
            "`glmrel models` lists them all; options follow a colon, as in spline:df=5."
        )
    known = [option.name for option in fields(kind)]
    chosen: dict[str, Any] = {}
    for key, value in [*map(_read_option, split(rest, ",")), *options.items()]:
        if key not in known:
            listed = f"Its options are {', '.join(known)}." if known else "It takes none."
            raise GlmrelError(
                f"Unknown option {key!r} of {kind.name}.{suggestion(key, known)} {listed}"
            )
        if key in chosen:
            raise GlmrelError(f"Option {key} of {kind.name} is given twice. Keep one.")
        chosen[key] = value
    return kind(**chosen)


def everything(data: Data) -> tuple[str, ...]:
    """Every model that suits the data: the defaults, and then the others."""
    usual = DEFAULTS[data.kind]
    skipped = {"nhpp", *(spec.partition(":")[0] for spec in usual)}
    if data.covariates is None or find_spec("pygam") is None:
        skipped.add("additive")
    others = [name for name, kind in MODELS.items() if data.kind in kind.kinds]
    laws = (f"nhpp:dist={name}" for name in DISTRIBUTIONS)
    return (*usual, *(name for name in others if name not in skipped), *laws)


def catalogue() -> pd.DataFrame:
    """One row for each model: its name, other names, kinds of data, options and description."""
    return pd.DataFrame(
        {
            "model": name,
            "aliases": " ".join(alias for alias, target in ALIASES.items() if target == name),
            "data": " ".join(kind.kinds),
            "options": " ".join(option.name for option in fields(kind)),
            "description": inspect.cleandoc(kind.__doc__ or "").partition("\n")[0].rstrip("."),
        }
        for name, kind in MODELS.items()
    )


def _read_option(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    key = key.lower().replace("-", "_")
    if not equals:
        return key, True
    if key in VERBATIM:
        return key, value
    for number in (int, float):
        try:
            return key, number(value)
        except ValueError:
            continue
    return key, WORDS.get(value.lower(), value.lower())
