"""The logs that come with glmrel."""

import tomllib
from functools import cache
from pathlib import Path


def _folder() -> Path:
    """The wheel carries the logs inside the package; a checkout has them beside it."""
    package = Path(__file__).parents[2]
    inside = package / "_datasets"
    return inside if inside.is_dir() else package.parent / "datasets"


@cache
def index() -> dict[str, dict[str, str]]:
    """The source of each log, and its unit where that is known, by name."""
    return tomllib.loads((_folder() / "index.toml").read_text(encoding="utf-8"))


def path(name: str) -> Path:
    """The file of the bundled log of this name."""
    return _folder() / f"{name}.csv"
