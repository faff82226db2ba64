"""The models by name, and the text form ``name:option=value,option=value``."""

import inspect
import re
from dataclasses import fields
from difflib import get_close_matches
from typing import Any

import pandas as pd

from glmrel.data import Data
from glmrel.data.base import check_data
from glmrel.errors import GlmrelError, WrongTypeError, suggestion, wrong_type
from glmrel.models.base import Model
from glmrel.models.bayes.bem_mpl import BEM, MPL
from glmrel.models.bayes.jm import BayesJM
from glmrel.models.classical.bayesian import (
    Becker,
    CampodonicoSingpurwalla,
    KyparisisSingpurwalla,
    LittlewoodSofer,
    MazzuchiSoyer,
)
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
from glmrel.models.glm.averaged import Poly, Smooth
from glmrel.models.glm.isotonic import Isotonic
from glmrel.models.glm.linear import JM, MPD, Constant
from glmrel.models.glm.polynomial import CountPoly, JMPoly, MPDPoly
from glmrel.models.glm.spline import Spline
from glmrel.models.release.history import days_in_unit
from glmrel.models.release.model import Release

MODELS: dict[str, type[Model]] = {
    kind.name: kind
    for kind in (
        Dynamic,
        Release,
        Smooth,
        Poly,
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
        LittlewoodSofer,
        Becker,
        KyparisisSingpurwalla,
        CampodonicoSingpurwalla,
        MazzuchiSoyer,
        BEM,
        MPL,
        Recalibrated,
        Combined,
    )
}
ALIASES = {"geometric": "mpd", "duane": "crow", "musa-basic": "goel-okumoto"}
# What else people call the models. These words are only suggested, since some are ambiguous.
KNOWN_AS = {
    "dynamic": "kalman state-space dglm random-walk",
    "release": "version life-cycle lifecycle",
    "constant": "homogeneous hpp poisson",
    "mpd": "moranda de-eutrophication",
    "jm": "jelinski-moranda jelinski shooman linear",
    "smooth": "gam smoothing p-spline nonparametric",
    "poly": "polynomial",
    "mpd-poly": "polynomial quadratic cubic glm",
    "count-poly": "polynomial quadratic cubic glm poisson",
    "count-poly:family=negbin": "negbin negative-binomial",
    "spline": "gam smoothing nonparametric",
    "additive": "gam pygam",
    "isotonic": "monotone nonparametric",
    "bayes-jm": "bayes bayesian langberg-singpurwalla",
    "bem": "bayes bayesian",
    "littlewood-sofer": "sofer",
    "kyparisis-singpurwalla": "kyparisis",
    "campodonico-singpurwalla": "campodonico",
    "mazzuchi-soyer": "mazzuchi soyer",
    "schick-wolverton": "sw schick wolverton rayleigh",
    "littlewood-verrall": "lv verrall",
    "keiller-littlewood": "kl keiller",
    "crow": "amsaa crow-amsaa power power-law plp weibull",
    "goel-okumoto": "go goel okumoto musa exponential exp",
    "s-shaped": "yamada ohba dss delayed-s-shaped",
    "musa-okumoto": "mo musa okumoto logarithmic log-poisson",
    "hyperexponential": "kanoun-laprie kanoun laprie",
    "nhpp:dist=truncated-logistic": "logistic iss inflection inflection-s-shaped",
    "nhpp:dist=truncated-normal": "normal",
    "nhpp:dist=truncated-gumbel-min": "gumbel",
    "combined": "ensemble average mixture",
}
PROCESSES = ("crow", "goel-okumoto", "s-shaped")
# What `compare` runs unless told otherwise, by kind of data.
DEFAULTS = {
    "intervals": (
        "dynamic",
        "smooth",
        "poly",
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
        "smooth",
        "poly",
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
    """Build a model from its name and options.

    Parameters
    ----------
    spec
        ``name`` or ``name:option=value,option=value``; `glmrel models` lists the names. An option
        with no value, as in ``mpd-poly:prune``, is true. A `Model` is returned as it is.
    **options
        Further options of the named model.

    Returns
    -------
    Model
        A frozen specification, to `fit`, validate, compare or forecast with.

    Raises
    ------
    GlmrelError
        If the name or an option is unknown, or an option's value is out of its range.

    Examples
    --------
    >>> glmrel.model("spline:df=4") == glmrel.model("spline", df=4) == glmrel.Spline(df=4)
    True
    >>> print(glmrel.model("combined", models=["geometric", "jm-poly:degree=2,prune"]))
    combined:models=mpd+(jm-poly:degree=2,prune=true)
    """
    if isinstance(spec, Model) and not options:
        return spec
    if not isinstance(spec, str):
        raise wrong_type("model", "a name such as 'mpd', or a Model without further options", spec)
    typed, _, rest = spec.partition(":")
    name = typed.strip().lower().replace("_", "-")
    kind = MODELS.get(ALIASES.get(name, name))
    if kind is None:
        raise GlmrelError(
            f"Unknown model {typed!r}.{_suggestion(name)} "
            "`glmrel models` lists them all; options follow a colon, as in spline:df=5.",
            option="model",
        )
    known = [option.name for option in fields(kind)]
    chosen: dict[str, Any] = {}
    for key, value in [*map(_read_option, _split(rest, ",")), *options.items()]:
        if key not in known:
            listed = f"Its options are {', '.join(known)}." if known else "It takes none."
            raise WrongTypeError(
                f"Unknown option {key!r} of {kind.name}.{suggestion(key, known)} {listed}"
            )
        if key in chosen:
            raise GlmrelError(f"Option {key} of {kind.name} is given twice. Keep one.")
        chosen[key] = _nested(key, value)
    return kind(**chosen)


def forecaster(spec: str | Model | None, data: Data) -> Model:
    """The model that was asked for, or else the one to forecast these data with."""
    if spec is not None:
        return model(spec)
    check_data(data)
    return Dynamic() if data.release is None else Release()


def defaults(data: Data) -> tuple[str, ...]:
    """What `compare` runs on these data unless told otherwise."""
    return ("release",) * (data.release is not None) + DEFAULTS[data.kind]


def everything(data: Data) -> tuple[str, ...]:
    """Every model that suits the data: the defaults, and then the others."""
    usual = defaults(data)
    skipped = {"nhpp", *(spec.partition(":")[0] for spec in usual)}
    if not days_in_unit(data):
        skipped.add("release")
    if data.covariates is None:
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


def _suggestion(name: str) -> str:
    """Name the models that an unknown name, or else one of its words, may stand for."""
    meanings = {known: [known] for known in (*MODELS, *ALIASES)}
    meanings |= {dist: [str(NHPP(dist))] for dist in DISTRIBUTIONS}
    for spec, words in KNOWN_AS.items():
        for word in words.split():
            meanings.setdefault(word, []).append(spec)
    near = [known for known in meanings if sorted(known) == sorted(name)]  # Swapped letters.
    near += get_close_matches(name, meanings, cutoff=0.8)
    near += [word for word in re.findall(r"[a-z]+", name) if word in meanings]
    near += get_close_matches(name, MODELS, cutoff=0.65)
    if not near:
        return ""
    return f" Did you mean {' or '.join(map(repr, meanings.get(name, meanings[near[0]])))}?"


def _nested(key: str, value: Any) -> Any:
    """An option's value, with the models that it names built, for an ensemble."""
    if key == "model" and isinstance(value, str):
        text = value.strip()
        return model(text[1:-1] if text.startswith("(") and text.endswith(")") else text)
    if key == "models" and isinstance(value, str | list | tuple):
        members = _split(value, "+") if isinstance(value, str) else value
        return tuple(_nested("model", member) for member in members)
    return value


def _split(text: str, mark: str) -> list[str]:
    """Cut at each mark that stands outside brackets."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == mark and depth <= 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part for part in parts if part.strip()]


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
