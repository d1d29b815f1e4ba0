"""Imports run one way, the wheel is complete, and the docs' examples work."""

import ast
import configparser
import doctest
import re

import pytest

from tests.oracles import ROOT
from tests.resaved import SHIPPED

PACKAGE = ROOT / "legacy_port"
LAYERS = {
    "errors": 0, "version": 0, "arithmetic": 1, "solvers": 2, "models": 3,
    "formats": 4, "reports": 4, "programs": 5, "batch": 6, "ledger": 6, "cli": 7,
    "__init__": 8, "__main__": 8,
}  # fmt: skip
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way_and_never_to_an_oracle():
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).with_suffix("").parts[0]
        for package, layer, *_ in (f"{name}.".split(".") for name in imports_of(path)):
            assert package not in ("scipy", "highspy", "tests"), path
            if package == "legacy_port" and layer != own:
                assert LAYERS[layer] < LAYERS[own], f"{path} imports {layer}"


def test_every_package_is_listed_for_the_wheel():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in PACKAGE.rglob("__init__.py")}
    assert set(setup["options"]["packages"].split()) == found | {"legacy_port.data"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_examples_in_the_docs(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    text = page.read_text()
    for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", text):
        assert (page.parent / target).exists(), target
    examples = doctest.DocTestParser().get_doctest(text.replace("```", ""), {}, page.name, None, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```console" in p.read_text()], ids=lambda page: page.name
)
def test_worked_traces_are_what_explain_prints(page, run):
    command, *lines = page.read_text().split("```console\n")[1].split("```")[0].splitlines()
    name, *flags = command.split()[3:]
    printed = iter(run("explain", SHIPPED[name], *flags)[1].splitlines())
    assert all(line in printed for line in lines if line != "...")
