"""What the fits with a posterior for each rate share."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from glmrel.arrays import Floats, read_only
from glmrel.errors import check_probability
from glmrel.models.base import Fit
from glmrel.models.paths.base import PATHS


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DrawnFit(Fit):
    """A fit whose MTTF is read off its simulated futures."""

    @cached_property
    def _mttfs(self) -> Floats:
        """The draws that a forecast with the default seed makes too."""
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / self.paths(PATHS, np.random.default_rng(0)).rate

    @property
    def mttf(self) -> float:
        """The posterior median of the MTTF now. Its mean would hang on the posterior's far tail."""
        return float(np.quantile(self._mttfs, 0.5, method="inverted_cdf"))

    def mttf_interval(self, level: float = 0.95) -> tuple[float, float]:
        """A credible interval for the MTTF now."""
        check_probability(level, "level")
        ends = np.round([(1 - level) / 2, (1 + level) / 2], 12)
        lower, upper = np.quantile(self._mttfs, ends, method="inverted_cdf")
        return float(lower), float(upper)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PosteriorFit(DrawnFit):
    """A fit whose `rate` is the posterior median of each rate, given the whole log."""

    @abstractmethod
    def _quantiles(self, levels: Floats, smoothed: bool) -> Floats:
        """A row for each level: the rates given the whole log, or given the log up to each."""

    @cached_property
    def rate(self) -> Floats:
        return read_only(self._quantiles(np.array([0.5]), smoothed=True)[0])

    def rate_band(self, level: float = 0.95) -> pd.DataFrame:
        """Each rate with its credible band: given the whole log, and filtered, as known then."""
        check_probability(level, "level")
        levels = np.array([0.5, (1 - level) / 2, (1 + level) / 2])
        names = ["rate", "lower", "upper", "filtered", "filtered_lower", "filtered_upper"]
        columns = np.concatenate([self._quantiles(levels, smoothed) for smoothed in (True, False)])
        return pd.DataFrame(columns.T, columns=names, index=self._index)
