"""Running one function on many items, wherever the caller's joblib settings say."""

import sys
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from functools import partial
from typing import TypeVar

from glmrel.spelling import SPELLER, Speller, spelled_by

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[int, int], object] | None

_WITHIN = ContextVar("within", default=False)


def each(
    function: Callable[[Item], Result], items: Iterable[Item], progress: Progress = None
) -> list[Result]:
    """The results in the order of the items. `progress` is told how many are done, of how many.

    The work is shared out inside ``joblib.parallel_config``, and is serial elsewhere. Only the
    outermost call shares it out.
    """
    # With its item bound in, a task holds all that it needs. Dask would keep a large argument
    # on one worker alone, and could not run the task again if that worker died.
    tasks = [partial(_run, function, item, SPELLER.get()) for item in items]
    results: list[Result] = []
    for result in _results(tasks):
        results.append(result)
        if progress is not None:
            progress(len(results), len(tasks))
    return results


def _results(tasks: list[partial[Result]]) -> Iterable[Result]:
    # No setting can be in force before joblib is imported, so a plain run is spared the import.
    if "joblib" not in sys.modules or _WITHIN.get():
        return (task() for task in tasks)
    from joblib.parallel import Parallel, delayed, get_active_backend

    # A back end such as multiprocessing gives its results only when it has them all.
    shape = "generator" if get_active_backend()[0].supports_return_generator else "list"
    return Parallel(return_as=shape)(delayed(task)() for task in tasks)


def _run(function: Callable[[Item], Result], item: Item, speller: Speller) -> Result:
    token = _WITHIN.set(True)
    try:
        with spelled_by(speller):
            return function(item)
    finally:
        _WITHIN.reset(token)
