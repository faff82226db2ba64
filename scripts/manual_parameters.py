"""A griffe extension for the API reference: parameters that share a description share an entry."""

from itertools import groupby
from typing import Any

import griffe


class SharedParameters(griffe.Extension):
    """griffe splits numpydoc's `since, until`, and repeats the description for each name."""

    def on_object(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring is None:
            return
        if obj.path == "glmrel.reading.loader.load":
            # It documents the keys of its `**keywords` one by one, and griffe sees only the `**`.
            lenient = {"warn_unknown_params": False, "warn_missing_types": False}
            obj.docstring.parser_options = obj.docstring.parser_options | lenient
        for section in obj.docstring.parsed:
            if isinstance(section, griffe.DocstringSectionParameters):
                groups = groupby(section.value, lambda parameter: parameter.description)
                section.value = [joined(list(group)) for _, group in groups]


def joined(group: list[griffe.DocstringParameter]) -> griffe.DocstringParameter:
    if len(group) == 1:
        return group[0]
    names = ", ".join(parameter.name for parameter in group)
    return griffe.DocstringParameter(names, description=group[0].description)
