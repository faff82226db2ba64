"""A job as the library takes it, and as the command that gives the same result."""

import shlex
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from glmrel.data import Data, Groups
from glmrel.errors import GlmrelError
from glmrel.flags import as_flag
from glmrel.models import registry
from glmrel.reading.formats import bundled
from glmrel.reading.loader import load
from glmrel.reading.options import ColumnName, FileContent
from glmrel.spelling import spell
from glmrel.web.form import READING, read_form
from glmrel.web.views import VIEWS, Job, Upload, View

# The options of models whose text is taken as written, and may be run. An ensemble's only name
# other models.
CODE = sorted(registry.VERBATIM - {"model", "models"})
POLYNOMIAL = ("degree", "max_degree", "alpha")


def source_of(file: Upload) -> FileContent:
    """What `load` is given in place of a path."""
    if file.content is None:
        return FileContent(file.name, bundled.path(file.name).read_bytes(), bundled=True)
    return FileContent(file.name, file.content)


def _check_model(spec: str, option: str) -> None:
    # The whole text is searched before any of it is parsed, which covers any depth of nesting.
    for word in CODE:
        if word in spec.lower().replace("-", "_"):
            raise GlmrelError(
                f"The page does not take a model's {word}=, since such text can be code. Use the "
                "command line for that.",
                option=option,
            )
    try:
        registry.model(spec)
    except GlmrelError as error:
        raise GlmrelError(str(error), option=option) from None


@dataclass
class Question:
    """One view of a job. Each part is worked out when it is first needed, and may raise then."""

    job: Job
    view: View

    @classmethod
    def of(cls, job: Job) -> "Question":
        """The whole report belongs to the answers, whichever view offered it."""
        return cls(job, VIEWS["answers" if job.download == "report" else job.view])

    def _values(self, names: list[str]) -> dict[str, Any]:
        return read_form({name: self.job.fields.get(name, []) for name in names})

    @cached_property
    def reading(self) -> dict[str, Any]:
        """The keywords of `load`. None of them can be a path."""
        values = self._values([name for name in self.view.fields if name in READING])
        for name in ("exposure", "systems"):
            if name in self.job.files:
                values[name] = source_of(self.job.files[name])
            elif name in values:
                values[name] = ColumnName(values[name])
        return values

    @cached_property
    def logs(self) -> Data | Groups:
        return load(source_of(self.job.files["data"]), **self.reading)

    @property
    def log(self) -> Data:
        """The one log of a view that does not split by group."""
        assert isinstance(self.logs, Data)
        return self.logs

    @cached_property
    def options(self) -> dict[str, Any]:
        """The keywords of the analysis."""
        values = self._values(list(self.view.own_fields))
        if "model" in values:
            _check_model(values["model"], "model")
        for spec in values.get("models", ()):
            _check_model(spec, "models")
        if self.view is VIEWS["polynomial"]:
            return {"model": self._polynomial(values)}
        if self.view is VIEWS["smooth"]:
            model = f"spline:df={values['df']}" if values else "smooth"
            _check_model(model, "df")
            return {"model": model, "rates": True}
        return values

    def _polynomial(self, values: dict[str, Any]) -> str:
        inverse = values.get("link") == "inverse"
        if self.log.kind == "counts" and inverse:
            raise GlmrelError(
                f"Counts have a polynomial only in ln(rate). Choose that for {spell('link')}.",
                option="link",
            )
        name = "count-poly" if self.log.kind == "counts" else "jm-poly" if inverse else "mpd-poly"
        settings = ",".join(f"{key}={values[key]}" for key in POLYNOMIAL if key in values)
        return f"{name}:{settings}".removesuffix(":")

    @property
    def command(self) -> str:
        """What to type, in a POSIX shell and in the file's folder, for the same result."""
        words = ["glmrel", self.view.command, _as_path(self.job.files["data"].name)]
        for name, value in (self.reading | self.options).items():
            for one in value if isinstance(value, list) else [value]:
                if isinstance(one, bool):
                    words.append(as_flag(name, one))
                else:
                    text = _as_path(one.name) if isinstance(one, FileContent) else str(one)
                    words += [as_flag(name, None), text]
        return shlex.join(words + ["-o", "report.html"] * (self.view.command == "report"))


def _as_path(name: str) -> str:
    """A file's name, such that it is taken for neither an option nor a home folder."""
    return "./" + name if name.startswith(("-", "~")) else name
