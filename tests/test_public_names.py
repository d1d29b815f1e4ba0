"""The manual imports only public names, which are those that an ``__all__`` lists."""

import ast
import doctest
import json
import re
from importlib import import_module
from pkgutil import resolve_name
from types import ModuleType

import pytest

from tests.support.manual import DOCS, PAGES
from tests.support.oracles import ROOT

_FROM_IMPORT = re.compile(r"\bfrom (legacy_port[\w.]*) import (\([^)]*\)|[\w, *]+)")
_DOTTED_PATH = re.compile(r"\blegacy_port(?:\.\w+)+")
_HAS_DOCSTRING = (ast.Module, ast.ClassDef, ast.FunctionDef)


def is_public(module, name):
    return name in getattr(import_module(module), "__all__", ())


def is_public_path(path):
    """A module may be named. The first thing in the path that is no module must be public."""
    module, *names = path.split(".")
    for name in names:
        if not isinstance(resolve_name(f"{module}.{name}"), ModuleType):
            return is_public(module, name)
        module += f".{name}"
    return True


def private_names_in(text):
    imported = [
        (module, name)
        for module, names in _FROM_IMPORT.findall(text)
        for name in re.findall(r"(\w+|\*)(?: as \w+)?", names)
    ]
    private = [f"{module}.{name}" for module, name in imported if not is_public(module, name)]
    # The page on adding a program writes `legacy_port.Name` for any name.
    paths = set(_DOTTED_PATH.findall(text)) - {"legacy_port.Name"}
    return private + sorted(path for path in paths if not is_public_path(path))


def notebook_text(path):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells)


def docstring_examples(path):
    nodes = ast.walk(ast.parse(path.read_text("utf-8")))
    texts = [ast.get_docstring(node) or "" for node in nodes if isinstance(node, _HAS_DOCSTRING)]
    parser = doctest.DocTestParser()
    return "".join(example.source for text in texts for example in parser.get_examples(text))


@pytest.mark.parametrize(
    ("paths", "read"),
    [
        ([ROOT / "README.md", *PAGES], lambda path: path.read_text("utf-8")),
        (list(DOCS.glob("notebooks/*.ipynb")), notebook_text),
        (list(ROOT.glob("legacy_port/**/*.py")), docstring_examples),
    ],
    ids=["pages", "notebooks", "docstrings"],
)
def test_the_manual_imports_only_public_names(paths, read):
    texts = {path: read(path) for path in paths}
    assert any(map(_FROM_IMPORT.search, texts.values()))
    private = [(path, name) for path, text in texts.items() for name in private_names_in(text)]
    assert not private


@pytest.mark.parametrize(
    "text",
    [
        "from legacy_port import read, PROGRAMS",
        ">>> from legacy_port import (\n...     read as load,\n...     PROGRAMS,\n... )",
        "Call `legacy_port.read` on a `legacy_port.PROGRAMS`.",
    ],
)
def test_a_private_name_is_caught(text):
    assert private_names_in(text) == ["legacy_port.PROGRAMS"]
