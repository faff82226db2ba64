"""What `import glmrel` offers: its names, their docstrings, and the words of its messages."""

import ast
import doctest
import inspect
import re
import typing
from importlib import import_module
from pathlib import Path

import pytest

import glmrel
from glmrel.models.registry import MODELS

PACKAGE = Path(glmrel.__file__).parent
PUBLIC = {name: getattr(glmrel, name) for name in glmrel.__all__}
PUBLIC |= {f"plots.{name}": getattr(glmrel.plots, name) for name in glmrel.plots.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
# `glmrel.__all__` and the deep imports of earlier releases, which programs may rely on.
RELEASED = {
    "glmrel": "FailureCounts FailureLog Fit FitError GlmrelError Model PoissonProcess Spline "
    "breakdown compare demonstration deviance_test faults_by_seeding fit_test forecast gate "
    "in_sample load load_many model release_time reliability_from_runs render report simulate "
    "stopping_rule system_rate trend uplot_test validate",
    "glmrel.decisions.rules": "stopping_rule",
    "glmrel.decisions.planning": "demonstration faults_by_seeding",
    "glmrel.decisions.runs": "reliability_from_runs",
}


def examples():
    finder, found = doctest.DocTestFinder(), {}
    for value in PUBLIC.values():
        for test in finder.find(value, globs={"glmrel": glmrel}):
            found[test.name] = test
    return [pytest.param(test, id=name) for name, test in found.items() if test.examples]


@pytest.mark.parametrize("module", RELEASED)
def test_released_names_can_still_be_imported(module):
    for name in RELEASED[module].split():
        assert getattr(import_module(module), name) is PUBLIC[name]


def test_every_model_can_be_imported_and_the_plots_are_listed():
    assert [kind for kind in MODELS.values() if PUBLIC.get(kind.__name__) is not kind] == []
    assert "plots" in dir(glmrel)
    assert [name for name, value in PUBLIC.items() if not value.__doc__] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_its_parameters_and_returns_public_classes(name):
    function = PUBLIC[name]
    text = inspect.getdoc(function)
    assert {"Parameters", "Returns", "Examples"} <= set(re.findall(r"^(\w+)\n---", text, re.M))
    named = set(re.findall(r"\w+", text.partition("Returns\n---")[0]))
    if "Those of `load`" in text:
        named |= set(inspect.signature(glmrel.load).parameters)
    assert set(inspect.signature(function).parameters) <= named
    returned = inspect.signature(function).return_annotation
    for kind in typing.get_args(returned) or [returned]:
        if getattr(kind, "__module__", "").startswith("glmrel"):
            assert PUBLIC.get(kind.__name__) is kind


@pytest.mark.parametrize("example", examples())
def test_docstring_examples(example, tmp_path, monkeypatch):
    from matplotlib import pyplot

    (tmp_path / "tests").symlink_to(Path(__file__).parent)
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(example).failed
    pyplot.close("all")


def test_no_message_of_the_library_names_a_flag():
    found = []
    for path in set(PACKAGE.rglob("*.py")) - {*PACKAGE.glob("cli/**/*.py"), PACKAGE / "flags.py"}:
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = (n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings)
        found += [(path.name, t) for t in texts if re.search(r"(^|[ (`])--[a-z]", str(t))]
    assert found == []
