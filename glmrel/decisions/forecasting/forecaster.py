"""The fit that a forecast starts from: which model, and on which clock."""

from glmrel.data import Data, FailureLog
from glmrel.data.adjusted import in_whole_days
from glmrel.errors import plural
from glmrel.models import registry
from glmrel.models.base import Fit, Model
from glmrel.validation.seasonality import adjust_for_model, rhythm_notes

# A dated log of more failures than this is counted in periods of whole days, which loses little
# and costs far less. There are between so many periods.
MOST_FAILURES, FEWEST_PERIODS, MOST_PERIODS = 10_000, 30, 400


def fit_to_forecast(data: Data, model: Model | str | None = None, rhythm: bool = True) -> Fit:
    """The model, by default the one that suits the data, fitted in time adjusted for a rhythm."""
    model = registry.forecaster(model, data)
    seen, days = adjust_for_model(data, rhythm), data.duration * data.unit_in_days
    many = isinstance(seen, FailureLog) and len(seen) > MOST_FAILURES and days >= FEWEST_PERIODS
    if many and model == registry.forecaster(None, data):
        seen = in_whole_days(seen, MOST_PERIODS)
    return model.fit(seen)


def clock_notes(fit: Fit) -> tuple[str, ...]:
    """What to tell the user of how `fit_to_forecast` saw the data."""
    data, notes = fit.data, rhythm_notes(fit.data)
    if data.kind != data.unadjusted.kind:
        periods = plural(len(data), "period")
        notes += (
            f"There are so many failures that they were counted, in {periods} of whole days.",
        )
    return notes
