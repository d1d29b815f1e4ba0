"""Imports run one way, the wheel is complete, and the docs' examples work."""

import ast
import configparser
import doctest
import re
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest

from legacy_port.programs.table import PROGRAMS
from tests.support.oracles import ROOT
from tests.support.resaved import SHIPPED

PACKAGE = ROOT / "legacy_port"
LAYERS = [
    ("errors", "version", "conventions"),
    ("arithmetic",),
    ("compiling",),
    ("solvers",),
    ("formats", "reports"),
    ("programs",),
    ("batch", "ledger"),
    ("cli",),
    ("__init__", "__main__"),
]
HEIGHTS = {name: height for height, names in enumerate(LAYERS) for name in names}
FOLDERS = sorted(path.parent.name for path in PACKAGE.glob("programs/*/__init__.py"))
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
                assert HEIGHTS[layer] < HEIGHTS[own], f"{path} imports {layer}"


def test_nothing_is_imported_by_a_string():
    for path in PACKAGE.rglob("*.py"):
        assert not re.search("import_module|__import__|singledispatch", path.read_text()), path


def test_no_two_programs_build_on_each_other():
    builds_on = {folder: set() for folder in FOLDERS}
    for folder in FOLDERS:
        for path in (PACKAGE / "programs" / folder).rglob("*.py"):
            for name in imports_of(path):
                if name.startswith("legacy_port.programs.") and name.split(".")[2] != folder:
                    builds_on[folder].add(name.split(".")[2])
    assert "master" in builds_on["supervisor"]
    TopologicalSorter(builds_on).prepare()


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_has_one_name_for_its_row_folder_page_and_tests(name):
    # QPS is MPS with one more section, and shares its home.
    home = "mps" if name == "qps" else name
    program, folder = PROGRAMS[name].load(), home.replace("-", "_")
    assert program.name == name
    assert program.solve.__module__.split(".")[2] == folder
    assert (ROOT / "docs" / f"{home}.md").exists()
    assert list((ROOT / "tests" / "programs" / folder).glob("test_*.py"))


@pytest.mark.parametrize(
    ("deck", "expected"),
    [("linked-reservoirs.deck", "master"), ("capacity-expansion.deck", "master supervisor")],
)
def test_a_deck_imports_no_other_program(deck, expected):
    script = (
        "import sys; from legacy_port.cli import main; main(['run', sys.argv[1]]); "
        "print(*(name for name in sys.argv[2:] if 'legacy_port.programs.' + name in sys.modules))"
    )
    command = [sys.executable, "-c", script, SHIPPED[deck], *FOLDERS]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=True)
    assert done.stdout.splitlines()[-1] == expected


def test_every_package_is_listed_for_the_wheel():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in PACKAGE.rglob("__init__.py")}
    programs = {f"legacy_port.programs.{folder}" for folder in FOLDERS}
    assert set(setup["options"]["packages"].split()) == found - programs | {"legacy_port.data"}
    assert setup["options.package_data"]["legacy_port.programs"] == "*/*.py, */*.toml, */*.lp"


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
