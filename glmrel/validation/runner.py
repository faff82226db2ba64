"""Running one analysis on each of many logs, of which some may give no result."""

from collections.abc import Callable, Mapping
from copy import copy
from functools import partial
from typing import TypeVar

from glmrel.data import Data, Groups
from glmrel.errors import FitError, GlmrelError, WrongTypeError
from glmrel.parallel import Progress, each

Result = TypeVar("Result")


def run_on_each(
    analysis: Callable[[Data], Result], logs: Groups, progress: Progress, need_one: bool = True
) -> tuple[dict[str, Result], dict[str, str]]:
    """The results by log, and the reason for each log that has none or could not be read.

    All results are kept and may cross between processes, so the analysis should return no more
    than is needed. With `need_one`, it is an error if no log gives a result.
    """
    outcomes = each(partial(_attempt, analysis), logs.values(), progress)
    results, errors = {}, {}
    for name, outcome in zip(logs, outcomes, strict=True):
        if isinstance(outcome, GlmrelError):
            errors[name] = outcome
        else:
            results[name] = outcome
    if need_one and not results:
        raise _no_result(errors)
    return results, {name: str(error) for name, error in errors.items()} | dict(logs.errors)


def _attempt(analysis: Callable[[Data], Result], data: Data) -> Result | GlmrelError:
    try:
        return analysis(data)
    except WrongTypeError:
        raise  # The caller's mistake, and not this log's.
    except GlmrelError as error:
        return copy(error)  # A copy has no traceback, which would keep the failed work in memory.


def _no_result(errors: Mapping[str, GlmrelError]) -> GlmrelError:
    """The error for logs that all failed. A reason that they share is no one log's fault."""
    name, first = next(iter(errors.items()))
    if len(set(map(str, errors.values()))) == 1 < len(errors):
        return first
    kind = FitError if isinstance(first, FitError) else GlmrelError
    return kind(f"No log gave a result. {name}: {first}", option=first.option)
