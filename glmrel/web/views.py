"""The views of the page, and what a request for one of them holds."""

from collections.abc import Mapping
from typing import NamedTuple

from glmrel.web.form import READING


class View(NamedTuple):
    """A tab of the page: the command that it stands for, and the fields that it takes."""

    title: str
    command: str
    own_fields: tuple[str, ...] = ()
    by_group: bool = True
    for_researchers: bool = False

    @property
    def fields(self) -> list[str]:
        return [*(name for name in READING if name != "by" or self.by_group), *self.own_fields]


TARGET = ("target_mttf", "reliability", "mission", "confidence")
FORECASTER = ("model", "rhythm", "seed")
VIEWS = {
    "answers": View("Answers", "report", ("horizon", *TARGET, *FORECASTER)),
    "trend": View("Trend", "trend", ("rhythm",)),
    "forecast": View("Forecast", "forecast", ("horizon", *FORECASTER)),
    "gate": View("Gate", "stop", (*TARGET, *FORECASTER)),
    "releases": View("Releases", "releases", ("horizon", "rhythm", "seed"), by_group=False),
    "backlog": View("Backlog", "backlog", ("horizon", "target", "confidence", "seed")),
    "data": View("Data", "show", by_group=False),
    "polynomial": View(
        "Polynomials", "fit", ("link", "degree", "max_degree", "alpha"), False, True
    ),
    "smooth": View("Smooth", "fit", ("df",), False, True),
    "models": View("Models", "compare", ("models", "start", "exact", "seed"), False, True),
}
DOWNLOADS = {"csv": "Table (CSV)", "png": "Picture (PNG)", "report": "Whole report (HTML)"}


class Upload(NamedTuple):
    """A user's file; or without `content`, the bundled log of this name."""

    name: str
    content: bytes | None


class Job(NamedTuple):
    """A view to show, or one of its `DOWNLOADS` to make.

    `files` has the log under ``data``, and a second file under ``exposure`` or ``systems``.
    """

    view: str
    files: Mapping[str, Upload]
    fields: Mapping[str, list[str]]
    download: str | None = None
