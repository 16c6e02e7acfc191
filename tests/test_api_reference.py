"""Hold the pages of the Python API to the public names."""

import importlib
import re
from collections import defaultdict
from pathlib import Path

import pytest

import windframe

DOCS = Path(__file__).parents[1] / "docs"
PAGES = [DOCS / "api.md", *sorted((DOCS / "api").glob("*.md"))]


def documented(page):
    """Give the module and the name of each docstring that a page shows."""
    return re.findall(r"(?m)^::: ([\w.]+)\.(\w+)$", page.read_text(encoding="utf-8"))


def names_by_module():
    names = defaultdict(set)
    for page in PAGES:
        for module, name in documented(page):
            names[module].add(name)
    return names


def public_modules():
    files = Path(windframe.__file__).parent.glob("[a-z]*.py")
    return {"windframe", *(f"windframe.{file.stem}" for file in files)}


@pytest.mark.parametrize("module_name", sorted({*public_modules(), *names_by_module()}))
def test_every_documented_name_exists_and_every_public_name_is_documented(module_name):
    module = importlib.import_module(module_name)
    names = names_by_module()[module_name]

    assert [name for name in names if not hasattr(module, name)] == []
    assert set(getattr(module, "__all__", ())) - names == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_tables_list_the_names_that_the_page_documents(page):
    first_cells = re.findall(r"(?m)^\| (`.*?) \|", page.read_text(encoding="utf-8"))
    listed = re.findall(r"(\w+)`", " ".join(first_cells))

    assert listed == [name for _, name in documented(page)]
