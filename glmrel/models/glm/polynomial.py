"""Rates that are a polynomial P(i) in the observation's number, or exp(P(i))."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

from glmrel.data import Data
from glmrel.errors import FitError, plural
from glmrel.models import options
from glmrel.models.base import Model, Outcomes
from glmrel.models.glm import doubts, formula as covariates
from glmrel.models.glm.count_families import FAMILIES
from glmrel.models.glm.curve import CurveModel, Curves
from glmrel.models.glm.families import Family
from glmrel.models.glm.formula import Covariates
from glmrel.models.glm.polynomial_fit import PolynomialFit, plain_params
from glmrel.models.glm.prefixes import Prefixes
from glmrel.models.glm.selection import DegreeSelection, prune
from glmrel.models.glm.terms import Terms
from glmrel.models.next_observation import COVARIATES_HELD
from glmrel.models.refit_schedule import Steps

HIGHEST_DEGREE = 10


@dataclass(frozen=True)
class Polynomial(CurveModel):
    """A polynomial of a known degree.

    Parameters
    ----------
    formula
        Covariates to add to the predictor, as a patsy formula: ``"effort + log(churn)"``.
    """

    link: ClassVar[str] = "log"
    fit_class: ClassVar[type[PolynomialFit]] = PolynomialFit

    formula: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.formula is not None:
            if not isinstance(self.formula, str):
                options.refuse(self, "formula", "text such as effort + log(churn)")
            covariates.parse(self.formula)

    @property
    @abstractmethod
    def _degree(self) -> int:
        """The highest degree that the model fits."""

    @property
    def _other_df(self) -> int:
        """The fewest parameters that the model has besides its powers."""
        terms = len(covariates.parse(self.formula).rhs_termlist) - 1 if self.formula else 0
        return terms + self._family(self.kinds[0]).extra_df

    @property
    def fewest(self) -> int:
        slopes = self._degree + self._other_df
        return slopes + 2 if slopes else 1

    def _family(self, kind: str) -> Family:
        return self._family_for(kind, self.link)

    def _reach(self, cut: int) -> float:
        # A basis that is orthogonal on a longer range is ill-conditioned on the short one, by
        # about (4 × ratio) to the power of the degree.
        return cut * min(1e5 ** (1 / max(self._degree, 1)) / 4, 8)

    def _curves(self, data: Data, prefixes: Prefixes) -> Curves:
        return Terms(prefixes, range(self._degree + 1)).fit(self._family(data.kind))

    def batches_logs(self, data: Data) -> bool:
        return not self.formula

    def one_step(self, data: Data, steps: Steps) -> Outcomes:
        # A formula's transforms learn from each prefix, so prefixes cannot share their columns.
        return (Model if self.formula else CurveModel).one_step(self, data, steps)

    def estimate(self, data: Data) -> PolynomialFit:
        terms = Terms(Prefixes.whole(data), range(self._degree + 1), self._covariates(data))
        return self._fit(data, terms)

    def _covariates(self, data: Data) -> Covariates | None:
        return Covariates(self.formula, data) if self.formula else None

    def _fit(
        self, data: Data, terms: Terms, notes: tuple[str, ...] = (), **tests: Any
    ) -> PolynomialFit:
        if terms.kept and len(terms.names) >= len(data):
            raise FitError(
                f"The log is too short for {self}, which has {len(terms.names)} parameters for "
                f"{plural(len(data), data.observation)}. Use fewer terms, or a later start."
            )
        curve = terms.fit(self._family(data.kind))
        curve.require_convergence(self, data)
        if terms.covariates:
            notes += tuple(
                f"{name} is left out: it is constant here, or follows from the other terms."
                for k, name in enumerate(terms.covariates.names)
                if k not in terms.kept
            )
            notes += (COVARIATES_HELD,)
        params = plain_params(curve, terms)
        return self.fit_class(
            model=self,
            data=data,
            llf=float(curve.maxima.llf[0]),
            df=len(terms.names) + curve.family.extra_df,
            notes=notes + curve.notes(data),
            _params=params,
            _curve=curve,
            _terms=terms,
            **tests,
        )


@dataclass(frozen=True)
class SelectedPolynomial(Polynomial):
    """A polynomial whose degree and terms may be chosen from the data.

    Parameters
    ----------
    degree
        The degree. By default it is the smallest that a likelihood-ratio test at level `alpha`
        does not reject against `max_degree`.
    prune
        Whether to drop the lower powers that a test at level `alpha` finds needless.
    """

    degree: int | None = None
    max_degree: int = 5
    alpha: float = 0.05
    prune: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.degree is not None:
            options.check_whole(self, "degree", 0, HIGHEST_DEGREE)
        options.check_whole(self, "max_degree", 0, HIGHEST_DEGREE)
        options.check_between(self, "alpha", 0, 1)
        options.check_flag(self, "prune")

    @property
    def _degree(self) -> int:
        return self.max_degree if self.degree is None else self.degree

    @property
    def fewest(self) -> int:
        return min(3 + self._other_df, super().fewest) if self.degree is None else super().fewest

    def _curves(self, data: Data, prefixes: Prefixes) -> Curves:
        if self.degree is not None:
            return super()._curves(data, prefixes)
        family = self._family(data.kind)
        return DegreeSelection.run(family, prefixes, self.max_degree, self.alpha).curves

    def batches_logs(self, data: Data) -> bool:
        return super().batches_logs(data) and not self.prune

    def one_step(self, data: Data, steps: Steps) -> Outcomes:
        # Pruned prefixes have different terms, so they cannot share a basis.
        return Model.one_step(self, data, steps) if self.prune else super().one_step(data, steps)

    def estimate(self, data: Data) -> PolynomialFit:
        family, prefixes = self._family(data.kind), Prefixes.whole(data)
        extra = self._covariates(data)
        degree, tests = self._degree, {}
        notes: tuple[str, ...] = ()
        if self.degree is None:
            found = DegreeSelection.run(family, prefixes, self.max_degree, self.alpha, extra)
            degree, highest = int(found.degree[0]), int(found.highest[0])
            tests["selection"] = found.table(data, self.alpha)
            if highest < self.max_degree:
                notes = (f"Degrees were tested against {highest}, the most this log supports.",)
            if degree == highest > 0:
                remedy = "poly, which averages over the degrees, or smooth"
                if not family.extra_df:
                    remedy += "; or add the option dispersion=auto"
                notes += doubts.on_cap("degree", degree, remedy)
        powers = list(range(degree + 1))
        if self.prune:
            powers, tests["pruning"] = prune(family, prefixes, degree, self.alpha, extra)
        return self._fit(data, Terms(prefixes, powers, extra), notes, **tests)


@dataclass(frozen=True)
class MPDPoly(SelectedPolynomial):
    """The log of the rate is a polynomial in the failure's number.

    ln λ_i = b0 + b1 i + ... + bk i^k (El Aroui 1996, 2.4.3).
    """

    name = "mpd-poly"


@dataclass(frozen=True)
class JMPoly(SelectedPolynomial):
    """The rate is a polynomial in the failure's number.

    λ_i = b0 + b1 i + ... + bk i^k (El Aroui 1996, 2.4.3).
    """

    name = "jm-poly"
    link = "inverse"


@dataclass(frozen=True)
class CountPoly(SelectedPolynomial):
    """The log of the rate is a polynomial in time, for counts per period.

    ln λ = b0 + b1 i + ... + bk i^k, at the middle i of a period, whose mean count μ is λ times its
    length (McCullagh and Nelder 1989). With ``family="negbin"`` the variance is μ + αμ², and the
    dispersion α is estimated.
    """

    name = "count-poly"
    kinds = ("counts",)

    family: str = "poisson"

    def __post_init__(self) -> None:
        super().__post_init__()
        options.check_choice(self, "family", FAMILIES)

    def _family(self, kind: str) -> Family:
        return self._family_for(kind, counts=self.family)
