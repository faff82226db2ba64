"""The choice between predicting from an estimate as it is, and allowing for its error."""

from dataclasses import dataclass, field, replace

from glmrel.models import options
from glmrel.models.base import Model


@dataclass(frozen=True)
class PointModel(Model):
    """A model whose fit is a point estimate.

    Parameters
    ----------
    predict
        With ``"plug-in"``, predictions take the estimate for the truth. With ``"integrated"``,
        its error is integrated out, as in every forecast.
    """

    predict: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.predict is not None:
            options.check_choice(self, "predict", ("plug-in", "integrated"))

    @property
    def integrates(self) -> bool:
        return self.predict == "integrated"

    @property
    def integrated(self) -> Model:
        return self if self.integrates else replace(self, predict="integrated")
