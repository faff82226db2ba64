"""Hooks for `mkdocs build`, which turns the manual into a site.

The pages are written to be read in the repository, so they link to files outside docs/. These hooks
bring those files into the site, with the README as its home page, and fill in the API reference.
"""

import re
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import glmrel

ROOT = Path(__file__).parents[1]
OUTSIDE_DOCS = ("LICENSE", "CITATION.cff", "datasets/README.md", "reports/*")
# The API reference's sections. A name goes to the first whose prefix its module has.
SECTIONS = {
    "Data": ("glmrel.reading", "glmrel.data"),
    "Trend and validation": ("glmrel.validation",),
    "Forecasts and decisions": ("glmrel.decisions",),
    "Models": ("glmrel.models",),
    "Output": ("glmrel.presentation", "glmrel.plots"),
    "Errors": ("glmrel.errors",),
}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    files.append(File.generated(config, "index.md", abs_src_path=str(ROOT / "README.md")))
    for pattern in OUTSIDE_DOCS:
        for path in sorted(ROOT.glob(pattern)):
            address = path.relative_to(ROOT).as_posix()
            files.append(File.generated(config, address, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """Mend the links, since on the site docs/ and the repository's root are one folder."""
    address = page.file.src_uri
    if address == "index.md":
        return markdown.replace("](docs/", "](")
    if "/" in address:
        return markdown.replace("](../docs/", "](../")
    markdown = re.sub(r"\]\(\.\./README\.md", "](index.md", markdown).replace("](../", "](")
    return markdown + api_reference() if address == "api.md" else markdown


def api_reference() -> str:
    """An instruction to mkdocstrings for each public name, with functions before classes."""
    entries: dict[str, list[str]] = {title: [] for title in SECTIONS}
    for name in sorted(glmrel.__all__, key=lambda name: (name[0].isupper(), name.lower())):
        public = getattr(glmrel, name)
        module = getattr(public, "__module__", public.__name__)
        title = next(title for title, prefixes in SECTIONS.items() if module.startswith(prefixes))
        entries[title].append(f"::: glmrel.{name}\n")
    return "".join(f"\n## {title}\n\n" + "\n".join(lines) for title, lines in entries.items())
